// The cheapest move: two short strings of tracks change places, or one moves.
#pragma once

#include "walk.hpp"

namespace routing {

constexpr int kExchangeKinds = 8;

// Returns false if it has left the tour as it was, since it expects the move to add more than
// `allowance`. The kind, from 0, sets the lengths of the strings.
bool exchange(Walk& walk, int kind, float allowance);

}  // namespace routing
