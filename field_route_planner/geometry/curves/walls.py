"""Boundaries and lines in the form that the compiled queries take."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...values import Floats
from .._geometry import Walls


def edges_of(lines: Iterable[Floats]) -> Floats:
    """Rows of (x, y, x, y)."""
    return np.vstack([np.empty((0, 4)), *(np.hstack([line[:-1], line[1:]]) for line in lines)])


def rings_of(shape: BaseGeometry) -> list[Floats]:
    """Every ring as a closed line with the shape on its left."""
    rings = []
    for polygon in shapely.get_parts(shape):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            points = shapely.get_coordinates(ring)
            rings.append(points if ring.is_ccw == (number == 0) else points[::-1])
    return rings


def walls_along(lines: Iterable[Floats]) -> Walls:
    return Walls(edges_of(lines))


def distance_to(walls: Walls, points: Floats) -> Floats:
    """Infinite where there are no walls."""
    return np.hypot(*(walls.nearest(points)[1] - points).T)
