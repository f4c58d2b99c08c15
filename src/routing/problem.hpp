// An instance as the search sees it: undirected tracks, with the choice of depot folded into the links.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "block.hpp"

namespace routing {

// The caller's arrays, borrowed. Node 2i and 2i + 1 are track i, and the depots follow.
struct Instance {
    int tracks;
    int depots;
    double capacity;
    double start_level;
    const double* demands;
    const double* cost;
    const double* start_cost;  // per node; infinite where the route may not begin
    const double* end_cost;    // per node; infinite where the route may not end

    int nodes() const { return 2 * tracks + depots; }
    const double* row(int node) const { return cost + static_cast<std::size_t>(node) * nodes(); }
};

double dearer_than_any_route(const Instance& instance);

// A track in a route, and whether the tank is filled before it.
struct Visit {
    int track;
    bool refill;
};
using Sequence = std::vector<Visit>;

// Loads are whole numbers, so that adding and taking away never drifts. The most tracks, each of a
// full tank, still add up without overflow.
using Load = std::int64_t;
constexpr Load kTank = Load{1} << 49;
constexpr int kMaxTracks = 16000;

inline Load excess_of(Load load) { return load > kTank ? load - kTank : 0; }

// The tables that all threads read and none changes: links, loads and neighbours.
class Problem {
public:
    explicit Problem(const Instance& instance);

    const Instance& instance;
    const int tracks;
    // Two stand-in tracks that begin and end every tour.
    const int head;
    const int tail;
    const int neighbour_count;
    // Dearer than any route. It stands for an infinite cost, since infinity less infinity is not a number.
    const double no_way;
    // False when one tank serves the whole job. All demands are then 0.
    const bool needs_refills;
    // By track. The head's demand is what the tank lacks at the start. With a full tank, the head is given
    // a whole tank and a free refill instead, so that the moves can treat the first trip like any other.
    std::vector<Load> demand;
    // The cheapest way from a depot to each track and back.
    std::vector<float> remoteness;
    // The usual difference in cost between a track's near neighbours. The search must cool below it to
    // tell them apart.
    double grain = 0.0;

    // With `refill`, the way through the best depot. Without, the cheaper of that and the direct way, since
    // a refill too many does no harm.
    Block link(int from, int to, bool refill) const { return links_[index(from, to, refill)]; }

    // The other tracks, nearest first.
    const int* neighbours(int track) const { return neighbours_.data() + track * neighbour_count; }

    // The sequence with a refill wherever it would run dry; if it is empty, the tracks in their order.
    Sequence with_refills(Sequence sequence) const;

    // The nodes to drive, with the best direction for each track and the best depot for each refill.
    std::vector<int> order(const Sequence& sequence) const;

private:
    std::size_t index(int from, int to, bool refill) const {
        return from * row_size_ + to + refill * refill_offset_;
    }
    bool starts_full() const { return instance.start_level == instance.capacity; }
    void scale_demands();
    void fill_links();
    void find_neighbours();

    const std::size_t row_size_, refill_offset_;
    std::unique_ptr<Block[]> links_;
    std::vector<int> neighbours_;
};

}  // namespace routing
