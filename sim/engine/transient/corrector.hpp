#pragma once

#include "sim/engine/algebra/vectors.hpp"
#include "sim/engine/newton.hpp"
#include "sim/engine/transient/tolerances.hpp"

namespace gannet {

/// Newton's method for one implicit step from a good prediction. The charges are components of the
/// integrator's vector, which conserves them, but they are eliminated from the linear system.
class Corrector {
public:
    Corrector(Equations& equations, Tolerances& tolerances);

    /// Finds the correction to `predicted` (unknowns, then charges), where the rates are
    /// `predicted_rates` + `gain` × correction.
    bool solve(Point inputs, double gain, std::span<const double> predicted,
               std::span<const double> predicted_rates, std::span<double> correction);
    /// After someone else has used the equations.
    void forget_jacobian();

    double gain() const { return factored_gain_; }
    const Obstacle& obstacle() const { return obstacle_; }

private:
    bool refresh_jacobian(double gain);
    void update_tolerances(double gain, std::span<const double> predicted);
    /// Whether the point just evaluated is what the last linear step took it for.
    bool is_confirmed(std::span<const double> predicted, std::span<const double> correction);
    bool give_up(std::span<const double> step);

    Equations& equations_;
    Tolerances& tolerances_;
    Obstacle obstacle_;
    /// By which an iteration shrinks the step.
    double rate_ = 1;
    double factored_gain_ = 0;
    double gain_of_implied_errors_ = 0;
    int steps_since_implied_errors_ = 0;
    bool converges_slowly_ = false, has_new_tolerances_ = false;
    std::vector<double> unknowns_;
};

} // namespace gannet
