"""The ground that a part of the rig passes over."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..values import Floats, Ints, Mask
from .shape import Rig

STRIP_RADIANS = 1.5  # a strip that turns less than this cannot run into itself
SIMPLER_METRES = 0.002


def swaths(rig: Rig, stances: Floats) -> list[shapely.Polygon]:
    """Polygons that together make the ground under the implement along these stances."""
    return strips(rig.tips(stances))


class Patches(NamedTuple):
    """Treated ground. The arrays have an entry for each polygon, in driving order."""

    shapes: np.ndarray
    shares: Floats
    """Of the machine's rate."""
    moves: Ints
    """The move with which it begins."""


def section_swaths(rig: Rig, stances: Floats, shares: Floats, steps: Ints | None = None) -> Patches:
    """The ground under the sections that are on. `shares` has a row for each move between two stances.
    Neighbouring sections at one share make one polygon, for as long as none switches and the move's
    entry in `steps` stays the same."""
    states = shares if steps is None else np.column_stack([shares, steps])
    bounds = np.flatnonzero(np.r_[True, (states[1:] != states[:-1]).any(axis=1), True][: len(shares) + 1])
    rows = shares[bounds[:-1]]
    opens = np.diff(rows, axis=1, prepend=-1.0) != 0
    run, left = np.nonzero(opens & (rows > 0))
    _, right = np.nonzero(np.roll(opens, -1, axis=1) & (rows > 0))
    edges = np.column_stack([left, right + 1])
    sides = edges / rig.machine.sections
    tips, firsts, lasts = rig.tips(stances), bounds[run], bounds[run + 1]

    # Most runs are plain strips, which are drawn all at once. A prescription makes thousands of them.
    is_plain = _are_plain(tips, firsts, lasts, edges, rig.machine.sections)
    plain = np.flatnonzero(is_plain)
    outlines = _plain_strips(tips, firsts[plain], lasts[plain], sides[plain])
    is_plain[plain] = is_valid = shapely.is_valid(outlines)
    shapes, owners = list(outlines[is_valid]), plain[is_valid].tolist()
    for number in np.flatnonzero(~is_plain).tolist():
        bars = tips[firsts[number] : lasts[number] + 1]
        shapes += (found := strips(bars[:, :1] + sides[number, :, None] * (bars[:, 1:] - bars[:, :1])))
        owners += [number] * len(found)
    order = np.argsort(owners, kind="stable")
    numbers = np.array(owners, np.int64)[order]
    return Patches(np.array(shapes, object)[order], rows[run, left][numbers], firsts[numbers])


def _are_plain(tips: Floats, firsts: Ints, lasts: Ints, edges: Ints, sections: int) -> Mask:
    """For each run of stances, whether both of its section edges go forwards throughout, and it turns
    little."""
    arms = tips[:, 0] - tips[:, 1]
    left, right = cross(np.diff(tips, axis=0), (arms[1:] + arms[:-1])[:, None]).T
    advances = left[:, None] + (right - left)[:, None] * np.linspace(0, 1, sections + 1)
    backwards = np.vstack(
        [np.zeros(sections + 1, np.int32), (advances < -1e-9).cumsum(axis=0, dtype=np.int32)]
    )
    go_forwards = (backwards[firsts[:, None], edges] == backwards[lasts[:, None], edges]).all(axis=1)
    turned = np.r_[0.0, np.abs(np.diff(np.unwrap(np.arctan2(arms[:, 1], arms[:, 0])))).cumsum()]
    return go_forwards & (turned[lasts] - turned[firsts] < STRIP_RADIANS)


def _plain_strips(tips: Floats, firsts: Ints, lasts: Ints, sides: Floats) -> np.ndarray:
    """Out along the left side and back along the right. `sides` are shares of the way from tip to tip."""
    if not len(firsts):
        return np.empty(0, object)
    counts = lasts - firsts + 1
    owners = np.arange(len(counts)).repeat(2 * counts)
    place = np.arange(len(owners)) - 2 * (counts.cumsum() - counts)[owners]
    is_back = place >= counts[owners]
    bars = tips[firsts[owners] + np.where(is_back, 2 * counts[owners] - 1 - place, place)]
    points = bars[:, 0] + sides[owners, is_back.astype(int), None] * (bars[:, 1] - bars[:, 0])
    outlines = shapely.polygons(shapely.linearrings(points, indices=owners))
    return np.asarray(shapely.simplify(outlines, SIMPLER_METRES))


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
