"""From a work graph to a routing instance, and from an order of that instance back to visits."""

import copy
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self

import numpy as np

from ...job import Depot
from ...options import LapDirection, Objective, WorkPattern
from ...routing import Instance
from ...values import Floats, Ints
from ..layout.lanes import LaneKind
from .work import G, P, WorkGraph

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
        self._measure(progress)

    def with_demands(self, demands: list[float]) -> Self:
        """The same ways between the same pieces, which take these volumes."""
        builder = copy.copy(self)
        builder.demands, builder.orders = demands, {}
        vars(builder).pop("instance", None)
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
        return self.instance_without(())

    def instance_without(self, without: Collection[Depot]) -> Instance:
        """A depot that is left out keeps its nodes but has no way to them, so that no node is renumbered."""
        work_graph, tank = self.work_graph, self._machine.capacity is not None
        refills = [
            math.inf if (depot := work_graph.depots[node]) in without else self._refill_cost(depot)
            for node in self._depots.tolist()
        ]
        entering = np.concatenate([np.zeros(2 * len(self.pieces)), refills])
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
        ]
        if work_graph.starts:
            first = list(work_graph.starts)[self._from_starts[:, order[0]].argmin() if order else 0]
            # A stop fills the tank. If it starts less than full, the order says whether to stop first.
            depot = work_graph.starts[first] if self._level >= self._capacity else None
            visits.insert(0, Visit(first, first, depot=depot))
        if work_graph.ends:
            ends = np.array(list(work_graph.ends))
            last = int(ends[work_graph.graph.costs(np.array([visits[-1].exit]), ends).argmin()])
            visits.append(Visit(last, last, depot=work_graph.ends[last]))
        return visits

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
