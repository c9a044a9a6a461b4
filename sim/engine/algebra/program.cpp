#include "sim/engine/algebra/program.hpp"

#include "sim/engine/algebra/functions.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace gannet {

Program::Program(Graph& graph, std::span<const Expr> outputs, std::span<const Expr> extras)
    : graph_(&graph), slots_(Kernel::first_slots()) {
    std::vector<Expr> all(outputs.begin(), outputs.end());
    all.insert(all.end(), extras.begin(), extras.end());
    for (const Expr& expression : all) {
        if (expression.graph() != nullptr && expression.graph() != &graph) {
            throw std::logic_error("an expression belongs to another circuit");
        }
    }
    int lowest = std::numeric_limits<int>::max();
    int highest = -1;
    for (const int id : graph.needed_by(all)) {
        if (graph[id].op == Op::unknown) {
            lowest = std::min(lowest, graph[id].index);
            highest = std::max(highest, graph[id].index);
        }
    }
    first_unknown_ = highest < 0 ? 0 : lowest;
    unknown_count_ = highest + 1 - first_unknown_;
    unknowns_slot_ = add_slots(unknown_count_);
    time_slot_ = add_slots(1);

    std::vector<int> slot_of_id(graph.size(), -1);
    kernel_ = compile(outputs, slot_of_id);
    extra_kernel_ = compile(extras, slot_of_id);
    for (const Expr& expression : all) {
        const auto value = expression.constant();
        result_slots_.push_back(value ? add_slots(1, *value) : slot_of_id[expression.id()]);
    }
}

int Program::add_slots(std::size_t count, double value) {
    slots_.insert(slots_.end(), count, value);
    return static_cast<int>(slots_.size() - count);
}

int Program::add_leaf(const Operation& leaf) {
    switch (leaf.op) {
    case Op::unknown: return unknowns_slot_ + leaf.index - first_unknown_;
    case Op::time: return time_slot_;
    case Op::constant: return add_slots(1, leaf.offset);
    default:
        auto& loads = leaf.op == Op::source ? source_loads_ : switch_loads_;
        loads.push_back({add_slots(1), leaf.index});
        return loads.back().slot;
    }
}

void Program::add_sum(Kernel& kernel, const Operation& operation,
                      const std::vector<int>& slot_of_id) {
    const auto product = [&](int id, double factor) -> Kernel::Product {
        if (std::abs(factor) == 1) {
            return {slot_of_id[id], Kernel::one, factor > 0 ? 1 : -1};
        }
        return {slot_of_id[id], add_slots(1, factor)};
    };
    int factor = Kernel::one;
    if (operation.op == Op::sum && operation.kb == -operation.ka && operation.offset == 0) {
        // The difference comes first: it is exact, as that of two rounded products is not.
        kernel.add(product(operation.a, 1));
        kernel.add(product(operation.b, -1));
        factor = operation.ka == 1 ? Kernel::one : add_slots(1, operation.ka);
    } else {
        kernel.add(product(operation.a, operation.ka));
        if (operation.op == Op::sum) {
            kernel.add(product(operation.b, operation.kb));
        }
        if (operation.offset != 0) {
            kernel.add({add_slots(1, operation.offset)});
        }
    }
    kernel.sum(add_slots(1), factor);
}

Kernel Program::compile(std::span<const Expr> roots, std::vector<int>& slot_of_id) {
    const Graph& graph = *graph_;
    // Stages are odd for calls, and even for the arithmetic between them.
    std::vector<int> stage(graph.size());
    struct Task {
        int stage;
        Op group;
        int id;
    };
    std::vector<Task> schedule;
    for (const int id : graph.needed_by(roots)) {
        const Operation& operation = graph[id];
        if (slot_of_id[id] >= 0) {
            continue;
        }
        if (operation.is_leaf()) {
            slot_of_id[id] = add_leaf(operation);
            continue;
        }
        for (const int operand : {operation.a, operation.b, operation.c}) {
            stage[id] = operand < 0 ? stage[id] : std::max(stage[id], (stage[operand] + 1) / 2 * 2);
        }
        const bool is_call = is_function(operation.op);
        stage[id] += is_call ? 1 : 0;
        schedule.push_back({stage[id], is_call ? operation.op : Op::sum, id});
    }
    std::ranges::sort(schedule, {},
                      [](const Task& one) { return std::tuple(one.stage, one.group, one.id); });

    Kernel kernel;
    const auto slot = [&](int id) { return id < 0 ? int{Kernel::zero} : slot_of_id[id]; };
    int last_stage = 0;
    int calls = 0;
    for (auto next = schedule.begin(); next != schedule.end();) {
        const auto [its_stage, group, id] = *next++;
        const Operation& operation = graph[id];
        if (its_stage == last_stage + 2 && its_stage % 2 == 1) {
            kernel.sum(Kernel::zero); // keeps calls apart from those that they depend on
        }
        last_stage = its_stage;
        const auto operate = [&] {
            kernel.operation(operation.op, add_slots(1), slot(operation.a), slot(operation.b),
                             operation.op == Op::select ? slot(operation.c) : operation.index);
        };
        if (operation.op == Op::affine || operation.op == Op::sum) {
            add_sum(kernel, operation, slot_of_id);
        } else if (operation.op == Op::multiply) {
            kernel.add({slot(operation.a), slot(operation.b)});
            kernel.sum(add_slots(1));
        } else {
            operate();
        }
        slot_of_id[id] = static_cast<int>(slots_.size()) - 1;
        calls += is_function(group) ? 1 : 0;
        if (next == schedule.end() || next->stage != its_stage || next->group != group) {
            for (int spare = spare_calls(group, std::exchange(calls, 0)); spare > 0; --spare) {
                operate();
            }
        }
    }
    return kernel;
}

void Program::run(const Point& point) {
    if (unknown_count_ > 0) {
        std::copy_n(point.unknowns + first_unknown_, unknown_count_, &slots_[unknowns_slot_]);
    }
    for (const Load& load : source_loads_) {
        slots_[load.slot] = point.sources[load.index];
    }
    for (const Load& load : switch_loads_) {
        slots_[load.slot] = point.switches[load.index];
    }
    slots_[time_slot_] = point.time;
    kernel_.run(slots_.data(), graph_);
}

} // namespace gannet
