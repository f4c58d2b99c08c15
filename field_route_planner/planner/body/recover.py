"""Finds the lanes that the states of an earlier plan lie on."""

from collections.abc import Iterator

import numpy as np
import shapely

from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import wrapped
from ...geometry.curves.walls import walls_along
from ...rig.motion import Motion
from ...values import Floats, Mask
from ..layout.lanes import LaneKind
from .lanes import RigLane, RigStretch
from .room import Room

ON_LANE_METRES = 0.003  # a plan file's rounding, and what a link misses its goal by
ON_LANE_RADIANS = 0.02  # the heading and the hitch angle that a plan's points give are this close


def placed_on(lanes: list[RigLane], stances: Floats) -> Iterator[tuple[RigLane, Floats, Mask]]:
    """For each lane that some of the stances lie on: the station of each, and which of them do."""
    points = stances[:, :2]
    low, high = points.min(axis=0) - 1, points.max(axis=0) + 1
    for lane in lanes:
        line = lane.states[:, :2]
        if (line.max(axis=0) < low).any() or (line.min(axis=0) > high).any():
            continue
        chord, foot = walls_along([line]).nearest(points)
        stations = lane.stations[chord] + np.hypot(*(foot - line[chord]).T)
        misses = np.abs(wrapped(lane.at(stations)[:, 2:4] - stances[:, 2:4])).max(axis=1)
        # A plan's chord lies inside the curve that it stands for, but its ends lie on it.
        on = (np.hypot(*(foot - points).T) < ON_LANE_METRES) & (misses < ON_LANE_RADIANS)
        if on.any():
            yield lane, stations, on


def exactly_on(lanes: list[RigLane], stances: Floats) -> list[tuple[int, RigLane, float]]:
    """Where a route could change over to a lane: the first stance of each visit, the lane and its station."""
    found = []
    for lane, stations, on in placed_on(lanes, stances):
        snapped = lane.snapped(stations)
        exact = on & (np.abs(snapped - stations) < ON_LANE_METRES)
        # A route that only touches a lane in passing is steered otherwise.
        for first, end in runs(on):
            if end - first > 1 or end == len(on):
                found += [
                    (n, lane, float(snapped[n]))
                    for n in (first + np.flatnonzero(exact[first:end])[:1]).tolist()
                ]
    return sorted(found, key=lambda each: each[0])


def stretches_of(lanes: list[RigLane], stances: Floats) -> list[RigStretch] | None:
    """The stretches that make up a piece of work, or None if part of it lies on none of the lanes."""
    placed, found, done = list(placed_on(lanes, stances)), [], 0
    while done < len(stances) - 1:
        counts = [int(on[done:].cumprod().sum()) for _, _, on in placed]
        if max(counts, default=0) < 2:
            return None
        lane, stations, _ = placed[int(np.argmax(counts))]
        along = stations[done : done + max(counts)]
        start = float(along[0])
        end = start + float(((np.diff(along) + 0.01) % lane.length - 0.01).sum())
        spans = [(start, end), (0.0, end - lane.length)] if lane.closed else [(start, end)]
        found += [
            RigStretch(lane, *ends)
            for span in spans
            if np.ptp(ends := lane.snapped(span).tolist()) > 0.005 and span[1] > 0
        ]
        done += max(counts) - 1
    return found


def lane_of_its_own(room: Room, motion: Motion, start: float, end: float, headland: bool) -> RigStretch:
    """For work on no lane, as in a plan from another release: the old route between two stations. The lane
    takes in some of the way there and on, which is known to lead to the work and away from it."""
    low = max(start - room.sight, *motion.cusps[motion.cusps <= start + ON_LANE_METRES], 0.0)
    high = min(end + room.sight, *motion.cusps[motion.cusps >= end - ON_LANE_METRES], motion.stations[-1])
    first, last = motion.stations.searchsorted([low + ON_LANE_METRES, high - ON_LANE_METRES])
    at = motion.stations[first - 1 : last + 1]
    lane = all_of(room, states_of(room, motion, at), headland).lane
    return RigStretch(lane, *lane.snapped(np.interp([start, end], at, lane.stations)).tolist())


def all_of(room: Room, states: Floats, headland: bool) -> RigStretch:
    """The work on a new lane through these states."""
    level = 0 if room.site.edge.dwithin(shapely.LineString(states[:, :2]), 0.75 * room.site.size.width) else 1
    lane = RigLane(room, states, LaneKind.HEADLAND if headland else LaneKind.TRACK, level, for_work=True)
    return RigStretch(lane, 0.0, lane.length)


def states_of(room: Room, motion: Motion, at: Floats) -> Floats:
    """The stances at these stations, with the curvature that the route has at each."""
    low, high = ((at + side * room.chord).clip(0, motion.stations[-1]) for side in (-1, 1))
    bends = (motion.at(high)[:, 2] - motion.at(low)[:, 2]) / np.maximum(high - low, 1e-9)
    return np.column_stack([motion.at(at), bends.clip(-1 / room.radius, 1 / room.radius)])
