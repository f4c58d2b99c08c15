"""One map of rates in a file, and the field that it is looked at for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....datum import Datum
from ....errors import InputError
from ....geometry.ground import polygons, repaired
from ....job import Job
from ....values import Floats
from ..meaning.parts import SLIVER_SHARE
from .units import RateUnit

KEPT_ROUND_THE_FIELD_M = 5.0
MOST_EXACT_RATES = 1000
MAX_CORNERS = 200_000  # of the zones on one field
TOO_FINE = "export the map with larger cells, or with its rates in classes"

Rates = dict[float, BaseGeometry]
"""The ground of each rate, in the job's metres and the map's unit."""


class Site:
    """A field's outline. Depots and obstacles do not count, so that moving one leaves the zones alone."""

    def __init__(self, job: Job) -> None:
        self.field = shapely.union_all(polygons(repaired(job.field)))
        self.surroundings = self.field.buffer(KEPT_ROUND_THE_FIELD_M, quad_segs=2).simplify(1.0)
        shapely.prepare([self.field, self.surroundings])
        self.datum = job.datum

    @property
    def place(self) -> Datum:
        if self.datum is None:
            raise InputError(
                "the map lies on Earth, but the field is in plain metres: give the field's coordinate "
                "system or its datum"
            )
        return self.datum

    def is_met(self, shared_area: float, own_area: float) -> bool:
        """Whether some ground lies on the field by more than a neighbour's would."""
        return shared_area > SLIVER_SHARE * min(self.field.area, own_area)


@dataclass(eq=False)
class RateMap(ABC):
    """The rates of one product, or of one column."""

    names: tuple[str, ...]
    """What a user may pick it by, plainest first. The last is its own."""
    units: list[RateUnit]
    """All that the file allows: none if it does not say, and several if it is unclear."""
    rank: int = field(default=2, kw_only=True)
    """2 if it is surely a rate, 0 for a column that is called something else such as an area, else 1."""

    @abstractmethod
    def lies_on(self, site: Site) -> bool: ...

    @abstractmethod
    def rates(self, site: Site, notes: list[str]) -> Rates:
        """On and near the field. No two of them overlap."""


def in_classes(values: Floats, notes: list[str]) -> Floats:
    """A smooth map has another rate in every cell. Three figures are finer than any machine doses."""
    if (count := len(np.unique(values[np.isfinite(values)]))) <= MOST_EXACT_RATES:
        return values
    notes.append(f"the prescription's {count:,} different rates were rounded to three figures")
    steps = 10 ** (np.floor(np.log10(np.where(values > 0, values, 1))) - 2)
    return np.asarray(np.round(values / steps) * steps).round(12)


def require_few_corners(count: int) -> None:
    if count > MAX_CORNERS:
        raise InputError(
            f"its zones have {count:,} corners on this field, over the limit of {MAX_CORNERS:,}: {TOO_FINE}"
        )
