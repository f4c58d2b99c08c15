"""A curved guidance line, repeated over the whole field."""

import math

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import LENGTH, opposite
from ...geometry.ground import polygons, repaired
from ...values import Floats
from .limits import check_tracks
from .site import Site

_GRID_STEPS = 40  # across the field, to find the ground that is furthest from the line
_LANE_CHANGE_ALLOWANCE = 1.04  # on the tightest S-bend, as a lap is not quite a circle


def parallels(points: Floats, site: Site) -> list[LineString]:
    """At the working spacing. Those of an open line run on straight at both ends, to span the field."""
    curve, spacing = LineString(points), site.size.spacing
    far = _furthest(curve, site) + site.size.width
    check_tracks(far / spacing)
    count = math.ceil(far / spacing)
    offsets = spacing * np.arange(-count, count + 1)
    if curve.is_closed and len(points) > 3:
        areas = shapely.buffer(repaired(Polygon(points)), offsets, quad_segs=32)
        lines = [LineString(ring) for area in areas for ring in shapely.get_rings(polygons(area) or None)]
    else:
        ends = points[[0, -1]] - points[[1, -2]]
        before, after = points[[0, -1]] + far * ends / np.hypot(*ends.T)[:, None]
        lines = list(shapely.offset_curve(LineString([before, *points, after]), offsets, quad_segs=32))
    return [line for line in lines if line.intersects(site.field)]


def _furthest(curve: LineString, site: Site) -> float:
    """No less than the distance from the line to any of the field. Inside a bend, that is at no corner."""
    west, south, east, north = site.field.bounds
    cell = math.hypot(east - west, north - south) / _GRID_STEPS
    x, y = np.meshgrid(np.linspace(west, east, _GRID_STEPS + 1), np.linspace(south, north, _GRID_STEPS + 1))
    grid = np.asarray(shapely.points(x.ravel(), y.ravel()))
    near = grid[shapely.dwithin(site.field.convex_hull, grid, cell)]
    return float(shapely.distance(near, curve).max()) + cell


def in_a_spiral(laps: list[Curve], site: Site) -> list[Curve]:
    """Closed curves as tracks, from the middle outwards. Each begins just ahead of where the last one ends,
    so that the machine changes lane and need not turn round."""
    tracks: list[Curve] = []
    for lap in sorted(laps, key=lambda lap: lap.length):
        lap, start = lap if lap.turning > 0 else Curve(opposite(lap.segments), closed=True), 0.0
        if tracks:
            end = tracks[-1].poses([tracks[-1].length])[:, :2]
            beside = float(lap.project(end)[0][0])
            start = (beside + _lane_change(lap.length / math.tau, site)) % lap.length
        segments = lap.cut(start, start + lap.length)
        tracks.append(Curve(segments[segments[:, LENGTH] > 0]))
    return tracks


def _lane_change(lap_radius: float, site: Site) -> float:
    """Metres along a lap that the machine needs to come onto it from the next one inside."""
    radius = site.size.radius
    aside = min(site.size.spacing, 2 * radius)
    on_a_straight = math.sqrt(aside * (4 * radius - aside))
    # The S-bend's two turning circles touch. Their centres lie this far from the middle of the laps.
    first, second = lap_radius - aside + radius, max(lap_radius - radius, 1e-9)
    cosine = (first**2 + second**2 - 4 * radius**2) / (2 * first * second)
    on_a_circle = lap_radius * math.acos(min(max(cosine, -1), 1))
    return _LANE_CHANGE_ALLOWANCE * max(on_a_straight, on_a_circle)
