"""The ground that a part of the rig passes over."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..values import Floats, Ints
from .shape import Rig

STRIP_RADIANS = 1.5  # a strip that turns less than this cannot run into itself
SIMPLER_METRES = 0.002


def swaths(rig: Rig, stances: Floats) -> list[shapely.Polygon]:
    """Polygons that together make the ground under the implement along these stances."""
    return strips(rig.tips(stances))


class Patches(NamedTuple):
    """Treated ground. The arrays have an entry for each polygon."""

    shapes: np.ndarray
    shares: Floats
    """Of the machine's rate."""
    moves: Ints
    """The move with which it begins."""


def section_swaths(rig: Rig, stances: Floats, shares: Floats) -> Patches:
    """The ground under the sections that are on. `shares` has a row for each move between two stances.
    Neighbouring sections at one share make one polygon, for as long as none switches."""
    changes = np.flatnonzero((shares[1:] != shares[:-1]).any(axis=1)) + 1
    shapes, about = [], []
    for first, end in pairwise([0, *changes.tolist(), len(shares)] if len(shares) else []):
        row = shares[first]
        if not row.any():
            continue
        edges = np.r_[0, np.flatnonzero(np.diff(row)) + 1, len(row)]
        points = rig.across(stances[first : end + 1], rig.section_edges[edges])
        for group in np.flatnonzero(row[edges[:-1]]).tolist():
            shapes += (found := strips(points[:, group : group + 2]))
            about += [(row[edges[group]], first)] * len(found)
    applied, moves = np.reshape(about, (-1, 2)).T
    return Patches(np.array(shapes, object), applied, moves.astype(np.int64))


def strips(bars: Floats) -> list[shapely.Polygon]:
    """What a bar sweeps, from (n, 2, 2) places of its two ends.

    Where the ends move opposite ways, the bar pivots about a point between them. Its two arms then sweep
    fans, which get an outline each.
    """
    arms = bars[:, 0] - bars[:, 1]
    if len(bars) < 2 or not arms.any():
        return []
    if len(bars) == 2 and np.abs(arms[1] - arms[0]).max() < 1e-9:  # a straight, as most tracks are
        strip = shapely.Polygon(np.vstack([bars[0], bars[1, ::-1]]))
        return [strip] if strip.area > 0 else []
    middle = (arms[1:] + arms[:-1])[:, None]
    advances = cross(np.diff(bars, axis=0), middle)
    turned = np.abs(np.diff(np.unwrap(np.arctan2(arms[:, 1], arms[:, 0])))).cumsum()
    kind = np.column_stack([advances > 0, turned // STRIP_RADIANS])
    bounds = [0, *(np.flatnonzero(np.diff(kind, axis=0).any(axis=1)) + 1).tolist(), len(kind)]
    outlines = []
    for first, end in pairwise(bounds):
        left, right = bars[first : end + 1, 0], bars[first : end + 1, 1]
        if kind[first, 0] == kind[first, 1]:
            outlines.append(np.vstack([left, right[::-1]]))
            continue
        one, other = advances[first:end].T
        share = (one / (one - other))[:, None]
        pivots = (left[1:] + left[:-1]) / 2 * (1 - share) + (right[1:] + right[:-1]) / 2 * share
        # The pivot wanders along the bar, so each fan begins and ends at the far end of a whole bar.
        for near, far in ((left, right), (right, left)):
            outlines.append(np.vstack([near, far[-1:], pivots[::-1], far[:1]]))
    # As lines, since simplifying a polygon that crosses itself would drop part of it.
    owners = np.arange(len(outlines)).repeat([len(outline) + 1 for outline in outlines])
    lines = shapely.linestrings(
        np.vstack([row for outline in outlines for row in (outline, outline[:1])]), indices=owners
    )
    lines = np.asarray(shapely.simplify(lines, SIMPLER_METRES, preserve_topology=False))
    points, owners = shapely.get_coordinates(lines[shapely.get_num_points(lines) > 3], return_index=True)
    if not len(points):
        return []
    parts = shapely.get_parts(
        shapely.get_parts(shapely.make_valid(shapely.polygons(shapely.linearrings(points, indices=owners))))
    )
    return list(parts[shapely.area(parts) > 0])


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
