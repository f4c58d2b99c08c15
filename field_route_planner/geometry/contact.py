"""Where along a plan the machine would first touch something that the plan does not know of."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..plan import Plan
from ..values import Floats

MOVES_AT_ONCE = 400
PROBE_METRES = 0.25
NEAR_METRES = 0.03  # for the chords of a curve; a part that passes this near counts as touching


def first_contact(plan: Plan, shape: BaseGeometry, start: float = 0.0, spare: float = 0.0) -> float:
    """The last station from `start` on at which every part of the machine is still `spare` metres clear of
    the shape, the implement too while it is out. Infinite if it stays clear to the end."""
    if shape.is_empty or len((motion := plan.motion).stations) < 2:
        return math.inf
    rig, gap = motion.rig, spare + NEAR_METRES
    reach = (
        gap + rig.length + abs(rig.implement.left) + max(part.width for part in (*rig.bodies, rig.implement))
    )
    low, high = np.reshape(shape.bounds, (2, 2)) + np.array([[-reach], [reach]])
    first = min(max(int(motion.stations.searchsorted(start, side="right")) - 1, 0), len(motion.stations) - 2)
    tails, heads = motion.stances[first:-1, :2], motion.stances[first + 1 :, :2]
    is_near = ((np.maximum(tails, heads) >= low) & (np.minimum(tails, heads) <= high)).all(axis=1)
    moves = first + np.flatnonzero(is_near)
    shapely.prepare(shape)
    for batch in np.split(moves, range(MOVES_AT_ONCE, len(moves), MOVES_AT_ONCE)):
        ends = np.maximum(motion.stations[np.column_stack([batch, batch + 1])], start)
        for number in np.flatnonzero(_touches(plan, shape, gap, ends, motion.out[batch])).tolist()[:1]:
            # A move on a straight may be long.
            begin, end = ends[number].tolist()
            at = np.linspace(begin, end, math.ceil((end - begin) / PROBE_METRES) + 2)
            out = np.full(len(at) - 1, motion.out[batch[number]])
            return float(at[_touches(plan, shape, gap, np.column_stack([at[:-1], at[1:]]), out).argmax()])
    return math.inf


def _touches(plan: Plan, shape: BaseGeometry, gap: float, moves: Floats, out: np.ndarray) -> np.ndarray:
    """For each pair of stations, whether the machine comes within the gap on its way between them."""
    rig = plan.motion.rig
    if not len(moves):
        return np.zeros(0, bool)
    stances = plan.motion.at(moves.ravel())

    def swept(corners: Floats, within: float) -> np.ndarray:
        hulls = shapely.convex_hull(shapely.linestrings(corners.reshape(len(moves), -1, 2)))
        return np.asarray(shapely.dwithin(shape, hulls, within))

    touches = swept(rig.tips(stances), gap) & out
    if not plan.machine.has_body:  # a point's vehicle is a disc, as in the audit
        return touches | swept(stances[:, :2], gap + plan.machine.body_width / 2)
    return np.any([touches, *(swept(rig.corners(part, stances), gap) for part in rig.bodies)], axis=0)
