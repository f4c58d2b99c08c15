"""Which share of the machine's rate the ground is to get, looked up for many points at once."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..job import Job
from ..values import Floats, Ints
from .ground import merged, zone_parts

SHARE_DECIMALS = 6
BARS_AT_ONCE = 20_000  # bounds the memory of a look-up


class DoseMap:
    """Polygons with a share each, and one for all other ground. Where two overlap, the later counts."""

    def __init__(self, shapes: np.ndarray, shares: Floats, elsewhere: float) -> None:
        self._shapes, self._tree = shapes, shapely.STRtree(shapes)
        # The last entry serves the number -1, which stands for no polygon.
        self._shares = np.r_[shares, elsewhere].round(SHARE_DECIMALS)

    @classmethod
    def of(cls, job: Job, rate: float) -> "DoseMap":
        """The job's zones, for a machine with this rate."""
        shapes, rates = zone_parts(job)
        return cls(shapes, rates / rate, 1.0)

    def along(self, bars: Floats) -> Floats:
        """The share at each point of (n, k, 2), where the k points of a row lie on a line in their order."""
        return self._shares[last_under(self._shapes, bars)]

    def peak_near(self, shape: BaseGeometry, metres: float) -> float:
        """No ground within this distance of the shape gets a higher share."""
        return float(self._shares[np.r_[self._tree.query(shape, "dwithin", metres), -1]].max())

    def within(self, ground: BaseGeometry) -> list[tuple[BaseGeometry, float]]:
        """For each share but 0, the part of the ground that gets it. The polygons must not overlap."""
        numbers = self._tree.query(ground, "intersects")
        shares = self._shares[numbers]
        return [
            (merged(self._shapes[numbers[shares == share]]).intersection(ground), share)
            for share in sorted(set(shares.tolist()) - {0.0})
        ]


def last_under(shapes: np.ndarray, bars: Floats, before: Ints | None = None) -> Ints:
    """For each point of `bars`, the number of the last polygon that it lies in, or -1. `before` gives each
    bar the number from which polygons no longer count for it."""
    found = np.full(bars.shape[:2], -1, np.int64)
    shapely.prepare(shapes)
    for first in range(0, len(bars) if len(shapes) else 0, BARS_AT_ONCE):
        part = bars[first : first + BARS_AT_ONCE]
        lines = np.asarray(shapely.linestrings(part[:, [0, -1]]))
        shape, bar = shapely.STRtree(lines).query(shapes)
        if before is not None:
            counts = shape < before[first + bar]
            shape, bar = shape[counts], bar[counts]
        # Most bars only lie near a polygon, and one test then stands for all of their points.
        if bars.shape[1] > 1:
            meets = shapely.intersects(shapes[shape], lines[bar])
            shape, bar = shape[meets], bar[meets]
        pair, point = np.nonzero(shapely.intersects_xy(shapes[shape, None], part[bar, :, 0], part[bar, :, 1]))
        np.maximum.at(found, (first + bar[pair], point), shape[pair])
    return found
