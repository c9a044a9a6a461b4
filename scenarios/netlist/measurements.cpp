#include "scenarios/netlist/measurements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

namespace gannet::spice {
namespace {

using Type = Measure::Type;

/// The places on the axis that a measurement names.
std::vector<const Formula*> places_of(const Measure& measure) {
    std::vector<const Formula*> places;
    const auto add = [&](const std::optional<Formula>& place) {
        if (place) {
            places.push_back(&*place);
        }
    };
    add(measure.from);
    add(measure.to);
    for (const std::optional<Event>* event : {&measure.trigger, &measure.target}) {
        if (event->has_value()) {
            add((*event)->at);
            add((*event)->delay);
        }
    }
    return places;
}

bool depends_on_origin(const Measure& measure) {
    bool names_time = false;
    for (const Formula* formula : measure.formulas()) {
        formula->visit([&](const Formula& part) {
            names_time = names_time || (part.kind == Formula::Kind::name && part.name == "time");
        });
    }
    return names_time || !places_of(measure).empty() || measure.type == Type::when ||
           measure.type >= Type::minimum_at;
}

void check_form(const Measure& measure, Analysis analysis) {
    const char* fault = nullptr;
    if (analysis == Analysis::op) {
        const bool is_plain = measure.signal && measure.formulas().size() == 1 &&
                              (measure.type == Type::find || measure.type == Type::param);
        fault = is_plain ? nullptr : "at the operating point, write FIND SIGNAL and no more";
    } else if (measure.type <= Type::when && !measure.trigger) {
        fault = "this measurement needs AT= or WHEN to say where";
    } else if (measure.type == Type::interval && !(measure.trigger && measure.target)) {
        fault = "this measurement needs both TRIG and TARG";
    }
    if (fault != nullptr) {
        throw InputError(measure.name.where, fault);
    }
}

} // namespace

Measurements::Measurements(PlacedDeck& placed, bool as_transient)
    : placed_(&placed), as_transient_(as_transient) {
    const Commands& commands = placed.shared.deck.commands;
    std::unordered_map<std::string_view, std::size_t> index;
    for (const Measure& measure : commands.measures) {
        index[measure.name.text] = entries_.size();
        entries_.push_back(
            {&measure, measure.analysis.value_or(as_transient ? Analysis::tran
                                                              : commands.default_analysis())});
        check_form(measure, entries_.back().analysis);
    }
    for (Entry& entry : entries_) {
        const auto note_need = [&](const Formula& part) {
            const auto found =
                part.kind == Formula::Kind::name ? index.find(part.name) : index.end();
            // Where a parameter has the same name, only PARAM means the measurement.
            const bool is_parameter = placed.top.body().parameters.contains(part.name) ||
                                      placed.shared.overrides.contains(part.name) ||
                                      part.name == "time";
            if (found != index.end() &&
                (!is_parameter ||
                 (entry.measure->type == Type::param && part.name != entry.measure->name.text))) {
                entry.needs.push_back(found->second);
            }
        };
        for (const Formula* formula : entry.measure->formulas()) {
            formula->visit(note_need);
        }
    }
    std::vector<bool> is_reachable(entries_.size());
    for (bool grew = true; std::exchange(grew, false);) {
        for (std::size_t i = 0; i < entries_.size(); ++i) {
            const auto& needs = entries_[i].needs;
            if (!is_reachable[i] && std::all_of(needs.begin(), needs.end(), [&](std::size_t need) {
                    return is_reachable[need];
                })) {
                is_reachable[i] = grew = true;
            }
        }
    }
    const auto stuck = std::find(is_reachable.begin(), is_reachable.end(), false);
    if (stuck != is_reachable.end()) {
        throw InputError(entries_[stuck - is_reachable.begin()].measure->name.where,
                         "recursive measurement: this needs one that depends on itself");
    }
}

bool Measurements::is_run(Analysis analysis) const {
    return as_transient_ ? analysis == Analysis::tran : placed_->shared.deck.commands.has(analysis);
}

Measurements::Entry& Measurements::entry_of(const Measure& measure) {
    return entries_[&measure - entries_.front().measure];
}

std::vector<Binding> Measurements::bindings(const Measure& user) const {
    std::vector<Binding> list;
    for (const std::size_t need : entries_[&user - entries_.front().measure].needs) {
        list.push_back({entries_[need].measure->name.text, entries_[need].value.value_or(1)});
    }
    if (origin_ != 0) {
        list.push_back({"time", placed_->circuit.time() - origin_});
    }
    return list;
}

void Measurements::check_formulas() {
    for (const Entry& entry : entries_) {
        const bool is_param = entry.measure->type == Type::param;
        if (!is_param && (entry.analysis == Analysis::ac || !is_run(entry.analysis))) {
            continue;
        }
        for (const Formula* formula : entry.measure->formulas()) {
            const Expr value = placed_->top.evaluate(*formula, bindings(*entry.measure));
            if (is_param && entry.analysis != Analysis::op && !value.constant()) {
                throw InputError(formula->where, "PARAM takes parameters and other measurements; "
                                                 "for a signal, write FIND SIGNAL AT=...");
            }
        }
    }
}

bool Measurements::can_start(Entry& entry) {
    if (entry.is_started ||
        std::any_of(entry.needs.begin(), entry.needs.end(),
                    [&](std::size_t need) { return !entries_[need].is_done; })) {
        return false;
    }
    entry.is_started = true;
    for (const std::size_t need : entry.needs) {
        if (!entries_[need].value) {
            entry.remark =
                fmt::format("it needs '{}', which has none", entries_[need].measure->name.text);
            entry.is_done = true;
        }
    }
    return !entry.is_done;
}

void Measurements::work_out_parameters() {
    for (bool goes_on = true; std::exchange(goes_on, false);) {
        for (Entry& entry : entries_) {
            const Measure& measure = *entry.measure;
            const bool was_done = entry.is_done;
            if (measure.type == Type::param && entry.analysis != Analysis::op && measure.signal &&
                can_start(entry)) {
                entry.value = placed_->top.evaluate(*measure.signal, bindings(measure)).constant();
                entry.is_done = true;
            }
            if (entry.value && !std::isfinite(*entry.value)) {
                entry.value.reset();
            }
            goes_on = goes_on || entry.is_done != was_done;
        }
    }
}

std::string Measurements::unit_of(const Measure& measure, const Axis& axis) const {
    if (!measure.signal || measure.type == Type::minimum_at || measure.type == Type::maximum_at) {
        return axis.unit;
    }
    std::string unit = placed_->unit_of(*measure.signal);
    if (measure.type == Type::peak_to_peak && unit == "degC") {
        return "K";
    }
    if (measure.type == Type::integral) {
        return axis.unit != "s" ? "" : unit == "W" ? "J" : unit == "A" ? "C" : "";
    }
    if (measure.type == Type::derivative) {
        return axis.unit == "s" && listed("V A", unit) ? unit + "/s" : "";
    }
    return unit;
}

double Measurements::time_origin(double start, double stop, std::size_t repeat) {
    const Measure* first = nullptr;
    double latest = 0;
    for (const Entry& entry : entries_) {
        const Measure& measure = *entry.measure;
        if (entry.analysis != Analysis::tran || measure.repeat != repeat ||
            !depends_on_origin(measure)) {
            continue;
        }
        first = first != nullptr ? first : &measure;
        for (const Formula* place : places_of(measure)) {
            latest = entry.needs.empty() ? std::max(latest, placed_->top.constant(*place)) : latest;
        }
    }
    // Counted from START, such a time would lie after the end, so it has only one reading.
    constexpr double rounding = 1e-9;
    if (start == 0 || first == nullptr ||
        (latest >= start && latest > stop - start * (1 - rounding))) {
        return 0;
    }
    const Reading reading = placed_->shared.reading_of(Construct::time_origin, first->name.where);
    return reading == Reading::from_start ? start : 0;
}

void Measurements::run(Analysis analysis, const Axis& axis, const Pass& pass, std::size_t repeat) {
    origin_ = axis.origin;
    std::vector<Meter> meters;
    for (bool is_first = true;; is_first = false) {
        work_out_parameters();
        for (Entry& entry : entries_) {
            const Measure& measure = *entry.measure;
            if (entry.analysis == analysis && measure.repeat == repeat &&
                measure.type != Type::param && can_start(entry)) {
                const std::vector<Binding> known = bindings(measure);
                meters.emplace_back(measure, axis, [&](const Formula& formula) {
                    return placed_->top.constant(formula, known);
                });
                entry.unit = unit_of(measure, axis);
            }
        }
        if (!is_first && meters.empty()) {
            return;
        }
        pass(meters, is_first);
        std::vector<Meter> unfinished;
        for (Meter& meter : meters) {
            Entry& entry = entry_of(meter.measure());
            entry.is_done = meter.finish_pass();
            entry.value = meter.value();
            entry.remark = meter.remark();
            if (!entry.is_done) {
                unfinished.push_back(std::move(meter));
            }
        }
        meters = std::move(unfinished);
    }
}

void Measurements::run_at_operating_point(const State& state) {
    for (bool goes_on = true; std::exchange(goes_on, false);) {
        work_out_parameters();
        for (Entry& entry : entries_) {
            const Measure& measure = *entry.measure;
            if (entry.analysis == Analysis::op && measure.signal && can_start(entry)) {
                const Expr probe = placed_->top.evaluate(*measure.signal, bindings(measure));
                entry.value = placed_->simulator().evaluate({&probe, 1}, state).front();
                entry.unit = placed_->unit_of(*measure.signal);
                entry.is_done = goes_on = true;
            }
        }
    }
}

void Measurements::report(Result& result) {
    work_out_parameters();
    for (const Entry& entry : entries_) {
        const Name& name = entry.measure->name;
        if (entry.measure->is_reported) {
            result.add_metric(name.text, entry.value, entry.unit);
        }
        std::string remark = entry.remark;
        if (!entry.value && remark.empty()) {
            remark = entry.is_done ? "it is not a finite number"
                     : is_run(entry.analysis) || entry.measure->type == Type::param
                         ? "it needs a measurement that was not made before it"
                         : fmt::format("the netlist has no .{}", to_string(entry.analysis));
        }
        if (!remark.empty() && result.status == Status::ok) {
            placed_->shared.warn(
                name.where, fmt::format("'{}' {}: {}", name.text,
                                        entry.value ? "is cut short" : "has no value", remark));
        }
    }
}

void show_samples(Meter& meter, std::span<const double> places,
                  std::span<const std::vector<double>> curves) {
    std::vector<std::size_t> order(places.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
    std::vector<Piece> pieces(curves.size());
    for (std::size_t i = places.size() == 1 ? 0 : 1; i < places.size(); ++i) {
        const std::size_t from = order[i == 0 ? 0 : i - 1];
        const std::size_t to = order[i];
        for (std::size_t probe = 0; probe < curves.size(); ++probe) {
            pieces[probe] =
                Piece::line({places[from], curves[probe][from]}, {places[to], curves[probe][to]});
        }
        meter.add(pieces);
    }
}

} // namespace gannet::spice
