#include "limits.hpp"

#include <algorithm>

namespace routing {
namespace {

constexpr std::size_t kMostLimits = 48;
// What breaking a limit by a whole tank costs, as a multiple of an average trip.
constexpr double kFirstPenalty = 2.0;
constexpr double kLeastPenalty = 0.05;
constexpr double kMostPenalty = 1000.0;
// Any excess counts as this share of a tank more, or the search would settle just beyond a limit.
constexpr double kThresholdShare = 0.03;
// A penalty is steered so that its limit is broken for this share of the time.
constexpr double kBrokenShare = 0.3;
// Of all the demand. Stocks may add up to exactly that, and sums in another order round differently.
constexpr double kRoundingShare = 1e-11;

}  // namespace

Limits::Limits(const StockProblem& problem, double trip_cost)
    : problem_(problem),
      unit_(trip_cost / problem.tank),
      limits_{{std::vector<char>(problem.supply.stocks.size()), 0.0, kFirstPenalty}} {}

// Calls `visit` with the first and the end of each run of trips between two stops outside the limit's set,
// and with what the run needs beyond the tank that it began with.
template <class Visit>
void Limits::each_run(const Limit& limit, const Trips& trips, Visit visit) const {
    const int count = static_cast<int>(trips.loads.size());
    double load = trips.loads[0], tank = problem_.supply.start_level;
    int first = 0;
    for (int trip = 1; trip < count; ++trip) {
        if (!limit.has[trips.sources[trip]]) {
            visit(first, trip, load - tank);
            first = trip, load = 0.0, tank = problem_.supply.capacity;
        }
        load += trips.loads[trip];
    }
    visit(first, count, load - tank);
}

double Limits::excess(const Limit& limit, const Trips& trips) const {
    double need = 0.0;
    each_run(limit, trips, [&](int, int, double lacking) { need += std::max(lacking, 0.0); });
    return need - limit.stock;
}

double Limits::charge(const Limit& limit, double excess) const {
    return excess > 0.0 ? limit.penalty * unit_ * (excess + kThresholdShare * problem_.tank) : 0.0;
}

double Limits::price(const Trips& trips) const {
    double sum = 0.0;
    for (const Limit& limit : limits_) sum += charge(limit, excess(limit, trips));
    return sum;
}

void Limits::price_adding(const Trips& trips, double demand, std::vector<float>& prices) const {
    prices.assign(trips.loads.size(), 0.0f);
    for (const Limit& limit : limits_) {
        const double now = excess(limit, trips), paid = charge(limit, now);
        if (now + demand <= 0.0) continue;
        each_run(limit, trips, [&](int first, int end, double lacking) {
            const double more = charge(limit, now + std::clamp(lacking + demand, 0.0, demand)) - paid;
            for (int trip = first; trip < end; ++trip) prices[trip] += static_cast<float>(more);
        });
    }
}

bool Limits::verify(const Trips& trips) {
    const double rounding = kRoundingShare * problem_.total_demand;
    Loads loads(problem_.supply, trips);
    if (loads.overdraft() <= 10 * rounding) return true;
    for (const std::vector<bool>& set : loads.exhausted()) {
        Limit limit{{set.begin(), set.end()}, rounding, kFirstPenalty};
        for (std::size_t source = 0; source < set.size(); ++source)
            if (set[source]) limit.stock += problem_.supply.stocks[source];
        const auto is_same = [&](const Limit& known) { return known.has == limit.has; };
        if (std::any_of(limits_.begin(), limits_.end(), is_same)) continue;
        const auto is_milder = [](const Limit& a, const Limit& b) { return a.penalty < b.penalty; };
        if (limits_.size() == kMostLimits)
            limits_.erase(std::min_element(limits_.begin() + 1, limits_.end(), is_milder));
        limits_.push_back(std::move(limit));
    }
    return false;
}

void Limits::adapt(const Trips& trips, double step) {
    for (Limit& limit : limits_) {
        const double factor = 1 + step * ((excess(limit, trips) > 0.0) - kBrokenShare);
        limit.penalty = std::clamp(limit.penalty * factor, kLeastPenalty, kMostPenalty);
    }
}

}  // namespace routing
