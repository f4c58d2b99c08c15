// Crosses two routes: a few neighbouring trips of the donor replace the trips that work the same tracks.
#pragma once

#include "rebuild.hpp"

namespace routing {

// Also sets the walk's focus on the tracks that this has moved or has left in a changed trip.
void graft(Walk& walk, Rebuilder& rebuilder, const Sequence& donor);

}  // namespace routing
