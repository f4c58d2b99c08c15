"""An order that keeps to a pattern. The pattern fixes which track follows which; the side to begin on, the
direction of each track and the refills are then the best there are, and the headland is searched as ever."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Generic

import numpy as np
import shapely

from ...errors import PlanningError
from ...options import WorkPattern
from ...routing import Instance
from ...routing.fixed_order import FixedOrder, Labels, merged
from ...routing.sequence import START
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

    def _headland(self, labels: Labels, phases: list[int]) -> Labels:
        builder, whole = self._builder, self._builder.instance
        if not labels:
            raise _no_way()
        nodes = np.flatnonzero(np.isin(builder.phase_of, phases))
        arcs = nodes[nodes < 2 * whole.tracks]
        at = min(labels, key=lambda node: labels[node][0].cost)
        end_cost = whole.end_cost[nodes]
        for tracks in self._tracks[phases[-1] + 1 :][:1]:  # the tracks that follow begin on one side
            sides = [2 * piece + way for piece in (*tracks[0], *tracks[-1]) for way in (0, 1)]
            end_cost = whole.cost[:, sides][nodes].min(axis=1)
        part = Instance(
            whole.capacity,
            whole.demands[arcs[::2] // 2],
            len(nodes) - len(arcs),
            whole.cost[np.ix_(nodes, nodes)],
            (whole.start_cost if at == START else whole.cost[at])[nodes],
            min(labels[at][0].level, whole.capacity),
            end_cost,
        )
        own = set(arcs.tolist())
        orders = [nodes[self._search(part)].tolist(), *([self._free] if self._free else [])]
        return merged(self._in_turn(labels, [[n // 2] for n in order if n in own]) for order in orders)


def _no_way() -> PlanningError:
    return PlanningError("no drivable way takes the tracks in this pattern: leave the pattern free")
