"""The part of the layout and graph that is the same whichever way the tracks run."""

from dataclasses import dataclass

from shapely import Polygon

from ..curves.curve import Curve
from ..layout.headlands import headland_lanes
from ..layout.lanes import Lane, Role, Stretch
from ..layout.mainland import headland_work, mainland
from ..layout.passages import passage_poses
from ..layout.roads import Roads, lay_roads
from ..layout.site import Site
from .circuit import main_label
from .network import Network
from .roadmap import Roadmap
from .stops import corner_loops
from .wiring import wire_headlands, wire_roads, wire_tracks


@dataclass(frozen=True)
class Frame:
    network: Network
    roads: Roads

    @classmethod
    def build(cls, site: Site) -> "Frame":
        if site.inset(site.size.work_clearance).is_empty:
            raise site.too_small()
        roads = lay_roads(site)
        lanes = headland_lanes(site)
        if not lanes:
            raise site.too_small()
        network = Network(site)
        wire_headlands(network, lanes + corner_loops(site, lanes + roads.lanes), passage_poses(site, lanes))
        wire_roads(network, roads)
        return cls(network, roads)

    def divide(self) -> tuple[list[Stretch], list[Polygon]]:
        """The headland work, and the mainland inside it."""
        site, roadmap = self.network.site, Roadmap(self.network)
        reachable = roadmap.reachable(main_label(roadmap)).values()
        work = headland_work(site, [stretch for stretch in reachable if stretch.lane.role == Role.HEADLAND])
        return work, mainland(site, work)

    def with_tracks(self, curves: list[Curve]) -> tuple[Network, list[Stretch]]:
        network, tracks = self.network.copy(), [Lane(curve, Role.TRACK) for curve in curves]
        wire_tracks(network, tracks)
        return network, [Stretch.whole(track) for track in tracks]
