"""A rig's lanes, the spots on them, and the links between spots.

A spot is a whole state: place, heading, hitch angle and steering. A link leads from one spot exactly to
another and was checked with the whole outline, so every path in the network can be driven.
"""

import copy
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...geometry._geometry import LinkSearch, TurnRules, link_rig
from ...values import Floats, Ints, Mask
from .lanes import RigLane
from .room import Room

NO_LANE = -1
PORTS_PER_THREAD = 6  # for fewer, starting a thread takes more than it saves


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


class RigNetwork:
    """Nothing is ever removed or renumbered, and a copy can grow without affecting the original."""

    def __init__(self, room: Room) -> None:
        self.room, self.site = room, room.site
        self.lanes: dict[RigLane, int] = {}
        none, no_spots = np.empty(0), np.empty(0, np.int64)
        self.links = [RigLinks(no_spots, no_spots, np.empty(0, bool), np.empty((0, 12)), none, none, none)]
        self.joins = np.empty((0, 2), np.int64)
        """Pairs of spots with one state, where one lane runs into another."""
        self.states = np.empty((0, 5))
        self.lane_numbers = np.empty(0, np.int64)
        self.groups = np.empty(0, np.int64)
        """A port gets its own links to each group. That is a lane with its ramps, or a spot on no lane."""
        self.stations = np.empty(0)
        self.pinned = np.empty(0, bool)
        """Spots that are in the graph even if no link uses them."""

    @property
    def cusp_cost(self) -> float:
        return self.site.costs.cusp(self.room.radius)

    @property
    def reach(self) -> float:
        """Links join spots at most this far apart. At the ends of two tracks that lie side by side, the
        tractor stands twice its lead over the implement apart."""
        size = self.site.size
        return float(np.hypot(size.reach, 2 * self.room.rig.to_implement)) + self.room.ramp

    def copy(self) -> "RigNetwork":
        twin = copy.copy(self)
        twin.lanes, twin.links = dict(self.lanes), list(self.links)
        return twin

    def add_spots(self, places: Sequence[tuple[RigLane, ArrayLike]], pinned: bool = True) -> Ints:
        """New spots at snapped stations of each lane, numbered in that order."""
        if not places:
            return np.empty(0, np.int64)
        stations = [np.asarray(at, dtype=float) for _, at in places]
        numbers = [self.lanes.setdefault(lane, len(self.lanes)) for lane, _ in places]
        return self._append(
            np.vstack([lane.at(at) for (lane, _), at in zip(places, stations, strict=True)]),
            np.repeat(numbers, [len(at) for at in stations]),
            np.concatenate(stations),
            pinned,
        )

    def add_free_spots(self, states: Floats) -> Ints:
        """New spots that lie on no lane, such as a start pose. Only links lead to them."""
        return self._append(states, np.full(len(states), NO_LANE), np.zeros(len(states)), True)

    def join(self, first: Ints, second: Ints) -> None:
        self.joins = np.vstack([self.joins, np.column_stack([first, second])])

    def regroup(self, spots: Ints, like: Ints) -> None:
        self.groups = self.groups.copy()
        self.groups[spots] = self.groups[like]

    def spots_on(self, lanes: Sequence[RigLane]) -> Ints:
        return np.flatnonzero(np.isin(self.lane_numbers, [self.lanes[lane] for lane in lanes]))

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
            LinkSearch(leaving, reach, limit, room.ground, tries, room.field, site.size.headland_depth),
            self.states[ports],
            self.groups[ports],
            self.states[others],
            self.groups[others],
            min(os.cpu_count() or 1, 8, 1 + len(ports) // PORTS_PER_THREAD),
        )
        port, other = ports[ends[:, 0]], others[ends[:, 1]]
        tails, heads = (port, other) if leaving else (other, port)
        self.links.append(found := RigLinks(tails, heads, ends[:, 2] > 0, recipes, *figures.T))
        return found

    def _append(self, states: Floats, lane_numbers: Ints, stations: Floats, pinned: bool) -> Ints:
        spots = np.arange(len(self.states), len(self.states) + len(states))
        self.states = np.vstack([self.states, states])
        self.lane_numbers = np.concatenate([self.lane_numbers, lane_numbers])
        self.groups = np.concatenate(
            [self.groups, np.where(lane_numbers == NO_LANE, 2 * spots + 1, 2 * lane_numbers)]
        )
        self.stations = np.concatenate([self.stations, stations])
        self.pinned = np.concatenate([self.pinned, np.full(len(states), pinned)])
        return spots
