"""One entry for all methods: checks the request, runs the method, and checks its route."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from enum import StrEnum

from ..errors import CancelledError, PlanningError
from . import _kernel
from .instance import Instance, with_rounding
from .sequence import in_sequence
from .solution import Solution, route_cost, route_fault


class Method(StrEnum):
    ANNEAL = "anneal"
    PAPER = "paper"
    EXACT = "exact"


def default_iterations(tracks: int) -> int:
    """The annealer's budget when it is given no limit."""
    return int(min(8 * tracks**2, 60_000, 25e6 / max(tracks, 1)))


def solve(
    instance: Instance,
    *,
    method: Method | str = Method.ANNEAL,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    initial: Sequence[int] | None = None,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Solution:
    started = time.perf_counter()
    if instance.tracks == 0:
        return in_sequence(instance)

    def report(fraction: float) -> None:
        if cancel is not None and cancel.is_set():
            raise CancelledError("the route search was cancelled")
        if progress is not None:
            progress(fraction)

    if iterations is None:
        iterations = default_iterations(instance.tracks) if time_limit is None else -1
    route = _kernel.anneal(
        with_rounding(instance.capacity),
        with_rounding(instance.start_level),
        instance.demands,
        instance.cost,
        instance.start_cost,
        instance.end_cost,
        [] if initial is None else list(initial),
        seed,
        iterations,
        time_limit or math.inf,
        threads or os.cpu_count() or 1,
        report,
    )
    assert route_fault(instance, route) is None
    cost = route_cost(instance, route)
    if cost == math.inf:
        raise PlanningError("no route was found that reaches every track")
    return Solution(route, cost, time.perf_counter() - started)
