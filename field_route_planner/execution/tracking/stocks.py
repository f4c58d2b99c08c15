"""What the depots have left, and what the machine is to take on at each stop."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...job import Depot
from ...plan import Kind, taken_on
from ..plan_index import SAME_PLACE, PlanIndex


@dataclass
class StockBook:
    """It lasts through all the plans of a job."""

    left: dict[str, float]
    """For the depots that have a stock."""
    drawn: dict[str, float] = field(default_factory=dict)
    """For any depot, since the job began."""
    taken: float = 0.0
    """What the gauge has shown going in at the stop where the machine is. It is booked already."""

    @classmethod
    def of(cls, depots: Iterable[Depot]) -> "StockBook":
        return cls({depot.name: depot.stock for depot in depots if depot.stock is not None})

    def at(self, depot: str) -> float:
        """Infinite for no limit."""
        return max(self.left.get(depot, math.inf), 0.0)

    def draw(self, depot: str, volume: float) -> None:
        self.taken += volume
        self.drawn[depot] = self.drawn.get(depot, 0.0) + volume
        if depot in self.left:
            self.left[depot] -= volume

    def correct(self, depot: str, stock: float | None) -> None:
        if stock is None or stock == math.inf:
            self.left.pop(depot, None)
        else:
            self.left[depot] = stock

    def restate(self, old: Iterable[Depot], new: Iterable[Depot]) -> None:
        """A job states what a depot gives in all, so what was drawn comes off a figure that has changed."""
        before = {depot.name: depot.stock for depot in old}
        now = {depot.name: depot.stock for depot in new}
        for name in (*before, *now):
            if (stock := now.get(name)) != before.get(name) or name not in now:
                self.correct(name, None if stock is None else max(stock - self.drawn.get(name, 0.0), 0.0))


class Load(NamedTuple):
    """What the plan has for one stop."""

    volume: float | None
    """None for as much as fits."""
    level: float
    """On leaving."""
    need: float
    """Of the trip that follows."""
    draws: dict[str, float]
    """What each depot gives from here on, this stop included."""


def loads_of(index: PlanIndex) -> list[Load]:
    """One for each of the index's stops. Stops in one place are one there."""
    plan, loads = index.plan, list[Load]()
    numbers = [number for number, step in enumerate(plan.steps) if step.kind == Kind.STOP]
    taken, draws, end = taken_on(plan).tolist(), dict[str, float](), len(plan.steps)
    for stop in reversed(index.stops):
        here = []
        while numbers and index.step_starts[numbers[-1]] > stop.distance - SAME_PLACE / 2:
            here.append(numbers.pop())
        need, end = float(plan.used[here[0] : end].sum()), here[-1]
        is_stated = all(plan.steps[number].volume is not None for number in here)
        for number in here if need or draws else ():  # nothing is needed after the last work
            depot = plan.steps[number].depot or ""
            draws = {**draws, depot: draws.get(depot, 0.0) + taken[number]}
        volume = sum(taken[number] for number in here) if is_stated else None
        loads.append(Load(volume, float(plan.levels[here[0] + 1]), need, draws))
    return loads[::-1]
