#include "sim/engine/transient/transient.hpp"

#include "netlist/text/quantity.hpp"
#include "sim/engine/operating_point.hpp"
#include "sim/engine/softened.hpp"
#include "sim/engine/transient/delays.hpp"
#include "sim/engine/transient/events.hpp"
#include "sim/engine/transient/settle.hpp"
#include "sim/engine/transient/signals.hpp"
#include "sim/engine/transient/tangents.hpp"
#include "sim/engine/transient/watchdog.hpp"
#include "sim/numerics/interrupt.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace gannet {
namespace {

/// A shorter segment is a step.
constexpr double shortest_segment = 1e-16;
constexpr double shortest_settling_step = 1e-15;
/// That doubles with each attempt that gets nowhere, up to this.
constexpr double longest_rough_step = 1e-12;
/// The first settling steps, as a share of the run, and the longest, as a share of their segment.
/// Neither is a round number, so that no source's period can be a multiple of them.
constexpr double first_settling_share = 1.37e-8;
constexpr double longest_settling_share = 1.0 / 10007;
/// From one restart to the next, settling steps may grow or shrink by this factor.
constexpr double settling_growth = 16;
/// Now and then the longest are tried, which end a bounce between diodes once it is within
/// tolerance.
constexpr int restarts_between_long_steps = 32;
/// Then IDA takes over, whether or not the steps have confirmed each other.
constexpr int most_rough_steps = 12;
/// A step this short, against its segment, may pass a jump.
constexpr double jump_share = 1e-9;
/// Like SPICE's limit, this keeps a quiet circuit from striding over a slow source.
constexpr double least_steps_a_run = 20;
/// IDA resolves only a hundred roundings of its time. Below this share of it, time starts anew.
constexpr double shortest_step_of_time = 1e-10;

/// A failure of the run itself that ramps in place of comparisons may mend.
struct Stuck : SolveError {
    using SolveError::SolveError;
};

/// A latch that flips has a fast pole too. But beyond its pole, the determinant keeps the sign that
/// it has in any other state.
bool has_negative_capacitance(Equations& equations, const Point& point, const Point& other) {
    constexpr double slowest_growth = 1e10;
    constexpr double fastest_growth = 1e15;
    equations.evaluate_terms(point);
    equations.linearise();
    if (!equations.has_pole_between(slowest_growth, fastest_growth)) {
        return false;
    }
    const bool sign = equations.lu().has_positive_determinant();
    equations.evaluate_terms(other);
    equations.linearise();
    return equations.factor(fastest_growth) && equations.lu().has_positive_determinant() != sign;
}

/// One transient: segment by segment, it settles, then integrates until something asks for a
/// restart. `elapsed_` counts from the segment's start to the last restart. A step whose unknowns
/// cannot be trusted is not reported. It leaves a gap, which is closed by a straight line to the
/// next values that are confirmed.
class Run {
public:
    Run(const TransientProblem& problem, const TransientStart& start, const TransientSpec& spec,
        std::span<const Expr> probes, const StepObserver& observer)
        : problem_(problem), start_(start.state), spec_(spec), observer_(observer),
          size_(problem.equations.size()),
          events_(problem.circuit, problem.equations.formulation()),
          delays_(problem.circuit, start.state),
          signals_(problem.circuit.graph(), probes, events_.watched(), delays_.inputs(),
                   point_of(start.state)),
          timeline_(problem.circuit.graph(), problem.equations.formulation(), events_.watched(),
                    problem.stimuli, spec.stop),
          tolerances_(problem.equations, problem.report.relative_tolerance, !spec.is_limit_cycle),
          settler_(problem.equations, tolerances_, [this](double time) { return inputs_at(time); }),
          integrator_(
              problem.equations, tolerances_, [this](double time) { return inputs_at(time); },
              problem.report),
          watchdog_(problem.report, start.state.time, spec.stop), solution_(start.state.unknowns),
          reported_time_(start_.time),
          longest_step_(std::min(spec.max_step, delays_.longest_step())),
          last_settling_step_(first_settling_share * (spec.stop - start_.time)) {
        solution_.insert(solution_.end(), start.charges.begin(), start.charges.end());
        rates_.resize(solution_.size());
        if (!start.lowest.empty()) {
            tolerances_.follow(start.lowest);
            tolerances_.follow(start.highest);
        }
        tolerances_.follow(solution_);
        if (spec.sensitivity != nullptr && !spec.sensitivity->directions.empty()) {
            tangents_.emplace(problem.equations, spec.sensitivity->directions);
        }
    }

    State run() {
        double time = start_.time;
        timeline_.begin_segment(time);
        while (!is_stopped_ && time < spec_.stop) {
            timeline_.begin_segment(time);
            elapsed_ = 0;
            follow_switches();
            has_input_jumped_ = time > start_.time || !problem_.is_softened;
            tolerances_.pass_corner();
            while (!is_stopped_ && remaining() >= shortest_segment) {
                if (settle() && !is_stopped_ && remaining() >= shortest_segment) {
                    integrate();
                }
            }
            close_gap(false);
            time = timeline_.end();
        }
        save_sensitivity();
        return state_at(is_stopped_ ? reported_time_ : std::max(start_.time, spec_.stop));
    }

    /// Where another run can go on after this one has failed.
    TransientStart last_solution() {
        save_sensitivity();
        return {state_at(reported_time_),
                {solution_.begin() + size_, solution_.end()},
                tolerances_.lowest(),
                tolerances_.highest()};
    }
    RampWidths ramp_widths() const { return events_.ramp_widths(); }

private:
    State state_at(double time) {
        const Point inputs = inputs_at(0);
        return {time,
                {solution_.begin(), solution_.begin() + size_},
                {inputs.sources, inputs.sources + problem_.stimuli.size()},
                delays_.switches()};
    }

    void save_sensitivity() {
        if (spec_.sensitivity != nullptr) {
            spec_.sensitivity->charges.assign(solution_.begin() + size_, solution_.end());
        }
        for (std::size_t direction = 0; tangents_ && direction < tangents_->count(); ++direction) {
            spec_.sensitivity->directions[direction] = tangents_->of_charges(direction);
        }
    }

    Point inputs_at(double time) {
        const Point inputs = timeline_.inputs_at(elapsed_ + time, delays_.switches().data());
        delays_.recall(inputs.time, timeline_);
        return inputs;
    }

    void follow_switches() {
        has_input_jumped_ = true;
        delays_.follow_switches(timeline_.start() + elapsed_);
        timeline_.end_by(delays_.next_change());
    }

    double remaining() const {
        const double left = timeline_.length() - elapsed_;
        return left > 1e-14 * timeline_.length() ? left : 0;
    }

    Point point_at(double time, std::span<const double> solution) {
        Point point = inputs_at(time);
        point.unknowns = solution.data();
        return point;
    }

    template <class Error = Stuck>
    [[noreturn]] void fail(const std::string& cause) const {
        const auto unknowns = std::span(solution_).first(size_);
        const auto largest =
            std::max_element(unknowns.begin(), unknowns.end(),
                             [](double a, double b) { return std::abs(a) < std::abs(b); });
        std::string message = "at t = " + format_quantity(reported_time_, "s", 7) + ", ";
        if (largest != unknowns.end() && std::abs(*largest) > 1e18) {
            const int unknown = static_cast<int>(largest - unknowns.begin());
            message += fmt::format("{} has run away to {:.3g}, so the circuit is unstable: ",
                                   problem_.equations.formulation().describe(unknown), *largest);
        }
        throw Error(message + cause);
    }

    [[noreturn]] void fail(const Obstacle& obstacle) const {
        fail(obstacle.explain(problem_.equations.formulation()));
    }

    /// Hands the pieces to the observer. They end `time` after the last restart.
    void report_step(double time) {
        const bool is_last =
            remaining() - time < std::max(shortest_segment, 1e-14 * timeline_.length());
        const double end = std::max(
            reported_time_, is_last ? timeline_.end() : timeline_.start() + (elapsed_ + time));
        signals_.set_times(std::exchange(reported_time_, end), end);
        has_gap_ = false;
        delays_.remember(signals_.delayed());
        is_stopped_ = is_stopped_ || (observer_ && !observer_(signals_.probes()));
        ++problem_.report.steps;
        watchdog_.count_step(reported_time_);
        if (const auto step = watchdog_.hopeless_step()) {
            fail(fmt::format(
                "{} needs steps of {}, too short to reach {}; look there for an "
                "undamped oscillation, or a comparison that chatters for want of "
                "hysteresis",
                problem_.equations.formulation().describe(integrator_.obstacle().unknown),
                format_quantity(*step, "s", 2), format_quantity(spec_.stop, "s")));
        }
        if (watchdog_.suspects_chatter() && !problem_.is_softened && !is_stopped_ &&
            events_.has_stayed_on_a_level(Watchdog::chatter_window / 2) && !ramp_widths().empty()) {
            fail("a comparison chatters");
        }
    }

    void close_gap(bool to_settled) {
        if (has_gap_ && !is_stopped_) {
            signals_.bridge_gap(to_settled);
            report_step(0);
        }
    }

    /// Short steps from the present charges, with the switches in agreement with their controls.
    const Settler::Outcome& settle_switches() {
        const double shortest =
            std::min(longest_rough_step,
                     shortest_settling_step * std::pow(2, rough_steps_ + rescues_in_a_row_));
        double usual = longest_settling_share * timeline_.length();
        if (++restarts_ % restarts_between_long_steps != 0) {
            usual = std::min(usual, settling_growth * last_settling_step_);
        }
        for (std::size_t round = 0;;) {
            const double room = std::min(std::max(remaining(), shortest_segment), longest_step_) /
                                Settler::step_count;
            const double first_step = std::min(room, std::max(shortest, usual));
            const Settler::Outcome* outcome = settler_.settle(
                solution_, {first_step, std::min(shortest, first_step), room, has_input_jumped_});
            if (outcome == nullptr) {
                fail(settler_.obstacle());
            }
            for (const std::size_t point : {1, 2, 3}) {
                const std::size_t taken = point == 1 ? 1 : point + 1;
                signals_.note_settling(point, point_at(static_cast<double>(taken) * outcome->step,
                                                       outcome->solutions[taken - 1]));
            }
            signals_.extend_settling(outcome->is_straight);
            // What a level's crossing sets off must not be dated to the start of the steps.
            const double crossing =
                Settler::step_count * outcome->step *
                events_.first_crossing(signals_.settled_watched(), delays_.commanded());
            if (crossing < Settler::step_count * outcome->step && outcome->step > shortest &&
                !outcome->had_to_lengthen &&
                crossing > jump_share * timeline_.length() + shortest_segment) {
                usual = std::min(crossing / (Settler::step_count + 1), outcome->step / 2);
                continue;
            }
            const auto changed =
                events_.follow_controls(signals_.settled_watched(), delays_.commanded());
            if (!changed) {
                return *outcome;
            }
            follow_switches();
            if (++round > 10 + 2 * delays_.switches().size()) {
                fail("switch '" + problem_.circuit.switches()[*changed].name +
                     "' turns itself on and off without end; give its control a capacitance");
            }
        }
    }

    void carry_tangents(const Settler::Outcome& outcome, std::size_t steps) {
        tangents_->pass_jump(std::span(rates_).subspan(size_));
        for (std::size_t taken = 1; taken <= steps; ++taken) {
            problem_.equations.evaluate_terms(
                point_at(static_cast<double>(taken) * outcome.step, outcome.solutions[taken - 1]));
            tangents_->step({1, outcome.step, 1 / outcome.step});
        }
        tangents_->keep_newest(steps);
    }

    /// Takes one step through a transient too fast to resolve.
    void pass_rough_step(const Settler::Outcome& outcome) {
        solution_ = outcome.solutions[0];
        // An impulse that starts the run is left out.
        if (outcome.has_impulse && watchdog_.steps() > 0) {
            close_gap(false);
            signals_.hold_impulse(rough_steps_ > 1);
            report_step(outcome.step);
        } else {
            has_gap_ = watchdog_.steps() > 0;
        }
        std::copy_n(outcome.solutions.back().begin(), size_, solution_.begin());
        tolerances_.follow(solution_);
        elapsed_ += outcome.step;
    }

    /// Backward Euler damps even what grows, if that is fast enough, and would hide it.
    void refuse_fast_runaway(double time, const std::vector<double>& solution) {
        Equations& equations = problem_.equations;
        if (has_negative_capacitance(equations, point_at(time, solution), point_of(start_))) {
            fail<SolveError>(
                "the equations are unstable within picoseconds, near " +
                equations.formulation().describe(integrator_.obstacle().unknown) +
                "; look there for a model whose capacitance turns negative, as a power of a "
                "negative number can make it");
        }
    }

    /// True if the solution is smooth again, so that IDA can take over.
    bool settle() {
        check_interrupt();
        ++problem_.report.restarts;
        const Settler::Outcome& outcome = settle_switches();
        const double step = outcome.step;
        if (outcome.hopped_over) {
            problem_.report.assume(
                "The equations have no continuous solution at " +
                problem_.equations.formulation().describe(*outcome.hopped_over) +
                ", as where a model's capacitance passes through zero or infinity. The run goes "
                "on from the nearest one that keeps each node's charge.");
        }
        for (std::size_t i = 0; i < solution_.size(); ++i) {
            rates_[i] = (outcome.solutions[3][i] - outcome.solutions[2][i]) / step;
        }
        const bool has_room = remaining() - step >= shortest_segment * Settler::step_count;
        const bool is_rough =
            !outcome.is_straight && has_room && ++rough_steps_ <= most_rough_steps;
        if (tangents_) {
            carry_tangents(outcome, is_rough ? 1 : Settler::step_count);
        }
        if (is_rough) {
            // A state from which no short step leads on is at a pole's crossing, on either side.
            const bool starts_clear = rough_steps_ == 1 && !outcome.had_to_lengthen;
            if ((starts_clear || outcome.has_impulse) && !has_input_jumped_) {
                refuse_fast_runaway(0, solution_);
            }
            pass_rough_step(outcome);
            return false;
        }
        if (rough_steps_ > 0 && !has_input_jumped_) {
            refuse_fast_runaway(Settler::step_count * step, outcome.solutions.back());
        }
        rough_steps_ = 0;
        has_input_jumped_ = false;
        last_settling_step_ = std::max(step, last_settling_step_ / settling_growth);

        signals_.join_settled();
        close_gap(true);
        signals_.take_settled();
        solution_ = outcome.solutions.back();
        tolerances_.follow(solution_);
        first_step_ = step;
        report_step(Settler::step_count * step);
        elapsed_ += Settler::step_count * step;
        return true;
    }

    /// Fills the pieces, but for their starts, from IDA's interpolant.
    void probe_step(double from, double to) {
        if (signals_.empty()) {
            return;
        }
        signals_.set_point(3, point_at(to, solution_));
        for (const std::size_t point : {1, 2}) {
            const double time = from + Piece::points[point] * (to - from);
            signals_.set_point(point, point_at(time, integrator_.interpolate(time)));
        }
    }

    /// A watched signal reaches its level at `time`.
    void expect_jump(std::size_t index, double time, double slope) {
        const auto value_at = [&](std::span<const double> unknowns) {
            return signals_.watched_value(index, point_at(time, unknowns));
        };
        tangents_->expect_jump({value_at, slope}, solution_, rates_, tolerances_.weights());
    }

    /// Takes only the charges of a step that passed a jump.
    void pass_jump(double from, double to) {
        if (tangents_) {
            const auto margins = signals_.watched();
            for (std::size_t i = delays_.switches().size(); i < events_.jump_count(); ++i) {
                if ((margins[i].values[3] < 0) !=
                    (signals_.watched_value(i, point_at(to, integrator_.solution())) < 0)) {
                    expect_jump(i, from, margins[i].slope(margins[i].end));
                    break;
                }
            }
            tangents_->step(integrator_.last_formula());
        }
        std::ranges::copy(integrator_.solution(), solution_.begin());
        take_exact_charges(to);
        has_gap_ = true;
    }

    /// IDA's charges are those of Newton's last linear step. Near a junction's cut-off one may be
    /// slightly impossible, and settling would see an impulse in putting that right.
    void take_exact_charges(double time) {
        if (problem_.equations.evaluate(point_at(time, solution_), {})) {
            for (int term = 0; term < problem_.equations.charge_count(); ++term) {
                solution_[size_ + term] = problem_.equations.charge(term);
            }
        }
    }

    void integrate() {
        const double stop = remaining();
        const double longest =
            std::min(longest_step_, (spec_.stop - start_.time) / least_steps_a_run);
        integrator_.restart(
            solution_, rates_,
            {first_step_, std::max(longest, first_step_), jump_share * timeline_.length(), stop});
        double time = 0;
        std::optional<Events::Event> event;
        for (bool goes_on = true; goes_on && !event && !is_stopped_ && time < stop;) {
            const double from = time;
            const auto reached = integrator_.step();
            if (!reached) {
                // Settling may get past what IDA could not.
                if (!watchdog_.allows_rescue(timeline_.length())) {
                    fail(integrator_.obstacle());
                }
                take_exact_charges(time);
                ++rescues_in_a_row_;
                break;
            }
            time = *reached;
            rescues_in_a_row_ = time - from > longest_rough_step ? 0 : rescues_in_a_row_;
            if (integrator_.jumped()) {
                pass_jump(from, time);
                break;
            }
            signals_.begin_step();
            std::copy_n(integrator_.solution().begin(), solution_.size(), solution_.begin());
            probe_step(from, time);
            goes_on = time - from > shortest_step_of_time * time;
            event = events_.first_in(signals_.watched(), delays_.commanded());
            if (event) {
                time = from + event->fraction * (time - from);
                std::ranges::copy(integrator_.interpolate(time), solution_.begin());
            }
            if (tangents_) {
                follow_with_tangents(from, time, *reached, event);
            }
            if (event) {
                probe_step(from, time);
            }
            tolerances_.follow(solution_);
            report_step(time);
        }
        elapsed_ += time;
        if (event && event->switch_index) {
            double& state = delays_.commanded()[*event->switch_index];
            state = 1 - state;
            follow_switches();
        }
    }

    /// The step ran from `from` to `reached`, and an event may have cut it short at `time`.
    void follow_with_tangents(double from, double time, double reached,
                              const std::optional<Events::Event>& event) {
        const Integrator::Formula formula = integrator_.last_formula();
        tangents_->step(formula);
        if (!events_.watched().empty()) {
            std::ranges::copy(integrator_.interpolate(time, 1), rates_.begin());
        }
        if (!event) {
            return;
        }
        tangents_->go_back(reached - time, formula.order);
        if (event->switch_index && problem_.circuit.switches()[*event->switch_index].delay == 0) {
            const Piece control{from, reached, signals_.watched()[*event->switch_index].values};
            expect_jump(*event->switch_index, time, control.slope(time));
        }
    }

    TransientProblem problem_;
    State start_;
    const TransientSpec& spec_;
    const StepObserver& observer_;
    int size_;
    Events events_;
    Delays delays_;
    Signals signals_;
    Timeline timeline_;
    Tolerances tolerances_;
    Settler settler_;
    Integrator integrator_;
    Watchdog watchdog_;
    std::optional<Tangents> tangents_;

    std::vector<double> solution_, rates_;
    double reported_time_, longest_step_, last_settling_step_;
    double elapsed_ = 0, first_step_ = 0;
    std::int64_t restarts_ = 0;
    int rough_steps_ = 0, rescues_in_a_row_ = 0;
    bool is_stopped_ = false, has_gap_ = false, has_input_jumped_ = true;
};

} // namespace

State run_transient(const TransientProblem& problem, const TransientStart& start,
                    const TransientSpec& spec, std::span<const Expr> probes,
                    const StepObserver& observer) {
    if (problem.equations.size() == 0) {
        throw SolveError("the circuit has no node other than ground");
    }
    Run run(problem, start, spec, probes, observer);
    try {
        return run.run();
    } catch (const Stuck&) {
        if (run.ramp_widths().empty()) {
            throw;
        }
    }
    SoftenedEquations softened(problem.circuit.graph(), problem.equations.formulation(),
                               run.ramp_widths(), problem.report);
    problem.report.has_softened = true;
    return Run({problem.circuit, softened.equations(), problem.stimuli, problem.report, true},
               run.last_solution(), spec, probes, observer)
        .run();
}

} // namespace gannet
