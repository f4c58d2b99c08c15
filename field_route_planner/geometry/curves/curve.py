"""A chain of straights and arcs, exact at every point."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...values import Floats
from .segments import CURVATURE, LENGTH, YAW, advance, ahead
from .walls import walls_along

SAMPLE_STEP_METRES = 0.499  # under the 0.5 m that the plan file promises, also after rounding to degrees
SAMPLE_TURN_RADIANS = 0.15  # keeps the chords of a tight arc close to it


class Curve:
    """Segments that follow each other in one gear. A position on it is a `station`: metres from its start."""

    def __init__(self, segments: Floats, closed: bool = False) -> None:
        self.segments = segments
        self.closed = closed
        self.joints = np.concatenate([[0.0], np.abs(segments[:, LENGTH]).cumsum()])
        self.length = float(self.joints[-1])

    @classmethod
    def straight(cls, x0: float, y0: float, x1: float, y1: float) -> "Curve":
        return cls(np.array([[x0, y0, math.atan2(y1 - y0, x1 - x0), math.hypot(x1 - x0, y1 - y0), 0.0]]))

    @classmethod
    def circle(cls, x: float, y: float, radius: float) -> "Curve":
        return cls(np.array([[x, y - radius, 0.0, 2 * np.pi * radius, 1 / radius]]), closed=True)

    @property
    def turning(self) -> float:
        """Net change of heading: 2 pi round a field, -2 pi round an obstacle."""
        return float(self.segments[:, LENGTH] @ self.segments[:, CURVATURE])

    def poses(self, stations: ArrayLike) -> Floats:
        stations = np.asarray(stations, dtype=float)
        index = self.joints[1:-1].searchsorted(stations, side="right")
        segments = self.segments[index]
        lengths = np.copysign(stations - self.joints[index], segments[:, LENGTH])
        return advance(segments, lengths, segments[:, CURVATURE])

    def spaced(self, step: float) -> Floats:
        """Stations at most `step` apart, from the start to the end."""
        count = max(1, math.ceil(self.length / step))
        return np.linspace(0, self.length, count + 1)[: count if self.closed else None]

    def cut(self, start: float, end: float) -> Floats:
        """The segments from one station to a later one, which on a closed curve may lie a lap further."""
        if end > self.length + 1e-9:
            return np.vstack([self.cut(start, self.length), self.cut(0, end - self.length)])
        first, last = self.joints[1:-1].searchsorted([start, end], side="right")
        segments = self.segments[first : last + 1].copy()
        if start > self.joints[first]:
            segments[0, :3] = self.poses([start])[0]
        segments[:, LENGTH] = np.diff(self.joints[first : last + 2].clip(start, end))
        return segments

    def turning_length(self, stations: Floats) -> Floats:
        """Metres of arc up to each station, which may lie in a second lap."""
        arcs = np.diff(self.joints) * (self.segments[:, CURVATURE] != 0)
        totals = np.concatenate([[0.0], arcs.cumsum()])
        laps, rest = np.divmod(stations, self.length)
        return laps * totals[-1] + np.interp(rest, self.joints, totals)

    def vertices(self) -> Floats:
        """The stations of the points that stand for the curve in a plan: both ends of each long straight, and
        short even steps along the bends between those."""
        tightest = float(np.abs(self.segments[:, CURVATURE]).max())
        if tightest == 0:
            return np.array([0.0, self.length])
        step = min(SAMPLE_STEP_METRES, SAMPLE_TURN_RADIANS / tightest)
        straights = np.flatnonzero(
            (self.segments[:, CURVATURE] == 0) & (np.diff(self.joints) > SAMPLE_STEP_METRES)
        )
        starts = np.concatenate([[0.0], self.joints[straights + 1]])
        bends = np.concatenate([self.joints[straights], [self.length]]) - starts
        counts = np.ceil(bends / step).astype(int)
        counts[bends * max(tightest, 0.1) < 1e-3] = 0  # too slight to need a chord of its own
        bend = np.repeat(np.arange(len(counts)), counts + 1)
        within = np.arange(len(bend)) - (np.cumsum(counts + 1) - counts - 1)[bend]
        stations = starts[bend] + bends[bend] * within / np.maximum(counts[bend], 1)
        return np.concatenate([stations[: max(1, len(stations) - 1)], [self.length]])

    def points(self) -> Floats:
        return self.poses(self.vertices())[:, :2]

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """The station nearest to each point, and the distance to it."""
        vertices = self.vertices()
        line = self.poses(vertices)[:, :2]
        chord, foot = walls_along([line]).nearest(points)
        stations = (vertices[chord] + np.hypot(*(foot - line[chord]).T)).clip(0, self.length)
        poses = self.poses(stations)
        along = ((points - poses[:, :2]) * ahead(poses[:, YAW])).sum(axis=1)
        stations = (stations + along.clip(-0.01, 0.01)).clip(0, self.length)  # from the chord to its arc
        return stations, np.hypot(*(points - self.poses(stations)[:, :2]).T)
