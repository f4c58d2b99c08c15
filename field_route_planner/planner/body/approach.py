"""The way from a start pose to the lanes, for a machine with a body."""

from functools import cached_property

import numpy as np

from ...geometry._geometry import Outline
from ...rig.shape import Part
from ...values import Floats, Ints, Mask
from ..graph.approach import Approach
from ..graph.inching import Driving, Spell
from ..layout.lanes import Lane, LaneKind
from ..layout.site import Site
from .graph import FOLDED, RigGraph
from .lanes import RigLane
from .network import RigNetwork
from .places import NEARBY_REACH, NEARBY_TRIES, spots_near
from .roads import road_lanes
from .room import Room
from .wiring import headland_spots, wire_roads

NARROW_CLEARANCES_METRES = (0.15, 0.08, 0.03)  # for a rig that stands closer to the edge than a plan goes


class _NarrowRoom(Room):
    def __init__(self, site: Site, most: float) -> None:
        self._most = most
        super().__init__(site)

    def clearance(self, part: Part) -> float:
        return min(super().clearance(part), self._most)


class RigApproach(Approach[RigNetwork]):
    def __init__(self, network: RigNetwork) -> None:
        super().__init__(network)
        self._room = room = network.room
        self.reach = NEARBY_REACH * network.reach
        self.driving = Driving(
            self.site.machine,
            room.radius,
            room.chord,
            room.sharpness,
            self._is_clear,
            lambda states: room.may_halt(states, room.body),
        )

    @cached_property
    def _narrow(self) -> list[Outline]:
        return [_NarrowRoom(self.site, most).body for most in NARROW_CLEARANCES_METRES]

    def _is_clear(self, paths: Floats) -> Mask:
        """Each path keeps the clearance that it begins with, so the rig only edges away from a wall."""
        clear, left = np.zeros(len(paths), bool), np.arange(len(paths))
        for number in range(len(NARROW_CLEARANCES_METRES) + 1):
            outline = self._narrow[number - 1] if number else self._room.body
            fits = outline.fits(paths[left, 0])
            if len(own := left[fits]):
                moves = np.append(outline.clear_moves(paths[own].reshape(-1, 5)), True)
                clear[own] = moves.reshape(len(own), -1)[:, :-1].all(axis=1)  # less those between two paths
            if not len(left := left[~fits]):
                break
        return clear

    def _stands(self, states: Floats) -> Mask:
        fits = self._room.body.fits(states)
        return fits if fits.all() else self._narrow[-1].fits(states)

    def _candidates(self, centre: Floats, radius: float) -> tuple[Ints, Ints]:
        network = self.network
        spots = np.r_[
            spots_near(network, centre, (LaneKind.TRACK, LaneKind.ROAD), radius), headland_spots(network)
        ]
        # A link's reach counts from poses that lie a little beyond its ends.
        spots = spots[np.hypot(*(network.states[spots, :2] - centre).T) <= radius + self._room.sight]
        return 4 * spots + FOLDED, spots

    def _graph(self, network: RigNetwork) -> RigGraph:
        return RigGraph(network)

    def _poses(self, nodes: Ints) -> Floats:
        return self.network.states[nodes // 4, :3]

    def _free_spots(self, network: RigNetwork, states: Floats) -> Ints:
        return network.add_free_spots(states)

    def _link(
        self, network: RigNetwork, spots: Ints, targets: Ints, *, tight: bool = False
    ) -> tuple[Ints, Floats]:
        links = network.link(spots, targets // 4, reach=NEARBY_REACH, tries=NEARBY_TRIES)
        return links.tails, links.costs

    def _add(self, start: Floats, spells: list[Spell]) -> tuple[Ints, Ints]:
        """Each spell becomes a piece of road, on which the implement is in."""
        network = self.network
        first = last = network.add_free_spots(start[None])
        for states, gear in spells:
            lane = RigLane(self._room, states[::gear], LaneKind.ROAD)
            ends = network.add_spots([(lane, (0, lane.length))])[::gear]
            network.join(last, ends[:1])
            last = ends[1:]
        return first, last

    def _add_road(self, guide: Lane) -> None:
        loops = [lane for lane in self.network.lanes if lane.kind == LaneKind.LOOP]
        wire_roads(self.network, [*road_lanes(self._room, [guide]), *loops])
