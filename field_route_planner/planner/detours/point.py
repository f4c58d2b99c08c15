"""Closes a point's lanes and links where they meet blocked ground, and links the ways round it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import fields
from functools import cache

import numpy as np
import shapely

from ...geometry._geometry import Walls, pairs_within
from ...geometry.curves.segments import CURVATURE, LENGTH, advance, ahead, chain
from ...geometry.curves.walls import distance_to, rings_of, walls_along
from ...geometry.ways import drivable_ground
from ...values import Ints, Mask, distinct
from ..graph.cost_graph import CostGraph
from ..graph.keeping_lines import drop_crossings
from ..graph.near import standing_clearance
from ..graph.network import Links, Network, both_ways
from ..graph.work_graph import main_label
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.no_work import Span, others, spans_off
from ..layout.site import Site
from .deferred import worth_doing
from .gaps import GapSide, worth_leaving
from .spans import EXITS_RADII, approaches, flank_poses, shared, without

PROBES = 33  # along each of a link's segments, which keeps their chords within 0.004 radii of it
FLANKS_PER_LAP = 16
SWERVE_RADII = 2.5  # the longest link on the way past
IMPLEMENT_SPARE_METRES = 0.03  # for the chords of a curve


class PointDetours:
    """Takes over a network that was laid and linked without the site's blocked ground."""

    def __init__(self, network: Network, site: Site, walls: Walls, worked: Collection[Lane]) -> None:
        """`walls` are those of the field and its roads. Only the `worked` tracks get a way past."""
        self._worked = worked
        self._network, self._walls, size = network, walls, site.size
        self._edge = walls_along(rings_of(site.blocked))
        self._near_body = site.blocked.buffer(size.travel_clearance / np.cos(np.pi / 64), quad_segs=16)
        self._near_implement = site.blocked.buffer(IMPLEMENT_SPARE_METRES + size.slack / 2)
        shapely.prepare([site.blocked, self._near_body, self._near_implement])
        network.site, network.closed = site, cache(self._closed)
        self._around = np.empty(0, np.int64)
        self._gaps: list[tuple[Lane, GapSide, GapSide]] = []
        self._link_round(self._drop_links())

    def workable(self, work: list[Stretch]) -> list[Stretch]:
        """The parts of the work on which the implement is clear, and which are worth the way."""
        site, graph = self._network.site, CostGraph(self._network)
        usable = graph.labels == main_label(graph)
        left: dict[Lane, list[Span]] = defaultdict(list)
        for lane, near, far in self._gaps:
            if lane in self._worked:
                left[lane] += worth_leaving(near, far, graph.costs, usable, site.costs.lost_ground_factor)
        clear = {lane: without(self._clear(lane, site.size.width), left[lane]) for lane in self._worked}
        return [
            Stretch(s.lane, *span)
            for s in work
            for span in worth_doing(site, shared([(s.start, s.end)], clear[s.lane]), s.length)
        ]

    def link_from(self, nodes: Ints) -> None:
        """Lets the machine set off from these nodes for any lane near them, or round an obstacle."""
        network, first = self._network, len(self._network.links)
        near = walls_along(np.tile(point, (2, 1)) for point in network.poses[nodes // 2, :2])
        targets = both_ways(np.r_[self._spots_near(near), self._around])
        reach, clearance = 1.5 * network.site.size.reach, standing_clearance(network.site)
        network.link(nodes, targets, walls=self._walls, clearance=clearance, reach=reach)
        self._spare_rows(first)

    def _clear(self, lane: Lane, width: float) -> list[Span]:
        ground = self._near_implement if width else self._near_body
        if not ground.dwithin(shapely.LineString(lane.curve.points()), width / 2 + 0.1):
            return [(0.0, lane.curve.length)]
        return spans_off(ground, lane.curve, width or 0.002)

    def _closed(self, lane: Lane) -> list[Span]:
        return [(a, b) for a, b in others(self._clear(lane, 0.0), lane.curve.length) if b > a]

    def _drop_links(self) -> Ints:
        """Gives the nodes that have lost a link."""
        network, lost = self._network, []
        # Each batch is followed by the same links the other way round.
        for number in range(0, len(network.links), 2):
            kept = self._are_clear(network.links[number])
            for batch in (number, number + 1):
                links = network.links[batch]
                lost.append(links.tails[~kept])
                network.links[batch] = Links(*(getattr(links, f.name)[kept] for f in fields(Links)))
        return distinct(np.concatenate(lost))

    def _are_clear(self, links: Links) -> Mask:
        network, size = self._network, self._network.site.size
        starts, kept = network.node_poses(links.tails), np.ones(len(links.tails), bool)
        gaps = [
            distance_to(self._edge, network.poses[nodes // 2, :2]) for nodes in (links.tails, links.heads)
        ]
        near = np.flatnonzero(
            gaps[0] + gaps[1] < np.abs(links.lengths).sum(axis=1) + 3 * size.travel_clearance
        )
        if len(near):
            segments = chain(starts[near], links.lengths[near], links.curvatures[near])[:, :, None]
            metres = segments[..., LENGTH] * np.linspace(0, 1, PROBES)
            lines = shapely.linestrings(
                advance(segments, metres, segments[..., CURVATURE])[..., :2].reshape(len(near), -1, 2)
            )
            kept[near] = ~shapely.dwithin(self._near_body, lines, 0.004 * size.radius)
        return kept

    def _link_round(self, unlinked: Ints) -> None:
        """Each approach to a gap gets links past the obstacle, and to the lanes near it."""
        network, site, first = self._network, self._network.site, len(self._network.links)
        size, rows = site.size, self._exits(unlinked)
        poses = flank_poses(site.blocked, size.travel_clearance + 2 * size.slack, size.radius, FLANKS_PER_LAP)
        ground = drivable_ground(site.job, site.machine)
        self._around = network.add_free_spots(poses[shapely.contains_xy(ground, *poses[:, :2].T)])
        self._link_past(np.concatenate([np.empty(0, np.int64), *rows]))
        turning = [row[::2] for row in rows]
        targets = both_ways(self._spots_near(self._edge))
        network.link(np.concatenate([np.empty(0, np.int64), *turning]), targets, walls=self._walls)
        self._spare_rows(first)

    def _exits(self, unlinked: Ints) -> list[Ints]:
        """For each side of each gap, nodes that face it, from the nearest on."""
        network, rows = self._network, []
        metres, closed = EXITS_RADII * network.site.size.radius + 0.01, network.closed
        assert closed is not None
        for lane, number in list(network.lanes.items()):
            spans, length = closed(lane), lane.curve.length
            if lane.kind == LaneKind.TRACK and lane not in self._worked:
                continue
            if lane.kind == LaneKind.TRACK:  # an end with no room to turn any more is as good as closed
                sides = unlinked[network.lane_numbers[unlinked // 2] == number] % 2
                spans = spans + [(at, at) for side, at in ((0, length), (1, 0.0)) if side in sides]
            for before, beyond in approaches(spans, metres, length, lane.curve.closed):
                near, far = (GapSide(at, 2 * network.add_spots([(lane, at)])) for at in (before, beyond))
                self._gaps.append((lane, near, far))
                rows += [near.nodes, far.nodes + 1]
        return rows

    def _link_past(self, exits: Ints) -> None:
        """Links that swerve and never loop, by way of the flanks."""
        network, flanks = self._network, both_ways(self._around)
        nodes = np.r_[exits, flanks]
        poses = network.node_poses(nodes)
        tails, heads = pairs_within(poses, SWERVE_RADII * network.site.size.radius)
        ways = poses[heads, :2] - poses[tails, :2]
        gaps = np.hypot(*ways.T)
        facing = np.minimum(*((ahead(poses[ends, 2]) * ways).sum(axis=1) for ends in (tails, heads)))
        wanted = (heads >= len(exits)) & (facing > 0.6 * gaps)
        network.link_pairs(nodes[tails[wanted]], nodes[heads[wanted]], 1.2 * gaps[wanted], self._walls)

    def _spots_near(self, near: Walls) -> Ints:
        """Tracks and roads have spots only by their ends, so they get more where a link could join them."""
        network, size = self._network, self._network.site.size
        places = []
        for lane in network.lanes:
            if lane.kind in (LaneKind.TRACK, LaneKind.ROAD):
                at = lane.curve.spaced(size.step)
                places.append((lane, at[distance_to(near, lane.curve.poses(at)[:, :2]) < 1.5 * size.reach]))
        network.add_spots(places, pinned=False)
        return network.spots_on(list(network.lanes))

    def _spare_rows(self, first: int) -> None:
        if self._network.site.job.rows:
            drop_crossings(self._network, first)
