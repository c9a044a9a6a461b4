#include "sim/engine/newton.hpp"

#include "sim/numerics/interrupt.hpp"

#include <algorithm>

namespace gannet {
namespace {

constexpr int most_iterations = 150;
constexpr int most_continuation_steps = 300;
constexpr double relative_tolerance = 1e-7;
constexpr int iterations_before_noise = 20;
constexpr double largest_noise = 1e-3;
constexpr double smallest_leak = 1e-12;
/// A channel that is off or saturated has almost no slope, so Newton can carry a node to voltages
/// at which rounding errors hide any residual. The allowance for rounding is therefore worked out
/// from at most the first voltage, and a solution beyond the second is refused.
constexpr double largest_excused_voltage = 1e7;
constexpr double largest_voltage = 1e14;

bool is_node(const Equations& equations, std::size_t unknown) {
    return equations.formulation().unknowns[unknown].role == Circuit::Role::node;
}

/// Below this size an unknown is judged in absolute terms.
double typical_size(const Equations& equations, std::size_t unknown, double gain) {
    // A rate of change magnifies the rounding of what changes by the gain.
    if (equations.formulation().unknowns[unknown].role == Circuit::Role::rate) {
        return 1e-4 + 0.1 * gain;
    }
    return is_node(equations, unknown) ? 0.1 : 1e-4;
}

} // namespace

std::string Obstacle::explain(const Formulation& formulation) const {
    if (kind == Kind::non_finite && !element.empty()) {
        return "'" + element +
               "' gives a non-finite value; look for a division by zero, the logarithm or root "
               "of a negative number, or an overflow";
    }
    const std::string place = formulation.describe(unknown);
    if (kind == Kind::singular) {
        return "nothing determines " + place +
               " (the matrix is singular); look for a floating node, a loop of voltage sources, "
               "or a current source that has nowhere to drive";
    }
    return "no solution is found at " + place +
           "; look there for feedback through a discontinuous expression with no capacitance to "
           "slow it, for a capacitance that turns negative or infinite, or for a value that runs "
           "away";
}

Newton::Newton(Equations& equations, const Point& inputs, const RateFormula& formula)
    : equations_(equations), point_(inputs), formula_(formula), scratch_(equations.size()),
      trial_(equations.size()) {}

bool Newton::evaluate(const std::vector<double>& unknowns) {
    point_.unknowns = unknowns.data();
    if (!equations_.evaluate(point_, formula_)) {
        obstacle_ = {Obstacle::Kind::non_finite, obstacle_.unknown,
                     equations_.non_finite_element()};
        return false;
    }
    const auto residual = equations_.residual();
    for (std::size_t row = 0; leak_ != 0 && row < unknowns.size(); ++row) {
        residual[row] += is_node(equations_, row) ? leak_ * (unknowns[row] - anchor_[row]) : 0;
    }
    for (std::size_t row = 0; row < relief_.size(); ++row) {
        residual[row] -= relief_[row];
    }
    return true;
}

bool Newton::is_at_rounding_level(const std::vector<double>& unknowns) {
    std::vector<double> sizes = unknowns;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        if (is_node(equations_, i)) {
            sizes[i] = std::min(std::abs(sizes[i]), largest_excused_voltage);
        }
    }
    equations_.row_sizes(sizes, scratch_);
    const auto residual = equations_.residual();
    for (std::size_t row = 0; row < unknowns.size(); ++row) {
        if (std::abs(residual[row]) > 1e-14 * scratch_[row] + 1e-18) {
            return false;
        }
    }
    return true;
}

void Newton::solve_for_step(std::vector<double>& step) {
    equations_.lu().solve(equations_.residual(), -1, step);
}

/// Deuflhard's damping: take as much of the step as makes the next one, by the same Jacobian,
/// shorter. That test does not depend on how the equations are scaled.
bool Newton::advance(std::vector<double>& unknowns, const std::vector<double>& step) {
    const auto length = [&](const std::vector<double>& vector) {
        double sum = 0;
        for (std::size_t i = 0; i < vector.size(); ++i) {
            const double scale = std::abs(unknowns[i]) + std::abs(step[i]) +
                                 typical_size(equations_, i, formula_.gain);
            sum += (vector[i] / scale) * (vector[i] / scale);
        }
        return std::sqrt(sum);
    };
    const auto try_fraction = [&](double fraction) {
        for (std::size_t i = 0; i < unknowns.size(); ++i) {
            trial_[i] = unknowns[i] + fraction * step[i];
        }
        return evaluate(trial_);
    };
    const double full_length = length(step);
    double fraction = 1;
    for (int cut = 0; cut < 30; ++cut, fraction *= cut < 3 ? 0.5 : 0.25) {
        if (!try_fraction(fraction)) {
            continue;
        }
        solve_for_step(scratch_);
        if (length(scratch_) < (1 - fraction / 4) * full_length ||
            (cut == 0 && is_at_rounding_level(trial_))) {
            // Stalled against a discontinuity, it is better to jump.
            const bool is_stalled =
                std::equal(trial_.begin(), trial_.end(), unknowns.begin(), [](double a, double b) {
                    return std::abs(a - b) <= 1e-6 * std::abs(b) + 1e-9;
                });
            if (cut > 0 && is_stalled) {
                break;
            }
            unknowns.swap(trial_);
            return true;
        }
    }
    if (!try_fraction(1)) {
        return false;
    }
    unknowns.swap(trial_);
    return true;
}

bool Newton::has_strayed(const std::vector<double>& unknowns, double volts) {
    for (std::size_t i = 0; i < unknowns.size() && !equations_.is_linear(); ++i) {
        if (is_node(equations_, i) && std::abs(unknowns[i]) > volts) {
            obstacle_.unknown = static_cast<int>(i);
            return true;
        }
    }
    return false;
}

bool Newton::solve(std::vector<double>& unknowns, double reach) {
    std::vector<double> current = unknowns;
    std::vector<double> step(current.size());
    std::vector<double> last_step(current.size());
    if (!evaluate(current)) {
        return false;
    }
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        equations_.linearise();
        if (!equations_.factor(formula_.gain, leak_)) {
            obstacle_ = {Obstacle::Kind::singular, equations_.lu().singular_column()};
            return false;
        }
        last_step.swap(step);
        solve_for_step(step);
        double worst = 0;
        for (std::size_t i = 0; i < step.size(); ++i) {
            const double error = std::abs(step[i]) / (std::abs(current[i]) +
                                                      typical_size(equations_, i, formula_.gain));
            if (!(error <= worst)) {
                worst = std::isnan(error) ? INFINITY : error;
                obstacle_.unknown = static_cast<int>(i);
            }
        }
        obstacle_.kind = Obstacle::Kind::no_convergence;
        // A very short step magnifies the rounding inside expressions, which no row's size shows.
        // Noise changes its sign. The crawl down an exponential is as small, but keeps its sign.
        const bool is_noise = formula_.gain > 0 && iteration > iterations_before_noise &&
                              worst < largest_noise &&
                              step[obstacle_.unknown] * last_step[obstacle_.unknown] < 0;
        if (worst <= relative_tolerance || is_noise ||
            (iteration > 0 && is_at_rounding_level(current))) {
            std::transform(current.begin(), current.end(), step.begin(), current.begin(),
                           std::plus());
            if (has_strayed(current, largest_voltage)) {
                return false;
            }
            const bool is_finite = evaluate(current);
            if (is_finite) {
                unknowns = std::move(current);
            }
            return is_finite;
        }
        if (!advance(current, step) || has_strayed(current, reach)) {
            return false;
        }
    }
    return false;
}

/// Switched-off channels can leave a node with no conductance at all. Like SPICE's gmin, the
/// smallest leak may then stay, provided that it carries no current to speak of.
bool Newton::remove_leak(std::vector<double>& unknowns) {
    leak_ = 0;
    if (solve(unknowns)) {
        return true;
    }
    const Obstacle without_leak = obstacle_;
    leak_ = smallest_leak;
    anchor_.assign(unknowns.size(), 0);
    std::vector<double> leaking = unknowns;
    bool is_solved = without_leak.kind != Obstacle::Kind::non_finite && solve(leaking);
    for (std::size_t i = 0; i < leaking.size(); ++i) {
        is_solved = is_solved && !(is_node(equations_, i) && std::abs(leaking[i]) > 1e5);
    }
    leak_ = 0;
    obstacle_ = without_leak;
    if (is_solved) {
        unknowns = std::move(leaking);
    }
    return is_solved;
}

/// Gmin stepping ties the nodes to their starting values. With `follow` the ties move with each
/// solution instead, as capacitors would, which also gets past folds.
bool Newton::step_leak(std::vector<double>& unknowns, bool follow) {
    std::vector<double> current = unknowns;
    anchor_ = unknowns;
    double target = 1e3;
    double ratio = 10;
    for (int round = 0; round < most_continuation_steps && target < 1e12; ++round) {
        check_interrupt();
        leak_ = target;
        if (solve(current)) {
            if (follow) {
                anchor_ = current;
            }
            if (target <= smallest_leak) {
                break;
            }
            ratio = std::min(10.0, ratio * 1.5);
            target = std::max(smallest_leak, target / ratio);
        } else if (follow || round == 0) {
            target *= 30;
        } else if (ratio > 1.01) {
            target *= std::sqrt(ratio);
            ratio = std::sqrt(ratio);
        } else {
            break;
        }
    }
    const bool is_solved = remove_leak(current);
    if (is_solved) {
        unknowns = std::move(current);
    }
    return is_solved;
}

/// The residual at zero is what the sources drive, those inside expressions included. Taking it
/// off and giving it back by degrees raises them all together.
bool Newton::step_sources(std::vector<double>& unknowns) {
    std::vector<double> current(unknowns.size());
    if (!evaluate(current)) {
        return false;
    }
    const std::vector<double> drive(equations_.residual().begin(), equations_.residual().end());
    leak_ = smallest_leak;
    anchor_ = current;
    relief_ = drive;
    double reached = 0;
    double stride = 0.01;
    for (int round = 0; round < most_continuation_steps && reached < 1 && stride > 1e-7; ++round) {
        check_interrupt();
        const double target = std::min(1.0, reached + stride);
        std::transform(drive.begin(), drive.end(), relief_.begin(),
                       [target](double full) { return (1 - target) * full; });
        const bool is_solved = solve(current);
        reached = is_solved ? target : reached;
        stride *= is_solved ? 2 : 0.25;
    }
    relief_.clear();
    const bool is_solved = remove_leak(current);
    if (is_solved) {
        unknowns = std::move(current);
    }
    return is_solved;
}

bool Newton::is_unstable(const std::vector<double>& unknowns) {
    constexpr double fastest_growth = 1e9;
    evaluate(unknowns);
    equations_.linearise();
    return equations_.has_pole_between(0, fastest_growth);
}

void Newton::prefer_stable(std::vector<double>& unknowns) {
    std::vector<double> other = unknowns;
    if (!equations_.is_linear() && is_unstable(unknowns) && step_sources(other) &&
        !is_unstable(other)) {
        unknowns = std::move(other);
    }
}

bool Newton::solve_with_fallbacks(std::vector<double>& unknowns) {
    // An expression such as 1/V(a) or log(V(a)) has no value at a start of all zeros. Each try
    // spreads the nodes the other way round, so that differences take either sign.
    for (int attempt = 0; attempt < 4 && !evaluate(unknowns); ++attempt) {
        for (std::size_t i = 0; i < unknowns.size(); ++i) {
            const double spread = static_cast<double>(i + 1) / static_cast<double>(unknowns.size());
            unknowns[i] = (attempt < 2 ? 0.1 : 2) * (attempt % 2 == 0 ? 2 - spread : 1 + spread);
        }
    }
    // From afar it may come back to a second, far hotter solution. Stepping stays with the first.
    constexpr double trusted_reach = 1e5;
    if (solve(unknowns, trusted_reach) || step_leak(unknowns, false)) {
        return true;
    }
    const Obstacle first = obstacle_;
    if (solve(unknowns) || step_sources(unknowns) || step_leak(unknowns, true)) {
        return true;
    }
    obstacle_ = first;
    return false;
}

} // namespace gannet
