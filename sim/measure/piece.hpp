#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gannet {

enum class Direction : std::uint8_t { rising, falling, either };

struct Sample {
    double time = 0;
    double value = 0;
};

/// A signal over one step of the integrator: the cubic through its values at the step's four
/// Lobatto points, whose integral is exact for the integrator's own polynomial.
/// Intervals passed to the methods are clipped to the piece.
struct Piece {
    /// As fractions of the step.
    static constexpr std::array<double, 4> points{0, 0.27639320225002103, 0.72360679774997897, 1};

    double start = 0;
    double end = 0;
    std::array<double, 4> values{};
    /// The signal holds an impulse here. Its integral is right, but it has no finite peak or RMS.
    bool spans_impulse = false;

    static Piece line(Sample from, Sample to);

    double at(double time) const;
    double slope(double time) const;
    double integral(double from, double to) const;
    double square_integral(double from, double to) const;
    /// Quick, and never too tight: a cubic passes the range of its Lobatto values by at most a
    /// quarter of that range.
    double upper_bound() const { return highest() + (highest() - lowest()) / 2; }
    double lower_bound() const { return lowest() - (highest() - lowest()) / 2; }
    /// Of the four values. With std::max, which returns a reference, GCC would branch.
    double highest() const {
        const auto higher = [](double a, double b) { return a > b ? a : b; };
        return higher(higher(values[0], values[1]), higher(values[2], values[3]));
    }
    double lowest() const {
        const auto lower = [](double a, double b) { return a < b ? a : b; };
        return lower(lower(values[0], values[1]), lower(values[2], values[3]));
    }
    Sample maximum(double from, double to) const;
    Sample minimum(double from, double to) const;
    /// In order of time. Reaching the level at `end` counts; leaving it at `start` does not.
    std::vector<double> crossings(double level, Direction direction) const;
};

/// The integral of a times b over the part of [from, to] that both cover.
double product_integral(const Piece& a, const Piece& b, double from, double to);

} // namespace gannet
