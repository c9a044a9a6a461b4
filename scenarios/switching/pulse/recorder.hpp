#pragma once

#include "scenarios/switching/edges/edge.hpp"
#include "sim/engine/simulator.hpp"

namespace gannet::switching {

/// Records probes into traces. Between two edges a leg may ring for millions of steps, so there it
/// keeps only an outline once the steps have become many.
class Recorder {
public:
    /// What an outline preserves.
    enum class Keep : std::uint8_t { extremes, integral };

    void add(Expr probe, Trace& trace, Keep keep = Keep::extremes);
    void add(std::optional<Expr> probe, std::optional<Trace>& trace, Keep keep = Keep::extremes);

    /// `waits` are the stretches that may be outlined. After each step `goes_on` may end the run.
    State run(Simulator& simulator, const TransientSpec& spec, std::span<const Interval> waits,
              const std::function<bool()>& goes_on);
    bool has_outlined() const { return has_outlined_; }

private:
    struct Channel {
        Trace* trace;
        Keep keep;
        /// Of the steps that the outline has yet to take in.
        Sample lowest{}, highest{};
        double integral = 0;
    };

    void gather(std::span<const Piece> pieces);
    void outline_gathered();

    std::vector<Expr> probes_;
    std::vector<Channel> channels_;
    Interval gathered_{};
    int gathered_steps_ = 0;
    bool has_outlined_ = false;
};

} // namespace gannet::switching
