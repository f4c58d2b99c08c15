#include "rebuild.hpp"

#include <algorithm>
#include <limits>

namespace routing {

Rebuilder::Rebuilder(const Problem& problem, Tour& tour, Random& random)
    : problem_(problem), tour_(tour), random_(random) {}

void Rebuilder::rebuild(double penalty) {
    ruin();
    order_removed();
    for (const int track : removed_) reinsert(track, penalty);
}

void Rebuilder::ruin() {
    removed_.clear();
    const int seed = random_.below(problem_.tracks), strings = 1 + random_.below(3);
    remove_string(seed, 1 + random_.below(6));
    for (int k = 0, done = 1; k < problem_.neighbour_count && done < strings; ++k) {
        const int track = problem_.neighbours(seed)[k];
        if (tour_[track].trip < 0 || random_.chance(0.5)) continue;
        remove_string(track, 1 + random_.below(6));
        ++done;
    }
}

void Rebuilder::remove_string(int track, int length) {
    const Tour::Trip& trip = tour_.trip(tour_[track].trip);
    int first = track, last = track, count = 1;
    for (int back = random_.below(length); back > 0; --back, ++count) {
        if (first == trip.first || tour_[first].previous == problem_.head) break;
        first = tour_[first].previous;
    }
    for (; count < length && last != trip.last; ++count) last = tour_[last].next;
    for (int at = first; count > 0; --count, at = tour_[at].next) removed_.push_back(at);
    tour_.remove(first, last);
}

void Rebuilder::order_removed() {
    for (int k = static_cast<int>(removed_.size()); k > 1; --k) std::swap(removed_[k - 1], removed_[random_.below(k)]);
}

void Rebuilder::reinsert(int track, double penalty) {
    float best = std::numeric_limits<float>::infinity();
    int best_before = problem_.head;
    Join best_join = Join::kEarlier;
    const auto consider = [&](int before, Join join, bool refill_in, bool refill_out, float extra) {
        const float cost = extra + tour_.insertion_cost(before, problem_.link(before, track, refill_in),
                                                        problem_.link(track, tour_[before].next, refill_out));
        if (cost < best && !random_.chance(0.02)) best = cost, best_before = before, best_join = join;
    };
    for (int id = 0; id < tour_.trip_count(); ++id) {
        const Tour::Trip& trip = tour_.trip(id);
        if (problem_.needs_refills) consider(trip.last, Join::kNew, true, true, 0.0f);
        const float extra = penalty * (tour_.excess_of(trip.load + problem_.demand[track]) - tour_.excess_of(trip.load));
        if (extra > 0 && extra > best) continue;
        if (id > 0) consider(tour_[trip.first].previous, Join::kLater, true, false, extra);
        for (int at = trip.first; at != trip.last; at = tour_[at].next) consider(at, Join::kEarlier, false, false, extra);
        consider(trip.last, Join::kEarlier, false, true, extra);
    }
    tour_.insert(track, best_before, best_join);
}

}  // namespace routing
