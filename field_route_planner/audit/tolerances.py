"""What the audit lets pass, and why."""

POSITION_METRES = 0.02
"""At the boundary and between steps. A chord of a plan lies up to 1 cm inside the arc that it stands for,
and a replan may begin on a chord and go on along the arc, which makes twice that."""

ROUNDING_METRES = 2e-4
"""How far a point may have moved in a file. Nine decimals of a degree are 0.11 mm in each direction."""

SHORTEST_CHORD_METRES = 0.04
"""Shorter chords are joined before their heading is taken. Rounding turns one of this length by 0.01 rad."""

SHORTEST_STEP_METRES = 10 * ROUNDING_METRES
"""A shorter step has no heading that can be trusted, so it counts as a gap."""

GAP_SHARE = 0.01
"""Gaps that follow each other closely add up. Each metre driven makes up for this much of them."""

CORNER_CUT_METRES = 0.001
"""Two straights may meet at an angle that the machine can round off within this distance of the corner."""

SLIGHT_BEND_RADIANS = 0.001
"""A bend of less than this gets no chord of its own in a plan."""

ARC_OVER_CHORD = 1.002
"""An arc of 0.2 rad, the most that one chord stands for, is this much longer than that chord."""

CHORD_METRES, CHORD_RADIANS = 0.5, 0.2
"""The most of an arc that one chord stands for."""

SWEEP_SAG_METRES = 0.002
"""The arc that the implement's tip draws is followed by straight pieces that stay this close to it."""

TANK_SHARE = 1e-5
"""Of the capacity. A trip may use the tank to the last drop, and rounding changes its length a little."""

HITCH_RADIANS = 0.004
"""The heading at a point is taken from the chords beside it, and is off by this much where a curve begins."""

STEERING_WINDOWS = ((1.0, 1.15, 0.004), (3.0, 1.03, 0.0006))
"""Curvature is compared between two neighbouring stretches of each of these lengths in metres. With each
go a factor on the limit and an amount on top, for the error of chords, which weighs more in a short one."""
