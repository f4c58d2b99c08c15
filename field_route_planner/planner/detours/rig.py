"""Closes a rig's lanes and links where they meet blocked ground, and links the ways round it."""

from collections import defaultdict
from dataclasses import fields, replace
from functools import cache, partial

import numpy as np
import shapely

from ...geometry._geometry import Outline, Walls, draw_link
from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import ahead, flipped
from ...geometry.curves.walls import distance_to, rings_of, walls_along
from ...geometry.ground import points_at, polygons
from ...values import STRAIGHT_CHORD, Floats, Ints, Mask
from ..body.graph import RigGraph
from ..body.keeping_lines import drop_crossings, wheel_lines
from ..body.lanes import RigLane, RigStretch
from ..body.network import RigLinks, RigNetwork
from ..body.places import NEARBY_REACH, NEARBY_TRIES
from ..body.room import Room
from ..body.tracks import work_span
from ..body.wiring import headland_spots
from ..layout.lanes import LaneKind
from ..layout.no_work import Span
from ..layout.site import Site
from .deferred import worth_doing
from .gaps import GapSide, worth_leaving
from .spans import EXITS_RADII, approaches, flank_poses, joined, shared, without

FLANKS_PER_LAP = 8
PROBE_METRES = 0.25  # between the states that are tested on a straight
SPARE_METRES = 0.3  # along a lane, so that a halt at the end of a span has room whichever way it is measured


class RigDetours:
    """Takes over a network that was laid and linked without the site's blocked ground."""

    def __init__(self, network: RigNetwork, site: Site, work: list[RigStretch]) -> None:
        """Only the tracks with some of the `work` get a way past."""
        self._worked = {part.lane for stretch in work for part in (stretch, stretch.twin or stretch)}
        self._network, self._edge = network, walls_along(rings_of(site.blocked))
        network.site, network.room = site, (room := Room(site))
        shapely.prepare(site.blocked)
        rig = room.rig
        self._arm = rig.length + abs(rig.implement.left) + max(rig.implement.width, rig.tractor.width)
        """No part of the rig is further from its reference point."""
        self._closed, self._not_workable = (cache(partial(self._unfit, o)) for o in (room.body, room.working))
        network.closed = self._closed
        network.folded = cache(partial(self._unfit, room.boom)) if room.boom else None
        self._around = np.empty(0, np.int64)
        self._gaps: list[tuple[RigLane, GapSide, GapSide]] = []
        """With spots in place of nodes."""
        self._lines = wheel_lines(network) if site.job.rows else None
        self._link_round(*self._drop_links())

    def workable(self, work: list[RigStretch], graph: RigGraph, main: Mask) -> list[RigStretch]:
        """The parts of the work on which the rig fits, and which it can both enter and leave within the
        `main` nodes."""
        reachable = graph.spans(main, graph.at_work)
        left: dict[RigLane, list[Span]] = defaultdict(list)
        for lane, *sides in self._gaps:
            if lane in self._worked:
                near, far = (side._replace(nodes=4 * side.nodes + graph.at_work) for side in sides)
                left[lane] += worth_leaving(near, far, graph.costs, main, graph.site.costs.lost_ground_factor)

        def usable(stretch: RigStretch) -> list[Span]:
            lane = stretch.lane
            spans = shared([(stretch.start, stretch.end)], joined(reachable.get(lane, [])))
            return without(spans, [*self._not_workable(lane), *left[lane]])

        parts = [s.part(*span) for s in work for span in worth_doing(graph.site, usable(s), s.end - s.start)]
        return [
            part
            if (twin := part.twin) and usable(twin) == [(twin.start, twin.end)]
            else replace(part, twin=None)
            for part in parts
        ]

    def link_from(self, spots: Ints) -> None:
        """Lets the rig set off from these spots for any lane near them, or round an obstacle."""
        network = self._network
        near = walls_along(np.tile(point, (2, 1)) for point in network.states[spots, :2])
        others = np.r_[self._spots_near(near), headland_spots(network), self._around]
        self._link(spots, others, leaving=True, reach=NEARBY_REACH, tries=NEARBY_TRIES)

    def _unfit(self, outline: Outline, lane: RigLane) -> list[Span]:
        """Where this outline meets blocked ground on the lane."""
        blocked = self._network.site.blocked
        if not blocked.dwithin(shapely.LineString(lane.states[:, :2]), self._arm):
            return []
        ends = np.column_stack([lane.stations[:-1], lane.stations[1:]])
        straights = ends[np.ptp(ends, axis=1) > STRAIGHT_CHORD].tolist()
        at = np.unique(
            np.concatenate([lane.stations, *(np.arange(a, b, PROBE_METRES) for a, b in straights)])
        )
        states = lane.at(at)
        near = np.asarray(shapely.dwithin(blocked, points_at(states[:, :2]), self._arm))
        spans = []
        for first, end in runs(near):
            part = states[first:end]
            # An outline is tested against edges, which says nothing deep inside a large obstacle.
            unfit = ~outline.clear_moves(part) | shapely.contains_xy(blocked, *part[1:, :2].T)
            spans += [(at[first + a] - SPARE_METRES, at[first + b] + SPARE_METRES) for a, b in runs(unfit)]
        return joined((float(a), float(b)) for a, b in lane.snapped(np.reshape(spans, (-1, 2))))

    def _drop_links(self) -> tuple[Ints, Ints]:
        """A link that only the implement is in the way of stays, folded. Gives the tails and the heads of the
        links that were dropped or folded."""
        network, room, tails, heads = self._network, self._network.room, [], []
        gaps = distance_to(self._edge, network.states[:, :2])
        for number, links in enumerate(network.links):
            kept, out = np.ones(len(links.tails), bool), links.out.copy()
            for n in np.flatnonzero(gaps[links.tails] + gaps[links.heads] < links.lengths + 2 * self._arm):
                ends = network.states[[links.tails[n], links.heads[n]]]
                spells = [s for s in draw_link(room.kinematics, ends, links.recipes[n]) if len(s) > 1]
                kept[n] = all(room.body.clear_moves(spell).all() for spell in spells)
                if kept[n] and out[n] and room.boom:
                    out[n] = all(room.boom.clear_moves(spell).all() for spell in spells)
            tails.append(links.tails[changed := ~kept | (out != links.out)])
            heads.append(links.heads[changed])
            links = replace(links, out=out)
            network.links[number] = RigLinks(*(getattr(links, f.name)[kept] for f in fields(RigLinks)))
        return np.concatenate(tails), np.concatenate(heads)

    def _link_round(self, tails: Ints, heads: Ints) -> None:
        network, room = self._network, self._network.room
        metres = EXITS_RADII[::2] * (room.radius + room.ramp)
        exits, entries = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        lost = [set(network.lane_numbers[spots].tolist()) for spots in (heads, tails)]
        for lane, number in list(network.lanes.items()):
            if lane.kind == LaneKind.RAMP or (lane.kind == LaneKind.TRACK and lane not in self._worked):
                continue
            spans = self._closed(lane)
            if lane.kind == LaneKind.TRACK:  # an end with no room to turn any more is as good as closed
                spans = spans + [
                    (at, at) for at, cut in zip(work_span(lane), lost, strict=True) if number in cut
                ]
            unfit = [*self._not_workable(lane), *(network.folded(lane) if network.folded else ())]
            network.add_spots([(lane, np.ravel(unfit))] if unfit else [])  # where the implement is folded
            for sides in approaches(spans, metres, lane.length, lane.closed):
                near, far = (GapSide(at, network.add_spots([(lane, at)])) for at in map(lane.snapped, sides))
                self._gaps.append((lane, near, far))
                exits.append(near.nodes)
                entries.append(far.nodes)
        self._around = flanks = self._flanks(network.states[np.concatenate([*exits, *entries]), :2])
        nearby = self._spots_near(self._edge)
        onward, sources = (np.r_[nearby, headland_spots(network, leaving)] for leaving in (False, True))
        self._link(np.concatenate(exits), np.r_[flanks, onward], leaving=True)
        self._link(np.concatenate(entries), np.r_[flanks, sources], leaving=False)
        # A flank that no approach to a gap has chosen is of no use.
        chosen = np.intersect1d(flanks, np.r_[network.links[-2].heads, network.links[-1].tails])
        self._link(chosen, onward, leaving=True)
        self._link(chosen, sources, leaving=False)

    def _flanks(self, ports: Floats) -> Ints:
        """Spots for the folded rig in line, with its middle beside an obstacle. A port gets one link to each
        group, and each way round each obstacle is one."""
        network, room, found = self._network, self._network.room, [np.empty(0, np.int64)]
        clearance = max(part.width / 2 + 2 * room.clearance(part) for part in room.rig.bodies)
        near = shapely.multipoints(ports)
        for obstacle in polygons(room.site.blocked):
            poses = flank_poses(obstacle, clearance + 0.1 * room.radius, 2 * room.radius, FLANKS_PER_LAP)
            for way in (poses, flipped(poses)) if obstacle.dwithin(near, self._arm) else ():
                states = room.in_line(way)
                states[:, :2] += room.rig.to_last_axle / 2 * ahead(way[:, 2])
                found.append(spots := network.add_free_spots(states[room.body.fits(states)]))
                network.regroup(spots, spots[:1])
        return np.concatenate(found)

    def _spots_near(self, near: Walls) -> Ints:
        """Tracks and roads have spots only by their ends, so they get more where a link could join them."""
        network, places = self._network, []
        for lane in network.lanes:
            if lane.kind in (LaneKind.TRACK, LaneKind.ROAD):
                at = lane.spaced(network.site.size.step)
                places.append(
                    (lane, at[distance_to(near, lane.at(at)[:, :2]) < NEARBY_REACH * network.reach])
                )
        return network.add_spots(places, pinned=False)

    def _link(self, ports: Ints, others: Ints, *, leaving: bool, reach: float = 1.0, tries: int = 2) -> None:
        self._network.link(ports, others, leaving=leaving, reach=reach, tries=tries)
        if self._lines:
            drop_crossings(self._network, self._lines)
