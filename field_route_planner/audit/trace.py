"""A plan's points, measured once for all of the rules."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import field_shape
from ..plan import Kind, Plan, motion_of
from ..rig.dosing import Dosing
from ..rig.motion import Motion
from ..values import STRAIGHT_CHORD, Floats, Ints
from .outline import Ground
from .tolerances import (
    CHORD_METRES,
    CORNER_CUT_METRES,
    POSITION_METRES,
    SHORTEST_CHORD_METRES,
    SHORTEST_STEP_METRES,
)

Flags = NDArray[np.bool_]


class Chords(NamedTuple):
    """The route from point to point, in driving order, with very short chords joined."""

    starts: Floats
    ends: Floats
    headings: Floats
    """Where the machine's nose points. Not wrapped, so that a difference is the angle turned."""
    lengths: Floats
    bendable: Floats
    """Metres in which the machine may be turning: all of a curve's chord, little of a straight."""
    steps: Ints


class Trace:
    """Takes nothing from the plan but its job, its settings and its steps as they are now.

    The lengths and levels that a plan works out for itself are not used, so they cannot hide a fault.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.working = np.array([step.kind == Kind.WORK for step in plan.steps])
        self.stopping = np.array([step.kind == Kind.STOP for step in plan.steps])
        self._points = np.vstack([step.points for step in plan.steps])
        counts = np.array([len(step.points) for step in plan.steps])
        self._step_of = np.repeat(np.arange(len(counts)), counts)
        self._last = counts.cumsum() - 1
        self._first = self._last - counts + 1
        self._hops = np.r_[0.0, np.hypot(*np.diff(self._points, axis=0).T)]
        self.gaps: Floats = self._hops[self._first]
        """From the end of the step before to the start of each step."""
        self._hops[self._first] = 0.0
        self.lengths: Floats = np.add.reduceat(self._hops, self._first)

    @cached_property
    def shapes(self) -> np.ndarray:
        """A line for each step that moves, and a point for each stop."""
        shapes = np.asarray(shapely.points(self._points[self._first]))
        moving = ~self.stopping[self._step_of]
        if moving.any():
            shapely.linestrings(self._points[moving], indices=self._step_of[moving], out=shapes)
        return shapes

    @cached_property
    def motion(self) -> Motion:
        return motion_of(self.plan)

    @cached_property
    def dosing(self) -> Dosing:
        return Dosing(self.motion, self.plan.steps, np.r_[0.0, self.lengths.cumsum()])

    @cached_property
    def dosed(self) -> Floats:
        """For each step, the metres at full width and the machine's rate that would take as much product."""
        if any(step.sections for step in self.plan.steps):
            return self.dosing.by_step(self.dosing.dosed)
        return self.motion.worked_by_step if self.plan.machine.has_body else self.lengths * self.working

    @cached_property
    def ground(self) -> Ground:
        """The field less its margin."""
        return Ground(field_shape(self.plan.job), self.plan.options.margin)

    @cached_property
    def leaves_field(self) -> Flags:
        """For each step, whether the vehicle is anywhere outside the field less its margin."""
        clearance = self.plan.options.margin + self.plan.machine.body_width / 2
        return ~self.inside_field(self.shapes, clearance - POSITION_METRES)

    def inside_field(self, shapes: np.ndarray, clearance: float) -> Flags:
        return keeps_inside(shapes, *self._field_and_edge, clearance)

    @cached_property
    def _field_and_edge(self) -> tuple[BaseGeometry, BaseGeometry]:
        field = field_shape(self.plan.job)
        return field, field.boundary

    @cached_property
    def chords(self) -> Chords:
        stations = self._hops.cumsum()
        kept = self._chord_ends(stations - stations[self._first][self._step_of])
        same_step = self._step_of[kept[:-1]] == self._step_of[kept[1:]]
        first, last = kept[:-1][same_step], kept[1:][same_step]
        steps = self._step_of[first]
        east, north = (self._points[last] - self._points[first]).T
        backing = np.array([bool(step.reverse) for step in self.plan.steps])[steps]
        corner = corner_length(self.plan.machine.turn_radius)
        bendable = np.where(self._hops > STRAIGHT_CHORD, corner, self._hops).cumsum()
        return Chords(
            self._points[first],
            self._points[last],
            np.unwrap(np.arctan2(north, east) + np.pi * backing),
            stations[last] - stations[first],
            bendable[last] - bendable[first],
            steps,
        )

    def _chord_ends(self, into_step: Floats) -> Ints:
        """Both ends of each step, and between them the first point in each length of a shortest chord."""
        step_length = self.lengths[self._step_of]
        kept = np.diff(np.floor(into_step / SHORTEST_CHORD_METRES), prepend=-1) != 0
        kept &= into_step < step_length - SHORTEST_CHORD_METRES / 2
        kept[self._first] = kept[self._last] = True
        return np.flatnonzero(kept & (step_length >= SHORTEST_STEP_METRES))


def corner_length(radius: float) -> float:
    """The longest arc that may be drawn as a corner between two straights.

    An arc of length s passes s^2 / (8 radius) inside the corner that it rounds off.
    """
    return min(math.sqrt(8 * radius * CORNER_CUT_METRES), CHORD_METRES)


def keeps_inside(shapes: np.ndarray, ground: BaseGeometry, edge: BaseGeometry, clearance: float) -> Flags:
    """For each shape, whether it is on `ground` and further than `clearance` from its `edge`."""
    shapely.prepare([ground, edge])
    near = shapely.dwithin(edge, shapes, clearance) if clearance > 0 else shapely.intersects(edge, shapes)
    return shapely.intersects(ground, shapes) & ~near
