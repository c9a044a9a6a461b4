// Levenberg-Marquardt in its trust-region form (Moré, 1978), with an active set for the bounds.
// Steps are measured in each parameter's own size and not scaled by the Jacobian's columns, so a
// parameter that has little effect on the residuals takes small steps.

#include "sim/numerics/least_squares.hpp"

#include "sim/numerics/decomposition.hpp"
#include "sim/numerics/fit_statistics.hpp"

#include <cmath>

namespace gannet {
namespace least_squares {
namespace {

/// The trust region, whose radius is in units of each parameter's size. A step's quality is the
/// fall in cost over the fall that the linear model predicts; the two limits are Moré's.
namespace region {
constexpr double first_radius = 1;
/// Ten times a parameter's size, or a factor e^10, is already beyond any linear model.
constexpr double largest_radius = 10;
constexpr double poor_quality = 0.25;
constexpr double good_quality = 0.75;
/// Below this quality, one more evaluation is spent on following the bend of the valley.
constexpr double bent_quality = 0.5;
/// Factors on the length of the last step.
constexpr double shrink_after_poor = 0.5;
constexpr double shrink_after_failure = 0.25;
constexpr double growth = 2.5;
/// A good step this near the radius was limited by it, so a small gain does not mean convergence.
constexpr double edge_share = 0.9;
/// The slopes say nothing about steps below this share of the difference step.
constexpr double smallest_share = 1e-2;
/// Central differences start with at least this radius, and at least this many difference steps.
constexpr double restart_radius = 1e-3;
constexpr double restart_steps = 10;
/// A relative gain or a step below these is lost in rounding.
constexpr double least_gain = 1e-15;
constexpr double least_step = 1e-14;
} // namespace region

/// Lowers |slopes · step + offset| within the radius, fixing each value as it meets a bound.
Vector bounded_step(const Problem& problem, const Matrix& slopes, const Vector& offset,
                    double radius) {
    const Vector gradient = slopes.transpose() * offset;
    std::vector<Index> free;
    for (Index j = 0; j < problem.size(); ++j) {
        if ((gradient[j] > 0 ? problem.room_below(j) : problem.room_above(j)) > 0) {
            free.push_back(j);
        }
    }
    Vector step = Vector::Zero(problem.size());
    while (!free.empty()) {
        Vector target = step;
        target(free).setZero();
        const double room = radius * radius - target.squaredNorm();
        if (room <= 0) {
            break;
        }
        target(free) = Decomposition(slopes(Eigen::all, free))
                           .solve(offset + slopes * target, std::sqrt(room));
        double fraction = 1;
        Index blocked = -1;
        double blocked_at = 0;
        for (const Index j : free) {
            const double held =
                std::clamp(target[j], -problem.room_below(j), problem.room_above(j));
            if (held != target[j] && (held - step[j]) / (target[j] - step[j]) < fraction) {
                fraction = (held - step[j]) / (target[j] - step[j]);
                blocked = j;
                blocked_at = held;
            }
        }
        step += fraction * (target - step);
        if (blocked < 0) {
            break;
        }
        step[blocked] = blocked_at;
        std::erase(free, blocked);
    }
    return step;
}

enum class Progress : std::uint8_t { made, finished, blocked };

/// One iteration: shrinks the radius until a step lowers the cost.
Progress descend(Problem& problem, const Matrix& slopes, const FitOptions& options,
                 double& radius) {
    const double cost = problem.cost();
    const auto gain_of = [&](const std::optional<Vector>& found) {
        return found ? cost - found->squaredNorm() : -infinity;
    };
    const Reduction reduction(slopes);
    const auto step_for = [&](const Vector& offset, double length) {
        return bounded_step(problem, reduction.triangle(), reduction.project(offset), length);
    };
    while (true) {
        Vector step = step_for(problem.residuals(), radius);
        const Vector change = slopes * step;
        const double expected = -change.dot(change + 2 * problem.residuals());
        const double length = step.norm();
        if (!(expected > region::least_gain * cost) || length < region::least_step) {
            return Progress::finished;
        }
        auto found = problem.try_step(step);
        if (found && gain_of(found) < region::bent_quality * expected &&
            length > options.difference_step) {
            // The error of the linear model shows how the valley bends; a second try follows it.
            const Vector bent = step_for(*found - change, length);
            if (auto again = problem.try_step(bent); gain_of(again) > gain_of(found)) {
                found = std::move(again);
                step = bent;
            }
        }
        const double gain = gain_of(found);
        const bool held_back =
            length > region::edge_share * radius && gain > region::good_quality * expected;
        if (gain < region::poor_quality * expected) {
            radius = length * (gain > 0 ? region::shrink_after_poor : region::shrink_after_failure);
        } else if (gain > region::good_quality * expected) {
            radius = std::min(std::max(radius, region::growth * length), region::largest_radius);
        }
        if (found && gain > 0) {
            problem.take_step(step, std::move(*found));
            return gain > options.tolerance * cost || held_back ? Progress::made
                                                                : Progress::finished;
        }
        if (radius < region::smallest_share * options.difference_step) {
            return found ? Progress::finished : Progress::blocked;
        }
    }
}

} // namespace
} // namespace least_squares

FitSummary fit_least_squares(const std::vector<FitParameter>& parameters,
                             const ResidualFunction& residuals, const FitOptions& options) {
    using namespace least_squares;
    Problem problem(parameters, residuals);
    FitSummary summary;
    summary.converged = parameters.empty();
    // One-sided differences go most of the way at half the price; central ones finish.
    bool central = false;
    double radius = region::first_radius;
    Matrix slopes;
    Progress progress = Progress::made;
    while (!parameters.empty() && summary.iterations < options.max_iterations) {
        slopes = jacobian(problem, options, central);
        progress = descend(problem, slopes, options, radius);
        ++summary.iterations;
        if (options.on_iteration) {
            options.on_iteration(summary.iterations, problem.cost());
        }
        summary.converged = progress == Progress::finished;
        if (progress != Progress::made) {
            if (central || !options.refine) {
                break;
            }
            central = true;
            radius = std::max(
                {radius, region::restart_steps * options.difference_step, region::restart_radius});
            progress = Progress::made;
        }
    }
    summary.cost = problem.cost();
    summary.values = problem.values();
    summary.residuals.assign(problem.residuals().begin(), problem.residuals().end());
    if (!parameters.empty() && options.statistics) {
        add_statistics(summary, problem,
                       progress == Progress::made ? jacobian(problem, options, true) : slopes,
                       options);
    }
    return summary;
}

} // namespace gannet
