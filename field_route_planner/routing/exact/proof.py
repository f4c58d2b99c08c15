"""The best route known and a bound below it, and the calls to HiGHS that move them together."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ...values import Floats, Ints
from ..clock import SearchClock
from ..instance import Instance, with_rounding
from ..solution import order_cost, order_fault

TOLERANCE_SHARE = 1e-7  # of the cost: what the linear solver's arithmetic can tell apart
# HiGHS's tolerances are absolute, so costs are given to it in units that make a route about this long.
ROUTE_UNITS = 1e4


class Proof:
    """The best order so far and a cost that no order can beat. `offer` only lowers the one and `raise_bound`
    only raises the other, so several methods can work on one proof in turn. It is closed when they meet."""

    def __init__(self, instance: Instance, order: list[int]) -> None:
        self.instance = instance
        self.order, self.cost = order, order_cost(instance, order)
        self.bound = 0.0
        self.unit = self.cost / ROUTE_UNITS if 0 < self.cost < math.inf else 1.0

    @property
    def closed(self) -> bool:
        return self.bound >= self.cost * (1 - TOLERANCE_SHARE)

    def offer(self, order: list[int]) -> None:
        if (
            order_fault(self.instance, order) is None
            and (cost := order_cost(self.instance, order)) < self.cost
        ):
            self.order, self.cost = order, cost
            self.bound = min(self.bound, cost)

    def raise_bound(self, bound: float) -> None:
        self.bound = min(max(self.bound, float(bound)), self.cost)


@dataclass(frozen=True)
class Selection:
    """The columns that the integer solver chose, if any, and a cost that no choice can beat."""

    bound: float
    """Infinite if nothing meets the constraints."""
    chosen: Ints | None


def choose(
    costs: Floats, rows: sparse.sparray, low: Floats, high: Floats, unit: float, clock: SearchClock
) -> Selection:
    """The cheapest set of columns with `low <= rows @ x <= high`, as far as the time allows."""
    if len(costs) == 0:
        return Selection(math.inf, None)
    result = milp(
        costs / unit,
        constraints=LinearConstraint(narrow(rows), low, high),
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        # Presolve does not look at the clock, and gains little on these models.
        options={"time_limit": clock.left(), "mip_rel_gap": TOLERANCE_SHARE / 10, "presolve": False},
    )
    if result.status == 2:
        return Selection(math.inf, None)
    if result.x is None or result.status > 1:
        return Selection(0.0, None)
    return Selection(result.mip_dual_bound * unit, np.flatnonzero(result.x > 0.5))


def narrow(rows: sparse.sparray) -> sparse.csc_array:
    """With the 32-bit indices that scipy 1.11 needs for HiGHS."""
    rows = sparse.csc_array(rows, dtype=np.float64)
    return sparse.csc_array(
        (rows.data, rows.indices.astype(np.int32), rows.indptr.astype(np.int32)), rows.shape
    )


def tanks(instance: Instance, demand: float) -> int:
    """The fewest full tanks that hold this much. It errs low, as a bound must."""
    if demand <= 0 or instance.capacity == math.inf:
        return 0
    return math.ceil(demand / with_rounding(instance.capacity) * (1 - 1e-9))


def fewest_refills(instance: Instance) -> int:
    return tanks(instance, float(instance.demands.sum()) * (1 - 1e-9) - instance.start_level)
