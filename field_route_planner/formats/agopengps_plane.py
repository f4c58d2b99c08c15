"""AgOpenGPS's own projection, which differs from the package's frame by decimetres over a large field.

It scales degrees to metres by series for their length: northward at the origin, and eastward at each point.
An origin is a latitude and a longitude.
"""

from collections.abc import Sequence

import numpy as np

from ..values import Floats


def to_plane(lonlat: Floats, origin: Sequence[float]) -> Floats:
    longitude, latitude = lonlat.T
    east = (longitude - origin[1]) * _metres_per_degree_east(latitude)
    return np.column_stack([east, (latitude - origin[0]) * _metres_per_degree_north(origin[0])])


def from_plane(points: Floats, origin: Sequence[float]) -> Floats:
    latitude = origin[0] + points[:, 1] / _metres_per_degree_north(origin[0])
    return np.column_stack([origin[1] + points[:, 0] / _metres_per_degree_east(latitude), latitude])


def _metres_per_degree_north(latitude: float) -> float:
    p = np.radians(latitude)
    return 111132.92 - 559.82 * np.cos(2 * p) + 1.175 * np.cos(4 * p) - 0.0023 * np.cos(6 * p)


def _metres_per_degree_east(latitude: Floats) -> Floats:
    p = np.radians(latitude)
    return 111412.84 * np.cos(p) - 93.5 * np.cos(3 * p) + 0.118 * np.cos(5 * p)
