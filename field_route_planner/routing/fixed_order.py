"""The best refills and directions for work whose order is given.

This is a shortest path with the tank as a resource. Each way of having got so far is a label, and one is
dropped only when another stands at the same node with no more cost and no less in the tank. So the result is
the optimum, and it refills early wherever that pays.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .instance import Instance, with_rounding
from .sequence import START


class Label(NamedTuple):
    cost: float
    level: float
    nodes: tuple[int, ...]
    """The last arc, with the depot before it if there is one."""
    before: "Label | None"


Labels = dict[int, list[Label]]
"""By the node that they end at, the cheapest first."""


class FixedOrder:
    """Labels are never changed, so alternatives can each go on from the same ones and then be `merged`."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._first_depot = instance, 2 * instance.tracks
        self._demands, self._full = instance.demands.tolist(), with_rounding(instance.capacity)

    def start(self) -> Labels:
        return {START: [Label(0.0, with_rounding(self._instance.start_level), (), None)]}

    def follow(self, labels: Labels, arcs: Iterable[int]) -> Labels:
        """Works exactly these arcs in turn, with or without a refill before each."""
        for arc in arcs:
            demand, found = self._demands[arc // 2], []
            from_depots = self._instance.cost[self._first_depot :, arc]
            for node, there in labels.items():
                onward = self._onward(node)
                direct = float(onward[arc])
                found += [
                    Label(x.cost + direct, x.level - demand, (arc,), x) for x in there if demand <= x.level
                ]
                if len(from_depots):
                    ways = onward[self._first_depot :] + from_depots
                    depot, cheapest = int(ways.argmin()), there[0]
                    nodes = (self._first_depot + depot, arc)
                    found.append(
                        Label(cheapest.cost + float(ways[depot]), self._full - demand, nodes, cheapest)
                    )
            labels = {arc: kept} if (kept := _undominated(found)) else {}
        return labels

    def work(self, labels: Labels, pieces: list[int]) -> Labels:
        """Works pieces that lie end to end, from whichever end is better."""
        along = [2 * piece for piece in pieces]
        return merged([self.follow(labels, along), self.follow(labels, [arc + 1 for arc in along[::-1]])])

    def finish(self, labels: Labels) -> list[int]:
        """The cheapest whole order. It is empty if there is none."""
        best, end = (math.inf, list[int]()), self._instance.end_cost
        for node, (cheapest, *_) in labels.items():
            homeward = self._onward(node)[self._first_depot :] + end[self._first_depot :]
            endings = [(float(end[node]), list[int]())]
            if len(homeward):
                endings.append((float(homeward.min()), [self._first_depot + int(homeward.argmin())]))
            cost, last = min(endings)
            if cheapest.cost + cost < best[0]:
                best = cheapest.cost + cost, _order(cheapest) + last
        return best[1]

    def _onward(self, node: int) -> np.ndarray:
        return self._instance.start_cost if node == START else self._instance.cost[node]


def merged(alternatives: Iterable[Labels]) -> Labels:
    """The labels of several ways to do the same work."""
    found: Labels = defaultdict(list)
    for labels in alternatives:
        for node, there in labels.items():
            found[node] += there
    return {node: _undominated(there) for node, there in found.items()}


def _undominated(labels: list[Label]) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels, key=lambda label: (label.cost, -label.level)):
        if label.cost < math.inf and (not kept or label.level > kept[-1].level):
            kept.append(label)
    return kept


def _order(last: Label) -> list[int]:
    backwards: list[int] = []
    label: Label | None = last
    while label is not None:
        backwards += label.nodes[::-1]
        label = label.before
    return backwards[::-1]
