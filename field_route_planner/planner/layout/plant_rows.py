"""Rows of plants among the obstacles: long thin ones, and trees that stand in line."""

import math

import numpy as np
import shapely
from shapely import Polygon

from ...geometry.curves.segments import ahead, left
from ...geometry.ground import polygons
from ...values import Floats, Ints, distinct
from .site import Site

LEAST_TREES = 4
THIN_FROM = 8.0  # times as long as it is thick
# In turning radii or working widths, whichever is more.
TREES_APART = 4.0  # further apart, a track has room to swerve round each tree and come back
WIDEST_TREE = 1.5
SHORTEST_ROW = 3.0

MOST_MISSING = 2  # trees in a row, before it counts as ended
IN_LINE_SHARE = 0.3  # of the distance between trees: how far one may stand to the side
BEARING_RADIANS = 0.1  # a bearing this close to a line of trees means that line


def plant_rows(site: Site, shapes: np.ndarray) -> list[Polygon]:
    """Each row as one shape, which takes in the gaps between its trees."""
    scale = max(site.size.width, site.size.radius)
    lengths = shapely.length(shapes) / 2
    thickness = shapely.area(shapes) / lengths
    thin = (lengths > THIN_FROM * thickness) & (lengths > SHORTEST_ROW * scale) & (thickness < scale)
    rows = list(shapes[thin])
    trees = shapes[~thin & (2 * shapely.minimum_bounding_radius(shapes) < WIDEST_TREE * scale)]
    if len(trees) < LEAST_TREES:
        return rows
    centres = shapely.centroid(trees)
    points = shapely.get_coordinates(centres)
    a, b = shapely.STRtree(centres).query(centres, "dwithin", TREES_APART * scale)
    for grove in groups(len(trees), a, b):
        if len(grove) >= LEAST_TREES:
            lines = _lines_of_trees(points[grove], site.options.bearing)
            rows += [_joined(trees[grove[line]]) for line in lines]
    return rows


def groups(count: int, a: Ints, b: Ints) -> list[Ints]:
    """The sets of numbers below `count` that are joined by the pairs, directly or through others."""
    labels = np.arange(count)
    while (labels[a] != labels[b]).any():
        np.minimum.at(labels, a, labels[b])
        np.minimum.at(labels, b, labels[a])
        labels = labels[labels]
    return [np.flatnonzero(labels == label) for label in distinct(labels)]


def _lines_of_trees(points: Floats, bearing: float | None) -> list[Ints]:
    """A grid has rows in two directions. Those in which the trees stand closest leave the widest aisles, and
    of two alike the longer need fewer turns. A bearing decides instead, if trees stand in line with it."""
    offsets = points[None] - points[:, None]
    gaps = np.hypot(offsets[..., 0], offsets[..., 1])
    np.fill_diagonal(gaps, np.inf)
    nearest = offsets[np.arange(len(points))[:, None], gaps.argsort(axis=1)[:, :3]].reshape(-1, 2)
    yaws = np.arctan2(nearest[:, 1], nearest[:, 0])
    if bearing is not None:
        tried = [math.radians(90 - bearing)]
    else:  # four times the angle is the same for both directions of a grid; twice it, for a slanted one
        tried = [float(np.angle(np.exp(4j * yaws).sum())) / 4 + turn for turn in (0, math.pi / 2)]
        tried.append(float(np.angle(np.exp(2j * yaws[::3]).sum())) / 2)
    best: tuple[float, list[Ints]] = (math.inf, [])
    for yaw in tried:
        along, aside = offsets @ ahead(yaw), np.abs(offsets @ left(yaw))
        onward = np.where((along > 0) & (aside < IN_LINE_SHARE * along), along, np.inf).min(axis=1)
        if not np.isfinite(apart := float(np.median(onward))):
            continue
        ahead_in_line = (along > 0) & (along < (MOST_MISSING + 1.5) * apart) & (aside < IN_LINE_SHARE * apart)
        a = np.flatnonzero(ahead_in_line.any(axis=1))
        b = np.where(ahead_in_line, along, np.inf)[a].argmin(axis=1)
        lines = [line[along[0, line].argsort()] for line in groups(len(points), a, b)]
        lines = [line for line in lines if len(line) >= LEAST_TREES]
        if bearing is not None:
            lines = [n for n in lines if aside[n[0], n[-1]] < BEARING_RADIANS * along[n[0], n[-1]]]
        if 2 * (in_rows := sum(map(len, lines))) > len(points):
            cost = apart * (len(points) / in_rows) ** 2 * len(lines) ** 0.2
            best = min(best, (cost, lines), key=lambda each: each[0])
    return best[1]


def _joined(trees: np.ndarray) -> Polygon:
    """The trees are in their order along the row. If they only stand a little to and fro, it is straight."""
    hull = polygons(shapely.MultiPolygon(list(trees)).convex_hull)[0]
    links = shapely.convex_hull(shapely.multipolygons(np.column_stack([trees[:-1], trees[1:]])))
    chain = max(polygons(shapely.union_all(links)), key=lambda part: part.area)
    return hull if hull.area - chain.area < 0.3 * hull.length / 2 else chain
