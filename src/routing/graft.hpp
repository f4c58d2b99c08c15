// Recombination: a few neighbouring trips of one route take the place of the like trips of another.
#pragma once

#include "rebuild.hpp"

namespace routing {

// Also sets the walk's focus on the tracks that this has moved or has left in a changed trip.
void graft(Walk& walk, Rebuilder& rebuilder, const Sequence& donor);

}  // namespace routing
