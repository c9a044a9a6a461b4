#pragma once

#include "sim/engine/equations.hpp"

#include <map>
#include <random>

namespace gannet {

/// The engine's own relative tolerance for these equations, or `requested` if that is tighter.
double choose_relative_tolerance(const Equations& equations, double requested);

/// The error allowed in each component of the integrator's vector: the unknowns, then the charges.
///
/// Errors are measured against how far a component has moved in this run, not against its size, so
/// a rise of 0.2 K is as accurate at 150 °C as at 0 °C without anyone saying that it is a
/// temperature.
///
/// The charges carry the accuracy. The unknowns are held more loosely, and never closer than the
/// charges' errors imply at the present step size. That spares index-2 unknowns, such as the
/// voltage between two inductors, whose error grows as the step shrinks, while a circuit with no
/// charges at all is still resolved. That allowance has a limit, or a short step across a corner
/// could give such an unknown any value.
class Tolerances {
public:
    Tolerances(Equations& equations, double relative, bool tightens_on_rings);

    /// Takes in an accepted solution.
    void follow(std::span<const double> solution);
    /// Gives each charge the floors of its unknowns. Needs the slopes at a solution.
    void update_floors();
    /// Needs the equations factored with `gain`.
    void update_implied_errors(std::span<const double> solution, double gain);
    /// Errors add up over a long ring, so its steps get a smaller share as their number grows.
    /// One that has died down to a fraction of its component's swing needs that much less of this.
    void pass_corner();

    /// The reciprocals of the errors allowed.
    std::span<const double> weights() const { return weights_; }

    /// The least and the most that each component has been.
    const std::vector<double>& lowest() const { return lowest_; }
    const std::vector<double>& highest() const { return highest_; }
    /// Whether an unknown is held closer than the charges imply: it follows from their rates.
    bool follows_from_rates(std::size_t unknown) const { return excess_[unknown] > 0; }

private:
    /// Heat flows in for thousands of periods, with an error of one sign in each. So the errors of
    /// its store count against its recent swing, not against that of the whole run.
    struct Accumulator {
        int component = 0;
        double lowest = never, highest = -never;
    };

    void forget_old_swings(std::span<const double> solution);
    void update_shares(std::span<const double> solution);
    void limit_implied_errors();
    void update_weights(std::span<const double> solution);
    void respond_to_random_errors(std::span<const double> sizes, bool of_charges, double gain);

    Equations& equations_;
    double base_;
    double least_share_;
    std::int64_t steps_ = 0, steps_since_corner_ = 0;
    std::vector<Accumulator> accumulators_;
    double last_gain_ = 0;
    bool has_range_ = false;
    std::vector<double> lowest_, highest_, absolute_, rounding_, implied_, weights_;
    std::vector<double> recent_lowest_, recent_highest_, relative_;
    std::vector<double> sizes_, random_factors_, random_errors_, response_;
    /// Of each unknown's implied error over its limit.
    std::vector<double> excess_;
    std::map<Circuit::Role, std::vector<int>> unknowns_by_role_;
    std::minstd_rand random_;
};

} // namespace gannet
