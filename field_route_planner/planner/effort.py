"""How hard the route search tries, and how it is reported and cancelled."""

import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..errors import CancelledError
from ..job import Depot
from ..options import Options, WorkPattern
from ..routing import Instance, default_iterations, solve
from ..routing.hauling import lightest
from .graph.baseline import order_in_sequence
from .graph.instance_builder import InstanceBuilder
from .graph.patterns import SEQUENCES
from .graph.work import G, P

ESTIMATE_SPEED_UP = 15  # this many times fewer iterations are enough to compare one layout with another
HAULING_WEIGHT = 0.1  # a trip is turned round if 1 m more of driving saves 10 m with a full tank


@dataclass(frozen=True)
class Effort:
    """The caller's seed and time limit, and the means to tell it the progress and to hear it cancel."""

    options: Options
    progress: Callable[[float], None] | None = None
    cancel: threading.Event | None = None
    replanning: bool = False
    """Whether the work is what an earlier plan has left, and stands in that plan's order."""

    def reached(self, fraction: float) -> None:
        """Reports the share of the planning that is done. Raises CancelledError if the caller asks."""
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("planning was cancelled")
        if self.progress is not None:
            self.progress(fraction)

    def between(self, start: float, end: float) -> Callable[[float], None]:
        """Progress for a stage that runs over part of the whole."""
        return lambda fraction: self.reached(start + fraction * (end - start))

    def estimate(self, builder: InstanceBuilder[G, P], without: Collection[Depot] = ()) -> float:
        """The cost that a short search reaches, with some depots left out if asked."""
        instance = builder.instance_without(without) if without else builder.instance
        return solve(
            instance,
            seed=self.options.seed,
            iterations=default_iterations(len(builder.pieces)) // ESTIMATE_SPEED_UP,
            initial=order_in_sequence(builder, instance),
            cancel=self.cancel,
        ).cost

    def order_work(self, builder: InstanceBuilder[G, P]) -> list[int]:
        """The best order that the full search finds, in the pattern if one is asked for."""
        if not builder.pieces:
            return []
        if self.options.pattern == WorkPattern.FREE:
            return self._free_order(builder)
        from .graph.pattern_order import PatternOrder  # only now, which keeps start-up short

        if self.replanning:
            return PatternOrder(builder, self._search).order(None)
        # Every pattern is routed, so that the driver learns what each costs against the free route.
        builder.orders[WorkPattern.FREE] = free = self._free_order(builder)
        patterns = PatternOrder(builder, self._search, free)
        builder.orders |= {pattern: patterns.order(pattern) for pattern in SEQUENCES}
        return builder.orders[self.options.pattern]

    def _search(self, instance: Instance) -> list[int]:
        return solve(instance, seed=self.options.seed, cancel=self.cancel).order

    def _free_order(self, builder: InstanceBuilder[G, P]) -> list[int]:
        order = solve(
            builder.instance,
            seed=self.options.seed,
            time_limit=self.options.time_limit,
            initial=order_in_sequence(builder, builder.instance),
            progress=self.between(0.5, 0.95) if self.progress else None,
            cancel=self.cancel,
        ).order
        return lightest(builder.instance, order, builder.phase_of, HAULING_WEIGHT)
