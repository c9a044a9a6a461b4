#pragma once

#include "devices/circuit/circuit.hpp"
#include "sim/measure/trace.hpp"
#include "sim/results/solver_report.hpp"

#include <complex>
#include <functional>

namespace gannet {

/// The solution at one instant. It also fits another circuit that was built by the same calls
/// with other (non-zero) values.
struct State {
    double time = 0;
    /// In the order of Circuit::unknowns().
    std::vector<double> unknowns{};
    std::vector<double> sources{};
    std::vector<double> switches{};
};

struct Excitation {
    Source source;
    std::complex<double> amplitude = 1;
};

/// Small changes of the stored terms, which a transient carries from its start to its end. Make a
/// parameter a stored term that nothing charges, and an integral one that only accumulates, and
/// their derivatives come too. Vectors are in the order of Circuit::stored_terms().
struct Sensitivity {
    /// In: each is a change of the initial charges. Out: the change of the final ones it causes.
    std::vector<std::vector<double>> directions{};
    /// Out: the final charges.
    std::vector<double> charges{};
};

struct TransientSpec {
    double stop = 0;
    double max_step = never;
    /// SPICE's `uic`: no operating point; what has no initial condition starts at zero.
    bool skip_operating_point = false;
    /// Goes on from this state's time, charges and fluxes instead of an operating point.
    const State* resume_from = nullptr;
    /// The circuit keeps up its own oscillation. That forgets errors where a ring adds them up, so
    /// the tolerance need not tighten as it goes on.
    bool is_limit_cycle = false;
    /// If not empty, the run starts from these charges, and the unknowns of `resume_from` are only
    /// a guess. Charges that contradict each other are shared out as an impulse would.
    std::span<const double> initial_charges{};
    Sensitivity* sensitivity = nullptr;
    /// Out: the state from which the run starts.
    State* start = nullptr;
};

/// Called after each step with one piece a probe. Returning false ends the run there.
using StepObserver = std::function<bool(std::span<const Piece>)>;

/// Every analysis of one circuit, which must outlive it and gain no more elements. Probes are
/// expressions of that circuit and may be made at any time. Failures are SolveErrors that name
/// the time, the place and the likely cause.
class Simulator {
public:
    /// `relative_tolerance` counts only where it is tighter than the engine's own.
    explicit Simulator(const Circuit& circuit, double relative_tolerance = 1);
    ~Simulator();

    /// Replaces a source's stimulus for the analyses that follow.
    void set_stimulus(const Source& source, Stimulus stimulus);

    /// With sources at rest and initial conditions ignored. A guess speeds up a sweep.
    State operating_point(const State* guess = nullptr);
    std::vector<double> evaluate(std::span<const Expr> probes, const State& state);
    /// The stored terms at a state.
    std::vector<double> charges(const State& state);
    /// The probes at each value of the source, as [probe][value].
    std::vector<std::vector<double>> dc_sweep(const Source& source, std::span<const double> values,
                                              std::span<const Expr> probes);
    /// The small-signal response around `bias`, as [probe][frequency]; frequencies in Hz.
    std::vector<std::vector<std::complex<double>>> ac(const State& bias,
                                                      std::span<const Excitation> excitations,
                                                      std::span<const double> frequencies,
                                                      std::span<const Expr> probes);
    /// Keeps nothing but the final state, so that memory stays bounded.
    State transient(const TransientSpec& spec, std::span<const Expr> probes,
                    const StepObserver& observer);
    /// A transient that keeps each probe whole.
    std::vector<Trace> record(const TransientSpec& spec, std::span<const Expr> probes,
                              State* final_state = nullptr);

    /// Settings, and counters summed over all analyses so far.
    const SolverReport& report() const;

private:
    struct Engine;
    std::unique_ptr<Engine> engine_;
};

} // namespace gannet
