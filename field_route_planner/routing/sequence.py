"""Ordinary practice: the tracks one after the other, and the nearest depot when the tank runs low."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ..values import Floats
from .instance import Instance, with_rounding
from .solution import Solution, route_cost


def in_sequence(instance: Instance) -> Solution:
    """Tracks 0 to n-1, each from its nearer end. The cost is infinite if that order has no way."""
    started = time.perf_counter()
    route = drive(instance, [(2 * track, 2 * track + 1) for track in range(instance.tracks)])
    return Solution(route, route_cost(instance, route), time.perf_counter() - started)


def drive(instance: Instance, choices: Sequence[Sequence[int]]) -> list[int]:
    """Take the nearest node of each choice in turn, going to the nearest depot when it does not fit."""
    arcs = 2 * instance.tracks
    demands = instance.demands.tolist()
    route: list[int] = []
    onward, level = instance.start_cost, with_rounding(instance.start_level)
    for nodes in choices:
        demand = demands[nodes[0] // 2]
        node = min(nodes, key=onward.__getitem__)
        if instance.depots and (demand > level or onward[node] == math.inf):
            route.append(_nearest_depot(onward[arcs:], instance.cost[arcs:, list(nodes)].min(axis=1)) + arcs)
            level = with_rounding(instance.capacity)
            node = min(nodes, key=instance.cost[route[-1]].__getitem__)
        route.append(node)
        onward, level = instance.cost[node], level - demand
    if instance.depots:
        home = onward[arcs:] + instance.end_cost[arcs:]
        if home.min() < (instance.end_cost[route[-1]] if route else math.inf):
            route.append(arcs + int(home.argmin()))
    return route


def _nearest_depot(there: Floats, back: Floats) -> int:
    """Of the depots that have a way back, the nearest; of those equally near, the one nearest the work."""
    return int(np.lexsort((back, there, back == math.inf))[0])
