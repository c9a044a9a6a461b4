#include "sim/engine/algebra/lu_factors.hpp"

#include "sim/engine/algebra/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gannet {

LuFactors::LuFactors(const SparsePattern& pattern, Pivots pivots)
    : row_order_(std::move(pivots.rows)), column_order_(std::move(pivots.columns)),
      pivot_of_row_(size()), lower_(elements_of(pivots.lower)), upper_(elements_of(pivots.upper)),
      matrix_(add_slots(pattern.rows.size())), inverse_pivots_(add_slots(size())),
      right_side_(add_slots(size())), solution_(add_slots(size())),
      multipliers_(add_slots(size())) {
    for (int pivot = 0; pivot < size(); ++pivot) {
        pivot_of_row_[row_order_[pivot]] = pivot;
    }
    std::vector<Products> rows(size());
    compile_elimination(pattern, rows);
    compile_check(pattern, rows);
    compile_substitution(rows);
}

Kernel::Product LuFactors::product_of(Value a, Value b, int sign) {
    sign *= a.sign * b.sign;
    return a.slot == Kernel::one ? Kernel::Product{b.slot, a.slot, sign}
                                 : Kernel::Product{a.slot, b.slot, sign};
}

std::vector<LuFactors::Element> LuFactors::elements_of(const SparsePattern& factor) {
    std::vector<Element> elements;
    elements.reserve(factor.rows.size());
    for (int column = 0; column < factor.size(); ++column) {
        const auto before = std::ssize(elements);
        for (int i = factor.column_starts[column]; i < factor.column_starts[column + 1]; ++i) {
            if (factor.rows[i] != column) {
                elements.push_back({factor.rows[i], column});
            }
        }
        std::sort(elements.begin() + before, elements.end(),
                  [](const Element& a, const Element& b) { return a.row < b.row; });
    }
    return elements;
}

int LuFactors::add_slots(std::size_t count) {
    slots_.resize(slots_.size() + count);
    return static_cast<int>(slots_.size() - count);
}

LuFactors::Value LuFactors::entry_of(const SparsePattern& pattern, int entry) const {
    const int unit = pattern.units.empty() ? 0 : pattern.units[entry];
    return unit != 0 ? Value{Kernel::one, unit} : Value{matrix_ + entry};
}

LuFactors::Value LuFactors::sum_up(Kernel& kernel, Products& products, Value factor,
                                   std::optional<int> target) {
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

int LuFactors::largest_among(Products& products) {
    const auto is_unit = [](const Kernel::Product& one) { return one.a == Kernel::one; };
    if (std::erase_if(products, is_unit) > 0) {
        if (products.empty()) {
            return Kernel::one;
        }
        elimination_.add({Kernel::one});
    }
    for (const Kernel::Product& product : products) {
        elimination_.add(product);
    }
    products.clear();
    const int slot = add_slots(1);
    elimination_.finish(Kernel::Kind::largest, slot);
    return slot;
}

LuFactors::Value LuFactors::invert(Value value, int pivot) {
    if (value.slot == Kernel::one) {
        return value;
    }
    elimination_.operation(Op::divide, inverse_pivots_ + pivot, Kernel::one, value.slot);
    return {inverse_pivots_ + pivot, value.sign};
}

void LuFactors::compile_elimination(const SparsePattern& pattern, std::vector<Products>& sums) {
    std::vector<std::span<const Element>> multipliers_of(size());
    auto above = upper_.begin();
    auto below = lower_.begin();
    for (int pivot = 0; pivot < size(); ++pivot) {
        const int column = column_order_[pivot];
        for (int entry = pattern.column_starts[column]; entry < pattern.column_starts[column + 1];
             ++entry) {
            sums[pivot_of_row_[pattern.rows[entry]]].push_back(
                product_of(entry_of(pattern, entry)));
        }
        for (; above != upper_.end() && above->column == pivot; ++above) {
            above->value = sum_up(elimination_, sums[above->row]);
            for (const Element& multiplier : multipliers_of[above->row]) {
                sums[multiplier.row].push_back(product_of(multiplier.value, above->value, -1));
            }
        }
        inverses_.push_back(invert(sum_up(elimination_, sums[pivot]), pivot));
        const auto first = below;
        for (; below != lower_.end() && below->column == pivot; ++below) {
            below->value = sum_up(elimination_, sums[below->row], inverses_.back());
        }
        multipliers_of[pivot] = {first, below};
    }
}

/// Leaves each row's largest multiplier, relative to the scales of the rows.
void LuFactors::compile_check(const SparsePattern& pattern, std::vector<Products>& rows) {
    for (int entry = 0; entry < std::ssize(pattern.rows); ++entry) {
        rows[pivot_of_row_[pattern.rows[entry]]].push_back(product_of(entry_of(pattern, entry)));
    }
    std::vector<int> scales;
    scales.reserve(rows.size());
    for (Products& row : rows) {
        scales.push_back(largest_among(row));
    }
    for (const Element& element : lower_) {
        rows[element.row].push_back(product_of(element.value, {scales[element.column]}));
    }
    for (int row = 0; row < size(); ++row) {
        if (!rows[row].empty()) {
            elimination_.operation(Op::divide, multipliers_ + row, largest_among(rows[row]),
                                   scales[row]);
        }
    }
}

void LuFactors::compile_substitution(std::vector<Products>& sums) {
    for (int pivot = 0; pivot < size(); ++pivot) {
        sums[pivot].push_back({right_side_ + row_order_[pivot]});
    }
    auto below = lower_.begin();
    for (int pivot = 0; pivot < size(); ++pivot) {
        const Value halfway = sum_up(substitution_, sums[pivot]);
        sums[pivot].push_back(product_of(halfway));
        for (; below != lower_.end() && below->column == pivot; ++below) {
            sums[below->row].push_back(product_of(below->value, halfway, -1));
        }
    }
    // What is found last comes last in each sum, so that the rest need not wait for it.
    auto above = upper_.rbegin();
    for (int pivot = size(); pivot-- > 0;) {
        const Value solved =
            sum_up(substitution_, sums[pivot], inverses_[pivot], solution_ + column_order_[pivot]);
        for (; above != upper_.rend() && above->column == pivot; ++above) {
            sums[above->row].push_back(product_of(above->value, solved, -1));
        }
    }
}

double LuFactors::eliminate(std::span<const double> values) {
    std::copy_n(values.begin(), inverse_pivots_ - matrix_, &slots_[matrix_]);
    elimination_.run(slots_.data());
    const std::span<const double> slots = slots_;
    return is_finite(slots.subspan(inverse_pivots_, size()))
               ? largest_magnitude(slots.subspan(multipliers_, size()))
               : INFINITY;
}

std::optional<int> LuFactors::singular_column() const {
    for (int pivot = 0; pivot < size(); ++pivot) {
        if (!std::isfinite(number(inverses_[pivot]))) {
            return column_order_[pivot];
        }
    }
    return std::nullopt;
}

bool LuFactors::has_positive_determinant() const {
    auto changes_of_sign =
        std::ranges::count_if(inverses_, [this](Value inverse) { return number(inverse) < 0; });
    for (std::vector<int> order : {row_order_, column_order_}) {
        for (int place = 0; place < size(); ++place) {
            for (; order[place] != place; ++changes_of_sign) {
                std::swap(order[place], order[order[place]]);
            }
        }
    }
    return changes_of_sign % 2 == 0;
}

GANNET_VECTORISED void LuFactors::solve(std::span<const double> right_side, double factor,
                                        std::span<double> solution) {
    const int count = size();
    double* const scaled = &slots_[right_side_];
#pragma omp simd
    for (int row = 0; row < count; ++row) {
        scaled[row] = factor * right_side[row];
    }
    substitution_.run(slots_.data());
    std::copy_n(&slots_[solution_], count, solution.begin());
}

void LuFactors::solve_block(std::span<double> right_sides, std::size_t width) {
    block_.resize(right_sides.size());
    const auto row = [&](int pivot) { return &block_[pivot * width]; };
    for (int pivot = 0; pivot < size(); ++pivot) {
        std::copy_n(&right_sides[row_order_[pivot] * width], width, row(pivot));
    }
    for (const Element& element : lower_) {
        add_scaled(row(element.row), -number(element.value), row(element.column), width);
    }
    auto above = upper_.rbegin();
    for (int pivot = size(); pivot-- > 0;) {
        double* const solved = &right_sides[column_order_[pivot] * width];
        std::transform(row(pivot), row(pivot) + width, solved,
                       [inverse = number(inverses_[pivot])](double a) { return a * inverse; });
        for (; above != upper_.rend() && above->column == pivot; ++above) {
            add_scaled(row(above->row), -number(above->value), solved, width);
        }
    }
}

} // namespace gannet
