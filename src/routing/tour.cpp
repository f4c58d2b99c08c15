#include "tour.hpp"

#include <cmath>

namespace routing {
namespace {

// Whether two normalised pairs of costs differ by no more than rounding, in sums as large as `scale`.
bool settled(Block a, Block b, float scale) {
    const Block change = a - b;
    return std::fabs(change[0] - change[3]) <= 1e-6f * scale;
}

}  // namespace

Tour::Tour(const Problem& problem)
    : problem_(problem), capacity_(problem.instance.capacity), stops_(problem.tracks + 2), trips_(problem.tracks + 2) {}

void Tour::assign(const Sequence& sequence) {
    now_ = {0.0, 0.0, 0, 1};
    int last = problem_.head;
    stops_.edit(last) = Stop{};
    trips_.edit(0) = {problem_.demand[last], last, last, 1};
    for (const Visit& visit : sequence) {
        if (visit.refill) trips_.edit(now_.trips++) = {0.0, visit.track, visit.track, 0};
        const int id = now_.trips - 1;
        add_load(id, problem_.demand[visit.track]);
        Trip& trip = trips_.edit(id);
        trip.last = visit.track;
        ++trip.size;
        stops_.edit(visit.track) = Stop{{}, {}, {}, 0.0f, 0, 0, id};
        connect(last, visit.track);
        last = visit.track;
    }
    stops_.edit(problem_.tail) = Stop{{}, {}, {}, 0.0f, 0, 0, -1};
    connect(last, problem_.tail);
    spread(problem_.head, problem_.tail);
}

void Tour::read(Sequence& sequence) const {
    sequence.clear();
    for (int at = stops_[problem_.head].next; at != problem_.tail; at = stops_[at].next)
        sequence.push_back({at, stops_[at].trip != stops_[stops_[at].previous].trip});
}

void Tour::remove(int first, int last) {
    const int before = stops_[first].previous, after = stops_[last].next, id = stops_[first].trip;
    double load = 0.0;
    Trip& trip = trips_.edit(id);
    for (int at = first; at != after; at = stops_[at].next) {
        load += problem_.demand[at];
        now_.cost -= stops_[at].step;
        stops_.edit(at).trip = -1;
        --trip.size;
    }
    add_load(id, -load);
    if (trip.first == first) trip.first = after;
    if (trip.last == last) trip.last = before;
    if (trip.size == 0) drop_trip(id);
    connect(before, after);
    spread(before, after);
}

void Tour::insert(int track, int before, Join join) {
    const int after = stops_[before].next;
    const int id = join == Join::kNew ? now_.trips++ : stops_[join == Join::kEarlier ? before : after].trip;
    Trip& trip = trips_.edit(id);
    if (join == Join::kNew) trip = {0.0, track, track, 0};
    if (trip.first == after) trip.first = track;
    if (trip.last == before) trip.last = track;
    ++trip.size;
    add_load(id, problem_.demand[track]);
    Stop& stop = stops_.edit(track);
    stop.trip = id;
    stop.step = 0.0f;
    connect(before, track);
    connect(track, after);
    spread(before, after);
}

void Tour::keep() {
    stops_.keep();
    trips_.keep();
    kept_ = now_;
}

void Tour::undo() {
    stops_.undo();
    trips_.undo();
    now_ = kept_;
}

void Tour::connect(int from, int to) {
    Stop &a = stops_.edit(from), &b = stops_.edit(to);
    a.next = to;
    b.previous = from;
    a.link = problem_.link(from, to, a.trip != b.trip);
}

// Brings `reach`, `finish` and the cost up to date after the links from `first` to `last` have changed.
void Tour::spread(int first, int last) {
    double cost = now_.cost;
    bool beyond = false;
    Block reach = stops_[first].reach;
    for (int at = first; at != problem_.tail;) {
        reach = forwards(reach, stops_[at].link);
        at = stops_[at].next;
        const Block step = best_into(reach);
        reach -= step;
        Stop& stop = stops_.edit(at);
        cost += static_cast<double>(step[0]) - stop.step;
        stop.step = step[0];
        beyond |= at == last;
        if (beyond && settled(reach, stop.reach, step[0])) break;
        stop.reach = reach;
    }
    now_.cost = cost;

    beyond = false;
    Block finish = stops_[last].finish;
    for (int at = last; at != problem_.head;) {
        at = stops_[at].previous;
        finish = backwards(stops_[at].link, finish);
        const Block step = best_out_of(finish);
        finish -= step;
        beyond |= at == first;
        if (beyond && settled(finish, stops_[at].finish, step[0])) break;
        stops_.edit(at).finish = finish;
    }
}

void Tour::add_load(int id, double load) {
    Trip& trip = trips_.edit(id);
    const double before = excess_of(trip.load), after = excess_of(trip.load += load);
    now_.excess += after - before;
    now_.overloaded += (after > 0.0) - (before > 0.0);
}

// The last trip takes over the number, so that the numbers in use have no gaps.
void Tour::drop_trip(int id) {
    const int moved = --now_.trips;
    if (moved == id) return;
    const Trip trip = trips_.edit(id) = trips_[moved];
    for (int at = trip.first, left = trip.size; left > 0; at = stops_[at].next, --left) stops_.edit(at).trip = id;
}

}  // namespace routing
