// A route under edit: a linked list of undirected tracks, cut into trips, with undo.
#pragma once

#include <algorithm>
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

class Tour {
public:
    // `reach` and `finish` are the best costs from the head and to the tail for each direction, less
    // that of the better direction. An edit thus changes them only as far as it changes a preference.
    struct Stop {
        Block reach;
        Block finish;
        Block link;  // to `next`
        float step;  // what was taken off `reach`; the steps add up to the tour's cost
        int previous, next, trip;
    };
    struct Trip {
        double load;
        int first, last, size;
    };

    explicit Tour(const Problem& problem);

    void assign(const Sequence& sequence);
    void read(Sequence& sequence) const;

    const Stop& operator[](int track) const { return stops_[track]; }
    const Trip& trip(int id) const { return trips_[id]; }
    int trip_count() const { return now_.trips; }
    double cost() const { return now_.cost; }
    bool feasible() const { return now_.overloaded == 0; }
    double excess() const { return feasible() ? 0.0 : now_.excess; }
    double excess_of(double load) const { return std::max(0.0, load - capacity_); }

    // What it adds to put a track with these links between `before` and the stop after it.
    float insertion_cost(int before, Block in, Block out) const {
        const Stop& a = stops_[before];
        const Block finish = stops_[a.next].finish;
        return least(forwards(a.reach, in) + out + finish) - least(a.reach + a.link + finish);
    }

    // Takes out `first` to `last`, which follow each other in one trip.
    void remove(int first, int last);
    void insert(int track, int before, Join join);

    void keep();
    void undo();

private:
    struct Totals {
        double cost, excess;
        int overloaded, trips;
    };

    void connect(int from, int to);
    void spread(int first, int last);
    void add_load(int trip, double load);
    void drop_trip(int trip);

    const Problem& problem_;
    double capacity_;
    Journal<Stop> stops_;
    Journal<Trip> trips_;
    Totals now_{}, kept_{};
};

}  // namespace routing
