// A sample holds, for each junction that repeats no other: its heat; its peak, crest and dip, each
// over that heat, which leaves little but their dependence on the line frequency; and in a run with
// a history, all losses and the flow.

#include "scenarios/common/mission/cycle_map.hpp"

#include <algorithm>
#include <cmath>

namespace gannet::mission {
namespace {

/// Of the heat, and of the rise of Tj. It adds to the loss map's error.
constexpr double cycle_tolerance = 0.003;
/// The values are taken to stray from their trend by at least so many tolerances.
constexpr double least_roughness = 3;
/// Fewer samples say too little about their own errors.
constexpr std::size_t fewest_samples = 6;
/// Then it starts afresh; unless each sample gave fewer answers than this, for then it gives up.
constexpr std::size_t most_samples = 120;
constexpr std::size_t fewest_answers = 6;
/// Between sites: this close to one where interpolation was good, it is not checked again.
constexpr double trusted_distance = 0.004;
/// The change of the line frequency's logarithm that matters as much as the whole load.
constexpr double frequency_scale = 4;
/// So many cycles at even times stand for a mission among the visits.
constexpr double even_visits = 24;
/// In W, to divide by.
constexpr double tiny_heat = 1e-6;

enum : std::uint8_t { heat_part, peak_part, crest_part, dip_part, thermal_parts };

} // namespace

CycleMap::CycleMap(const ThermalRun& run)
    : run_(&run), learner_(run), other_(run), originals_(run.load.originals()) {
    const Load& load = run.load;
    if (!load.alternates()) {
        return;
    }
    const std::vector<double> all(originals_.size(), 1);
    for (std::size_t junction = 0; junction < originals_.size(); ++junction) {
        if (originals_[junction] == junction) {
            slots_.push_back(own_.size());
            own_.push_back(junction);
            resistances_.push_back(run.rise(run.system.junction(junction), all));
        } else {
            slots_.push_back(slots_[originals_[junction]]);
        }
    }
    Extremes range;
    for (std::size_t row = 0; row < load.times.size(); ++row) {
        Conditions now = load.at(row, 0);
        now.values.push_back(now.line_frequency);
        range.add({std::move(now.values)});
    }
    for (std::size_t axis = 0; axis < range.ends().size(); ++axis) {
        const double lowest = along(range.ends()[axis][0], axis);
        const double highest = along(range.ends()[axis][1], axis);
        const bool is_frequency = axis + 1 == range.ends().size();
        const double scale = is_frequency ? frequency_scale : std::max(highest, -lowest);
        axes_.push_back({.origin = is_frequency ? std::log(std::max(highest, 1.0))
                                   : axis == 0  ? 0
                                                : highest,
                         .scale = highest > lowest ? scale : 0});
    }
    // Interpolation knows nothing of saturation.
    is_off_ = std::any_of(run.maps.begin(), run.maps.end(),
                          [](const LossMap& map) { return !map.saturations().empty(); });
}

void CycleMap::locate(const Conditions& conditions, std::span<const double> tj) {
    level_twins(originals_, tj, level_);
    point_.coordinates = conditions.values;
    point_.coordinates.push_back(std::log(conditions.line_frequency));
    point_.tj.clear();
    for (const std::size_t junction : own_) {
        point_.tj.push_back(level_[junction]);
    }
    smooth_site(axes_, point_, here_.site);
}

void CycleMap::interpolate(bool all_figures, Demand& demand) {
    const std::size_t count = own_.size();
    values_.resize(all_figures ? samples_.front().size() : thermal_parts * count);
    kriging_->at(here_.site, values_);
    demand.reset(slots_.size());
    for (std::size_t junction = 0; junction < slots_.size(); ++junction) {
        const auto part = [&](std::size_t which) {
            return values_[which * count + slots_[junction]];
        };
        const double heat = std::max(part(heat_part), 0.0);
        demand.heat[junction] = heat;
        demand.peak[junction] = heat * std::max(part(peak_part), 0.0);
        demand.crest[junction] = heat * std::max(part(crest_part), 0.0);
        demand.dip[junction] = heat * std::min(part(dip_part), 0.0);
    }
    if (all_figures) {
        const auto rest = std::span(values_).subspan(thermal_parts * count);
        demand.loss.assign(rest.begin(), rest.begin() + std::ssize(slots_));
        demand.flow.assign(rest.begin() + std::ssize(slots_), rest.end());
    }
}

bool CycleMap::can_interpolate(Demand& demand) {
    if (sites_.size() < fewest_samples) {
        return false;
    }
    interpolate(false, demand);
    const double near = trusted_distance * run_->coarseness;
    if (std::any_of(trusted_.begin(), trusted_.end(), [&](const Site& site) {
            return !site.place.empty() && squared_distance(site, here_.site) < near * near;
        })) {
        return true;
    }
    const double tolerance = cycle_tolerance * run_->coarseness;
    const double most = *std::max_element(demand.heat.begin(), demand.heat.end());
    here_.allowed_error.clear();
    for (const std::size_t junction : own_) {
        here_.allowed_error.push_back(tolerance *
                                      std::max({demand.heat[junction], most / 4, tiny_heat}));
    }
    for (const double resistance : resistances_) {
        here_.allowed_error.push_back(tolerance * resistance);
    }
    if (!(kriging_->doubt(here_, least_roughness) <= 1)) {
        return false;
    }
    std::swap(trusted_[0], trusted_[1]);
    trusted_[0].place = here_.site.place;
    return true;
}

void CycleMap::learn(const Demand& demand) {
    if (sites_.size() == most_samples) {
        is_off_ = answers_ < fewest_answers * most_samples;
        sites_.clear();
        samples_.clear();
        kriging_.reset();
        trusted_ = {};
        answers_ = 0;
    }
    std::vector<double>& sample = samples_.emplace_back();
    for (const std::vector<double>* part :
         {&demand.heat, &demand.peak, &demand.crest, &demand.dip}) {
        for (const std::size_t junction : own_) {
            sample.push_back((*part)[junction] /
                             (part == &demand.heat ? 1 : demand.heat[junction] + tiny_heat));
        }
    }
    sample.insert(sample.end(), demand.loss.begin(), demand.loss.end());
    sample.insert(sample.end(), demand.flow.begin(), demand.flow.end());
    sites_.push_back(here_.site);
    kriging_ = std::make_unique<Kriging>(sites_, samples_, kriging_.get());
}

void CycleMap::solve(const Conditions& conditions, std::span<const double> tj, Demand& demand) {
    locate(conditions, tj);
    if (!is_off_ && can_interpolate(demand)) {
        ++answers_;
        return;
    }
    has_learnt_ = true;
    learner_.solve(conditions, tj, demand);
    const std::size_t hottest = demand.hottest(tj);
    if (is_off_ || !(tj[hottest] + demand.crest[hottest] < runaway_temperature)) {
        return;
    }
    if (run_->history != nullptr) {
        learner_.complete(demand);
    }
    learn(demand);
}

void CycleMap::complete(const Conditions& conditions, std::span<const double> tj, Demand& demand) {
    if (!demand.flow.empty()) {
        return;
    }
    if (is_off_ || sites_.size() < fewest_samples) {
        other_.solve(conditions, tj, demand);
        other_.complete(demand);
    } else {
        locate(conditions, tj);
        interpolate(true, demand);
    }
}

void CycleMap::estimate(const Conditions& conditions, std::span<const double> tj, Demand& demand) {
    if (is_off_ || sites_.size() < fewest_samples) {
        other_.solve(conditions, tj, demand);
    } else {
        locate(conditions, tj);
        interpolate(false, demand);
    }
}

const LineCycle& CycleMap::exact(const Conditions& conditions, std::span<const double> tj,
                                 Demand& demand) {
    other_.solve(conditions, tj, demand);
    return other_;
}

void CycleMap::log(const Conditions& conditions, std::span<const double> tj, const Demand& demand,
                   double duration) {
    // The hottest crest is an axis too, so that its cycle is among the extremes.
    const std::size_t hottest = demand.hottest(tj);
    visit_.coordinates = conditions.values;
    visit_.coordinates.insert(
        visit_.coordinates.end(),
        {conditions.line_frequency, conditions.ambient, tj[hottest] + demand.crest[hottest]});
    visit_.tj.assign(tj.begin(), tj.end());
    extremes_.add(visit_);

    unlogged_time_ += duration;
    const std::vector<double>& times = run_->load.times;
    if (has_learnt_ || unlogged_time_ * even_visits >= times.back() - times.front()) {
        Demand unused;
        exact(conditions, tj, unused).log(unlogged_time_);
        has_learnt_ = false;
        unlogged_time_ = 0;
    }
}

void CycleMap::finish() {
    std::vector<std::vector<double>> done;
    for (const std::array<Point, 2>& ends : extremes_.ends()) {
        for (const Point& end : ends) {
            if (std::find(done.begin(), done.end(), end.coordinates) != done.end()) {
                continue;
            }
            done.push_back(end.coordinates);
            const auto rest = end.coordinates.end() - 3;
            Demand unused;
            exact({{end.coordinates.begin(), rest}, rest[1], rest[0]}, end.tj, unused).log(0);
        }
    }
}

} // namespace gannet::mission
