#include "sim/measure/trace.hpp"
#include "tests/support/catch.hpp"

#include <cmath>
#include <numbers>
#include <random>

using namespace gannet;
using test::WithinAbs;

namespace {

template <typename Function>
Piece sampled(Function function, double start, double end) {
    Piece piece{start, end, {}};
    for (std::size_t k = 0; k < piece.values.size(); ++k) {
        piece.values[k] = function(start + Piece::points[k] * (end - start));
    }
    return piece;
}

Trace lines(const std::vector<double>& times, const std::vector<double>& values) {
    return Trace::from_samples(times, values);
}

} // namespace

TEST_CASE("A piece reproduces a cubic", "[sim][trace]") {
    const Piece piece = sampled([](double t) { return (t - 1) * (t - 2) * (t - 3); }, 0.5, 3.5);
    CHECK_THAT(piece.at(1.5), WithinAbs(0.375, 1e-12));
    CHECK_THAT(piece.slope(2), WithinAbs(-1, 1e-12));
    CHECK_THAT(piece.integral(1, 2), WithinAbs(0.25, 1e-12));
    CHECK_THAT(piece.integral(-9, 9), WithinAbs(0, 1e-14));
    CHECK_THAT(piece.maximum(1, 3).time, WithinAbs(2 - 1 / std::sqrt(3.0), 1e-12));
    CHECK_THAT(piece.minimum(1, 3).value, WithinAbs(-2 / std::sqrt(27.0), 1e-12));
    CHECK_THAT(piece.maximum(0, 9).value, WithinAbs(1.875, 1e-12));
    CHECK_THAT(product_integral(piece, piece, 1, 3), WithinAbs(16.0 / 105, 1e-12));
    const auto zeros = piece.crossings(0, Direction::either);
    REQUIRE(zeros.size() == 3);
    for (std::size_t k = 0; k < 3; ++k) {
        CHECK_THAT(zeros[k], WithinAbs(static_cast<double>(k) + 1, 1e-13));
    }
    CHECK(piece.crossings(0, Direction::falling).size() == 1);
}

TEST_CASE("Random pieces cross and peak where dense samples do", "[sim][trace]") {
    std::mt19937 random(7);
    std::uniform_real_distribution<double> any(-1, 1);
    for (int trial = 0; trial < 300; ++trial) {
        const Piece piece{2, 3, {any(random), any(random), any(random), any(random)}};
        const double level = 1.2 * any(random);
        std::size_t changes = 0;
        double highest = piece.at(2);
        for (int k = 1; k <= 2000; ++k) {
            const double now = piece.at(2 + k / 2000.0);
            changes += (piece.at(2 + (k - 1) / 2000.0) < level) != (now < level) ? 1U : 0U;
            highest = std::max(highest, now);
        }
        const auto times = piece.crossings(level, Direction::either);
        CHECK(times.size() == changes);
        for (const double time : times) {
            CHECK_THAT(piece.at(time), WithinAbs(level, 1e-12));
        }
        CHECK_THAT(piece.maximum(2, 3).value, WithinAbs(highest, 1e-5));
    }
}

TEST_CASE("A level reached at a joint counts once, and a jump is a crossing", "[sim][trace]") {
    const Trace ramp = lines({0, 1, 2}, {0, 1, 2});
    CHECK(ramp.crossings(1, Direction::either, 0, 2) == std::vector<double>{1});
    CHECK_FALSE(ramp.first_crossing(0, Direction::either, 0, 2));

    Trace step;
    step.append(Piece::line({0, 0}, {1, 0}));
    step.append(Piece::line({1, 5}, {2, 5}));
    CHECK(step.first_crossing(2, Direction::rising, 0, 2) == 1.0);
    CHECK_FALSE(step.first_crossing(2, Direction::falling, 0, 2));
    CHECK(step.maximum(0, 1).value == 0);
    CHECK(step.minimum(1, 2).value == 5);
}

TEST_CASE("A piece of no length is a jump", "[sim][trace]") {
    const Trace step = lines({0, 1, 1, 2}, {0, 0, 4, 4});
    CHECK(step.crossings(2, Direction::rising, 0, 2) == std::vector<double>{1});
    CHECK_THAT(step.integral(0, 2), WithinAbs(4, 1e-12));
    CHECK(step.at(1) == 4);
    CHECK(step.pieces()[1].slope(1) == 0);
    CHECK_THAT(product_integral(step, step, 0, 2), WithinAbs(16, 1e-12));
}

TEST_CASE("A trace is level beyond its ends", "[sim][trace]") {
    const Trace ramp = lines({0, 1}, {1, 3});
    CHECK(ramp.at(-1) == 1);
    CHECK_THAT(ramp.integral(-1, 2), WithinAbs(6, 1e-12));
    CHECK(ramp.maximum(5, 6).value == 3);
    CHECK_THAT(product_integral(ramp, ramp.delayed(2), -1, 4), WithinAbs(1 + 2 + 3 + 6 + 9, 1e-12));
}

TEST_CASE("Traces on different steps multiply", "[sim][trace]") {
    const auto sine = [](int steps) {
        Trace trace;
        const double step = 2 * std::numbers::pi / steps;
        for (int k = 0; k < steps; ++k) {
            trace.append(sampled([](double t) { return std::sin(t); }, k * step, (k + 1) * step));
        }
        return trace;
    };
    CHECK_THAT(product_integral(sine(31), sine(47), 0, 2 * std::numbers::pi),
               WithinAbs(std::numbers::pi, 3e-6));
}

TEST_CASE("A piece's quick bounds and square agree with its cubic", "[sim][trace]") {
    std::minstd_rand random(7919);
    std::uniform_real_distribution<double> uniform(-1, 1);
    for (int trial = 0; trial < 500; ++trial) {
        Piece piece{2, 5};
        std::generate(piece.values.begin(), piece.values.end(), [&] { return uniform(random); });
        CHECK(piece.upper_bound() >= piece.maximum(2, 5).value);
        CHECK(piece.lower_bound() <= piece.minimum(2, 5).value);
        CHECK_THAT(piece.square_integral(0, 9),
                   test::WithinRel(product_integral(piece, piece, 2, 5), 1e-12));
    }
}
