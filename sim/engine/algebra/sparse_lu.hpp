#pragma once

#include "sim/engine/algebra/lu_factors.hpp"

#include <complex>
#include <memory>
#include <span>
#include <vector>

namespace gannet {

/// Solves with matrices of one pattern. KLU chooses the pivots. Later matrices reuse them for as
/// long as they stay stable, which each factorisation checks: a switching circuit's conductances
/// change by many decades, and pivots kept blindly make Newton's method fail.
class SparseLu {
public:
    /// The pattern must outlive this.
    explicit SparseLu(const SparsePattern& pattern);
    ~SparseLu();

    /// False if the matrix is singular.
    bool factor(std::span<const double> values);
    /// For `factor` times the right side. The solution may take its place.
    void solve(std::span<const double> right_side, double factor, std::span<double> solution);
    void solve(std::span<double> right_side) { solve(right_side, 1, right_side); }
    /// For `width` right sides at once, as [row][width].
    void solve_block(std::span<double> right_sides, std::size_t width);
    bool solve_complex(std::span<const std::complex<double>> values,
                       std::span<std::complex<double>> right_side);
    /// Of the matrix that was last factored.
    bool has_positive_determinant() const;
    /// The column at which the last failed factorisation stopped.
    int singular_column() const;

private:
    struct Klu;

    bool choose_pivots(std::span<const double> values);
    /// With the pivots that are first; see LuFactors.
    double eliminate(std::span<const double> values);

    const SparsePattern& pattern_;
    std::unique_ptr<Klu> klu_;
    /// A circuit comes back to the pivots of its earlier states. Those in use are first.
    std::vector<std::unique_ptr<LuFactors>> factors_;
    bool has_pivots_ = false;
};

} // namespace gannet
