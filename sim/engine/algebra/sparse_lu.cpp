#include "sim/engine/algebra/sparse_lu.hpp"

#include <algorithm>
#include <cmath>
#include <klu.h>
#include <new>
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

SparseLu::SparseLu(const SparsePattern& pattern)
    : pattern_(pattern), klu_(std::make_unique<Klu>(pattern)) {}

SparseLu::~SparseLu() = default;

int SparseLu::singular_column() const {
    return std::clamp(klu_->common.singular_col, 0, pattern_.size() - 1);
}

bool SparseLu::has_positive_determinant() const {
    return factors_.empty() || factors_.front()->has_positive_determinant();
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
    Pivots pivots{std::vector<int>(size),
                  std::vector<int>(size),
                  {std::vector<int>(size + 1), std::vector<int>(numeric->lnz)},
                  {std::vector<int>(size + 1), std::vector<int>(numeric->unz)}};
    std::vector<double> unused(std::max(numeric->lnz, numeric->unz));
    klu_extract(numeric, klu_->symbolic, pivots.lower.column_starts.data(),
                pivots.lower.rows.data(), unused.data(), pivots.upper.column_starts.data(),
                pivots.upper.rows.data(), unused.data(), nullptr, nullptr, nullptr,
                pivots.rows.data(), pivots.columns.data(), nullptr, nullptr, &klu_->common);
    klu_free_numeric(&numeric, &klu_->common);

    factors_.insert(factors_.begin(), std::make_unique<LuFactors>(pattern_, std::move(pivots)));
    factors_.resize(std::min(factors_.size(), most_pivot_orders_kept));
    return true;
}

double SparseLu::eliminate(std::span<const double> values) {
    const double multiplier = factors_.front()->eliminate(values);
    if (!std::isfinite(multiplier)) {
        int& column = klu_->common.singular_col;
        column = factors_.front()->singular_column().value_or(column);
    }
    return multiplier;
}

void SparseLu::solve(std::span<const double> right_side, double factor,
                     std::span<double> solution) {
    if (pattern_.size() > 0) {
        factors_.front()->solve(right_side, factor, solution);
    }
}

void SparseLu::solve_block(std::span<double> right_sides, std::size_t width) {
    factors_.front()->solve_block(right_sides, width);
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
