#include "sim/measure/streaming.hpp"

#include <cmath>

namespace gannet {

CrossingWatch::CrossingWatch(Direction direction, long count, double from, double to)
    : direction_(direction), wanted_(count), from_(from), to_(to) {}

bool CrossingWatch::add(const Piece& piece) {
    const double before = last_value_.value_or(piece.values[0]);
    last_value_ = piece.values[3];
    if (seen_ == wanted_ || piece.end < from_ || piece.start > to_) {
        return false;
    }
    const bool in_jump = before != piece.values[0] &&
                         count(Piece::line({piece.start, before}, {piece.start, piece.values[0]}));
    return count(piece) || in_jump;
}

bool CrossingWatch::count(const Piece& piece) {
    bool found = false;
    for (const double time : piece.crossings(0, direction_)) {
        if (seen_ != wanted_ && time >= from_ && time <= to_ &&
            (++seen_ == wanted_ || wanted_ < 0)) {
            time_ = time;
            found = true;
        }
    }
    return found;
}

void WindowWatch::add(const Piece& piece) {
    // What only touches an end of the window may lie on the far side of a jump there.
    const bool is_outside = from_ < to_ ? piece.end <= from_ || piece.start >= to_
                                        : piece.end < from_ || piece.start > to_;
    if (is_outside) {
        return;
    }
    const double area = piece.integral(from_, to_);
    is_finite_ = is_finite_ && std::isfinite(area + piece.values[0] + piece.values[3]);
    integral_ += area;
    square_integral_ += piece.square_integral(from_, to_);
    if (!minimum_ || piece.lower_bound() < minimum_->value) {
        const Sample low = piece.minimum(from_, to_);
        minimum_ = minimum_ && minimum_->value <= low.value ? *minimum_ : low;
    }
    if (!maximum_ || piece.upper_bound() > maximum_->value) {
        const Sample high = piece.maximum(from_, to_);
        maximum_ = maximum_ && maximum_->value >= high.value ? *maximum_ : high;
    }
}

} // namespace gannet
