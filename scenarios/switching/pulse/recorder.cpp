#include "scenarios/switching/pulse/recorder.hpp"

#include <algorithm>

namespace gannet::switching {
namespace {

/// Of each wait. An edge takes a few thousand.
constexpr int whole_steps = 30'000;
/// Several cycles of a ring.
constexpr int steps_in_group = 1000;

} // namespace

void Recorder::add(Expr probe, Trace& trace, Keep keep) {
    probes_.push_back(probe);
    channels_.push_back({&trace, keep});
}

void Recorder::add(std::optional<Expr> probe, std::optional<Trace>& trace, Keep keep) {
    if (probe) {
        add(*probe, trace.emplace(), keep);
    }
}

State Recorder::run(Simulator& simulator, const TransientSpec& spec,
                    std::span<const Interval> waits, const std::function<bool()>& goes_on) {
    int steps_in_wait = 0;
    State end = simulator.transient(spec, probes_, [&](std::span<const Piece> pieces) {
        const bool is_waiting = std::any_of(waits.begin(), waits.end(), [&](const Interval& wait) {
            return pieces.front().start >= wait.from && pieces.front().end <= wait.to;
        });
        steps_in_wait = is_waiting ? std::min(steps_in_wait + 1, whole_steps) : 0;
        if (steps_in_wait == whole_steps) {
            gather(pieces);
        } else {
            outline_gathered();
            for (std::size_t k = 0; k < pieces.size(); ++k) {
                channels_[k].trace->append(pieces[k]);
            }
        }
        return goes_on();
    });
    outline_gathered();
    return end;
}

void Recorder::gather(std::span<const Piece> pieces) {
    const bool is_first = gathered_steps_++ == 0;
    gathered_ = {is_first ? pieces.front().start : gathered_.from, pieces.front().end};
    for (std::size_t k = 0; k < pieces.size(); ++k) {
        const Piece& piece = pieces[k];
        Channel& channel = channels_[k];
        if (channel.keep == Keep::integral) {
            channel.integral += piece.integral(piece.start, piece.end);
            continue;
        }
        const Sample lowest = piece.minimum(piece.start, piece.end);
        const Sample highest = piece.maximum(piece.start, piece.end);
        if (is_first || lowest.value < channel.lowest.value) {
            channel.lowest = lowest;
        }
        if (is_first || highest.value > channel.highest.value) {
            channel.highest = highest;
        }
    }
    if (gathered_steps_ == steps_in_group) {
        outline_gathered();
    }
}

void Recorder::outline_gathered() {
    if (gathered_steps_ == 0) {
        return;
    }
    const double middle = gathered_.part(0, 0.5).to;
    for (Channel& channel : channels_) {
        Trace& trace = *channel.trace;
        const bool rises = channel.lowest.time < channel.highest.time;
        std::array values{trace.pieces().back().values.back(),
                          (rises ? channel.lowest : channel.highest).value,
                          (rises ? channel.highest : channel.lowest).value};
        if (channel.keep == Keep::integral) {
            values.fill(gathered_.length() > 0 ? channel.integral / gathered_.length() : 0);
            channel.integral = 0;
        }
        trace.append(Piece::line({gathered_.from, values[0]}, {middle, values[1]}));
        trace.append(Piece::line({middle, values[1]}, {gathered_.to, values[2]}));
    }
    gathered_steps_ = 0;
    has_outlined_ = true;
}

} // namespace gannet::switching
