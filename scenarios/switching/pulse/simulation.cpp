#include "scenarios/switching/pulse/simulation.hpp"

#include "netlist/text/quantity.hpp"
#include "scenarios/switching/pulse/recorder.hpp"
#include "scenarios/switching/pulse/ring_damper.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <utility>

namespace gannet::switching {
namespace {

/// Of a gate through half its drive: far more than the edges and a burst of ringing make.
constexpr int swings_of_limit_cycle = 30;
constexpr std::size_t swings_of_an_edge = 3;
constexpr int most_tries = 6;
/// The default off time grows by this factor while the recovered charge grows with it. Beyond the
/// first time, that of a superjunction body diode, it does so only if the charge itself demands it.
constexpr double diode_time_factor = 4, slow_diode_time = 6e-6, longest_diode_time = 100e-6;
/// Of one test, all tries together. An ordinary one takes ten thousand, a long oscillation a
/// million.
constexpr std::int64_t most_steps = 10'000'000, most_steps_after_slip = 200'000;
/// That a trace keeps, which bounds the memory at some hundred megabytes.
constexpr std::size_t most_pieces = 1'000'000;
/// Leaves a limit cycle about a hundred periods in all, and several in each interval.
constexpr double limit_cycle_compression = 20;
/// What is read just before an edge must be there in full.
constexpr double before_edge = 100e-9;
/// More than any package has between drain and source, in H.
constexpr double large_package = 20e-9;
/// Of the pins' energy, for the test's two ends, which are not quite the same state.
constexpr double open_cycle_share = 0.08;

/// How the leg's rings are followed.
enum class Rings : std::uint8_t { damp_both, damp_first, whole, limit_cycle };

/// Why a try ended.
enum class Ending : std::uint8_t {
    finished,
    /// The damper closed on a ring that does not decay, or that still moves the gate.
    first_ring_persists,
    last_ring_persists,
    /// The same, or a limit cycle, in the first pulse and with the gate swinging.
    oscillates_from_start,
    oscillates
};

double half_drive(const Bench& bench) {
    return (bench.gate.on_voltage + bench.gate.off_voltage) / 2;
}

/// The gates whose swinging marks an oscillation. Paralleled freewheeling devices can keep one up
/// between themselves; a single one only follows the loop's ring.
std::vector<const Trace*> watched_gates(const PulseRun& run) {
    std::vector<const Trace*> gates;
    for (const auto devices : {run.each_device(), std::span(run.paralleled_freewheels)}) {
        for (const DeviceTraces& device : devices) {
            if (device.pins.v_gs) {
                gates.push_back(&*device.pins.v_gs);
            }
        }
    }
    return gates;
}

/// How often the most restless gate rises through half its drive.
std::size_t gate_swings(const Bench& bench, const PulseRun& run, Interval span) {
    std::size_t most = 0;
    for (const Trace* gate : watched_gates(run)) {
        most = std::max(
            most, gate->crossings(half_drive(bench), Direction::rising, span.from, span.to).size());
    }
    return most;
}

/// A ring that moves a gate far can draw on the bus, and so makes more heat than it holds.
bool gates_are_calm(const Bench& bench, const PulseRun& run, Interval span) {
    const double calm = 0.3 * (bench.gate.on_voltage - bench.gate.off_voltage);
    const auto is_calm = [&](const DeviceTraces& device) {
        const Trace& gate = *device.pins.v_gs;
        return gate.maximum(span.from, span.to).value - gate.minimum(span.from, span.to).value <
               calm;
    };
    return std::all_of(run.each_device().begin(), run.each_device().end(), is_calm);
}

bool oscillates_late_in(const Bench& bench, const PulseRun& run, Interval interval) {
    return gate_swings(bench, run, interval.part(0.5, 1)) > swings_of_an_edge;
}

/// One simulation of the test at fixed times.
class Try {
public:
    Try(const Bench& tested, const Timing& timing, Detail detail, Rings followed)
        : bench_(tested), rings_(followed), run_{.timing = timing} {
        const PlacedCooling cooling = place_cooling(circuit_, bench_);
        run_.warnings = cooling.warnings;
        LegSpec spec = leg_spec(bench_, cooling.pins);
        if (timing.has_first_pulse()) {
            spec.low.command.toggles = {timing.first_on, timing.turn_off};
        }
        spec.low.command.toggles.push_back(timing.turn_on);
        leg_ = place_leg(circuit_, spec);
        load_ = circuit_
                    .add_inductor("load_inductance", leg_.rail, leg_.switch_node,
                                  timing.load_inductance)
                    .current;
        place_load_capacitance(circuit_, leg_, bench_.layout, leg_.rail);
        if (rings_ == Rings::damp_both || rings_ == Rings::damp_first) {
            damper_ = place_ring_damper(circuit_, leg_, bench_, timing, rings_ == Rings::damp_both);
        }
        if (damper_) {
            recorder_.add(damper_->is_closed, damper_closed_);
        }
        record_position(leg_.low, leg_.low_devices, detail, run_.device, run_.paralleled_devices);
        record_position(leg_.high, leg_.high_devices, detail, run_.freewheel,
                        run_.paralleled_freewheels);
        if (detail == Detail::everything) {
            recorder_.add(load_, run_.inductor_current);
            record_energies();
        }
        gates_ = watched_gates(run_);
        swings_.resize(gates_.size());
    }

    /// Adds its steps to `work`, whether or not it finishes.
    Ending simulate(double tolerance, SolverReport& work) {
        const Timing& timing = run_.timing;
        const std::array waits{Interval{timing.first_on, timing.turn_off - before_edge},
                               Interval{timing.turn_off, timing.turn_on - before_edge}};
        steps_ = work.steps;
        Simulator simulator(circuit_, tolerance);
        State start;
        const State end = recorder_.run(
            simulator,
            {.stop = timing.stop, .is_limit_cycle = rings_ == Rings::limit_cycle, .start = &start},
            waits, [this] { return watch_step(); });
        if (stored_ && ending_ == Ending::finished) {
            const std::array stored{*stored_};
            const double gain =
                simulator.evaluate(stored, end)[0] - simulator.evaluate(stored, start)[0];
            run_.missing_energy = kept_power_.value().integral(0, timing.stop) - gain;
        }
        work += simulator.report();
        return ending_;
    }

    /// Of a try that has finished.
    PulseRun result() && {
        const Timing& timing = run_.timing;
        run_.is_outlined = recorder_.has_outlined();
        if (run_.device.drain_power && gate_power_ && timing.has_first_pulse()) {
            const Trace& current = run_.device.pins.i_d;
            const double before = current.at(timing.turn_off);
            const double after = current.at(timing.stop);
            run_.cycle_energy = {
                .heat = run_.device.heat->integral(timing.turn_off, timing.stop),
                .drain = run_.device.drain_power->integral(timing.turn_off, timing.stop),
                .gate = gate_power_->integral(timing.turn_off, timing.stop),
                .uncertainty = large_package / 2 * std::abs(after * after - before * before)};
            run_.cycle_energy->uncertainty += open_cycle_share * run_.cycle_energy->drain;
        }
        judge_times(bench_, run_);
        for (const Interval& span :
             {timing.first_pulse(), timing.off_time(), timing.second_pulse()}) {
            run_.oscillates = run_.oscillates || oscillates_late_in(bench_, run_, span);
        }
        if (run_.oscillates) {
            run_.warnings.emplace_back(
                "the leg oscillates by itself, so its switching figures mean little: "
                "raise the gate resistance, lower the common-source inductance, or add "
                "layout.loop_damping");
        }
        for (const Interval& span : {timing.off_time(), timing.second_pulse()}) {
            run_.bursts = run_.bursts || (!run_.oscillates &&
                                          gate_swings(bench_, run_, span) > swings_of_an_edge + 1);
        }
        if (run_.bursts) {
            run_.warnings.emplace_back(
                "the gate breaks into oscillation during an edge, so that edge's figures hang on "
                "small losses of the board: state layout.gate_inductance, move capacitance to "
                "load_capacitance with its resistance, raise the gate resistance, or add a bead");
        }
        return std::move(run_);
    }

private:
    void record_device(const LegSide& side, Expr tj, Detail detail, DeviceTraces& traces) {
        recorder_.add(side.v_ds, traces.pins.v_ds);
        recorder_.add(side.i_d, traces.pins.i_d);
        if (side.driver) {
            recorder_.add(side.v_gs, traces.pins.v_gs.emplace());
        }
        if (detail == Detail::pins) {
            return;
        }
        recorder_.add(tj, traces.tj);
        recorder_.add(side.placed.heat, traces.heat, Recorder::Keep::integral);
    }

    void record_position(const LegSide& whole, const std::vector<LegSide>& sides, Detail detail,
                         DeviceTraces& traces, std::vector<DeviceTraces>& paralleled) {
        Expr hottest = circuit_.voltage(whole.pins.junction);
        for (const LegSide& side : std::span(sides).subspan(1)) {
            hottest = max(hottest, circuit_.voltage(side.pins.junction));
        }
        record_device(whole, hottest, detail, traces);
        paralleled.resize(sides.size() > 1 ? sides.size() : 0);
        for (std::size_t i = 0; i < sides.size(); ++i) {
            DeviceTraces& own = paralleled.empty() ? traces : paralleled[i];
            if (!paralleled.empty()) {
                record_device(sides[i], circuit_.voltage(sides[i].pins.junction), detail, own);
            }
            // Only the freewheeling devices can turn on falsely.
            if (&whole == &leg_.high && detail == Detail::everything) {
                recorder_.add(sides[i].placed.channel_current, own.channel_current);
                recorder_.add(sides[i].placed.inner_gate_voltage, own.die_gate_voltage);
            }
        }
    }

    void record_energies() {
        const PlacedDevice& low = leg_.low.placed;
        const PlacedDevice& high = leg_.high.placed;
        if (low.heat && high.heat && low.stored_energy && high.stored_energy) {
            // Each term comes from its own element's law; none is inferred from the others.
            recorder_.add(leg_.supplied - leg_.dissipated - *low.heat - *high.heat, kept_power_,
                          Recorder::Keep::integral);
            stored_ = leg_.stored_energy + *low.stored_energy + *high.stored_energy +
                      0.5 * run_.timing.load_inductance * load_ * load_;
        }
        for (const auto& [side, traces] :
             {std::pair(&leg_.low, &run_.device), std::pair(&leg_.high, &run_.freewheel)}) {
            if (!side->placed.stored_energy) {
                recorder_.add(side->power - side->v_gs * side->i_g, traces->drain_power,
                              Recorder::Keep::integral);
            }
        }
        if (low.heat && !low.stored_energy) {
            recorder_.add(leg_.low.v_gs * leg_.low.i_g, gate_power_, Recorder::Keep::integral);
        }
    }

    /// False once it is clear that this way of following the rings will not do.
    bool watch_step() {
        const Piece& step = run_.device.pins.v_ds.pieces().back();
        const double half_way = half_drive(bench_);
        const bool in_first_pulse = step.end < run_.timing.turn_off;
        check_steps(step.end);
        for (std::size_t i = 0; i < gates_.size() && rings_ != Rings::limit_cycle; ++i) {
            const auto& volts = gates_[i]->pieces().back().values;
            if (volts.front() < half_way && volts.back() >= half_way &&
                ++swings_[i] > swings_of_limit_cycle) {
                ending_ = in_first_pulse ? Ending::oscillates_from_start : Ending::oscillates;
            }
        }
        const bool is_closed = damper_ && damper_closed_.pieces().back().values.back() > 0.5;
        if (is_closed && !was_closed_) {
            const double delay = damper_->delay;
            run_.rings_damped_after = delay;
            run_.has_last_ring = in_first_pulse;
            const Interval lately{step.start - delay / 3, step.start};
            if (in_first_pulse && gate_swings(bench_, run_, lately) > 0) {
                ending_ = Ending::oscillates_from_start;
            } else if (!gates_are_calm(bench_, run_, lately) ||
                       !ring_decays(run_.freewheel.pins.i_d, step.start, delay)) {
                ending_ = in_first_pulse ? Ending::first_ring_persists : Ending::last_ring_persists;
            }
        }
        was_closed_ = is_closed;
        return ending_ == Ending::finished;
    }

    void check_steps(double time) {
        if (++steps_ <= (bench_.may_have_slip ? most_steps_after_slip : most_steps) &&
            run_.device.pins.v_ds.pieces().size() < most_pieces) {
            return;
        }
        throw SolveError(fmt::format(
            "the test was given up after {} steps, at {} of its {}: {}", steps_ - 1,
            format_quantity(time, "s", 3), format_quantity(run_.timing.stop, "s", 3),
            bench_.may_have_slip ? "a value is outside its usual range, so check its unit"
                                 : "the leg rings for too long; add layout.loop_damping, or "
                                   "shorten the circuit's times"));
    }

    const Bench& bench_;
    Rings rings_;
    PulseRun run_;
    Circuit circuit_;
    Leg leg_;
    Expr load_;
    std::optional<RingDamper> damper_;
    Recorder recorder_;
    Trace damper_closed_;
    std::optional<Trace> kept_power_, gate_power_;
    /// Read only at the two ends, as it costs more than the circuit's own equations.
    std::optional<Expr> stored_;
    Ending ending_ = Ending::finished;
    std::int64_t steps_ = 0;
    std::vector<const Trace*> gates_;
    std::vector<int> swings_;
    bool was_closed_ = false;
};

/// A leg that oscillates throughout has no edges to measure, but it does get hot. With the times,
/// the load inductance and the heat capacities all divided alike, its current and temperatures take
/// the same course in fewer cycles. Empty if the times are the user's, if a model's heat capacities
/// cannot be reached, or if the leg does not oscillate to the end of both pulses.
std::optional<PulseRun> simulate_compressed(Bench bench, Timing timing, Detail detail,
                                            double tolerance, SolverReport& work) {
    if (bench.load_inductance || bench.off_time || bench.second_pulse) {
        return std::nullopt;
    }
    const auto shrink = [](std::vector<double>& capacitances) {
        for (double& capacitance : capacitances) {
            capacitance /= limit_cycle_compression;
        }
    };
    for (Mounting* mounting : bench.mountings()) {
        if (mounting->device->info().has_case_pin) {
            return std::nullopt;
        }
        if (mounting->ladder) {
            shrink(mounting->ladder->c);
        }
    }
    shrink(bench.cooling.sink.c);
    if (bench.cooling.board) {
        bench.cooling.board->capacitance /= limit_cycle_compression;
    }
    for (double* value : {&timing.load_inductance, &timing.first_on, &timing.turn_off,
                          &timing.turn_on, &timing.stop}) {
        *value /= limit_cycle_compression;
    }
    Try compressed(bench, timing, detail, Rings::limit_cycle);
    compressed.simulate(tolerance, work);
    PulseRun run = std::move(compressed).result();
    run.compression = limit_cycle_compression;
    if (oscillates_late_in(bench, run, timing.first_pulse()) &&
        gate_swings(bench, run, timing.second_pulse().part(0.5, 1)) > 1) {
        return run;
    }
    return std::nullopt;
}

/// Starts with the cheapest way to follow the rings, and goes on to the next if that will not do.
PulseRun simulate_at(const Bench& bench, const Timing& timing, Detail detail, Rings rings,
                     double tolerance, SolverReport& work) {
    for (bool may_compress = true;;) {
        Try attempt(bench, timing, detail, rings);
        const Ending ending = attempt.simulate(tolerance, work);
        if (ending == Ending::finished) {
            return std::move(attempt).result();
        }
        if (ending == Ending::oscillates_from_start && std::exchange(may_compress, false)) {
            if (auto run = simulate_compressed(bench, timing, detail, tolerance, work)) {
                return std::move(*run);
            }
        }
        if (ending == Ending::last_ring_persists) {
            rings = Rings::damp_first;
        } else {
            rings = ending == Ending::oscillates || rings == Rings::whole ? Rings::limit_cycle
                                                                          : Rings::whole;
        }
    }
}

} // namespace

PulseRun simulate(const Bench& bench, Detail detail, double tolerance) {
    // A fit compares the second pulse's ring with the measured one.
    const Rings rings = detail == Detail::pins ? Rings::damp_first : Rings::damp_both;
    Stretch stretch;
    SolverReport work;
    const auto with_finished_edges = [&] {
        for (int tries = 1;; ++tries) {
            PulseRun run = simulate_at(bench, plan(bench, stretch), detail, rings, tolerance, work);
            if (tries == most_tries || run.oscillates || !lengthen(stretch, bench, run)) {
                return run;
            }
        }
    };
    PulseRun run = with_finished_edges();
    // Nothing at its pins shows whether a diode is still storing charge: only a longer wait does.
    while (!bench.off_time && !run.oscillates && run.recovery.matters()) {
        const double off_time = run.timing.off_time().length();
        if (off_time > std::max(slow_diode_time, run.recovery.least_time(bench.load_current)) ||
            off_time > longest_diode_time) {
            break;
        }
        stretch.least_off_time = diode_time_factor * off_time;
        PulseRun later = with_finished_edges();
        if (later.oscillates || !run.recovery.grows_to(later.recovery)) {
            break;
        }
        run = std::move(later);
    }
    run.solver = work;
    return run;
}

PulseRun with_last_ring(const Bench& bench, const PulseRun& run) {
    SolverReport work;
    PulseRun whole = simulate_at(bench, run.timing, Detail::everything, Rings::damp_first,
                                 run.solver.relative_tolerance, work);
    whole.solver = work;
    return whole;
}

Observation observe(const Bench& bench, const PulseRun& run, const Probes& probes) {
    const Signals& pins = run.device.pins;
    const Timing& timing = run.timing;
    Observation seen{.signals = seen_through(probes, pins)};
    // A current that leads moves before the command does.
    const double early = std::max(probes.current_lead, 0.0);
    EdgeSetting setting{.bus_voltage = probes.voltage_gain * bench.bus_voltage,
                        .gate_off = bench.gate.off_voltage,
                        .gate_on = bench.gate.on_voltage};
    if (timing.has_first_pulse()) {
        seen.load_current = pins.i_d.at(timing.turn_off);
        setting.load_current = seen.load_current;
        // A gate that conducts, as a JFET's does, stays below its driver. It is read just before
        // the command, at which the gate resistor may change.
        setting.gate_on = pins.v_gs->at(timing.first_pulse().part(0, 0.999).to);
        setting.span = {timing.turn_off - early, timing.turn_on - early};
        seen.off = measure_edge(seen.signals, setting, bench.thresholds);
    }
    setting.turn = Turn::on;
    setting.span = {timing.turn_on - early, timing.stop};
    seen.on = measure_edge(seen.signals, setting, bench.thresholds);
    return seen;
}

} // namespace gannet::switching
