#pragma once

#include "netlist/expression/expr.hpp"

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace gannet {

enum class Op : std::uint8_t {
    // Leaves. `index` says which unknown, source or switch.
    constant,
    unknown,
    source,
    switch_state,
    time,
    /// ka a + offset
    affine,
    /// ka a + kb b + offset
    sum,
    multiply,
    /// The product of the chain rule: zero times anything is zero, so dead branches stay dead.
    chain,
    divide,
    exp,
    log,
    softplus,
    sigmoid,
    sqrt,
    pow,
    tanh,
    sin,
    cos,
    atan,
    abs,
    sign,
    floor,
    min,
    max,
    less,
    equal,
    /// a ? b : c
    select,
    /// `index` says which table.
    lookup,
    lookup_slope
};

/// What a value depends on, as bits.
enum Dependence : std::uint8_t { on_unknowns = 1, on_sources = 2, on_switches = 4, on_time = 8 };

struct Operation {
    Op op = Op::constant;
    int a = -1, b = -1, c = -1;
    int index = -1;
    double ka = 0, kb = 0, offset = 0;

    bool operator==(const Operation&) const = default;
    bool is_leaf() const { return op <= Op::time; }
};

struct LookupTable {
    std::vector<double> x, y;

    double value(double at) const;
    double slope(double at) const;
};

/// The operations behind the expressions of one circuit. Each is stored once, after its operands.
class Graph {
public:
    Expr leaf(Op op, int index = -1);
    Expr add(const Operation& operation);
    int add_table(LookupTable table);
    /// Stores a constant so that it can be an operand.
    int id_of(Expr expression);
    Expr expression(int id);

    const Operation& operator[](int id) const { return operations_[id]; }
    int size() const { return static_cast<int>(operations_.size()); }
    const LookupTable& table(int index) const { return tables_[index]; }
    std::uint8_t dependence(Expr expression) const {
        return expression.constant() ? 0 : dependence_[expression.id()];
    }
    /// The operations that `roots` need, operands first.
    std::vector<int> needed_by(std::span<const Expr> roots) const;

private:
    /// Where the operation's id stands in `ids_`, or would.
    int& place_of(const Operation& operation);

    std::vector<Operation> operations_;
    std::vector<std::uint8_t> dependence_;
    std::vector<LookupTable> tables_;
    /// An open hash table, with -1 in its free places. Its size is a power of two.
    std::vector<int> ids_;
};

Expr chain(Expr a, Expr b);

/// Three times as fast as std::tanh, and as accurate to within a few roundings.
inline double quick_tanh(double a) {
    const double size = std::abs(a);
    if (size < 0.1) {
        return std::tanh(a);
    }
    const double decay = size > 19 ? 0 : std::exp(-2 * size);
    return std::copysign((1 - decay) / (1 + decay), a);
}

/// The value of an operation that has one or two operands and no coefficients.
[[gnu::always_inline]] inline double apply(Op op, double a, double b) {
    switch (op) {
    case Op::multiply: return a * b;
    case Op::chain: return std::isnan(a * b) ? 0 : a * b;
    case Op::divide: return a == 0 ? 0 : a / b; // 0/0 is 0 in SPICE
    case Op::exp: return a < -700 ? 0 : std::exp(a);
    case Op::log: return std::log(a);
    case Op::softplus: return softplus(a);
    case Op::sigmoid: return sigmoid(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::pow: return std::pow(a, b);
    case Op::tanh: return quick_tanh(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::atan: return std::atan(a);
    case Op::abs: return std::abs(a);
    case Op::sign: return (a > 0 ? 1.0 : 0.0) - (a < 0 ? 1.0 : 0.0);
    case Op::floor: return std::floor(a);
    case Op::min: return a < b || std::isnan(a) ? a : b;
    case Op::max: return a > b || std::isnan(a) ? a : b;
    case Op::less: return a < b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    default: return NAN;
    }
}

} // namespace gannet
