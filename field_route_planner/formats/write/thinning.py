"""Fewer points along a step, without taking the machine nearer to the edge than the plan allows."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import wanted_ground
from ...geometry.ways import drivable_ground
from ...machine import Machine
from ...plan import Kind, Plan, Step
from ...rig.shape import rig_of
from ...values import STRAIGHT_CHORD, Floats

FINEST_M = 0.01
"""A difference this small is accepted anywhere, since an autopilot stores positions no finer."""
BETWEEN_ROWS_M = 0.03  # the widest tolerance for a job with rows, which are to be driven exactly
CORNER_M = 0.1  # a turn of no wider radius is made on the spot, at one waypoint
_MOST_TURN_RAD = math.radians(45)  # from one segment to the next


def turns_on_the_spot(machine: Machine) -> bool:
    return machine.turn_radius <= CORNER_M and machine.trailer_length is None


class Thinner:
    """Replaces stretches of a step by straight segments that lie within `tolerance` of it.

    Near the edge of the field, an obstacle or a `no_work` zone the tolerance goes unused, so that a short cut
    never touches it.
    """

    def __init__(self, plan: Plan, tolerance: float) -> None:
        machine, margin = plan.machine, plan.options.margin
        if plan.job.rows:
            tolerance = min(tolerance, BETWEEN_ROWS_M)
        # However wide the tolerance, a turn must still look like one that the machine can drive.
        if not turns_on_the_spot(machine):
            tolerance = min(tolerance, machine.planning_radius * (1 - math.cos(_MOST_TURN_RAD / 2)))
        self.tolerance = max(FINEST_M, tolerance)
        self._long = max(STRAIGHT_CHORD, machine.planning_radius)
        vehicle: tuple[BaseGeometry, float]
        implement: tuple[BaseGeometry, float]
        vehicle = drivable_ground(plan.job, machine, margin).boundary, machine.body_width / 2
        implement = wanted_ground(plan.job).boundary, margin + machine.width / 2
        if (
            machine.has_body
        ):  # wherever any part of the rig may come near the edge, the route is kept as it is
            reach = (
                rig_of(machine).length
                + max(machine.width, machine.body_width) / 2
                + abs(machine.implement_left)
            )
            vehicle = implement = implement[0].union(vehicle[0]), margin + reach
        shapely.prepare([vehicle[0], implement[0]])
        self._keep_off = {Kind.TRAVEL: [vehicle], Kind.WORK: [vehicle, implement]}

    def thin(self, step: Step) -> list[int]:
        """The numbers of the points to keep, both ends among them."""
        kept, last = [0], len(step.points) - 1
        while (start := kept[-1]) < last:
            # Find a far point that one segment can reach: double the reach until it fails, then bisect.
            good, bad = start + 1, last + 1
            while bad - good > 1:
                end = min(2 * good - start, last) if bad > last else (good + bad) // 2
                if self._can_cut(step.points[start : end + 1], step.kind):
                    good = end
                else:
                    bad = end
            kept.append(good)
        return kept

    def _can_cut(self, points: Floats, kind: Kind) -> bool:
        off = farthest_from_chord(points)
        if off <= FINEST_M:
            return True
        # A long straight keeps both its ends, because a skewed pass would leave an unworked strip.
        if off > self.tolerance or np.hypot(*np.diff(points, axis=0).T).max() > self._long:
            return False
        return self.keeps_off(points[[0, -1]], kind)

    def keeps_off(self, ends: Floats, kind: Kind) -> bool:
        """Whether the straight between two points keeps the plan's distance from every edge."""
        segment = shapely.linestrings(ends)
        return not any(
            shapely.dwithin(edge, segment, max(reach - FINEST_M, 0)) for edge, reach in self._keep_off[kind]
        )


def farthest_from_chord(points: Floats) -> float:
    """The greatest distance of any of the points from the straight between the first and the last."""
    offsets = points - points[0]
    chord = offsets[-1]
    along = np.clip(offsets @ chord / max(chord @ chord, 1e-18), 0, 1)
    return float(np.hypot(*(offsets - along[:, None] * chord).T).max())
