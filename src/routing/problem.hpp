// An instance as the search sees it: undirected tracks, with the choice of depot folded into the links.
#pragma once

#include <cstddef>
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

class Problem {
public:
    explicit Problem(const Instance& instance);

    const Instance& instance;
    const int tracks;
    // Two stand-in tracks that begin and end every tour. What is missing from the tank at the
    // start is the head's demand.
    const int head;
    const int tail;
    const int neighbour_count;
    // False when one tank serves the whole job.
    bool needs_refills;
    std::vector<double> demand;
    // The cheapest way from a depot to each track and back.
    std::vector<float> remoteness;

    // A refill never harms the tank, so a direct link goes by a depot too where that is cheaper.
    Block direct(int from, int to) const { return direct_[index(from, to)]; }
    Block by_depot(int from, int to) const { return by_depot_[index(from, to)]; }
    Block link(int from, int to, bool refill) const { return (refill ? by_depot_ : direct_)[index(from, to)]; }

    // The other tracks, nearest first.
    const int* neighbours(int track) const { return neighbours_.data() + track * neighbour_count; }

    // The nodes to drive, with the best direction for each track and the best depot for each refill.
    std::vector<int> route(const Sequence& sequence) const;

private:
    std::size_t index(int from, int to) const { return static_cast<std::size_t>(from) * (tracks + 2) + to; }
    void fill_links();
    void find_neighbours();

    std::unique_ptr<Block[]> storage_;
    Block* direct_;
    Block* by_depot_;
    std::vector<int> neighbours_;
};

}  // namespace routing
