"""What happens when all stock together is too little: a refusal, or a compact part of the work."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import PlanningError
from ..geometry.ground import merged, wanted_ground
from ..rig.shape import rig_of
from ..rig.swath import swaths
from ..routing.stocks import shortfall
from ..values import Floats
from .graph.blocks import NEIGHBOUR_PITCHES, in_blocks, lanes_of, line_of
from .graph.instance_builder import InstanceBuilder
from .graph.work import G, P
from .layout.lanes import LaneKind


def within_stock(builder: InstanceBuilder[G, P]) -> InstanceBuilder[G, P]:
    """The work that the stocks can supply. The demands must be the exact ones.

    Phases are taken whole and in their order, so the headland still comes last and can be driven on when
    the rest is worked. Of the phase in which the stock ends, the part is one block.
    """
    if not builder.pieces or not builder.has_stocks or not (lacking := shortfall(builder.stocked)):
        return builder
    need = sum(builder.demands)
    facts = f"the work takes {_figure(need)}, which is {_figure(lacking)} more than {_supply(builder)}"
    if not builder.work_graph.graph.site.options.partial:
        raise PlanningError(
            f"the stock is too little: {facts}; raise a stock or add a depot, or set `partial` (--partial) "
            "to work a part of the field"
        )
    kept: list[int] = []
    left = need - lacking
    for number in (
        n for phase in range(len(builder.work_graph.phases)) for n in _from_one_side(builder, phase)
    ):
        if (left := left - builder.demands[number]) < 0:
            break
        kept.append(number)
    if not any(builder.demands[number] for number in kept):
        raise PlanningError(
            f"the stock is too little for even one pass: {facts}; raise a stock or add a depot"
        )
    part = builder.only(sorted(kept))
    warning = (
        f"the stock is used up with {given_up_ground(part).area / 10_000:,.2f} ha left, which takes "
        f"{_figure(need - sum(part.demands))}: it is listed as unworked ground"
    )
    part.work_graph = replace(part.work_graph, warnings=(*part.work_graph.warnings, warning))
    return part


def given_up_ground(builder: InstanceBuilder[G, P]) -> BaseGeometry:
    """What only the work that was given up would have passed over."""
    if not builder.given_up:
        return shapely.Polygon()
    site = builder.work_graph.graph.site
    rig = rig_of(site.machine)

    def ground(pieces: Iterable[P]) -> BaseGeometry:
        return merged(np.array([swath for piece in pieces for swath in swaths(rig, piece.stances)], object))

    left = ground(builder.given_up).difference(ground(builder.pieces))
    if (
        site.machine.sections > 1
    ):  # a track's sections are off over the headland, whether that is worked or not
        lost, kept = (
            ground(piece for piece in pieces if piece.lane.kind != LaneKind.TRACK)
            for pieces in (builder.given_up, builder.pieces)
        )
        left = left.union(lost.difference(kept))
    return left.intersection(wanted_ground(site.job))


def _from_one_side(builder: InstanceBuilder[G, P], phase: int) -> Iterator[int]:
    """The phase's pieces, lane by lane away from the side that is nearest to the product, and each beside an
    earlier one. Headland passes go round the field, so they are taken piece by piece from the nearest."""
    if tracks := lanes_of(builder, phase):
        sides = [
            track
            for block in in_blocks(builder, tracks, joining=True).blocks
            for track in (block[0], block[-1])
        ]
        lanes = lanes_of(builder, phase, tracks=None)
    else:
        sides = lanes = [[number] for number in builder.pieces_of(phase)]
    costs = _costs_from_stock(builder)
    side = line_of(builder, min(sides, key=lambda lane: costs[lane].mean()))
    lines = np.array([line_of(builder, lane) for lane in lanes])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    away = shapely.distance(side, lines if tracks else middles)
    gaps, beside = (
        shapely.distance(side, lines),
        NEIGHBOUR_PITCHES * builder.work_graph.graph.site.size.spacing,
    )
    for _ in lanes:
        lane = int(np.where(gaps <= max(beside, gaps[away < np.inf].min()), away, np.inf).argmin())
        yield from lanes[lane]
        away[lane], gaps = np.inf, np.minimum(gaps, shapely.distance(lines[lane], lines))


def _costs_from_stock(builder: InstanceBuilder[G, P]) -> Floats:
    """For each piece, the way there from where the product is, weighed by how much is there."""
    instance = builder.stocked
    arcs = 2 * instance.tracks
    ways = [instance.start_cost[:arcs]]
    ways += [
        instance.cost[arcs:][instance.sources == n, :arcs].min(axis=0) for n in range(len(instance.stocks))
    ]
    weights = np.r_[instance.start_level, instance.stocks]
    costs: Floats = weights[weights > 0] @ np.array(ways)[weights > 0].reshape(-1, arcs // 2, 2).min(axis=2)
    return costs


def _supply(builder: InstanceBuilder[G, P]) -> str:
    held = [f"{depot.stock:,.6g} at {depot.name!r}" for depot in builder.sources]
    if level := builder.stocked.start_level:
        held.insert(0, f"{level:,.6g} in the tank")
    depots = builder.work_graph.graph.site.job.depots
    unused = [repr(depot.name) for depot in depots if depot not in builder.sources]
    return f"the {' and '.join(held)}" + (f" (no way leads to {', '.join(unused)})" if unused else "")


def _figure(volume: float) -> str:
    """Four figures, rounded up, so that a delivery of this much is enough."""
    decimals = max(3 - math.floor(math.log10(volume)), 0) if volume > 0 else 0
    return f"{math.ceil(volume * 10**decimals) / 10**decimals:,.{decimals}f}"
