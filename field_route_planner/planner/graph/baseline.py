"""Ordinary practice: the route that the search starts from, and that its saving is measured against."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...routing import Instance
from ...values import Ints
from ..layout.lanes import LaneKind
from .instance_builder import InstanceBuilder


def order_in_sequence(
    builder: InstanceBuilder, instance: Instance, headlands_as_in: Sequence[int] = ()
) -> list[int]:
    """Tracks in sequence, each from its nearer end, and the nearest depot when the next does not fit the
    tank. On the headland the driver copies another route, or else goes to the nearest piece left."""
    driver = _Driver(builder, instance)
    for phase, members in groupby(range(len(builder.pieces)), key=lambda piece: builder.phase_of[2 * piece]):
        pieces = list(members)
        if builder.pieces[pieces[0]].lane.kind == LaneKind.TRACK:
            for _, track in groupby(pieces, key=lambda piece: builder.pieces[piece].lane):
                driver.work_track(list(track))
        elif headlands_as_in:
            driver.follow([node for node in headlands_as_in if builder.phase_of[node] == phase])
        else:
            driver.work_nearest_first(pieces)
    return driver.order


class _Driver:
    def __init__(self, builder: InstanceBuilder, instance: Instance) -> None:
        self.order: list[int] = []
        self._instance, self._phase_of = instance, builder.phase_of
        self._onward, self._level = instance.start_cost, instance.start_level

    def work_track(self, pieces: list[int]) -> None:
        along = [2 * piece for piece in pieces]
        ways = along, [arc + 1 for arc in reversed(along)]
        needed = self._instance.demands[pieces].sum()
        if self._level < needed <= self._instance.capacity:
            self._refill([way[0] for way in ways])
        self.follow(min(ways, key=lambda way: self._onward[way[0]]))

    def follow(self, nodes: list[int]) -> None:
        for node in nodes:
            if node >= 2 * len(self._instance.demands):
                self._go(node, self._instance.capacity)
                continue
            if not self._fits(node):
                self._refill([node])
            self._work(node)

    def work_nearest_first(self, pieces: list[int]) -> None:
        arcs = np.array([arc for piece in pieces for arc in (2 * piece, 2 * piece + 1)])
        while len(arcs):
            if not self._fits(self._nearest(arcs)):
                self._refill(arcs.tolist())
            self._work(arc := self._nearest(arcs))
            arcs = arcs[arcs // 2 != arc // 2]

    def _nearest(self, arcs: Ints) -> int:
        return int(arcs[self._onward[arcs].argmin()])

    def _fits(self, arc: int) -> bool:
        return bool(self._instance.demands[arc // 2] <= self._level)

    def _work(self, arc: int) -> None:
        self._go(arc, self._level - self._instance.demands[arc // 2])

    def _refill(self, arcs: list[int]) -> None:
        instance, first = self._instance, 2 * len(self._instance.demands)
        depots = first + np.flatnonzero(self._phase_of[first:] == self._phase_of[arcs[0]])
        back = instance.cost[depots[:, None], arcs].min(axis=1)
        self._go(int(depots[np.lexsort((back, self._onward[depots]))[0]]), instance.capacity)

    def _go(self, node: int, level: float) -> None:
        self.order.append(node)
        self._onward, self._level = self._instance.cost[node], level
