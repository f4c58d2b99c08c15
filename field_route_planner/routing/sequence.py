"""A driver without foresight: each track from its nearer end, and the nearest depot when the next track
does not fit the tank. The paper's method and the planner's baselines both drive by these rules."""

import math
from collections.abc import Iterable, Sequence

from .instance import Instance, with_rounding

START = -1  # stands for the node before the first


class SequenceDriver:
    """Builds an order node by node, and keeps track of its cost and of the level in the tank.

    Each call goes on from where the last one ended, until `restart`. Restarting is much cheaper than making
    a new driver, which matters to a search that tries thousands of sequences.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._demands = instance.demands.tolist()
        self._full = with_rounding(instance.capacity)
        # Memory views give plain floats, several times faster than arrays do. The last row is the start's.
        self._rows = [row.data for row in (*instance.cost, instance.start_cost)]
        self._end = instance.end_cost.data
        self._by_distance: dict[tuple[int, range], list[int]] = {}
        self.restart()

    def restart(self) -> None:
        self.order: list[int] = []
        self.cost = 0.0
        self.level = with_rounding(self._instance.start_level)
        self.depots = self._instance.depot_nodes
        """Where the driver may refill. The caller may narrow this at any time."""
        self._at = START

    def drive(self, tracks: Iterable[int]) -> tuple[list[int], float]:
        """The whole order for a sequence of tracks, and its cost, which is infinite if there is no way."""
        self.restart()
        self.work_in_sequence(tracks)
        self._go_home()
        return self.order, self.cost

    def work_in_sequence(self, tracks: Iterable[int]) -> None:
        # This is the inner loop of the paper's method, so it keeps its state in local variables.
        rows, demands, order, depots = self._rows, self._demands, self.order, self.depots
        at, cost, level = self._at, self.cost, self.level
        for track in tracks:
            arc, onward = 2 * track, rows[at]
            if depots and (demands[track] > level or onward[arc] == onward[arc + 1] == math.inf):
                order.append(depot := self._nearest_depot(at, (arc, arc + 1)))
                cost, onward, level = cost + onward[depot], rows[depot], self._full
            order.append(at := arc + (onward[arc + 1] < onward[arc]))
            cost, level = cost + onward[at], level - demands[track]
        self._at, self.cost, self.level = at, cost, level

    def follow(self, nodes: Iterable[int]) -> None:
        """Drives to exactly these arcs and depots, with a further refill wherever the tank would run dry."""
        for node in nodes:
            if node in self._instance.depot_nodes:
                self._go(node, self._full)
                continue
            if not self.can_work(node):
                self.refill([node])
            self._go(node, self.level - self._demands[node // 2])

    def refill(self, next_arcs: Sequence[int]) -> None:
        """At the nearest depot, on the way to one of `next_arcs`."""
        self._go(self._nearest_depot(self._at, next_arcs), self._full)

    def can_work(self, arc: int) -> bool:
        return self._demands[arc // 2] <= self.level

    def nearest(self, arcs: Iterable[int]) -> int:
        return min(arcs, key=self._rows[self._at].__getitem__)

    def _go(self, node: int, level: float) -> None:
        self.order.append(node)
        self._at, self.cost, self.level = node, self.cost + self._rows[self._at][node], level

    def _go_home(self) -> None:
        """Ends at a depot if that is cheaper than ending where the last track does."""
        onward, end = self._rows[self._at], self._end
        home = min(self.depots, key=lambda depot: onward[depot] + end[depot], default=None)
        if home is not None and onward[home] + end[home] < (end[self._at] if self.order else math.inf):
            self._go(home, self._full)
        if self.order:
            self.cost += end[self._at]

    def _nearest_depot(self, at: int, next_arcs: Sequence[int]) -> int:
        """The nearest depot that has a way on to one of the arcs. Of equally near ones, the one with the
        shortest such way."""
        there, key = self._rows[at], (at, self.depots)
        if (ranked := self._by_distance.get(key)) is None:
            ranked = self._by_distance[key] = sorted(self.depots, key=there.__getitem__)
        best, shortest = ranked[0], math.inf
        for depot in ranked:
            if shortest < math.inf and there[depot] > there[best]:
                break
            back = self._rows[depot]
            for arc in next_arcs:
                if back[arc] < shortest:
                    best, shortest = depot, back[arc]
        return best
