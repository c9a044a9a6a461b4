#include "netlist/expression/print.hpp"

#include "netlist/expression/graph.hpp"

#include <fmt/format.h>
#include <stdexcept>
#include <unordered_map>

namespace gannet {
namespace {

std::string number(double value) {
    return value < 0 ? fmt::format("({:.15g})", value) : fmt::format("{:.15g}", value);
}

std::string multiple(double factor, const std::string& text) {
    if (std::abs(factor) == 1) {
        return (factor < 0 ? "-" : "+") + text;
    }
    return fmt::format("{:+.15g}*{}", factor, text);
}

std::string linear(const Operation& operation, const std::string& a, const std::string& b) {
    std::string text = multiple(operation.ka, a);
    if (operation.op == Op::sum) {
        text += multiple(operation.kb, b);
    }
    if (operation.offset != 0) {
        text += fmt::format("{:+.15g}", operation.offset);
    }
    return "(" + text.substr(text.front() == '+' ? 1 : 0) + ")";
}

std::string table_lookup(const LookupTable& table, const std::string& a) {
    std::string text =
        fmt::format("pwl(min(max({},{}),{})", a, number(table.x.front()), number(table.x.back()));
    for (std::size_t i = 0; i < table.x.size(); ++i) {
        text += fmt::format(",{:.15g},{:.15g}", table.x[i], table.y[i]);
    }
    return text + ")";
}

const char* pattern(Op op) {
    switch (op) {
    case Op::time: return "time";
    case Op::multiply:
    case Op::chain: return "({0}*{1})";
    case Op::divide: return "({0}/{1})";
    case Op::exp: return "exp({0})";
    case Op::log: return "ln({0})";
    case Op::softplus: return "(max({0},0)+ln(1+exp(-abs({0}))))";
    case Op::sigmoid: return "(0.5+0.5*tanh(0.5*{0}))";
    case Op::sqrt: return "sqrt({0})";
    case Op::pow: return "pow({0},{1})";
    case Op::tanh: return "tanh({0})";
    case Op::sin: return "sin({0})";
    case Op::cos: return "cos({0})";
    case Op::atan: return "atan({0})";
    case Op::abs: return "abs({0})";
    case Op::sign: return "sgn({0})";
    case Op::floor: return "floor({0})";
    case Op::min: return "min({0},{1})";
    case Op::max: return "max({0},{1})";
    case Op::less: return "({0}<{1})";
    case Op::equal: return "({0}=={1})";
    case Op::select: return "({0} ? {1} : {2})";
    default: throw std::logic_error("a SPICE expression cannot hold a source or a switch");
    }
}

} // namespace

std::string to_spice(Expr expression, const std::function<std::string(int)>& name_of_unknown) {
    if (const auto value = expression.constant()) {
        return number(*value);
    }
    const Graph& graph = *expression.graph();
    std::unordered_map<int, std::string> texts;
    for (const int id : graph.needed_by({&expression, 1})) {
        const Operation& operation = graph[id];
        const std::string& a = texts[operation.a];
        const std::string& b = texts[operation.b];
        const std::string& c = texts[operation.c];
        std::string& text = texts[id];
        switch (operation.op) {
        case Op::constant: text = number(operation.offset); break;
        case Op::unknown: text = name_of_unknown(operation.index); break;
        case Op::affine:
        case Op::sum: text = linear(operation, a, b); break;
        case Op::lookup: text = table_lookup(graph.table(operation.index), a); break;
        default: text = fmt::format(fmt::runtime(pattern(operation.op)), a, b, c);
        }
    }
    return texts[expression.id()];
}

} // namespace gannet
