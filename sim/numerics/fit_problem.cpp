#include "sim/numerics/fit_problem.hpp"

#include "netlist/text/errors.hpp"
#include "sim/numerics/interrupt.hpp"
#include "sim/numerics/parallel.hpp"

#include <cmath>

namespace gannet::least_squares {
namespace {

/// A logarithmic value stays between these, so that its exponential is finite and not zero.
constexpr double smallest_positive = 1e-300;
constexpr double largest_finite = 1e300;

/// Finding the size of a value that starts at zero and has no scale.
namespace probing {
/// A change is too large while it moves the residuals by over a hundred times their norm.
constexpr double largest_cost_ratio = 1e4;
/// Eight tries at a hundredth each reach from 1 down to femtofarads.
constexpr double shrink = 1e-2;
constexpr int attempts = 8;
} // namespace probing

namespace differencing {
/// A central difference has no first-order error, so its best step is near the cube root of the
/// machine epsilon, where a one-sided one's is near the square root.
constexpr double least_central_step = 1e-5;
/// A change in the residuals below this share of their norm is mostly rounding. The step then
/// grows by `growth`, but only from below `largest_step`.
constexpr double rounding_share = 1e-12;
constexpr double growth = 1e3;
constexpr double largest_step = 1e-3;
/// Near a bound, a second point nearer than this share of the first step would amplify noise.
constexpr double least_second_share = 0.5;
} // namespace differencing

/// A difference quotient that stays within the bounds and steps around rejected points.
Vector derivative(const Problem& problem, Index j, double step, bool central) {
    const auto quotient = [&](double length) -> std::optional<Vector> {
        const auto found =
            length != 0 ? problem.try_step(length * Vector::Unit(problem.size(), j)) : std::nullopt;
        return found ? std::optional<Vector>((*found - problem.residuals()) / length) : found;
    };
    double first = std::min(step, problem.room_above(j));
    double second = -std::min(step, problem.room_below(j));
    if (-second > first) {
        std::swap(first, second);
    }
    if (std::abs(second) < differencing::least_second_share * std::abs(first)) {
        second = first / 2;
    }
    const auto one = quotient(first);
    if (one && !central) {
        return *one;
    }
    const auto other = quotient(second);
    if (one && other) {
        return (*other * first - *one * second) / (first - second);
    }
    return one ? *one : other.value_or(Vector::Zero(problem.residuals().size()));
}

} // namespace

Problem::Problem(const std::vector<FitParameter>& parameters, const ResidualFunction& function)
    : parameters_(parameters), function_(function), point_(size()), lower_(size()), upper_(size()),
      scales_(size()) {
    for (Index j = 0; j < size(); ++j) {
        const FitParameter& p = parameter(j);
        const double start = std::min(std::max(p.start, p.lower), p.upper);
        if (!(p.lower <= p.upper) || !std::isfinite(start) || (p.logarithmic && start <= 0)) {
            throw SolveError("the fit has no valid starting value for " + p.name);
        }
        point_[j] = p.logarithmic ? std::log(start) : start;
        lower_[j] = p.logarithmic ? std::log(std::max(p.lower, smallest_positive)) : p.lower;
        upper_[j] = p.logarithmic ? std::log(std::min(p.upper, largest_finite)) : p.upper;
        scales_[j] = std::abs(p.scale != 0 ? p.scale : start);
    }
    const std::vector<double> first = function_(values(point_));
    residuals_ = Vector::Map(first.data(), static_cast<Index>(first.size()));
    if (!std::isfinite(cost())) {
        throw SolveError("the model gives no finite answer at the fit's starting values");
    }
    for (Index j = 0; j < size(); ++j) {
        if (scales_[j] == 0) {
            scales_[j] = probe_scale(j);
        }
    }
}

Vector Problem::after(const Vector& step) const {
    Vector point = point_;
    for (Index j = 0; j < size(); ++j) {
        point[j] = step[j] <= -room_below(j)  ? lower_[j]
                   : step[j] >= room_above(j) ? upper_[j]
                                              : point[j] + step[j] * unit(j);
    }
    return point;
}

std::vector<double> Problem::values(const Vector& point) const {
    std::vector<double> list;
    for (Index j = 0; j < size(); ++j) {
        const FitParameter& p = parameter(j);
        const double value = p.logarithmic ? std::exp(point[j]) : point[j];
        const bool at_lower = point[j] <= lower_[j] && (!p.logarithmic || p.lower > 0);
        const bool at_upper = point[j] >= upper_[j] && std::isfinite(p.upper);
        list.push_back(at_lower   ? p.lower
                       : at_upper ? p.upper
                                  : std::clamp(value, p.lower, p.upper));
    }
    return list;
}

std::optional<Vector> Problem::evaluate(const Vector& point) const {
    check_interrupt();
    std::vector<double> list;
    try {
        list = function_(values(point));
    } catch (const SolveError&) {
        return std::nullopt;
    }
    const Vector found = Vector::Map(list.data(), static_cast<Index>(list.size()));
    if (!std::isfinite(found.squaredNorm())) {
        return std::nullopt;
    }
    if (found.size() != residuals_.size()) {
        throw std::logic_error("the number of residuals changed during a fit");
    }
    return found;
}

double Problem::probe_scale(Index j) const {
    const double direction = upper_[j] >= -lower_[j] ? 1 : -1;
    double scale = std::min(1.0, std::max(upper_[j], -lower_[j]));
    for (int attempt = 0; attempt < probing::attempts && scale > 0 && cost() > 0; ++attempt) {
        Vector point = point_;
        point[j] = direction * scale;
        const auto found = evaluate(point);
        if (found && (*found - residuals_).squaredNorm() < probing::largest_cost_ratio * cost()) {
            break;
        }
        scale *= probing::shrink;
    }
    return scale > 0 ? scale : 1;
}

Matrix jacobian(const Problem& problem, const FitOptions& options, bool central) {
    Matrix matrix(problem.residuals().size(), problem.size());
    parallel_for(static_cast<std::size_t>(problem.size()), options.threads, [&](std::size_t index) {
        const auto j = static_cast<Index>(index);
        double step = central ? std::max(options.difference_step, differencing::least_central_step)
                              : options.difference_step;
        Vector column = derivative(problem, j, step, central);
        // A scale that is far too small loses the difference in rounding.
        while (step < differencing::largest_step &&
               column.norm() * step < differencing::rounding_share * problem.residuals().norm()) {
            step *= differencing::growth;
            column = derivative(problem, j, step, central);
        }
        matrix.col(j) = column;
    });
    return matrix;
}

} // namespace gannet::least_squares
