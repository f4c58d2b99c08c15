# One stretch of a route. It begins where the step before it ended.
uint8 WORK = 0    # implement on, at full width
uint8 TRAVEL = 1  # implement off
uint8 STOP = 2    # the machine stands to refill
uint8 kind

# Points in driving order: one for a stop. Curves are sampled every 0.5 m or closer; a straight has only its ends.
float64[] x
float64[] y

bool reverse   # TRAVEL only: the machine backs along the points
bool headland  # WORK only: part of a headland pass
string depot   # STOP only: the name of the depot

float64 distance    # metres along the route at the start of the step
float64 tank_level  # volume in the tank at the end of the step; NaN with no tank
