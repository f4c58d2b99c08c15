"""Straight parallel tracks over one part of the mainland, and the directions worth trying."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from ...geometry.curves.segments import ahead, left
from ...geometry.curves.walls import edges_of, rings_of
from ...job import Depot
from ...options import HeadlandOrder
from ...values import Floats, Pose
from .limits import check_tracks
from .site import Site
from .strips import Spans, touching, turned, within

SLIVER_WIDTHS = 0.03  # a thinner strip of ground gets no track, which would be nearly all overlap
OPEN_SLIVER_WIDTHS = 0.1  # beside an unworked headland, a strip is no gap in the work, so it may be wider
MAX_DIRECTIONS = 12
RECTANGLE_SHARE = 0.995  # a part that fills this much of a rectangle is tried only along its two sides


def sliver_widths(site: Site) -> float:
    """The strip along the headland that is not worth a track, in working widths."""
    is_open = site.options.headland_order == HeadlandOrder.UNWORKED and site.size.headlands > 0
    return OPEN_SLIVER_WIDTHS if is_open else SLIVER_WIDTHS


@dataclass(frozen=True)
class Pattern:
    """Parallel tracks in one direction, with one offset from the side."""

    yaw: float
    ends: Floats
    """Rows of (x, y, x, y), in the order of the strips."""
    areas: Floats
    """Of new ground under each track."""
    waste: float
    """A first estimate of the metres that the pattern costs beyond the work itself."""


class Mainland:
    """A connected part of the ground that the headland passes leave for tracks. It keeps its edges and the
    field's as arrays, so that many directions can be tried on them quickly."""

    def __init__(
        self, shape: Polygon, site: Site, field_edges: Floats, candidates: Sequence[Depot] = ()
    ) -> None:
        """Any one of the `candidates` may serve as a further depot."""
        self.shape, self.size, self._machine = shape, site.size, site.machine
        self._edges, self._field_edges = edges_of(rings_of(shape)), field_edges
        self._depots = np.reshape([(depot.x, depot.y) for depot in (*site.job.depots, *candidates)], (-1, 2))
        self._fixed = len(site.job.depots)
        self._lost_ground = site.costs.lost_ground_factor
        self._sliver = sliver_widths(site)
        # Behind a wide headland no track comes near the boundary, so none needs to be cut back from it.
        overhang = 1.5 * self.size.work_clearance + self.size.width / 2 + self.size.travel_clearance
        self._enclosed = not shapely.dwithin(site.edge, shape, overhang)

    def patterns(self) -> list[Pattern]:
        """The promising directions, best estimate first."""
        strips = self.shape.area / self.size.width**2
        directions = self._directions()[: 1 if strips < 4 else 7 if strips < 300 else None]
        if self.shape.area > RECTANGLE_SHARE * shapely.oriented_envelope(self.shape.convex_hull).area:
            directions = directions[:2]
        return sorted(map(self.along, directions), key=lambda pattern: pattern.waste)

    def along(self, yaw: float) -> Pattern:
        """Tracks at this yaw. They seldom fit the width exactly, so this tries them flush with either side
        and centred, and takes the best."""
        size = self.size
        edges, field = turned(self._edges, yaw), turned(self._field_edges, yaw)
        low, high = edges[:, 1].min(), edges[:, 1].max()
        count = max(1, math.ceil((high - low - (1 + self._sliver) * size.width) / size.spacing) + 1)
        check_tracks(count)
        centres = low + size.width / 2 + size.spacing * np.arange(count)
        spare = centres[-1] + size.width / 2 - high
        # With no headland to overlap, the outer tracks move in and overlap their neighbours.
        room = size.work_clearance + size.slack
        bounds = field[:, 1].min() + room, field[:, 1].max() - room
        patterns = [
            self._lay(yaw, edges, field, centres - shift, (centres - shift).clip(*bounds))
            for shift in ((0, spare / 2, spare) if count > 1 else (spare / 2,))
        ]
        return min(patterns, key=lambda pattern: pattern.waste)

    def on_line(self, line: Pose) -> Pattern:
        """Tracks at whole spacings from an AB line."""
        size = self.size
        edges, field = turned(self._edges, line.yaw), turned(self._field_edges, line.yaw)
        origin = float(left(line.yaw) @ line[:2])
        first, last = (np.array([edges[:, 1].min(), edges[:, 1].max()]) - origin) / size.spacing
        check_tracks(last - first)
        centres = origin + size.spacing * np.arange(round(first), round(last) + 1)
        return self._lay(line.yaw, edges, field, centres, centres)

    def _directions(self) -> list[float]:
        """The yaws to try, in this order: the one that gives the fewest track ends, that of a long edge
        across it, those of the longest edges, and then others with few track ends."""
        chords = self._edges[:, 2:] - self._edges[:, :2]
        yaws, lengths = np.arctan2(chords[:, 1], chords[:, 0]) % np.pi, np.hypot(*chords.T)
        longest = yaws[np.argsort(-lengths, kind="stable")[:40]]
        tried = np.concatenate([longest, np.linspace(0, np.pi, 36, endpoint=False)])
        ends = (np.abs(np.sin(yaws - tried[:, None])) * lengths).sum(axis=1)
        ranked = tried[np.argsort(ends, kind="stable")]
        across = longest[:8][np.abs(np.sin(longest[:8] - ranked[0])).argmax()]
        chosen: list[float] = []
        for apart, group in ((0.004, [ranked[0], across, *longest[:4]]), (0.2, ranked)):
            for yaw in group:
                if len(chosen) < MAX_DIRECTIONS and all(
                    abs(math.sin(yaw - other)) > apart for other in chosen
                ):
                    chosen.append(float(yaw))
        return [self._along_the_boundary(yaw) for yaw in chosen]

    def _along_the_boundary(self, yaw: float) -> float:
        """Snaps a yaw to a long edge of the boundary that is nearly parallel. The mainland's edges are drawn
        from swaths, and so run at a slight angle to the boundary's own."""
        chords = self._field_edges[:, 2:] - self._field_edges[:, :2]
        yaws = np.arctan2(chords[:, 1], chords[:, 0]) % np.pi
        lengths = np.hypot(*chords.T) * (np.abs(np.sin(yaws - yaw)) < 0.002)
        return float(yaws[lengths.argmax()]) if lengths.max() > self.size.reach else yaw

    def _lay(self, yaw: float, edges: Floats, field: Floats, strips: Floats, centres: Floats) -> Pattern:
        """A track on each centre line wherever its strip touches the mainland, cut back from the boundary,
        and left out if it gains too little ground to pay for its turn."""
        size = self.size
        half = size.spacing / 2 - self._sliver * min(size.width, 4 * size.spacing)
        wanted = touching(edges, strips, half)
        a, low, high = np.arange(len(wanted.low)), wanted.low, wanted.high
        if not self._enclosed:
            allowed = within(field, centres, size.work_clearance)
            a, b = _same_strip(wanted, allowed)
            low = np.maximum(low[a], allowed.low[b] + size.travel_clearance + size.slack)
            high = np.minimum(high[a], allowed.high[b] - size.travel_clearance - size.slack)
        share = (high - low) / np.maximum(wanted.high - wanted.low, 1e-9)[a]
        areas = wanted.area[a] * share * size.spacing / (2 * half)
        turn = np.pi * size.radius + size.spacing
        worth = (high > low) & (
            areas / size.spacing > np.maximum(turn / self._lost_ground, self._sliver / 2 * (high - low))
        )
        low, high, areas = low[worth], high[worth], areas[worth]
        base = centres[wanted.strip[a][worth], None] * left(yaw)
        ends = np.hstack([base + low[:, None] * ahead(yaw), base + high[:, None] * ahead(yaw)])
        # The areas are scaled up from strips without their slivers, which may give a little too much.
        areas *= min(1.0, self.shape.area / max(areas.sum(), 1e-9))
        lost = self.shape.area - areas.sum()
        driven = (high - low).sum() + turn * len(ends) + self._refilling(ends, high - low)
        return Pattern(yaw, ends, areas, driven + (self._lost_ground * lost - self.shape.area) / size.spacing)

    def _refilling(self, ends: Floats, lengths: Floats) -> float:
        """A rough estimate of the metres driven to and from depots, in straight lines.

        A short track takes its share of a round trip to its nearer end. A track of over half a tank is a
        trip of its own, which goes out to one end and comes back from the other.
        """
        machine = self._machine
        if machine.capacity is None or not len(self._depots):
            return 0.0
        tanks = lengths[:, None] * machine.use_per_metre / machine.capacity
        gaps = np.linalg.norm(ends.reshape(-1, 2, 1, 2) - self._depots, axis=3)
        nearest = gaps[..., : self._fixed].min(axis=2, initial=np.inf, keepdims=True)
        gaps = np.minimum(gaps[..., self._fixed :], nearest) if len(self._depots) > self._fixed else nearest
        return float(np.where(tanks > 0.5, gaps.sum(axis=1), 2 * tanks * gaps.min(axis=1)).sum(axis=0).min())


def _same_strip(first: Spans, second: Spans) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of spans, one from each, that share a strip."""
    starts = second.strip.searchsorted(first.strip, side="left")
    counts = second.strip.searchsorted(first.strip, side="right") - starts
    a = np.repeat(np.arange(len(counts)), counts)
    return a, np.arange(len(a)) + (starts - counts.cumsum() + counts)[a]
