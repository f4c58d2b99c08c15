// The cheapest move: two short strings of tracks change places, or one moves.
#pragma once

#include "walk.hpp"

namespace routing {

constexpr int kExchangeKinds = 8;

// Tries one exchange, whose `kind`, from 0, sets the lengths of the strings. If its estimate adds more than
// `allowance` to the cost, it leaves the tour as it was and returns false.
bool exchange(Walk& walk, int kind, float allowance);

}  // namespace routing
