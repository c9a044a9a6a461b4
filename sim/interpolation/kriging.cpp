// The covariance of two sites, after dividing the values by `size`, is
//
//   (1 - r)^8 (8 r + 1) + trend_weight^2 (t1 . t2) / (size1 size2),   r = |place1 - place2| < 1.
//
// The first term is Wendland's twice differentiable function for up to 11 dimensions. Beyond that
// its limit for any number of dimensions takes over, Matern's (1 + 8.5 r) exp(-8.5 r).

#include "sim/interpolation/kriging.hpp"

#include "sim/engine/algebra/vectors.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gannet {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double trend_weight = 3;
/// The variance of a sample's own noise, which also keeps close samples apart.
constexpr double nugget = 1e-8;
/// An error estimate is this many standard deviations.
constexpr double coverage = 1.5;
constexpr Index most_wendland_dimensions = 11;
constexpr double matern_rate = 8.5;
/// A squared distance within which samples count as equally near.
constexpr double neighbourhood = 2e-5;

/// One value a sample, on the stack.
using Row = Eigen::Array<double, Eigen::Dynamic, 1, 0, Kriging::most_samples>;

Eigen::Map<const VectorXd> as_vector(const std::vector<double>& values) {
    return {values.data(), std::ssize(values)};
}

template <Index Count>
[[gnu::always_inline]] inline void distances_from(Index first, const MatrixXd& places,
                                                  const Site& site, double* out) {
    std::array<double, Count> sums{};
    const double* along = places.data() + first;
    for (const double here : site.place) {
#pragma omp simd
        for (Index i = 0; i < Count; ++i) {
            sums[i] += (along[i] - here) * (along[i] - here);
        }
        along += places.rows();
    }
    std::copy(sums.begin(), sums.end(), out + first);
}

/// Into one value a row of `places`.
GANNET_VECTORISED void squared_distances(const MatrixXd& places, const Site& site, double* out) {
    // The sums of a block stay in registers. The last block overlaps the one before it.
    constexpr Index block = 16;
    const Index count = places.rows();
    for (Index first = 0; first < count; first += count < block ? 1 : block) {
        count < block ? distances_from<1>(first, places, site, out)
                      : distances_from<block>(std::min(first, count - block), places, site, out);
    }
}

GANNET_VECTORISED double dot(const double* a, const double* b, Index count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < count; ++i) {
        sum += a[i] * b[i];
    }
    return sum;
}

GANNET_VECTORISED void wendland_of_squares(double* values, Index count) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        const double distance = std::sqrt(values[i]);
        const double rest = (1 - distance + std::abs(1 - distance)) / 2;
        const double fourth = (rest * rest) * (rest * rest);
        values[i] = fourth * fourth * (8 * distance + 1);
    }
}

template <class Out>
void kernel(const MatrixXd& places, const Site& site, Out& out) {
    out.resize(places.rows());
    squared_distances(places, site, out.data());
    if (places.cols() <= most_wendland_dimensions) {
        wendland_of_squares(out.data(), out.size());
    } else {
        out = matern_rate * out.sqrt();
        out = (1 + out) * (-out).exp();
    }
}

/// Sites as matrices, one row each.
struct SiteTable {
    MatrixXd places, trends;

    SiteTable(Index rows, const Site& like)
        : places(rows, std::ssize(like.place)), trends(rows, std::ssize(like.trend)) {}

    void set(Index row, const Site& site) {
        places.row(row) = as_vector(site.place);
        trends.row(row) = as_vector(site.trend) * (trend_weight / site.size);
    }

    template <class Out>
    void covariances(const Site& other, Out& out) const {
        kernel(places, other, out);
        out.matrix().noalias() += trends * as_vector(other.trend) * (trend_weight / other.size);
    }
};

} // namespace

double squared_distance(const Site& a, const Site& b) {
    return (as_vector(a.place) - as_vector(b.place)).squaredNorm();
}

struct Kriging::Fit {
    explicit Fit(std::span<const Site> sites) : samples(std::ssize(sites), sites.front()) {}

    /// The process's standard deviation around a candidate, over the allowed error.
    double roughness(const Candidate& candidate) const {
        Row nearness(samples.places.rows());
        squared_distances(samples.places, candidate.site, nearness.data());
        nearness = (nearness + neighbourhood).square().inverse();
        double worst = 0;
        for (std::size_t i = 0; i < candidate.allowed_error.size(); ++i) {
            const double local = (nearness * surprise.col(static_cast<Index>(i))).sum();
            worst = std::max(worst, std::sqrt(local) / candidate.allowed_error[i]);
        }
        return candidate.site.size * worst / std::sqrt(nearness.sum());
    }

    /// Adds rows to the two factors, from the covariances of the new sites with all sites.
    void extend_factors(const MatrixXd& covariances) {
        const Index old = factor.rows();
        const Index added = covariances.cols();
        const MatrixXd shared =
            factor.triangularView<Eigen::Lower>().solve(covariances.topRows(old)).transpose();
        MatrixXd own = covariances.bottomRows(added) - shared * shared.transpose();
        own.diagonal().array() += nugget;
        const Eigen::LLT<MatrixXd> corner(own);
        MatrixXd rows = MatrixXd::Zero(added, old + added);
        if (old > 0) {
            rows.leftCols(old) -= shared * whitening.triangularView<Eigen::Lower>();
        }
        rows.rightCols(added).setIdentity();
        for (MatrixXd* grown : {&factor, &whitening}) {
            grown->conservativeResizeLike(MatrixXd::Zero(old + added, old + added));
        }
        factor.bottomLeftCorner(added, old) = shared;
        factor.bottomRightCorner(added, added) = corner.matrixL();
        whitening.bottomRows(added) = corner.matrixL().solve(rows);
    }

    SiteTable samples;
    /// The covariance's Cholesky factor, and its inverse.
    MatrixXd factor, whitening;
    /// One column a value.
    MatrixXd weights, trend_weights;
    /// Each sample's error when left out, squared, over the variance expected of it.
    Eigen::ArrayXXd surprise;
};

Kriging::Kriging(std::span<const Site> sites, std::span<const std::vector<double>> values,
                 const Kriging* earlier)
    : fit_(std::make_unique<Fit>(sites)) {
    const Index count = std::ssize(sites);
    MatrixXd scaled(count, std::ssize(values.front()));
    for (std::size_t i = 0; i < sites.size(); ++i) {
        fit_->samples.set(static_cast<Index>(i), sites[i]);
        scaled.row(static_cast<Index>(i)) = as_vector(values[i]) / sites[i].size;
    }
    if (earlier != nullptr) {
        fit_->factor = earlier->fit_->factor;
        fit_->whitening = earlier->fit_->whitening;
    }
    const auto added = sites.subspan(static_cast<std::size_t>(fit_->factor.rows()));
    MatrixXd covariances(count, std::ssize(added));
    Row column;
    for (std::size_t i = 0; i < added.size(); ++i) {
        fit_->samples.covariances(added[i], column);
        covariances.col(static_cast<Index>(i)) = column;
    }
    fit_->extend_factors(covariances);
    const auto lower = std::as_const(fit_->factor).triangularView<Eigen::Lower>();
    fit_->weights = lower.transpose().solve(lower.solve(scaled));
    fit_->trend_weights = trend_weight * fit_->samples.trends.transpose() * fit_->weights;
    fit_->surprise = fit_->weights.array().square().colwise() /
                     fit_->whitening.colwise().squaredNorm().transpose().array();
}

Kriging::~Kriging() = default;

void Kriging::at(const Site& site, std::span<double> values) const {
    Row near;
    kernel(fit_->samples.places, site, near);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto column = static_cast<Index>(i);
        values[i] = site.size * dot(fit_->weights.col(column).data(), near.data(), near.size()) +
                    fit_->trend_weights.col(column).dot(as_vector(site.trend));
    }
}

double Kriging::doubt(const Candidate& candidate, double least_roughness) const {
    const Site& site = candidate.site;
    Row shared;
    fit_->samples.covariances(site, shared);
    Row explained(shared.size());
    explained.matrix().noalias() = fit_->whitening.triangularView<Eigen::Lower>() * shared.matrix();
    const double prior = 1 + (as_vector(site.trend) * (trend_weight / site.size)).squaredNorm();
    const double variance = std::max(prior - explained.square().sum() - 2 * nugget, 0.0);
    return coverage * std::max(fit_->roughness(candidate), least_roughness) * std::sqrt(variance);
}

Kriging::Choice Kriging::choose(std::span<const Candidate> candidates, std::size_t count) const {
    SiteTable table(std::ssize(candidates), candidates.front().site);
    MatrixXd shared(fit_->weights.rows(), std::ssize(candidates));
    Eigen::ArrayXd urgency(std::ssize(candidates));
    Row near;
    for (Index i = 0; i < urgency.size(); ++i) {
        const Candidate& candidate = candidates[static_cast<std::size_t>(i)];
        table.set(i, candidate.site);
        kernel(fit_->samples.places, candidate.site, near);
        shared.col(i) = near;
        urgency(i) = coverage * fit_->roughness(candidate);
    }
    shared.noalias() += fit_->samples.trends * table.trends.transpose();
    const MatrixXd explained = fit_->whitening.triangularView<Eigen::Lower>() * shared;
    Eigen::ArrayXd variance = 1 + table.trends.rowwise().squaredNorm().array() -
                              explained.colwise().squaredNorm().transpose().array();

    Choice choice;
    MatrixXd chosen(variance.size(), 0);
    Eigen::ArrayXd prior;
    while (choice.candidates.size() < count) {
        Index best = 0;
        const double worst = (urgency * (variance - 2 * nugget).max(0.0).sqrt()).maxCoeff(&best);
        choice.worst = std::max(choice.worst, worst);
        if (!(worst > 0)) {
            break;
        }
        const auto index = static_cast<std::size_t>(best);
        choice.candidates.push_back(index);
        // The variance that a sample there would leave does not depend on its value.
        table.covariances(candidates[index].site, prior);
        const VectorXd gained = (prior.matrix() - explained.transpose() * explained.col(best) -
                                 chosen * chosen.row(best).transpose()) /
                                std::sqrt(variance(best) + nugget);
        variance -= gained.array().square();
        chosen.conservativeResize(Eigen::NoChange, chosen.cols() + 1);
        chosen.rightCols<1>() = gained;
    }
    return choice;
}

} // namespace gannet
