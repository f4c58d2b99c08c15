#include "tour.hpp"

#include <cmath>

namespace routing {
namespace {

// Whether a new `reach` or `finish` equals the old one, but for the rounding of sums as large as `scale`.
bool settled(Block a, Block b, float scale) {
    const Block change = a - b;
    return std::fabs(change[0] - change[3]) <= 1e-6f * scale;
}

}  // namespace

Tour::Tour(const Problem& problem)
    : problem_(problem), slots_(problem.tracks + 2), trips_(problem.tracks + 2) {}

void Tour::assign(const Sequence& sequence) {
    now_ = {0.0, 0, 1};
    int last = problem_.head;
    (slots_.edit(last) = Slot{}).previous = last;
    trips_.edit(0) = {0, last, last, 1};
    add_load(0, problem_.demand[last]);
    for (const Visit& visit : sequence) {
        if (visit.refill) trips_.edit(now_.trips++) = {0, visit.track, visit.track, 0};
        const int id = now_.trips - 1;
        add_load(id, problem_.demand[visit.track]);
        Trip& trip = trips_.edit(id);
        trip.last = visit.track;
        ++trip.size;
        (slots_.edit(visit.track) = Slot{}).trip = id;
        connect(last, visit.track);
        last = visit.track;
    }
    (slots_.edit(problem_.tail) = Slot{}).trip = -1;
    slots_.edit(problem_.tail).next = problem_.tail;
    connect(last, problem_.tail);
    settle();
    keep();
}

void Tour::read(Sequence& sequence) const {
    sequence.clear();
    for (int at = slots_[problem_.head].next; at != problem_.tail; at = slots_[at].next)
        sequence.push_back({at, slots_[at].trip != slots_[slots_[at].previous].trip});
}

void Tour::remove(int first, int last) {
    const int before = slots_[first].previous, after = slots_[last].next, id = slots_[first].trip;
    Load load = 0;
    Trip& trip = trips_.edit(id);
    for (int at = first; at != after; at = slots_[at].next) {
        Slot& slot = slots_.edit(at);
        load += problem_.demand[at];
        now_.cost -= slot.step;
        slot.step = 0.0f;
        slot.trip = -1;
        slot.stale_reach = slot.stale_finish = false;
        --trip.size;
    }
    add_load(id, -load);
    trip.first = trip.first == first ? after : trip.first;
    trip.last = trip.last == last ? before : trip.last;
    if (trip.size == 0) drop_trip(id);
    connect(before, after);
}

void Tour::insert(int track, int before, Join join) {
    const int after = slots_[before].next;
    const int id = join == Join::kNew ? now_.trips++ : slots_[join == Join::kEarlier ? before : after].trip;
    Trip& trip = trips_.edit(id);
    if (join == Join::kNew) trip = {0, track, track, 0};
    trip.first = trip.first == after ? track : trip.first;
    trip.last = trip.last == before ? track : trip.last;
    ++trip.size;
    add_load(id, problem_.demand[track]);
    slots_.edit(track).trip = id;
    connect(before, track);
    connect(track, after);
}

void Tour::set_refill(int track, bool refill) {
    const int after = slots_[track].next;
    if (after == problem_.tail || ends_trip(track) == refill) return;
    const int from = slots_[after].trip, to = refill ? now_.trips++ : slots_[track].trip;
    Trip &source = trips_.edit(from), &target = trips_.edit(to);
    if (refill) target = {0, after, after, 0};
    Load load = 0;
    for (int at = after; slots_[at].trip == from; at = slots_[at].next) {
        slots_.edit(at).trip = to;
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
    const int before = slots_[first].previous, after = slots_[last].next;
    if (slots_[first].trip == slots_[last].trip) {
        Trip& trip = trips_.edit(slots_[first].trip);
        trip.first = trip.first == first ? last : trip.first;
        trip.last = trip.last == last ? first : trip.last;
    } else {
        for (int at = first; at != after;) {
            Trip& trip = trips_.edit(slots_[at].trip);
            at = slots_[trip.last].next;
            std::swap(trip.first, trip.last);
        }
    }
    for (int from = before, to = last; from != first;) {
        const int following = slots_[to].previous;
        connect(from, to);
        from = to;
        to = following;
    }
    connect(first, after);
}

void Tour::move(int first, int last, int before) {
    connect(slots_[first].previous, slots_[last].next);
    connect(last, slots_[before].next);
    connect(before, first);
}

void Tour::replace(const String& place, const String& string, bool reversed) {
    const bool opens = slots_[place.before].trip != place.trip,
               closes = slots_[place.after].trip != place.trip;
    int last = place.before;
    for (int k = 0; k < string.size; ++k) {
        const int track = string.tracks[reversed ? string.size - 1 - k : k];
        slots_.edit(track).trip = place.trip;
        connect(last, track);
        last = track;
    }
    connect(last, place.after);
    Trip& trip = trips_.edit(place.trip);
    if (opens) trip.first = slots_[place.before].next;
    if (closes) trip.last = last;
    trip.size += string.size - place.size;
    add_load(place.trip, string.load - place.load);
}

void Tour::settle() {
    for (const int at : unsettled_)
        if (slots_[at].stale_reach) spread_forwards(at);
    for (auto at = unsettled_.rbegin(); at != unsettled_.rend(); ++at)
        if (slots_[*at].stale_finish) spread_backwards(*at);
    unsettled_.clear();
}

void Tour::keep() {
    slots_.keep();
    trips_.keep();
    kept_ = now_;
}

void Tour::undo() {
    slots_.undo();
    trips_.undo();
    now_ = kept_;
    unsettled_.clear();
}

void Tour::connect(int from, int to) {
    Slot &a = slots_.edit(from), &b = slots_.edit(to);
    a.next = to;
    b.previous = from;
    a.link = problem_.link(from, to, a.trip != b.trip);
    a.stale_reach = a.stale_finish = true;
    unsettled_.push_back(from);
}

// Brings `reach` and the cost up to date, as far as the link after `from` has changed them.
void Tour::spread_forwards(int from) {
    double cost = now_.cost;
    Slot* slot = &slots_.edit(from);
    Block reach = slot->reach;
    for (bool more = true; more;) {
        slot->stale_reach = false;
        reach = forwards(reach, slot->link);
        const int at = slot->next;
        slot = &slots_.edit(at);
        const Block step = best_into(reach);
        reach -= step;
        cost += static_cast<double>(step[0]) - slot->step;
        slot->step = step[0];
        more = (at != problem_.tail) & (slot->stale_reach | !settled(reach, slot->reach, step[0]));
        slot->reach = reach;
    }
    now_.cost = cost;
}

void Tour::spread_backwards(int from) {
    Block finish = slots_[slots_[from].next].finish;
    for (int at = from;;) {
        Slot& slot = slots_.edit(at);
        slot.stale_finish = false;
        finish = backwards(slot.link, finish);
        const Block step = best_out_of(finish);
        finish -= step;
        const bool more = (at != problem_.head) &
                          (slots_[slot.previous].stale_finish | !settled(finish, slot.finish, step[0]));
        slot.finish = finish;
        if (!more) return;
        at = slot.previous;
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
    for (int at = trip.first, left = trip.size; left > 0; at = slots_[at].next, --left)
        slots_.edit(at).trip = id;
}

}  // namespace routing
