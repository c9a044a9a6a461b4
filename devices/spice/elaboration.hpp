#pragma once

#include "devices/device.hpp"
#include "netlist/spice/deck.hpp"

#include <complex>
#include <functional>
#include <map>
#include <span>
#include <unordered_map>

namespace gannet::spice {

class Scope;

/// A V or I element. The circuit holds its transient stimulus.
struct PlacedSource {
    std::string name;
    bool is_voltage = true;
    Source source{};
    /// What the operating point of `.op`, `.dc` and `.ac` uses.
    double dc = 0;
    std::complex<double> ac = 0;
};

/// A built-in part or a part file, with what stresses it.
struct PlacedPart {
    std::string name;
    DevicePtr device;
    Expr v_ds, v_gs, temperature;
};

/// A construct that dialects read differently, but only while `matters` is 1.
struct Doubt {
    Construct construct;
    Expr matters;
    std::string warning;
};

/// What the scopes share while one deck is turned into one circuit, and what they leave behind.
struct Elaboration {
    const Deck& deck;
    Circuit& circuit;
    /// Replace parameters of the top level.
    std::map<std::string, double> overrides{};
    /// In °C.
    double temperature = 27;
    double nominal_temperature = 27;
    /// Across every junction.
    double gmin = 1e-12;
    /// The user's choice, in place of what the netlist shows.
    Dialect dialect = Dialect::unknown;
    /// The `.tran` that the circuit is for, if any.
    const Transient* transient = nullptr;

    Warnings warnings{};
    std::vector<PlacedSource> sources{};
    std::vector<PlacedPart> parts{};
    /// By unknown: those known to be temperatures.
    std::unordered_set<int> thermal_nodes{};
    /// Short enough to follow each smooth source.
    double longest_step = never;
    bool has_initial_conditions = false;
    /// Whether guide() has any effect. Only a netlist's own run can use it.
    bool takes_guides = false;
    /// While this source is 1, the guided nodes are held.
    std::optional<Source> guiding{};
    /// Multiplies the sources of the top level if the transient has `startup`. It rests at 1.
    std::optional<Source> startup{};
    /// For an analysis to watch, and to raise() if they come to matter.
    std::vector<Doubt> doubts{};
    /// Those of a known dialect that were met and are not what Gannet would take otherwise.
    std::map<Construct, Reading> readings{};
    /// If set, it is called in place of place_element(), to follow what each element adds.
    std::function<void(Scope&, const Element&)> place_with{};

    /// Skips a warning that is there already, as a subcircuit's are at its second instance.
    void warn(const Position& where, std::string_view message);
    void add_warnings(const Warnings& more);
    /// That of the file itself, or else that of the netlist.
    DialectSign dialect_at(const Position& where) const;
    /// How a construct is read at this place. Warns of a doubt now, or notes it for later.
    Reading reading_of(Construct construct, const Position& where, Expr matters = 1);
    /// Warns once for each construct.
    void raise(const Doubt& doubt);
    /// As `.nodeset`: the search for the operating point starts with this node held.
    void guide(Node node, double volts);
    /// The rate of change of an expression, which is made once however often it is asked for.
    Expr rate_of_change(const std::string& name, Expr value);

    // The state of the work in progress.
    std::unordered_set<std::string> warned{};
    std::set<Construct> raised{};
    std::unordered_map<int, Expr> rates{};
    /// The state of each logic input, by its voltage and its threshold.
    std::map<std::pair<int, double>, Expr> logic_inputs{};
    /// The choices around the formula that is being evaluated: each is true where it is taken.
    std::vector<std::pair<Expr, bool>> choices{};
    std::vector<const Function*> active_functions{};
    /// Stands in for a node's voltage while an initial charge is worked out.
    std::optional<std::pair<Node, Expr>> assumed_voltage{};
    std::size_t elements = 0;
    std::size_t terms = 0;
    int depth = 0;
};

/// A name with a value of its own in one formula: a function's argument, or the x of `Q=`.
struct Binding {
    std::string_view name;
    Expr value;
};
using Bindings = std::span<const Binding>;

/// The top level, or one instance of a subcircuit: where names have their meaning. As in SPICE, it
/// sees the parameters, functions, models and subcircuits of those that call it.
class Scope {
public:
    /// Something found by name, and the scope that defines it.
    template <typename Definition>
    struct Found {
        const Definition* definition = nullptr;
        Scope* scope = nullptr;
    };

    explicit Scope(Elaboration& shared);
    /// `prefix` starts the names of its nodes. `instance` is the X line in `caller`; without one,
    /// `pins` gives the nodes.
    Scope(Scope& caller, Found<Subcircuit> subcircuit, std::string prefix, const Element* instance,
          std::vector<Node> pins = {});
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

    /// Before place(): gives a parameter of this subcircuit a value, as an X line would.
    void set_parameter(const std::string& name, double value) { set_parameters_[name] = value; }
    /// Before place(): moves one terminal of an element to another node.
    void reattach(const Element& element, std::size_t index, Node to);
    /// Adds every element to the circuit.
    void place();

    Expr evaluate(const Formula& formula, Bindings bindings = {});
    /// Refuses one that is not finite, or that depends on the circuit or on time.
    double constant(const Formula& formula, Bindings bindings = {});
    /// A built-in function or operator, as the dialect reads it.
    Expr apply(const Formula& call, std::span<const Expr> values);
    /// For the parameters that were worked out before the temperature was known.
    void forget_parameters() { values_.clear(); }

    /// Made on first use.
    Node node(const std::string& name);
    /// A node that exists, here or, as "x1:gate" or "x1.gate", inside an instance.
    Node existing_node(const Name& name);
    /// Where an element's terminal attaches: its node, or behind an ammeter if that is asked for.
    Node terminal(const Element& element, std::size_t index);
    /// Of an inductor or a source of voltage. Made on first use.
    Branch branch(const Element& element);
    /// Of as many copies as this scope stands for.
    Branch add_branch(const std::string& name, Node from, Node to);
    const Element* find_element(const std::string& name) const;
    /// From `.ic I(inductor)=...`, here or in a caller.
    std::optional<double> initial_current(const Element& inductor) const;

    Found<Model> find_model(const Name& name);
    Found<Subcircuit> find_subcircuit(const Name& name);
    std::vector<std::string> model_names() const;
    std::vector<std::string> subcircuit_names() const;
    std::vector<std::string> parameter_names() const;
    /// The scope of an X line; null if it places something built in.
    Scope* child(const Element& instance);

    Elaboration& shared() const { return shared_; }
    const Body& body() const { return body_; }
    const std::string& prefix() const { return prefix_; }
    bool is_top() const { return caller_ == nullptr; }
    /// How many copies lie in parallel.
    double copies() const { return copies_; }

private:
    struct Terminal {
        Scope* scope = nullptr;
        const Element* element = nullptr;
        /// None for the element's own branch.
        std::optional<std::size_t> index{};
    };
    struct Ammeter {
        Node behind;
        Expr current;
    };

    template <typename Definition>
    Found<Definition> find_definition(const Name& name,
                                      Definitions<std::unique_ptr<Definition>> Subcircuit::*member);
    /// The instance that a path such as "x1:rest" starts with, and the rest.
    std::pair<const Element*, std::string> split_path(const std::string& path) const;
    std::optional<Node> find_node(const std::string& name);
    std::optional<Terminal> find_terminal(const std::string& path);
    void add_ammeters();
    void apply_initial_conditions();
    void check_instance_parameters();
    Expr current(const Name& name);

    Expr evaluate_name(const Formula& formula, Bindings bindings);
    Expr evaluate_call(const Formula& formula, Bindings bindings);
    Expr call_function(const Function& function, const Formula& call, std::span<const Expr> values);
    Expr integrate(const Formula& call, std::span<const Expr> values);
    [[noreturn]] void refuse_call(const Formula& call) const;
    std::optional<Expr> parameter(const std::string& name, const Position& used_at);
    const Function* find_function(const Formula& call) const;

    Elaboration& shared_;
    const Subcircuit& subcircuit_;
    const Body& body_;
    Scope* caller_ = nullptr;
    /// Where the subcircuit is defined.
    Scope* home_ = nullptr;
    const Element* instance_ = nullptr;
    std::vector<Node> fixed_pins_;
    std::string prefix_;
    int level_ = 0;
    double copies_ = 1;

    std::map<std::string, double> set_parameters_;
    /// Empty while it is being worked out.
    std::unordered_map<const Assignment*, std::optional<Expr>> values_;
    const Assignment* evaluating_ = nullptr;
    std::unordered_map<std::string_view, std::size_t> pin_index_;
    std::unordered_map<const Element*, std::unique_ptr<Scope>> children_;
    std::unordered_map<const Element*, Branch> branches_;
    std::unordered_map<const Element*, double> initial_currents_;
    std::map<std::pair<const Element*, std::size_t>, Ammeter> ammeters_;
    std::map<std::pair<const Element*, std::size_t>, Node> reattached_;
};

} // namespace gannet::spice
