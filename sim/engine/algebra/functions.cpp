#include "sim/engine/algebra/functions.hpp"

#include "sim/engine/algebra/vector_math.hpp"

#include <algorithm>
#include <cstdlib>

namespace gannet {
namespace {

constexpr int lanes = 4;

void call_one_by_one(double* slots, const Kernel::Instruction* calls, const Graph* tables,
                     int count) {
    for (const Kernel::Instruction& call : std::span(calls, count)) {
        const auto op = static_cast<Op>(call.op);
        const double a = slots[call.a];
        slots[call.target] = op == Op::lookup         ? tables->table(call.c).value(a)
                             : op == Op::lookup_slope ? tables->table(call.c).slope(a)
                                                      : apply(op, a, slots[call.b]);
    }
}

#ifdef GANNET_AVX2
template <Op Function>
GANNET_AVX2 inline Four four_of(Four a, Four b) {
    if constexpr (Function == Op::exp) {
        return exp_of(a);
    } else if constexpr (Function == Op::softplus) {
        return softplus_of(a);
    } else if constexpr (Function == Op::sigmoid) {
        return sigmoid_of(a);
    } else if constexpr (Function == Op::pow) {
        return exp_of(b * log_of(a));
    } else {
        return Function == Op::log ? log_of(a) : tanh_of(a);
    }
}

template <Op Function>
GANNET_AVX2 void call_in_fours(double* slots, const Kernel::Instruction* calls, const Graph* tables,
                               int count) {
    for (const Kernel::Instruction* call = calls; call != calls + count; call += lanes) {
        const Four a = {slots[call[0].a], slots[call[1].a], slots[call[2].a], slots[call[3].a]};
        const Four b = {slots[call[0].b], slots[call[1].b], slots[call[2].b], slots[call[3].b]};
        // Zero times a power that is not finite is NaN.
        if ((Function == Op::pow || Function == Op::log) && !are_positive_and_normal(a + 0 * b)) {
            call_one_by_one(slots, call, tables, lanes);
        } else {
            _mm256_storeu_pd(slots + call->target, four_of<Function>(a, b));
        }
    }
}
#endif

} // namespace

bool has_vector_instructions() {
#ifdef GANNET_AVX2
    static const bool has_them = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                                 std::getenv("GANNET_PORTABLE") == nullptr;
    return has_them;
#else
    return false;
#endif
}

int count_calls(const Kernel::Instruction* first, const Kernel::Instruction* end) {
    const auto differs = [first](const Kernel::Instruction& next) {
        return next.kind != first->kind || next.op != first->op;
    };
    return static_cast<int>(std::find_if(first, end, differs) - first);
}

Caller caller_of([[maybe_unused]] Op function, [[maybe_unused]] int count) {
#ifdef GANNET_AVX2
    if (count % lanes == 0 && has_vector_instructions()) {
        switch (function) {
        case Op::exp: return call_in_fours<Op::exp>;
        case Op::log: return call_in_fours<Op::log>;
        case Op::softplus: return call_in_fours<Op::softplus>;
        case Op::sigmoid: return call_in_fours<Op::sigmoid>;
        case Op::tanh: return call_in_fours<Op::tanh>;
        case Op::pow: return call_in_fours<Op::pow>;
        default: break;
        }
    }
#endif
    return call_one_by_one;
}

int spare_calls(Op function, int count) {
    const bool gains = count > 1 && caller_of(function, lanes) != call_one_by_one;
    return gains ? (lanes - count % lanes) % lanes : 0;
}

} // namespace gannet
