#include "sim/measure/trace.hpp"

#include <algorithm>
#include <stdexcept>

namespace gannet {
namespace {

using Pieces = std::span<const Piece>;

/// The pieces that share at least an instant with [from, to].
Pieces touching(Pieces pieces, double from, double to) {
    const auto first = std::partition_point(pieces.begin(), pieces.end(),
                                            [&](const Piece& piece) { return piece.end < from; });
    return {first, std::partition_point(first, pieces.end(),
                                        [&](const Piece& piece) { return piece.start <= to; })};
}

Sample extreme(const Trace& trace, double from, double to, double sign) {
    Sample best{from, trace.at(from)};
    for (const Piece& piece : touching(trace.pieces(), from, to)) {
        // What lies beyond a jump at either end of the interval is no part of it.
        if (piece.end <= from || piece.start >= to) {
            continue;
        }
        if (sign > 0 ? piece.upper_bound() <= best.value : piece.lower_bound() >= best.value) {
            continue;
        }
        const Sample candidate = sign > 0 ? piece.maximum(from, to) : piece.minimum(from, to);
        if (sign * candidate.value > sign * best.value) {
            best = candidate;
        }
    }
    return best;
}

/// Hands each crossing within [from, to] to `found`, in order, until that returns false.
template <typename Found>
void scan(Pieces pieces, double level, Direction direction, double from, double to, Found found) {
    const Piece* previous = nullptr;
    for (const Piece& piece : touching(pieces, from, to)) {
        if (previous != nullptr) {
            const double before = previous->values.back();
            const double after = piece.values.front();
            const bool up = direction != Direction::falling && before < level && after >= level;
            const bool down = direction != Direction::rising && before > level && after <= level;
            if ((up || down) && !found(piece.start)) {
                return;
            }
        }
        for (const double time : piece.crossings(level, direction)) {
            if (time >= from && time <= to && !found(time)) {
                return;
            }
        }
        previous = &piece;
    }
}

} // namespace

Trace Trace::from_samples(std::span<const double> times, std::span<const double> values) {
    if (times.empty() || times.size() != values.size()) {
        throw std::invalid_argument("a trace needs one value for each time, and at least one");
    }
    Trace trace;
    trace.pieces_.reserve(times.size());
    for (std::size_t k = times.size() > 1 ? 1 : 0; k < times.size(); ++k) {
        const std::size_t before = k > 0 ? k - 1 : 0;
        trace.append(Piece::line({times[before], values[before]}, {times[k], values[k]}));
    }
    return trace;
}

double Trace::at(double time) const {
    const auto piece = std::partition_point(pieces_.begin(), pieces_.end() - 1,
                                            [&](const Piece& each) { return each.end <= time; });
    return piece->at(time);
}

double Trace::integral(double from, double to) const {
    if (to <= from) {
        return 0;
    }
    double sum = 0;
    if (from < start()) {
        sum += pieces_.front().values.front() * (std::min(to, start()) - from);
    }
    for (const Piece& piece : touching(pieces_, from, to)) {
        sum += piece.integral(from, to);
    }
    if (to > end()) {
        sum += pieces_.back().values.back() * (to - std::max(from, end()));
    }
    return sum;
}

double Trace::mean(double from, double to) const {
    return to > from ? integral(from, to) / (to - from) : at(from);
}

Sample Trace::maximum(double from, double to) const { return extreme(*this, from, to, 1); }

Sample Trace::minimum(double from, double to) const { return extreme(*this, from, to, -1); }

std::vector<double> Trace::crossings(double level, Direction direction, double from,
                                     double to) const {
    std::vector<double> times;
    scan(pieces_, level, direction, from, to, [&](double time) {
        times.push_back(time);
        return true;
    });
    return times;
}

std::optional<double> Trace::first_crossing(double level, Direction direction, double from,
                                            double to) const {
    std::optional<double> first;
    scan(pieces_, level, direction, from, to, [&](double time) {
        first = time;
        return false;
    });
    return first;
}

Trace Trace::delayed(double delay) const {
    Trace shifted = *this;
    for (Piece& piece : shifted.pieces_) {
        piece.start += delay;
        piece.end += delay;
    }
    return shifted;
}

double product_integral(const Trace& a, const Trace& b, double from, double to) {
    if (to <= from) {
        return 0;
    }
    double sum = 0;
    // Outside the span that both cover, one of the two is level.
    const double first = std::clamp(std::max(a.start(), b.start()), from, to);
    const double last = std::clamp(std::min(a.end(), b.end()), first, to);
    const bool a_starts_later = a.start() > b.start();
    sum += (a_starts_later ? a : b).pieces().front().values.front() *
           (a_starts_later ? b : a).integral(from, first);
    const bool a_ends_sooner = a.end() < b.end();
    sum += (a_ends_sooner ? a : b).pieces().back().values.back() *
           (a_ends_sooner ? b : a).integral(last, to);

    const Pieces of_a = touching(a.pieces(), first, last);
    const Pieces of_b = touching(b.pieces(), first, last);
    for (std::size_t i = 0, j = 0; i < of_a.size() && j < of_b.size();) {
        sum += product_integral(of_a[i], of_b[j], first, last);
        ++(of_a[i].end <= of_b[j].end ? i : j);
    }
    return sum;
}

} // namespace gannet
