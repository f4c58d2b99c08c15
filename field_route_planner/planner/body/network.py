"""A rig's lanes, the spots on them, and the links between spots.

A spot is a whole state: place, heading, hitch angle and steering. A link leads from one spot exactly to
another and was checked with the whole outline, so every path in the network can be driven.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...geometry._geometry import LinkSearch, TurnRules, link_rig
from ...values import Floats, Ints, Mask
from ..graph.spots import NO_LANE, SpotNetwork
from ..graph.threads import threads_for_links
from .lanes import RigLane
from .room import Room


@dataclass(frozen=True)
class RigLinks:
    tails: Ints
    heads: Ints
    out: Mask
    """Whether the implement may stay out."""
    recipes: Floats
    """What `draw_link` makes the path from."""
    lengths: Floats
    costs: Floats
    """The length, plus what backing and changes of gear add."""
    over_crop: Floats


class RigNetwork(SpotNetwork[RigLane, RigLinks]):
    """The network of a machine with a body. Stations must be snapped before they get a spot."""

    def __init__(self, room: Room) -> None:
        super().__init__(room.site)
        self.room = room
        none, no_spots = np.empty(0), np.empty(0, np.int64)
        self.links = [RigLinks(no_spots, no_spots, np.empty(0, bool), np.empty((0, 12)), none, none, none)]
        self.joins = np.empty((0, 2), np.int64)
        """Pairs of spots with one state, where one lane runs into another."""
        self.states = np.empty((0, 5))
        self.groups = np.empty(0, np.int64)
        """A port gets its own links to each group. That is a lane with its ramps, or a spot on no lane."""
        self.folded: Callable[[RigLane], list[tuple[float, float]]] | None = None
        """As `closed`, for where such an obstacle is in the way of the idle implement alone."""

    @property
    def cusp_cost(self) -> float:
        return self.site.costs.cusp(self.room.radius)

    @property
    def reach(self) -> float:
        """Links join spots at most this far apart. At the ends of two tracks that lie side by side, the
        tractor stands twice its lead over the implement apart."""
        size = self.site.size
        return float(np.hypot(size.reach, 2 * self.room.rig.to_implement)) + self.room.ramp

    def join(self, first: Ints, second: Ints) -> None:
        self.joins = np.vstack([self.joins, np.column_stack([first, second])])

    def regroup(self, spots: Ints, like: Ints) -> None:
        self.groups = self.groups.copy()
        self.groups[spots] = self.groups[like]

    def link(
        self,
        ports: Ints,
        others: Ints,
        *,
        leaving: bool = True,
        folded: bool = False,
        reach: float = 1.0,
        tries: int = 3,
    ) -> RigLinks:
        """Links each port to the others near it, or with `leaving` false from them. `reach` is a factor."""
        room, site = self.room, self.site
        others = others if len(ports) else ports
        reach *= self.reach
        clearance = room.rig.tractor.width / 2
        rules = TurnRules(
            room.radius, clearance, site.machine.reverse, site.costs.reverse_factor, self.cusp_cost
        )
        # The dearest link worth having: the whole reach, most of a circle, and backing up twice.
        limit = reach + 1.7 * np.pi * room.radius + 4 * room.ramp + 4 * self.cusp_cost * site.machine.reverse
        ends, recipes, figures = link_rig(
            room.body,
            None if folded else room.boom,
            rules,
            LinkSearch(
                leaving,
                reach,
                limit,
                room.ground,
                tries,
                site.turning_walls if site.cells else room.field,
                site.size.headland_depth,
            ),
            self.states[ports],
            self.groups[ports],
            self.states[others],
            self.groups[others],
            threads_for_links(len(ports)),
        )
        port, other = ports[ends[:, 0]], others[ends[:, 1]]
        tails, heads = (port, other) if leaving else (other, port)
        self.links.append(found := RigLinks(tails, heads, ends[:, 2] > 0, recipes, *figures.T))
        return found

    def _standing(self, lane: RigLane, stations: Floats) -> Floats:
        return lane.at(stations)

    def _keep(self, spots: Ints, rows: Floats) -> None:
        lanes = self.lane_numbers[spots]
        self.states = np.vstack([self.states, rows])
        self.groups = np.concatenate([self.groups, np.where(lanes == NO_LANE, 2 * spots + 1, 2 * lanes)])
