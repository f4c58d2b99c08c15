"""The way from a start pose to the lanes, for a machine with a body."""

from functools import cached_property

import numpy as np

from ...geometry._geometry import Outline
from ...geometry.footing import footing_of, start_stance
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

CLOSE_METRES = 0.5  # to the edge; such a rig may go closer to it than a plan otherwise does
NARROW_CLEARANCES_METRES = (0.15, 0.08, 0.03)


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

    @cached_property
    def _edging(self) -> tuple[Floats, Outline] | None:
        """The start and the outline for edging away from it, if the rig stands close to the edge there. Its
        tail must swing out a little, so it gets the next clearance below the one that it has."""
        site = self.site
        start = np.r_[start_stance(site.options), 0.0][None]
        if footing_of(site.job, site.machine, site.options).holds(start[:, :4], CLOSE_METRES)[0]:
            return None
        fitting = [outline.fits(start)[0] for outline in (self._room.body, *self._narrow[:-1])]
        return start[0], self._narrow[fitting.index(True) if any(fitting[:-1]) else -1]

    def _is_clear(self, paths: Floats) -> Mask:
        clear = _all_clear(self._room.body, paths)
        if self._edging:
            start, outline = self._edging
            # It keeps the usual clearance again once it has come free.
            site, firsts = self.site, paths[:, 0]
            edging = np.flatnonzero(~clear & (np.hypot(*(firsts - start)[:, :2].T) < self._room.sight))
            if len(edging):
                is_free = footing_of(site.job, site.machine, site.options).holds(
                    firsts[edging, :4], CLOSE_METRES
                )
                clear[edging] = ~is_free & _all_clear(outline, paths[edging])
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


def _all_clear(outline: Outline, paths: Floats) -> Mask:
    moves = np.append(outline.clear_moves(paths.reshape(-1, 5)), True).reshape(len(paths), -1)
    return outline.fits(paths[:, 0]) & moves[:, :-1].all(axis=1)  # the last move only leads to the next path
