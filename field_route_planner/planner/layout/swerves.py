"""A lane that would touch an obstacle leaves its line, passes it, and comes back.

Poses are placed along the line and on both flanks of the obstacle, and joined by turns that keep clear of the
walls. The swerve is the chain of turns with the least area between it and the line.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString

from ...geometry._geometry import Graph, TurnRules, connect, pairs_within
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import STEERING_LOSS, runs
from ...geometry.curves.segments import CURVATURE, YAW, advance, chain, end_poses, left, merged
from ...geometry.curves.walls import distance_to, walls_along
from ...values import Floats
from .site import Site

FLANK_RADIANS = (-0.6, -0.3, -0.1, 0.0, 0.1, 0.3, 0.6)  # from the line's heading, for poses by an obstacle
SEEDS_PER_RADIUS = 8


class Swerved(NamedTuple):
    curves: list[Curve]
    """One, unless the lane had to be broken where no swerve fits."""
    lost: float
    """About the area that the implement no longer treats."""
    passed: int
    """The number of obstacles."""


class Swerver:
    """Takes lanes past some of a site's obstacles. `radius` and `spare` make the swerves gentler and wider
    than a point needs them."""

    def __init__(self, site: Site, shapes: np.ndarray, radius: float = 0.0, spare: float = 0.0) -> None:
        self._site, self._tree = site, shapely.STRtree(shapes)
        self._radius = max(radius, site.size.radius)
        self._clearance = site.size.work_clearance + spare

    def past(self, lane: Curve) -> Swerved:
        """The very same curve if it is clear already."""
        touched = self.touched_by(lane)
        if not len(touched):
            return Swerved([lane], 0.0, 0)
        size = self._site.size
        half = float(shapely.minimum_bounding_radius(touched).max())
        # On a tighter bend, the implement's inner tip would cut into the obstacle.
        radius = max(self._radius, self._clearance + size.slack + min(half, size.width / 4))
        reach = 2.2 * radius
        at = _seeds(0.0, lane.length, radius)
        places = ((at[:-1] + at[1:]) / 2)[~self._clear_between(lane, at)]
        if not len(places):
            return Swerved([lane], 0.0, 0)
        if lane.closed:  # it is opened as far from any obstacle as can be
            gaps = np.diff(places, append=places[0] + lane.length)
            joint = (places[gaps.argmax()] + gaps.max() / 2) % lane.length
            line = Curve(lane.cut(joint, joint + lane.length))
            places, start = np.sort((places - joint) % lane.length), 0.0
        else:  # it is run on at both ends, so that it can begin or end within a swerve
            start = 1.5 * reach
            line, places = _run_on(lane, start), places + start
        end = start + lane.length

        chains: list[list[Floats]] = [[]]
        done, lost = start, 0.0
        for group in np.split(places, np.flatnonzero(np.diff(places) > 2 * reach) + 1):
            low, high = max(group[0] - reach, 0.0), min(group[-1] + reach, line.length)
            at = _seeds(low, high, radius)
            clear = self._clear_between(line, at)
            if (found := self._swerve(line, at, clear, radius)) is None:
                for a, b in runs(~clear):
                    chains[-1].append(_between(line, done, min(at[a], end)))
                    chains.append([])
                    done, lost = max(done, at[b]), lost + (at[b] - at[a]) * size.width
                continue
            swerve, area = found
            first = swerve.project(line.poses([start])[:, :2])[0][0] if low < start else 0.0
            last = swerve.project(line.poses([end])[:, :2])[0][0] if high > end else swerve.length
            chains[-1] += [_between(line, done, low), _between(swerve, first, last)]
            done, lost = high, lost + area
        chains[-1].append(_between(line, done, end))
        whole = lane.closed and len(chains) == 1
        if lane.closed and not whole:
            chains = [chains[-1] + chains[0], *chains[1:-1]]
        curves = [Curve(part, whole) for parts in chains if len(part := merged(np.vstack(parts)))]
        lost -= float(shapely.area(touched).sum())
        curves = [curve for curve in curves if curve.length > size.width / 2]
        return Swerved(curves, max(lost, 0.0), len(touched))

    def touched_by(self, lane: Curve) -> np.ndarray:
        """The obstacles that the working machine would come too close to."""
        near = self._tree.query(LineString(lane.points()), "dwithin", self._clearance - 0.001)
        return self._tree.geometries[near]

    def clear_parts(self, lane: Curve) -> list[Curve]:
        """An open lane with no swerves: it ends before each obstacle, and begins again behind it."""
        size = self._site.size
        at = _seeds(0.0, lane.length, size.radius)
        clear = runs(self._clear_between(lane, at))
        return [Curve(lane.cut(at[a], at[b])) for a, b in clear if at[b] - at[a] > size.width / 2]

    def _clear_between(self, line: Curve, at: Floats) -> np.ndarray:
        """For each stretch between two of the stations, whether it keeps off the obstacles."""
        stations = np.linspace(at[:-1], at[1:], 5, axis=1)
        chords = shapely.linestrings(line.poses(stations.ravel())[:, :2].reshape(-1, 5, 2))
        clear = np.ones(len(at) - 1, bool)
        clear[self._tree.query(chords, "dwithin", self._clearance - 0.001)[0]] = False
        return clear

    def _swerve(
        self, line: Curve, at: Floats, clear: np.ndarray, radius: float
    ) -> tuple[Curve, float] | None:
        """The best way from the first station to the last, and the area between it and the line."""
        size, on_line = self._site.size, line.poses(at)
        part = Curve(line.cut(at[0], at[-1]))
        flanks = self._flanks(part)
        poses = np.vstack([on_line, flanks])
        stations = np.concatenate([at - at[0], part.project(flanks[:, :2])[0]])
        tails, heads = pairs_within(poses, 3 * radius + 2 * self._clearance)
        wanted = (stations[heads] > stations[tails] + 0.01) & (np.maximum(tails, heads) >= len(at))
        tails, heads = tails[wanted], heads[wanted]
        limits = 1.25 * np.hypot(*(poses[heads, :2] - poses[tails, :2]).T)
        rules = TurnRules(radius, size.work_clearance)
        tails, heads, lengths, sides, _ = connect(self._site.walls, rules, poses, tails, heads, limits)
        turns = chain(poses[tails], lengths, sides / radius)
        probes = np.stack([advance(turns, share * lengths, turns[..., CURVATURE]) for share in (0.2, 0.8)])
        aside = distance_to(walls_along([part.points()]), probes[..., :2].reshape(-1, 2))
        areas = (aside.reshape(2, -1, 3).mean(axis=0) * lengths).sum(axis=1)
        # The price of each turn keeps a swerve to few of them.
        losses = areas + size.width * (STEERING_LOSS * (np.abs(sides) * lengths).sum(axis=1) + 0.02 * radius)
        along = np.flatnonzero(clear)
        graph = Graph(len(poses), np.r_[tails, along], np.r_[heads, along + 1], np.r_[losses, 0.0 * along])
        if (path := graph.path(0, len(at) - 1)) is None:
            return None
        parts = [
            turns[edge] if edge < len(tails) else line.cut(*at[along[edge - len(tails)] :][:2])
            for edge in path.tolist()
        ]
        return Curve(merged(np.vstack(parts))), float(areas[path[path < len(tails)]].sum())

    def _flanks(self, part: Curve) -> Floats:
        """Poses that just clear the obstacles by this part of a line, on either side."""
        room = self._clearance + self._site.size.slack
        poses = []
        for shape in self._tree.geometries[self._tree.query(LineString(part.points()), "dwithin", 3 * room)]:
            corners = shapely.get_coordinates(shape.convex_hull)
            yaw = part.poses(part.project(corners.mean(axis=0)[None])[0])[0, YAW]
            yaws = yaw + np.array(FLANK_RADIANS)
            for outward in (left(yaws), -left(yaws)):
                touch = corners[(outward @ corners.T).argmax(axis=1)]
                poses += [np.column_stack([touch + wider * room * outward, yaws]) for wider in (1, 1.06)]
        return np.vstack([np.empty((0, 3)), *poses])


def _seeds(start: float, end: float, radius: float) -> Floats:
    return np.linspace(start, end, math.ceil((end - start) * SEEDS_PER_RADIUS / radius) + 1)


def _run_on(lane: Curve, length: float) -> Curve:
    before = advance(lane.segments[:1], np.array([-length]), np.zeros(1))[0]
    after = end_poses(lane.segments[-1:])[0]
    return Curve(np.vstack([[*before, length, 0.0], lane.segments, [*after, length, 0.0]]))


def _between(curve: Curve, start: float, end: float) -> Floats:
    return curve.cut(start, end) if end > start else np.empty((0, 5))
