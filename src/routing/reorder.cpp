#include "reorder.hpp"

#include <utility>

namespace routing {
namespace {

constexpr int kReorderNeighbours = 10;

// A joint is an estimate for one new link. It assumes that the move's other links change no direction, and
// that a part costs the same in reverse. Where that is wrong, a good move is missed, or a bad one is undone
// once its exact cost is known.
float joint(const Walk& walk, int from, int to, bool refill) {
    return least(walk.tour[from].reach + walk.problem.link(from, to, refill) + walk.tour[to].finish);
}

float present_joint(const Tour& tour, int from) {
    return least(tour[from].reach + tour[from].link + tour[tour[from].next].finish);
}

// From `a` into the part that ends at `b`, in reverse.
float joint_of_ends(const Walk& walk, int a, int b, bool refill) {
    const Block reach = walk.tour[b].reach;
    return least(walk.tour[a].reach + walk.problem.link(a, b, refill) +
                 Block{reach[2], reach[0], reach[2], reach[0]});
}

// From the part that starts at `a`, in reverse, to `b`.
float joint_of_starts(const Walk& walk, int a, int b, bool refill) {
    const Block finish = walk.tour[a].finish;
    return least(Block{finish[1], finish[1], finish[0], finish[0]} + walk.problem.link(a, b, refill) +
                 walk.tour[b].finish);
}

// The load of the tracks that follow this one in its trip.
Load load_after(const Walk& walk, int track) {
    Load load = 0;
    for (const int last = walk.tour.trip(walk.tour[track].trip).last; track != last;)
        load += walk.problem.demand[track = walk.tour[track].next];
    return load;
}

// Whether `a` is driven before `b`. The list has no positions, so this walks on from both until one meets
// the other or the end. It goes a trip at a time if they are in different trips.
bool comes_before(const Walk& walk, int a, int b) {
    const Tour& tour = walk.tour;
    const bool same = tour[a].trip == tour[b].trip;
    const auto onward = [&](int at) { return tour[same ? at : tour.trip(tour[at].trip).last].next; };
    const auto meets = [&](int at, int other) {
        return same ? at == other : tour[at].trip == tour[other].trip;
    };
    for (int x = onward(a), y = onward(b);; x = onward(x), y = onward(y)) {
        if (y == walk.problem.tail || meets(x, b)) return true;
        if (x == walk.problem.tail || meets(y, a)) return false;
    }
}

int near(Walk& walk, int track) {
    return walk.problem.neighbours(
        track)[walk.random.below(std::min(kReorderNeighbours, walk.problem.neighbour_count))];
}

}  // namespace

bool reorder_trips(Walk& walk, float allowance) {
    Tour& tour = walk.tour;
    const int trips = tour.trip_count(), trip = tour[walk.pick()].trip;
    if (trip == 0) return false;
    const int first = tour.trip(trip).first, before = tour[first].previous;
    const int place = tour.trip(walk.random.below(trips)).last, beyond = tour[place].next;
    int last = tour.trip(trip).last, more = walk.random.below(2) * walk.random.below(trips);
    for (; more > 0 && place != last && tour[last].next != walk.problem.tail; --more)
        last = tour.trip(tour[tour[last].next].trip).last;
    const int after = tour[last].next;
    const bool stays = place == last || place == before, reversed = stays || walk.random.below(2);
    const int from = stays ? before : place, to = stays ? after : beyond;
    float change = reversed ? joint_of_ends(walk, from, last, true) + joint_of_starts(walk, first, to, true)
                            : joint(walk, from, first, true) + joint(walk, last, to, true);
    change -= present_joint(tour, before) + present_joint(tour, last);
    if (!stays) change += joint(walk, before, after, true) - present_joint(tour, place);
    if (change > allowance) return false;
    if (!stays) tour.move(first, last, place);
    if (reversed) tour.reverse(first, last);
    return true;
}

bool reverse_between(Walk& walk, float allowance) {
    Tour& tour = walk.tour;
    int a = walk.pick(), b = near(walk, a);
    // The links after a and after b are cut. The two tracks stand either before them or after them.
    const bool after_cuts = walk.random.below(2);
    if (after_cuts) a = tour[a].previous, b = tour[b].previous;
    const bool refill_a = tour.ends_trip(a), refill_b = tour.ends_trip(b), refill = refill_a || refill_b;
    if (refill_a && refill_b) return false;
    // Neither the head nor the tail may be turned round, so the estimate needs them in order.
    if (b == walk.problem.head || tour[a].next == walk.problem.tail) std::swap(a, b);
    const bool same = tour[a].trip == tour[b].trip;
    if (same && refill && tour.ends_trip(a)) std::swap(a, b);
    if (a == walk.problem.head && refill && !same && !after_cuts) return false;
    const bool at_ends = refill && !same && after_cuts, at_starts = refill && !at_ends;
    const float change = joint_of_ends(walk, a, b, at_ends) +
                         joint_of_starts(walk, tour[a].next, tour[b].next, at_starts) -
                         present_joint(tour, a) - present_joint(tour, b);
    if (change > allowance) return false;
    if (!same) {
        const Load rest_a = load_after(walk, a), rest_b = load_after(walk, b);
        const Load moved = tour.trip(tour[b].trip).load - rest_b - rest_a;
        if (!at_ends && change + walk.price_of_moving(moved, tour[b].trip, tour[a].trip) > allowance)
            return false;
    }
    if (!comes_before(walk, a, b)) std::swap(a, b);
    const int first = tour[a].next;
    if (!same) tour.set_refill(a, true), tour.set_refill(b, true);
    tour.reverse(first, b);
    if (!same) tour.set_refill(a, at_ends), tour.set_refill(first, at_starts);
    return true;
}

bool exchange_tails(Walk& walk, float allowance) {
    Tour& tour = walk.tour;
    const int a = walk.pick(), after_a = tour[a].next, after_b = near(walk, a), b = tour[after_b].previous;
    if ((tour[a].trip == tour[b].trip) | tour.ends_trip(a) | tour.ends_trip(b)) return false;
    float change = joint(walk, a, after_b, false) + joint(walk, b, after_a, false) - present_joint(tour, a) -
                   present_joint(tour, b);
    if (change > allowance) return false;
    change += walk.price_of_moving(load_after(walk, a) - load_after(walk, b), tour[a].trip, tour[b].trip);
    if (change > allowance) return false;
    const int last_a = tour.trip(tour[a].trip).last, last_b = tour.trip(tour[b].trip).last;
    tour.set_refill(a, true);
    tour.set_refill(b, true);
    tour.move(after_a, last_a, b);
    tour.move(after_b, last_b, a);
    tour.set_refill(a, false);
    tour.set_refill(b, false);
    return true;
}

}  // namespace routing
