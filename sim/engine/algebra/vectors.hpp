#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

/// Compiles a function of loops also for AVX2 and AVX-512. The loader picks what the processor has.
#if defined(__x86_64__) && defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#define GANNET_VECTORISED                                                                          \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define GANNET_VECTORISED
#endif

namespace gannet {

/// The largest magnitude of `count` values. Their bits are in the same order, with NaN last, and a
/// loop over whole numbers can be vectorised.
template <class Value>
[[gnu::always_inline]] inline double largest_of(std::size_t count, const Value& value) {
    std::int64_t largest = 0;
    for (std::size_t i = 0; i < count; ++i) {
        largest = std::max(largest, std::bit_cast<std::int64_t>(std::abs(value(i))));
    }
    return std::bit_cast<double>(largest);
}

void add_scaled(double* sum, double factor, const double* values, std::size_t count);
bool is_finite(std::span<const double> vector);
/// This and the next are NaN if a component is.
double largest_magnitude(std::span<const double> vector);
/// The largest weighted component.
double weighted_norm(std::span<const double> vector, std::span<const double> weights);

} // namespace gannet
