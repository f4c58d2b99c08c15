"""The part of a rig's layout and graph that is the same whichever way the tracks run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import flipped
from ...geometry.ground import polygons
from ...values import Ints
from ..graph.work_graph import main_label
from ..layout.lanes import LaneKind
from ..layout.mainland import mainland
from ..layout.obstacles import obstacles_of
from ..layout.passages import passage_poses
from ..layout.roads import lay_roads
from ..layout.site import Cells, Site
from .graph import FOLDED, RigGraph
from .lanes import RigLane, RigStretch
from .network import RigNetwork
from .passes import headland_work, lay_passes
from .roads import road_lanes
from .room import Room
from .swerves import ways_past_obstacles
from .tracks import Way
from .wiring import wire_headlands, wire_roads, wire_tracks
from .work import Fixtures, clipped, place_fixtures


@dataclass(frozen=True)
class RigBase:
    """The linked headland passes and roads. Each layout of tracks is tried on a copy."""

    network: RigNetwork
    warnings: tuple[str, ...]

    @cached_property
    def _reachable(self) -> tuple[dict[RigLane, list[tuple[float, float]]], BaseGeometry | None]:
        """The spans of lane that the plan can use, and the ground that they lie in if the field has other.

        A pass round an obstacle has no link to the outer passes until tracks are laid between them. So any
        round counts that lies on the same connected piece of ground as the main lanes.
        """
        network, site, graph = self.network, self.network.site, RigGraph(self.network)
        main, labels = main_label(graph), graph.labels
        rounds, within = np.flatnonzero(graph.lane_lengths() > 0), None
        rooms = np.array(
            polygons(obstacles_of(site).passable.inset(site.size.travel_clearance - site.size.slack))
        )
        if len(rooms) > 1:
            room_of = shapely.STRtree(rooms).nearest(shapely.points(network.states[:, :2])).repeat(4)
            ours = np.unique(room_of[labels == main])
            rounds = np.intersect1d(rounds, labels[np.isin(room_of, ours)])
            within = shapely.MultiPolygon(list(rooms[ours])).buffer(2 * site.size.travel_clearance)
        return graph.spans(np.isin(labels, [*rounds, main]), FOLDED), within

    def divide_field(self) -> tuple[list[RigStretch], list[Polygon]]:
        """The headland work, and the mainland inside it."""
        return list(self._work[0]), mainland(self.network.site, self.untreated, self._reachable[1])

    @property
    def untreated(self) -> BaseGeometry | None:
        """What the headland work leaves; None if there is no such work."""
        return self._work[1]

    @cached_property
    def _work(self) -> tuple[list[RigStretch], BaseGeometry | None]:
        spans = self._reachable[0]
        workable = [stretch for lane in spans if lane.for_work for stretch in lane.workable]
        return headland_work(self.network.room, clipped(workable, spans))

    def place(self, work: list[RigStretch]) -> Fixtures:
        """Adds the stops, and this work on the headland, to the network."""
        site = self.network.site
        return place_fixtures(self.network, work, self._reachable[0], site.field.area / site.size.spacing)

    def with_tracks(self, curves: Sequence[Curve], cells: Cells = ()) -> tuple[RigNetwork, list[list[Way]]]:
        """A copy of the network with these tracks linked into it, and the ways along each."""
        network = self.network.copy()
        network.site = network.site.with_cells(cells)
        tracks = ways_past_obstacles(network.room, list(curves))
        wire_tracks(network, [way.lane for ways in tracks for way in ways], self._usable_spots)
        return network, tracks

    @cached_property
    def _usable_spots(self) -> Ints:
        network, usable = self.network, np.zeros(len(self.network.states), bool)
        for lane, spans in self._reachable[0].items():
            own = np.flatnonzero(network.lane_numbers == network.lanes[lane])
            for start, end in spans:
                usable[own[(network.stations[own] >= start) & (network.stations[own] <= end)]] = True
        return np.flatnonzero(usable)


def lay_headlands(site: Site) -> RigBase:
    """Lays the headland passes and the roads, and links them."""
    if obstacles_of(site).passable.inset(site.size.work_clearance).is_empty:
        raise site.too_small()
    room, roads = Room(site), lay_roads(site)
    lanes, corners, guides = lay_passes(room)
    if not any(lane.kind == LaneKind.HEADLAND for lane in lanes):
        raise site.too_small()
    network, passages = RigNetwork(room), passage_poses(obstacles_of(site).cleared, guides)
    wire_headlands(network, lanes, corners, room.in_line(np.vstack([passages, flipped(passages)])))
    wire_roads(network, road_lanes(room, roads.lanes))
    return RigBase(network, roads.warnings)
