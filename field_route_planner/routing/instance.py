"""A routing problem: tracks with demands, depots, and the cost of driving between them."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..values import Floats, Ints, distinct, require_between

MAX_TRACKS = 10_000
MAX_DEPOTS = 2_000
MAX_COST = 1e12
MAX_VOLUME = 1e15
# Demands such as 0.1 and 0.2 must fit a tank of 0.3, although their floating-point sum does not.
ROUNDING_SHARE = 1e-12


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """Node 2i is track i one way, 2i+1 the other way, and the depots follow.

    Costs need not be symmetric or obey the triangle inequality. An infinite one means that there is
    no way. Arrays of float64 are used as they are, not copied.
    """

    capacity: float
    """What the tank holds. May be infinite."""
    demands: Floats
    depots: int
    cost: Floats
    """`cost[a, b]` leads from the end of node a to the start of node b."""
    start_cost: Floats
    """From where the machine stands to each node. If not given, the route begins at any depot, or
    anywhere if there is none."""
    start_level: float
    """What is in the tank until the first depot. If not given, it is full."""
    end_cost: Floats
    """From each node to the finish. If not given, the route ends at any depot, or anywhere if there
    is none."""
    stocks: Floats
    """The most that each source can give. May be infinite, as it is if not given. With stocks, a route that
    begins at a depot begins empty, unless a start level is given."""
    sources: Ints
    """For each depot, the number of its source: several nodes may stand for one place. If not given, each
    is its own."""

    def __init__(
        self,
        capacity: float,
        demands: ArrayLike,
        depots: int,
        cost: ArrayLike,
        start_cost: ArrayLike | None = None,
        start_level: float | None = None,
        end_cost: ArrayLike | None = None,
        stocks: ArrayLike | None = None,
        sources: ArrayLike | None = None,
    ) -> None:
        if not (isinstance(capacity, Real) and capacity == math.inf):
            require_between("capacity", capacity, 0, MAX_VOLUME, "give what the tank holds")
        require_between("depots", depots, 0, MAX_DEPOTS, "give the number of depots")
        if depots != int(depots):
            raise InputError(f"depots is {depots!r}: give a whole number")
        depots = int(depots)
        stocks, sources = _supply(stocks, sources, depots)
        if start_level is None:
            start_level = 0 if start_cost is None and np.isfinite(stocks).any() else capacity
        elif start_level != capacity:
            require_between("start_level", start_level, 0, capacity, "give what is in the tank")

        demands = _numbers("demands", demands)
        if demands.ndim != 1 or len(demands) > MAX_TRACKS:
            raise InputError(f"demands must be a list of one number per track, {MAX_TRACKS:,} at most")
        _require_range("demands", demands, MAX_VOLUME)
        _require_fit(demands, capacity, depots, start_level)

        arcs = 2 * len(demands)
        at_depots = np.zeros(arcs + depots)
        at_depots[:arcs] = math.inf if depots else 0
        fields = {
            "capacity": float(capacity),
            "demands": demands,
            "depots": depots,
            "cost": _costs("cost", cost, 2, len(demands), depots),
            "start_level": float(start_level),
            "stocks": stocks,
            "sources": sources,
        }
        for name, given in (("start_cost", start_cost), ("end_cost", end_cost)):
            fields[name] = at_depots if given is None else _costs(name, given, 1, len(demands), depots)
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @cached_property
    def tracks(self) -> int:
        return len(self.demands)

    @cached_property
    def depot_nodes(self) -> range:
        return range(2 * self.tracks, 2 * self.tracks + self.depots)

    @cached_property
    def has_stocks(self) -> bool:
        return bool(np.isfinite(self.stocks).any())

    def source_of(self, depot_node: int) -> int:
        return int(self.sources[depot_node - 2 * self.tracks])

    def without_stocks(self) -> "Instance":
        """The level at the start means nothing to a route that must begin at a depot, and is then full."""
        level = None if np.isinf(self.start_cost[: 2 * self.tracks]).all() else self.start_level
        arguments = self.capacity, self.demands, self.depots, self.cost
        return Instance(*arguments, self.start_cost, level, self.end_cost)


def with_rounding(volume: float) -> float:
    """The largest sum of demands that counts as fitting in `volume`."""
    return volume * (1 + ROUNDING_SHARE)


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length: give every row one number per node") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} holds something that is not a number: give plain numbers only")
    return np.asarray(array, dtype=np.float64, order="C")


def _supply(stocks: ArrayLike | None, sources: ArrayLike | None, depots: int) -> tuple[Floats, Ints]:
    numbers = np.arange(depots) if sources is None else _numbers("sources", sources)
    count = len(distinct(numbers))
    if numbers.shape != (depots,) or not np.array_equal(distinct(numbers), np.arange(count)):
        raise InputError("sources must have a number for each depot: count from 0, and leave none out")
    volumes = np.full(count, math.inf) if stocks is None else _numbers("stocks", stocks)
    if volumes.shape != (count,):
        each = "depot" if sources is None else "source"
        raise InputError(f"stocks has {volumes.size} values: give one for each {each}, which makes {count}")
    _require_range("stocks", volumes, MAX_VOLUME, infinite=True)
    return volumes, numbers.astype(np.int64)


def _costs(name: str, values: ArrayLike, dimensions: int, tracks: int, depots: int) -> Floats:
    array, shape = _numbers(name, values), (2 * tracks + depots,) * dimensions
    if array.size == 0 == shape[0]:
        return array.reshape(shape)
    if array.shape != shape:
        found, wanted = (" x ".join(map(str, sizes)) or "1" for sizes in (array.shape, shape))
        raise InputError(
            f"{name} has {found} values, but {tracks} tracks and {depots} depots need {wanted}: "
            "give two nodes per track, then one per depot"
        )
    _require_range(name, array, MAX_COST, infinite=True)
    return array


def _require_range(name: str, array: Floats, high: float, *, infinite: bool = False) -> None:
    if array.size == 0 or (array.min() >= 0 and array.max() <= high):
        return
    bad = ~((array >= 0) & (array <= high))
    if infinite:
        bad &= array != math.inf
    if bad.any():
        where = np.unravel_index(bad.argmax(), array.shape)
        place = "".join(f"[{index}]" for index in where)
        raise InputError(f"{name}{place} is {array[where]:g}: give a number from 0 to {high:g}")


def _require_fit(demands: Floats, capacity: float, depots: int, start_level: float) -> None:
    if demands.max(initial=0) > with_rounding(capacity):
        raise InputError(
            f"track {demands.argmax()} has a demand of {demands.max():.12g}, above the capacity of "
            f"{capacity:.12g}: split the track or give a larger capacity"
        )
    if depots == 0 and demands.sum() > with_rounding(start_level):
        raise InputError(
            f"the demands add up to {demands.sum():.12g}, but the tank has {start_level:.12g} and there "
            "is no depot: add a depot or give a larger capacity"
        )
