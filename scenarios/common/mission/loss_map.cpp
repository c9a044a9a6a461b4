#include "scenarios/common/mission/loss_map.hpp"

#include "devices/circuit/stimulus.hpp"
#include "sim/numerics/parallel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gannet::mission {
namespace {

constexpr std::size_t most_periods = 400;
/// More could not be added to a full map.
constexpr std::size_t largest_batch = Kriging::most_samples - most_periods;
constexpr std::size_t smallest_batch = 4;
/// More periods are no use once so many have not settled; or so few, if that is nearly all.
constexpr std::size_t most_doubts = 40;
constexpr std::size_t fewest_doubts = 4;
/// Nor if after so many the error is still so many times the tolerance.
constexpr std::size_t hopeless_periods = 200;
constexpr double hopeless_estimate = 10;
/// What a search for an operating point that does not exist costs, in solver steps.
constexpr std::int64_t saturation_steps = 20'000;
/// In K: how far beyond the hottest sample the next may lie, and beyond the hottest visit it does.
constexpr double reach = 80;
constexpr double hot_margin = 2;
/// In K. Saturation this much hotter counts too, so that the search does not creep along its edge.
constexpr double saturation_margin = 8;
/// Between sites: a period within this distance is a good start for another.
constexpr double near_distance = 0.05;
/// On the way to a runaway, the tolerance grows by itself for each so many K above this, in °C.
constexpr double far_too_hot = 200;
constexpr double loosening_step = 15;
/// Errors count against at least this share of all devices' heat, and this many W.
constexpr double least_share = 0.1;
constexpr double least_heat = 1e-3;
/// Refining stops a little inside the tolerance, so that the next run's test is passed.
constexpr double safe_estimate = 0.8;

} // namespace

void LossMap::at(const Point& point, Site& site, std::span<double> figures) const {
    if (!kriging_) {
        std::fill(figures.begin(), figures.end(), 0);
        return;
    }
    const double share = source_->mirror_share(point);
    source_->locate(share > 0 ? source_->mirrored(point) : point, site);
    kriging_->at(site, figures);
    if (share > 0) {
        source_->mirror_figures(figures);
    }
    if (share > 0 && share < 1) {
        std::vector<double> own(figures.size());
        source_->locate(point, site);
        kriging_->at(site, own);
        for (std::size_t i = 0; i < own.size(); ++i) {
            figures[i] = std::lerp(own[i], figures[i], share);
        }
    }
    for (double& figure : figures.first(std::min(figures.size(), 2 * point.tj.size()))) {
        figure = std::max(figure, 0.0);
    }
}

std::vector<double> LossMap::heat_at(const Point& point) const {
    std::vector<double> heat(point.tj.size());
    thread_local Site site;
    at(point, site, heat);
    return heat;
}

const Period* LossMap::nearby(const Point& point) const {
    Site here;
    source_->locate(point, here);
    double nearest = near_distance * near_distance;
    const Period* found = nullptr;
    for (std::size_t i = 0; i < sites_.size(); ++i) {
        if (const double distance = squared_distance(here, sites_[i]); distance < nearest) {
            nearest = distance;
            found = &periods_[i];
        }
    }
    return found;
}

std::optional<std::size_t> LossMap::saturated(const Point& point) const {
    if (!saturations_.empty() && source_->mirror_share(point) > 0.5) {
        const std::optional<std::size_t> device = saturated(source_->mirrored(point));
        const std::size_t count = point.tj.size();
        return device ? std::optional((*device + count / 2) % count) : std::nullopt;
    }
    for (const Period& known : saturations_) {
        const std::size_t device = known.saturated.value_or(0);
        if (point.tj[device] >= known.point.tj[device] - saturation_margin &&
            source_->is_as_heavy(point, known.point)) {
            return device;
        }
    }
    return std::nullopt;
}

std::vector<double> LossMap::allowed_error(const Point& point, const Goal& goal) const {
    double tolerance = goal.need == Need::points ? period_noise : goal.tolerance;
    if (goal.need == Need::runaway) {
        const double hottest = *std::max_element(point.tj.begin(), point.tj.end());
        tolerance *= 1 + std::max(hottest - far_too_hot, 0.0) / loosening_step;
    }
    std::vector<double> heat = heat_at(point);
    const double pair_heat =
        2 * std::accumulate(heat.begin(), heat.end(), 0.0) / static_cast<double>(heat.size());
    const double least = std::max(least_share * pair_heat, least_heat);
    for (std::size_t device = 0; device < heat.size(); ++device) {
        heat[device] = tolerance * std::max({heat[device], goal.visits.mean_heat(device), least});
    }
    return heat;
}

Point LossMap::within_reach(Point point) const {
    double excess = 0;
    for (std::size_t device = 0; device < hottest_.size(); ++device) {
        excess = std::max(excess, point.tj[device] - hottest_[device]);
    }
    for (std::size_t device = 0; device < hottest_.size() && excess > reach; ++device) {
        if (point.tj[device] > hottest_[device]) {
            point.tj[device] = std::lerp(hottest_[device], point.tj[device], reach / excess);
        }
    }
    return point;
}

std::vector<Point> LossMap::uncovered(const Visits& visits) const {
    std::vector<Point> covered;
    for (const Period& period : periods_) {
        covered.push_back(period.point);
    }
    std::vector<Point> points;
    const auto& ends = visits.extremes().ends();
    for (std::size_t axis = 0; axis < ends.size(); ++axis) {
        for (const std::size_t end : {0U, 1U}) {
            Point point = ends[axis][end];
            const double outwards = end == 0 ? -1 : 1;
            const double value = along(point, axis);
            if (std::any_of(covered.begin(), covered.end(), [&](const Point& other) {
                    return outwards * (value - along(other, axis)) <= 1e-9 * std::abs(value);
                })) {
                continue;
            }
            // The next run's temperatures will differ a little, and should be covered too.
            for (double& tj : point.tj) {
                tj += axis >= point.coordinates.size() ? outwards * hot_margin : 0;
            }
            points.push_back(within_reach(point));
            covered.push_back(point);
        }
    }
    return points;
}

double LossMap::choose(const Goal& goal, std::size_t count, std::vector<Point>& chosen) const {
    if (!kriging_) {
        return 0;
    }
    std::vector<Point> points;
    std::vector<Kriging::Candidate> candidates;
    for (const Point& visit : goal.visits.points()) {
        if (Point point = within_reach(visit); !saturated(point)) {
            candidates.push_back({{}, allowed_error(point, goal)});
            source_->locate(point, candidates.back().site);
            points.push_back(std::move(point));
        }
    }
    if (candidates.empty()) {
        return 0;
    }
    const Kriging::Choice choice = kriging_->choose(candidates, count);
    for (const std::size_t index : choice.candidates) {
        chosen.push_back(points[index]);
    }
    return choice.worst;
}

double LossMap::sample(const std::vector<Point>& points, const Goal& goal) {
    const std::size_t room = Kriging::most_samples - periods_.size();
    std::vector<Period> batch(std::min({points.size(), largest_batch, room}));
    parallel_for(batch.size(), context_->threads, [&](std::size_t i) {
        batch[i] = source_->simulate(points[i], nearby(points[i]));
    });
    const std::size_t known = periods_.size();
    double worst = 0;
    std::vector<Point> lighter;
    for (Period& period : batch) {
        const Point& point = period.point;
        steps_ += period.saturated ? std::max(period.solver.steps, saturation_steps)
                                   : period.solver.steps;
        if (period.saturated) {
            worst = never;
            // Found in strides, the edge of saturation costs a few periods and not a pass each.
            if (std::optional<Point> next = source_->lighter(point)) {
                lighter.push_back(std::move(*next));
            }
            saturations_.push_back(std::move(period));
            continue;
        }
        const std::vector<double> expected = heat_at(point);
        const std::vector<double> allowed = allowed_error(point, goal);
        hottest_.resize(expected.size(), -never);
        for (std::size_t device = 0; device < expected.size(); ++device) {
            const double found = std::max(period.figures[device], 0.0);
            worst = std::max(worst, std::abs(found - expected[device]) / allowed[device]);
            hottest_[device] = std::max(hottest_[device], point.tj[device]);
        }
        source_->locate(point, sites_.emplace_back());
        periods_.push_back(std::move(period));
    }
    if (periods_.size() > known) {
        std::vector<std::vector<double>> figures;
        for (const Period& period : periods_) {
            figures.push_back(period.figures);
        }
        kriging_ = std::make_unique<Kriging>(sites_, figures, kriging_.get());
    }
    std::erase_if(lighter, [&](const Point& point) { return saturated(point).has_value(); });
    if (!lighter.empty() && !is_full()) {
        sample(lighter, goal);
    }
    return worst;
}

bool LossMap::is_full() const {
    const auto doubts = static_cast<std::size_t>(std::count_if(
        periods_.begin(), periods_.end(), [](const Period& one) { return !one.doubt.empty(); }));
    return periods_.size() >= most_periods || steps_ >= source_->step_budget() ||
           (periods_.size() >= hopeless_periods && estimate_ > hopeless_estimate) ||
           doubts >= most_doubts || (doubts >= fewest_doubts && 4 * doubts > 3 * periods_.size());
}

bool LossMap::refine(const Visits& visits, Need need, double tolerance) {
    if (visits.points().empty()) {
        return true;
    }
    const Goal goal{visits, need, tolerance};
    const bool was_full = is_full();
    std::vector<Point> batch;
    if (need == Need::points) {
        for (const Point& point : visits.points()) {
            batch.push_back(within_reach(point));
        }
        const double found = sample(batch, goal);
        error_ = std::max(found, 1.0) * period_noise;
        return found <= 1 || was_full;
    }

    // The first batch is the test: the places where the map is least sure of itself.
    const std::size_t size = periods_.size();
    const std::size_t budget =
        std::min(size + std::max(size * 3 / 2, smallest_batch), most_periods);
    batch = uncovered(visits);
    const bool was_covered = batch.empty();
    estimate_ = choose(goal, smallest_batch, batch);
    const double found = sample(batch, goal);
    error_ = std::max(std::max(estimate_, found) * tolerance, period_noise);
    if ((was_covered && estimate_ <= 1 && found <= 1) || was_full) {
        return true;
    }
    // Until the run has been repeated its temperatures may be off, so the map grows by stages.
    while (periods_.size() < budget && !is_full()) {
        batch.clear();
        estimate_ = choose(goal, std::max(smallest_batch, periods_.size() / 16 * 2), batch);
        progress_ = std::max(progress_, 0.9 / std::sqrt(std::max(estimate_, 1.0)));
        context_->progress("Simulating switching periods", progress_);
        if (estimate_ <= safe_estimate || std::isinf(sample(batch, goal))) {
            break;
        }
    }
    return false;
}

} // namespace gannet::mission
