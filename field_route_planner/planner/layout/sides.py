"""Headlands with another number of passes on some sides.

The lanes still run all round, since the machine travels on them. A pass is worked only beside those sides
that have as many, and the tracks take the rest of its ground.
"""

import math
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry._geometry import Walls
from ...geometry.curves.walls import distance_to, edges_of, rings_of
from ...values import Floats, Ints, Mask
from .dimensions import ALONG, COMPASS
from .site import Site

ALONG_WITHIN_RADIANS = math.radians(20)  # of the tracks; beside a steeper edge, they need room to turn


def with_direction(site: Site) -> Site:
    """The sides along the tracks must be known before any are laid. So if nothing gives their direction, it
    becomes that of the edge that gives the fewest tracks."""
    if ALONG not in dict(site.size.sides) or site.options.bearing is not None or _lines(site):
        return site
    bearing = 90 - math.degrees(_track_yaws(site, _edges(site))[0])
    return replace(site, options=replace(site.options, bearing=bearing))


def is_worked(site: Site, level: int, points: Floats) -> Mask:
    """For each point of a pass, whether its side has that pass. A ring round an obstacle has no side."""
    if not site.size.sides:
        return np.ones(len(points), bool)
    edges = _edges(site)
    edge, feet = Walls(edges).nearest(points)
    is_ring = np.hypot(*(points - feet).T) > distance_to(site.walls, points) + site.size.width / 2
    return np.asarray(np.where(is_ring, _usual(site), _counts(site, edges)[edge]) > level)


def beyond_unworked_sides(site: Site) -> BaseGeometry:
    """The ground for tracks where the headland is only kept for turning."""
    size, edges = site.size, _edges(site)
    rings = [ring for part in shapely.get_parts(site.outline) for ring in part.interiors]
    lines = np.array([*map(shapely.LineString, edges.reshape(-1, 2, 2)), *rings], object)
    counts = np.concatenate([_counts(site, edges), np.full(len(rings), _usual(site))])
    depths = size.headland_depth - (size.lane_count - counts) * size.spacing
    return site.outline.difference(shapely.union_all(shapely.buffer(lines[counts > 0], depths[counts > 0])))


def shells_of(site: Site) -> BaseGeometry:
    """The field without its obstacles and its small kinks."""
    shells = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(site.outline)])
    return shells.simplify(site.size.width / 4)


def _edges(site: Site) -> Floats:
    return edges_of(rings_of(shells_of(site)))


def _lines(site: Site) -> tuple[shapely.LineString, ...]:
    return (*site.job.rows, *site.job.guidance)


def _usual(site: Site) -> int:
    return site.size.turning_passes if site.options.headlands is None else site.options.headlands


def _counts(site: Site, edges: Floats) -> Ints:
    """The number of passes beside each edge. A side of the compass goes before `along`."""
    given, chords = dict(site.size.sides), edges[:, 2:] - edges[:, :2]
    yaws = np.arctan2(chords[:, 1], chords[:, 0])
    counts = np.full(len(edges), _usual(site))
    if ALONG in given:
        counts[np.abs(np.sin(yaws - _track_yaws(site, edges))) < math.sin(ALONG_WITHIN_RADIANS)] = given[
            ALONG
        ]
    quarters = np.round(yaws / (np.pi / 2)).astype(int) % 4  # an edge that runs east is the south side
    for quarter, side in enumerate(COMPASS):
        if side in given:
            counts[quarters == quarter] = given[side]
    return counts


def _track_yaws(site: Site, edges: Floats) -> Floats:
    """The direction of the tracks beside each edge."""
    if site.options.bearing is not None:
        return np.full(len(edges), math.radians(90 - site.options.bearing))
    if not _lines(site):
        chords = edges[:, 2:] - edges[:, :2]
        yaws = np.arctan2(chords[:, 1], chords[:, 0])
        across = np.abs(np.sin(yaws - yaws[:, None])) @ np.hypot(*chords.T)
        return np.full(len(edges), yaws[across.argmin()])
    lines = edges_of(map(shapely.get_coordinates, _lines(site)))
    nearest = lines[Walls(lines).nearest((edges[:, :2] + edges[:, 2:]) / 2)[0]]
    return np.arctan2(nearest[:, 3] - nearest[:, 1], nearest[:, 2] - nearest[:, 0])
