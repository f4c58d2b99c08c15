"""What an order takes on at each stop, and whether the depots hold that much."""

from collections.abc import Sequence
from typing import NamedTuple

from . import _kernel
from .instance import Instance, with_rounding

ROUNDING_SHARE = 1e-9  # of all the demand: stocks may add up to exactly that


class Loading(NamedTuple):
    volumes: list[float]
    """For each stop."""
    overdraft: float
    """What the sources give beyond their stocks. No other volumes make it less."""


def share_out(
    capacity: float, level: float, stocks: Sequence[float], sources: Sequence[int], loads: Sequence[float]
) -> Loading:
    """Each stop in turn takes as much as it can without leaving a later trip short, and the tank ends empty.

    `sources` has an index into `stocks` for each stop. `loads` has what is applied before the first stop,
    from `level`, and then after each.
    """
    volumes, overdraft = _kernel.share_out(capacity, level, stocks, sources, loads)
    return Loading([max(volume, 0.0) for volume in volumes], overdraft)


def loading(instance: Instance, order: Sequence[int]) -> Loading:
    arcs, demands = 2 * instance.tracks, instance.demands.tolist()
    sources, loads = [], [0.0]
    for node in order:
        if node < arcs:
            loads[-1] += demands[node // 2]
        else:
            sources.append(instance.source_of(node))
            loads.append(0.0)
    capacity = with_rounding(instance.capacity)
    return share_out(capacity, instance.start_level, instance.stocks.tolist(), sources, loads)


def is_supplied(instance: Instance, order: Sequence[int]) -> bool:
    """Whether the stocks are enough for an order whose trips fit the tank."""
    if not instance.has_stocks:
        return True
    return bool(loading(instance, order).overdraft <= ROUNDING_SHARE * instance.demands.sum())


def shortfall(instance: Instance) -> float:
    """What all stocks together lack. With none, some order can be supplied, as a refill may visit several."""
    need = float(instance.demands.sum())
    lacking = need - instance.start_level - float(instance.stocks.sum())
    return lacking if lacking > ROUNDING_SHARE / 100 * need else 0.0
