#include "sim/engine/algebra/sparse_lu.hpp"

#include "sim/engine/algebra/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <klu.h>
#include <new>
#include <numeric>
#include <optional>
#include <utility>

namespace gannet {
namespace {

/// KLU accepts a pivot this much smaller than the largest of its column.
constexpr double pivot_threshold = 0.01;
/// Kept pivots may get this much worse before they are chosen anew.
constexpr double largest_multiplier = 1e5;

/// Earlier pivots are taken up again if they are this good.
constexpr double good_multiplier = 1e3;
constexpr std::size_t most_pivot_orders_kept = 6;

/// KLU's C interface takes no const pointers, though it only reads these.
template <class T>
T* writable(const T* data) {
    return const_cast<T*>(data);
}

struct Factor {
    std::vector<int> starts, rows;
    std::vector<double> values;

    Factor(int size, int entries) : starts(size + 1), rows(entries), values(entries) {}
};

/// A slot with a sign. What elimination only copies or negates stays in the slot that it came from,
/// and the units of the matrix are Kernel::one, so that neither costs anything.
struct Value {
    int slot = Kernel::zero, sign = 1;
};

Kernel::Product product_of(Value a, Value b, int sign = 1) {
    sign *= a.sign * b.sign;
    return a.slot == Kernel::one ? Kernel::Product{b.slot, a.slot, sign}
                                 : Kernel::Product{a.slot, b.slot, sign};
}

/// An element of L or U off the diagonal, in pivot order.
struct Element {
    int row = 0, column = 0;
    Value value{};
};

} // namespace

struct SparseLu::Klu {
    klu_common common{};
    klu_symbolic* symbolic = nullptr;

    explicit Klu(const SparsePattern& pattern) {
        klu_defaults(&common);
        common.btf = 0; // one block, so that L and U hold the whole factorisation
        common.tol = pivot_threshold;
        if (pattern.size() > 0) {
            symbolic = klu_analyze(pattern.size(), writable(pattern.column_starts.data()),
                                   writable(pattern.rows.data()), &common);
            check_memory();
        }
    }
    Klu(const Klu&) = delete;
    Klu& operator=(const Klu&) = delete;
    ~Klu() { klu_free_symbolic(&symbolic, &common); }

    void check_memory() const {
        if (common.status == KLU_OUT_OF_MEMORY || common.status == KLU_TOO_LARGE) {
            throw std::bad_alloc();
        }
    }
};

/// L, with a unit diagonal, and U for one choice of pivots, and the kernels that make and use them.
struct SparseLu::Factors {
    std::vector<int> row_order, column_order;
    /// Each is ordered by column, then by row.
    std::vector<Element> lower, upper;
    std::vector<Value> inverses;
    std::vector<double> slots = Kernel::first_slots();
    int matrix = 0, inverse_pivots = 0, right_side = 0, solution = 0, multipliers = 0;
    Kernel elimination, substitution;

    int add_slots(std::size_t count) {
        slots.resize(slots.size() + count);
        return static_cast<int>(slots.size() - count);
    }

    double operator[](Value value) const { return value.sign * slots[value.slot]; }

    Value entry_of(const SparsePattern& pattern, int entry) const {
        const int unit = pattern.units.empty() ? 0 : pattern.units[entry];
        return unit != 0 ? Value{Kernel::one, unit} : Value{matrix + entry};
    }

    /// Empties `products`. Their sum times `factor` goes to `target`, or else wherever is cheapest.
    Value sum_up(Kernel& kernel, std::vector<Kernel::Product>& products,
                 Value factor = {Kernel::one}, std::optional<int> target = {}) {
        if (!target && products.size() == 1 && products.front().b == Kernel::one) {
            const Kernel::Product whole =
                product_of({products.front().a, products.front().sign}, factor);
            if (whole.b == Kernel::one) {
                products.clear();
                return {whole.a, whole.sign};
            }
        }
        for (Kernel::Product product : products) {
            product.sign *= factor.sign;
            kernel.add(product);
        }
        products.clear();
        const int slot = target ? *target : add_slots(1);
        kernel.sum(slot, factor.slot);
        return {slot};
    }

    void keep_elements(const Factor& factor, std::vector<Element>& elements) const {
        elements.reserve(factor.rows.size());
        for (int column = 0; column < std::ssize(row_order); ++column) {
            const auto first = factor.rows.begin();
            const auto before = std::ssize(elements);
            std::for_each(first + factor.starts[column], first + factor.starts[column + 1],
                          [&](int row) {
                              if (row != column) {
                                  elements.push_back({row, column});
                              }
                          });
            std::sort(elements.begin() + before, elements.end(),
                      [](const Element& a, const Element& b) { return a.row < b.row; });
        }
    }

    static std::vector<std::size_t> column_starts(const std::vector<Element>& elements, int size) {
        std::vector<std::size_t> starts(size + 1);
        for (const Element& element : elements) {
            ++starts[element.column + 1];
        }
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        return starts;
    }

    Value invert(Value value, int pivot) {
        if (value.slot == Kernel::one) {
            slots[inverse_pivots + pivot] = 1;
            return value;
        }
        elimination.operation(Op::divide, inverse_pivots + pivot, Kernel::one, value.slot);
        return {inverse_pivots + pivot, value.sign};
    }

    /// The products of each row. They are empty between the steps of compiling.
    using Rows = std::vector<std::vector<Kernel::Product>>;

    void compile_elimination(const SparsePattern& pattern, const std::vector<int>& pivot_of_row,
                             Rows& sums) {
        const int size = pattern.size();
        const auto lower_starts = column_starts(lower, size);
        const auto upper_starts = column_starts(upper, size);
        for (int pivot = 0; pivot < size; ++pivot) {
            const int column = column_order[pivot];
            for (int entry = pattern.column_starts[column];
                 entry < pattern.column_starts[column + 1]; ++entry) {
                sums[pivot_of_row[pattern.rows[entry]]].push_back(
                    product_of(entry_of(pattern, entry), {Kernel::one}));
            }
            for (std::size_t i = upper_starts[pivot]; i < upper_starts[pivot + 1]; ++i) {
                Element& above = upper[i];
                above.value = sum_up(elimination, sums[above.row]);
                for (std::size_t k = lower_starts[above.row]; k < lower_starts[above.row + 1];
                     ++k) {
                    sums[lower[k].row].push_back(product_of(lower[k].value, above.value, -1));
                }
            }
            inverses.push_back(invert(sum_up(elimination, sums[pivot]), pivot));
            for (std::size_t i = lower_starts[pivot]; i < lower_starts[pivot + 1]; ++i) {
                lower[i].value = sum_up(elimination, sums[lower[i].row], inverses.back());
            }
        }
    }

    /// Empties `products`. A unit counts once.
    int largest_among(std::vector<Kernel::Product>& products) {
        const auto is_unit = [](const Kernel::Product& one) { return one.a == Kernel::one; };
        if (std::erase_if(products, is_unit) > 0) {
            if (products.empty()) {
                return Kernel::one;
            }
            elimination.add({Kernel::one});
        }
        for (const Kernel::Product& product : products) {
            elimination.add(product);
        }
        products.clear();
        const int slot = add_slots(1);
        elimination.finish(Kernel::Kind::largest, slot);
        return slot;
    }

    /// Leaves each row's largest multiplier, relative to the scales of the rows.
    void compile_check(const SparsePattern& pattern, const std::vector<int>& pivot_of_row,
                       Rows& rows) {
        for (int entry = 0; entry < std::ssize(pattern.rows); ++entry) {
            rows[pivot_of_row[pattern.rows[entry]]].push_back({entry_of(pattern, entry).slot});
        }
        std::vector<int> scales;
        for (std::vector<Kernel::Product>& row : rows) {
            scales.push_back(largest_among(row));
        }
        for (const Element& element : lower) {
            rows[element.row].push_back(product_of(element.value, {scales[element.column]}));
        }
        multipliers = add_slots(rows.size());
        for (int row = 0; row < std::ssize(rows); ++row) {
            if (!rows[row].empty()) {
                elimination.operation(Op::divide, multipliers + row, largest_among(rows[row]),
                                      scales[row]);
            }
        }
    }

    void compile_substitution(Rows& sums) {
        const int size = static_cast<int>(row_order.size());
        for (int pivot = 0; pivot < size; ++pivot) {
            sums[pivot].push_back({right_side + row_order[pivot]});
        }
        auto below = lower.begin();
        for (int pivot = 0; pivot < size; ++pivot) {
            const Value halfway = sum_up(substitution, sums[pivot]);
            sums[pivot].push_back(product_of(halfway, {Kernel::one}));
            for (; below != lower.end() && below->column == pivot; ++below) {
                sums[below->row].push_back(product_of(below->value, halfway, -1));
            }
        }
        // What is found last comes last in each sum, so that the rest need not wait for it.
        auto above = upper.rbegin();
        for (int pivot = size; pivot-- > 0;) {
            const Value solved =
                sum_up(substitution, sums[pivot], inverses[pivot], solution + column_order[pivot]);
            for (; above != upper.rend() && above->column == pivot; ++above) {
                sums[above->row].push_back(product_of(above->value, solved, -1));
            }
        }
    }

    void compile(const SparsePattern& pattern, const Factor& l, const Factor& u) {
        const int size = pattern.size();
        matrix = add_slots(pattern.rows.size());
        inverse_pivots = add_slots(size);
        right_side = add_slots(size);
        solution = add_slots(size);
        keep_elements(l, lower);
        keep_elements(u, upper);
        std::vector<int> pivot_of_row(size);
        for (int pivot = 0; pivot < size; ++pivot) {
            pivot_of_row[row_order[pivot]] = pivot;
        }
        Rows rows(size);
        compile_elimination(pattern, pivot_of_row, rows);
        compile_check(pattern, pivot_of_row, rows);
        compile_substitution(rows);
    }
};

SparseLu::SparseLu(const SparsePattern& pattern)
    : pattern_(pattern), klu_(std::make_unique<Klu>(pattern)) {}

SparseLu::~SparseLu() = default;

int SparseLu::singular_column() const {
    return std::clamp(klu_->common.singular_col, 0, pattern_.size() - 1);
}

bool SparseLu::has_positive_determinant() const {
    if (factors_.empty()) {
        return true;
    }
    const Factors& lu = *factors_.front();
    auto changes_of_sign =
        std::ranges::count_if(lu.inverses, [&](Value inverse) { return lu[inverse] < 0; });
    for (std::vector<int> order : {lu.row_order, lu.column_order}) {
        for (int place = 0; place < pattern_.size(); ++place) {
            for (; order[place] != place; ++changes_of_sign) {
                std::swap(order[place], order[order[place]]);
            }
        }
    }
    return changes_of_sign % 2 == 0;
}

bool SparseLu::factor(std::span<const double> values) {
    if (pattern_.size() == 0 || (has_pivots_ && eliminate(values) < largest_multiplier)) {
        return true;
    }
    for (auto earlier = factors_.begin() + (has_pivots_ ? 1 : 0); earlier != factors_.end();
         ++earlier) {
        std::rotate(factors_.begin(), earlier, earlier + 1);
        if (eliminate(values) < good_multiplier) {
            return has_pivots_ = true;
        }
    }
    has_pivots_ = choose_pivots(values) && std::isfinite(eliminate(values));
    return has_pivots_;
}

bool SparseLu::choose_pivots(std::span<const double> values) {
    const int size = pattern_.size();
    klu_numeric* numeric =
        klu_factor(writable(pattern_.column_starts.data()), writable(pattern_.rows.data()),
                   writable(values.data()), klu_->symbolic, &klu_->common);
    klu_->check_memory();
    if (numeric == nullptr) {
        return false;
    }
    Factor l(size, numeric->lnz);
    Factor u(size, numeric->unz);
    auto lu = std::make_unique<Factors>();
    lu->row_order.resize(size);
    lu->column_order.resize(size);
    klu_extract(numeric, klu_->symbolic, l.starts.data(), l.rows.data(), l.values.data(),
                u.starts.data(), u.rows.data(), u.values.data(), nullptr, nullptr, nullptr,
                lu->row_order.data(), lu->column_order.data(), nullptr, nullptr, &klu_->common);
    klu_free_numeric(&numeric, &klu_->common);

    lu->compile(pattern_, l, u);
    factors_.insert(factors_.begin(), std::move(lu));
    factors_.resize(std::min(factors_.size(), most_pivot_orders_kept));
    return true;
}

double SparseLu::eliminate(std::span<const double> values) {
    Factors& lu = *factors_.front();
    std::copy_n(values.begin(), pattern_.rows.size(), &lu.slots[lu.matrix]);
    lu.elimination.run(lu.slots.data());
    const auto inverse_pivots = std::span(lu.slots).subspan(lu.inverse_pivots, pattern_.size());
    if (!is_finite(inverse_pivots)) {
        const auto zero =
            std::ranges::find_if(inverse_pivots, [](double a) { return !std::isfinite(a); });
        klu_->common.singular_col = lu.column_order[zero - inverse_pivots.begin()];
        return INFINITY;
    }
    return largest_magnitude(std::span(lu.slots).subspan(lu.multipliers, pattern_.size()));
}

GANNET_VECTORISED void SparseLu::solve(std::span<const double> right_side, double factor,
                                       std::span<double> solution) {
    const int size = pattern_.size();
    if (size == 0) {
        return;
    }
    Factors& lu = *factors_.front();
    double* const slots = lu.slots.data();
    double* const scaled = slots + lu.right_side;
#pragma omp simd
    for (int row = 0; row < size; ++row) {
        scaled[row] = factor * right_side[row];
    }
    lu.substitution.run(slots);
    std::copy_n(slots + lu.solution, size, solution.begin());
}

void SparseLu::solve_block(std::span<double> right_sides, std::size_t width) {
    const Factors& lu = *factors_.front();
    block_.resize(right_sides.size());
    const auto row = [&](int pivot) { return &block_[pivot * width]; };
    for (int pivot = 0; pivot < pattern_.size(); ++pivot) {
        std::copy_n(&right_sides[lu.row_order[pivot] * width], width, row(pivot));
    }
    for (const Element& element : lu.lower) {
        add_scaled(row(element.row), -lu[element.value], row(element.column), width);
    }
    auto element = lu.upper.rbegin();
    for (int pivot = pattern_.size(); pivot-- > 0;) {
        double* const solved = &right_sides[lu.column_order[pivot] * width];
        std::transform(row(pivot), row(pivot) + width, solved,
                       [inverse = lu[lu.inverses[pivot]]](double a) { return a * inverse; });
        for (; element != lu.upper.rend() && element->column == pivot; ++element) {
            add_scaled(row(element->row), -lu[element->value], solved, width);
        }
    }
}

bool SparseLu::solve_complex(std::span<const std::complex<double>> values,
                             std::span<std::complex<double>> right_side) {
    if (pattern_.size() == 0) {
        return true;
    }
    klu_numeric* numeric = klu_z_factor(
        writable(pattern_.column_starts.data()), writable(pattern_.rows.data()),
        writable(reinterpret_cast<const double*>(values.data())), klu_->symbolic, &klu_->common);
    klu_->check_memory();
    if (numeric == nullptr) {
        return false;
    }
    klu_z_solve(klu_->symbolic, numeric, pattern_.size(), 1,
                reinterpret_cast<double*>(right_side.data()), &klu_->common);
    klu_z_free_numeric(&numeric, &klu_->common);
    return true;
}

} // namespace gannet
