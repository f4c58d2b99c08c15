"""Tracks that take their direction from a straight bank or a single row of trees."""

import math

import numpy as np
import shapely
from shapely import Polygon

from ...geometry.curves.segments import ahead, left
from ...geometry.curves.walls import edges_of, rings_of
from ...geometry.ground import polygons
from ...values import Pose
from .aisles import flush
from .obstacles import obstacles_of
from .plant_rows import plant_rows
from .site import Site
from .tracks import Mainland, Pattern

LEAST_LENGTH_SHARE = 0.25  # of the mainland's extent along it: a shorter row has no say in the direction


def beside_a_bank(site: Site, part: Polygon) -> list[Pattern]:
    """Patterns that lie flush with either side of the longest straight row in this part of the mainland.
    Empty if it has none."""
    obstacles, size = obstacles_of(site), site.size
    if not len(obstacles.shapes):
        return []
    hull, corners = part.convex_hull, shapely.get_coordinates(part.exterior)
    for row in sorted(plant_rows(site, obstacles.shapes), key=lambda row: -row.length):
        box = shapely.get_coordinates(shapely.oriented_envelope(row))
        thickness, length = sorted(sides := np.hypot(*np.diff(box[:3], axis=0).T))
        x, y = np.diff(box[:3], axis=0)[sides.argmax()]
        yaw, middle = math.atan2(y, x), box[:4].mean(axis=0)
        if (
            thickness > max(size.width, size.radius)
            or hull.intersection(row).area < row.area / 2
            or length < LEAST_LENGTH_SHARE * np.ptp(corners @ ahead(yaw))
        ):
            continue
        # The strip in line with the row gets no track, which would have to swerve round all of it.
        axis = shapely.LineString(middle + np.outer((-part.length, part.length), ahead(yaw)))
        pieces = polygons(part.difference(axis.buffer(thickness / 2 + flush(site) - size.width / 2)))
        ground, patterns = obstacles.cleared, []
        for piece in pieces:
            side = np.sign((shapely.get_coordinates(piece.representative_point())[0] - middle) @ left(yaw))
            x, y = middle + side * (thickness / 2 + flush(site)) * left(yaw)
            patterns.append(
                Mainland(piece, ground, edges_of(rings_of(ground.field))).on_line(Pose(x, y, yaw))
            )
        return patterns
    return []
