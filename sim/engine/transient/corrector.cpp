#include "sim/engine/transient/corrector.hpp"

#include <algorithm>
#include <utility>

namespace gannet {
namespace {

constexpr int most_iterations = 8;
/// As a fraction of the error allowed in a step.
constexpr double allowed_remainder = 0.03;
/// The same for a charge at the final point, against its linear prediction.
constexpr double allowed_charge_miss = 0.3;
constexpr double slow_rate = 0.05;
constexpr double least_rate = 1e-3;
/// The first iterations may overshoot, but not wildly.
constexpr double diverging_rate = 2;
constexpr double wild_rate = 1e3;
constexpr double rate_growth = 2.5;
constexpr int steps_between_implied_errors = 16;

} // namespace

Corrector::Corrector(Equations& equations, Tolerances& tolerances)
    : equations_(equations), tolerances_(tolerances), unknowns_(equations.size()) {}

void Corrector::forget_jacobian() {
    factored_gain_ = gain_of_implied_errors_ = 0;
    rate_ = 1;
}

bool Corrector::refresh_jacobian(double gain) {
    equations_.linearise();
    if (!equations_.factor(gain)) {
        obstacle_ = {Obstacle::Kind::singular, equations_.lu().singular_column()};
        factored_gain_ = 0;
        return false;
    }
    factored_gain_ = gain;
    converges_slowly_ = false;
    return true;
}

void Corrector::update_tolerances(double gain, std::span<const double> predicted) {
    if (gain > 1.9 * gain_of_implied_errors_ || gain < 0.3 * gain_of_implied_errors_ ||
        steps_since_implied_errors_ >= steps_between_implied_errors) {
        tolerances_.update_implied_errors(predicted, gain);
        gain_of_implied_errors_ = gain;
        steps_since_implied_errors_ = 0;
        has_new_tolerances_ = true;
    }
}

bool Corrector::give_up(std::span<const double> step) {
    obstacle_.kind = Obstacle::Kind::no_convergence;
    double worst = 0;
    for (std::size_t i = 0; i < unknowns_.size(); ++i) {
        const double error = std::abs(step[i]) * tolerances_.weights()[i];
        if (error > worst) {
            worst = error;
            obstacle_.unknown = static_cast<int>(i);
        }
    }
    converges_slowly_ = true;
    return false;
}

bool Corrector::is_confirmed(std::span<const double> predicted,
                             std::span<const double> correction) {
    const std::size_t size = unknowns_.size();
    for (int term = 0; term < equations_.charge_count(); ++term) {
        const double miss =
            equations_.charge(term) - predicted[size + term] - correction[size + term];
        if (!(std::abs(miss) * tolerances_.weights()[size + term] <= allowed_charge_miss)) {
            return false;
        }
    }
    return equations_.is_as_expected(unknowns_);
}

GANNET_VECTORISED bool Corrector::solve(Point inputs, double gain,
                                        std::span<const double> predicted,
                                        std::span<const double> predicted_rates,
                                        std::span<double> correction) {
    const std::size_t size = unknowns_.size();
    equations_.set_formula({gain, predicted.data() + size, predicted_rates.data() + size});
    std::span<const double> step;
    std::copy_n(predicted.begin(), size, unknowns_.begin());
    inputs.unknowns = unknowns_.data();

    bool is_stale = gain != factored_gain_ || converges_slowly_ ||
                    ++steps_since_implied_errors_ >= 2 * steps_between_implied_errors;
    double previous_norm = 0;
    bool seems_converged = false;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        equations_.evaluate_terms(inputs);
        if (seems_converged) {
            if (is_confirmed(predicted, correction)) {
                if (std::exchange(has_new_tolerances_, false)) {
                    tolerances_.update_floors();
                }
                return true;
            }
            is_stale = true;
        }
        if (!equations_.sum_residual()) {
            obstacle_ = {Obstacle::Kind::non_finite, obstacle_.unknown,
                         equations_.non_finite_element()};
            return false;
        }
        const bool is_fresh = std::exchange(is_stale, false);
        if (is_fresh && !refresh_jacobian(gain)) {
            return false;
        }
        // Later iterates may be far from any solution, and must not set a tolerance.
        if (is_fresh && iteration == 0) {
            update_tolerances(gain, predicted);
        }
        step = equations_.newton_step();
        add_scaled(unknowns_.data(), 1, step.data(), size);
        const double norm = weighted_norm(step, tolerances_.weights());
        if (!std::isfinite(norm)) {
            return give_up(step);
        }

        if (iteration == 0) {
            // The rate of recent steps stands in for this one's, trusted less with each use.
            rate_ = std::clamp(rate_growth * rate_, least_rate, 1.0);
        } else {
            rate_ = std::max(norm / (previous_norm + 1e-6), least_rate);
            if (rate_ > (iteration > 2 ? diverging_rate : wild_rate) && norm > 1) {
                return give_up(step);
            }
            is_stale = converges_slowly_ = rate_ > slow_rate && !equations_.is_linear();
        }
        seems_converged = (is_fresh ? norm < allowed_remainder : equations_.is_linear()) ||
                          (rate_ < 0.5 && norm * rate_ < allowed_remainder * (1 - rate_));
        if (seems_converged) {
#pragma omp simd
            for (std::size_t i = 0; i < size; ++i) {
                correction[i] = unknowns_[i] - predicted[i];
            }
            for (int term = 0; term < equations_.charge_count(); ++term) {
                correction[size + term] =
                    equations_.charge(term) - predicted[size + term] + step[size + term];
            }
            if (equations_.is_linear()) {
                return true;
            }
            equations_.expect_change();
        }
        previous_norm = norm;
    }
    return give_up(step);
}

} // namespace gannet
