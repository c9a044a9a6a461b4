#include "sim/engine/transient/tolerances.hpp"

#include "sim/engine/algebra/vectors.hpp"

#include <algorithm>
#include <utility>

namespace gannet {
namespace {

constexpr double nonlinear_tolerance = 5e-5;
/// Steps of a linear circuit are cheap, and its rings can be very long.
constexpr double linear_tolerance = 1e-6;
constexpr double tightest_tolerance = 1e-9;
constexpr double unknowns_looser_by = 10;
/// A component near zero is still measured against this fraction of its swing.
constexpr double floor_of_swing = 0.2;
constexpr double voltage_floor = 1e-6;
constexpr double current_floor = 1e-9;
constexpr double least_charge = 1e-24;
constexpr double implied_margin = 10;
/// A charge can follow from the rates of others too, as the flux of a lead does from the charge
/// behind it. It is held closer than they imply, so that this loosens no other charge.
constexpr double implied_share_of_charges = 0.2;
/// An unknown's implied error never passes this fraction of its swing, plus a floor. The swing
/// counts as a tenth of the widest of its kind, but as no more than twenty times its own.
constexpr double widest_implied_error = 1e-3;
/// Nodes get less, or the interpolant would overshoot a diode that clamps them.
constexpr double share_of_a_node = 0.25;
constexpr double share_of_widest_swing = 0.1;
constexpr double most_own_swings = 20;
constexpr double rounding_level = 2e-15;
/// Each draw of errors takes its factors from one of so many places in a list.
constexpr std::size_t random_choices = 512;
constexpr int steps_remembered = 2048;
constexpr int steps_in_window = 128;
constexpr double windows_at_full_share = 1.5;
/// Above 1, so that the errors of an endless ring have a finite sum.
constexpr double share_power = 1.6;

/// A rate is only ever a factor of a current or voltage, which has its own limit.
double least_limit(Circuit::Role role) {
    return role == Circuit::Role::node ? 2.5e-4 : role == Circuit::Role::branch ? 1e-5 : never;
}

[[gnu::always_inline]] inline void widen(double value, double& lowest, double& highest) {
    const double low = lowest;
    const double high = highest;
    lowest = value < low ? value : low;
    highest = value > high ? value : high;
}

} // namespace

double choose_relative_tolerance(const Equations& equations, double requested) {
    const bool is_cheap = equations.has_constant_slopes() || equations.charge_count() == 0;
    const double own = is_cheap ? linear_tolerance : nonlinear_tolerance;
    return requested > 0 ? std::clamp(requested, tightest_tolerance, own) : own;
}

Tolerances::Tolerances(Equations& equations, double relative, bool tightens_on_rings)
    : equations_(equations), base_(relative), least_share_(tightens_on_rings ? 1e-3 : 1),
      lowest_(equations.size() + equations.charge_count()), highest_(lowest_), absolute_(lowest_),
      rounding_(lowest_), implied_(lowest_), weights_(lowest_), sizes_(lowest_),
      random_errors_(lowest_), response_(lowest_), excess_(equations.size()) {
    equations.forget_sizes();
    std::generate_n(std::back_inserter(random_factors_), random_choices + weights_.size(), [this] {
        const double uniform = static_cast<double>(random_()) / std::minstd_rand::max() - 0.5;
        return uniform + std::copysign(0.5, uniform);
    });
    for (const int charge : equations.accumulators()) {
        accumulators_.push_back({equations.size() + charge});
    }
    pass_corner();
    const double tightening = relative / nonlinear_tolerance;
    for (int unknown = 0; unknown < equations.size(); ++unknown) {
        const Circuit::Role role = equations.formulation().unknowns[unknown].role;
        unknowns_by_role_[role].push_back(unknown);
        absolute_[unknown] =
            tightening * (role == Circuit::Role::node ? voltage_floor : current_floor);
    }
}

void Tolerances::pass_corner() {
    steps_since_corner_ = 0;
    relative_.assign(equations_.size(), unknowns_looser_by * base_);
    relative_.resize(weights_.size(), base_);
}

void Tolerances::update_shares(std::span<const double> solution) {
    const double windows = static_cast<double>(steps_since_corner_) / steps_in_window;
    const double share =
        std::clamp(std::pow(windows_at_full_share / (windows + 1), share_power), least_share_, 1.0);
    for (std::size_t i = equations_.size(); windows > 0 && i < solution.size(); ++i) {
        const double recent_swing = recent_highest_[i] - recent_lowest_[i];
        const double swing = highest_[i] - lowest_[i];
        relative_[i] = share * swing < recent_swing ? base_ * share * swing / recent_swing : base_;
    }
    recent_lowest_.assign(solution.begin(), solution.end());
    recent_highest_ = recent_lowest_;
}

void Tolerances::forget_old_swings(std::span<const double> solution) {
    const bool is_due = ++steps_ % steps_remembered == 0;
    for (Accumulator& one : accumulators_) {
        one.lowest = std::min(one.lowest, solution[one.component]);
        one.highest = std::max(one.highest, solution[one.component]);
        if (is_due) {
            lowest_[one.component] = std::exchange(one.lowest, solution[one.component]);
            highest_[one.component] = std::exchange(one.highest, solution[one.component]);
        }
    }
}

GANNET_VECTORISED void Tolerances::follow(std::span<const double> solution) {
    if (!has_range_) {
        lowest_.assign(solution.begin(), solution.end());
        highest_ = lowest_;
        has_range_ = true;
    }
    if (steps_since_corner_ % steps_in_window == 0) {
        update_shares(solution);
    }
    ++steps_since_corner_;
    forget_old_swings(solution);
#pragma omp simd
    for (std::size_t i = 0; i < solution.size(); ++i) {
        widen(solution[i], lowest_[i], highest_[i]);
        widen(solution[i], recent_lowest_[i], recent_highest_[i]);
    }
    update_weights(solution);
}

GANNET_VECTORISED void Tolerances::update_weights(std::span<const double> solution) {
#pragma omp simd
    for (std::size_t i = 0; i < solution.size(); ++i) {
        const double swing = highest_[i] - lowest_[i];
        const double size = std::abs(solution[i]);
        const double near_zero = size + floor_of_swing * swing;
        weights_[i] = 1 / (relative_[i] * (near_zero < swing ? near_zero : swing) + absolute_[i] +
                           rounding_[i] + 1e-13 * size + implied_[i]);
    }
}

/// Solves for errors of the given sizes and random signs, in the charges or in the equations.
GANNET_VECTORISED void Tolerances::respond_to_random_errors(std::span<const double> sizes,
                                                            bool of_charges, double gain) {
    const double* const factors = &random_factors_[random_() % random_choices];
#pragma omp simd
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        random_errors_[i] = gain * sizes[i] * factors[i];
    }
    const std::span unknowns = std::span(response_).first(equations_.size());
    std::fill(response_.begin(), response_.end(), 0);
    if (of_charges) {
        equations_.add_charge_rates(random_errors_, unknowns);
    } else {
        std::copy_n(random_errors_.begin(), unknowns.size(), unknowns.begin());
    }
    equations_.lu().solve(unknowns);
}

void Tolerances::limit_implied_errors() {
    for (const auto& [role, unknowns] : unknowns_by_role_) {
        double widest_swing = 0;
        for (const int i : unknowns) {
            widest_swing = std::max(widest_swing, highest_[i] - lowest_[i]);
        }
        const double share =
            (role == Circuit::Role::node ? share_of_a_node : 1) * widest_implied_error;
        const double floor = least_limit(role);
        for (const int i : unknowns) {
            const double swing = highest_[i] - lowest_[i];
            const double counted = std::min(std::max(share_of_widest_swing * widest_swing, swing),
                                            most_own_swings * swing);
            const double limit = share * counted + floor;
            excess_[i] = implied_[i] - limit;
            implied_[i] = std::min(implied_[i], limit);
        }
    }
}

void Tolerances::update_floors() {
    const std::size_t unknowns = equations_.size();
    equations_.charge_sizes(absolute_, std::span(sizes_).subspan(unknowns));
    for (std::size_t i = unknowns; i < absolute_.size(); ++i) {
        absolute_[i] = std::max({absolute_[i], sizes_[i], least_charge});
    }
}

GANNET_VECTORISED void Tolerances::update_implied_errors(std::span<const double> solution,
                                                         double gain) {
    const std::size_t unknowns = equations_.size();
    const auto of_charges = [unknowns](std::vector<double>& all) {
        return std::span(all).subspan(unknowns);
    };
    const auto row_sizes = std::span(sizes_).first(unknowns);

    // Random errors can cancel, so estimates are drawn twice and fade slowly. They go as the gain.
    const double ratio = last_gain_ > 0 ? gain / last_gain_ : 0;
    const double memory = ratio > 0 ? 0.7 * std::min(ratio, 1.0) : 0;
    last_gain_ = gain;
    for (std::size_t i = 0; i < solution.size(); ++i) {
        rounding_[i] *= memory;
        implied_[i] *= memory;
    }
    equations_.row_sizes(solution, row_sizes);
    respond_to_random_errors(row_sizes, false, rounding_level);
    std::ranges::copy(equations_.charge_changes(response_), of_charges(response_).begin());
    for (std::size_t i = 0; i < solution.size(); ++i) {
        rounding_[i] = std::max(rounding_[i], std::abs(response_[i]));
    }
    update_weights(solution);
    for (std::size_t i = unknowns; i < solution.size(); ++i) {
        sizes_[i] = std::max(1 / weights_[i] - implied_[i], absolute_[i]);
    }
    for (int draw = 0; draw < 2; ++draw) {
        respond_to_random_errors(of_charges(sizes_), true, gain);
        for (std::size_t i = 0; i < unknowns; ++i) {
            implied_[i] = std::max(implied_[i], implied_margin * std::abs(response_[i]));
        }
        std::ranges::copy(equations_.charge_changes(response_), of_charges(response_).begin());
        for (std::size_t i = unknowns; i < solution.size(); ++i) {
            const double limit = widest_implied_error * (highest_[i] - lowest_[i]);
            implied_[i] = std::max(
                implied_[i], std::min(limit, implied_share_of_charges * std::abs(response_[i])));
        }
    }
    limit_implied_errors();
    update_weights(solution);
}

} // namespace gannet
