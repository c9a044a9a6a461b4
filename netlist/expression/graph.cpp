#include "netlist/expression/graph.hpp"

#include <algorithm>
#include <bit>

namespace gannet {

double softplus(double a) {
    if (a > 37) {
        return a;
    }
    const double growth = a < -700 ? 0 : std::exp(a);
    if (growth < 1e-8) {
        return growth * (1 - growth / 2);
    }
    // The quotient undoes the rounding of the sum, as log1p does, at half its cost.
    const double rounded = 1 + growth;
    return std::log(rounded) * (growth / (rounded - 1));
}

double sigmoid(double a) {
    if (a > 37) {
        return 1;
    }
    const double growth = a < -700 ? 0 : std::exp(a);
    return growth / (1 + growth);
}

double LookupTable::value(double at) const {
    const auto above = std::upper_bound(x.begin(), x.end(), at) - x.begin();
    if (std::isnan(at)) {
        return at;
    }
    if (above == 0 || above == std::ssize(x)) {
        return above == 0 ? y.front() : y.back();
    }
    return y[above - 1] +
           (at - x[above - 1]) * (y[above] - y[above - 1]) / (x[above] - x[above - 1]);
}

double LookupTable::slope(double at) const {
    const auto above = std::upper_bound(x.begin(), x.end(), at) - x.begin();
    if (above == 0 || above == std::ssize(x)) {
        return 0;
    }
    return (y[above] - y[above - 1]) / (x[above] - x[above - 1]);
}

int& Graph::place_of(const Operation& operation) {
    auto hash = static_cast<std::uint64_t>(operation.op);
    const auto mix = [&hash](std::uint64_t word) {
        hash = (std::rotl(hash, 23) ^ word) * 0x9e3779b97f4a7c15U;
    };
    for (const double number : {operation.ka, operation.kb, operation.offset}) {
        mix(std::bit_cast<std::uint64_t>(number + 0.0)); // -0 equals 0, so must hash alike
    }
    for (const int id : {operation.a, operation.b, operation.c, operation.index}) {
        mix(static_cast<std::uint64_t>(id));
    }
    for (hash >>= 32U;; ++hash) {
        int& id = ids_[hash & (ids_.size() - 1)];
        if (id < 0 || operations_[id] == operation) {
            return id;
        }
    }
}

Expr Graph::leaf(Op op, int index) { return add({.op = op, .index = index}); }

Expr Graph::add(const Operation& operation) {
    if (2 * operations_.size() >= ids_.size()) {
        ids_.assign(std::max<std::size_t>(4 * ids_.size(), 256), -1);
        for (int id = 0; id < size(); ++id) {
            place_of(operations_[id]) = id;
        }
    }
    int& id = place_of(operation);
    if (id < 0) {
        std::uint8_t dependence = 0;
        switch (operation.op) {
        case Op::unknown: dependence = on_unknowns; break;
        case Op::source: dependence = on_sources; break;
        case Op::switch_state: dependence = on_switches; break;
        case Op::time: dependence = on_time; break;
        default: break;
        }
        for (const int operand : {operation.a, operation.b, operation.c}) {
            if (operand >= 0) {
                dependence |= dependence_[operand];
            }
        }
        operations_.push_back(operation);
        dependence_.push_back(dependence);
        id = size() - 1;
    }
    return {this, id};
}

int Graph::add_table(LookupTable table) {
    tables_.push_back(std::move(table));
    return static_cast<int>(tables_.size()) - 1;
}

int Graph::id_of(Expr expression) {
    const auto value = expression.constant();
    return value ? add({.op = Op::constant, .offset = *value}).id() : expression.id();
}

Expr Graph::expression(int id) {
    return operations_[id].op == Op::constant ? Expr(operations_[id].offset) : Expr(this, id);
}

std::vector<int> Graph::needed_by(std::span<const Expr> roots) const {
    constexpr int word_bits = 64;
    std::vector<std::uint64_t> wanted(operations_.size() / word_bits + 1);
    const auto want = [&](int id) {
        if (id >= 0) {
            wanted[id / word_bits] |= std::uint64_t{1} << (id % word_bits);
        }
    };
    for (const Expr& root : roots) {
        want(root.id());
    }
    // Operands come before their operation, so one pass from the last finds them all.
    std::vector<int> needed;
    for (int word = static_cast<int>(wanted.size()) - 1; word >= 0; --word) {
        while (wanted[word] != 0) {
            const int bit = word_bits - 1 - std::countl_zero(wanted[word]);
            wanted[word] ^= std::uint64_t{1} << bit;
            const Operation& operation = operations_[needed.emplace_back(word * word_bits + bit)];
            want(operation.a);
            want(operation.b);
            want(operation.c);
        }
    }
    std::reverse(needed.begin(), needed.end());
    return needed;
}

} // namespace gannet
