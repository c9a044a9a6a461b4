#include "sim/engine/transient/events.hpp"

#include "sim/engine/softened.hpp"

#include <algorithm>

namespace gannet {
namespace {

/// A control closer than this to a level is on it.
constexpr double on_level = 1e-12;
/// A junction, known by the ceiling on its exponent, carries next to nothing below this.
constexpr double exponent_of_conduction = 10;
/// A step is cut short if within it the exponent passes that at both its ends by this much.
constexpr double overshoot_of_exponent = 1;

bool stays_clear_of_zero(const Piece& piece) {
    return piece.lower_bound() > 0 || piece.upper_bound() < 0;
}

} // namespace

Events::Events(const Circuit& circuit, const Formulation& formulation) : circuit_(circuit) {
    for (const Circuit::Switch& one : circuit.switches()) {
        watched_.push_back(one.control);
    }
    Graph& graph = circuit.graph();
    for (const int id : operations_of(graph, formulation, {})) {
        const Operation operation = graph[id];
        if (operation.op == Op::less && graph.dependence({&graph, id}) != on_time) {
            watched_.push_back(graph.expression(operation.a) - graph.expression(operation.b));
            comparisons_.push_back(id);
        }
    }
    // A ring may graze a junction between two steps that both find it off.
    for (const int id : operations_of(graph, formulation, {})) {
        const Operation operation = graph[id];
        if (operation.op == Op::exp && graph[operation.a].op == Op::min &&
            (graph.dependence({&graph, id}) & on_unknowns) != 0) {
            watched_.push_back(graph.expression(operation.a) - exponent_of_conduction);
        }
    }
    sizes_.resize(watched_.size());
    steps_on_level_.resize(watched_.size());
}

RampWidths Events::ramp_widths() const {
    RampWidths widths;
    for (std::size_t i = 0; i < comparisons_.size(); ++i) {
        const double size = sizes_[circuit_.switches().size() + i];
        if ((circuit_.graph().dependence({&circuit_.graph(), comparisons_[i]}) & on_unknowns) !=
            0) {
            widths[comparisons_[i]] = ramp_width(size);
        }
    }
    return widths;
}

bool Events::has_stayed_on_a_level(std::int64_t steps) const {
    return std::any_of(steps_on_level_.begin(), steps_on_level_.end(),
                       [steps](std::int64_t count) { return count >= steps; });
}

double Events::level_of(std::size_t index, double state) const {
    const Circuit::Switch& one = circuit_.switches()[index];
    return state == 0 ? one.on_above : one.off_below;
}

/// More than the error with which a crossing is located, so that a switch without hysteresis does
/// not fall straight back.
double Events::margin_of(std::size_t index) const { return 1e-4 * sizes_[index] + 1e-9; }

bool Events::rests_on_level(std::size_t index, const Piece& control) const {
    const double level = circuit_.switches()[index].off_below;
    return std::max(control.values[2], control.values[3]) <= level + on_level &&
           control.values[3] <= control.values[2];
}

std::optional<Events::Event> Events::first_in(std::span<const Piece> pieces,
                                              std::span<const double> switches) {
    std::optional<Event> first;
    const auto consider = [&first](const Event& event) {
        if (!first || event.fraction < first->fraction) {
            first = event;
        }
    };
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        const Piece unit{0, 1, pieces[i].values};
        sizes_[i] = std::max(sizes_[i], std::abs(unit.values.back()));
        const double distance = std::abs(unit.values.back());
        const bool is_on_level =
            i >= switches.size() && i < jump_count() && distance < ramp_width(sizes_[i]);
        steps_on_level_[i] = is_on_level ? steps_on_level_[i] + 1 : 0;
        if (i >= switches.size() && stays_clear_of_zero(unit) &&
            (i < jump_count() || unit.values.front() < 0)) {
            continue;
        }
        if (i < switches.size()) {
            const double level = level_of(i, switches[i]);
            const bool is_off = switches[i] == 0;
            const double sign = is_off ? 1 : -1;
            const double furthest = (is_off ? unit.maximum(0, 1) : unit.minimum(0, 1)).value;
            if (sign * (furthest - level) <= on_level) {
                if (!is_off && rests_on_level(i, unit)) {
                    consider({1, i});
                }
                continue;
            }
            const auto crossings =
                unit.crossings(level, is_off ? Direction::rising : Direction::falling);
            if (!crossings.empty()) {
                consider({crossings.front(), i});
            } else if (sign * (unit.values.back() - level) > margin_of(i)) {
                const bool started_on_level = sign * (unit.values.front() - level) <= margin_of(i);
                consider({started_on_level ? 0.0 : 1.0, i});
            }
        } else if (i >= jump_count()) {
            const double ends = std::max({0.0, unit.values.front(), unit.values.back()});
            if (unit.maximum(0, 1).value > ends + overshoot_of_exponent) {
                const double level = unit.values.front() < 0 ? 0 : ends + overshoot_of_exponent / 2;
                const auto rises = unit.crossings(level, Direction::rising);
                consider({rises.empty() ? 1 : rises.front()});
            }
        } else if (unit.values.front() * unit.values.back() > 0) {
            const double sign = unit.values.front() > 0 ? -1 : 1;
            const Sample furthest = sign > 0 ? unit.maximum(0, 1) : unit.minimum(0, 1);
            if (sign * furthest.value > margin_of(i)) {
                consider({unit.crossings(0, Direction::either).at(0)});
            }
        }
    }
    return first;
}

double Events::first_crossing(std::span<const Piece> pieces,
                              std::span<const double> switches) const {
    double first = 1;
    for (std::size_t i = 0; i < jump_count(); ++i) {
        const bool is_switch = i < switches.size();
        const double level = is_switch ? level_of(i, switches[i]) : 0;
        const double start = pieces[i].values.front() - level;
        const double end = pieces[i].values.back() - level;
        const bool changes_state = !is_switch || (end > 0) == (switches[i] == 0);
        if (start * end < 0 && changes_state) {
            first = std::min(first, start / (start - end));
        }
    }
    return first;
}

std::optional<std::size_t> Events::follow_controls(std::span<const Piece> pieces,
                                                   std::span<double> switches) const {
    std::optional<std::size_t> changed;
    for (std::size_t i = 0; i < switches.size(); ++i) {
        const double sign = switches[i] == 0 ? 1 : -1;
        if (sign * (pieces[i].values[0] - level_of(i, switches[i])) > margin_of(i) ||
            (switches[i] != 0 && rests_on_level(i, pieces[i]) &&
             pieces[i].values[0] <= level_of(i, 1) + on_level)) {
            switches[i] = 1 - switches[i];
            changed = i;
        }
    }
    return changed;
}

} // namespace gannet
