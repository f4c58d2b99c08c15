"""The way from a start pose to the lanes, for a machine that is a point."""

import math
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.curves.segments import merged
from ...geometry.curves.walls import distance_to
from ...geometry.ways import drivable_ground
from ...values import Floats, Ints, Mask
from ..layout.lanes import Lane, LaneKind
from ..layout.roads import Roads
from .approach import Approach
from .cost_graph import CostGraph
from .inching import CURVATURE, Driving, Spell
from .near import standing_clearance
from .network import Network, both_ways
from .terminals import stations_near
from .wiring import wire_roads

SPARE_METRES = 0.003  # by which a machine that stands close to the edge may come closer still


class PointApproach(Approach[Network]):
    def __init__(self, network: Network, roads: Roads) -> None:
        super().__init__(network)
        site, size = self.site, self.site.size
        self._roads, self._least = roads, standing_clearance(site)
        self._ground = drivable_ground(site.job, site.machine, site.options.margin)
        self.reach = 1.5 * size.reach
        self.driving = Driving(
            site.machine,
            size.radius,
            min(0.25, size.radius / 12),
            math.inf,
            self._is_clear,
            lambda states: np.ones(len(states), bool),
        )

    def _room(self, states: Floats) -> Floats:
        return distance_to(self._roads.walls, states[..., :2].reshape(-1, 2)).reshape(states.shape[:-1])

    def _wanted_room(self, states: Floats) -> Floats:
        """Enough for steering errors, or as much as the machine has where it stands."""
        return (self._room(states) - SPARE_METRES).clip(self._least, self.site.size.travel_clearance)

    def _is_clear(self, paths: Floats) -> Mask:
        return self._room(paths).min(axis=1) >= self._wanted_room(paths[:, 0])

    def _stands(self, states: Floats) -> Mask:
        return shapely.contains_xy(self._ground, *states[:, :2].T) & (self._room(states) >= self._least)

    def _candidates(self, centre: Floats, radius: float) -> tuple[Ints, Ints]:
        network = self.network
        sparse = [lane for lane in network.lanes if lane.kind in (LaneKind.TRACK, LaneKind.ROAD)]
        network.add_spots(stations_near(sparse, centre, radius, self.site.size.step), pinned=False)
        spots = network.spots_on(list(network.lanes))
        spots = spots[np.hypot(*(network.poses[spots, :2] - centre).T) <= radius]
        return both_ways(spots), spots

    def _graph(self, network: Network) -> CostGraph:
        return CostGraph(network)

    def _poses(self, nodes: Ints) -> Floats:
        return self.network.node_poses(nodes)

    def _free_spots(self, network: Network, states: Floats) -> Ints:
        return network.add_free_spots(states[:, :3])

    def _link(
        self, network: Network, spots: Ints, targets: Ints, *, tight: bool = False
    ) -> tuple[Ints, Floats]:
        rooms = np.full(len(spots), self._least) if tight else self._wanted_room(network.poses[spots])
        found = [
            network.link(
                2 * spots[rooms == room], targets, walls=self._roads.walls, clearance=room, reach=self.reach
            )
            for room in set(rooms.tolist())
        ]
        return np.hstack([links.tails // 2 for links in found]), np.hstack([links.costs for links in found])

    def _add(self, start: Floats, spells: list[Spell]) -> tuple[Ints, Ints]:
        segments = merged(np.vstack([np.empty((0, 5)), *map(_segments, spells)]))
        end = spells[-1].states[-1] if spells else start
        spots = self.network.add_free_spots(np.vstack([segments[:, :3], end[:3]]))
        if len(segments):
            self.network.link_along(2 * spots, segments)
        return spots[:1], spots[-1:]

    def _add_road(self, guide: Lane) -> None:
        loops = [lane for lane in self._roads.lanes if lane.kind == LaneKind.LOOP]
        wire_roads(self.network, replace(self._roads, lanes=[guide, *loops]))


def _segments(spell: Spell) -> Floats:
    """A point steers at once, so each move is an arc of the curvature that it ends with."""
    states = spell.states
    curvatures, chords = states[1:, CURVATURE].round(12), np.hypot(*np.diff(states[:, :2], axis=0).T)
    lengths = spell.gear * chords / np.sinc(np.diff(states[:, 2]) / math.tau)
    return np.column_stack([states[:-1, :3], lengths, curvatures])
