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

class Problem {
public:
    explicit Problem(const Instance& instance);

    const Instance& instance;
    const int tracks;
    // Two stand-in tracks that begin and end every tour.
    const int head;
    const int tail;
    const int neighbour_count;
    // Stands for an infinite cost, so that differences stay numbers.
    const double no_way;
    // False when one tank serves the whole job. All demands are then 0.
    const bool needs_refills;
    // What is missing from the tank at the start is the head's demand. A full start counts as a refill
    // instead, after a head that takes a tank to itself, so that the first trip is like any other.
    std::vector<Load> demand;
    // The cheapest way from a depot to each track and back.
    std::vector<float> remoteness;
    // By how much near neighbours differ in cost: the finest detail that the search must settle.
    double grain = 0.0;

    // A refill never harms the tank, so a link without one goes by a depot too where that is cheaper.
    Block link(int from, int to, bool refill) const { return links_[index(from, to, refill)]; }

    // The other tracks, nearest first.
    const int* neighbours(int track) const { return neighbours_.data() + track * neighbour_count; }

    // The sequence with a refill wherever it would run dry; if it is empty, the tracks in their order.
    Sequence with_refills(Sequence sequence) const;

    // The nodes to drive, with the best direction for each track and the best depot for each refill.
    std::vector<int> route(const Sequence& sequence) const;

private:
    std::size_t index(int from, int to, bool refill) const { return from * row_size_ + to + refill * refill_offset_; }
    bool starts_full() const { return instance.start_level == instance.capacity; }
    void scale_demands();
    void fill_links();
    void find_neighbours();

    const std::size_t row_size_, refill_offset_;
    std::unique_ptr<Block[]> links_;
    std::vector<int> neighbours_;
};

}  // namespace routing
