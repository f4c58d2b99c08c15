"""How the same work would be driven without a planner. The search starts from such an order, and a plan's
saving is measured against the best of them."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise

import numpy as np
import shapely

from ...plan import Baseline
from ...routing import Instance
from ...routing.sequence import SequenceDriver
from ..layout.lanes import LaneKind
from .instance_builder import InstanceBuilder, Visit
from .patterns import SKIPPING, DrivingPattern, in_sequence
from .work import G, P

NEIGHBOUR_SPACINGS = 1.5  # tracks that are further apart do not lie side by side

Track = list[int]  # the numbers of its pieces, in their order along it
Block = list[Track]  # tracks that lie side by side


def order_in_sequence(builder: InstanceBuilder[G, P], instance: Instance) -> list[int]:
    """The tracks as they were laid out, and on the headland always the nearest piece that is left."""
    driver = SequenceDriver(instance)
    for phase, tracks in enumerate(_tracks_by_phase(builder)):
        driver.depots = builder.depots_of(phase)
        if tracks:
            _work_tracks(driver, instance, tracks)
        else:
            _work_nearest_first(driver, builder.pieces_of(phase))
    return driver.order


def measure_baseline(
    builder: InstanceBuilder[G, P], planned: Sequence[int], measure: Callable[[G, list[Visit[P]]], Baseline]
) -> Baseline:
    """The better of a driver who works the tracks in sequence and one who skips tracks. Distance and time
    are each the lower of the two, since the shorter route can take a refill more.

    Each begins on the side of the field that suits, and the second also picks the best pattern. Both work
    the headland as the `planned` order does, so that none of the saving comes from a clumsy way round it.
    """
    graph = builder.work_graph.graph
    site = graph.site
    stride = max(2, math.ceil(2 * site.size.radius / site.size.spacing))
    blocks = [_in_blocks(builder, tracks) for tracks in _tracks_by_phase(builder)]
    driver = SequenceDriver(builder.instance)

    def drive(pattern: DrivingPattern, side: int) -> tuple[float, list[int]]:
        driver.restart()
        for phase, its_blocks in enumerate(blocks):
            driver.depots = builder.depots_of(phase)
            if not its_blocks:
                driver.follow(node for node in planned if builder.phase_of[node] == phase)
            for block in its_blocks[::side]:
                tracks = block[::side]
                _work_tracks(driver, builder.instance, [tracks[n] for n in pattern(len(tracks), stride)])
        return driver.cost + builder.instance.end_cost[driver.order[-1:]].sum(), driver.order

    orders = [
        min(drive(pattern, side) for pattern in patterns for side in (1, -1))[1]
        for patterns in ((in_sequence,), SKIPPING)
    ]
    measured = [measure(graph, builder.visits(order)) for order in orders]
    return Baseline(min(each.idle_distance for each in measured), min(each.seconds for each in measured))


def _tracks_by_phase(builder: InstanceBuilder[G, P]) -> list[list[Track]]:
    """A phase of headland work has none."""
    found = []
    for phase in range(len(builder.work_graph.phases)):
        by_lane = groupby(builder.pieces_of(phase), key=lambda piece: builder.pieces[piece].lane)
        found.append([list(pieces) for lane, pieces in by_lane if lane.kind == LaneKind.TRACK])
    return found


def _in_blocks(builder: InstanceBuilder[G, P], tracks: list[Track]) -> list[Block]:
    """A new block begins where the layout goes over to another arm of the field."""
    if not tracks:
        return []
    spacing = builder.work_graph.graph.site.size.spacing
    arcs = np.array([(2 * track[0], 2 * track[-1] + 1) for track in tracks])
    # The chord of a lap is a point, which its hull is too.
    chords = np.asarray(shapely.convex_hull(shapely.linestrings(builder.entry_points(arcs))))
    apart = shapely.distance(chords[:-1], chords[1:]) > NEIGHBOUR_SPACINGS * spacing
    return [tracks[first:end] for first, end in pairwise([0, *np.flatnonzero(apart) + 1, len(tracks)])]


def _work_tracks(driver: SequenceDriver, instance: Instance, tracks: list[Track]) -> None:
    """A track that is cut into pieces is still driven from one end to the other, and on one tank if it can
    be."""
    for pieces in tracks:
        if len(pieces) == 1:
            driver.work_in_sequence(pieces)
            continue
        along = [2 * piece for piece in pieces]
        against = [arc + 1 for arc in reversed(along)]
        ends = along[0], against[0]
        if driver.level < instance.demands[pieces].sum() <= instance.capacity:
            driver.refill(ends)
        driver.follow(along if driver.nearest(ends) == along[0] else against)


def _work_nearest_first(driver: SequenceDriver, pieces: range) -> None:
    arcs = list(range(2 * pieces.start, 2 * pieces.stop))
    while arcs:
        if not driver.can_work(arc := driver.nearest(arcs)):
            driver.refill(arcs)
            arc = driver.nearest(arcs)
        driver.follow([arc])
        arcs.remove(arc)
        arcs.remove(arc ^ 1)
