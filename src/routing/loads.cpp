#include "loads.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace routing {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Less than this share of all the product is the rounding of sums.
constexpr double kTinyShare = 1e-14;

}  // namespace

Loads::Loads(const Supply& supply, const Trips& trips)
    : trips_(trips),
      stops_(static_cast<int>(trips.loads.size())),
      capacity_(supply.capacity),
      tiny_(kTinyShare * std::accumulate(trips.loads.begin(), trips.loads.end(), 0.0)),
      taken_(stops_),
      level_(stops_),
      carried_(stops_),
      spare_(supply.stocks),
      stops_of_(spare_.size()) {
    double level = supply.start_level;
    for (int stop = 0; stop < stops_; ++stop) {
        if (stop > 0) {
            taken_[stop] = std::max(std::min(trips.loads[stop], capacity_) - level, 0.0);
            spare_[trips.sources[stop]] -= taken_[stop];
            stops_of_[trips.sources[stop]].push_back(stop);
        }
        level_[stop] = level + taken_[stop];
        level = carried_[stop] = std::max(level_[stop] - trips.loads[stop], 0.0);
    }
    for (int source = 0; source < static_cast<int>(spare_.size()); ++source)
        while (spare_[source] < -tiny_ && find_path(node_of(source), pool(), 1))
            spare_[source] += push(node_of(source), pool(), -spare_[source]);
}

double Loads::overdraft() const {
    double sum = 0.0;
    for (const double spare : spare_) sum += std::max(-spare, 0.0);
    return sum;
}

std::vector<std::vector<bool>> Loads::exhausted() {
    std::vector<std::vector<bool>> sets;
    const int sources = static_cast<int>(spare_.size());
    for (int source = 0; source < sources; ++source) {
        if (spare_[source] >= -tiny_ || find_path(node_of(source), pool(), 1)) continue;
        std::vector<bool>& reached = sets.emplace_back(sources);
        for (int other = 0; other < sources; ++other) reached[other] = came_from_[node_of(other)] >= 0;
    }
    return sets;
}

void Loads::fill_early() {
    for (int stop = 1; stop + 1 < stops_; ++stop) {
        const int source = node_of(trips_.sources[stop]);
        while (room(stop + 1, stop) > tiny_ && find_path(source, stop, stop + 1))
            taken_[stop] += push(source, stop, kInfinity);
    }
}

// How much of the duty to supply can pass from one node to the next. It passes from a source to a stop that
// then takes less, along the tank to another stop, and from there to that stop's source, which gives more.
double Loads::room(int from, int to) const {
    if (from == pool()) return kInfinity;
    if (to == pool()) return spare_[from - stops_];
    if (from >= stops_) return taken_[to];
    if (to >= stops_) return kInfinity;
    return to < from ? capacity_ - level_[to] : carried_[from];
}

// A breadth-first search, which passes no stop before `first_stop`.
bool Loads::find_path(int from, int to, int first_stop) {
    came_from_.assign(pool() + 1, -1);
    came_from_[from] = from;
    queue_.assign(1, from);
    for (std::size_t done = 0; done < queue_.size() && came_from_[to] < 0; ++done) {
        const int at = queue_[done];
        const auto reach = [&](int next) {
            if (came_from_[next] < 0 && room(at, next) > tiny_) came_from_[next] = at, queue_.push_back(next);
        };
        if (at == pool()) {
            for (int node = stops_; node < pool(); ++node) reach(node);
        } else if (at >= stops_) {
            reach(pool());
            for (const int stop : stops_of_[at - stops_])
                if (stop >= first_stop) reach(stop);
        } else {
            reach(node_of(trips_.sources[at]));
            if (at > first_stop || at - 1 == to) reach(at - 1);
            if (at + 1 < stops_) reach(at + 1);
        }
    }
    return came_from_[to] >= 0;
}

// Moves as much as the path that was last found allows, and returns that volume.
double Loads::push(int from, int to, double most) {
    for (int at = to; at != from; at = came_from_[at]) most = std::min(most, room(came_from_[at], at));
    for (int at = to; at != from; at = came_from_[at]) {
        const int before = came_from_[at];
        if (before == pool())
            spare_[at - stops_] += most;
        else if (at == pool())
            spare_[before - stops_] -= most;
        else if (before >= stops_)
            taken_[at] -= most;
        else if (at >= stops_)
            taken_[before] += most;
        else if (at < before)
            level_[at] += most, carried_[at] += most;
        else
            level_[before] -= most, carried_[before] -= most;
    }
    return most;
}

}  // namespace routing
