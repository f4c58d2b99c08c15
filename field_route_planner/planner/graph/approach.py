"""From where a machine stands to the lanes, for a point and for a rig alike."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any, Generic, TypeVar

import numpy as np
import shapely

from ...errors import InputError, PlanningError
from ...geometry.curves.segments import flipped
from ...geometry.footing import footing_of, start_stance, straight_on, way_to
from ...rig.shape import rig_of
from ...values import Floats, Ints, Mask
from ..layout.lanes import Lane
from ..layout.roads import lanes_from_a_road
from .inching import Driving, Spell, inch_out
from .spots import SpotNetwork
from .work import RouteGraph
from .work_graph import main_label

N = TypeVar("N", bound=SpotNetwork[Any, Any])

AS_GOOD_SHARE = 0.9  # of the main part's work; in a narrow field, each way round is a part of its own
REMEDY_SPARE_METRES = 2  # by which a driver may overshoot a move that we ask for
REMEDY_PLACES, ROOMY_METRES = 40, 1.0  # that are tried for a place to drive to, and the room round it


class Approach(ABC, Generic[N]):
    """Tries one turn to a lane, then lanes along the road that the machine stands on, then a search.

    A state is a row of (x, y, yaw, hitch angle, curvature). A target is a node that the work can be reached
    from: a lane that ends on a road, for one, leads nowhere.
    """

    driving: Driving
    reach: float
    """Of a turn from the start."""

    def __init__(self, network: N) -> None:
        self.network, self.site = network, network.site
        self._targets: Ints = np.empty(0, np.int64)

    def attach(self) -> Ints:
        """The spot of the options' start pose, from which links now lead to the work."""
        site, driving = self.site, self.driving
        start = np.r_[start_stance(site.options), 0.0]
        spells: list[Spell] = []
        if not self._stands(start[None])[0] and not (spells := self._entrance(start)):
            raise InputError(
                f"at the start pose ({site.describe(start)}) the vehicle is not wholly inside the field "
                f"or on a road: {self._remedy(start)}"
            )
        here = spells[-1].states[-1] if spells else start
        self._find_targets(here, self.reach)
        if not self._leads_on(here) and self.lay_roads_from(here):
            self._find_targets(here, self.reach)
        if not self._leads_on(here):
            self._find_targets(here, self.reach + driving.range)
            more = inch_out(driving, here, self._onward, is_rolling=bool(spells))
            if more is None:
                return self._last_resort(start, spells)
            spells += more
        first, last = self._add(start, spells)
        self._link(self.network, last, self._targets)
        return first

    def lay_roads_from(self, point: Floats) -> bool:
        """Roads have lanes only between gates and depots, and the machine may stand on any other."""
        if not self.site.job.roads or shapely.contains_xy(self.site.field, *point[:2]):
            return False
        guides = lanes_from_a_road(self.site, point[:2])
        for guide in guides:
            with suppress(PlanningError):  # another may serve
                self._add_road(guide)
        return bool(guides)

    def _entrance(self, start: Floats) -> list[Spell]:
        site = self.site
        footing = footing_of(site.job, site.machine, site.options) if site.job.gates else None
        if footing is None or (entrance := footing.entrance(start[:4])) is None:
            return []
        metres = np.linspace(0, entrance.metres, math.ceil(entrance.metres / self.driving.chord) + 1)
        return [Spell(self._straight_on(start, metres), 1)]

    def _straight_on(self, start: Floats, metres: Floats) -> Floats:
        return np.pad(straight_on(self.site.machine, start, metres), ((0, 0), (0, 1)))

    def _find_targets(self, centre: Floats, radius: float, share: float = AS_GOOD_SHARE) -> None:
        nodes, spots = self._candidates(centre[:2], radius)
        trial = self.network.copy()
        trial.pinned = trial.pinned.copy()
        trial.pinned[spots] = True
        graph = self._graph(trial)
        lengths = graph.lane_lengths()
        labels = np.flatnonzero((lengths > 0) & (lengths >= share * lengths[main_label(graph)]))
        samples = np.array([graph.members(label)[0] for label in labels.tolist()])
        self._targets = nodes[np.isfinite(graph.costs_into(samples, nodes)).any(axis=0)]

    def _onward(self, states: Floats) -> Floats:
        """For each state, what the cheapest turn to a target costs. Infinite where there is none."""
        costs = np.full(len(states), np.inf)
        if len(self._targets) and len(states):
            trial = self.network.copy()
            spots = self._free_spots(trial, states)
            tails, found = self._link(trial, spots, self._targets)
            np.minimum.at(costs, tails - spots[0], found)
        return costs

    def _leads_on(self, state: Floats) -> bool:
        return bool(np.isfinite(self._onward(state[None])[0]))

    def _last_resort(self, start: Floats, spells: list[Spell]) -> Ints:
        """A turn with no room to spare, or to any work at all, is still better than none."""
        targets, (first, last) = self._targets, self._add(start, spells)
        self._find_targets(spells[-1].states[-1] if spells else start, self.reach, share=0.0)
        if len(self._targets) and len(self._link(self.network, last, self._targets, tight=True)[0]):
            return first
        self._targets = targets
        raise PlanningError(f"no drivable way joins the start to the work: {self._remedy(start)}")

    def _remedy(self, start: Floats) -> str:
        """The simplest move by hand after which a turn leads on."""
        site, machine = self.site, self.site.machine
        footing = footing_of(site.job, machine, site.options)
        furthest = 3 * self.driving.radius + rig_of(machine).length + machine.body_width + site.options.margin
        if not len(self._targets):
            self.lay_roads_from(start)
            self._find_targets(start, self.reach + furthest)
        metres, moves = np.arange(1.0, furthest + 2 * REMEDY_SPARE_METRES), []
        for gear, words in ((1, "drive it {} m straight ahead"), (-1, "back it straight up by {} m")):
            states = self._straight_on(start, gear * metres)
            stands = self._stands(states)
            first = int(stands.argmax())
            # The way there must not leave the ground again, nor come to it from afar, as through a hedge.
            on_the_way = np.r_[stands[:first], np.logical_and.accumulate(stands[first:])]
            if first > rig_of(machine).length + machine.body_width + site.options.margin:
                continue
            good = np.zeros(len(states), bool)
            good[on_the_way] = np.isfinite(self._onward(states[on_the_way]))
            lasting = np.lib.stride_tricks.sliding_window_view(good, REMEDY_SPARE_METRES + 1).all(axis=1)
            if lasting.any():
                moves.append((int(metres[lasting.argmax()]), words))
        if moves:
            distance, words = min(moves)
            return words.format(distance)
        if not shapely.contains_xy(site.field, *start[:2]) and (off_ground := footing.remedy(start[:4])):
            return off_ground
        turned = np.r_[flipped(start[:3]), 0.0, 0.0]
        if self._stands(turned[None])[0] and self._leads_on(turned):
            return "it has no room to turn here, so bring it back facing the other way"
        # A place on a lane, with room for a driver to miss it a little.
        states = np.pad(self._poses(self._targets), ((0, 0), (0, 2)))
        gaps = np.hypot(*(states[:, :2] - start[:2]).T) - self.driving.radius * np.cos(
            states[:, 2] - start[2]
        )
        states = states[gaps.argsort()]
        states = states[footing.holds(states, ROOMY_METRES)][:REMEDY_PLACES] if len(states) else states
        if not (good := np.isfinite(self._onward(states))).any():
            return "drive it well into the field, to where it has room to turn"
        x, y, yaw = states[good.argmax(), :3].tolist()
        return (
            f"drive it to {site.describe(np.array([x, y]))}, {way_to(start, (x, y))}, facing "
            f"{round(90 - math.degrees(yaw)) % 360}° from north"
        )

    @abstractmethod
    def _stands(self, states: Floats) -> Mask:
        """For each state, whether the machine is on its ground, however narrowly."""

    @abstractmethod
    def _candidates(self, centre: Floats, radius: float) -> tuple[Ints, Ints]:
        """The nodes on the lanes within the radius, which get spots for them, and the spot of each."""

    @abstractmethod
    def _graph(self, network: N) -> RouteGraph: ...

    @abstractmethod
    def _poses(self, nodes: Ints) -> Floats: ...

    @abstractmethod
    def _free_spots(self, network: N, states: Floats) -> Ints: ...

    @abstractmethod
    def _link(self, network: N, spots: Ints, targets: Ints, *, tight: bool = False) -> tuple[Ints, Floats]:
        """Links the spots to the targets, and gives the first spot and the cost of each link."""

    @abstractmethod
    def _add(self, start: Floats, spells: list[Spell]) -> tuple[Ints, Ints]:
        """Makes the spells a way in the network, and gives its first and its last spot."""

    @abstractmethod
    def _add_road(self, guide: Lane) -> None: ...
