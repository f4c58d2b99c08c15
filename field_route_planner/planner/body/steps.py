"""From a list of visits to one continuous route for a rig."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ...plan import Baseline, Kind, Step
from ...values import Floats, Ints, Mask
from ..graph.instance_builder import Visit
from ..graph.steps import SHORTEST_STEP_METRES, measure_steps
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
    labels, paths = [], []
    for label, group in groupby(_parts(graph, visits, treating), key=lambda part: part[0]):
        first, *others = (states for _, states in group)
        labels.append(label)
        paths.append(np.concatenate([first, *(states[1:] for states in others)]) if others else first)
    if not paths:
        return ()
    states, bounds = np.concatenate(paths), np.cumsum([0, *map(len, paths)])
    kept = _needed(states, bounds[:-1])
    steps: list[Step] = []
    for (kind, reverse, headland, folded, depot), (first, end) in zip(labels, pairwise(bounds), strict=True):
        points = states[first:end, :2][kept[first:end]]
        if origin is not None:
            points[0] = origin
        origin = points[-1]
        steps.append(Step(kind, points, reverse, depot, headland, folded))
    return tuple(steps)


def measure(graph: RigGraph, visits: list[Visit[RigStretch]], treating: bool = False) -> Baseline:
    """Idle distance and time of the visits. Without `treating` they take no detour round treated ground."""
    return measure_steps(graph.site, route_steps(graph, visits, treating=treating))


def driven(graph: RigGraph, visit: Visit[RigStretch]) -> RigStretch:
    """The visit's piece or its twin, whichever begins at the visit's entry."""
    piece, network = visit.piece, graph.network
    assert piece is not None
    along = network.lanes[piece.lane] == network.lane_numbers[visit.entry // 4]
    return piece if along or piece.twin is None else piece.twin


def ways_driven(graph: RigGraph, visits: list[Visit[RigStretch]]) -> list[tuple[RigStretch, bool]]:
    """The pieces in their order, each with whether it is its twin that is driven."""
    return [(visit.piece, driven(graph, visit) is not visit.piece) for visit in visits if visit.piece]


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


def _needed(states: Floats, firsts: Ints) -> Mask:
    """Which states the plan keeps: all but those that a straight does not need. Steps begin at `firsts`."""
    bends = np.abs(states[:, CURVATURE])
    straight = bends < STRAIGHT_CURVATURE
    # A run is a straight within one step, or a single state of a bend.
    opens = np.r_[True, ~(straight[1:] & straight[:-1])]
    opens[firsts] = True
    starts, run = np.flatnonzero(opens), opens.cumsum() - 1
    longest = np.sqrt(8 * STRAIGHT_SAG_METRES / np.maximum.reduceat(bends, starts).clip(1e-15))
    stations = np.r_[0.0, np.hypot(*np.diff(states[:, :2], axis=0).T).cumsum()]
    chords = np.floor((stations - stations[starts][run]) / longest[run])
    return opens | np.r_[opens[1:], True] | np.r_[True, chords[1:] > chords[:-1]]
