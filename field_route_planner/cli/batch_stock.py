"""Stocks that serve several fields of a batch. Each field gets what those before it have left."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..job import Depot, Job
from .batch_work import BatchTask, FieldResult

_SAME_DEPOT_M = 1.0


class SharedStocks:
    """A depot is known by its place, as one with no name is numbered anew for each field."""

    def __init__(self, tasks: Sequence[BatchTask]) -> None:
        self._places: list[tuple[Job, Depot]] = []
        self._left: list[float] = []
        self._numbers = {
            task.outputs: {d.name: self._number(task.job, d) for d in task.job.depots if d.stock is not None}
            for task in tasks
        }

    def rounds(self, tasks: Sequence[BatchTask]) -> list[list[BatchTask]]:
        """Groups that can be planned at once. A field comes after all earlier ones that share a stock."""
        rounds: list[list[BatchTask]] = []
        free_from: dict[int, int] = {}
        for task in tasks:
            numbers = self._numbers[task.outputs].values()
            turn = max((free_from.get(number, 0) for number in numbers), default=0)
            free_from |= dict.fromkeys(numbers, turn + 1)
            rounds += [[] for _ in range(turn + 1 - len(rounds))]
            rounds[turn].append(task)
        return rounds

    def with_what_is_left(self, task: BatchTask) -> BatchTask:
        if not (numbers := self._numbers[task.outputs]):
            return task
        left = {name: self._left[number] for name, number in numbers.items()}
        depots = tuple(replace(depot, stock=left.get(depot.name)) for depot in task.job.depots)
        notes = tuple(
            f"earlier fields leave {left[d.name]:,.6g} of the {d.stock:,.6g} in depot {d.name!r}"
            for d in task.job.depots
            if left.get(d.name) != d.stock
        )
        return replace(task, job=replace(task.job, depots=depots, warnings=task.job.warnings + notes))

    def spend(self, task: BatchTask, outcome: FieldResult | None) -> None:
        left = outcome.figures.get("stocks_left", {}) if outcome else {}
        for name, number in self._numbers[task.outputs].items():
            self._left[number] = left.get(name, self._left[number])

    def as_text(self) -> str:
        return ", ".join(
            f"{depot.name} {left:,.6g} of {depot.stock:,.6g}"
            for (_, depot), left in zip(self._places, self._left, strict=True)
        )

    def _number(self, job: Job, depot: Depot) -> int:
        for number, (other_job, other) in enumerate(self._places):
            place = (other.x, other.y)
            if job.datum and other_job.datum:
                place = tuple(job.datum.to_local(other_job.datum.to_lonlat(place)))
            # Two tanks of one field may stand side by side.
            is_twin = other_job is job or (other.name != depot.name and other.name in _names(job, place))
            if not is_twin and math.dist(place, (depot.x, depot.y)) <= _SAME_DEPOT_M:
                return number
        self._places.append((job, depot))
        self._left.append(depot.stock or 0.0)
        return len(self._left) - 1


def _names(job: Job, place: tuple[float, float]) -> list[str]:
    return [depot.name for depot in job.depots if math.dist(place, (depot.x, depot.y)) <= _SAME_DEPOT_M]
