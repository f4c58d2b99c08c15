"""The time of a route by the speed model, without the cost of drawing the route."""

import numpy as np

from ...course import Course
from ...geometry.curves.curve import SAMPLE_STEP_METRES, SAMPLE_TURN_RADIANS
from ...geometry.curves.segments import NEGLIGIBLE_METRES
from ...machine import Machine
from ...speeds import Schedule
from ...values import Floats, Ints, Mask
from ..layout.lanes import Stretch
from .cost_graph import CostGraph
from .instance_builder import Visit
from .shapes import shapes_along


def driving_seconds(graph: CostGraph, visits: list[Visit[Stretch]], paths: list[Ints]) -> float:
    """`paths[i]` holds the edges from visit `i` to the next."""
    # The visits and the edges between them are numbered in driving order.
    counts = np.array([len(path) for path in paths], int)
    visit_places = np.r_[0, (counts + 1).cumsum()]
    edge_places = np.arange(counts.sum()) + np.arange(1, len(visits)).repeat(counts)
    edges, *travel = graph.edge_shapes(np.concatenate([np.empty(0, int), *paths]))

    worked = np.array([number for number, visit in enumerate(visits) if visit.piece], int)
    pieces = [visit.piece for visit in visits if visit.piece]
    owners, *work = shapes_along(
        list(graph.network.lanes),
        np.array([graph.network.lanes[piece.lane] for piece in pieces], int),
        np.array([piece.start for piece in pieces]),
        np.array([piece.end for piece in pieces]),
        np.array([visits[number].entry % 2 for number in worked], bool),
    )

    places = np.concatenate([edge_places[edges], visit_places[worked[owners]]])
    lengths, turns = np.concatenate([travel, work], axis=1)
    order = places.argsort(kind="stable")
    order = order[np.abs(lengths[order]) > NEGLIGIBLE_METRES]
    if not len(order):
        return 0.0
    stop_places = visit_places[[bool(visit.depot) for visit in visits]]
    machine = graph.network.site.machine
    course = _course(
        lengths[order], turns[order], order >= len(edges), places[order].searchsorted(stop_places), machine
    )
    return Schedule(course, machine).seconds


def _course(lengths: Floats, turns: Floats, working: Mask, stops: Ints, machine: Machine) -> Course:
    """Cuts straights and arcs into chords as drawing would: one for a straight, and even ones along a bend.

    A negative length is driven backwards. `stops` are the straights or arcs before which the machine refills.
    """
    backing, lengths = lengths < 0, np.abs(lengths)
    stations, yaws = np.r_[0.0, lengths.cumsum()], np.r_[0.0, (lengths * turns).cumsum()]
    new_step = np.r_[True, np.diff(working) | np.diff(backing), True]
    new_step[stops] = True

    def runs(straight: Mask) -> Ints:
        """The bounds of each stretch of a step that is all straight or all bent."""
        return np.flatnonzero(new_step | np.r_[True, np.diff(straight), True])

    bounds = runs(turns == 0)
    straight = (turns == 0) & (np.diff(stations[bounds]) > SAMPLE_STEP_METRES).repeat(np.diff(bounds))
    bounds = runs(straight)
    first, run_lengths = bounds[:-1], np.diff(stations[bounds])
    pitch = min(SAMPLE_STEP_METRES, SAMPLE_TURN_RADIANS * machine.planning_radius)
    counts = np.where(straight[first], 1, np.ceil(run_lengths / pitch)).astype(int)
    chords, first = (run_lengths / counts).repeat(counts), first.repeat(counts)
    noses = np.interp(chords.cumsum() - chords / 2, stations, yaws)
    return Course(chords, noses, working[first], backing[first], stations[stops], machine.turn_radius)
