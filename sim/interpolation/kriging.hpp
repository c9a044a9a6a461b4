#pragma once

#include <memory>
#include <span>
#include <vector>

namespace gannet {

/// A point as the interpolation sees it.
struct Site {
    /// Coordinates in which equal distances make about equal room for surprise. Sites a distance
    /// of 1 apart say nothing of each other.
    std::vector<double> place{};
    /// Terms of which the values are expected to be roughly a weighted sum.
    std::vector<double> trend{};
    /// How large the rest is expected to be here.
    double size = 1;
};

double squared_distance(const Site& a, const Site& b);

/// Interpolates scattered samples: a Gaussian process with a Wendland kernel around a linear
/// trend. Its error estimate is the process's standard deviation, scaled near each sample by the
/// error made there when that sample is left out, so that it grows around kinks.
class Kriging {
public:
    static constexpr std::size_t most_samples = 512;

    /// A site where the leading values are wanted within these errors.
    struct Candidate {
        Site site;
        std::vector<double> allowed_error{};
    };
    struct Choice {
        /// Where further samples help most, best first.
        std::vector<std::size_t> candidates;
        /// The largest estimated error over the allowed one, before those samples.
        double worst = 0;
    };

    /// `values` has a list for each site, all of one length. `earlier`, if given, was made from
    /// the first of these sites, and saves most of the work.
    Kriging(std::span<const Site> sites, std::span<const std::vector<double>> values,
            const Kriging* earlier = nullptr);
    ~Kriging();

    /// Fills in as many of the leading values as `values` holds.
    void at(const Site& site, std::span<double> values) const;
    /// The largest estimated error over the allowed one. However smooth the samples look, values
    /// are taken to stray from their trend by `least_roughness` times the allowed error.
    double doubt(const Candidate& candidate, double least_roughness) const;
    /// Up to `count` candidates, leaving out those that would repeat a sample.
    Choice choose(std::span<const Candidate> candidates, std::size_t count) const;

private:
    struct Fit;
    std::unique_ptr<Fit> fit_;
};

} // namespace gannet
