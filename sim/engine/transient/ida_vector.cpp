#include "sim/engine/transient/ida_vector.hpp"

#include "sim/engine/algebra/vectors.hpp"

#include <array>
#include <cstdlib>
#include <memory>
#include <new>

namespace gannet {
namespace {

// An output may be one of the inputs, but never overlaps one partly.

constexpr std::size_t line_bytes = 64, line = line_bytes / sizeof(double);

/// Loops over this many have no remainder.
std::size_t padded_length(N_Vector vector) {
    return (values_of(vector).size() + line - 1) / line * line;
}

double* data_of(N_Vector vector) { return std::assume_aligned<line_bytes>(NV_DATA_S(vector)); }

[[gnu::always_inline]] inline void add(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y,
                                       N_Vector sum) {
    const double* const first = data_of(x);
    const double* const second = data_of(y);
    double* const out = data_of(sum);
    const std::size_t length = padded_length(sum);
#pragma omp simd
    for (std::size_t i = 0; i < length; ++i) {
        out[i] = a * first[i] + b * second[i];
    }
}

template <int Count>
[[gnu::always_inline]] inline void combine(const sunrealtype* factors, const N_Vector* vectors,
                                           N_Vector sum) {
    std::array<const double*, Count> in{};
    std::array<double, Count> weights{};
    for (int k = 0; k < Count; ++k) {
        in[k] = data_of(vectors[k]);
        weights[k] = factors[k];
    }
    double* const out = data_of(sum);
    const std::size_t length = padded_length(sum);
#pragma omp simd
    for (std::size_t i = 0; i < length; ++i) {
        double total = weights[0] * in[0][i];
#pragma GCC unroll 6
        for (int k = 1; k < Count; ++k) {
            total += weights[k] * in[k][i];
        }
        out[i] = total;
    }
}

GANNET_VECTORISED void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y,
                                  N_Vector sum) {
    add(a, x, b, y, sum);
}

/// In order: IDA passes each sum on as an input of the next.
GANNET_VECTORISED int linear_sums(int count, sunrealtype a, N_Vector* x, sunrealtype b, N_Vector* y,
                                  N_Vector* sums) {
    for (int k = 0; k < count; ++k) {
        add(a, x[k], b, y[k], sums[k]);
    }
    return 0;
}

GANNET_VECTORISED void scale(sunrealtype factor, N_Vector x, N_Vector scaled) {
    combine<1>(&factor, &x, scaled);
}

GANNET_VECTORISED int scale_each(int count, sunrealtype* factors, N_Vector* x, N_Vector* scaled) {
    for (int k = 0; k < count; ++k) {
        combine<1>(factors + k, x + k, scaled[k]);
    }
    return 0;
}

GANNET_VECTORISED void fill(sunrealtype value, N_Vector vector) {
    std::ranges::fill(values_of(vector), value);
}

GANNET_VECTORISED int linear_combination(int count, sunrealtype* factors, N_Vector* vectors,
                                         N_Vector sum) {
    const int fused = std::min(count, 6);
    switch (fused) {
    case 1: combine<1>(factors, vectors, sum); break;
    case 2: combine<2>(factors, vectors, sum); break;
    case 3: combine<3>(factors, vectors, sum); break;
    case 4: combine<4>(factors, vectors, sum); break;
    case 5: combine<5>(factors, vectors, sum); break;
    default: combine<6>(factors, vectors, sum);
    }
    for (int k = fused; k < count; ++k) {
        add(1, sum, factors[k], vectors[k], sum);
    }
    return 0;
}

GANNET_VECTORISED sunrealtype maximum_norm(N_Vector vector, N_Vector weights) {
    const double* const values = data_of(vector);
    const double* const factors = data_of(weights);
    return largest_of(padded_length(vector), [=](std::size_t i) { return values[i] * factors[i]; });
}

/// Null if there is no memory. SUNDIALS frees the data.
N_Vector with_data(N_Vector empty) {
    if (empty == nullptr) {
        return nullptr;
    }
    const std::size_t length = padded_length(empty);
    NV_DATA_S(empty) =
        static_cast<double*>(std::aligned_alloc(line_bytes, sizeof(double) * length));
    if (NV_DATA_S(empty) == nullptr) {
        N_VDestroy(empty);
        return nullptr;
    }
    NV_OWN_DATA_S(empty) = SUNTRUE;
    std::fill_n(NV_DATA_S(empty), length, 0);
    return empty;
}

} // namespace

N_Vector new_ida_vector(std::size_t length, SUNContext context) {
    N_Vector vector = with_data(N_VNewEmpty_Serial(static_cast<sunindextype>(length), context));
    if (vector == nullptr) {
        throw std::bad_alloc();
    }
    vector->ops->nvclone = [](N_Vector other) { return with_data(N_VCloneEmpty_Serial(other)); };
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvlinearsumvectorarray = linear_sums;
    vector->ops->nvscale = scale;
    vector->ops->nvscalevectorarray = scale_each;
    vector->ops->nvconst = fill;
    vector->ops->nvlinearcombination = linear_combination;
    vector->ops->nvwrmsnorm = maximum_norm;
    return vector;
}

} // namespace gannet
