"""How hard the route search tries, and how it is reported and cancelled."""

import math
import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..errors import CancelledError, PlanningError
from ..job import Depot
from ..options import Options, WorkPattern
from ..routing import Instance, default_iterations, solve
from ..routing.clock import SearchClock
from ..routing.hauling import lightest
from ..routing.solver import PLAIN_SHARE, keep_to_stocks
from ..routing.stocks import is_supplied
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
        """The cost that a short search reaches, with some depots left out if asked.

        Stocks count only in that choice of depots. Layouts are compared without them, so what a field takes
        does not depend on them, and the delivery that a refusal asks for is then enough.
        """
        instance = builder.stocked_without(without) if without else builder.instance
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
            return self._free_orders(builder)[1]
        from .graph.pattern_order import PatternOrder  # only now, which keeps start-up short

        if self.replanning:
            return self._supplied_in_turn(builder, PatternOrder(builder, self._search).order(None))
        # Every pattern is routed, so that the driver learns what each costs against the free route.
        free, builder.orders[WorkPattern.FREE] = self._free_orders(builder)
        patterns = PatternOrder(builder, self._search, free)
        builder.orders |= {p: self._supplied_in_turn(builder, patterns.order(p)) for p in SEQUENCES}
        return builder.orders[self.options.pattern]

    def _search(self, instance: Instance) -> list[int]:
        return solve(instance, seed=self.options.seed, cancel=self.cancel).order

    def _free_orders(self, builder: InstanceBuilder[G, P]) -> tuple[list[int], list[int]]:
        """The best order that ignores the stocks, and the best that keeps to them: the same if it can be."""
        limit, has_stocks = self.options.time_limit, builder.has_stocks
        middle = 0.5 + 0.45 * (PLAIN_SHARE if has_stocks else 1)
        solution = solve(
            builder.instance,
            seed=self.options.seed,
            time_limit=limit and max(limit * (PLAIN_SHARE if has_stocks else 1), 0.001),
            initial=order_in_sequence(builder, builder.instance),
            progress=self.between(0.5, middle) if self.progress else None,
            cancel=self.cancel,
        )
        order = lightest(builder.instance, solution.order, builder.phase_of, HAULING_WEIGHT)
        if not has_stocks or (limit is None and is_supplied(builder.stocked, builder.with_first_stop(order))):
            return order, order
        seconds = math.inf if limit is None else limit - solution.seconds
        supplied = keep_to_stocks(
            builder.stocked,
            builder.with_first_stop(solution.order),
            self.options.seed,
            default_iterations(len(builder.pieces)) if limit is None else None,
            SearchClock(seconds, self.between(middle, 0.95), self.cancel),
        )
        return order, lightest(builder.stocked, _found(supplied), builder.phase_of, HAULING_WEIGHT)

    def _supplied_in_turn(self, builder: InstanceBuilder[G, P], order: list[int]) -> list[int]:
        """The same sequence of work, with other refills if these overdraw a depot."""
        if not builder.has_stocks or is_supplied(builder.stocked, builder.with_first_stop(order)):
            return order
        from .graph.pattern_order import with_tracks_pinned

        instance, order = with_tracks_pinned(builder, order), builder.with_first_stop(order)
        iterations, clock = default_iterations(instance.tracks), SearchClock(cancel=self.cancel)
        return _found(keep_to_stocks(instance, order, self.options.seed, iterations, clock, keep_order=True))


def _found(order: list[int]) -> list[int]:
    if not order:
        raise PlanningError(
            "no drivable way leads to all the depots whose stock is needed: raise the stock of another"
        )
    return order
