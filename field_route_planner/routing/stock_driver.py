"""The driver without foresight, where depots run out."""

import math
from collections.abc import Iterable, Sequence

from .instance import Instance
from .sequence import START, SequenceDriver
from .stocks import ROUNDING_SHARE


def driver_for(instance: Instance) -> SequenceDriver:
    return StockDriver(instance) if instance.has_stocks else SequenceDriver(instance)


class StockDriver(SequenceDriver):
    """Takes all that fits at the nearest depot that has anything left, and goes on to the next if that is too
    little for the track. No product is lost on the way, so the stocks last if their sum does."""

    def __init__(self, instance: Instance) -> None:
        self._rounding = ROUNDING_SHARE / 10 * float(instance.demands.sum())
        super().__init__(instance)

    def restart(self) -> None:
        super().restart()
        self._left = self._instance.stocks.tolist()

    def work_in_sequence(self, tracks: Iterable[int]) -> None:
        for track in tracks:
            self._prepare(arcs := (2 * track, 2 * track + 1))
            self._go(self.nearest(arcs), self.level - self._demands[track])

    def follow(self, nodes: Iterable[int]) -> None:
        """A depot that has nothing to give is passed by."""
        for node in nodes:
            if node not in self._instance.depot_nodes:
                self._prepare([node])
                self._go(node, self.level - self._demands[node // 2])
            elif self._serves(node) and self._rows[self._at][node] < math.inf:
                self._fill(node)

    def refill(self, next_arcs: Sequence[int]) -> None:
        if not self._set_out(next_arcs):
            self._refill_at(filter(self._serves, self.depots), next_arcs)

    def _set_out(self, arcs: Sequence[int]) -> bool:
        """A route that must begin at a depot does so even if all of those are empty."""
        if self._at != START or min(self._rows[START][arc] for arc in arcs) < math.inf:
            return False
        depots = [node for node in self._instance.depot_nodes if self._rows[START][node] < math.inf]
        return self._refill_at([*filter(self._serves, depots)] or depots, arcs)

    def _prepare(self, arcs: Sequence[int]) -> None:
        self._set_out(arcs)
        while self.level + self._rounding < self._demands[arcs[0] // 2]:
            if not self._refill_at(filter(self._serves, self.depots), arcs):
                break
        if self._rows[self._at][self.nearest(arcs)] == math.inf:  # the only way there passes a depot
            self._refill_at((depot for depot in self.depots if not self._is_visited(depot)), arcs)

    def _refill_at(self, depots: Iterable[int], arcs: Sequence[int]) -> bool:
        def rank(depot: int) -> tuple[bool, float, float]:
            there, back = self._rows[self._at][depot], min(self._rows[depot][arc] for arc in arcs)
            return there + back == math.inf, there, back

        if (depot := min(depots, key=rank, default=None)) is not None:
            self._fill(depot)
        return depot is not None

    def _serves(self, depot: int) -> bool:
        return self._left[self._instance.source_of(depot)] > 0 and not self._is_visited(depot)

    def _is_visited(self, depot: int) -> bool:
        """Whether the machine has been at its source since the last track."""
        instance = self._instance
        for node in reversed(self.order):
            if node not in instance.depot_nodes:
                break
            if instance.source_of(node) == instance.source_of(depot):
                return True
        return False

    def _fill(self, depot: int) -> None:
        source, tank = self._instance.source_of(depot), min(self._full, self._instance.demands.sum())
        volume = min(max(tank - self.level, 0.0), self._left[source])
        self._left[source] -= volume
        self._go(depot, self.level + volume)
