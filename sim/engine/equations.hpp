#pragma once

#include "sim/engine/algebra/program.hpp"
#include "sim/engine/algebra/sparse_lu.hpp"
#include "sim/engine/cutsets.hpp"
#include "sim/results/solver_report.hpp"

namespace gannet {

/// An implicit formula: dq/dt = rates + gain (q - charges). At DC all of it is left out.
struct RateFormula {
    double gain = 0;
    const double* charges = nullptr;
    const double* rates = nullptr;
};

/// Modified nodal analysis, f(x) + d/dt q(x) = 0, compiled with its exact sparse Jacobian.
/// Fluxes and stored heat count as charges.
class Equations {
public:
    Equations(Graph& graph, const Formulation& formulation, SolverReport& report);

    const Formulation& formulation() const { return formulation_; }
    /// The same, with each term in the rows of the matrix; see SummedRows.
    Formulation rows() const {
        return {formulation_.unknowns, rows_.static_terms, rows_.stored_terms};
    }
    int size() const { return static_cast<int>(formulation_.unknowns.size()); }
    int charge_count() const { return static_cast<int>(formulation_.stored_terms.size()); }
    bool has_constant_slopes() const { return has_constant_slopes_; }
    /// A comparison has no slope, and yet one Newton step cannot solve past it.
    bool is_linear() const { return is_linear_; }
    /// The charges on nodes into which a nonlinear source drives, as a device does its heat.
    const std::vector<int>& accumulators() const { return accumulators_; }
    SparseLu& lu() { return lu_; }

    /// Evaluates every term, and the residual. False if that is not finite.
    bool evaluate(const Point& point, const RateFormula& formula) {
        evaluate_terms(point);
        set_formula(formula);
        return sum_residual();
    }
    void evaluate_terms(const Point& point);
    void set_formula(const RateFormula& formula);
    bool sum_residual();
    /// Of the last evaluate().
    std::span<double> residual() { return slots(residual_, size()); }
    double charge(int term) const { return program_[rows_.static_terms.size() + term]; }
    std::string non_finite_element() const;

    /// Takes the derivatives at the point of the last evaluate(); what follows uses them.
    void linearise();
    /// Factors df/dx + gain dq/dx, with `leak` siemens from each node. False if singular.
    bool factor(double gain, double leak = 0);
    /// Whether a real pole lies between two rates of growth, in 1/s. The determinant of
    /// df/dx + s dq/dx changes sign at each.
    bool has_pole_between(double slowest, double fastest);
    /// df/dx + j omega dq/dx, in the pattern of lu().
    std::vector<std::complex<double>> admittances(double omega);
    /// The change of the unknowns, then of the charges, that would cancel the residual by the last
    /// factor(). Valid until this or charge_changes() is called again.
    std::span<const double> newton_step();
    /// What the charges change by with the unknowns. Valid until the next call.
    std::span<const double> charge_changes(std::span<const double> change);
    /// For each charge, the sum of |dq/dx| times `sizes`.
    void charge_sizes(std::span<const double> sizes, std::span<double> charges) const;
    /// Adds a rate of each charge to the equations that it stands in.
    void add_charge_rates(std::span<const double> rates, std::span<double> rows) const;
    /// For each equation of the last factor(), the size of the products that cancel in it.
    void row_sizes(std::span<const double> unknowns, std::span<double> rows) const;
    /// Notes what the nonlinear static terms would be after the last newton_step(), if they were
    /// linear.
    void expect_change();
    /// Whether the last evaluate() found them so. A step that is small in volts can still be large
    /// for a junction, or pass a corner of which the slopes knew nothing.
    bool is_as_expected(std::span<const double> unknowns);
    /// Makes is_as_expected() independent of earlier runs.
    void forget_sizes();
    /// The place of an element in admittances().
    int entry_at(int row, int column) const;

    /// For `width` changes side by side, [row][width]: solves the last factor() for those of the
    /// unknowns and charges, given the part of each charge's rate that is already known.
    void solve_changes(std::span<const double> known_rates, std::size_t width,
                       std::span<double> unknowns, std::span<double> charges);

private:
    struct Slope {
        int slot = 0, term = 0, column = 0;
    };
    struct Compiled;

    Equations(const Formulation& formulation, SolverReport& report, Compiled compiled);
    std::span<double> slots(int first, std::size_t count) {
        return {program_.slots() + first, count};
    }
    std::span<double> matrix() { return slots(matrix_, pattern_.rows.size()); }
    void classify_terms(const Compiled& compiled);
    void compile_residual();
    /// Returns the slopes of all terms.
    std::vector<Slope> compile_matrix(const Compiled& compiled);
    void compile_changes(const std::vector<Slope>& slopes);
    /// What the rounding of the unknowns does to a nonlinear term.
    double rounding_of(std::size_t nonlinear, std::span<const double> unknowns) const;
    void assemble(double static_weight, double stored_weight);

    Formulation formulation_;
    SolverReport& report_;
    SummedRows rows_;
    Program program_;
    SparsePattern pattern_;
    /// Of each entry.
    std::vector<int> columns_;
    SparseLu lu_;
    /// The gain and the leak, while the matrix and its factors are those of factor().
    std::optional<std::pair<double, double>> factored_;
    /// They go on from the program's results, in its slots.
    Kernel rates_kernel_, residual_kernel_, slopes_kernel_, matrix_kernel_, charge_changes_kernel_,
        expectation_kernel_;
    /// The first slot of each of these.
    int gain_ = 0, known_charges_ = 0, known_rates_ = 0, rates_ = 0, residual_ = 0;
    int weights_ = 0, matrix_ = 0, change_ = 0, charge_changes_ = 0, expected_ = 0;
    std::vector<Slope> charge_slopes_, nonlinear_slopes_;
    std::vector<int> nonlinear_terms_, node_diagonals_, accumulators_;
    std::vector<double> constant_static_, constant_stored_, largest_values_;
    bool has_constant_slopes_ = true, is_linear_ = true;
};

} // namespace gannet
