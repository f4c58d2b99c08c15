"""The part of the layout and graph that is the same whichever way the tracks run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.ground import polygons
from ..layout.headlands import headland_lanes
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.mainland import ground_left, headland_work, mainland
from ..layout.obstacles import obstacles_of
from ..layout.passages import passage_poses
from ..layout.roads import Roads, lay_roads
from ..layout.site import Cells, Site
from .cost_graph import CostGraph
from .network import Network
from .stops import corner_loops
from .wiring import wire_headlands, wire_roads, wire_tracks
from .work_graph import main_label


@dataclass(frozen=True)
class BaseNetwork:
    """The linked headland passes and roads. Each layout of tracks is tried on a copy."""

    network: Network
    roads: Roads

    def divide_field(self) -> tuple[list[Stretch], list[Polygon]]:
        """The headland work, and the mainland inside it."""
        work, within = self._work
        return list(work), mainland(self.network.site, self.untreated, within)

    @cached_property
    def untreated(self) -> BaseGeometry | None:
        """What the headland work leaves; None if there is no such work."""
        return ground_left(self.network.site, self._work[0])

    @cached_property
    def _work(self) -> tuple[list[Stretch], BaseGeometry | None]:
        """The headland work, and the ground that the machine can get to if the field has other.

        A pass round an obstacle has no link to the outer passes until tracks are laid between them. So a
        lane counts as reachable if it lies in the same room as the main lanes: the same connected piece of
        the ground that the vehicle fits on.
        """
        site, graph = self.network.site, CostGraph(self.network)
        main, labels = main_label(graph), graph.labels[: 2 * graph.spots]
        joined, within = np.flatnonzero(graph.lane_lengths() > 0), None
        rooms = np.array(
            polygons(obstacles_of(site).passable.inset(site.size.travel_clearance - site.size.slack))
        )
        if len(rooms) > 1:
            room_of = shapely.STRtree(rooms).nearest(shapely.points(self.network.poses[:, :2])).repeat(2)
            ours = np.unique(room_of[labels == main])
            joined = np.intersect1d(joined, labels[np.isin(room_of, ours)])
            within = shapely.MultiPolygon(list(rooms[ours])).buffer(2 * site.size.travel_clearance)
        found = {lane: part for label in (*joined, main) for lane, part in graph.reachable(label).items()}
        work = headland_work(site, [part for lane, part in found.items() if lane.kind == LaneKind.HEADLAND])
        return work, within

    def with_tracks(self, curves: list[Curve], cells: Cells = ()) -> tuple[Network, list[Stretch]]:
        """A copy of the network with these tracks linked into it, and the work on them."""
        network, tracks = self.network.copy(), [Lane(curve, LaneKind.TRACK) for curve in curves]
        network.site = network.site.with_cells(cells)
        wire_tracks(network, tracks)
        return network, [Stretch.whole(track) for track in tracks]


def lay_headlands(site: Site) -> BaseNetwork:
    """Lays the headland passes and the roads, and links them."""
    if obstacles_of(site).passable.inset(site.size.work_clearance).is_empty:
        raise site.too_small()
    roads = lay_roads(site)
    lanes = headland_lanes(site)
    if not lanes:
        raise site.too_small()
    network = Network(site)
    wire_headlands(
        network,
        lanes + corner_loops(site, lanes + roads.lanes),
        passage_poses(obstacles_of(site).cleared, lanes),
    )
    wire_roads(network, roads)
    return BaseNetwork(network, roads)
