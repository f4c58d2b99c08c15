"""A job's outline as valid polygons."""

from functools import lru_cache

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from ..job import Job
from ..values import Floats


def polygons(shape: BaseGeometry) -> list[Polygon]:
    """The parts of any geometry that have an area, largest first."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return sorted((part for part in parts if part.area > 0), key=lambda part: -part.area)


def merged(swaths: np.ndarray) -> BaseGeometry:
    """Their union, on a fine grid: in floating point, GEOS can drop a swath whose edge lies on another's."""
    return shapely.union_all(swaths, grid_size=1e-6)


def points_at(coordinates: Floats) -> np.ndarray:
    """An array of points from rows of (x, y)."""
    return np.asarray(shapely.points(coordinates))


@lru_cache(maxsize=2)  # planner, audit and summary each ask, and a noisy outline is slow to repair
def field_shape(job: Job) -> MultiPolygon:
    """The repaired field, less its holes, its obstacles and the ground that depots stand on."""
    field = shapely.union_all([_repaired(part) for part in shapely.get_parts(job.field)])
    if kept_off := job.kept_off:
        field = field.difference(shapely.union_all([_filled(obstacle) for obstacle in kept_off]))
    return MultiPolygon(polygons(field))


@lru_cache(maxsize=2)
def spared_ground(job: Job) -> MultiPolygon:
    """The part of the field that may be driven over, but gets nothing."""
    if not job.spared:
        return MultiPolygon()
    zones = shapely.union_all([_filled(zone) for zone in job.spared])
    return MultiPolygon(polygons(zones.intersection(field_shape(job))))


@lru_cache(maxsize=2)
def forbidden_ground(job: Job, margin: float) -> BaseGeometry:
    """Where no product may land: the spared ground with the margin round it."""
    spared = spared_ground(job)
    # The allowance is for arcs drawn as polygons.
    ground = spared.buffer(1.003 * margin, quad_segs=16) if margin else spared
    shapely.prepare(ground)
    return ground


@lru_cache(maxsize=2)
def zone_parts(job: Job) -> tuple[np.ndarray, Floats]:
    """The zones as valid polygons in their order, and the rate of each."""
    shapes = np.array([zone.shape for zone in job.zones], object)
    for number in np.flatnonzero(~shapely.is_valid(shapes)).tolist():
        shapes[number] = MultiPolygon(polygons(repaired(shapes[number])))
    parts, owners = shapely.get_parts(shapes, return_index=True)
    return parts, np.array([zone.rate for zone in job.zones], float)[owners]


@lru_cache(maxsize=2)
def idle_ground(job: Job) -> MultiPolygon:
    """The part of the field that gets nothing: the spared ground, and zones at rate 0."""
    if all(zone.rate for zone in job.zones):
        return spared_ground(job)
    parts, rates = zone_parts(job)
    tree, idle = shapely.STRtree(parts), [spared_ground(job)]
    for number in np.flatnonzero(rates == 0).tolist():
        later = tree.query(parts[number], "intersects")
        later = parts[later[(later > number) & (rates[later] > 0)]]
        idle.append(
            parts[number].difference(shapely.union_all(later[~shapely.touches(parts[number], later)]))
        )
    return MultiPolygon(polygons(shapely.union_all(idle).intersection(field_shape(job))))


@lru_cache(maxsize=2)
def wanted_ground(job: Job) -> MultiPolygon:
    """The ground to be worked, which coverage is measured on."""
    field, idle = field_shape(job), idle_ground(job)
    return field if idle.is_empty else MultiPolygon(polygons(field.difference(idle)))


def airspace(job: Job, margin: float, overhang: float) -> MultiPolygon:
    """Where the nose and an idle boom may be: up to `overhang` beyond the line that the margin draws inside
    the outer boundary, but never within the margin of a hole, an obstacle or a depot."""
    field = shapely.union_all([_repaired(part) for part in shapely.get_parts(job.field)])
    enclosed = shapely.union_all([Polygon(part.exterior) for part in polygons(field)])
    # A hole that touches the outline has become a notch in it, and must still count as an obstacle.
    holes = [_filled(Polygon(ring)) for part in shapely.get_parts(job.field) for ring in part.interiors]
    blocked = shapely.union_all(
        [shapely.union_all([enclosed, *holes]).difference(field), *map(_filled, job.kept_off)]
    )
    allowed = enclosed.buffer(overhang - margin, quad_segs=32)
    return MultiPolygon(polygons(allowed.difference(blocked.buffer(margin, quad_segs=32))))


def filled(field: Polygon | MultiPolygon) -> MultiPolygon:
    """Without its holes."""
    return MultiPolygon([Polygon(part.exterior) for part in shapely.get_parts(field)])


def crosses_itself(job: Job) -> bool:
    """Whether a ring of the outline needs repair. Holes that touch or cross it do not count."""
    return not all(ring.is_simple for ring in shapely.get_rings(shapely.get_parts(job.field)))


def repaired(outline: BaseGeometry) -> BaseGeometry:
    """The ground inside a polygon or several, which may cross themselves and each other."""
    if outline.is_valid:
        return outline
    return shapely.union_all([_repaired(part) for part in shapely.get_parts(outline)])


def _repaired(polygon: Polygon) -> BaseGeometry:
    if polygon.is_valid:
        return polygon
    # Ring by ring: repairing all at once would turn a hole's overhang, or two holes' overlap, into field.
    shell = shapely.union_all(polygons(shapely.make_valid(Polygon(polygon.exterior))))
    return shell.difference(shapely.union_all([_filled(Polygon(hole)) for hole in polygon.interiors]))


def _filled(obstacle: Polygon) -> BaseGeometry:
    """An obstacle that crosses itself counts for all the ground that it encloses."""
    if obstacle.is_valid:
        return obstacle
    parts = polygons(shapely.make_valid(obstacle))
    return shapely.union_all([Polygon(part.exterior) for part in parts])
