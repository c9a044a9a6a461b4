#pragma once

// Exponentials and logarithms of four numbers, as apply() has them, to a few roundings. A circuit
// has only a dozen of each, and waits for their results. So these are inline and their series are
// summed as trees, which takes half the time of the C library's vector functions.

#include "sim/engine/algebra/functions.hpp"

#ifdef GANNET_AVX2
#include <array>
#include <bit>
#include <immintrin.h>
#include <limits>
#include <numbers>

namespace gannet {

using Four = __m256d;

namespace vector_math {

/// Below this an exponential counts as zero, as in apply().
constexpr double least_exponent = -700;
constexpr int mantissa_bits = 52, exponent_bias = 1023;
/// ln 2 in two parts, of which the first has an exact product with any exponent.
constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
/// Adding this rounds to a whole number, and leaves that in the lowest bits.
constexpr double rounder = 0x1.8p52;

GANNET_AVX2 inline Four all(double value) { return _mm256_set1_pd(value); }

/// Estrin's scheme, for the `Count` coefficients from `First` on.
template <std::size_t First, std::size_t Count, std::size_t Size>
GANNET_AVX2 inline Four polynomial(const std::array<double, Size>& coefficients, Four x) {
    if constexpr (Count == 1) {
        return all(coefficients[First]);
    } else {
        constexpr std::size_t half = std::bit_floor(Count - 1);
        Four power = x;
        for (std::size_t reached = 1; reached < half; reached *= 2) {
            power *= power;
        }
        return _mm256_fmadd_pd(polynomial<First + half, Count - half>(coefficients, x), power,
                               polynomial<First, half>(coefficients, x));
    }
}

/// exp(a) is scale (1 + excess), for `a` from the least exponent to 710.
struct Exponential {
    Four scale, excess;

    GANNET_AVX2 explicit Exponential(Four a) {
        constexpr auto inverse_factorials = [] {
            std::array<double, 12> terms{1};
            for (std::size_t k = 1; k < terms.size(); ++k) {
                terms[k] = terms[k - 1] / static_cast<double>(k + 1);
            }
            return terms;
        }();
        const Four rounded =
            _mm256_fmadd_pd(a, all(std::numbers::log2e), all(rounder + exponent_bias));
        const Four doublings = rounded - all(rounder + exponent_bias);
        const Four rest = _mm256_fnmadd_pd(doublings, all(ln2_low),
                                           _mm256_fnmadd_pd(doublings, all(ln2_high), a));
        scale = _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(rounded), mantissa_bits));
        // Its powers would otherwise pass through the slow subnormal numbers.
        const Four held = (rest + all(0x1p-7)) - all(0x1p-7);
        excess = rest * polynomial<0, inverse_factorials.size()>(inverse_factorials, held);
    }
};

/// For `a` up to 710. The maximum comes second, where it passes NaN on.
GANNET_AVX2 inline Four bounded_exp(Four a) {
    const Exponential parts(_mm256_max_pd(all(least_exponent), a));
    return _mm256_andnot_pd(_mm256_cmp_pd(a, all(least_exponent), _CMP_LT_OQ),
                            parts.scale * (all(1) + parts.excess));
}

GANNET_AVX2 inline Four minus_magnitude(Four a) { return _mm256_or_pd(a, all(-0.0)); }

/// offset + log((1 + ratio) / (1 - ratio)), where that quotient is within a factor √2 of 1.
GANNET_AVX2 inline Four log_by_ratio(Four ratio, Four offset) {
    constexpr auto series = [] {
        std::array<double, 10> terms{};
        for (std::size_t k = 0; k < terms.size(); ++k) {
            terms[k] = 2.0 / static_cast<double>(2 * k + 1);
        }
        return terms;
    }();
    // Its powers would otherwise pass through the slow subnormal numbers.
    const Four held = _mm256_min_pd(all(-1e-9), minus_magnitude(ratio));
    return _mm256_fmadd_pd(ratio, polynomial<0, series.size()>(series, held * held), offset);
}

} // namespace vector_math

GANNET_AVX2 inline Four exp_of(Four a) {
    constexpr double overflow = 710;
    return vector_math::bounded_exp(_mm256_min_pd(vector_math::all(overflow), a));
}

GANNET_AVX2 inline Four sigmoid_of(Four a) {
    using namespace vector_math;
    const Four decay = bounded_exp(minus_magnitude(a));
    return _mm256_blendv_pd(all(1), decay, a) / (all(1) + decay);
}

GANNET_AVX2 inline Four softplus_of(Four a) {
    using namespace vector_math;
    const Four decay = bounded_exp(minus_magnitude(a));
    // Where 1 + decay is above √2, half of it is taken.
    constexpr double halving_within = 0.88;
    const Four is_halved = _mm256_cmp_pd(minus_magnitude(a), all(-halving_within), _CMP_GT_OQ);
    const Four one = _mm256_and_pd(is_halved, all(1));
    return log_by_ratio((decay - one) / (decay + (all(2) + one)),
                        _mm256_fmadd_pd(one, all(std::numbers::ln2), _mm256_max_pd(all(0), a)));
}

GANNET_AVX2 inline Four tanh_of(Four a) {
    using namespace vector_math;
    const Exponential parts(_mm256_max_pd(all(least_exponent), all(2) * minus_magnitude(a)));
    const Four less_one = _mm256_fmadd_pd(parts.scale, parts.excess, parts.scale - all(1));
    const Four size = _mm256_andnot_pd(all(-0.0), less_one / (all(2) + less_one));
    return _mm256_or_pd(size, _mm256_and_pd(a, all(-0.0)));
}

GANNET_AVX2 inline bool are_positive_and_normal(Four a) {
    using namespace vector_math;
    using Limits = std::numeric_limits<double>;
    return _mm256_movemask_pd(_mm256_or_pd(_mm256_cmp_pd(a, all(Limits::min()), _CMP_NGE_UQ),
                                           _mm256_cmp_pd(a, all(Limits::max()), _CMP_GT_OQ))) == 0;
}

/// Only for numbers that are_positive_and_normal().
GANNET_AVX2 inline Four log_of(Four a) {
    using namespace vector_math;
    const auto bits = [](double value) { return std::bit_cast<long long>(value); };
    // Shifted so, the exponent's bits step up at √2 and not at 2.
    const __m256i shifted = _mm256_castpd_si256(a) + (bits(1) - bits(std::numbers::sqrt2 / 2));
    const __m256i exponent = _mm256_srli_epi64(shifted, mantissa_bits);
    const Four mantissa = _mm256_castsi256_pd(_mm256_castpd_si256(a) + bits(1) -
                                              _mm256_slli_epi64(exponent, mantissa_bits));
    const Four doublings =
        _mm256_castsi256_pd(exponent + bits(rounder)) - all(rounder + exponent_bias);
    return log_by_ratio((mantissa - all(1)) / (mantissa + all(1)),
                        doublings * all(std::numbers::ln2));
}

} // namespace gannet
#endif
