"""The sections' schedule for every piece of work, and from those for the steps of a route."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Generic

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import merged
from ...plan import Plan, Step
from ...rig.shape import rig_of
from ...rig.swath import section_swaths
from ...values import Floats, Ints
from ..graph.pieces import cell_ranks
from ..graph.work import DEMAND_MARGIN, P
from ..layout.lanes import LaneKind
from ..layout.no_work import Span
from ..layout.section_spans import Sweep, blocked_spans
from ..layout.site import Site
from .claims import Claims
from .schedule import Schedule
from .switching import Probe, schedules

DEMAND_METRES = 0.02  # on top of the margin, since a switch may also lie a hair off
ASKEW = np.array([math.cos(1.0), math.sin(1.0)])  # no field's tracks run square to this direction


class PlannedSections(Generic[P]):
    """Switches each piece for both ways of driving it."""

    def __init__(self, site: Site, pieces: Sequence[P]) -> None:
        self._site, rig = site, rig_of(site.machine)
        ranked = _ranked(site, pieces)
        sweeps = [Sweep.through(piece.stances) for piece in ranked]
        blocked = {(piece, False): blocked_spans(site, sweeps[n]) for n, piece in enumerate(ranked)}
        claims = None
        if site.machine.sections > 1:
            claims = Claims(rig, sweeps, list(map(partial(_allowed, site), sweeps, blocked.values())))

        def ranks(number: int, stations: Floats) -> Ints:
            return claims.ranks(number, stations) if claims else np.zeros(len(stations), np.int64)

        def ranks_back(first_of_lane: int, stations: Floats) -> Ints:
            """The way back is cut a little differently, and must not yield to its own lane."""
            return ranks(first_of_lane, np.zeros(len(stations)))

        probes = {(piece, False): Probe(sweeps[n], partial(ranks, n)) for n, piece in enumerate(ranked)}
        firsts: dict[object, int] = {}
        for number, piece in enumerate(ranked):
            first = firsts.setdefault(piece.lane, number)
            if (back := piece.stances_back) is not None:
                probes[piece, True] = Probe(Sweep.through(back), partial(ranks_back, first))
                blocked[piece, True] = blocked_spans(site, probes[piece, True].sweep)

        self._ways: dict[tuple[P, bool], tuple[Schedule, Floats]] = {}
        """For a piece and whether it is driven backwards, the schedule and the point at which it ends."""
        metres = dict.fromkeys(pieces, 0.0)
        found = schedules(site, list(probes.values()), claims)
        for ((piece, is_back), (sweep, _)), wanted in zip(probes.items(), found, strict=True):
            schedule = wanted.without(blocked[piece, is_back])
            self._ways[piece, is_back] = schedule, sweep.stances[-1, :2]
            self._ways.setdefault((piece, True), (schedule.backwards(), sweep.stances[0, :2]))
            metres[piece] = max(metres[piece], schedule.dosed(rig, sweep))
        use, capacity = site.machine.use_per_metre, site.machine.capacity or math.inf
        self.demands = [min((DEMAND_MARGIN * metres[p] + DEMAND_METRES) * use, capacity) for p in pieces]
        """The volume that each piece takes, whichever way it is driven."""

    def switched(
        self, steps: Sequence[Step], driven: Sequence[tuple[P, bool]], before: Sequence[Step] = ()
    ) -> tuple[Step, ...]:
        """The steps with their sections, after those that come `before` them. `driven` are the steps' pieces
        in their order, each with whether it is driven backwards."""
        site, ways = self._site, [self._ways[way] for way in driven]
        lengths, ends = np.array([way[0].length for way in ways]), np.array([way[1] for way in ways])
        route, done = [*before, *steps], 0
        plan = Plan(site.job, site.machine, site.options, tuple(route))
        for number, step in enumerate(steps, len(before)):
            if not step.working:
                continue
            # Pieces that run on without a break have become one step.
            misfits = np.abs(lengths[done:].cumsum() - step.length) + np.hypot(
                *(ends[done:] - step.points[-1]).T
            )
            first, done = done, done + int(misfits.argmin()) + 1
            schedule = Schedule.joined([way[0] for way in ways[first:done]], step.length)
            if site.job.spared:  # once more on the plan's own chords, which are what the machine follows
                schedule = schedule.without(blocked_spans(site, Sweep.through(plan.motion.of_step(number))))
            route[number] = replace(step, sections=schedule.switches())
        return tuple(route)


def allowed_ground(site: Site, pieces: Sequence[P]) -> BaseGeometry:
    """What the pieces treat with every section on that is clear of forbidden ground."""
    shapes = []
    for sweep in (Sweep.through(piece.stances) for piece in pieces):
        stations, shares = _allowed(site, sweep, blocked_spans(site, sweep)).moves(sweep)
        shapes += list(section_swaths(rig_of(site.machine), sweep.at(stations), shares).shapes)
    return merged(np.array(shapes, object))


def _allowed(site: Site, sweep: Sweep, blocked: list[list[Span]]) -> Schedule:
    return Schedule.of((), site.machine.sections, sweep.length).without(blocked)


def _ranked(site: Site, pieces: Sequence[P]) -> list[P]:
    """The headland from the outside in, and then the tracks, so that a pass keeps its full width and the
    tracks that end on it switch. For that reason too, a cell comes before those that turn on it. The rest is
    by position, which a replan finds the same."""
    places = {lane: float(lane.middle @ ASKEW) for lane in {piece.lane for piece in pieces}}
    cells = dict(zip(pieces, cell_ranks(site, list(pieces)), strict=True))

    def rank(piece: P) -> tuple[bool, int, float, float]:
        is_track = piece.lane.kind == LaneKind.TRACK
        return is_track, -cells[piece] if is_track else piece.lane.level, places[piece.lane], piece.start

    return sorted(pieces, key=rank)
