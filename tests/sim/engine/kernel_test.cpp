#include "sim/engine/algebra/program.hpp"
#include "sim/engine/algebra/sparse_lu.hpp"
#include "tests/support/catch.hpp"

#include <array>
#include <bit>
#include <random>

namespace gannet::test {
namespace {

/// Enough for a kernel to have become machine code.
constexpr int many_runs = 60;

bool agree(double found, double exact) {
    return (std::isnan(found) && std::isnan(exact)) || found == exact ||
           std::abs(found - exact) <= 1e-13 * std::abs(exact);
}

} // namespace

TEST_CASE("every operation gives its scalar value, interpreted or compiled", "[sim][engine]") {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const std::vector<double> values{0, 1, -1, 0.3, -0.02, 7.5, -25, 90, -800, 800, infinity, NAN};
    const Op op = GENERATE(Op::multiply, Op::chain, Op::divide, Op::exp, Op::log, Op::softplus,
                           Op::sigmoid, Op::sqrt, Op::pow, Op::tanh, Op::sin, Op::abs, Op::sign,
                           Op::floor, Op::min, Op::max, Op::less, Op::equal, Op::select);
    Graph graph;
    std::vector<Expr> results;
    const int count = static_cast<int>(values.size());
    for (int a = 0; a < count; ++a) {
        for (int b = 0; b < count; ++b) {
            results.push_back(graph.add({.op = op,
                                         .a = graph.leaf(Op::unknown, a).id(),
                                         .b = graph.leaf(Op::unknown, b).id(),
                                         .c = op == Op::select ? graph.id_of(42) : -1}));
        }
    }
    Program program(graph, results);
    for (int run = 0; run < many_runs; ++run) {
        program.run({.unknowns = values.data()});
        for (int i = 0; (run == 0 || run == many_runs - 1) && i < count * count; ++i) {
            const double a = values[i / count];
            const double b = values[i % count];
            const double exact = op == Op::select ? (a > 0.5 ? b : 42) : apply(op, a, b);
            CAPTURE(static_cast<int>(op), run, a, b, program[i], exact);
            CHECK(agree(program[i], exact));
        }
    }
}

TEST_CASE("functions of several arguments at once are right to a few roundings", "[sim][engine]") {
    const Op op = GENERATE(Op::exp, Op::log, Op::softplus, Op::sigmoid, Op::tanh, Op::pow);
    const int count = GENERATE(2, 4, 7);
    constexpr double power = -1.6;
    const auto exact = [op](long double a) -> long double {
        switch (op) {
        case Op::exp: return std::exp(a);
        case Op::log: return std::log(a);
        case Op::softplus: return std::log1p(std::exp(a));
        case Op::sigmoid: return 1 / (1 + std::exp(-a));
        case Op::tanh: return std::tanh(a);
        default: return std::pow(a, power);
        }
    };
    Graph graph;
    std::vector<Expr> results;
    results.reserve(count);
    for (int i = 0; i < count; ++i) {
        results.push_back(
            graph.add({.op = op, .a = graph.leaf(Op::unknown, i).id(), .b = graph.id_of(power)}));
    }
    Program program(graph, results);
    std::minstd_rand random(count);
    std::uniform_real_distribution<double> decades(-12, 2.8);
    std::vector<double> values(count);
    double worst = 0;
    for (int run = 0; run < 5000; ++run) {
        for (double& value : values) {
            value = std::pow(10, decades(random)) * (random() % 2 == 0 ? 1 : -1);
            value = op == Op::log || op == Op::pow ? std::exp(value / 2) : value;
        }
        program.run({.unknowns = values.data()});
        for (int i = 0; i < count; ++i) {
            // A power is the exponential of a rounded product.
            const double gain = op == Op::pow ? 1 + std::abs(power * std::log(values[i])) : 1;
            const auto error = static_cast<double>(std::abs(program[i] / exact(values[i]) - 1));
            worst = error / gain <= worst ? worst : error / gain;
            REQUIRE_FALSE(std::isnan(worst));
        }
    }
    CAPTURE(static_cast<int>(op), count);
    CHECK(worst < 8 * std::numeric_limits<double>::epsilon());
}

TEST_CASE("a kernel gives the same bits before and after it is compiled", "[sim][engine]") {
    const unsigned seed = GENERATE(range(1U, 21U));
    std::minstd_rand random(seed * 7919);
    std::uniform_real_distribution<double> uniform(-2, 2);
    std::vector<double> first = Kernel::first_slots();
    std::generate_n(std::back_inserter(first), 40, [&] { return uniform(random); });
    const auto any_slot = [&] { return static_cast<int>(random() % first.size()); };
    const auto factor = [&] { return random() % 3 == 0 ? int{Kernel::one} : any_slot(); };
    Kernel kernel;
    for (int instruction = 0; instruction < 100; ++instruction) {
        const int target = static_cast<int>(first.size());
        if (random() % 3 == 0) {
            constexpr std::array ops{Op::chain, Op::divide, Op::min, Op::max, Op::abs, Op::select};
            kernel.operation(ops[random() % ops.size()], target, any_slot(), any_slot(),
                             any_slot());
        } else {
            for (auto products = random() % 6; products > 0; --products) {
                kernel.add({any_slot(), factor(), random() % 2 == 0 ? 1 : -1});
            }
            kernel.finish(random() % 5 == 0 ? Kernel::Kind::largest : Kernel::Kind::sum, target,
                          factor());
        }
        first.push_back(0);
    }
    std::vector<double> last = first;
    kernel.run(first.data());
    for (int run = 0; run < many_runs; ++run) {
        kernel.run(last.data());
    }
    const auto same_bits = [](double a, double b) {
        return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b) ||
               (std::isnan(a) && std::isnan(b));
    };
    CHECK(std::equal(first.begin(), first.end(), last.begin(), same_bits));
}

TEST_CASE("random sparse systems are solved while their values wander", "[sim][engine]") {
    const unsigned seed = GENERATE(range(1U, 17U));
    std::minstd_rand random(seed * 7919);
    std::uniform_real_distribution<double> uniform(-1, 1);
    const int size = 3 + static_cast<int>(random() % 40);
    SparsePattern pattern{{0}, {}};
    for (int column = 0; column < size; ++column) {
        for (int row = 0; row < size; ++row) {
            if (row == column || random() % size < 3) {
                pattern.rows.push_back(row);
                const bool is_unit = seed % 2 == 0 && random() % 3 == 0;
                pattern.units.push_back(is_unit ? 1 - 2 * static_cast<int>(random() % 2) : 0);
            }
        }
        pattern.column_starts.push_back(static_cast<int>(pattern.rows.size()));
    }
    SparseLu lu(pattern);
    std::vector<double> matrix(pattern.rows.size());
    double worst = 0;
    for (int run = 0; run < 3 * many_runs; ++run) {
        for (std::size_t entry = 0; entry < matrix.size(); ++entry) {
            const double wandered = matrix[entry] * (1 + 0.02 * uniform(random));
            const double free = run % many_runs == 0 ? uniform(random) : wandered;
            matrix[entry] = pattern.units[entry] != 0 ? pattern.units[entry] : free;
        }
        std::vector<double> right_side(size);
        std::generate(right_side.begin(), right_side.end(), [&] { return uniform(random); });
        std::vector<double> solution = right_side;
        REQUIRE(lu.factor(matrix));
        run % 2 == 0 ? lu.solve(solution) : lu.solve_block(solution, 1);
        double largest = 1;
        for (int column = 0; column < size; ++column) {
            largest = std::max(largest, std::abs(solution[column]));
            for (int entry = pattern.column_starts[column];
                 entry < pattern.column_starts[column + 1]; ++entry) {
                right_side[pattern.rows[entry]] -= matrix[entry] * solution[column];
            }
        }
        for (const double residual : right_side) {
            worst = std::max(worst, std::abs(residual) / largest);
        }
    }
    CHECK(worst < 1e-9);
}

TEST_CASE("the sign of a determinant counts the units of the matrix", "[sim][engine]") {
    const int above = GENERATE(1, -1);
    const int below = GENERATE(1, -1);
    const double corner = GENERATE(-3.0, 1e-6, 3.0);
    const SparsePattern pattern{{0, 2, 4}, {0, 1, 0, 1}, {0, below, above, -1}};
    SparseLu lu(pattern);
    REQUIRE(lu.factor(std::array<double, 4>{corner, 1.0 * below, 1.0 * above, -1}));
    CHECK(lu.has_positive_determinant() == (-corner - above * below > 0));
}

} // namespace gannet::test
