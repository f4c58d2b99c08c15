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
