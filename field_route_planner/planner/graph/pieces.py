"""Work cut into pieces that fit the tank, and put in the phases in which it is done."""

import math
from collections import defaultdict
from enum import IntEnum, auto
from itertools import pairwise

import numpy as np
import shapely

from ...geometry.ground import points_at, polygons
from ...machine import Machine
from ...options import HeadlandOrder
from ...rig.shape import rig_of
from ...values import Floats
from ..layout.lanes import LaneKind, Stretch
from ..layout.site import Site
from .work import P, Piece

MAX_PIECES = 1500  # finer cuts stop paying once the search has this many
LONG_TRACK_TANKS = 0.5  # two longer tracks never share a tank, so splitting them may pay


class PhaseRank(IntEnum):
    """The phases of one part of a field, in the order in which they are worked."""

    HEADLAND_FIRST = auto()
    TRACKS = auto()
    INNER_PASSES = auto()
    """With those round obstacles."""
    OUTER_PASS = auto()


def tank_length(machine: Machine) -> float:
    """Metres of work from one tank, less a hair, so that a piece of this length fits despite rounding."""
    return math.inf if machine.capacity is None else machine.capacity / machine.use_per_metre * (1 - 1e-9)


def peak_share(site: Site, stretch: Piece) -> float:
    """No ground under the stretch gets a higher share of the machine's rate."""
    if site.doses is None:
        return 1.0
    reach = rig_of(site.machine).implement_reach
    return site.doses.peak_near(shapely.LineString(stretch.points), reach) or 1.0


def cut_to_fit(site: Site, work: list[Stretch], stops: list[Stretch], split: bool) -> list[Stretch]:
    """A track is cut if it takes more than a tank, or with `split` more than half. A headland pass is always
    cut, also at its depots, so that the search can choose where to begin it and where to leave it."""
    total, step = sum(stretch.length for stretch in work), site.size.step
    pieces = []
    for stretch in work:
        longest = longest_piece(site, stretch, total, split)
        inside = (stretch.start + step, stretch.end - step)
        fixed = [s.start for s in stops if s.lane is stretch.lane and inside[0] < s.start < inside[1]]
        if stretch.lane.kind == LaneKind.TRACK:
            fixed = []
        for start, end in pairwise(sorted({stretch.start, *fixed, stretch.end})):
            cuts = np.linspace(start, end, max(1, math.ceil((end - start) / longest)) + 1).tolist()
            pieces += [Stretch(stretch.lane, a, b) for a, b in pairwise(cuts)]
    return pieces


def longest_piece(site: Site, stretch: Piece, total: float, split: bool) -> float:
    """The most metres of work in a piece of this stretch, of `total` in the whole job."""
    tank = tank_length(site.machine) / peak_share(site, stretch)
    coarsest = min(tank, total / MAX_PIECES)
    if stretch.lane.kind != LaneKind.TRACK:
        return min(max(min(tank / 6, stretch.length / 6), site.size.reach, coarsest), tank)
    return tank if stretch.length <= tank * (LONG_TRACK_TANKS if split else 1) else max(tank / 5, coarsest)


def in_phases(site: Site, pieces: list[P], origin: Floats | None) -> list[list[P]]:
    """By default the outer pass comes last, since the refill trips use it and tyres should stay off treated
    ground. Each part of a field is finished before the next nearest is begun."""
    groups: dict[tuple[int, PhaseRank, int], list[P]] = defaultdict(list)
    first = site.options.headland_order == HeadlandOrder.FIRST
    # Passes that lie at the two ends only, with no trips to use them, are finished one end at a time.
    is_end_by_end = site.machine.capacity is None and any(count == 0 for _, count in site.size.sides)
    ranks = zip(pieces, _part_ranks(site, pieces, origin), cell_ranks(site, pieces), strict=True)
    for piece, part, cell in ranks:
        lane = piece.lane
        if lane.kind == LaneKind.TRACK:
            rank = PhaseRank.TRACKS
        elif first:
            rank = PhaseRank.HEADLAND_FIRST
        elif not lane.is_outer_pass or is_end_by_end:
            rank = PhaseRank.INNER_PASSES
        else:
            rank = PhaseRank.OUTER_PASS
        groups[part, rank, cell * (rank == PhaseRank.TRACKS)].append(piece)
    return [groups[key] for key in sorted(groups)]


def cell_ranks(site: Site, pieces: list[P]) -> list[int]:
    """For each piece, when its cell comes up. A track's ends reach into the next cell, so its middle
    counts."""
    if not site.cells or not pieces:
        return [0] * len(pieces)
    middles = points_at(np.array([piece.lane.middle for piece in pieces]))
    return shapely.STRtree(site.cells).nearest(middles).tolist()


def _part_ranks(site: Site, pieces: list[P], origin: Floats | None) -> list[int]:
    """For each piece, when its part of the field comes up, going from `origin` to the nearest part left."""
    parts = polygons(site.field)
    if len(parts) == 1 or not pieces:
        return [0] * len(pieces)
    here = parts[0] if origin is None else shapely.Point(origin)
    order = []
    while parts:
        order.append(here := parts.pop(int(shapely.distance(parts, here).argmin())))
    starts = points_at(np.array([piece.first_point for piece in pieces]))
    return shapely.STRtree(order).nearest(starts).tolist()
