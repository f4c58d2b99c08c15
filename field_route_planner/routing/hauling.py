"""Turns trips round so that the full tank is hauled least.

A trip costs much the same either way round. But one that begins by the depot and works away from it comes
home empty, while the other carries the whole load out to the far end first.
"""

from itertools import groupby, product

import numpy as np

from ..values import Floats, Ints
from .instance import Instance

MOST_GROUPS = 4  # in a trip with more, only the first ones are turned, as each doubles the choices


def lightest(instance: Instance, order: list[int], groups: Ints, weight: float) -> list[int]:
    """The same trips in the same order, each driven the way round that costs least when a unit of cost with
    a full tank counts `weight` more than with an empty one. The depots between them are chosen afresh.

    `groups` has a number for each node. Work keeps its order from one group to the next. With stocks, each
    refill stays with its source, and a tank that takes a part load is priced as a full one.
    """
    arcs = 2 * instance.tracks
    trips = [list(nodes) for is_work, nodes in groupby(order, key=lambda node: node < arcs) if is_work]
    if not instance.depots or not trips:
        return order
    stops = [list(nodes) for is_work, nodes in groupby(order, key=lambda node: node < arcs) if not is_work]
    if any(len(nodes) > 1 for nodes in stops):
        return order
    sources = iter(instance.source_of(node) for (node,) in stops)
    to_depots, from_depots = instance.cost[:, arcs:], instance.cost[arcs:]
    from_start = order[0] < arcs
    # For each depot: the least cost of standing there before the next trip, and the order that has it.
    costs = instance.start_cost[arcs:] * (1 + weight * instance.start_level / instance.capacity)
    orders: list[list[int]] = [[] for _ in costs]
    for number, trip in enumerate(trips):
        unfilled = number == 0 and from_start
        level = instance.start_level if unfilled else instance.capacity
        ways = _ways_round(trip, groups)
        used = np.pad(instance.demands[ways // 2].cumsum(axis=1), ((0, 0), (1, 0)))
        factors: Floats = 1 + weight * (level - used) / instance.capacity
        totals = (instance.cost[ways[:, :-1], ways[:, 1:]] * factors[:, 1:-1]).sum(axis=1)
        if unfilled:
            totals += instance.start_cost[ways[:, 0]] * factors[:, 0]
            so_far = ways.tolist()
        else:
            if instance.has_stocks:
                costs = np.where(instance.sources == next(sources), costs, np.inf)
            entering = costs[:, None] + from_depots[:, ways[:, 0]] * factors[:, 0]
            totals += entering.min(axis=0)
            depots = entering.argmin(axis=0).tolist()
            so_far = [[*orders[d], arcs + d, *way] for d, way in zip(depots, ways.tolist(), strict=True)]
        leaving = totals[:, None] + to_depots[ways[:, -1]] * factors[:, -1:]
        costs, orders = leaving.min(axis=0), [so_far[way] for way in leaving.argmin(axis=0)]
    if order[-1] < arcs:
        return list(so_far[int((totals + instance.end_cost[ways[:, -1]] * factors[:, -1]).argmin())])
    home = int((costs + instance.end_cost[arcs:] * (1 + weight)).argmin())
    return [*orders[home], arcs + home]


def _ways_round(trip: list[int], groups: Ints) -> Ints:
    """A row for each. The first is the trip as it is."""
    runs = [list(run) for _, run in groupby(trip, key=groups.__getitem__)]
    choices = [
        (run, [arc ^ 1 for arc in run[::-1]]) if number < MOST_GROUPS else (run,)
        for number, run in enumerate(runs)
    ]
    return np.array([[arc for run in chosen for arc in run] for chosen in product(*choices)])
