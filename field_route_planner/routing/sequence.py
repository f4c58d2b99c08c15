"""From an order of tracks to a route: each track from its nearer end, and the nearest depot when the
next does not fit the tank."""

import math
from collections.abc import Iterable

from .instance import Instance, with_rounding


class SequenceDriver:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._demands = instance.demands.tolist()
        # Memory views give plain floats, several times faster than arrays do. The last row is the start.
        self._rows = [row.data for row in (*instance.cost, instance.start_cost)]
        self._end = instance.end_cost.data
        self._depots_from: dict[int, list[int]] = {}

    def drive(self, sequence: Iterable[int]) -> tuple[list[int], float]:
        """The route and its cost, which is infinite if this order has no way."""
        instance, rows, end = self._instance, self._rows, self._end
        full, level = with_rounding(instance.capacity), with_rounding(instance.start_level)
        order, cost, at = [], 0.0, -1
        for track in sequence:
            arc, onward = 2 * track, rows[at]
            if instance.depots and (
                self._demands[track] > level or onward[arc] == onward[arc + 1] == math.inf
            ):
                order.append(depot := self._nearest_depot(at, arc))
                cost, onward, level = cost + onward[depot], rows[depot], full
            order.append(at := arc + (onward[arc + 1] < onward[arc]))
            cost, level = cost + onward[at], level - self._demands[track]
        home = min(instance.depot_nodes, key=lambda depot: rows[at][depot] + end[depot], default=None)
        if home is not None and rows[at][home] + end[home] < (end[at] if order else math.inf):
            return [*order, home], cost + rows[at][home] + end[home]
        return order, cost + end[at] if order else 0.0

    def _nearest_depot(self, at: int, arc: int) -> int:
        """Of the depots with a way on to the track, the nearest; of those equally near, the best placed."""
        there = self._rows[at]
        if at not in self._depots_from:
            self._depots_from[at] = sorted(self._instance.depot_nodes, key=there.__getitem__)
        best, shortest = self._depots_from[at][0], math.inf
        for depot in self._depots_from[at]:
            if shortest < math.inf and there[depot] > there[best]:
                break
            if (back := min(self._rows[depot][arc : arc + 2])) < shortest:
                best, shortest = depot, back
        return best
