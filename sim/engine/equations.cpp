#include "sim/engine/equations.hpp"

#include "netlist/expression/derivative.hpp"
#include "sim/engine/algebra/sums.hpp"
#include "sim/engine/algebra/vectors.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace gannet {
namespace {

/// A nonlinear term may miss its linear prediction by this much of its value, and of its largest.
constexpr double miss_of_value = 1e-3;
constexpr double miss_of_largest = 3e-6;
constexpr double least_miss = 1e-11;
constexpr double few_roundings = 4e-15;
/// A term to ground with more slopes than this is no diode, but something computed.
constexpr std::size_t most_slopes_of_a_device = 1;

int position_in(const SparsePattern& pattern, int row, int column) {
    const auto first = pattern.rows.begin();
    return static_cast<int>(std::lower_bound(first + pattern.column_starts[column],
                                             first + pattern.column_starts[column + 1], row) -
                            first);
}

/// Calls `visit` with each row of a term other than ground, and the term's sign there.
template <class Visit>
void for_each_row(const Circuit::Term& term, const Visit& visit) {
    if (term.plus >= 0) {
        visit(term.plus, 1);
    }
    if (term.minus >= 0) {
        visit(term.minus, -1);
    }
}

GANNET_VECTORISED void weigh(std::span<double> sum, double first_weight, const double* first,
                             double second_weight, const double* second) {
#pragma omp simd
    for (std::size_t i = 0; i < sum.size(); ++i) {
        sum[i] = first_weight * first[i] + second_weight * second[i];
    }
}

} // namespace

/// Static terms, then stored ones, with their derivatives.
struct Equations::Compiled {
    Graph& graph;
    SummedRows rows;
    std::vector<const Circuit::Term*> terms;
    std::vector<Expr> values, slopes;
    std::vector<Gradient> gradients;
    SparsePattern pattern;

    Compiled(Graph& owner, const Formulation& formulation)
        : graph(owner), rows(owner, formulation) {
        for (const auto* list : {&rows.static_terms, &rows.stored_terms}) {
            for (const Circuit::Term& term : *list) {
                terms.push_back(&term);
                values.push_back(term.value);
            }
        }
        gradients = differentiate(graph, values, Op::unknown);

        const int size = static_cast<int>(formulation.unknowns.size());
        std::vector<std::pair<int, int>> entries;
        entries.reserve(size + 4 * terms.size());
        for (int unknown = 0; unknown < size; ++unknown) {
            // Only a node can be given a leak. Zeros elsewhere on the diagonal would add fill.
            if (formulation.unknowns[unknown].role == Circuit::Role::node) {
                entries.emplace_back(unknown, unknown);
            }
        }
        for (std::size_t term = 0; term < terms.size(); ++term) {
            for (const Partial& partial : gradients[term]) {
                slopes.push_back(partial.value);
                for_each_row(*terms[term], [&](int row, int /*sign*/) {
                    entries.emplace_back(partial.index, row);
                });
            }
        }
        std::sort(entries.begin(), entries.end());
        entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
        pattern.column_starts.assign(size + 1, 0);
        for (const auto& [column, row] : entries) {
            pattern.rows.push_back(row);
            ++pattern.column_starts[column + 1];
        }
        std::partial_sum(pattern.column_starts.begin(), pattern.column_starts.end(),
                         pattern.column_starts.begin());
    }
};

Equations::Equations(Graph& graph, const Formulation& formulation, SolverReport& report)
    : Equations(formulation, report, Compiled(graph, formulation)) {}

Equations::Equations(const Formulation& formulation, SolverReport& report, Compiled compiled)
    : formulation_(formulation), report_(report), rows_(std::move(compiled.rows)),
      program_(compiled.graph, compiled.values, compiled.slopes),
      pattern_(std::move(compiled.pattern)), lu_(pattern_), constant_static_(pattern_.rows.size()),
      constant_stored_(constant_static_) {
    classify_terms(compiled);
    compile_residual();
    compile_changes(compile_matrix(compiled));
    is_linear_ = is_linear_ && has_constant_slopes_;
    for (int unknown = 0; unknown < size(); ++unknown) {
        columns_.resize(pattern_.column_starts[unknown + 1], unknown);
        if (formulation.unknowns[unknown].role == Circuit::Role::node) {
            node_diagonals_.push_back(position_in(pattern_, unknown, unknown));
            pattern_.units[node_diagonals_.back()] = 0; // it may be given a leak
        }
    }
}

void Equations::classify_terms(const Compiled& compiled) {
    const std::vector<bool> bends = find_nonlinear(compiled.graph, compiled.values);
    std::vector<bool> is_driven(size() + 1);
    for (int term = 0; term < std::ssize(compiled.values); ++term) {
        if (compiled.values[term].constant() || !bends[compiled.values[term].id()]) {
            continue;
        }
        is_linear_ = false;
        if (term < std::ssize(formulation_.static_terms)) {
            nonlinear_terms_.push_back(term);
            const Circuit::Term& own = formulation_.static_terms[term];
            const int node = std::max(own.plus, own.minus);
            if (std::min(own.plus, own.minus) < 0 &&
                compiled.gradients[term].size() > most_slopes_of_a_device &&
                formulation_.unknowns[node].role == Circuit::Role::node) {
                is_driven[node + 1] = true;
            }
        }
    }
    largest_values_.resize(nonlinear_terms_.size());
    for (int charge = 0; charge < charge_count(); ++charge) {
        const Circuit::Term& term = formulation_.stored_terms[charge];
        if (is_driven[term.plus + 1] || is_driven[term.minus + 1]) {
            accumulators_.push_back(charge);
        }
    }
}

void Equations::compile_residual() {
    gain_ = program_.add_slots(1);
    known_charges_ = program_.add_slots(charge_count());
    known_rates_ = program_.add_slots(charge_count());
    rates_ = program_.add_slots(charge_count());
    residual_ = program_.add_slots(size());
    const std::size_t static_count = rows_.static_terms.size();
    for (int charge = 0; charge < charge_count(); ++charge) {
        rates_kernel_.add({program_.slot_of(static_count + charge)});
        rates_kernel_.add({known_charges_ + charge, Kernel::one, -1});
        rates_kernel_.sum(rates_ + charge);
        rates_kernel_.add({known_rates_ + charge});
        rates_kernel_.add({rates_ + charge, gain_});
        rates_kernel_.sum(rates_ + charge);
    }
    Sums rows;
    const auto add = [&](const Circuit::Term& term, int slot) {
        for_each_row(term, [&](int row, int sign) {
            rows.add(residual_ + row, {slot, Kernel::one, sign});
        });
    };
    for (std::size_t term = 0; term < static_count; ++term) {
        add(rows_.static_terms[term], program_.slot_of(term));
    }
    for (std::size_t term = 0; term < rows_.stored_terms.size(); ++term) {
        add(rows_.stored_terms[term], rates_ + rows_.charge_of_term[term]);
    }
    rows.set(residual_kernel_, residual_, size());
}

std::vector<Equations::Slope> Equations::compile_matrix(const Compiled& compiled) {
    weights_ = program_.add_slots(2);
    matrix_ = program_.add_slots(pattern_.rows.size());
    std::vector<Slope> slopes;
    std::unordered_map<int, int> usable_slots;
    Sums entries;
    std::vector<bool> varies(pattern_.rows.size());
    for (int term = 0; term < std::ssize(compiled.terms); ++term) {
        const bool is_stored = term >= std::ssize(rows_.static_terms);
        for (const Partial& partial : compiled.gradients[term]) {
            int slot = program_.slot_of(compiled.values.size() + slopes.size());
            const auto constant = partial.value.constant();
            if (!constant) {
                // An infinite slope, as that of a square root at zero, must not poison the matrix.
                const auto [usable, is_new] = usable_slots.try_emplace(slot);
                if (is_new) {
                    usable->second = program_.add_slots(1);
                    slopes_kernel_.finite(usable->second, slot);
                }
                slot = usable->second;
                has_constant_slopes_ = false;
            }
            slopes.push_back({slot, term, partial.index});
            for_each_row(*compiled.terms[term], [&](int row, int sign) {
                const int entry = position_in(pattern_, row, partial.index);
                if (constant) {
                    (is_stored ? constant_stored_ : constant_static_)[entry] += sign * *constant;
                } else {
                    varies[entry] = true;
                    entries.add(matrix_ + entry, {slot, weights_ + (is_stored ? 1 : 0), sign});
                }
            });
        }
    }
    entries.accumulate(matrix_kernel_);
    for (std::size_t entry = 0; entry < varies.size(); ++entry) {
        const double value = constant_static_[entry];
        const bool is_unit = !varies[entry] && constant_stored_[entry] == 0 && std::abs(value) == 1;
        pattern_.units.push_back(is_unit ? static_cast<int>(value) : 0);
    }
    return slopes;
}

void Equations::compile_changes(const std::vector<Slope>& slopes) {
    change_ = program_.add_slots(size() + charge_count());
    charge_changes_ = change_ + size();
    expected_ = program_.add_slots(nonlinear_terms_.size());
    Sums charges;
    Sums expectations;
    for (int i = 0; i < std::ssize(nonlinear_terms_); ++i) {
        expectations.add(expected_ + i, {program_.slot_of(nonlinear_terms_[i])});
    }
    for (const Slope& slope : slopes) {
        const Kernel::Product effect{slope.slot, change_ + slope.column};
        const int charge = slope.term - static_cast<int>(rows_.static_terms.size());
        const auto nonlinear = std::ranges::lower_bound(nonlinear_terms_, slope.term);
        if (charge >= 0 && charge < charge_count()) {
            charge_slopes_.push_back({slope.slot, charge, slope.column});
            charges.add(charge_changes_ + charge, effect);
        } else if (nonlinear != nonlinear_terms_.end() && *nonlinear == slope.term) {
            nonlinear_slopes_.push_back(slope);
            expectations.add(expected_ + static_cast<int>(nonlinear - nonlinear_terms_.begin()),
                             effect);
        }
    }
    charges.set(charge_changes_kernel_, charge_changes_, charge_count());
    expectations.set(expectation_kernel_, expected_, static_cast<int>(nonlinear_terms_.size()));
}

void Equations::evaluate_terms(const Point& point) {
    ++report_.residuals;
    program_.run(point);
}

void Equations::set_formula(const RateFormula& formula) {
    double* const all = program_.slots();
    all[gain_] = formula.gain;
    if (formula.gain != 0) {
        std::copy_n(formula.charges, charge_count(), all + known_charges_);
        std::copy_n(formula.rates, charge_count(), all + known_rates_);
    } else {
        std::fill_n(all + rates_, charge_count(), 0);
    }
}

bool Equations::sum_residual() {
    double* const all = program_.slots();
    if (all[gain_] != 0) {
        rates_kernel_.run(all);
    }
    residual_kernel_.run(all);
    return is_finite(residual());
}

std::string Equations::non_finite_element() const {
    std::size_t expression = 0;
    for (const auto* terms : {&rows_.static_terms, &rows_.stored_terms}) {
        for (const Circuit::Term& term : *terms) {
            if (!std::isfinite(program_[expression++])) {
                return term.owner;
            }
        }
    }
    return {};
}

void Equations::linearise() {
    program_.run_extras();
    slopes_kernel_.run(program_.slots());
}

void Equations::assemble(double static_weight, double stored_weight) {
    factored_.reset();
    weigh(matrix(), static_weight, constant_static_.data(), stored_weight, constant_stored_.data());
    program_.slots()[weights_] = static_weight;
    program_.slots()[weights_ + 1] = stored_weight;
    matrix_kernel_.run(program_.slots());
}

bool Equations::factor(double gain, double leak) {
    if (has_constant_slopes_ && factored_ == std::pair(gain, leak)) {
        return true;
    }
    ++report_.factorisations;
    assemble(1, gain);
    if (leak != 0) {
        for (const int diagonal : node_diagonals_) {
            matrix()[diagonal] += leak;
        }
    }
    if (lu_.factor(matrix())) {
        factored_ = {gain, leak};
    }
    return factored_.has_value();
}

bool Equations::has_pole_between(double slowest, double fastest) {
    if (!factor(slowest)) {
        return false;
    }
    const bool sign = lu_.has_positive_determinant();
    return factor(fastest) && lu_.has_positive_determinant() != sign;
}

std::vector<std::complex<double>> Equations::admittances(double omega) {
    ++report_.factorisations;
    assemble(1, 0);
    std::vector<std::complex<double>> values(matrix().begin(), matrix().end());
    assemble(0, omega);
    for (std::size_t entry = 0; entry < values.size(); ++entry) {
        values[entry].imag(matrix()[entry]);
    }
    return values;
}

std::span<const double> Equations::newton_step() {
    lu_.solve(residual(), -1, slots(change_, size()));
    charge_changes_kernel_.run(program_.slots());
    return slots(change_, size() + charge_count());
}

std::span<const double> Equations::charge_changes(std::span<const double> change) {
    std::copy_n(change.begin(), size(), program_.slots() + change_);
    charge_changes_kernel_.run(program_.slots());
    return slots(charge_changes_, charge_count());
}

void Equations::charge_sizes(std::span<const double> sizes, std::span<double> charges) const {
    std::fill(charges.begin(), charges.end(), 0);
    for (const Slope& slope : charge_slopes_) {
        charges[slope.term] += std::abs(program_.slots()[slope.slot]) * sizes[slope.column];
    }
}

void Equations::add_charge_rates(std::span<const double> rates, std::span<double> rows) const {
    for (std::size_t term = 0; term < rows_.stored_terms.size(); ++term) {
        for_each_row(rows_.stored_terms[term], [&](int row, int sign) {
            rows[row] += sign * rates[rows_.charge_of_term[term]];
        });
    }
}

void Equations::row_sizes(std::span<const double> unknowns, std::span<double> rows) const {
    std::fill(rows.begin(), rows.end(), 0);
    const double* const values = program_.slots() + matrix_;
    for (std::size_t entry = 0; entry < columns_.size(); ++entry) {
        rows[pattern_.rows[entry]] += std::abs(values[entry] * unknowns[columns_[entry]]);
    }
}

void Equations::expect_change() { expectation_kernel_.run(program_.slots()); }

double Equations::rounding_of(std::size_t nonlinear, std::span<const double> unknowns) const {
    double size = 0;
    auto slope =
        std::ranges::lower_bound(nonlinear_slopes_, nonlinear_terms_[nonlinear], {}, &Slope::term);
    for (; slope != nonlinear_slopes_.end() && slope->term == nonlinear_terms_[nonlinear];
         ++slope) {
        size += std::abs(program_.slots()[slope->slot] * unknowns[slope->column]);
    }
    return few_roundings * size;
}

bool Equations::is_as_expected(std::span<const double> unknowns) {
    const auto expected = slots(expected_, nonlinear_terms_.size());
    for (std::size_t i = 0; i < expected.size(); ++i) {
        const double value = program_[nonlinear_terms_[i]];
        const double allowed = miss_of_largest * largest_values_[i] + least_miss +
                               miss_of_value * std::min(std::abs(value), std::abs(expected[i]));
        const double miss = std::abs(value - expected[i]);
        if (!(miss <= allowed) && !(miss <= allowed + rounding_of(i, unknowns))) {
            return false;
        }
    }
    for (std::size_t i = 0; i < expected.size(); ++i) {
        largest_values_[i] = std::max(largest_values_[i], std::abs(expected[i]));
    }
    return true;
}

void Equations::forget_sizes() { std::ranges::fill(largest_values_, 0); }

int Equations::entry_at(int row, int column) const { return position_in(pattern_, row, column); }

void Equations::solve_changes(std::span<const double> known_rates, std::size_t width,
                              std::span<double> unknowns, std::span<double> charges) {
    std::fill(unknowns.begin(), unknowns.end(), 0);
    std::fill(charges.begin(), charges.end(), 0);
    for (std::size_t term = 0; term < rows_.stored_terms.size(); ++term) {
        for_each_row(rows_.stored_terms[term], [&](int row, int sign) {
            add_scaled(&unknowns[row * width], -sign,
                       &known_rates[rows_.charge_of_term[term] * width], width);
        });
    }
    lu_.solve_block(unknowns, width);
    for (const Slope& slope : charge_slopes_) {
        add_scaled(&charges[slope.term * width], program_.slots()[slope.slot],
                   &unknowns[slope.column * width], width);
    }
}

} // namespace gannet
