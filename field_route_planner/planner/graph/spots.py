"""The spots on a network's lanes and the stretches between them, for a point and for a rig alike."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...values import Floats, Ints, Mask
from ..layout.site import Site

NO_LANE = -1

AnyLane = TypeVar("AnyLane")
AnyLinks = TypeVar("AnyLinks")


class LaneStretches(NamedTuple):
    """The stretches of lane between neighbouring spots, sorted by lane and station."""

    first: Ints
    second: Ints
    lane: Ints
    start: Floats
    end: Floats
    """A lap further for the stretch that closes a ring."""


class SpotNetwork(ABC, Generic[AnyLane, AnyLinks]):
    """The lanes, spots and links of one site, as they are added stage by stage.

    Nothing is ever removed or renumbered, so a node's number stays valid. Arrays are replaced and not
    changed in place, so a copy is cheap and can grow without affecting the original.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self.lanes: dict[AnyLane, int] = {}
        self.links: list[AnyLinks] = []
        self.lane_numbers = np.empty(0, np.int64)
        self.stations = np.empty(0)
        self.pinned = np.empty(0, bool)
        """Spots that are in the graph even if no link uses them."""
        self.closed: Callable[[AnyLane], list[tuple[float, float]]] | None = None
        """Gives the spans of a lane that an obstacle has closed since it was laid."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.lanes, twin.links = dict(self.lanes), list(self.links)
        return twin

    def add_spots(self, places: Sequence[tuple[AnyLane, ArrayLike]], pinned: bool = True) -> Ints:
        """New spots at the given stations of each lane, numbered in that order."""
        if not places:
            return np.empty(0, np.int64)
        stations = [np.asarray(at, dtype=float) for _, at in places]
        numbers = [self.lanes.setdefault(lane, len(self.lanes)) for lane, _ in places]
        return self._append(
            np.vstack([self._standing(lane, at) for (lane, _), at in zip(places, stations, strict=True)]),
            np.repeat(numbers, [len(at) for at in stations]),
            np.concatenate(stations),
            pinned,
        )

    def add_free_spots(self, rows: Floats) -> Ints:
        """New spots that lie on no lane, such as a start pose. Only links lead to them."""
        return self._append(rows, np.full(len(rows), NO_LANE), np.zeros(len(rows)), True)

    def spots_on(self, lanes: Sequence[AnyLane]) -> Ints:
        return np.flatnonzero(np.isin(self.lane_numbers, [self.lanes[lane] for lane in lanes]))

    def in_use(self, linked: Ints) -> Ints:
        """The spots that belong in the graph: those that are pinned, and the `linked` ones."""
        used = self.pinned.copy()
        used[linked] = True
        return np.flatnonzero(used)

    def stretches_between(self, spots: Ints, laps: Floats) -> LaneStretches:
        """`laps` holds the length of each closed lane, and infinity for an open one."""
        spots = spots[self.lane_numbers[spots] != NO_LANE]
        spots = spots[np.lexsort((self.stations[spots], self.lane_numbers[spots]))]
        lane = self.lane_numbers[spots]
        last = np.diff(lane, append=NO_LANE) != 0
        following = np.where(last, lane.searchsorted(lane), np.arange(len(spots)) + 1)
        keep = ~last | np.isfinite(laps[lane])
        first, second, lane = spots[keep], spots[following[keep]], lane[keep]
        end = self.stations[second] + np.where(last[keep], laps[lane], 0)
        return LaneStretches(first, second, lane, self.stations[first], end)

    def meeting(
        self,
        stretches: LaneStretches,
        laps: Floats,
        spans_of: Callable[[AnyLane], list[tuple[float, float]]] | None,
    ) -> Mask:
        """For each stretch, whether any of it lies within a span of its lane."""
        found = np.zeros(len(stretches.lane), bool)
        for number, lane in enumerate(self.lanes if spans_of else ()):
            if spans_of and (spans := spans_of(lane)):
                own = slice(*stretches.lane.searchsorted([number, number + 1]))
                low, high = np.vstack([spans, np.add(spans, laps[number])]).T
                found[own] = ((stretches.start[own, None] < high) & (stretches.end[own, None] > low)).any(
                    axis=1
                )
        return found

    @abstractmethod
    def _standing(self, lane: AnyLane, stations: Floats) -> Floats:
        """A row for each station, which says how the machine stands there."""

    @abstractmethod
    def _keep(self, spots: Ints, rows: Floats) -> None:
        """Stores the rows of the spots that have just been added."""

    def _append(self, rows: Floats, lane_numbers: Ints, stations: Floats, pinned: bool) -> Ints:
        spots = np.arange(len(self.stations), len(self.stations) + len(rows))
        self.lane_numbers = np.concatenate([self.lane_numbers, lane_numbers])
        self.stations = np.concatenate([self.stations, stations])
        self.pinned = np.concatenate([self.pinned, np.full(len(rows), pinned)])
        self._keep(spots, rows)
        return spots
