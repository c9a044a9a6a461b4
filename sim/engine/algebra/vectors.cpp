#include "sim/engine/algebra/vectors.hpp"

namespace gannet {

GANNET_VECTORISED void add_scaled(double* sum, double factor, const double* values,
                                  std::size_t count) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
        sum[i] += factor * values[i];
    }
}

bool is_finite(std::span<const double> vector) { return std::isfinite(largest_magnitude(vector)); }

GANNET_VECTORISED double largest_magnitude(std::span<const double> vector) {
    return largest_of(vector.size(), [&](std::size_t i) { return vector[i]; });
}

GANNET_VECTORISED double weighted_norm(std::span<const double> vector,
                                       std::span<const double> weights) {
    return largest_of(vector.size(), [&](std::size_t i) { return vector[i] * weights[i]; });
}

} // namespace gannet
