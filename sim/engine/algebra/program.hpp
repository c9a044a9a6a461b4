#pragma once

#include "sim/engine/algebra/kernel.hpp"

namespace gannet {

/// Where expressions are evaluated.
struct Point {
    const double* unknowns = nullptr;
    const double* sources = nullptr;
    const double* switches = nullptr;
    double time = 0;
};

/// Expressions as kernels. Calls of one function that do not depend on each other are put side by
/// side, so that vector instructions can do them. `extras`, such as derivatives, are computed only
/// on request.
class Program {
public:
    Program(Graph& graph, std::span<const Expr> outputs, std::span<const Expr> extras = {});

    void run(const Point& point);
    /// At the point of the last run().
    void run_extras() { extra_kernel_.run(slots_.data(), graph_); }

    /// Outputs first, then extras.
    int slot_of(std::size_t expression) const { return result_slots_[expression]; }
    double operator[](std::size_t expression) const { return slots_[result_slots_[expression]]; }

    /// The first of so many more slots, for kernels that go on from the results.
    int add_slots(std::size_t count, double value = 0);
    double* slots() { return slots_.data(); }
    const double* slots() const { return slots_.data(); }

private:
    struct Load {
        int slot = 0, index = 0;
    };

    Kernel compile(std::span<const Expr> roots, std::vector<int>& slot_of_id);
    int add_leaf(const Operation& leaf);
    void add_sum(Kernel& kernel, const Operation& operation, const std::vector<int>& slot_of_id);

    Graph* graph_;
    std::vector<double> slots_;
    std::vector<int> result_slots_;
    Kernel kernel_, extra_kernel_;
    /// The unknowns that are used lie in one stretch of slots, and are copied together.
    int first_unknown_ = 0, unknown_count_ = 0, unknowns_slot_ = 0, time_slot_ = 0;
    std::vector<Load> source_loads_, switch_loads_;
};

} // namespace gannet
