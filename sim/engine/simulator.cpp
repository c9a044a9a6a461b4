#include "sim/engine/simulator.hpp"

#include "netlist/text/errors.hpp"
#include "sim/engine/operating_point.hpp"
#include "sim/engine/rest_values.hpp"
#include "sim/engine/small_signal.hpp"
#include "sim/engine/topology.hpp"
#include "sim/engine/transient/transient.hpp"
#include "sim/numerics/interrupt.hpp"

#include <fmt/format.h>

namespace gannet {

struct Simulator::Engine {
    const Circuit& circuit;
    SolverReport report;
    std::vector<Circuit::Term> static_terms;
    Equations equations;
    std::vector<Stimulus> stimuli;
    std::optional<OperatingPoint> dc, dc_at_start;

    Engine(const Circuit& source, double relative_tolerance)
        : circuit(source), static_terms(with_isolated_parts_tied(source, report)),
          equations(source.graph(), {source.unknowns(), static_terms, source.stored_terms()},
                    report) {
        report.unknowns = equations.size();
        report.relative_tolerance = choose_relative_tolerance(equations, relative_tolerance);
        for (const Circuit::Input& input : circuit.sources()) {
            stimuli.push_back(input.stimulus);
        }
    }

    /// Sources at rest, and the rest from `guess` or else zero.
    State resting_state(const State* guess = nullptr) const {
        State state{.unknowns = std::vector<double>(equations.size())};
        for (const Circuit::Switch& one : circuit.switches()) {
            state.switches.push_back(one.starts_on ? 1 : 0);
        }
        if (guess != nullptr) {
            if (guess->unknowns.size() != state.unknowns.size() ||
                guess->switches.size() != state.switches.size()) {
                throw std::logic_error("a state does not fit the circuit");
            }
            state.unknowns = guess->unknowns;
            state.switches = guess->switches;
        }
        for (const Stimulus& stimulus : stimuli) {
            state.sources.push_back(resting_value(stimulus));
        }
        return state;
    }

    void solve_dc(State& state) {
        if (!dc) {
            dc.emplace(circuit, equations, report, OperatingPoint::Use::steady);
        }
        dc->solve(state);
    }

    /// Only the start of a `uic` run takes charges from initial conditions instead of unknowns.
    std::vector<double> charges_at(const State& state, bool use_initial_conditions) const {
        std::vector<Expr> values;
        for (const Circuit::Term& term : circuit.stored_terms()) {
            values.push_back(use_initial_conditions ? term.initial.value_or(term.value)
                                                    : term.value);
        }
        return evaluate(values, state);
    }

    std::vector<double> evaluate(std::span<const Expr> probes, const State& state) const {
        Program program(circuit.graph(), probes);
        program.run(point_of(state));
        std::vector<double> values(probes.size());
        for (std::size_t probe = 0; probe < probes.size(); ++probe) {
            values[probe] = program[probe];
        }
        return values;
    }

    TransientStart start_of(const TransientSpec& spec) {
        State state = resting_state(spec.resume_from);
        const bool is_uic = spec.resume_from == nullptr && spec.skip_operating_point;
        if (spec.resume_from != nullptr || is_uic) {
            try {
                check_topology(circuit, equations.formulation(), false);
            } catch (const SolveError& error) {
                throw SolveError(std::string("at t = 0, ") + error.what());
            }
        }
        if (spec.resume_from != nullptr) {
            state.time = spec.resume_from->time;
            if (spec.resume_from->sources.size() == state.sources.size()) {
                state.sources = spec.resume_from->sources;
            }
        } else if (is_uic) {
            start_at_rest(circuit, state);
            for (const Circuit::InitialVoltage& held : circuit.initial_voltages()) {
                if (held.node != ground) {
                    state.unknowns[held.node.unknown] = held.value;
                }
            }
        } else {
            if (!dc_at_start) {
                dc_at_start.emplace(circuit, equations, report,
                                    OperatingPoint::Use::start_of_transient);
            }
            dc_at_start->solve(state);
        }
        std::vector<double> charges(spec.initial_charges.begin(), spec.initial_charges.end());
        if (charges.empty()) {
            charges = charges_at(state, is_uic);
        } else if (charges.size() != circuit.stored_terms().size()) {
            throw std::logic_error("the initial charges do not fit the circuit");
        }
        return {std::move(state), std::move(charges)};
    }
};

Simulator::Simulator(const Circuit& circuit, double relative_tolerance)
    : engine_(std::make_unique<Engine>(circuit, relative_tolerance)) {}

Simulator::~Simulator() = default;

void Simulator::set_stimulus(const Source& source, Stimulus stimulus) {
    engine_->stimuli.at(source.index) = std::move(stimulus);
}

State Simulator::operating_point(const State* guess) {
    State state = engine_->resting_state(guess);
    engine_->solve_dc(state);
    return state;
}

std::vector<double> Simulator::evaluate(std::span<const Expr> probes, const State& state) {
    return engine_->evaluate(probes, state);
}

std::vector<double> Simulator::charges(const State& state) {
    return engine_->charges_at(state, false);
}

std::vector<std::vector<double>> Simulator::dc_sweep(const Source& source,
                                                     std::span<const double> values,
                                                     std::span<const Expr> probes) {
    Program program(engine_->circuit.graph(), probes);
    State state = engine_->resting_state();
    std::vector<std::vector<double>> curves(probes.size());
    for (const double value : values) {
        check_interrupt();
        state.sources.at(source.index) = value;
        try {
            engine_->solve_dc(state);
        } catch (const SolveError& error) {
            throw SolveError(fmt::format("with '{}' at {:.6g}, {}",
                                         engine_->circuit.sources()[source.index].name, value,
                                         error.what()));
        }
        program.run(point_of(state));
        for (std::size_t probe = 0; probe < probes.size(); ++probe) {
            curves[probe].push_back(program[probe]);
        }
    }
    return curves;
}

std::vector<std::vector<std::complex<double>>>
Simulator::ac(const State& bias, std::span<const Excitation> excitations,
              std::span<const double> frequencies, std::span<const Expr> probes) {
    return small_signal_response(engine_->circuit.graph(), engine_->equations,
                                 engine_->circuit.delays(), bias, excitations, frequencies, probes);
}

State Simulator::transient(const TransientSpec& spec, std::span<const Expr> probes,
                           const StepObserver& observer) {
    const TransientStart start = engine_->start_of(spec);
    if (spec.start != nullptr) {
        *spec.start = start.state;
    }
    return run_transient({engine_->circuit, engine_->equations, engine_->stimuli, engine_->report},
                         start, spec, probes, observer);
}

std::vector<Trace> Simulator::record(const TransientSpec& spec, std::span<const Expr> probes,
                                     State* final_state) {
    std::vector<Trace> traces(probes.size());
    State last = transient(spec, probes, [&traces](std::span<const Piece> pieces) {
        for (std::size_t probe = 0; probe < pieces.size(); ++probe) {
            traces[probe].append(pieces[probe]);
        }
        return true;
    });
    if (final_state != nullptr) {
        *final_state = std::move(last);
    }
    return traces;
}

const SolverReport& Simulator::report() const { return engine_->report; }

} // namespace gannet
