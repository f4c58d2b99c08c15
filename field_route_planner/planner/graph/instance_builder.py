"""From a work graph to a routing instance, and from an order of that instance back to visits."""

import copy
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self

import numpy as np

from ...job import Depot
from ...options import LapDirection, Objective, WorkPattern
from ...routing import Instance
from ...values import Floats, Ints
from ..layout.lanes import LaneKind
from .work import G, P, Phase, WorkGraph

SEARCHES_PER_REPORT = 200  # shortest-path searches between two reports of progress


@dataclass(frozen=True)
class Visit(Generic[P]):
    """A piece of work, a stop, or a start or end that is no stop. It is entered and left at graph nodes."""

    entry: int
    exit: int
    piece: P | None = None
    depot: Depot | None = None


class InstanceBuilder(Generic[G, P]):
    """Measures the ways between all pieces and depots once, and keeps the graph nodes that they stand for.

    All phases go into one instance, so that what is left in the tank after one phase is used in the next.
    The phases keep their order because the way back to an earlier one has an infinite cost. Each phase has
    its own copy of the depots, or a refill would be such a way back.
    """

    def __init__(
        self, work_graph: WorkGraph[G, P], progress: Callable[[float], None] = lambda _: None
    ) -> None:
        self.work_graph = work_graph
        site = work_graph.graph.site
        self._machine, self._options = site.machine, site.options
        self._stop_cost = site.costs.stop_metres
        self._capacity = site.machine.capacity or math.inf
        self._level = self._capacity if site.options.start_level is None else site.options.start_level
        phases = work_graph.phases
        depots = np.array(list(work_graph.depots) if site.machine.capacity else [], np.int64)
        self.pieces = [piece for phase in phases for piece in phase.pieces]
        self.demands = [piece.length * site.machine.use_per_metre for piece in self.pieces]
        """The volume that each piece takes."""
        self._depots = np.tile(depots, len(phases))
        self._entries = np.concatenate([*(phase.entries for phase in phases), self._depots])
        self._exits = np.concatenate([*(phase.exits for phase in phases), self._depots])
        if site.options.lap_direction != LapDirection.ANY:
            self._one_way_round(site.options.lap_direction)
        counts = [len(phase.entries) for phase in phases] + [len(depots)] * len(phases)
        self.phase_of = np.tile(np.arange(len(phases)), 2).repeat(counts)
        """For each node of the instance."""
        self.orders: dict[WorkPattern, list[int]] = {}
        """The free order and that of each pattern, once a search for a pattern has found them."""
        self.sources = list(dict.fromkeys(work_graph.depots[node] for node in depots.tolist()))
        """The depots that the machine can refill at."""
        self.has_stocks = any(depot.stock is not None for depot in self.sources)
        self.given_up: list[P] = []
        """Work that was taken out for want of stock."""
        self._measure(progress)

    def with_demands(self, demands: list[float]) -> Self:
        """The same ways between the same pieces, which take these volumes."""
        builder = copy.copy(self)
        builder.demands, builder.orders = demands, {}
        for name in ("instance", "stocked"):
            vars(builder).pop(name, None)
        return builder

    def only(self, numbers: list[int]) -> Self:
        """The same ways between these pieces alone, which are given in rising order."""
        builder = self.with_demands([self.demands[number] for number in numbers])
        arcs = (2 * np.array(numbers)[:, None] + (0, 1)).ravel()
        phases, phase_of = np.unique(self.phase_of[arcs], return_inverse=True)
        depots = np.array([self.depots_of(phase) for phase in phases.tolist()])
        nodes = np.r_[arcs, depots.ravel()]
        builder.pieces = [self.pieces[number] for number in numbers]
        builder.given_up = [self.pieces[n] for n in np.setdiff1d(range(len(self.pieces)), numbers).tolist()]
        builder.phase_of = np.r_[phase_of, np.arange(len(phases)).repeat(depots.shape[1])]
        builder._entries, builder._exits = self._entries[nodes], self._exits[nodes]
        builder._depots, builder._cost = builder._entries[len(arcs) :], self._cost[np.ix_(nodes, nodes)]
        builder._from_starts, builder._to_ends = self._from_starts[:, nodes], self._to_ends[:, nodes]
        groups = (arcs[phase_of == phase] for phase in range(len(phases)))
        kept = [
            Phase([self.pieces[n] for n in g[::2] // 2], self._entries[g], self._exits[g]) for g in groups
        ]
        builder.work_graph = replace(self.work_graph, phases=kept)
        return builder

    def pieces_of(self, phase: int) -> range:
        return range(*self.phase_of[: 2 * len(self.pieces) : 2].searchsorted([phase, phase + 1]).tolist())

    def depots_of(self, phase: int) -> range:
        """The nodes of the instance at which the machine refills during this phase."""
        count = len(self._depots) // len(self.work_graph.phases)
        first = 2 * len(self.pieces) + phase * count
        return range(first, first + count)

    def entry_points(self, nodes: Ints) -> Floats:
        return self.work_graph.graph.points(self._entries[nodes])

    @cached_property
    def instance(self) -> Instance:
        """As if no depot had a stock."""
        return self.instance_without(())

    @cached_property
    def stocked(self) -> Instance:
        return self.stocked_without(()) if self.has_stocks else self.instance

    def stocked_without(self, without: Collection[Depot]) -> Instance:
        """As `instance_without`, with the depots' stocks. If the first load comes from a stock too, each
        place to start from is a further depot node, which only the start leads to."""
        plain, firsts = self.instance_without(without), self._first_stops
        if not self.has_stocks:
            return plain
        cost, start_cost = np.pad(plain.cost, (0, len(firsts)), constant_values=np.inf), plain.start_cost
        if firsts:
            cost[-len(firsts) :, : -len(firsts)] = self._from_starts + self._entering(without)
            start_cost = np.r_[start_cost + np.inf, [np.inf if depot in without else 0 for depot in firsts]]
        depots = [*(self.work_graph.depots[node] for node in self._depots.tolist()), *firsts]
        return Instance(
            plain.capacity,
            plain.demands,
            len(depots),
            cost,
            start_cost,
            0.0 if firsts else plain.start_level,
            np.pad(plain.end_cost, (0, len(firsts)), constant_values=np.inf),
            stocks=[math.inf if depot.stock is None else depot.stock for depot in self.sources],
            sources=[self.sources.index(depot) for depot in depots],
        )

    def with_first_stop(self, order: list[int]) -> list[int]:
        """An order of `instance` as one of `stocked`."""
        return [len(self._entries) + self._start_of(order), *order] if self._first_stops else order

    def instance_without(self, without: Collection[Depot]) -> Instance:
        """A depot that is left out keeps its nodes but has no way to them, so that no node is renumbered."""
        work_graph, tank = self.work_graph, self._machine.capacity is not None
        entering = self._entering(without)
        starts = self._from_starts[[depot not in without for depot in work_graph.starts.values()]]
        ends = self._to_ends[[depot not in without for depot in work_graph.ends.values()]]
        return Instance(
            capacity=self._capacity,
            demands=[demand * tank for demand in self.demands],
            depots=len(self._depots),
            cost=self._cost + entering,
            start_cost=starts.min(axis=0) + entering if len(starts) else None,
            start_level=self._level if tank else None,
            end_cost=ends.min(axis=0) if len(ends) else None,
        )

    def visits(self, order: list[int]) -> list[Visit[P]]:
        """What the order visits, with the start before it and the end after it."""
        work_graph, arcs = self.work_graph, 2 * len(self.pieces)
        visits = [
            Visit(int(self._entries[node]), int(self._exits[node]), self.pieces[node // 2])
            if node < arcs
            else Visit(stop := int(self._entries[node]), stop, depot=work_graph.depots[stop])
            for node in order
            if node < len(self._entries)
        ]
        if work_graph.starts:
            first = list(work_graph.starts)[self._start_of(order)]
            # A stop fills the tank. If it starts less than full, the order says whether to stop first.
            depot = work_graph.starts[first] if self._level >= self._capacity else None
            visits.insert(0, Visit(first, first, depot=depot))
        if work_graph.ends:
            ends = np.array(list(work_graph.ends))
            last = int(ends[work_graph.graph.costs(np.array([visits[-1].exit]), ends).argmin()])
            visits.append(Visit(last, last, depot=work_graph.ends[last]))
        return visits

    @property
    def _first_stops(self) -> list[Depot]:
        """The depot at each place to start from, if the first load is taken on there."""
        depots = self.work_graph.starts.values() if self._options.start_level is None else ()
        return [depot for depot in depots if depot]

    def _start_of(self, order: list[int]) -> int:
        """Which of the places to start from the order begins at."""
        if order and order[0] >= len(self._entries):
            return order[0] - len(self._entries)
        return int(self._from_starts[:, order[0]].argmin()) if order else 0

    def _entering(self, without: Collection[Depot]) -> Floats:
        """For each node, what it costs to stop there."""
        refills = [
            math.inf if (depot := self.work_graph.depots[node]) in without else self._refill_cost(depot)
            for node in self._depots.tolist()
        ]
        return np.concatenate([np.zeros(2 * len(self.pieces)), refills])

    def _one_way_round(self, direction: LapDirection) -> None:
        """Makes both arcs of each piece of headland the same one. A point's passes are laid with the boundary
        on their right, which is anticlockwise. A rig's are laid the way that it works them, and have one arc
        as it is."""
        firsts = 2 * np.flatnonzero([piece.lane.kind == LaneKind.HEADLAND for piece in self.pieces])
        wanted = firsts + (direction == LapDirection.CLOCKWISE)
        for nodes in (self._entries, self._exits):
            nodes[wanted ^ 1] = nodes[wanted]

    def _measure(self, progress: Callable[[float], None]) -> None:
        """Fills in the costs. The way into a phase is priced with the earlier phases treated."""
        work_graph, graph, count = self.work_graph, self.work_graph.graph, len(self._entries)
        starts, ends = (np.array(list(nodes), np.int64) for nodes in (work_graph.starts, work_graph.ends))
        self._cost = np.full((count, count), np.inf)
        self._from_starts = np.empty((len(starts), count))
        graph.reset_for_search()
        done = 0
        for number in range(len(work_graph.phases)):
            if number:
                graph.treat(work_graph.phases[number - 1].pieces)
            rows, own = np.flatnonzero(self.phase_of <= number), np.flatnonzero(self.phase_of == number)
            sources = np.concatenate([self._exits[rows], starts])
            for columns in np.array_split(own, math.ceil(len(own) / SEARCHES_PER_REPORT)):
                targets, column = np.unique(self._entries[columns], return_inverse=True)
                costs = graph.costs_into(targets, sources)[column].T
                self._cost[np.ix_(rows, columns)], self._from_starts[:, columns] = np.split(
                    costs, [len(rows)]
                )
                progress((done := done + len(columns)) / count)
        self._to_ends = graph.costs_into(ends, self._exits)

    def _refill_cost(self, depot: Depot) -> float:
        """When time is the objective, a second costs as many metres as the machine travels in it."""
        if self._options.objective != Objective.TIME:
            return self._stop_cost
        seconds = self._machine.refill_seconds if depot.refill_seconds is None else depot.refill_seconds
        return self._stop_cost + seconds * self._machine.travel_speed
