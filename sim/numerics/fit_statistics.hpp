#pragma once

#include "sim/numerics/fit_problem.hpp"

namespace gannet::least_squares {

/// The covariance, from the directions that the data determine. A value that has a large share in
/// any other direction is undetermined, and is correlated with the others that lie in it.
void add_statistics(FitSummary& summary, const Problem& problem, const Matrix& slopes,
                    const FitOptions& options);

} // namespace gannet::least_squares
