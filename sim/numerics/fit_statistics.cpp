#include "sim/numerics/fit_statistics.hpp"

#include "sim/numerics/decomposition.hpp"

#include <cmath>

namespace gannet::least_squares {
namespace {

/// Deciding which directions the data determine.
namespace visibility {
/// A singular value above this share of the largest cannot be noise, and is not tested.
constexpr double sure_share = 0.05;
/// The test takes another step than the slopes did, so that it meets other noise, and one that is
/// long enough to rise above rounding.
constexpr double test_step_share = 0.7;
constexpr double least_test_step = 1e-4;
/// Pure noise misses the predicted change by at least its whole size.
constexpr double largest_miss = 0.6;
/// A value is undetermined if the unseen directions would raise its variance this many times.
constexpr double undetermined_ratio = 10;
/// Keeps the square of a reciprocal strength finite.
constexpr double least_strength = 1e-150;
} // namespace visibility

/// Whether a second measurement along a direction agrees with the slopes. Noise does not repeat.
bool repeats(const Problem& problem, const Matrix& slopes, const Vector& direction, double step) {
    Vector ahead = step * direction;
    Vector behind = -ahead;
    for (Index j = 0; j < problem.size(); ++j) {
        ahead[j] = std::clamp(ahead[j], -problem.room_below(j), problem.room_above(j));
        behind[j] = std::clamp(behind[j], -problem.room_below(j), problem.room_above(j));
    }
    const auto one = problem.try_step(ahead);
    const auto other = problem.try_step(behind);
    const Vector expected = slopes * (ahead - behind);
    return !one || !other ||
           (*one - *other - expected).norm() < visibility::largest_miss * expected.norm();
}

} // namespace

void add_statistics(FitSummary& summary, const Problem& problem, const Matrix& slopes,
                    const FitOptions& options) {
    const Index count = problem.size();
    const Decomposition parts(slopes);
    Matrix covariance = Matrix::Zero(count, count);
    Matrix unseen = Matrix::Zero(count, count);
    Vector unseen_variance = Vector::Zero(count);
    Index freedom = slopes.rows();
    const double test_step = visibility::test_step_share *
                             std::max(options.difference_step, visibility::least_test_step);
    for (Index k = 0; k < count; ++k) {
        const Vector direction = parts.direction(k);
        const double strength = parts.strength(k);
        const bool strong = strength > visibility::sure_share * parts.strength(0);
        if (strength > parts.noise(k) &&
            (strong || repeats(problem, slopes, direction, test_step))) {
            covariance += (direction / strength) * (direction / strength).transpose();
            --freedom;
        } else {
            unseen += direction * direction.transpose();
            unseen_variance +=
                (direction / std::max({strength, parts.noise(k), visibility::least_strength}))
                    .cwiseAbs2();
        }
    }
    double variance = freedom > 0 ? summary.cost / static_cast<double>(freedom) : infinity;
    if (options.known_scatter) {
        variance = freedom > 0 ? std::max(variance, 1.0) : 1;
    }
    const auto undetermined = [&](Index j) {
        return unseen_variance[j] > visibility::undetermined_ratio * covariance(j, j);
    };
    for (Index j = 0; j < count; ++j) {
        const FitParameter& p = problem.parameter(j);
        const double unit =
            p.logarithmic ? summary.values[static_cast<std::size_t>(j)] : problem.unit(j);
        summary.uncertainties.push_back(p.lower == p.upper ? 0
                                        : undetermined(j)
                                            ? infinity
                                            : unit * std::sqrt(covariance(j, j) * variance));
        std::vector<double>& row = summary.correlations.emplace_back();
        const Matrix& joint = undetermined(j) ? unseen : covariance;
        for (Index i = 0; i < count; ++i) {
            const double spread = std::sqrt(joint(i, i)) * std::sqrt(joint(j, j));
            const bool comparable = undetermined(i) == undetermined(j) && spread > 0;
            row.push_back(i == j ? 1 : comparable ? std::clamp(joint(i, j) / spread, -1., 1.) : 0);
        }
    }
}

} // namespace gannet::least_squares
