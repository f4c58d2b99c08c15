// The moves of the search with stocks. Each edits a plain list of items, which is then priced as a whole:
// one stop can change what every other must give.
#pragma once

#include "limits.hpp"
#include "random.hpp"

namespace routing {

void read_trips(const StockProblem& problem, const Items& items, Trips& trips);

// Takes out the stops that can serve nothing: a second one at a source before the next track, and any after
// the last track.
void tidy(const StockProblem& problem, Items& items);

class StockMoves {
public:
    StockMoves(const StockProblem& problem, const Limits& limits, Random& random)
        : problem_(problem), limits_(limits), random_(random) {}

    // Takes out strings of nearby tracks, perhaps changes a stop beside them, and puts each track back.
    void rebuild(Items& items);
    // Reverses, moves or exchanges parts of the route. False if it has left the route as it was.
    bool reorder(Items& items);
    // Adds, drops, shifts or changes stops, and keeps the tracks in their order. False likewise.
    bool restock(Items& items);

private:
    void remove_string(Items& items, int at);
    void disturb_stops(Items& items, int at);
    void reinsert(Items& items, int track);

    void list_stops(const Items& items);
    int any_stop() { return stops_[random_.below(static_cast<int>(stops_.size()))]; }
    int any_source() { return random_.below(static_cast<int>(problem_.stops_of.size())); }
    void set_stop(Items& items, int at, int source);
    void add_stop(Items& items, int at, int source);
    bool shift_stops(Items& items);
    bool move_trips(Items& items);
    int trip_end(const Items& items, int at) const;

    const StockProblem& problem_;
    const Limits& limits_;
    Random& random_;
    std::vector<int> removed_, stops_;
    std::vector<Block> finish_;
    std::vector<float> prices_;
    Trips trips_;
};

}  // namespace routing
