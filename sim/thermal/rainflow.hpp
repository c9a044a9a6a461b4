#pragma once

#include "sim/measure/piece.hpp"
#include "sim/results/result.hpp"
#include "sim/thermal/cycling_law.hpp"

#include <array>
#include <cstdint>

namespace gannet {

/// Rainflow counting after ASTM E1049, on a stream and in bounded memory. Equal cycles share a
/// row. Past some thousands of rows, neighbours merge into bins that keep their largest range.
class Rainflow {
public:
    /// With a law, each cycle's damage is summed before it is merged with any other.
    explicit Rainflow(std::optional<CyclingLaw> law) : law_(law) {}
    Rainflow() = default;

    /// The signal's next value; it need not be a turning point. Time must not go back.
    void add(double time, double value);
    /// For a signal without times, whose cycles have no heating time.
    void add(double value) { add(0, value); }
    /// Cycles that are known without following them one by one. The count may be fractional.
    void add_closed(const Cycle& cycle);

    /// By rising range. What has not closed counts as half cycles, unless the signal `repeats`:
    /// then its end joins its start and every cycle is whole.
    std::vector<Cycle> cycles(bool repeats = false) const;
    /// Of those cycles. Empty without a law.
    std::optional<Damage> damage(bool repeats = false) const;

private:
    struct Bin {
        std::array<std::int64_t, 3> indices;
        Cycle cycles;
    };

    void merge(const Cycle& more);
    /// Where the bin's number stands in `places_`, or would.
    int& place_of(const std::array<std::int64_t, 3>& indices);
    /// A copy in which the open turning points have been counted too.
    Rainflow finished(bool repeats) const;

    std::optional<CyclingLaw> law_;
    Damage damage_;
    std::vector<Sample> open_;
    std::optional<double> start_time_;
    std::vector<Bin> bins_;
    /// An open hash table, with -1 in its free places. Widening the bins fills it again and again.
    std::vector<int> places_;
    double bin_width_ = 1e-6;
};

/// Columns `range` (K), `mean` (degC), `count`, `cumulative_count` and `heating_time` (s), with the
/// large swings first.
Table rainflow_table(std::string name, const std::vector<Cycle>& cycles);

/// Draws such a table as the number of cycles at or above each range, which it holds as
/// `cumulative_count`. One series for each pair of table name and label.
Plot rainflow_plot(const std::vector<std::pair<std::string, std::string>>& tables);

} // namespace gannet
