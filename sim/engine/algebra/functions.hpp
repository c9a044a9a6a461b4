#pragma once

#include "sim/engine/algebra/kernel.hpp"

#ifdef __x86_64__
/// Marks a function that may be called only if has_vector_instructions().
#define GANNET_AVX2 __attribute__((target("avx2,fma")))
#endif

namespace gannet {

/// Whether the processor has AVX2 and FMA. The environment variable GANNET_PORTABLE denies it.
bool has_vector_instructions();

/// Whether an operation is a call, and not a few instructions.
constexpr bool is_function(Op op) {
    return (op >= Op::exp && op <= Op::atan && op != Op::sqrt) || op == Op::floor ||
           op == Op::lookup || op == Op::lookup_slope;
}

/// How many calls of one function begin at `first`.
int count_calls(const Kernel::Instruction* first, const Kernel::Instruction* end);

/// Makes `count` calls of one function.
using Caller = void (*)(double* slots, const Kernel::Instruction* calls, const Graph* tables,
                        int count);
/// One that makes four at a time, where there are vector instructions and they come in fours.
Caller caller_of(Op function, int count);
/// How many calls are worth adding for that.
int spare_calls(Op function, int count);

} // namespace gannet
