"""Families of parallel tracks, straight or curved, and a quick estimate of what each costs.

Most of that cost is turning, so it follows from the number of tracks. A track begins and ends where the edge
of the ground crosses from one strip into the next, so walking once round the edge counts them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...geometry._geometry import Walls
from ...geometry.curves.segments import wrapped
from ...geometry.curves.walls import rings_of, walls_along
from ...values import Floats
from .site import Site
from .tracks import SLIVER_WIDTHS

MAX_CORNERS = 16  # of an outline, between which base lines are tried
MAX_BEND_RADIANS = 2.0  # a track does not follow a sharper corner, nor bend further towards its neighbours
MAX_TURNING_RADIANS = 3.4  # away from them, where each has more room than the last
GENTLE_RADIANS = 0.8  # a base line that turns further at one point has a corner there
SLANT_SHARE = 0.6  # of the edge between two track ends is driven in the turn
SMOOTHING_WIDTHS = (
    0.05,
    0.5,
)  # how far a base line may stray from its edge: it follows it, or only its bends


@dataclass(frozen=True, eq=False)
class Family:
    """The strips at whole spacings from a base line. Depths count from that line, to its left."""

    base: Floats
    """Run on straight at both ends, far enough to span the ground."""
    bend_cost: float = 0.0
    """Metres that the bends add to each track."""

    @property
    def yaw(self) -> float | None:
        """None if it is curved."""
        (x0, y0), (x1, y1) = self.base[[0, -1]].tolist()
        return math.atan2(y1 - y0, x1 - x0) if len(self.base) == 2 else None

    @property
    def is_gentle(self) -> bool:
        return bool((np.abs(turns_at(self.base)[1:-1]) < GENTLE_RADIANS).all())

    def depths(self, points: Floats) -> Floats:
        return self._located(points)[0]

    def lines(self, depths: Floats) -> np.ndarray:
        return np.asarray(shapely.offset_curve(LineString(self.base), depths, quad_segs=12))

    def cost(self, edge: "Edge", site: Site) -> float:
        """Of working the ground inside this edge, in metres beyond the work itself."""
        spacing = site.size.spacing
        depths, directions = self._located(edge.points)
        depths /= spacing
        low, high = depths.min(), depths.max()
        # An edge that only grazes the next strip gets no track there.
        strips = np.floor(depths.clip(low + 2 * SLIVER_WIDTHS, high - 2 * SLIVER_WIDTHS))
        ends = edge.stations.repeat(np.abs(strips - strips[edge.following]).astype(int))
        gaps = np.concatenate([[np.inf], ends[1:] - ends[:-1], [np.inf]])
        slants = np.minimum(gaps[:-1], gaps[1:]).clip(spacing, edge.stations[-1] / 8)
        turns = (len(ends) / 2 + 1) * math.pi * site.size.radius + SLANT_SHARE * slants.sum()
        # The part of a strip that lies beyond the edge is worked twice. The ground is on the edge's left.
        onward = ((edge.points[edge.following] - edge.points) * directions).sum(axis=1)
        inside = (depths - strips).clip(0, 1)
        overlap = np.abs(onward) @ np.where(onward > 0, inside, 1 - inside)
        return float(turns + overlap + self.bend_cost * (high - low))

    def _located(self, points: Floats) -> tuple[Floats, Floats]:
        """The depth of each point, and the direction of the tracks there."""
        segment, feet = self._walls.nearest(points)
        along, away = self._directions[segment], points - feet
        side = along[:, 0] * away[:, 1] - along[:, 1] * away[:, 0]
        return np.copysign(np.hypot(*away.T), side), along

    @cached_property
    def _directions(self) -> Floats:
        chords = np.diff(self.base, axis=0)
        return chords / np.hypot(*chords.T)[:, None]

    @cached_property
    def _walls(self) -> Walls:
        return walls_along([self.base])


@dataclass(frozen=True)
class Edge:
    """Points along the rings of a shape."""

    points: Floats
    following: np.ndarray
    """For each point, the number of the next on its ring."""
    stations: Floats

    @classmethod
    def of(cls, shape: Polygon, site: Site) -> "Edge":
        step = max(site.size.width, shape.length / 400)
        rings = [ring[:-1] for ring in rings_of(shapely.segmentize(shape, step))]
        firsts = np.cumsum([0, *map(len, rings)])
        following = [first + np.roll(np.arange(len(r)), -1) for first, r in zip(firsts, rings, strict=False)]
        points, onward = np.vstack(rings), np.concatenate(following)
        return cls(points, onward, np.hypot(*(points[onward] - points).T).cumsum())


def turn_cost(site: Site) -> float:
    """Metres that one more track costs: a half circle, the way to the next track, and a slanted end."""
    return math.pi * site.size.radius + 1.5 * site.size.spacing


def corners_of(shape: Polygon, site: Site) -> Floats:
    """Those of the outer ring that matter at the scale of a track, anticlockwise."""
    tolerance = site.size.width / 2
    while len(ring := rings_of(Polygon(shape.exterior).simplify(tolerance))[0]) > MAX_CORNERS + 1:
        tolerance *= 1.4
    return ring[:-1]


def turns_at(corners: Floats) -> Floats:
    """Radians to the left at each corner of a ring."""
    chords = np.roll(corners, -1, axis=0) - corners
    yaws = np.arctan2(chords[:, 1], chords[:, 0])
    return wrapped(yaws - np.roll(yaws, 1))


def straight_families(shape: Polygon, site: Site) -> list[Family]:
    """One along each edge. No other direction has fewer track ends than the best of these."""
    corners = corners_of(shape, site)
    ring = rings_of(shape)[0]
    chains = (_between(ring, a, b) for a, b in zip(corners, np.roll(corners, -1, axis=0), strict=True))
    return [_along(chain, _longest_side(chain, site), shape, site) for chain in chains]


def curved_families(shape: Polygon, site: Site) -> list[Family]:
    """One along each run of edges that a track could follow."""
    corners, ring = corners_of(shape, site), rings_of(shape)[0]
    count, turns = len(corners), turns_at(corners)
    sides = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T)
    is_long = sides > 2 * site.size.width
    families: dict[bytes, Family] = {}  # by their line, which neighbouring runs often share
    for first in np.flatnonzero(is_long).tolist():
        for span in range(1, count - 1):
            bends = turns.take(range(first + 1, first + span), mode="wrap")
            if not _can_follow(bends):
                break
            if not is_long[(first + span - 1) % count]:
                continue
            chain = _between(ring, corners[first], corners[(first + span) % count])
            for smoothing in SMOOTHING_WIDTHS:
                line = shapely.get_coordinates(LineString(chain).simplify(smoothing * site.size.width))
                line = _without_short_ends(line, site)
                if len(line) > 2 and line.tobytes() not in families and _can_follow(turns_at(line)[1:-1]):
                    families[line.tobytes()] = _along(chain, line, shape, site)
    return list(families.values())


def _can_follow(bends: Floats) -> bool:
    yaws = np.concatenate([[0.0], bends.cumsum()])
    leftwards = (yaws - np.minimum.accumulate(yaws)).max()
    return bool(
        max(leftwards, -bends.min(initial=0)) < MAX_BEND_RADIANS and np.ptp(yaws) < MAX_TURNING_RADIANS
    )


def _between(ring: Floats, start: Floats, end: Floats) -> Floats:
    first, last = (int(np.hypot(*(ring[:-1] - point).T).argmin()) for point in (start, end))
    return ring[:-1].take(range(first, last + 1 + (len(ring) - 1) * (last <= first)), axis=0, mode="wrap")


def _longest_side(chain: Floats, site: Site) -> Floats:
    """Rounded corners would tilt the chord from end to end."""
    line = shapely.get_coordinates(LineString(chain).simplify(0.1 * site.size.width))
    sides = np.hypot(*np.diff(line, axis=0).T)
    longest = int(sides.argmax())
    return line[longest : longest + 2] if sides[longest] > sides.sum() / 2 else chain[[0, -1]]


def _without_short_ends(line: Floats, site: Site) -> Floats:
    """Those belong to the rounded corners, and would send the tracks off at an angle."""
    sides = np.hypot(*np.diff(line, axis=0).T)
    is_smooth = np.abs(turns_at(line)[1:-1]) < GENTLE_RADIANS / 4
    carries_on = (np.append(is_smooth, False) | np.insert(is_smooth, 0, False)) & (sides > site.size.width)
    long = np.flatnonzero(carries_on | (sides > min(2 * site.size.width, 0.6 * sides.max())))
    return line[long[0] : long[-1] + 2]


def _along(chain: Floats, line: Floats, shape: Polygon, site: Site) -> Family:
    """The family on `line`, moved out until all of the edge that it stands for lies on its left."""
    size, (west, south, east, north) = site.size, shape.bounds
    ends = line[[0, -1]] - line[[1, -2]]
    base = line.copy()
    base[[0, -1]] += (math.hypot(east - west, north - south) + size.width) * ends / np.hypot(*ends.T)[:, None]
    normals = np.diff(base, axis=0) @ np.array([[0, 1], [-1, 0]])
    normals /= np.hypot(*normals.T)[:, None]
    before, after = normals[np.r_[0, : len(normals)]], normals[np.r_[: len(normals), -1]]
    mitres = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.3)[:, None]
    bends = wrapped(np.diff(np.arctan2(normals[:, 1], normals[:, 0])))
    # A track that turns left keeps its corner however deep it lies, and leaves a crescent there.
    half = bends.clip(0, 2.8) / 2
    crescents = 2 * size.radius * (np.tan(half) - half).sum()
    cost = site.costs.lost_ground_factor * crescents + site.costs.steering_metres * np.abs(bends).sum()
    outwards = max(float(Family(base).depths(chain).min()), -size.width)
    return Family(base + outwards * mitres, float(cost))
