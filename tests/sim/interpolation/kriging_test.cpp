#include "sim/interpolation/kriging.hpp"
#include "tests/support/catch.hpp"

#include <array>
#include <cmath>
#include <random>

namespace gannet::test {

TEST_CASE("kriging that grows by batches equals kriging made at once", "[sim][interpolation]") {
    const unsigned seed = GENERATE(range(1U, 5U));
    std::minstd_rand random(seed * 7919);
    std::uniform_real_distribution<double> uniform(0, 0.3);
    const auto random_site = [&] {
        const double x = uniform(random);
        return Site{{x, uniform(random), uniform(random)}, {1, x}};
    };
    const auto truth = [](const Site& site) {
        return 2 + site.place[0] + std::sin(4 * site.place[1]) * site.place[2];
    };
    std::vector<Site> sites;
    std::vector<std::vector<double>> values;
    std::unique_ptr<Kriging> grown;
    while (sites.size() < 100) {
        for (auto batch = 1 + random() % 9; batch > 0; --batch) {
            // Some samples repeat the last, which only the nugget keeps apart.
            sites.push_back(sites.empty() || random() % 8 != 0 ? random_site() : sites.back());
            values.push_back({truth(sites.back())});
        }
        grown = std::make_unique<Kriging>(sites, values, grown.get());
    }
    const Kriging whole(sites, values);
    for (int trial = 0; trial < 20; ++trial) {
        const Kriging::Candidate candidate{random_site(), {0.01}};
        std::array<double, 1> found{};
        std::array<double, 1> wanted{};
        grown->at(candidate.site, found);
        whole.at(candidate.site, wanted);
        CHECK_THAT(found[0], WithinAbs(wanted[0], 1e-8));
        CHECK_THAT(found[0], WithinAbs(truth(candidate.site), 0.02));
        CHECK_THAT(grown->doubt(candidate, 1), WithinRel(whole.doubt(candidate, 1), 1e-4));
    }
}

} // namespace gannet::test
