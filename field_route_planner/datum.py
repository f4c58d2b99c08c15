"""The origin of the local frame, and the way to and from longitude and latitude."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .values import Floats, require_between

if TYPE_CHECKING:
    import pyproj


@dataclass(frozen=True)
class Datum:
    """The WGS84 point at (0, 0). There, x points to true east and y to true north.

    The projection is a transverse Mercator centred on the datum. Within 5 km it agrees to a few
    millimetres with the tangent plane that Gazebo and robot_localization use.
    """

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        require_between("latitude", self.latitude, -89.9, 89.9, "give degrees north, latitude first")
        require_between("longitude", self.longitude, -180, 180, "give degrees east")

    def to_local(self, lonlat: ArrayLike) -> Floats:
        """(longitude, latitude) pairs in degrees as (east, north) pairs in metres."""
        return self._project(lonlat, inverse=False)

    def to_lonlat(self, xy: ArrayLike) -> Floats:
        """(east, north) pairs in metres as (longitude, latitude) pairs in degrees."""
        return self._project(xy, inverse=True)

    def _project(self, pairs: ArrayLike, inverse: bool) -> Floats:
        array = np.asarray(pairs, dtype=float)
        first, second = array.reshape(-1, 2).T
        if len(first) == 1:  # pyproj takes an array of one for a scalar, which numpy warns about
            first, second = first[0], second[0]
        return np.column_stack(_projection(self)(first, second, inverse=inverse)).reshape(array.shape)


@lru_cache(maxsize=16)
def _projection(datum: Datum) -> "pyproj.Proj":
    import pyproj

    return pyproj.Proj(proj="tmerc", lat_0=datum.latitude, lon_0=datum.longitude, ellps="WGS84")
