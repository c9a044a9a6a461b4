#include "scenarios/netlist/description.hpp"

#include "netlist/text/strings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unordered_map>

namespace gannet::spice {
namespace {

/// How often each node of the top level is named, by a terminal or in a formula.
std::unordered_map<std::string, int> count_mentions(const Deck& deck) {
    std::unordered_map<std::string, int> mentions;
    const auto count = [&](const Formula& formula) {
        formula.visit([&](const Formula& part) {
            mentions[part.name] += part.kind == Formula::Kind::voltage ? 1 : 0;
        });
    };
    const Body& body = deck.top.body();
    for (const Element& element : body.elements) {
        for (const Name& node : element.nodes) {
            mentions[node.text] += element.type == Element::Type::coupling ? 0 : 1;
        }
        if (element.value) {
            count(*element.value);
        }
        for (const Assignment& option : element.options) {
            count(option.value);
        }
    }
    for (const Measure& measure : deck.commands.measures) {
        for (const Formula* formula : measure.formulas()) {
            count(*formula);
        }
    }
    for (const SavedSignal& signal : deck.commands.saved) {
        count(signal.formula);
    }
    return mentions;
}

/// Empty for an output, which may well lead nowhere.
std::string pin_name(Scope& top, const Element& element, std::size_t index) {
    using Type = Element::Type;
    const auto among = [&](std::string_view names) {
        const std::vector<std::string_view> each = split(names, ',');
        return index < each.size() ? std::string(each[index]) : "";
    };
    switch (element.type) {
    case Type::voltage_source:
    case Type::controlled_voltage: return "";
    case Type::diode: return among("anode,cathode");
    case Type::mosfet:
    case Type::jfet: return among("drain,gate,source");
    case Type::bipolar: return among("collector,base,emitter");
    case Type::logic: return among("input 1,input 2,input 3,input 4,input 5,,,common");
    default: break;
    }
    const Scope* inner = element.type == Type::instance ? top.child(element) : nullptr;
    const std::string name =
        inner != nullptr ? inner->body().pins[index].text : std::to_string(index + 1);
    return name.starts_with("nc") ? "" : "pin " + name;
}

void warn_of_unconnected_pins(PlacedDeck& placed, Result& result,
                              const std::unordered_set<std::string>& tied_nodes) {
    const Deck& deck = placed.shared.deck;
    const std::unordered_map<std::string, int> mentions = count_mentions(deck);
    for (const Element& element : deck.top.body().elements) {
        std::vector<std::string> pins;
        for (std::size_t i = 0; i < element.nodes.size(); ++i) {
            const std::string& node = element.nodes[i].text;
            const bool is_shared = listed("0 gnd", node) || node.starts_with("$g_") ||
                                   deck.global_nodes.contains(node) || tied_nodes.contains(node);
            if (mentions.at(node) == 1 && !is_shared && element.type != Element::Type::coupling) {
                if (const std::string pin = pin_name(placed.top, element, i); !pin.empty()) {
                    pins.push_back(fmt::format("{} (node '{}')", pin, node));
                }
            }
        }
        if (!pins.empty()) {
            result.add_warnings({located(element.name.where,
                                         fmt::format("'{}' is unconnected at its {}",
                                                     element.name.text, fmt::join(pins, ", ")))});
        }
    }
}

void note_dialect(const Elaboration& shared, Result& result) {
    const DialectSign sign = shared.dialect_at({});
    std::vector<std::string> readings;
    for (const auto& [construct, reading] : shared.readings) {
        readings.push_back(
            fmt::format("{} is {}.", difference_of(construct).construct_text, to_string(reading)));
    }
    if (sign.dialect != Dialect::unknown) {
        readings.insert(readings.begin(), fmt::format("The netlist is read as {}'s, because of {}.",
                                                      to_string(sign.dialect), sign.evidence));
    } else if (!readings.empty()) {
        readings.insert(readings.begin(),
                        "Included files are read in the dialects that they show.");
    }
    if (!readings.empty()) {
        std::string note = fmt::format("{}", fmt::join(readings, " "));
        std::erase(note, '`');
        result.notes.push_back(std::move(note));
    }
}

} // namespace

void describe_reading(PlacedDeck& placed, Result& result,
                      const std::unordered_set<std::string>& tied_nodes) {
    const Deck& deck = placed.shared.deck;
    note_dialect(placed.shared, result);
    result.notes.insert(result.notes.end(), deck.notes.begin(), deck.notes.end());
    if (!deck.commands.idle_options.empty()) {
        result.notes.push_back(fmt::format(
            "Gannet chooses its own solver settings, so these options have no effect: {}.",
            fmt::join(deck.commands.idle_options, ", ")));
    }
    warn_of_unconnected_pins(placed, result, tied_nodes);
}

} // namespace gannet::spice
