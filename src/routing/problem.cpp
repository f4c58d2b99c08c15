#include "problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace routing {
namespace {

constexpr int kNeighbours = 64;
constexpr int kGrainNeighbour = 12;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double largest_finite(const double* costs, std::size_t count) {
    double largest = 0.0;
    for (std::size_t k = 0; k < count; ++k)
        largest = costs[k] > largest && costs[k] < kInfinity ? costs[k] : largest;
    return largest;
}

}  // namespace

double dearer_than_any_route(const Instance& instance) {
    const std::size_t nodes = instance.nodes();
    const double largest =
        std::max({largest_finite(instance.cost, nodes * nodes), largest_finite(instance.start_cost, nodes),
                  largest_finite(instance.end_cost, nodes)});
    return largest > 0.0 ? largest * (2 * instance.tracks + 4) : 1.0;
}

Problem::Problem(const Instance& source)
    : instance(source),
      tracks(source.tracks),
      head(tracks),
      tail(tracks + 1),
      neighbour_count(std::min(kNeighbours, tracks - 1)),
      no_way(dearer_than_any_route(source)),
      needs_refills(source.depots > 0 &&
                    std::accumulate(source.demands, source.demands + tracks, 0.0) > source.start_level),
      demand(tracks + 2),
      remoteness(tracks + 1),
      row_size_(tracks + 2),
      refill_offset_(needs_refills ? (tracks + 1) * row_size_ : 0),
      links_(new Block[(tracks + 1) * row_size_ + refill_offset_]) {
    if (needs_refills) scale_demands();
    fill_links();
    find_neighbours();
}

// Demands are rounded up, so that what fits here fits the real tank. A tank without limit is taken as
// twice the sum of the demands.
void Problem::scale_demands() {
    const double tank =
        std::min(instance.capacity, 2 * std::accumulate(instance.demands, instance.demands + tracks, 0.0));
    for (int track = 0; track < tracks; ++track)
        demand[track] = static_cast<Load>(std::ceil(instance.demands[track] / tank * kTank));
    demand[head] = starts_full() ? kTank : kTank - static_cast<Load>(instance.start_level / tank * kTank);
}

Sequence Problem::with_refills(Sequence sequence) const {
    if (sequence.empty())
        for (int track = 0; track < tracks; ++track) sequence.push_back({track, false});
    sequence.front().refill |= starts_full();
    Load load = demand[head];
    for (Visit& visit : sequence) {
        visit.refill = needs_refills && (visit.refill || load + demand[visit.track] > kTank);
        load = (visit.refill ? 0 : load) + demand[visit.track];
    }
    return sequence;
}

void Problem::fill_links() {
    const int arcs = 2 * tracks, depots = instance.depots, width = arcs + 4;
    const auto narrow = [this](double cost) { return static_cast<float>(std::min(cost, no_way)); };
    // Each row gets four more columns: two for the head, which are never read, and two for the tail.
    const auto widen = [&](const double* costs, double to_end, float* row) {
        std::transform(costs, costs + arcs, row, narrow);
        std::fill(row + arcs, row + width, narrow(to_end));
    };
    std::vector<float> from_depot(static_cast<std::size_t>(depots) * width);
    for (int depot = 0; depot < depots; ++depot)
        widen(instance.row(arcs + depot), instance.end_cost[arcs + depot], &from_depot[depot * width]);

    std::vector<float> straight(2 * width), refilled(2 * width);
    for (int from = 0; from <= head; ++from) {
        std::fill(refilled.begin(), refilled.end(), narrow(no_way));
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
            const bool needless = to == tail || (from == head && starts_full());
            links_[index(from, to, true)] = needless ? cheapest : block(refilled);
            links_[index(from, to, false)] = cheapest;
            if (to == from) remoteness[from] = least(block(refilled));
        }
    }
}

void Problem::find_neighbours() {
    neighbours_.reserve(static_cast<std::size_t>(tracks) * neighbour_count);
    std::vector<std::pair<float, int>> others;
    std::vector<float> spans;
    for (int track = 0; track < tracks; ++track) {
        others.clear();
        for (int other = 0; other < tracks; ++other)
            if (other != track)
                others.emplace_back(least(lower(link(track, other, false), link(other, track, false))),
                                    other);
        const auto last = others.begin() + neighbour_count;
        std::nth_element(others.begin(), last, others.end());
        std::sort(others.begin(), last);
        for (auto other = others.begin(); other != last; ++other) neighbours_.push_back(other->second);
        if (neighbour_count)
            spans.push_back(others[std::min(kGrainNeighbour, neighbour_count - 1)].first - others[0].first);
    }
    if (spans.empty()) return;
    std::nth_element(spans.begin(), spans.begin() + spans.size() / 2, spans.end());
    grain = spans[spans.size() / 2];
}

// A shortest path over the directions, on the caller's own costs, which are not rounded to floats.
std::vector<int> Problem::order(const Sequence& sequence) const {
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
                    return std::min(a < 0   ? instance.start_cost[b]
                                    : b < 0 ? instance.end_cost[a]
                                            : instance.row(a)[b],
                                    no_way);
                };
                const auto consider = [&](double cost, int depot) {
                    if (so_far + cost < best.cost) best = {so_far + cost, previous, depot};
                };
                if (at == count || !sequence[at].refill || (at == 0 && starts_full()))
                    consider(leg(from, to), -1);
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
