"""One entry for all methods: checks the request, runs the method, and checks its order."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from enum import StrEnum
from numbers import Integral

from ..errors import InputError, PlanningError
from ..values import Floats, require_between
from . import _kernel, paper
from .clock import SearchClock
from .instance import Instance, with_rounding
from .prices import with_tolls
from .sequence import SequenceDriver
from .solution import Solution, order_cost, order_fault
from .stock_driver import StockDriver
from .stocks import is_supplied, shortfall

MAX_SECONDS = 86_400
MAX_THREADS = 1_024
EXACT_SECONDS = 60.0
EXACT_SEARCH_SHARE = 0.2  # of its time, at most, goes to the annealer for a first order
# Where depots have stocks, this share of a time limit goes to the search without them, and this share of the
# rest to that with tolls.
PLAIN_SHARE, TOLL_SHARE = 0.25, 0.5
# An iteration with stocks takes as long as the route is, so the budget is scaled by this over the number of
# tracks. The smallest instances get more still: they are cheap, and each stop matters in them.
EFFORT_TRACKS, SMALL_EFFORT = 70, 1500


class Method(StrEnum):
    ANNEAL = "anneal"
    PAPER = "paper"
    EXACT = "exact"


def default_iterations(tracks: int) -> int:
    """The annealer's budget when it is given no limit. It grows with the tracks up to a cap, and shrinks
    again for very many, since an iteration then takes longer."""
    return min(500 + 7 * tracks**2, 380 * tracks, 80_000, 90_000_000 // max(tracks, 1))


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
    """The best order that the method finds, and none worse than `initial`.

    The search ends at `time_limit` or after `iterations`, whichever comes first. Without a time limit, a
    seed gives the same order on any number of `threads`. `progress` is called on this thread with the
    share done. Raises InputError for a bad argument, PlanningError if no order of finite cost is found,
    and CancelledError once `cancel` is set.
    """
    method = _method(method)
    _require_budget(seed, time_limit, iterations, threads)
    unlimited = EXACT_SECONDS if method == Method.EXACT else math.inf
    clock = SearchClock(time_limit or unlimited, progress, cancel)
    if initial is not None and (fault := order_fault(instance, initial)):
        raise InputError(f"the initial route {fault}: give a route that does the whole job, or none")
    given = [] if initial is None else [int(node) for node in initial]
    _require_enough(instance)
    clock.report(0.0)

    if instance.tracks == 0:
        order = SequenceDriver(instance).drive(())[0]
    elif method == Method.PAPER:
        if iterations is None and time_limit is None:
            iterations = paper.ITERATIONS
        order = paper.paper_order(instance, given, int(seed), iterations, clock)
    elif method == Method.ANNEAL:
        if iterations is None and time_limit is None:
            iterations = default_iterations(instance.tracks)
        order = _anneal(instance, given, seed, iterations, threads, clock)
    else:
        if iterations is None:
            iterations = 10 * default_iterations(instance.tracks)
        first = SearchClock(
            EXACT_SEARCH_SHARE * clock.limit, lambda _: clock.report(clock.spent() / clock.limit)
        )
        order = _anneal(instance, given, seed, iterations, threads, first)
    if given and order_cost(instance, given) < order_cost(instance, order):
        order = given

    bound, optimal = None, False
    if method == Method.EXACT:
        from .exact import prove  # scipy is slow to import

        proof = prove(instance, order, clock)
        order, bound, optimal = proof.order, proof.cost if proof.closed else proof.bound, proof.closed
    if (cost := order_cost(instance, order)) == math.inf:
        raise PlanningError("no route was found that reaches every track: check the infinite costs")
    if fault := order_fault(instance, order):
        raise AssertionError(f"the order of the {method} method {fault}")
    clock.report(1.0)
    return Solution(order, cost, clock.spent(), bound, optimal)


def keep_to_stocks(
    instance: Instance,
    order: list[int],
    seed: int,
    iterations: int | None,
    clock: SearchClock,
    *,
    threads: int | None = None,
    keep_order: bool = False,
) -> list[int]:
    """A good order that can be supplied, from a good one that may overdraw its depots. With `keep_order`,
    only refills and directions change. Empty if none of finite cost is found."""
    # The same tracks with the refills of a driver without foresight are always supplied.
    driver = StockDriver(instance)
    driver.follow(node for node in order if node < 2 * instance.tracks)
    starts, share = [order, driver.order], 0.0
    if not keep_order:
        share = TOLL_SHARE
        first = SearchClock(share * clock.left(), lambda done: clock.report(share * done))
        starts.insert(0, _anneal(with_tolls(instance), order, seed, iterations, threads, first))
    if iterations is not None:
        iterations = int(iterations * (EFFORT_TRACKS + SMALL_EFFORT / instance.tracks) / instance.tracks)
    found = _kernel.anneal_with_stocks(
        *_for_kernel(instance),
        instance.sources.tolist(),
        instance.stocks.tolist(),
        starts,
        keep_order,
        seed,
        math.inf if iterations is None else iterations,
        clock.left(),
        threads or _cores(),
        lambda done: clock.report(share + (1 - share) * done),
    )
    return found if order_cost(instance, found) < math.inf else []


def _anneal(
    instance: Instance,
    initial: list[int],
    seed: int,
    iterations: int | None,
    threads: int | None,
    clock: SearchClock,
) -> list[int]:
    if instance.has_stocks:
        first = SearchClock(PLAIN_SHARE * clock.left(), lambda done: clock.report(PLAIN_SHARE * done))
        order = _anneal(instance.without_stocks(), initial, seed, iterations, threads, first)
        if iterations is not None and is_supplied(instance, order):
            return order
        rest = SearchClock(clock.left(), lambda done: clock.report(PLAIN_SHARE + (1 - PLAIN_SHARE) * done))
        if not (found := keep_to_stocks(instance, order, seed, iterations, rest, threads=threads) or initial):
            raise PlanningError("no route was found that the stocks can supply: check the infinite costs")
        return found
    return _kernel.anneal(
        *_for_kernel(instance),
        initial,
        seed,
        math.inf if iterations is None else iterations,
        clock.left(),
        threads or _cores(),
        clock.report,
    )


def _for_kernel(instance: Instance) -> tuple[float, float, Floats, Floats, Floats, Floats]:
    """The arguments that both annealers begin with."""
    capacity, level = with_rounding(instance.capacity), with_rounding(instance.start_level)
    return capacity, level, instance.demands, instance.cost, instance.start_cost, instance.end_cost


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _require_enough(instance: Instance) -> None:
    if instance.has_stocks and (lacking := shortfall(instance)):
        raise PlanningError(
            f"the demands add up to {instance.demands.sum():.12g}, which is {lacking:.12g} more than there "
            "is in stock: raise a stock, or leave out tracks"
        )


def _method(name: Method | str) -> Method:
    try:
        return Method(name)
    except ValueError:
        raise InputError(f"there is no method {name!r}: give one of {', '.join(Method)}") from None


def _require_budget(seed: int, time_limit: float | None, iterations: int | None, threads: int | None) -> None:
    if time_limit is not None:
        require_between("time_limit", time_limit, 0.001, MAX_SECONDS, "give seconds")
    for name, value, low, high in (
        ("seed", seed, 0, 2**64 - 1),
        ("iterations", 0 if iterations is None else iterations, 0, 10**15),
        ("threads", 1 if threads is None else threads, 1, MAX_THREADS),
    ):
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} is {value!r}: give a whole number from {low} to {high}")
