"""Every set of tracks that fits the tank, with its cheapest order between each pair of depots.

Held and Karp's recursion, on all sets of one size at a time. A trip leaves a *source*, which is a depot
or, last, the start; and it reaches a *sink*, which is a depot or, last, the finish.
"""

from dataclasses import dataclass

import numpy as np

from ...values import Floats, Ints
from ..clock import SearchClock
from ..instance import Instance, with_rounding

MAX_STATES = 6_000_000  # of the recursion, over all sizes
MAX_TRIPS = 1_000_000


@dataclass(frozen=True)
class Level:
    """The sets of one size."""

    tracks: Ints
    """[set, member]"""
    without: Ints
    """[set, member]: the set of the level below that lacks this member."""
    load: Floats
    reach: Floats
    """[set, member, direction, source]: the least cost of working the set and ending on this member."""

    def arcs(self, sets: Ints | slice | int = slice(None)) -> Ints:
        """[set, member, direction]"""
        return 2 * self.tracks[sets][..., None] + np.arange(2)


class Trips:
    """The trips that have a way. A set of no tracks leads from the start to a depot, or on to the finish."""

    def __init__(self, instance: Instance, levels: list[Level]) -> None:
        self.instance, self.levels = instance, levels
        arcs, depots = 2 * instance.tracks, instance.depots
        self._to_sink = np.column_stack([instance.cost[:arcs, arcs:], instance.end_cost[:arcs]])
        empty = np.full((1, depots + 1, depots + 1), np.inf)
        empty[0, -1, :-1], empty[0, :-1, -1] = instance.start_cost[arcs:], instance.end_cost[arcs:]
        tables = [empty, *map(self._complete, levels)]
        self.first_set = np.cumsum([0, *map(len, tables)])
        """Sets are numbered through all sizes, from the empty one."""
        table = np.concatenate(tables)
        self.set, self.source, self.sink = np.nonzero(table < np.inf)
        self.cost = table[self.set, self.source, self.sink]

    def nodes(self, trip: int) -> list[int]:
        """The trip's arcs in driving order."""
        size = int(np.searchsorted(self.first_set, self.set[trip], side="right")) - 1
        at, onward = int(self.set[trip] - self.first_set[size]), self._to_sink[:, self.sink[trip]]
        backwards = []
        for level in reversed(self.levels[:size]):
            arcs = level.arcs(at)
            best = int((level.reach[at, ..., self.source[trip]] + onward[arcs]).argmin())
            backwards.append(int(arcs.flat[best]))
            at, onward = level.without[at, best // 2], self.instance.cost[:, backwards[-1]]
        return backwards[::-1]

    def _complete(self, level: Level) -> Floats:
        """[set, source, sink]"""
        arcs = level.arcs()
        ends = [(level.reach + to_sink[arcs][..., None]).min(axis=(1, 2)) for to_sink in self._to_sink.T]
        table = np.stack(ends, axis=2)
        table[level.load > with_rounding(self.instance.start_level), -1] = np.inf
        return table


def enumerate_trips(instance: Instance, clock: SearchClock) -> Trips | None:
    """None if there are too many, or if the time runs out."""
    sources = instance.depots + 1
    sets = _sets(instance, sources)
    if sets is None:
        return None
    arcs = 2 * instance.tracks
    from_source = np.column_stack([instance.cost[arcs:, :arcs].T, instance.start_cost[:arcs]])
    levels: list[Level] = []
    for tracks, without, load in sets:
        level = Level(tracks, without, load, np.empty((*tracks.shape, 2, sources)))
        for member, direction in np.ndindex(tracks.shape[1], 2):
            if not clock.running():
                return None
            arc, rest = 2 * tracks[:, member] + direction, without[:, member]
            if levels:
                links = instance.cost[levels[-1].arcs(rest), arc[:, None, None]]
                level.reach[:, member, direction] = (levels[-1].reach[rest] + links[..., None]).min(
                    axis=(1, 2)
                )
            else:
                level.reach[:, member, direction] = from_source[arc]
        levels.append(level)
    return Trips(instance, levels)


def _sets(instance: Instance, sources: int) -> list[tuple[Ints, Ints, Floats]] | None:
    """The sets that fit the tank, size by size, or None if there are too many.

    A set is only ever extended by a track after its last one. With the tracks sorted by demand, those that
    still fit form an unbroken run, so the place of any set in its level can be computed without a search.
    """
    by_demand = np.argsort(instance.demands, kind="stable")
    demands, capacity = instance.demands[by_demand], with_rounding(instance.capacity)
    members, without = np.empty((1, 0), np.int64), np.empty((1, 0), np.int64)
    last, load, offset = np.array([-1]), np.zeros(1), np.zeros(0, np.int64)
    found: list[tuple[Ints, Ints, Floats]] = []
    states = trips = 0
    while True:
        counts = np.maximum(np.searchsorted(demands, capacity - load, side="right") - last - 1, 0)
        if not (total := int(counts.sum())):
            return found
        states, trips = states + total * (len(found) + 1) * 2 * sources, trips + total * sources**2
        if states > MAX_STATES or trips > MAX_TRIPS:
            return None
        parent = np.repeat(np.arange(len(counts)), counts)
        # Set s with track t added stands at offset[s] + t in the next level.
        below, offset = offset, np.cumsum(counts) - counts - last - 1
        last = np.arange(total) - offset[parent]
        without = np.column_stack([below[without[parent]] + last[:, None], parent])
        members, load = np.column_stack([members[parent], last]), load[parent] + demands[last]
        found.append((by_demand[members], without, load))
