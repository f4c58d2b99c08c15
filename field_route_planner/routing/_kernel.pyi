from collections.abc import Callable, Sequence

from ..values import Floats

def anneal(
    capacity: float,
    start_level: float,
    demands: Floats,
    cost: Floats,
    start_cost: Floats,
    end_cost: Floats,
    initial: Sequence[int],
    seed: int,
    iterations: float,
    seconds: float,
    threads: int,
    report: Callable[[float], None],
) -> list[int]:
    """The best order found. One of `iterations` and `seconds` may be infinite.

    `report` gets the fraction done, on the calling thread; an exception from it ends the search.
    """

def anneal_with_stocks(
    capacity: float,
    start_level: float,
    demands: Floats,
    cost: Floats,
    start_cost: Floats,
    end_cost: Floats,
    sources: Sequence[int],
    stocks: Sequence[float],
    initials: Sequence[Sequence[int]],
    keep_order: bool,
    seed: int,
    iterations: float,
    seconds: float,
    threads: int,
    report: Callable[[float], None],
) -> list[int]:
    """The best order found that can be supplied, or an empty one. The search sets out from the first of the
    `initials`, which may overdraw its depots. With `keep_order`, the tracks keep their sequence."""

def share_out(
    capacity: float,
    start_level: float,
    stocks: Sequence[float],
    sources: Sequence[int],
    loads: Sequence[float],
) -> tuple[list[float], float]:
    """See `stocks.share_out`."""
