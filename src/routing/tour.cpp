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
    : problem_(problem), stops_(problem.tracks + 2), trips_(problem.tracks + 2) {}

void Tour::assign(const Sequence& sequence) {
    now_ = {0.0, 0, 1};
    int last = problem_.head;
    (stops_.edit(last) = Stop{}).previous = last;
    trips_.edit(0) = {0, last, last, 1};
    add_load(0, problem_.demand[last]);
    for (const Visit& visit : sequence) {
        if (visit.refill) trips_.edit(now_.trips++) = {0, visit.track, visit.track, 0};
        const int id = now_.trips - 1;
        add_load(id, problem_.demand[visit.track]);
        Trip& trip = trips_.edit(id);
        trip.last = visit.track;
        ++trip.size;
        (stops_.edit(visit.track) = Stop{}).trip = id;
        connect(last, visit.track);
        last = visit.track;
    }
    (stops_.edit(problem_.tail) = Stop{}).trip = -1;
    stops_.edit(problem_.tail).next = problem_.tail;
    connect(last, problem_.tail);
    settle();
    keep();
}

void Tour::read(Sequence& sequence) const {
    sequence.clear();
    for (int at = stops_[problem_.head].next; at != problem_.tail; at = stops_[at].next)
        sequence.push_back({at, stops_[at].trip != stops_[stops_[at].previous].trip});
}

void Tour::remove(int first, int last) {
    const int before = stops_[first].previous, after = stops_[last].next, id = stops_[first].trip;
    Load load = 0;
    Trip& trip = trips_.edit(id);
    for (int at = first; at != after; at = stops_[at].next) {
        Stop& stop = stops_.edit(at);
        load += problem_.demand[at];
        now_.cost -= stop.step;
        stop.step = 0.0f;
        stop.trip = -1;
        stop.stale_reach = stop.stale_finish = false;
        --trip.size;
    }
    add_load(id, -load);
    trip.first = trip.first == first ? after : trip.first;
    trip.last = trip.last == last ? before : trip.last;
    if (trip.size == 0) drop_trip(id);
    connect(before, after);
}

void Tour::insert(int track, int before, Join join) {
    const int after = stops_[before].next;
    const int id = join == Join::kNew ? now_.trips++ : stops_[join == Join::kEarlier ? before : after].trip;
    Trip& trip = trips_.edit(id);
    if (join == Join::kNew) trip = {0, track, track, 0};
    trip.first = trip.first == after ? track : trip.first;
    trip.last = trip.last == before ? track : trip.last;
    ++trip.size;
    add_load(id, problem_.demand[track]);
    stops_.edit(track).trip = id;
    connect(before, track);
    connect(track, after);
}

void Tour::set_refill(int track, bool refill) {
    const int after = stops_[track].next;
    if (after == problem_.tail || ends_trip(track) == refill) return;
    const int from = stops_[after].trip, to = refill ? now_.trips++ : stops_[track].trip;
    Trip &source = trips_.edit(from), &target = trips_.edit(to);
    if (refill) target = {0, after, after, 0};
    Load load = 0;
    for (int at = after; stops_[at].trip == from; at = stops_[at].next) {
        stops_.edit(at).trip = to;
        load += problem_.demand[at];
        --source.size;
        ++target.size;
    }
    target.last = source.last;
    source.last = track;
    add_load(from, -load);
    add_load(to, load);
    if (!refill) drop_trip(from);
    connect(track, after);
}

void Tour::reverse(int first, int last) {
    const int before = stops_[first].previous, after = stops_[last].next;
    if (stops_[first].trip == stops_[last].trip) {
        Trip& trip = trips_.edit(stops_[first].trip);
        trip.first = trip.first == first ? last : trip.first;
        trip.last = trip.last == last ? first : trip.last;
    } else {
        for (int at = first; at != after;) {
            Trip& trip = trips_.edit(stops_[at].trip);
            at = stops_[trip.last].next;
            std::swap(trip.first, trip.last);
        }
    }
    for (int from = before, to = last; from != first;) {
        const int following = stops_[to].previous;
        connect(from, to);
        from = to;
        to = following;
    }
    connect(first, after);
}

void Tour::move(int first, int last, int before) {
    connect(stops_[first].previous, stops_[last].next);
    connect(last, stops_[before].next);
    connect(before, first);
}

void Tour::replace(const String& place, const String& string, bool reversed) {
    const bool opens = stops_[place.before].trip != place.trip, closes = stops_[place.after].trip != place.trip;
    int last = place.before;
    for (int k = 0; k < string.size; ++k) {
        const int track = string.tracks[reversed ? string.size - 1 - k : k];
        stops_.edit(track).trip = place.trip;
        connect(last, track);
        last = track;
    }
    connect(last, place.after);
    Trip& trip = trips_.edit(place.trip);
    if (opens) trip.first = stops_[place.before].next;
    if (closes) trip.last = last;
    trip.size += string.size - place.size;
    add_load(place.trip, string.load - place.load);
}

void Tour::settle() {
    for (const int at : unsettled_)
        if (stops_[at].stale_reach) spread_forwards(at);
    for (auto at = unsettled_.rbegin(); at != unsettled_.rend(); ++at)
        if (stops_[*at].stale_finish) spread_backwards(*at);
    unsettled_.clear();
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
    unsettled_.clear();
}

void Tour::connect(int from, int to) {
    Stop &a = stops_.edit(from), &b = stops_.edit(to);
    a.next = to;
    b.previous = from;
    a.link = problem_.link(from, to, a.trip != b.trip);
    a.stale_reach = a.stale_finish = true;
    unsettled_.push_back(from);
}

// Brings `reach` and the cost up to date, as far as the link after `from` has changed them.
void Tour::spread_forwards(int from) {
    double cost = now_.cost;
    Stop* stop = &stops_.edit(from);
    Block reach = stop->reach;
    for (bool more = true; more;) {
        stop->stale_reach = false;
        reach = forwards(reach, stop->link);
        const int at = stop->next;
        stop = &stops_.edit(at);
        const Block step = best_into(reach);
        reach -= step;
        cost += static_cast<double>(step[0]) - stop->step;
        stop->step = step[0];
        more = (at != problem_.tail) & (stop->stale_reach | !settled(reach, stop->reach, step[0]));
        stop->reach = reach;
    }
    now_.cost = cost;
}

void Tour::spread_backwards(int from) {
    Block finish = stops_[stops_[from].next].finish;
    for (int at = from;;) {
        Stop& stop = stops_.edit(at);
        stop.stale_finish = false;
        finish = backwards(stop.link, finish);
        const Block step = best_out_of(finish);
        finish -= step;
        const bool more = (at != problem_.head) & (stops_[stop.previous].stale_finish | !settled(finish, stop.finish, step[0]));
        stop.finish = finish;
        if (!more) return;
        at = stop.previous;
    }
}

void Tour::add_load(int id, Load load) {
    Trip& trip = trips_.edit(id);
    now_.excess += excess_of(trip.load + load) - excess_of(trip.load);
    trip.load += load;
}

// The last trip takes over the number, so that the numbers in use have no gaps.
void Tour::drop_trip(int id) {
    const int moved = --now_.trips;
    if (moved == id) return;
    const Trip trip = trips_.edit(id) = trips_[moved];
    for (int at = trip.first, left = trip.size; left > 0; at = stops_[at].next, --left) stops_.edit(at).trip = id;
}

}  // namespace routing
