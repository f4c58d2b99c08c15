"""An order, what it costs, and whether it is allowed."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .instance import Instance, with_rounding
from .stocks import is_supplied


@dataclass(frozen=True)
class Solution:
    order: list[int]
    """Nodes in driving order: one per track, and a depot for each refill."""
    cost: float
    """Includes the instance's start and end costs."""
    seconds: float
    lower_bound: float | None = None
    """No order costs less. Only the exact method gives one."""
    optimal: bool = False
    """Whether the order is proven to be the best."""


def order_cost(instance: Instance, order: Sequence[int]) -> float:
    if len(order) == 0:
        return 0.0
    nodes = np.asarray(order)
    between = instance.cost[nodes[:-1], nodes[1:]].sum()
    return float(instance.start_cost[nodes[0]] + between + instance.end_cost[nodes[-1]])


def order_fault(instance: Instance, order: Sequence[int]) -> str | None:
    """Why the order does not do the job, or None if it does."""
    arcs = 2 * instance.tracks
    demands = instance.demands.tolist()
    worked = [False] * instance.tracks
    # The searches add the same demands in other orders, so their rounding is allowed for once more.
    spare = 2 * (with_rounding(instance.capacity) - instance.capacity) if instance.capacity < np.inf else 0
    level, visited = instance.start_level, set[int]()
    for node in order:
        if not isinstance(node, int | Integral) or not 0 <= node < arcs + instance.depots:
            return f"has {node!r}, which is not a node"
        if node >= arcs:
            # Where a depot may have too little for the next track, one refill may visit several.
            if visited and (not instance.has_stocks or instance.source_of(node) in visited):
                return "goes from one depot straight to another"
            visited.add(instance.source_of(node))
            level = instance.capacity
        elif worked[node // 2]:
            return f"works track {node // 2} twice"
        else:
            worked[node // 2] = True
            visited.clear()
            level -= demands[node // 2]
            if level < -spare:
                return f"runs dry on track {node // 2}"
    if not all(worked):
        return f"leaves out track {worked.index(False)}"
    return None if is_supplied(instance, order) else "needs more than its depots hold"
