// `.ac`. Formulas work on the complex signals; a result that is still complex counts by its
// magnitude.

#include "netlist/spice/syntax/functions.hpp"
#include "scenarios/netlist/analyses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <unordered_map>

namespace gannet::spice {
namespace {

using Complex = std::complex<double>;

struct Phasor {
    Complex value;
    bool is_real = true;

    double as_real() const { return is_real ? value.real() : std::abs(value); }
};

bool is_signal(const Formula& formula) {
    return formula.kind == Formula::Kind::voltage || formula.kind == Formula::Kind::current;
}

bool is_frequency(const Formula& formula) {
    return formula.kind == Formula::Kind::name && listed("frequency hertz", formula.name);
}

double degrees(Complex value) { return std::arg(value) * 180 / std::numbers::pi; }
double decibels(Complex value) { return 20 * std::log10(std::abs(value)); }

Phasor apply_function(PlacedDeck& placed, const Formula& call, const std::vector<Phasor>& a) {
    const std::string& name = call.name;
    if (a.size() == 2 && listed("+ - * /", name)) {
        const Complex x = a[0].value;
        const Complex y = a[1].value;
        return {name == "+"   ? x + y
                : name == "-" ? x - y
                : name == "*" ? x * y
                              : x / y,
                a[0].is_real && a[1].is_real};
    }
    if (a.size() == 1 && name == "neg") {
        return {-a[0].value, a[0].is_real};
    }
    if (a.size() == 1 && listed("re real im imag ph phase", name)) {
        const Complex x = a[0].value;
        return {name[0] == 'r'               ? x.real()
                : name[0] == 'i'             ? x.imag()
                : placed.is_in_radians(call) ? std::arg(x)
                                             : degrees(x)};
    }
    if (call.builtin == nullptr || a.size() < call.builtin->fewest_arguments ||
        a.size() > call.builtin->most_arguments || listed("table tbl pwl", name)) {
        throw InputError(call.where,
                         fmt::format("'{}' with these arguments cannot be applied to AC "
                                     "signals",
                                     name));
    }
    std::vector<Expr> reals;
    reals.reserve(a.size());
    for (const Phasor& argument : a) {
        reals.emplace_back(argument.as_real());
    }
    return {placed.top.apply(call, reals).constant().value_or(NAN)};
}

/// The signals in some formulas, solved for at some frequencies.
class Response {
public:
    Response(const Study& study, const State& bias, std::span<const double> frequencies,
             const std::vector<const Formula*>& formulas)
        : placed_(study.placed), frequencies_(frequencies) {
        std::vector<Expr> probes;
        for (const Formula* formula : formulas) {
            formula->visit([&](const Formula& part) {
                if (is_signal(part)) {
                    index_[&part] = probes.size();
                    probes.push_back(placed_.top.evaluate(part));
                }
            });
        }
        std::vector<Excitation> excitations;
        for (const PlacedSource& source : study.placed.shared.sources) {
            if (source.ac != 0.0) {
                excitations.push_back({source.source, source.ac});
            }
        }
        values_ = study.placed.simulator().ac(bias, excitations, frequencies, probes);
    }

    std::vector<Phasor> of(const Formula& formula, Bindings bindings = {}) const {
        bool varies = false;
        formula.visit(
            [&](const Formula& part) { varies = varies || is_signal(part) || is_frequency(part); });
        std::vector<Phasor> curve(frequencies_.size(),
                                  {varies ? 0 : placed_.top.constant(formula, bindings)});
        if (!varies) {
            return curve;
        }
        std::vector<std::vector<Phasor>> parts;
        for (const Formula& argument : formula.arguments) {
            parts.push_back(of(argument, bindings));
        }
        std::vector<Phasor> arguments(parts.size());
        for (std::size_t i = 0; i < curve.size(); ++i) {
            for (std::size_t part = 0; part < parts.size(); ++part) {
                arguments[part] = parts[part][i];
            }
            curve[i] = is_signal(formula)      ? Phasor{values_[index_.at(&formula)][i], false}
                       : is_frequency(formula) ? Phasor{frequencies_[i]}
                                               : apply_function(placed_, formula, arguments);
        }
        return curve;
    }

    void show_to(Meter& meter, Bindings bindings) const {
        std::vector<std::vector<double>> curves;
        for (const Probe& probe : meter.probes()) {
            const Formula& formula = *probe.formula;
            const auto signal = of(probe.is_comparison ? formula.arguments[0] : formula, bindings);
            const auto level = probe.is_comparison ? of(formula.arguments[1], bindings)
                                                   : std::vector<Phasor>(signal.size());
            curves.emplace_back();
            for (std::size_t i = 0; i < signal.size(); ++i) {
                curves.back().push_back(signal[i].as_real() - level[i].as_real());
            }
        }
        show_samples(meter, frequencies_, curves);
    }

private:
    PlacedDeck& placed_;
    std::span<const double> frequencies_;
    std::unordered_map<const Formula*, std::size_t> index_;
    std::vector<std::vector<Complex>> values_;
};

void save(const Study& study, const Response& response, const std::vector<SavedSignal>& signals,
          const Column& frequency) {
    Table table{study.table_name(), {frequency}};
    std::vector<Column> plotted;
    for (const SavedSignal& signal : signals) {
        const std::vector<Phasor> curve = response.of(signal.formula);
        const auto add = [&](const std::string& name, const std::string& unit,
                             double (*part)(Complex)) {
            table.columns.push_back({name, unit});
            for (const Phasor& point : curve) {
                const double value = part(point.value);
                table.columns.back().values.push_back(std::isfinite(value) ? value : NAN);
            }
        };
        const std::string unit = study.placed.unit_of(signal.formula);
        if (curve.front().is_real) {
            add(signal.name, unit, [](Complex value) { return value.real(); });
            plotted.push_back({signal.name, unit});
            continue;
        }
        add("mag(" + signal.name + ')', unit, [](Complex value) { return std::abs(value); });
        add("db(" + signal.name + ')', "dB", decibels);
        plotted.push_back({table.columns.back().name, "dB"});
        add("ph(" + signal.name + ')', "deg", degrees);
        plotted.push_back({table.columns.back().name, "deg"});
    }
    const auto [lowest, highest] =
        std::minmax_element(frequency.values.begin(), frequency.values.end());
    add_plots(study.result, table.name, frequency, plotted,
              *lowest > 0 && *highest >= 10 * *lowest);
    study.result.tables.push_back(std::move(table));
}

} // namespace

void run_ac(const Study& study) {
    PlacedDeck& placed = study.placed;
    const Range& range = study.request.ranges.front();
    const Column frequency{"frequency", "Hz", placed.values_of(range)};
    const auto [lowest, highest] =
        std::minmax_element(frequency.values.begin(), frequency.values.end());
    if (*lowest < 0) {
        throw InputError(range.variable.where, "a frequency cannot be negative");
    }
    if (std::none_of(placed.shared.sources.begin(), placed.shared.sources.end(),
                     [](const PlacedSource& source) { return source.ac != 0.0; })) {
        throw InputError(range.variable.where, "no source has an AC value, as in 'V1 in 0 AC 1'");
    }
    placed.hold_sources();
    const State bias = placed.operating_point();

    const auto pass = [&](std::span<Meter> meters, bool is_first) {
        const auto signals =
            is_first ? study.kept_signals(Analysis::ac) : std::vector<SavedSignal>{};
        check_table_size(frequency.values.size(), 3 * signals.size(), range.variable.where);
        std::vector<const Formula*> formulas;
        formulas.reserve(signals.size());
        for (const SavedSignal& signal : signals) {
            formulas.push_back(&signal.formula);
        }
        for (const Meter& meter : meters) {
            for (const Probe& probe : meter.probes()) {
                formulas.push_back(probe.formula);
            }
        }
        const Response response(study, bias, frequency.values, formulas);
        for (Meter& meter : meters) {
            const std::vector<Binding> known = study.measurements.bindings(meter.measure());
            // A value at one frequency is solved for there, and so does not depend on the grid.
            if (const std::optional<double> place = meter.single_place()) {
                Response(study, bias, {&*place, 1}, {meter.probes().front().formula})
                    .show_to(meter, known);
            } else {
                response.show_to(meter, known);
            }
        }
        if (!signals.empty()) {
            save(study, response, signals, frequency);
        }
    };
    study.measurements.run(Analysis::ac, {*lowest, *highest, "Hz"}, pass, study.request.repeat);
}

} // namespace gannet::spice
