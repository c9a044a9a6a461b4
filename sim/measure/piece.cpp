#include "sim/measure/piece.hpp"

#include <algorithm>
#include <cmath>

namespace gannet {
namespace {

/// A piece on x from -1 to 1, as its chord plus a bow that vanishes at both ends:
///   chord(x) + (x^2 - 1) (even + odd x)
/// This form returns the end values, and a constant, without rounding.
struct Cubic {
    double first, last, even, odd;

    explicit Cubic(const std::array<double, 4>& v)
        : first(v[0]), last(v[3]), even(0.625 * ((v[0] - v[1]) + (v[3] - v[2]))),
          odd(0.625 * ((v[3] - v[0]) - 2.23606797749978970 * (v[2] - v[1]))) {}

    double at(double x) const {
        const double half_rise = 0.5 * (last - first);
        const double chord = x < 0 ? first + half_rise * (1 + x) : last - half_rise * (1 - x);
        return chord + (x * x - 1) * (even + odd * x);
    }
    double slope(double x) const {
        return 0.5 * (last - first) - odd + x * (2 * even + 3 * odd * x);
    }
    /// No point lies further from the chord.
    double bow() const { return std::abs(even) + 0.385 * std::abs(odd); }
};

/// Points between which a cubic is monotonic, in order, with both ends.
struct Stretches {
    std::array<double, 4> x{};
    std::size_t count = 0;

    Stretches(const Cubic& cubic, double from, double to) {
        x[count++] = from;
        const double a = 3 * cubic.odd;
        const double b = cubic.even;
        const double c = 0.5 * (cubic.last - cubic.first) - cubic.odd;
        const bool may_turn = std::abs(c) <= std::abs(a) + 2 * std::abs(b);
        if (may_turn && b * b > a * c) {
            const double q = -(b + std::copysign(std::sqrt(b * b - a * c), b));
            const double near = c / q;
            const double far = a == 0 ? to : q / a;
            for (const double turn : {std::min(near, far), std::max(near, far)}) {
                if (turn > from && turn < to) {
                    x[count++] = turn;
                }
            }
        }
        x[count++] = to;
    }
};

/// A piece of no length stands for its last value.
double position(const Piece& piece, double time) {
    if (time >= piece.end) {
        return 1;
    }
    return time <= piece.start ? -1 : 2 * (time - piece.start) / (piece.end - piece.start) - 1;
}

double time_at(const Piece& piece, double x) {
    return x >= 1 ? piece.end
                  : std::min(piece.end, piece.start + 0.5 * (x + 1) * (piece.end - piece.start));
}

/// Newton's method, kept inside a bracket over which the cubic passes `level` once.
double solve(const Cubic& cubic, double level, double low, double high) {
    const double at_low = cubic.at(low) - level;
    const double at_high = cubic.at(high) - level;
    if (at_high == 0) {
        return high;
    }
    double x = low + (high - low) * at_low / (at_low - at_high);
    for (int iteration = 0; iteration < 60; ++iteration) {
        const double miss = cubic.at(x) - level;
        if (miss == 0) {
            break;
        }
        ((miss < 0) == (at_low < 0) ? low : high) = x;
        const double step = miss / cubic.slope(x);
        if (std::abs(step) < 1e-15) {
            break;
        }
        x = x - step > low && x - step < high ? x - step : 0.5 * (low + high);
    }
    return x;
}

/// The earliest point at which `sign` times the piece is largest.
Sample extreme(const Piece& piece, double from, double to, double sign) {
    const Cubic cubic(piece.values);
    const double low = from <= piece.start ? -1 : position(piece, from);
    const Stretches stretches(cubic, low, std::max(low, position(piece, to)));
    double best_x = low;
    double best = cubic.at(low);
    for (std::size_t k = 1; k < stretches.count; ++k) {
        const double value = cubic.at(stretches.x[k]);
        if (sign * value > sign * best) {
            best = value;
            best_x = stretches.x[k];
        }
    }
    return {time_at(piece, best_x), best};
}

} // namespace

Piece Piece::line(Sample from, Sample to) {
    const double rise = to.value - from.value;
    return {from.time,
            to.time,
            {from.value, from.value + points[1] * rise, from.value + points[2] * rise, to.value}};
}

double Piece::at(double time) const { return Cubic(values).at(position(*this, time)); }

double Piece::slope(double time) const {
    return end > start ? 2 * Cubic(values).slope(position(*this, time)) / (end - start) : 0;
}

double Piece::integral(double from, double to) const {
    if (from <= start && to >= end) {
        return (end - start) * (values[0] + values[3] + 5 * (values[1] + values[2])) / 12;
    }
    from = std::max(from, start);
    to = std::min(to, end);
    if (to <= from) {
        return 0;
    }
    const Cubic cubic(values);
    const double middle = 0.5 * (position(*this, to) + position(*this, from));
    const double gauss_offset = 0.57735026918962576 * (to - from) / (end - start);
    return 0.5 * (to - from) * (cubic.at(middle - gauss_offset) + cubic.at(middle + gauss_offset));
}

double Piece::square_integral(double from, double to) const {
    if (from > start || to < end) {
        return product_integral(*this, *this, from, to);
    }
    // Lobatto's rule is exact but for the sixth power, of which it finds too much.
    const double cube = Cubic(values).odd;
    const double by_rule = (values[0] * values[0] + values[3] * values[3] +
                            5 * (values[1] * values[1] + values[2] * values[2])) /
                           12;
    return (end - start) * (by_rule - 16.0 / 525 * cube * cube);
}

Sample Piece::maximum(double from, double to) const { return extreme(*this, from, to, 1); }

Sample Piece::minimum(double from, double to) const { return extreme(*this, from, to, -1); }

std::vector<double> Piece::crossings(double level, Direction direction) const {
    std::vector<double> times;
    const Cubic cubic(values);
    const double bow = cubic.bow();
    if (level < std::min(cubic.first, cubic.last) - bow ||
        level > std::max(cubic.first, cubic.last) + bow) {
        return times;
    }
    const Stretches stretches(cubic, -1, 1);
    for (std::size_t k = 1; k < stretches.count; ++k) {
        const double before = cubic.at(stretches.x[k - 1]);
        const double after = cubic.at(stretches.x[k]);
        if ((direction != Direction::falling && before < level && after >= level) ||
            (direction != Direction::rising && before > level && after <= level)) {
            times.push_back(
                time_at(*this, solve(cubic, level, stretches.x[k - 1], stretches.x[k])));
        }
    }
    return times;
}

double product_integral(const Piece& a, const Piece& b, double from, double to) {
    from = std::max({from, a.start, b.start});
    to = std::min({to, a.end, b.end});
    if (to <= from) {
        return 0;
    }
    // Four Gauss points are exact for the product of two cubics.
    constexpr std::array<double, 4> nodes{0.06943184420297371, 0.33000947820757187,
                                          0.66999052179242813, 0.93056815579702629};
    constexpr std::array<double, 4> weights{0.17392742256872693, 0.32607257743127307,
                                            0.32607257743127307, 0.17392742256872693};
    const Cubic cubic_a(a.values);
    const Cubic cubic_b(b.values);
    const double from_a = position(a, from);
    const double from_b = position(b, from);
    const double span_a = position(a, to) - from_a;
    const double span_b = position(b, to) - from_b;
    double sum = 0;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        sum += weights[k] * cubic_a.at(from_a + nodes[k] * span_a) *
               cubic_b.at(from_b + nodes[k] * span_b);
    }
    return sum * (to - from);
}

} // namespace gannet
