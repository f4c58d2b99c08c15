"""From a list of visits to one continuous route."""

from itertools import pairwise

import numpy as np

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import LENGTH, merged, opposite
from ...plan import Baseline, Kind, Plan, Step
from ...speeds import refill_seconds, step_times
from ...values import Floats
from ..layout.lanes import LaneKind, Stretch
from ..layout.site import Site
from .cost_graph import CostGraph
from .instance_builder import Visit
from .timing import driving_seconds

SHORTEST_STEP_METRES = 0.002


def route_steps(
    graph: CostGraph, visits: list[Visit[Stretch]], origin: Floats | None = None
) -> tuple[Step, ...]:
    """Each drive between visits is found with the ground treated up to then. `origin` is where the route
    must begin, within millimetres of the first visit."""
    graph.reset_for_driving()
    writer = _StepWriter(origin)
    for previous, visit in pairwise([None, *visits]):
        assert visit is not None
        if previous is not None and previous.exit != visit.entry:
            writer.travel(graph.segments(graph.path(previous.exit, visit.entry)))
        if piece := visit.piece:
            segments = piece.lane.curve.cut(piece.start, piece.end)
            writer.work(
                opposite(segments) if visit.entry % 2 else segments, piece.lane.kind == LaneKind.HEADLAND
            )
            graph.treat([piece])
        elif visit.depot:
            writer.stop(graph.network.poses[visit.entry // 2, :2], visit.depot.name)
    return writer.finish()


def ways_driven(visits: list[Visit[Stretch]]) -> list[tuple[Stretch, bool]]:
    """The pieces in their order, each with whether it is driven against its lane."""
    return [(visit.piece, bool(visit.entry % 2)) for visit in visits if visit.piece]


def measure(graph: CostGraph, visits: list[Visit[Stretch]], treating: bool = False) -> Baseline:
    """Idle distance and time of the visits. Without `treating` they take no detour round treated ground, and
    need not be drawn."""
    if treating:
        return measure_steps(graph.site, route_steps(graph, visits))
    machine = graph.network.site.machine
    graph.reset_for_driving()
    paths = [graph.path(a.exit, b.entry) for a, b in pairwise(visits)]
    waits = [visit.depot.refill_seconds for visit in visits[1:-1] if visit.depot]
    waiting = sum(machine.refill_seconds if wait is None else wait for wait in waits)
    idle = graph.lengths[np.concatenate([np.empty(0, int), *paths])].sum()
    return Baseline(float(idle), driving_seconds(graph, visits, paths) + waiting)


def measure_steps(site: Site, steps: tuple[Step, ...]) -> Baseline:
    """Idle distance and time, as the summary of a plan with these steps has them."""
    plan = Plan(site.job, site.machine, site.options, steps)
    waiting = sum(refill_seconds(plan, steps[trip.stop].depot) for trip in plan.trips[:-1])
    idle = sum(step.length for step in steps if not step.working)
    return Baseline(idle, float(step_times(plan)[-1]) + waiting)


class _StepWriter:
    """Collects steps in driving order, each beginning exactly where the last one ended.

    Work is held back until something else follows, so that pieces that run on without a break become one
    step. Travel is cut into a step for each gear, and two stops in a row at one depot become one.
    """

    def __init__(self, origin: Floats | None) -> None:
        self._steps: list[Step] = []
        self._here = origin
        self._working: list[Floats] = []
        self._headland = False

    def travel(self, segments: Floats) -> None:
        segments = merged(segments)
        if np.abs(segments[:, LENGTH]).sum() < SHORTEST_STEP_METRES:
            return
        self._end_work()
        for part in np.split(segments, np.flatnonzero(np.diff(segments[:, LENGTH] < 0)) + 1):
            self._add(Kind.TRAVEL, part)

    def work(self, segments: Floats, headland: bool) -> None:
        if headland != self._headland:
            self._end_work()
        self._working.append(segments)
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

    def _add(self, kind: Kind, segments: Floats) -> None:
        curve = Curve(segments)
        if curve.length < SHORTEST_STEP_METRES:
            return
        points = curve.points()
        if self._here is not None:
            assert np.hypot(*(points[0] - self._here)) < 0.03, "steps follow on by construction"
            points[0] = self._here
        reverse, headland = bool(segments[0, LENGTH] < 0), self._headland and kind == Kind.WORK
        self._steps.append(Step(kind, points, reverse=reverse, headland=headland))
        self._here = points[-1]
