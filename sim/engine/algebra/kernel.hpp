#pragma once

#include "netlist/expression/graph.hpp"

#include <memory>

namespace gannet {

/// Straight-line arithmetic on one array of slots. Expressions, residuals, the matrix and its
/// factors are all computed by kernels. One is interpreted at first, and becomes machine code once
/// it has run often enough. Its constants lie in slots, so that circuits which differ only in their
/// values, as the points of a sweep do, share that code.
class Kernel {
public:
    /// Every array starts with these.
    enum Slot : int { zero, one, half, minus_zero };
    static std::vector<double> first_slots() { return {0, 1, 0.5, -0.0}; }

    struct Product {
        int a = zero, b = one;
        int sign = 1;
    };
    enum class Kind : int {
        /// `b` products from the `a`th on, summed and multiplied by slot `c`.
        sum,
        /// The same with their largest magnitude.
        largest,
        /// Slot `a`, or zero if that is not finite.
        finite,
        /// `op` of slots `a` and `b`; `c` is the third slot of a choice, or a table.
        operation
    };
    struct Instruction {
        Kind kind = Kind::sum;
        int op = 0, target = 0, a = 0, b = 0, c = 0;
    };
    struct Code {
        std::vector<Instruction> instructions;
        std::vector<Product> products;
    };
    /// The arguments are the slots, the instructions and the tables.
    using Native = void (*)(double*, const Instruction*, const Graph*);

    /// Adds to the next sum or largest.
    void add(Product product) { code_.products.push_back(product); }
    void finish(Kind kind, int target, int factor = one);
    void sum(int target, int factor = one) { finish(Kind::sum, target, factor); }
    void finite(int target, int slot);
    /// Calls of one function that follow each other are computed together. Their targets must
    /// follow each other too, and none may depend on another.
    void operation(Op op, int target, int a, int b = zero, int c = zero);

    void run(double* slots, const Graph* tables = nullptr) {
        if (native_ != nullptr) {
            native_(slots, code_.instructions.data(), tables);
        } else {
            interpret(slots, tables);
        }
    }

private:
    void interpret(double* slots, const Graph* tables);

    Code code_;
    int finished_products_ = 0;
    std::int64_t runs_ = 0;
    Native native_ = nullptr;
    std::shared_ptr<const void> native_memory_;
};

} // namespace gannet
