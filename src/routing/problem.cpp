#include "problem.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace routing {
namespace {

constexpr int kNeighbours = 64;
// Stands for an infinite cost, so that differences stay numbers.
constexpr double kNoWay = 1e13;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

float narrow(double cost) { return static_cast<float>(std::min(cost, kNoWay)); }

}  // namespace

Problem::Problem(const Instance& source)
    : instance(source),
      tracks(source.tracks),
      head(tracks),
      tail(tracks + 1),
      neighbour_count(std::min(kNeighbours, tracks - 1)),
      demand(source.demands, source.demands + tracks) {
    needs_refills = source.depots > 0 && std::accumulate(demand.begin(), demand.end(), 0.0) > source.start_level;
    if (!needs_refills) std::fill(demand.begin(), demand.end(), 0.0);
    demand.push_back(needs_refills ? source.capacity - source.start_level : 0.0);
    demand.push_back(0.0);

    const std::size_t size = index(head + 1, 0);
    storage_.reset(new Block[needs_refills ? 2 * size : size]);
    direct_ = storage_.get();
    by_depot_ = needs_refills ? direct_ + size : direct_;
    fill_links();
    find_neighbours();
}

void Problem::fill_links() {
    const int arcs = 2 * tracks, depots = instance.depots, width = arcs + 4;
    // Rows are widened by the two directions of the head, which nothing enters, and of the tail.
    const auto widen = [&](const double* costs, double to_end, float* row) {
        std::transform(costs, costs + arcs, row, narrow);
        std::fill(row + arcs, row + width, narrow(to_end));
    };
    std::vector<float> from_depot(static_cast<std::size_t>(depots) * width);
    for (int depot = 0; depot < depots; ++depot)
        widen(instance.row(arcs + depot), instance.end_cost[arcs + depot], &from_depot[depot * width]);

    std::vector<float> straight(2 * width), refilled(2 * width);
    remoteness.assign(tracks + 1, narrow(kNoWay));
    for (int from = 0; from <= head; ++from) {
        std::fill(refilled.begin(), refilled.end(), narrow(kNoWay));
        for (int way = 0; way < 2; ++way) {
            const int node = 2 * from + way;
            const double* costs = from == head ? instance.start_cost : instance.row(node);
            widen(costs, from == head ? 0.0 : instance.end_cost[node], &straight[way * width]);
            float* best = &refilled[way * width];
            for (int depot = 0; depot < depots; ++depot) {
                const float there = narrow(costs[arcs + depot]);
                const float* onward = &from_depot[depot * width];
                for (int to = 0; to < width; ++to) best[to] = std::min(best[to], there + onward[to]);
            }
        }
        for (int to = 0; to <= tail; ++to) {
            const auto block = [&](const std::vector<float>& rows) {
                return Block{rows[2 * to], rows[2 * to + 1], rows[width + 2 * to], rows[width + 2 * to + 1]};
            };
            const Block cheapest = lower(block(straight), block(refilled));
            by_depot_[index(from, to)] = to == tail ? cheapest : block(refilled);
            direct_[index(from, to)] = cheapest;
            if (to == from) remoteness[from] = least(block(refilled));
        }
    }
}

void Problem::find_neighbours() {
    neighbours_.reserve(static_cast<std::size_t>(tracks) * neighbour_count);
    std::vector<std::pair<float, int>> others;
    for (int track = 0; track < tracks; ++track) {
        others.clear();
        for (int other = 0; other < tracks; ++other)
            if (other != track)
                others.emplace_back(least(lower(direct(track, other), direct(other, track))), other);
        const auto last = others.begin() + neighbour_count;
        std::nth_element(others.begin(), last, others.end());
        std::sort(others.begin(), last);
        for (auto other = others.begin(); other != last; ++other) neighbours_.push_back(other->second);
    }
}

// A shortest path over the directions, on the caller's own costs, which are not rounded to floats.
std::vector<int> Problem::route(const Sequence& sequence) const {
    struct Way {
        double cost = kInfinity;
        int previous = 0;
        int depot = -1;
    };
    const int arcs = 2 * tracks, count = static_cast<int>(sequence.size());
    std::vector<std::array<Way, 2>> ways(count + 1);
    for (int at = 0; at <= count; ++at) {
        for (int way = 0; way < 2; ++way) {
            const int to = at < count ? 2 * sequence[at].track + way : -1;
            Way& best = ways[at][way];
            for (int previous = 0; previous < 2; ++previous) {
                const int from = at > 0 ? 2 * sequence[at - 1].track + previous : -1;
                const double so_far = at > 0 ? ways[at - 1][previous].cost : 0.0;
                const auto leg = [&](int a, int b) {
                    return std::min(a < 0 ? instance.start_cost[b] : b < 0 ? instance.end_cost[a] : instance.row(a)[b],
                                    kNoWay);
                };
                const auto consider = [&](double cost, int depot) {
                    if (so_far + cost < best.cost) best = {so_far + cost, previous, depot};
                };
                if (at == count || !sequence[at].refill) consider(leg(from, to), -1);
                for (int depot = arcs; depot < instance.nodes(); ++depot)
                    consider(leg(from, depot) + leg(depot, to), depot);
            }
        }
    }
    std::vector<int> nodes;
    for (int at = count, way = 0; at >= 0; way = ways[at--][way].previous) {
        if (at < count) nodes.push_back(2 * sequence[at].track + way);
        if (ways[at][way].depot >= 0) nodes.push_back(ways[at][way].depot);
    }
    std::reverse(nodes.begin(), nodes.end());
    return nodes;
}

}  // namespace routing
