"""From a tour to one continuous route."""

from itertools import pairwise

import numpy as np

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import LENGTH, merged, opposite
from ...plan import Baseline, Kind, Step
from ...values import Floats
from ..layout.lanes import Role
from .roadmap import Roadmap
from .timing import driving_seconds
from .tour import Visit

SHORTEST_STEP = 0.002  # metres


def route_steps(roadmap: Roadmap, visits: list[Visit], origin: Floats | None = None) -> tuple[Step, ...]:
    """Each drive between visits is found with the ground treated up to then. `origin` is where the route
    must begin, within millimetres of the first visit."""
    roadmap.forget_treated(expect_tracks=False)
    builder = _Builder(origin)
    for previous, visit in pairwise([None, *visits]):
        assert visit is not None
        if previous is not None and previous.exit != visit.entry:
            builder.travel(roadmap.pieces(roadmap.path(previous.exit, visit.entry)))
        if piece := visit.piece:
            pieces = piece.lane.curve.cut(piece.start, piece.end)
            builder.work(opposite(pieces) if visit.entry % 2 else pieces, piece.lane.role == Role.HEADLAND)
            roadmap.treat(piece)
        elif visit.depot:
            builder.stop(roadmap.network.poses[visit.entry // 2, :2], visit.depot.name)
    return builder.finish()


def measure(roadmap: Roadmap, visits: list[Visit]) -> Baseline:
    """Idle distance and time of a tour that takes the shortest ways, without drawing it."""
    machine = roadmap.network.site.machine
    roadmap.forget_treated(expect_tracks=False)
    paths = [roadmap.path(a.exit, b.entry) for a, b in pairwise(visits)]
    waits = [visit.depot.refill_seconds for visit in visits[1:-1] if visit.depot]
    waiting = sum(machine.refill_seconds if wait is None else wait for wait in waits)
    idle = roadmap.lengths[np.concatenate([np.empty(0, int), *paths])].sum()
    return Baseline(float(idle), driving_seconds(roadmap, visits, paths) + waiting)


class _Builder:
    """Joins work that runs on without a break into one step."""

    def __init__(self, origin: Floats | None) -> None:
        self._steps: list[Step] = []
        self._here = origin
        self._working: list[Floats] = []
        self._headland = False

    def travel(self, pieces: Floats) -> None:
        pieces = merged(pieces)
        if np.abs(pieces[:, LENGTH]).sum() < SHORTEST_STEP:
            return
        self._end_work()
        for part in np.split(pieces, np.flatnonzero(np.diff(pieces[:, LENGTH] < 0)) + 1):
            self._add(Kind.TRAVEL, part)

    def work(self, pieces: Floats, headland: bool) -> None:
        if headland != self._headland:
            self._end_work()
        self._working.append(pieces)
        self._headland = headland

    def stop(self, point: Floats, depot: str) -> None:
        self._end_work()
        self._here = point if self._here is None else self._here
        if not (self._steps and self._steps[-1].depot == depot):
            self._steps.append(Step(Kind.STOP, self._here[None], depot=depot))

    def finish(self) -> tuple[Step, ...]:
        self._end_work()
        return tuple(self._steps)

    def _end_work(self) -> None:
        if self._working:
            self._add(Kind.WORK, merged(np.vstack(self._working)))
            self._working = []

    def _add(self, kind: Kind, pieces: Floats) -> None:
        curve = Curve(pieces)
        if curve.length < SHORTEST_STEP:
            return
        points = curve.points()
        if self._here is not None:
            assert np.hypot(*(points[0] - self._here)) < 0.03, "steps follow on by construction"
            points[0] = self._here
        reverse, headland = bool(pieces[0, LENGTH] < 0), self._headland and kind == Kind.WORK
        self._steps.append(Step(kind, points, reverse=reverse, headland=headland))
        self._here = points[-1]
