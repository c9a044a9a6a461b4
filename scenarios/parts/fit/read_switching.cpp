#include "devices/parts/library.hpp"
#include "scenarios/parts/fit/read_data.hpp"
#include "scenarios/parts/fit/sheet.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <map>

namespace gannet {
namespace {

using switching::Turn;

constexpr double assumed_loop_inductance = 10e-9;
constexpr double assumed_loop_damping = 50;

struct EnergyKey {
    const char* name;
    Turn turn;
    const char* meaning;
};

constexpr std::array<EnergyKey, 4> energy_keys{{
    {"data.e_on", Turn::on, "e_on against id, rg or both, and perhaps vds and tj"},
    {"data.e_off", Turn::off, "The same for e_off; one file may hold both"},
    {"data.e_on_resistance", Turn::on, "A further table of e_on, against rg"},
    {"data.e_off_resistance", Turn::off, "The same for e_off"},
}};

/// The keys of a double pulse that describe a datasheet's test, without their defaults.
Keys bench_subset(Keys keys, const std::vector<std::string>& names) {
    std::erase_if(keys, [&](const Key& key) {
        return std::find(names.begin(), names.end(), key.name) == names.end();
    });
    for (Key& key : keys) {
        key.fallback = "";
        key.per_device = false;
        key.meaning = "In the switching tests, as in a double pulse";
    }
    return keys;
}

/// Rows that share a resistance make a curve against current, and the rest curves against it.
std::vector<EnergyCurve> into_curves(const std::vector<SwitchingTest>& tests,
                                     const std::vector<double>& energies) {
    using Held = std::array<double, 3>;
    std::map<Held, int> at_resistance;
    std::map<Held, int> at_current;
    for (const SwitchingTest& test : tests) {
        ++at_resistance[{test.bus_voltage, test.temperature, test.resistance()}];
        ++at_current[{test.bus_voltage, test.temperature, test.current}];
    }
    std::map<std::pair<bool, Held>, EnergyCurve> grouped;
    for (std::size_t row = 0; row < tests.size(); ++row) {
        const SwitchingTest& test = tests[row];
        const Held resistance{test.bus_voltage, test.temperature, test.resistance()};
        const Held current{test.bus_voltage, test.temperature, test.current};
        const bool against_resistance = at_resistance[resistance] == 1 && at_current[current] > 1;
        EnergyCurve& curve =
            grouped[{against_resistance, against_resistance ? current : resistance}];
        curve.test = test;
        curve.against_resistance = against_resistance;
        curve.curve.add(against_resistance ? test.resistance() : test.current, energies[row]);
    }
    std::vector<EnergyCurve> curves;
    for (auto& [conditions, curve] : grouped) {
        curve.curve.sort();
        curves.push_back(curve);
    }
    return curves;
}

std::vector<EnergyCurve> read_energy_table(const Settings& settings, const EnergyKey& key) {
    constexpr double largest_energy = 1;
    const bool is_on = key.turn == Turn::on;
    const Sheet sheet(settings, key.name, {is_on ? "eon" : "eoff", is_on ? "e_on" : "e_off"});
    const Headings resistance_headings{
        is_on ? "rg_on" : "rg_off", "rg", "r_g", "rg_ext", "r", "resistance", "gate_resistance"};
    const Headings energy_headings{is_on ? "e_on" : "e_off", is_on ? "eon" : "eoff", "e", "energy"};
    const bool has_resistance = std::string_view(key.name).ends_with("resistance") ||
                                (sheet.find(resistance_headings) && !sheet.find(current_headings));
    const auto [x, y] =
        sheet.axes(has_resistance ? resistance_headings : current_headings, energy_headings);
    const std::vector<double> energies = sheet.within(y, "J", largest_energy);
    sheet.require_positive(energies, y);
    const auto condition = [&](const Headings& headings, const char* unit, const char* otherwise) {
        const auto column = sheet.find(headings);
        return column ? sheet.table().values(*column, unit)
                      : std::vector(energies.size(), settings.number(otherwise));
    };
    const std::vector<double> varied = sheet.table().values(x, has_resistance ? "ohm" : "A");
    const auto current =
        has_resistance ? condition(current_headings, "A", "circuit.load_current") : varied;
    const auto ohms =
        has_resistance ? varied : condition(resistance_headings, "ohm", "gate.resistance");
    const auto bus = condition(drain_headings, "V", "circuit.bus_voltage");
    const auto temperature = condition(temperature_headings, "degC", "data.temperature");

    std::vector<SwitchingTest> tests;
    for (std::size_t row = 0; row < energies.size(); ++row) {
        if (current[row] <= 0 || bus[row] <= 0 || ohms[row] < 0) {
            throw InputError(sheet.table().position(row, x),
                             "a switching test needs a current and a voltage above zero, and a "
                             "resistance that is not negative");
        }
        tests.push_back({key.turn, bus[row], current[row], temperature[row],
                         settings.number("gate.on_voltage"), settings.number("gate.off_voltage"),
                         ohms[row], ohms[row]});
    }
    return into_curves(tests, energies);
}

} // namespace

Keys switching_data_keys() {
    Keys keys;
    for (const EnergyKey& key : energy_keys) {
        keys.push_back({.name = key.name, .type = KeyType::path, .meaning = key.meaning});
    }
    keys =
        keys +
        Keys{{.name = "circuit.bus_voltage",
              .unit = "V",
              .range = Range::positive,
              .meaning = "For a table of energies that has no vds",
              .usual = {3, 10e3}},
             {.name = "circuit.load_current",
              .unit = "A",
              .range = Range::positive,
              .meaning = "For one that has no id",
              .usual = {0.01, 10e3}},
             {.name = "freewheel.part",
              .type = KeyType::text,
              .meaning = "What freewheels in the switching tests, if not a second device of the "
                         "same kind"}} +
        bench_subset(gate_keys(), {"gate.on_voltage", "gate.off_voltage", "gate.resistance",
                                   "gate.driver_resistance", "gate.edge_time"}) +
        bench_subset(layout_keys(), {"layout.loop_inductance", "layout.loop_damping",
                                     "layout.common_source_inductance", "layout.gate_inductance",
                                     "layout.switch_node_capacitance", "layout.snubber_capacitance",
                                     "layout.snubber_resistance"}) +
        switching::threshold_keys();
    for (Key& key : keys) {
        key.meaning += key.name == "layout.loop_inductance" ? "; unless given or in the data, 10 nH"
                       : key.name == "layout.loop_damping"  ? "; unless given, 50 ohm"
                                                            : "";
    }
    return keys;
}

void read_energy_tables(const Settings& settings, DeviceData& data) {
    const auto is_given = [&](const EnergyKey& key) { return settings.has(key.name); };
    if (std::any_of(energy_keys.begin(), energy_keys.end(), is_given)) {
        data.energies.clear();
    }
    for (const EnergyKey& key : energy_keys) {
        if (is_given(key)) {
            const std::vector<EnergyCurve> more = read_energy_table(settings, key);
            data.energies.insert(data.energies.end(), more.begin(), more.end());
        }
    }
    for (EnergyCurve& curve : data.energies) {
        SwitchingTest& test = curve.test;
        test.on_voltage = settings.number_or("gate.on_voltage", test.on_voltage);
        test.off_voltage = settings.number_or("gate.off_voltage", test.off_voltage);
        if (test.on_voltage <= test.off_voltage) {
            throw InputError(settings.where("gate.on_voltage"),
                             "gate.on_voltage must be above gate.off_voltage");
        }
    }
}

TestBoard read_test_board(const Settings& settings, const DeviceData& data) {
    TestBoard board{.thresholds = switching::read_thresholds(settings)};
    Layout& layout = board.layout;
    layout.loop_inductance = settings.number_or(
        "layout.loop_inductance", data.loop_inductance.value_or(assumed_loop_inductance));
    layout.loop_damping = settings.number_or("layout.loop_damping", assumed_loop_damping);
    layout.common_source_inductance = settings.number_or("layout.common_source_inductance", 0);
    layout.gate_inductance = settings.number_or("layout.gate_inductance", 0);
    layout.switch_node_capacitance = settings.number_or("layout.switch_node_capacitance", 0);
    layout.snubber = {settings.number_or("layout.snubber_capacitance", 0),
                      settings.number_or("layout.snubber_resistance", 0)};
    GateDrive& gate = board.gate;
    gate.on_resistance = gate.off_resistance =
        settings.number_or("gate.resistance", gate.on_resistance);
    gate.driver_resistance = settings.number_or("gate.driver_resistance", 0);
    gate.edge_time = settings.number_or("gate.edge_time", gate.edge_time);
    if (settings.has("freewheel.part")) {
        const Position where = settings.where("freewheel.part");
        board.freewheel = make_device(
            find_part(settings.text("freewheel.part"), settings.folder(), where), where);
    }
    return board;
}

} // namespace gannet
