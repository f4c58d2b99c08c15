"""An order that keeps to a pattern. The pattern fixes which track follows which; the side to begin on, the
direction of each track and the refills are then the best there are, and the laps are searched one by one."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby, zip_longest
from typing import Generic

import numpy as np
import shapely

from ...errors import PlanningError
from ...options import HeadlandOrder, WorkPattern
from ...routing import Instance
from ...routing.fixed_order import FixedOrder, Labels, merged
from ...routing.sequence import START
from ..layout.sides import shells_of
from .blocks import Track, in_blocks, lanes_of, line_of
from .instance_builder import InstanceBuilder
from .patterns import SEQUENCES
from .work import G, P


class PatternOrder(Generic[G, P]):
    """`search` orders an instance of headland work. The way round the headland that the `free` order takes
    is tried as well."""

    def __init__(
        self,
        builder: InstanceBuilder[G, P],
        search: Callable[[Instance], list[int]],
        free: Sequence[int] = (),
    ) -> None:
        self._builder, self._search, self._free = builder, search, free
        self._paths = FixedOrder(builder.instance)
        self._tracks = [lanes_of(builder, phase) for phase in range(len(builder.work_graph.phases))]

    def order(self, pattern: WorkPattern | None) -> list[int]:
        """With None, the tracks keep the order that they stand in. In a replan, that is the old plan's."""
        labels = self._paths.start()
        for has_tracks, run in groupby(range(len(self._tracks)), key=lambda phase: bool(self._tracks[phase])):
            if not has_tracks:
                labels = self._headland(labels, list(run))
                continue
            for phase in run:
                if pattern is None:
                    labels = self._in_turn(labels, lanes_of(self._builder, phase, tracks=None))
                else:
                    labels = self._in_pattern(labels, phase, pattern)
        if not (order := self._paths.finish(labels)):
            raise _no_way()
        return order

    def _in_pattern(self, labels: Labels, phase: int, pattern: WorkPattern) -> Labels:
        blocks, stride = in_blocks(self._builder, self._tracks[phase], joining=True)
        beside, found = self._beside_tracks(phase), []
        for sequence in SEQUENCES[pattern]:
            for ordered in (blocks, blocks[::-1])[: len(blocks)]:
                reached = labels
                for block in ordered:
                    numbers = sequence(len(block), stride)
                    sides = ([side[number] for number in numbers] for side in (block, block[::-1]))
                    reached = merged(
                        self._in_turn(reached, [lane for t in tracks for lane in (t, *beside[t[0]])])
                        for tracks in sides
                    )
                found.append(reached)
        return merged(found)

    def _beside_tracks(self, phase: int) -> dict[int, list[Track]]:
        """Other work of the phase, such as a ring round a pole, by the first piece of the nearest track."""
        builder, tracks, found = self._builder, self._tracks[phase], defaultdict(list)
        if others := lanes_of(builder, phase, tracks=False):
            lines = [line_of(builder, track) for track in tracks]
            for lane in others:
                found[tracks[shapely.distance(lines, line_of(builder, lane)).argmin()][0]].append(lane)
        return found

    def _in_turn(self, labels: Labels, tracks: list[Track]) -> Labels:
        for track in tracks:
            labels = self._paths.work(labels, track)
        return labels

    def _laps(self, phases: list[int]) -> list[list[int]]:
        """The pieces of these phases in stages, so that the laps are worked one after the other: outwards,
        or inwards for a headland that comes first. Rings round obstacles go with the innermost lap.

        A stage may run on into the next phase, since phases keep their order anyway.
        """
        builder, site = self._builder, self._builder.work_graph.graph.site
        shells, stages = shells_of(site).boundary, [list[int]()]
        for phase in phases:
            by_level: dict[int, list[int]] = defaultdict(list)
            rings = []
            for lane in lanes_of(builder, phase, tracks=False):
                middle = line_of(builder, lane).interpolate(0.5, normalized=True)
                if shells.distance(middle) > site.size.headland_depth + site.size.spacing:
                    rings += lane
                else:
                    by_level[builder.pieces[lane[0]].lane.level] += lane
            by_level[max(by_level, default=0)] += rings
            inwards = site.options.headland_order == HeadlandOrder.FIRST
            first, *others = (by_level[level] for level in sorted(by_level, reverse=not inwards))
            stages[-1] += first
            stages += others
        return stages

    def _headland(self, labels: Labels, phases: list[int]) -> Labels:
        stages = self._laps(phases)
        # The tracks that follow, if any do, begin on one side.
        sides = [[*tracks[0], *tracks[-1]] for tracks in self._tracks[phases[-1] + 1 :][:1]]
        for pieces, following in zip_longest(stages, stages[1:] + sides):
            labels = self._searched(labels, pieces, following)
        return labels

    def _searched(self, labels: Labels, pieces: list[int], following: list[int] | None) -> Labels:
        """Works the pieces in the order that the search finds, to end near one of those that follow."""
        builder, whole = self._builder, self._builder.instance
        if not labels:
            raise _no_way()
        arcs = _arcs(pieces)
        depots = [node for phase in np.unique(builder.phase_of[arcs]) for node in builder.depots_of(phase)]
        nodes = np.array([*arcs, *depots])
        at = min(labels, key=lambda node: labels[node][0].cost)
        end_cost = whole.cost[:, _arcs(following)][nodes].min(axis=1) if following else whole.end_cost[nodes]
        part = Instance(
            whole.capacity,
            whole.demands[pieces],
            len(depots),
            whole.cost[np.ix_(nodes, nodes)],
            (whole.start_cost if at == START else whole.cost[at])[nodes],
            min(labels[at][0].level, whole.capacity),
            end_cost,
        )
        own = set(arcs)
        orders = [nodes[self._search(part)].tolist(), *([self._free] if self._free else [])]
        return merged(self._in_turn(labels, [[n // 2] for n in order if n in own]) for order in orders)


def with_tracks_pinned(builder: InstanceBuilder[G, P], order: list[int]) -> Instance:
    """The instance with stocks, in which a track of several pieces can only be driven as in this order. So
    it is still driven from one end to the other when its refills move."""
    whole, phases = builder.stocked, range(len(builder.work_graph.phases))
    cut = {piece for phase in phases for track in lanes_of(builder, phase) if track[1:] for piece in track}
    barred = np.zeros(len(whole.cost))
    barred[[node ^ 1 for node in order if node // 2 in cut]] = np.inf
    costs = whole.cost + barred, whole.start_cost + barred
    tank = whole.capacity, whole.demands, whole.depots
    return Instance(*tank, *costs, whole.start_level, whole.end_cost, whole.stocks, whole.sources)


def _arcs(pieces: list[int]) -> list[int]:
    return [2 * piece + way for piece in pieces for way in (0, 1)]


def _no_way() -> PlanningError:
    return PlanningError("no drivable way takes the tracks in this pattern: leave the pattern free")
