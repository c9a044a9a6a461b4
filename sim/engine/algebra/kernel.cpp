#include "sim/engine/algebra/kernel.hpp"

#include "sim/engine/algebra/functions.hpp"
#include "sim/engine/algebra/machine_code.hpp"

#include <algorithm>
#include <utility>

namespace gannet {
namespace {

/// Then a kernel takes machine code that is at hand, or has it made.
constexpr std::int64_t runs_before_search = 2, runs_before_compiling = 24;

/// `Fused` rounds as the machine code does: whether that is at hand depends on what ran before, and
/// a sweep's point must equal its own run.
template <bool Fused>
[[gnu::always_inline]] inline double sum_of(std::span<const Kernel::Product> products,
                                            const double* slots) {
    if (products.empty()) {
        return 0;
    }
    double sum = products[0].sign * slots[products[0].a] * slots[products[0].b];
    for (const Kernel::Product& product : products.subspan(1)) {
        const double first = product.sign * slots[product.a];
        sum = Fused ? std::fma(first, slots[product.b], sum) : first * slots[product.b] + sum;
    }
    return sum;
}

template <bool Fused>
[[gnu::always_inline]] inline void follow(const Kernel::Code& code, double* slots,
                                          const Graph* tables) {
    using Kind = Kernel::Kind;
    const Kernel::Instruction* const end = code.instructions.data() + code.instructions.size();
    for (const Kernel::Instruction* next = code.instructions.data(); next != end; ++next) {
        const auto products = [&] { return std::span(code.products).subspan(next->a, next->b); };
        const auto op = static_cast<Op>(next->op);
        double value = 0;
        if (next->kind == Kind::sum) {
            value = sum_of<Fused>(products(), slots) * slots[next->c];
        } else if (next->kind == Kind::largest) {
            for (const Kernel::Product& product : products()) {
                value = std::max(value, std::abs(slots[product.a] * slots[product.b]));
            }
            value *= slots[next->c];
        } else if (next->kind == Kind::finite) {
            value = std::isfinite(slots[next->a]) ? slots[next->a] : 0;
        } else if (is_function(op)) {
            const int count = count_calls(next, end);
            caller_of(op, count)(slots, next, tables, count);
            next += count - 1;
            continue;
        } else if (op == Op::select) {
            value = slots[slots[next->a] > 0.5 ? next->b : next->c];
        } else {
            value = apply(op, slots[next->a], slots[next->b]);
        }
        slots[next->target] = value;
    }
}

#ifdef GANNET_AVX2
GANNET_AVX2 void follow_fused(const Kernel::Code& code, double* slots, const Graph* tables) {
    follow<true>(code, slots, tables);
}
#else
constexpr auto follow_fused = follow<false>;
#endif

} // namespace

void Kernel::finish(Kind kind, int target, int factor) {
    const int first = std::exchange(finished_products_, static_cast<int>(code_.products.size()));
    code_.instructions.push_back({kind, 0, target, first, finished_products_ - first, factor});
}

void Kernel::finite(int target, int slot) {
    code_.instructions.push_back({Kind::finite, 0, target, slot});
}

void Kernel::operation(Op op, int target, int a, int b, int c) {
    code_.instructions.push_back({Kind::operation, static_cast<int>(op), target, a, b, c});
}

void Kernel::interpret(double* slots, const Graph* tables) {
    has_vector_instructions() ? follow_fused(code_, slots, tables)
                              : follow<false>(code_, slots, tables);
    if (++runs_ == runs_before_search || runs_ == runs_before_compiling) {
        if (const auto compiled = machine_code_for(code_, runs_ == runs_before_compiling)) {
            native_ = compiled->entry;
            native_memory_ = compiled;
        }
    }
}

} // namespace gannet
