"""Tracks along the aisles between rows of plants. Rows that lie side by side form a block."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide, runs
from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.ground import polygons
from ...values import Floats
from .plant_rows import SHORTEST_ROW, WIDEST_TREE, groups
from .site import Site

WIDEST_AISLE = 6.0  # turning radii or working widths, whichever is more
FACING_SINE = 0.17  # between the way across an aisle and the way back
EVEN_SHARE = 0.3  # by which an aisle may be wider or narrower in one place than it mostly is
LEAST_GAIN = 0.25  # of the spacing: for less new ground, a further track would mostly treat the aisle twice
STRAIGHT_WITHIN_METRES = 0.04


class Aisle(NamedTuple):
    """Two rows by their numbers, and the points on them that face each other, in order along them."""

    rows: tuple[int, int]
    one: Floats
    other: Floats

    @property
    def gaps(self) -> Floats:
        return np.hypot(*(self.other - self.one).T)

    @property
    def shape(self) -> BaseGeometry:
        return shapely.make_valid(Polygon(np.vstack([self.one, self.other[::-1]])))

    def turned(self) -> "Aisle":
        return Aisle((self.rows[1], self.rows[0]), self.other, self.one)


@dataclass(frozen=True)
class Block:
    shape: BaseGeometry
    """The rows and the aisles."""
    lines: list[Floats]
    """The implement's, from one side of the block to the other."""
    flanks: list[Floats]
    """Its lines along the outside of the outer rows."""


def blocks_of(site: Site, rows: list[Polygon]) -> list[Block]:
    aisles = _aisles(site, rows) if len(rows) > 1 else []
    a, b = np.reshape([aisle.rows for aisle in aisles], (-1, 2)).astype(np.int64).T
    return [
        _block(site, rows, _side_by_side([aisle for aisle in aisles if aisle.rows[0] in group]))
        for group in groups(len(rows), a, b)
        if len(group) > 1
    ]


def tracks_along(site: Site, line: Floats, ground: BaseGeometry, most: float) -> list[Curve]:
    """Drivable curves along a line. It is run on at both ends until the implement leaves `ground`, by at most
    so many metres."""
    size, centre = site.size, line.mean(axis=0)
    axis = np.linalg.svd(line - centre, full_matrices=False)[2]
    if np.abs((line - centre) @ axis[1]).max() < STRAIGHT_WITHIN_METRES:
        line = centre + ((line[[0, -1]] - centre) @ axis[0])[:, None] * axis[0]
    else:
        line = shapely.get_coordinates(LineString(line).simplify(size.slack / 4))
    ends = []
    for end, before in (line[[0, 1]], line[[-1, -2]]):
        onward = (end - before) / math.dist(end, before)
        probes = end + np.arange(0, most, size.width / 16)[:, None] * onward
        tips = 0.45 * size.width * onward[::-1] * (1, -1)
        wanted = shapely.intersects(ground, shapely.linestrings(np.stack([probes + tips, probes - tips], 1)))
        fits = ~shapely.dwithin(site.edge, shapely.points(probes), size.work_clearance - 0.001)
        last = min(int(wanted.cumprod().sum()), int(fits.cumprod().sum()) - 1)
        ends.append(probes[max(last, 0)])
    if len(line) == 2:
        return [Curve.straight(*np.ravel(ends).tolist())]
    line = np.vstack([ends[0], line, ends[1]])
    guide = Guide(line, site.walls, size.radius, size.work_clearance, size.width)
    return guide.stretches(0, len(guide.poses) - 1)


def is_straight(track: Curve) -> bool:
    return len(track.segments) == 1 and not track.turning


def flush(site: Site) -> float:
    """From a row to the line of a track beside it."""
    return site.size.work_clearance + site.size.slack + STRAIGHT_WITHIN_METRES


def _aisles(site: Site, rows: list[Polygon]) -> list[Aisle]:
    scale = max(site.size.width, site.size.radius)
    tree, found = shapely.STRtree(rows), []
    for first, second in tree.query(rows, "dwithin", WIDEST_AISLE * scale).T.tolist():
        across = shapely.shortest_line(rows[first], rows[second])
        if first >= second or set(tree.query(across, "intersects").tolist()) - {first, second}:
            continue
        aisle = Aisle((first, second), *_facing(rows[first], rows[second], scale / 4))
        if len(aisle.one) < 3:
            continue
        middle = LineString((aisle.one + aisle.other) / 2)
        if (
            middle.length > max(SHORTEST_ROW * scale, 1.5 * across.length)
            and middle.difference(site.field).length < scale
            and not set(tree.query(aisle.shape, "intersects").tolist()) - {first, second}
        ):
            found.append(aisle)
    return found


def _facing(row: Polygon, neighbour: Polygon, step: float) -> tuple[Floats, Floats]:
    """Points on each, along the longest stretch on which the two run side by side."""
    points = shapely.get_coordinates(shapely.segmentize(row.exterior, step))[:-1]
    feet = walls_along(rings_of(neighbour)).nearest(points)[1]
    back = walls_along(rings_of(row)).nearest(feet)[1]
    gaps = np.hypot(*(feet - points).T)
    # The way across is square to both rows if the shortest way back from its far end is the same one.
    facing = np.hypot(*(back - points).T) < FACING_SINE * gaps
    if facing.any():
        facing &= np.abs(gaps / np.median(gaps[facing]) - 1) < EVEN_SHARE
    # The row's ends and its far side may pass those tests too, but they do not have the aisle beside them.
    onward = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    outward = onward[:, ::-1] * ((1, -1) if row.exterior.is_ccw else (-1, 1))
    facing &= ((feet - points) * outward).sum(axis=1) > 0.95 * gaps * np.hypot(*onward.T)
    longest = max(runs(facing, cyclic=True), key=lambda run: run[1] - run[0], default=(0, 0))
    own = np.arange(*longest) % len(points)
    return points[own], feet[own]


def _side_by_side(aisles: list[Aisle]) -> list[Aisle]:
    across = (aisles[0].other - aisles[0].one).mean(axis=0)
    aisles = [a if (a.other - a.one).mean(axis=0) @ across > 0 else a.turned() for a in aisles]
    return sorted(aisles, key=lambda aisle: float(aisle.one.mean(axis=0) @ across))


def _block(site: Site, rows: list[Polygon], aisles: list[Aisle]) -> Block:
    neighbours = Counter(row for aisle in aisles for row in aisle.rows)
    parts = shapely.union_all([*(rows[n] for n in neighbours), *(a.shape.buffer(0.01) for a in aisles)])
    # Growing and shrinking it fills the steps between rows of different lengths.
    radius = 4 * max(float(aisle.gaps.max()) for aisle in aisles)
    smooth = parts.buffer(radius, quad_segs=32).buffer(-radius, quad_segs=32).union(parts)
    shape = Polygon(max(polygons(smooth), key=lambda part: part.area).exterior)
    outer = [a for aisle in aisles for a in (aisle, aisle.turned()) if neighbours[a.rows[0]] == 1]
    return Block(
        shape.simplify(site.size.slack / 4),
        [line for aisle in aisles for line in _lines(site, aisle)],
        [_flank(site, rows[aisle.rows[0]], aisle) for aisle in outer],
    )


def _lines(site: Site, aisle: Aisle) -> list[Floats]:
    """As few as cover the aisle: one down its middle, or one along each row and others evenly between."""
    size, gaps, edge = site.size, aisle.gaps, flush(site)
    if (gap := float(np.median(gaps))) < 2 * size.work_clearance:
        return []
    further = math.ceil((gap - 2 * edge) / size.spacing - LEAST_GAIN)
    shares = np.linspace(0, 1, further + 1) if further > 0 else [0.5]
    across = (aisle.other - aisle.one) / gaps[:, None]
    return [aisle.one + (edge + share * (gaps - 2 * edge))[:, None] * across for share in shares]


def _flank(site: Site, row: Polygon, aisle: Aisle) -> Floats:
    """The line along that side of the aisle's first row which faces away from it."""
    away = (aisle.one - aisle.other) / aisle.gaps[:, None]
    beyond = aisle.one + 1.2 * WIDEST_TREE * max(site.size.width, site.size.radius) * away
    feet = walls_along(rings_of(row)).nearest(beyond)[1]
    return beyond + (((feet - beyond) * away).sum(axis=1) + flush(site))[:, None] * away
