#include "rebuild.hpp"

#include <algorithm>
#include <limits>

namespace routing {
namespace {

constexpr int kMostStrings = 4;
constexpr int kLongestString = 4;
// In trips with more tracks than this, one ruin may make several holes.
constexpr int kLongTrip = 30;
constexpr int kInsertionNeighbours = 7;
// The chance that a hole gains a refill or loses one.
constexpr double kToggleRefill = 0.02;
// The chances that the largest demand, or the most remote track, is put back first.
constexpr double kLargestFirst = 0.4;
constexpr double kRemotestFirst = 0.2;

}  // namespace

Rebuilder::Rebuilder(Walk& walk)
    : walk_(walk),
      problem_(walk.problem),
      tour_(walk.tour),
      random_(walk.random),
      places_(2 * (problem_.tracks + 2 + kInsertionNeighbours + kMostStrings)) {}

void Rebuilder::rebuild() {
    ruin();
    recreate();
}

void Rebuilder::restore(const std::vector<int>& tracks) {
    removed_ = tracks;
    holes_.clear();
    recreate();
}

void Rebuilder::ruin() {
    removed_.clear();
    holes_.clear();
    const int seed = walk_.pick(), per_trip = problem_.tracks / tour_.trip_count();
    const std::size_t strings = 1 + random_.below(kMostStrings);
    const int longest = std::min(kLongestString, per_trip + 1);
    remove_string(seed, 1 + random_.below(longest));
    for (int k = 0; k < problem_.neighbour_count && holes_.size() < strings; ++k) {
        const int track = problem_.neighbours(seed)[k], trip = tour_[track].trip;
        bool ruined = false;
        for (const int hole : holes_) ruined |= tour_[hole].trip == trip;
        if (trip >= 0 && (!ruined || tour_.trip(trip).size > kLongTrip))
            remove_string(track, 1 + random_.below(longest));
    }
}

void Rebuilder::remove_string(int track, int length) {
    const Tour::Trip& trip = tour_.trip(tour_[track].trip);
    const int begin = trip.first == problem_.head ? tour_[problem_.head].next : trip.first;
    int first = track, last = track, count = 1;
    for (int ahead = random_.below(length); ahead > 0 && last != trip.last; --ahead, ++count)
        last = tour_[last].next;
    for (; count < length && first != begin; ++count) first = tour_[first].previous;
    for (; count < length && last != trip.last; ++count) last = tour_[last].next;
    const int before = tour_[first].previous;
    holes_.push_back(first == trip.first ? tour_[last].next : before);
    for (int at = first; count > 0; --count, at = tour_[at].next) removed_.push_back(at);
    tour_.remove(first, last);
    if (problem_.needs_refills && random_.chance(kToggleRefill))
        tour_.set_refill(before, !tour_.ends_trip(before));
}

void Rebuilder::recreate() {
    order_removed();
    for (const int track : removed_) {
        tour_.settle();
        reinsert(track);
    }
}

void Rebuilder::order_removed() {
    for (int k = static_cast<int>(removed_.size()); k > 1; --k)
        std::swap(removed_[k - 1], removed_[random_.below(k)]);
    // An insertion sort, which is stable and so gives one result with every standard library.
    const auto descending = [&](const auto& key) {
        for (std::size_t k = 1; k < removed_.size(); ++k)
            for (std::size_t at = k; at > 0 && key[removed_[at - 1]] < key[removed_[at]]; --at)
                std::swap(removed_[at - 1], removed_[at]);
    };
    const double draw = problem_.needs_refills ? random_.unit() : 1.0;
    if (draw < kLargestFirst)
        descending(problem_.demand);
    else if (draw < kLargestFirst + kRemotestFirst)
        descending(problem_.remoteness);
}

// Fills `places_` and returns their number: beside the track's neighbours, in the holes, and at the ends of
// the trips that have room. A place that is not wanted is written but not counted, since a branch here
// would often be mispredicted.
int Rebuilder::list_places(int track) {
    int* const places = places_.data();
    int count = 0;
    const Load room = kTank - problem_.demand[track],
               most = walk_.strict ? room : std::numeric_limits<Load>::max();
    const auto add = [&](int first, int last, bool wanted) {
        places[count] = 2 * last;
        count += wanted;
        places[count] = 2 * tour_[first].previous + 1;
        count += wanted & (first != problem_.head);
    };
    const auto beside = [&](int other) {
        const int trip = tour_[other].trip;
        add(other, other, (trip >= 0) & (tour_.trip(std::max(trip, 0)).load <= most));
    };
    const int* neighbours = problem_.neighbours(track);
    for (int k = 0, near = std::min(kInsertionNeighbours, problem_.neighbour_count); k < near; ++k)
        beside(neighbours[k]);
    for (const int hole : holes_) beside(hole);
    for (int id = 0, trips = tour_.trip_count(); id < trips; ++id)
        add(tour_.trip(id).first, tour_.trip(id).last, tour_.trip(id).load <= room);
    return count;
}

void Rebuilder::reinsert(int track) {
    const Load demand = problem_.demand[track];
    const float penalty = walk_.penalty;
    float best = std::numeric_limits<float>::infinity();
    int best_place = 0;
    for (int k = 0, count = list_places(track); k < count; ++k) {
        const int place = places_[k], before = place >> 1, after = tour_[before].next;
        const int earlier = tour_[before].trip, later = tour_[after].trip, trip = place & 1 ? later : earlier;
        const float cost =
            penalty * static_cast<float>(std::min(demand, excess_of(tour_.trip(trip).load + demand))) +
            tour_.insertion_cost(before, problem_.link(before, track, trip != earlier),
                                 problem_.link(track, after, trip != later));
        best_place = cost < best ? place : best_place;
        best = std::min(best, cost);
    }
    Join join = best_place & 1 ? Join::kLater : Join::kEarlier;
    int before = best_place >> 1;
    if (problem_.needs_refills && best > 0.5f * problem_.remoteness[track]) {
        const auto alone_after = [&](int trip) {
            const int at = tour_.trip(trip).last;
            const float cost = tour_.insertion_cost(at, problem_.link(at, track, true),
                                                    problem_.link(track, tour_[at].next, true));
            if (cost < best) best = cost, before = at, join = Join::kNew;
        };
        for (const int hole : holes_)
            if (tour_[hole].trip >= 0) alone_after(tour_[hole].trip);
        alone_after(random_.below(tour_.trip_count()));
        if (best > 0.5 * problem_.no_way)
            for (int trip = 0; trip < tour_.trip_count(); ++trip) alone_after(trip);
    }
    tour_.insert(track, before, join);
}

}  // namespace routing
