#pragma once

#include "sim/numerics/least_squares.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <optional>

namespace gannet::least_squares {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The problem in the coordinates that are fitted: each value, or its logarithm.
class Problem {
public:
    Problem(const std::vector<FitParameter>& parameters, const ResidualFunction& function);

    Index size() const { return static_cast<Index>(parameters_.size()); }
    const FitParameter& parameter(Index j) const {
        return parameters_[static_cast<std::size_t>(j)];
    }
    const Vector& residuals() const { return residuals_; }
    double cost() const { return residuals_.squaredNorm(); }
    std::vector<double> values() const { return values(point_); }

    /// The length of a unit step.
    double unit(Index j) const {
        return parameter(j).logarithmic ? 1 : std::max(scales_[j], std::abs(point_[j]));
    }
    double room_below(Index j) const { return (point_[j] - lower_[j]) / unit(j); }
    double room_above(Index j) const { return (upper_[j] - point_[j]) / unit(j); }

    /// The residuals a step away, unless that point is rejected.
    std::optional<Vector> try_step(const Vector& step) const { return evaluate(after(step)); }
    void take_step(const Vector& step, Vector residuals) {
        point_ = after(step);
        residuals_ = std::move(residuals);
    }

private:
    Vector after(const Vector& step) const;
    std::vector<double> values(const Vector& point) const;
    std::optional<Vector> evaluate(const Vector& point) const;
    /// For a value that starts at zero with no scale: a change that matters to the residuals.
    double probe_scale(Index j) const;

    const std::vector<FitParameter>& parameters_;
    const ResidualFunction& function_;
    Vector point_, lower_, upper_, scales_, residuals_;
};

/// The slopes of the residuals, by differences, for a unit step in each value.
Matrix jacobian(const Problem& problem, const FitOptions& options, bool central);

} // namespace gannet::least_squares
