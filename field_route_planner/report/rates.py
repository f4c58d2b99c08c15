"""The rates of a job's zones as colours, and in words."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ..geometry.ground import field_shape, zone_parts
from ..plan import Plan
from ..values import Floats
from . import style, wording

_UNSEEN_SHARE = 0.001  # of the field; less ground than this at the machine's rate needs no colour


@dataclass(frozen=True)
class RateScale:
    """A colour for each rate, or for each of some equal bands where there are many. Rate 0 is grey."""

    edges: Floats
    """The rates at which the colour changes."""
    entries: list[tuple[str, str]]
    """Each colour with its rates in words, from the least."""

    @classmethod
    def of(cls, plan: Plan) -> "RateScale":
        (shapes, rates), field = zone_parts(plan.job), field_shape(plan.job)
        west, south, east, north = field.bounds
        x, y = (grid.ravel() for grid in np.mgrid[west:east:150j, south:north:150j])
        points = shapely.points(x, y)[shapely.contains_xy(field, x, y)]
        in_zones = len(np.unique(shapely.STRtree(points).query(shapes, "intersects")[1]))
        if plan.machine.rate and in_zones < (1 - _UNSEEN_SHARE) * len(points):
            rates = np.r_[rates, plan.machine.rate]
        levels, most = np.unique(rates[rates > 0]), len(style.RATE_COLOURS)
        if len(levels) <= most:
            edges, labels = (levels[1:] + levels[:-1]) / 2, _figures(levels)
        else:
            bounds = np.linspace(levels[0], levels[-1], most + 1)
            edges, labels = bounds[1:-1], [f"{low}-{high}" for low, high in pairwise(_figures(bounds))]
        # A few rates are spread over the colours, less the darkest, on which the route is hard to see.
        picks = np.linspace(0, max(len(labels), most - 1) - 1, len(labels)).round().astype(int)
        entries = [(style.RATE_COLOURS[pick], label) for pick, label in zip(picks, labels, strict=True)]
        if not rates.all():
            return cls(np.r_[0.0, edges][: len(entries)], [(style.NO_RATE, "0"), *entries])
        return cls(edges, entries)

    def colour(self, rate: float) -> str:
        return self.entries[int(self.edges.searchsorted(rate))][0]


def _figures(rates: Floats) -> list[str]:
    """As few as tell the rates apart, but at least three."""
    for digits in range(3, 10):
        texts = [f"{float(f'{rate:.{digits}g}'):,.10g}" for rate in rates]
        if len(set(texts)) == len(texts):
            break
    return texts


def rate_unit(plan: Plan) -> str:
    return f"{plan.machine.unit}/ha" if plan.machine.unit else "per ha"


def zones_in_words(plan: Plan) -> list[str]:
    """The span of the rates in the machine's unit, and the names of its ends. A prescription names its zones
    by their rates in its own unit."""
    if not plan.job.zones:
        return []
    zones = sorted((zone for zone in plan.job.zones if zone.rate), key=lambda zone: zone.rate)
    ends = [zones[0], zones[-1]] if zones else []
    span = " to ".join(dict.fromkeys(f"{zone.rate:,.6g}" for zone in ends))
    rates = " and ".join(filter(None, ["0" * (len(zones) < len(plan.job.zones)), span]))
    lines = [f"{rates} {rate_unit(plan)} in {wording.count(len(plan.job.zones), 'zone')}"]
    if ends and all(zone.name for zone in ends):
        lines.append(" to ".join(dict.fromkeys(wording.plain(zone.name, 60) for zone in ends)))
    return lines
