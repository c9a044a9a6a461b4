// The four-point rule: of four turning points in a row, the inner two close a cycle if they lie
// within the outer two. With the residue as half cycles it counts as ASTM E1049, 5.4.4, does.
// A cycle heats from its valley until the signal reaches its peak, or regains it after a dip.

#include "sim/thermal/rainflow.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace gannet {
namespace {

constexpr std::size_t most_rows = 8192, table_size = 4 * most_rows;
/// A smaller reversal is rounding.
constexpr double smallest_range = 1e-9;

Cycle cycle_between(Sample a, Sample b, double count, double heating_time) {
    return {std::abs(a.value - b.value), (a.value + b.value) / 2, count, heating_time};
}

/// When a rise from `before` to `after` passes the level.
double time_of_level(Sample before, Sample after, double level) {
    const double rise = after.value - before.value;
    const double fraction = rise > 0 ? std::clamp((level - before.value) / rise, 0.0, 1.0) : 1;
    return std::lerp(before.time, after.time, fraction);
}

} // namespace

int& Rainflow::place_of(const std::array<std::int64_t, 3>& indices) {
    std::uint64_t hash = 0;
    for (const std::int64_t index : indices) {
        hash = (hash + static_cast<std::uint64_t>(index)) * 0x9e3779b97f4a7c15U;
    }
    for (hash >>= 40U;; ++hash) {
        int& place = places_[hash % table_size];
        if (place < 0 || bins_[place].indices == indices) {
            return place;
        }
    }
}

void Rainflow::merge(const Cycle& more) {
    // Heating times span decades, so their bins are relative.
    const double length = more.heating_time > 0 ? std::log(more.heating_time) : 0;
    const std::array<std::int64_t, 3> indices{std::llround(more.range / bin_width_),
                                              std::llround(more.mean / bin_width_),
                                              std::llround(length / bin_width_)};
    int& place = place_of(indices);
    if (place < 0) {
        place = static_cast<int>(bins_.size());
        bins_.push_back({indices, more});
        return;
    }
    Cycle& bin = bins_[place].cycles;
    bin.range = std::max(bin.range, more.range);
    bin.count += more.count;
    bin.mean += (more.mean - bin.mean) * more.count / bin.count;
    bin.heating_time += (more.heating_time - bin.heating_time) * more.count / bin.count;
}

void Rainflow::add(double time, double value) {
    const Sample now{time, value};
    if (open_.empty()) {
        start_time_ = time;
        open_.push_back(now);
        return;
    }
    const Sample before = open_.back();
    std::size_t size = open_.size();
    if (size >= 2 && (value > before.value) == (before.value > open_[size - 2].value)) {
        open_.back() = now;
    } else if (std::abs(value - before.value) > smallest_range) {
        open_.push_back(now);
        ++size;
    } else {
        // Heating starts at the end of a level valley, and lasts to the end of a level peak.
        open_.back().time = time;
    }
    while (size >= 4) {
        const Sample first = open_[size - 3];
        const Sample second = open_[size - 2];
        const double inner = std::abs(second.value - first.value) - smallest_range;
        if (inner > std::abs(open_[size - 1].value - second.value) ||
            inner > std::abs(first.value - open_[size - 4].value)) {
            break;
        }
        const double heating_time = second.value > first.value
                                        ? second.time - first.time
                                        : time_of_level(before, now, first.value) - second.time;
        add_closed(cycle_between(first, second, 1, heating_time));
        // Of two equal valleys, the later starts the next rise.
        if (second.value < first.value &&
            std::abs(second.value - open_[size - 4].value) <= smallest_range) {
            open_[size - 4].time = second.time;
        }
        open_[size - 3] = open_[size - 1];
        size -= 2;
        open_.resize(size);
    }
}

void Rainflow::add_closed(const Cycle& cycle) {
    if (cycle.count <= 0 || cycle.range <= smallest_range) {
        return;
    }
    if (law_) {
        damage_.add(*law_, cycle);
    }
    places_.resize(table_size, -1);
    merge(cycle);
    while (bins_.size() > most_rows) {
        bin_width_ *= 2;
        std::ranges::fill(places_, -1);
        for (const Bin& finer : std::exchange(bins_, {})) {
            merge(finer.cycles);
        }
    }
}

Rainflow Rainflow::finished(bool repeats) const {
    Rainflow all = *this;
    if (repeats && !open_.empty()) {
        // From the highest point round to itself, only the two halves of one cycle stay open.
        const auto is_lower = [](Sample a, Sample b) { return a.value < b.value; };
        const auto highest = static_cast<std::size_t>(
            std::max_element(open_.begin(), open_.end(), is_lower) - open_.begin());
        const double period = open_.back().time - start_time_.value_or(0);
        all.open_.clear();
        for (std::size_t i = highest; i <= highest + open_.size(); ++i) {
            const Sample& point = open_[i % open_.size()];
            all.add(point.time + (i < open_.size() ? 0 : period), point.value);
        }
    }
    const std::vector<Sample>& rest = all.open_;
    for (std::size_t i = 1; i < rest.size(); ++i) {
        // A falling half takes the time of the rise before it, or else of the one after.
        const bool falls = rest[i].value < rest[i - 1].value;
        const std::size_t top = !falls ? i : i > 1 ? i - 1 : std::min(i + 1, rest.size() - 1);
        all.add_closed(
            cycle_between(rest[i - 1], rest[i], 0.5, rest[top].time - rest[top - 1].time));
    }
    return all;
}

std::optional<Damage> Rainflow::damage(bool repeats) const {
    return law_ ? std::optional(finished(repeats).damage_) : std::nullopt;
}

std::vector<Cycle> Rainflow::cycles(bool repeats) const {
    const Rainflow all = finished(repeats);
    std::vector<Cycle> cycles;
    cycles.reserve(all.bins_.size());
    for (const Bin& bin : all.bins_) {
        cycles.push_back(bin.cycles);
    }
    std::sort(cycles.begin(), cycles.end(), [](const Cycle& a, const Cycle& b) {
        return std::tie(a.range, a.mean, a.heating_time) <
               std::tie(b.range, b.mean, b.heating_time);
    });
    return cycles;
}

Table rainflow_table(std::string name, const std::vector<Cycle>& cycles) {
    Table table{
        std::move(name),
        {{"range", "K"}, {"mean", "degC"}, {"count"}, {"cumulative_count"}, {"heating_time", "s"}}};
    double so_far = 0;
    for (std::size_t row = cycles.size(); row-- > 0;) {
        const Cycle& cycle = cycles[row];
        so_far += cycle.count;
        table.columns[0].values.push_back(cycle.range);
        table.columns[1].values.push_back(cycle.mean);
        table.columns[2].values.push_back(cycle.count);
        table.columns[3].values.push_back(so_far);
        table.columns[4].values.push_back(cycle.heating_time);
    }
    return table;
}

Plot rainflow_plot(const std::vector<std::pair<std::string, std::string>>& tables) {
    Plot plot{.title = "Temperature swings (rainflow)",
              .x = {"Range"},
              .y = {"Cycles of this range or more", true}};
    for (const auto& [table, label] : tables) {
        plot.series.push_back({.table = table,
                               .x = "range",
                               .y = "cumulative_count",
                               .label = label,
                               .style = Plot::Style::points});
    }
    return plot;
}

} // namespace gannet
