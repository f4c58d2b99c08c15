"""Lanes for a rig. Each runs one way, since a trailer takes another line on the way back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.fitting import runs
from ...geometry.ground import merged
from ...rig.swath import swaths
from ...values import STRAIGHT_CHORD, Floats, Mask
from ..graph.work import DEMAND_MARGIN
from ..layout.lanes import LaneKind
from .room import Room

SNAP_METRES = 0.1  # a station this near to the end of a straight is moved onto it


@dataclass(frozen=True, eq=False)
class RigLane:
    """A path on which the folded rig keeps inside its ground. Stations are metres of the reference point."""

    room: Room
    states: Floats
    """A chord apart, or further on a straight with the rig in line. A closed lane's last is its first."""
    kind: LaneKind
    level: int = 0
    closed: bool = False
    for_work: bool = False
    """False for a lane that is only travelled on."""
    round_obstacle: bool = False

    @property
    def is_outer_pass(self) -> bool:
        return self.level == 0 and not self.round_obstacle

    @property
    def middle(self) -> Floats:
        """Of the implement's way along it."""
        return self.room.rig.implement_poses(self.at([self.length / 2]))[0, :2]

    @cached_property
    def stations(self) -> Floats:
        return _running_sum(np.hypot(*(self.states[1:, :2] - self.states[:-1, :2]).T))

    @cached_property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def worked(self) -> Floats:
        """The area that the implement sweeps up to each state, over its width."""
        if len(self.states) == 2 and not self.states[:, 3:].any():
            return self.stations
        return _running_sum(self.room.rig.worked_metres(self.states))

    @cached_property
    def workable(self) -> "list[RigStretch]":
        """The stretches on which the implement is wholly in the field."""
        at = self.stations.tolist()
        return [RigStretch(self, at[a], at[b]) for a, b in runs(self.room.working.clear_moves(self.states))]

    @cached_property
    def _folded_metres(self) -> Floats:
        boom = self.room.boom
        blocked = True if boom is None or self.kind == LaneKind.ROAD else ~boom.clear_moves(self.states)
        return _running_sum(np.diff(self.stations) * blocked)

    def needs_folding(self, starts: Floats, ends: Floats) -> Mask:
        """For each stretch, whether the implement has to be in on any of it."""
        if not (totals := self._folded_metres)[-1]:
            return np.zeros(len(starts), bool)
        return self._sum_to(ends, totals) - self._sum_to(starts, totals) > 0

    def turning_metres(self, starts: Floats, ends: Floats) -> Floats:
        """Metres of each stretch in bends that are driven at the turning speed."""
        bends = np.abs(self.states[1:, -1] + self.states[:-1, -1]) * self.room.radius > 0.6
        totals = _running_sum(np.diff(self.stations) * bends)
        return self._sum_to(ends, totals) - self._sum_to(starts, totals)

    def snapped(self, stations: ArrayLike) -> Floats:
        """In a bend, the machine can leave the lane only at one of its states."""
        at, known = np.clip(np.asarray(stations, float), 0, self.length), self.stations
        after = known[1:-1].searchsorted(at) + 1
        low, high = known[after - 1], known[after]
        nearest = np.where(at - low < high - at, low, high)
        return np.where((high - low > STRAIGHT_CHORD) & (np.abs(nearest - at) > SNAP_METRES), at, nearest)

    def spaced(self, step: float) -> Floats:
        """Snapped stations about `step` apart, from the start to the end."""
        at = np.unique(self.snapped(np.linspace(0, self.length, int(np.ceil(self.length / step)) + 1)))
        return at[:-1] if self.closed else at

    def at(self, stations: ArrayLike) -> Floats:
        """The states at snapped stations."""
        wanted, known = np.asarray(stations, float), self.stations
        after = known[1:-1].searchsorted(wanted) + 1
        before = after - 1
        low, states = known[before], self.states[before]
        return states + ((wanted - low) / (known[after] - low))[:, None] * (self.states[after] - states)

    def cut(self, start: float, end: float) -> Floats:
        """The states from one station to a later one, which on a closed lane may lie a lap further."""
        if end > self.length + 1e-9:
            rest = self.cut(0.0, end - self.length)[1:]
            rest[:, 2] += self.states[-1, 2] - self.states[0, 2]
            return np.vstack([self.cut(start, self.length), rest])
        first, last = self.stations.searchsorted([start + 1e-6, end - 1e-6])
        ends = self.at([start, end])
        return np.concatenate([ends[:1], self.states[first:last], ends[1:]])

    def _sum_to(self, stations: Floats, totals: Floats) -> Floats:
        laps = stations > self.length + 1e-9
        return laps * totals[-1] + np.interp(stations - laps * self.length, self.stations, totals)


@dataclass(frozen=True, eq=False)
class RigStretch:
    """Part of a lane, between two snapped stations."""

    lane: RigLane
    start: float
    end: float
    twin: "RigStretch | None" = None
    """The same ground worked the other way, where that can be done."""

    @cached_property
    def length(self) -> float:
        """The area that it treats, over the working width."""
        low, high = np.interp([self.start, self.end], self.lane.stations, self.lane.worked)
        return max(float(high - low) * DEMAND_MARGIN, self.twin.length if self.twin else 0.0)

    @cached_property
    def states(self) -> Floats:
        return self.lane.cut(self.start, self.end)

    @property
    def points(self) -> Floats:
        return self.states[:, :2]

    @property
    def stances(self) -> Floats:
        return self.states

    @property
    def stances_back(self) -> Floats | None:
        return self.twin.states if self.twin else None

    @property
    def first_point(self) -> Floats:
        return self.lane.at([self.start])[0, :2]

    @cached_property
    def swaths(self) -> list[shapely.Polygon]:
        return swaths(self.lane.room.rig, self.states)

    @cached_property
    def ground(self) -> BaseGeometry:
        """The swaths as one shape."""
        return merged(np.array(self.swaths, object))

    @cached_property
    def simple_ground(self) -> BaseGeometry:
        """The same with fewer corners, for laying the work beside it."""
        return self.ground.simplify(self.lane.room.site.size.slack / 4)

    def part(self, start: float, end: float) -> "RigStretch":
        """With the part of the twin that covers the same ground."""
        if (start, end) == (self.start, self.end):
            return self
        twin = self.twin
        if twin is not None:
            shares = (self.end - np.array([end, start])) / (self.end - self.start)
            twin = RigStretch(
                twin.lane, *twin.lane.snapped(twin.start + shares * (twin.end - twin.start)).tolist()
            )
        return RigStretch(self.lane, start, end, twin)


def _running_sum(amounts: Floats) -> Floats:
    return np.concatenate([[0.0], amounts.cumsum()])


def drivable_parts(room: Room, states: Floats, closed: bool, shortest: float) -> list[tuple[Floats, bool]]:
    """The parts of a fitted path on which the folded rig fits, each with whether it is closed."""
    clear = room.body.clear_moves(states)
    if clear.all():
        return [(states, closed)]
    if closed:
        again = states[1:].copy()
        again[:, 2] += states[-1, 2] - states[0, 2]
        states = np.vstack([states, again])
    return [(states[a : b + 1], False) for a, b in runs(clear, closed) if (b - a) * room.chord > shortest]


def circle(room: Room, centre: Floats, radius: float, side: int) -> RigLane:
    """A lane on which the rig has settled into a steady turn, to the left for `side` 1."""
    yaws = side * np.linspace(0, 2 * np.pi, int(np.ceil(2 * np.pi * radius / room.chord)) + 1)
    points = centre + side * radius * np.column_stack([np.sin(yaws), -np.cos(yaws)])
    steady = np.broadcast_to([side * room.rig.steady_hitch(radius), side / radius], (len(yaws), 2))
    return RigLane(room, np.column_stack([points, yaws, steady]), LaneKind.LOOP, closed=True)
