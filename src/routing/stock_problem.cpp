#include "stock_problem.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace routing {
namespace {

constexpr int kNeighbours = 24;

}  // namespace

StockProblem::StockProblem(const Instance& given, const std::vector<int>& sources, std::vector<double> stocks)
    : instance(given),
      supply{given.capacity, given.start_level, std::move(stocks)},
      tracks(given.tracks),
      no_way(dearer_than_any_route(given)),
      total_demand(std::accumulate(given.demands, given.demands + tracks, 0.0)),
      tank(total_demand > 0.0 ? std::min(given.capacity, total_demand) : 1.0),
      demand(given.demands, given.demands + tracks),
      source(tracks, -1),
      stops_of(supply.stocks.size()) {
    for (int depot = 0; depot < instance.depots; ++depot) {
        stops_of[sources[depot]].push_back(static_cast<int>(source.size()));
        source.push_back(sources[depot]);
        nodes_.push_back(2 * tracks + depot);
        depot += depot + 1 < instance.depots && sources[depot + 1] == sources[depot];
        nodes_.push_back(2 * tracks + depot);
    }
    head = static_cast<int>(source.size()), tail = head + 1;
    row_size_ = tail + 1;
    source.resize(row_size_, -1);
    demand.resize(row_size_, 0.0);
    fill_links();
    find_neighbours();
}

// The depot through which the way from a node to the finish is cheapest, or -1 for the direct way.
int StockProblem::way_home(int from) const {
    int best = -1;
    double least = instance.end_cost[from];
    for (int depot = 2 * tracks; depot < instance.nodes() && from < 2 * tracks; ++depot)
        if (const double cost = instance.row(from)[depot] + instance.end_cost[depot]; cost < least)
            best = depot, least = cost;
    return best;
}

double StockProblem::leg(int from, int from_way, int to, int to_way) const {
    if (from == tail || to == head || (from == head && to == tail)) return no_way;
    if (from == head) return std::min(instance.start_cost[node(to, to_way)], no_way);
    const int here = node(from, from_way);
    if (to != tail) return std::min(instance.row(here)[node(to, to_way)], no_way);
    const int depot = way_home(here);
    return std::min(
        depot < 0 ? instance.end_cost[here] : instance.row(here)[depot] + instance.end_cost[depot], no_way);
}

void StockProblem::fill_links() {
    links_.resize(row_size_ * row_size_);
    links_into_.resize(links_.size());
    for (int from = 0; from <= tail; ++from)
        for (int to = 0; to <= tail; ++to) {
            Block& block = links_[from * row_size_ + to];
            for (int ways = 0; ways < 4; ++ways)
                block[ways] = static_cast<float>(leg(from, ways / 2, to, ways % 2));
            links_into_[to * row_size_ + from] = block;
        }
}

void StockProblem::find_neighbours() {
    std::vector<std::pair<float, int>> others;
    for (int track = 0; track < tracks; ++track) {
        others.clear();
        for (int other = 0; other < tracks; ++other)
            if (other != track)
                others.emplace_back(least(lower(link(track, other), links_into(track)[other])), other);
        const auto last = others.begin() + std::min(kNeighbours, tracks - 1);
        std::partial_sort(others.begin(), last, others.end());
        std::vector<int>& nearest = neighbours.emplace_back();
        for (auto other = others.begin(); other != last; ++other) nearest.push_back(other->second);
    }
}

Items StockProblem::items(const std::vector<int>& order) const {
    Items found{head};
    for (const int at : order) {
        const auto place = [&] { return std::find(nodes_.begin(), nodes_.end(), at) - nodes_.begin(); };
        found.push_back(at < 2 * tracks ? at / 2 : tracks + static_cast<int>(place()) / 2);
    }
    found.push_back(tail);
    return found;
}

// A shortest path over the directions, on the caller's own costs, which are not rounded to floats.
std::vector<int> StockProblem::order(const Items& items) const {
    const int last = static_cast<int>(items.size()) - 1;
    std::vector<std::array<int, 2>> previous(items.size());
    std::array<double, 2> costs{};
    for (int at = 1; at <= last; ++at) {
        const std::array<double, 2> before = costs;
        for (int way = 0; way < 2; ++way) {
            const auto from = [&](int its) { return before[its] + leg(items[at - 1], its, items[at], way); };
            costs[way] = from(previous[at][way] = from(1) < from(0));
        }
    }
    std::vector<int> nodes;
    for (int at = last - 1, way = previous[last][0]; at > 0; way = previous[at--][way])
        nodes.push_back(node(items[at], way));
    std::reverse(nodes.begin(), nodes.end());
    if (const int depot = way_home(nodes.back()); depot >= 0) nodes.push_back(depot);
    return nodes;
}

}  // namespace routing
