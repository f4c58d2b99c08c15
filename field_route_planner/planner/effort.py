"""How hard the route search tries, and how it is reported and cancelled."""

import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..errors import CancelledError
from ..job import Depot
from ..options import Options
from ..routing import Solution, default_iterations, solve
from .graph.baseline import order_in_sequence
from .graph.instance_builder import InstanceBuilder

QUICK = 15  # times fewer iterations are enough to compare one layout with another


@dataclass(frozen=True)
class Effort:
    options: Options
    progress: Callable[[float], None] | None = None
    cancel: threading.Event | None = None

    def reached(self, fraction: float) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("planning was cancelled")
        if self.progress is not None:
            self.progress(fraction)

    def between(self, start: float, end: float) -> Callable[[float], None]:
        """Progress for a stage that runs over part of the whole."""
        return lambda fraction: self.reached(start + fraction * (end - start))

    def quick(self, builder: InstanceBuilder, without: Collection[Depot] = ()) -> Solution:
        instance = builder.instance(without)
        return solve(
            instance,
            seed=self.options.seed,
            iterations=default_iterations(len(builder.pieces)) // QUICK,
            initial=order_in_sequence(builder, instance),
            cancel=self.cancel,
        )

    def thorough(self, builder: InstanceBuilder) -> tuple[list[int], list[int]]:
        """The best route found, and ordinary practice, which is granted as good a way round the headland."""
        if not builder.pieces:
            return [], []
        instance = builder.instance()
        best = solve(
            instance,
            seed=self.options.seed,
            time_limit=self.options.time_limit,
            initial=order_in_sequence(builder, instance),
            progress=self.between(0.5, 0.95) if self.progress else None,
            cancel=self.cancel,
        )
        return best.order, order_in_sequence(builder, instance, best.order)
