// An instance with stocks as its search sees it. Which depot a refill uses now matters to the rest of the
// route, so a stop is no longer folded into a link: it is an item of the route, like a track.
#pragma once

#include <vector>

#include "loads.hpp"
#include "problem.hpp"

namespace routing {

// Items in driving order, from the head to the tail.
using Items = std::vector<int>;

// The tables that all threads read and none changes. The items are the tracks, the stops, the head and the
// tail. A stop stands for two nodes of one source, which take the place of a track's two directions.
class StockProblem {
public:
    // `sources` has the source of each depot node.
    StockProblem(const Instance& instance, const std::vector<int>& sources, std::vector<double> stocks);

    const Instance& instance;
    const Supply supply;
    const int tracks;
    int head, tail;
    double no_way;
    double total_demand;
    // The tank, or all the demand if that is less: the scale of volumes.
    double tank;
    // By item: 0 for all but tracks, and -1 for all but stops.
    std::vector<double> demand;
    std::vector<int> source;
    std::vector<std::vector<int>> stops_of;
    // By track, the nearest first.
    std::vector<std::vector<int>> neighbours;

    bool is_stop(int item) const { return source[item] >= 0; }
    Block link(int from, int to) const { return links_[from * row_size_ + to]; }
    // The same links by their second item, so that all those into one track lie side by side.
    const Block* links_into(int to) const { return &links_into_[to * row_size_]; }

    Items items(const std::vector<int>& order) const;
    // The nodes to drive, with the best direction for each track and the best node for each stop.
    std::vector<int> order(const Items& items) const;

private:
    int node(int item, int way) const {
        return item < tracks ? 2 * item + way : nodes_[2 * (item - tracks) + way];
    }
    double leg(int from, int from_way, int to, int to_way) const;
    int way_home(int node) const;
    void fill_links();
    void find_neighbours();

    std::vector<int> nodes_;  // two for each stop
    std::size_t row_size_;
    std::vector<Block> links_, links_into_;
};

}  // namespace routing
