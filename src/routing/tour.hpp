// A route under edit: a linked list of undirected tracks, cut into trips, with undo.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "problem.hpp"

namespace routing {

// Items that can be changed and then kept or restored, in time proportional to the changes.
template <class Item>
class Journal {
public:
    explicit Journal(int size) : now_(size), kept_(size), changed_(size + 1), marked_(size) {}

    const Item& operator[](int at) const { return now_[at]; }

    Item& edit(int at) {
        changed_[count_] = at;
        count_ += 1 - marked_[at];
        marked_[at] = 1;
        return now_[at];
    }

    void keep() { copy(now_, kept_); }
    void undo() { copy(kept_, now_); }

private:
    void copy(const std::vector<Item>& from, std::vector<Item>& to) {
        for (int k = 0; k < count_; ++k) {
            to[changed_[k]] = from[changed_[k]];
            marked_[changed_[k]] = 0;
        }
        count_ = 0;
    }

    std::vector<Item> now_, kept_;
    std::vector<int> changed_, marked_;
    int count_ = 0;
};

// Which trip a track joins when it is put between two others.
enum class Join { kEarlier, kLater, kNew };

// A move edits the list, calls `settle` to learn the new cost, and then calls `keep` or `undo`. Tracks have
// no direction here: the cost is always that of the best directions for the present sequence.
class Tour {
public:
    // A track's place in the list. For each of its directions, `reach` is the best cost from the head and
    // `finish` the best cost to the tail. Both are stored less the cost of the better direction, so after
    // an edit they need updating only for the few tracks whose choice of direction it affects.
    struct alignas(64) Slot {
        Block reach;
        Block finish;
        Block link;  // to `next`
        float step;  // what was taken off `reach`; the steps add up to the tour's cost
        std::int16_t previous, next, trip;
        bool stale_reach, stale_finish;  // whether the next slot's `reach`, or this `finish`, is out of date
    };
    struct Trip {
        Load load;
        int first, last, size;
    };

    // A few tracks that follow each other in one trip, or the place for some if there are none.
    struct String {
        static constexpr int kLongest = 3;
        int before, after, trip, size;
        int tracks[kLongest];
        Load load;
    };

    explicit Tour(const Problem& problem);

    void assign(const Sequence& sequence);
    void read(Sequence& sequence) const;

    const Slot& operator[](int track) const { return slots_[track]; }
    const Trip& trip(int id) const { return trips_[id]; }
    int trip_count() const { return now_.trips; }
    double cost() const { return now_.cost; }
    Load excess() const { return now_.excess; }

    // What it adds to put a track with these links between `before` and the track after it.
    float insertion_cost(int before, Block in, Block out) const {
        const Slot& a = slots_[before];
        const Block finish = slots_[a.next].finish;
        return least_less_least(forwards(a.reach, in) + (out + finish), a.reach + a.link + finish);
    }
    bool ends_trip(int track) const { return slots_[track].trip != slots_[slots_[track].next].trip; }

    // Edits. Loads are always up to date, but the cost, `reach` and `finish` only after `settle`.

    // Takes out `first` to `last`, which follow each other in one trip.
    void remove(int first, int last);
    void insert(int track, int before, Join join);
    // Puts a refill after `track`, or takes it away.
    void set_refill(int track, bool refill);
    // These two take whole trips, or a part of one trip. The head is not among them.
    void reverse(int first, int last);
    void move(int first, int last, int before);
    // Puts the tracks of `string` where those of `place` are, which must be put somewhere else in turn.
    void replace(const String& place, const String& string, bool reversed);
    void settle();

    void keep();
    void undo();

private:
    struct Totals {
        double cost;
        Load excess;
        int trips;
    };

    void connect(int from, int to);
    void spread_forwards(int from);
    void spread_backwards(int from);
    void add_load(int trip, Load load);
    void drop_trip(int trip);

    const Problem& problem_;
    Journal<Slot> slots_;
    Journal<Trip> trips_;
    Totals now_{}, kept_{};
    std::vector<int> unsettled_;  // slots whose link has changed
};

}  // namespace routing
