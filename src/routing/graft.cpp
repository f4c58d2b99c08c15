#include "graft.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace routing {
namespace {

constexpr int kMostGrafted = 10;
constexpr int kLongestCutting = 30;

// A range of places in the donor that is grafted as one: a trip, or part of a long one.
struct Cutting {
    int begin, end;
};

// The cuttings that hold a track and its nearest neighbours.
std::vector<Cutting> cuttings_near(Walk& walk, const Sequence& donor) {
    const Problem& problem = walk.problem;
    std::vector<Cutting> cuttings;
    std::vector<int> cutting_of(problem.tracks);
    for (int at = 0, room = 0; at < problem.tracks; ++at, --room) {
        if (room == 0 || donor[at].refill) {
            cuttings.push_back({at, at});
            room = problem.needs_refills ? kLongestCutting + walk.random.below(kLongestCutting)
                                         : 1 + walk.random.below(kLongestCutting);
        }
        ++cuttings.back().end;
        cutting_of[donor[at].track] = static_cast<int>(cuttings.size()) - 1;
    }
    const std::size_t wanted =
        1 + walk.random.below(std::clamp(static_cast<int>(cuttings.size()) / 2, 1, kMostGrafted));
    const int seed = walk.random.below(problem.tracks);
    std::vector<Cutting> chosen;
    for (int k = -1; k < problem.neighbour_count && chosen.size() < wanted; ++k) {
        Cutting& cutting = cuttings[cutting_of[k < 0 ? seed : problem.neighbours(seed)[k]]];
        if (cutting.begin < cutting.end) chosen.push_back(cutting);
        cutting.end = cutting.begin;
    }
    return chosen;
}

// The trips that lose the largest share of their tracks give way to the new ones. Returns their other tracks.
std::vector<int> displaced(Walk& walk, std::size_t arriving, const std::vector<bool>& grafted) {
    const Tour& tour = walk.tour;
    std::vector<int> lost(tour.trip_count()), order(tour.trip_count()), rest;
    for (int track = 0; track < walk.problem.tracks; ++track) lost[tour[track].trip] += grafted[track];
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return lost[a] * tour.trip(b).size > lost[b] * tour.trip(a).size; });
    for (std::size_t rank = 0; rank < order.size() && lost[order[rank]] > 0; ++rank) {
        const Tour::Trip& trip = tour.trip(order[rank]);
        for (int at = trip.first, left = trip.size; left > 0; --left, at = tour[at].next) {
            if (at == walk.problem.head || grafted[at]) continue;
            if (trip.size <= 2 * kLongestCutting) walk.focus.push_back(at);
            if (rank < arriving && trip.size <= 2 * kLongestCutting) rest.push_back(at);
        }
    }
    return rest;
}

// With refills, the cutting becomes a trip between two others. Without, it may go anywhere.
void insert_cutting(Walk& walk, const Sequence& donor, Cutting cutting) {
    const Problem& problem = walk.problem;
    Tour& tour = walk.tour;
    const bool refill = problem.needs_refills;
    const int first = donor[cutting.begin].track, last = donor[cutting.end - 1].track;
    Block through{0.0f, static_cast<float>(problem.no_way), static_cast<float>(problem.no_way), 0.0f};
    for (int at = cutting.begin + 1; at < cutting.end; ++at)
        through = chained(through, problem.link(donor[at - 1].track, donor[at].track, false));
    tour.settle();
    float best = std::numeric_limits<float>::infinity();
    int before = problem.head;
    for (int at = problem.head; at != problem.tail; at = tour[at].next) {
        if (refill) at = tour.trip(tour[at].trip).last;
        const Block in = chained(problem.link(at, first, refill), through);
        const float cost = tour.insertion_cost(at, in, problem.link(last, tour[at].next, refill));
        if (cost < best) best = cost, before = at;
    }
    const bool on_first_tank = cutting.begin == 0 && !donor[0].refill && before == problem.head;
    for (int at = cutting.begin; at < cutting.end; before = donor[at++].track)
        tour.insert(donor[at].track, before,
                    at == cutting.begin && refill && !on_first_tank ? Join::kNew : Join::kEarlier);
}

}  // namespace

void graft(Walk& walk, Rebuilder& rebuilder, const Sequence& donor) {
    const std::vector<Cutting> cuttings = cuttings_near(walk, donor);
    std::vector<bool> grafted(walk.problem.tracks);
    walk.focus.clear();
    for (const Cutting cutting : cuttings)
        for (int at = cutting.begin; at < cutting.end; ++at) {
            grafted[donor[at].track] = true;
            walk.focus.push_back(donor[at].track);
        }
    const std::size_t count = walk.focus.size();
    const std::vector<int> rest = displaced(walk, walk.problem.needs_refills ? cuttings.size() : 0, grafted);
    for (std::size_t k = 0; k < count; ++k) walk.tour.remove(walk.focus[k], walk.focus[k]);
    for (const int track : rest) walk.tour.remove(track, track);
    for (const Cutting cutting : cuttings) insert_cutting(walk, donor, cutting);
    rebuilder.restore(rest);
    walk.tour.settle();
    walk.tour.keep();
}

}  // namespace routing
