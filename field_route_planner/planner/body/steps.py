"""From a list of visits to one continuous route for a rig."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ...geometry.curves.fitting import runs
from ...plan import Baseline, Kind, Plan, Step
from ...speeds import step_times
from ...values import Floats
from ..graph.instance_builder import Visit
from ..graph.steps import SHORTEST_STEP_METRES
from ..layout.lanes import LaneKind
from .graph import RigGraph
from .lanes import RigStretch
from .room import CURVATURE

STRAIGHT_CURVATURE = 5e-5  # a radius of 20 km
STRAIGHT_SAG_METRES = 4e-4  # the most that a straight in the plan lies from the path that it stands for

Label = tuple[Kind, bool, bool, bool, str | None]  # kind, reverse, headland, folded, depot


def route_steps(
    graph: RigGraph, visits: list[Visit[RigStretch]], origin: Floats | None = None, *, treating: bool = True
) -> tuple[Step, ...]:
    """With `treating`, each drive between visits is found with the ground treated up to then. `origin` is
    where the route must begin, within millimetres of the first visit."""
    graph.reset_for_driving()
    steps: list[Step] = []
    for label, group in groupby(_parts(graph, visits, treating), key=lambda part: part[0]):
        kind, reverse, headland, folded, depot = label
        first, *others = (states for _, states in group)
        states = np.vstack([first, *(states[1:] for states in others)])
        points = states[:1, :2] if kind == Kind.STOP else _thinned(states)
        if origin is not None:
            points = np.vstack([origin, points[1:]])
        origin = points[-1]
        steps.append(Step(kind, points, reverse, depot, headland, folded))
    return tuple(steps)


def measure(graph: RigGraph, visits: list[Visit[RigStretch]]) -> Baseline:
    """Idle distance and time of the visits, with no detour round treated ground."""
    site = graph.site
    plan = Plan(site.job, site.machine, site.options, route_steps(graph, visits, treating=False))
    waits = [visit.depot.refill_seconds for visit in visits[1:-1] if visit.depot]
    waiting = sum(site.machine.refill_seconds if wait is None else wait for wait in waits)
    idle = sum(step.length for step in plan.steps if not step.working)
    return Baseline(idle, float(step_times(plan)[-1]) + waiting)


def driven(graph: RigGraph, visit: Visit[RigStretch]) -> RigStretch:
    """The visit's piece or its twin, whichever begins at the visit's entry."""
    piece, network = visit.piece, graph.network
    assert piece is not None
    along = network.lanes[piece.lane] == network.lane_numbers[visit.entry // 4]
    return piece if along or piece.twin is None else piece.twin


def _parts(
    graph: RigGraph, visits: list[Visit[RigStretch]], treating: bool
) -> Iterator[tuple[Label, Floats]]:
    for previous, visit in pairwise([None, *visits]):
        assert visit is not None
        if previous is not None and previous.exit != visit.entry:
            for states, backing, folded in graph.spells(graph.path(previous.exit, visit.entry)):
                if len(states) > 2 or np.hypot(*(states[-1] - states[0])[:2]) > SHORTEST_STEP_METRES:
                    yield (Kind.TRAVEL, backing, False, folded, None), states
        if visit.piece:
            yield (
                (Kind.WORK, False, visit.piece.lane.kind == LaneKind.HEADLAND, False, None),
                driven(graph, visit).states,
            )
            if treating:
                graph.treat([visit.piece])
        elif visit.depot:
            yield (Kind.STOP, False, False, False, visit.depot.name), graph.network.states[[visit.entry // 4]]


def _thinned(states: Floats) -> Floats:
    """The points, without those that a straight does not need."""
    kept, bends = np.ones(len(states), bool), np.abs(states[:, CURVATURE])
    stations = np.r_[0.0, np.hypot(*np.diff(states[:, :2], axis=0).T).cumsum()]
    for first, end in runs(bends < STRAIGHT_CURVATURE):
        longest = np.sqrt(8 * STRAIGHT_SAG_METRES / max(bends[first:end].max(), 1e-15))
        kept[first + 1 : end - 1] = np.diff((stations[first : end - 1] - stations[first]) // longest) > 0
    return states[kept, :2]
