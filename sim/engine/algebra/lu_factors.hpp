#pragma once

#include "sim/engine/algebra/kernel.hpp"

#include <optional>
#include <span>
#include <vector>

namespace gannet {

/// The pattern of a square matrix in compressed columns.
struct SparsePattern {
    std::vector<int> column_starts;
    std::vector<int> rows;
    /// If not empty: 1 or -1 for an entry that is always that, as a branch's are, and otherwise 0.
    std::vector<int> units{};

    int size() const { return static_cast<int>(column_starts.size()) - 1; }
};

/// A choice of pivots, and the patterns of L and U that it gives, in pivot order.
struct Pivots {
    std::vector<int> rows, columns;
    SparsePattern lower, upper;
};

/// L, with a unit diagonal, and U for one choice of pivots, and the kernels that make and use them.
class LuFactors {
public:
    LuFactors(const SparsePattern& pattern, Pivots pivots);

    /// The largest multiplier, relative to the rows' scales; not finite at a zero pivot.
    double eliminate(std::span<const double> values);
    /// The column of the first zero pivot of the last eliminate().
    std::optional<int> singular_column() const;
    /// These three are as in SparseLu.
    void solve(std::span<const double> right_side, double factor, std::span<double> solution);
    void solve_block(std::span<double> right_sides, std::size_t width);
    bool has_positive_determinant() const;

private:
    /// A slot with a sign. What elimination only copies or negates stays in the slot that it came
    /// from, and the units of the matrix are Kernel::one, so that neither costs anything.
    struct Value {
        int slot = Kernel::zero, sign = 1;
    };
    /// Of L or U, off the diagonal.
    struct Element {
        int row = 0, column = 0;
        Value value{};
    };
    using Products = std::vector<Kernel::Product>;

    static Kernel::Product product_of(Value a, Value b = {Kernel::one, 1}, int sign = 1);
    static std::vector<Element> elements_of(const SparsePattern& factor);

    int size() const { return static_cast<int>(row_order_.size()); }
    int add_slots(std::size_t count);
    double number(Value value) const { return value.sign * slots_[value.slot]; }
    Value entry_of(const SparsePattern& pattern, int entry) const;
    /// Empties `products`. Their sum times `factor` goes to `target`, or else wherever is cheapest.
    Value sum_up(Kernel& kernel, Products& products, Value factor = {Kernel::one, 1},
                 std::optional<int> target = {});
    /// Empties `products`, and returns a slot.
    int largest_among(Products& products);
    Value invert(Value value, int pivot);
    /// Each takes an empty list for each row, and leaves them empty.
    void compile_elimination(const SparsePattern& pattern, std::vector<Products>& sums);
    void compile_check(const SparsePattern& pattern, std::vector<Products>& rows);
    void compile_substitution(std::vector<Products>& sums);

    std::vector<int> row_order_, column_order_, pivot_of_row_;
    /// Each is ordered by column, then by row.
    std::vector<Element> lower_, upper_;
    std::vector<Value> inverses_;
    std::vector<double> slots_ = Kernel::first_slots(), block_;
    /// The first slot of each of these.
    int matrix_, inverse_pivots_, right_side_, solution_, multipliers_;
    Kernel elimination_, substitution_;
};

} // namespace gannet
