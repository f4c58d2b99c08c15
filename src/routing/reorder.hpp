// Moves that keep long parts of the route whole. If its estimate adds more than `allowance` to the cost, a
// move leaves the tour as it was and returns false.
#pragma once

#include "walk.hpp"

namespace routing {

// Reverses a run of trips, or moves it to another refill. This is what changes the choice of depots.
bool reorder_trips(Walk& walk, float allowance);

// Makes two nearby tracks follow each other by reversing all that lies between them.
bool reverse_between(Walk& walk, float allowance);

// Makes two nearby tracks of different trips follow each other by exchanging the rest of their trips.
bool exchange_tails(Walk& walk, float allowance);

}  // namespace routing
