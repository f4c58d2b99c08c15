"""Finds the lanes that the points of an earlier plan lie on."""

from collections.abc import Iterator

import numpy as np

from ...errors import PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...geometry.curves.segments import YAW, wrapped
from ...geometry.curves.walls import walls_along
from ...values import Floats, Pose
from .lanes import Lane, LaneKind, Stretch
from .site import Site

ON_LANE_METRES = 0.015  # more than a chord of the plan strays from its arc


class LaneFinder:
    def __init__(self, site: Site, lanes: list[Lane]) -> None:
        self._site, self._lanes = site, lanes
        lines = [lane.curve.points() for lane in lanes]
        self._walls = walls_along(lines)
        self._owner = np.repeat(np.arange(len(lanes)), [len(line) - 1 for line in lines])

    def stretches(self, line: Floats) -> Iterator[tuple[Stretch, bool]]:
        """The stretches that make up a line, each with whether the line runs against its lane.

        What lies on no lane, as in a plan made by another release, gets a lane of its own.
        """
        while len(line) > 1:
            lane = self._nearest((line[0] + line[1]) / 2)
            count, moves, first = self._follow(lane, line) if lane else (0, np.empty(0), 0.0)
            if lane is None or count == 0:
                yield from self._refit(line)
                return
            low, high = sorted((first, first + float(moves[:count].sum())))
            laps = (-lane.curve.length, 0, lane.curve.length) if lane.curve.closed else (0,)
            parts = [Stretch(lane, max(low + lap, 0), min(high + lap, lane.curve.length)) for lap in laps]
            against = bool(moves[0] < 0)
            ordered = parts if against else parts[::-1]
            yield from ((part, against) for part in ordered if part.length > 0.005)
            line = line[count:]

    def spot(self, pose: Pose, askew: float) -> tuple[Stretch, bool] | None:
        """Where a pose lies on a lane, if it does so exactly, with its heading at most `askew` off."""
        point = np.array(pose[:2])
        if (lane := self._nearest(point)) is None:
            return None
        stations, gaps = lane.curve.project(point[None])
        turned = abs(wrapped(lane.curve.poses(stations)[:, YAW] - pose.yaw)[0])
        if gaps[0] > 0.002 or min(turned, np.pi - turned) > askew:
            return None
        return Stretch(lane, stations[0], stations[0]), bool(turned > np.pi / 2)

    def _nearest(self, point: Floats) -> Lane | None:
        return self._lanes[self._owner[self._walls.nearest(point[None])[0][0]]] if self._lanes else None

    def _follow(self, lane: Lane, line: Floats) -> tuple[int, Floats, float]:
        """How many chords in a row lie on the lane, how far each moves along it, and the first station."""
        stations, gaps = lane.curve.project(line)
        moves = np.diff(stations)
        chords = np.hypot(*np.diff(line, axis=0).T)
        if lane.curve.closed:
            moves = (moves + lane.curve.length / 2) % lane.curve.length - lane.curve.length / 2
        on = (np.maximum(gaps[:-1], gaps[1:]) < ON_LANE_METRES) & (
            np.abs(np.abs(moves) - chords) < ON_LANE_METRES
        )
        return int(on.cumprod().sum()), moves, float(stations[0])

    def _refit(self, line: Floats) -> Iterator[tuple[Stretch, bool]]:
        site, size = self._site, self._site.size
        if len(line) == 2:
            curves = [Curve.straight(*line.ravel().tolist())]
        else:  # the steering reserve lets the new curve lie on the old one
            radius = max(site.machine.turn_radius, 0.97 * size.radius)
            line = np.vstack([line[:-1], line[-1] + 1e-6 * (line[-2] - line[-1])])  # opens a ring
            guide = Guide(line, site.walls, radius, size.width / 2, size.width)
            curves = guide.stretches(0, len(guide.poses) - 1)
        if not curves:
            raise PlanningError(
                f"the work near {site.describe(line[0])} cannot be driven: plan the job afresh"
            )
        yield from ((Stretch.whole(Lane(curve, LaneKind.TRACK)), False) for curve in curves)
