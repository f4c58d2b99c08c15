"""Turns each phase into a routing instance, and chains the solutions into one tour."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..job import Depot
from ..layout.lanes import Stretch
from ..options import Objective
from ..routing import Instance, Solution
from ..values import Floats, Ints
from .circuit import Circuit, Phase

STOP_COST = 2.0  # metres, so that a machine that passes a depot stops only for a reason

Solver = Callable[[Instance, Phase], Solution]


@dataclass(frozen=True)
class Visit:
    """A piece of work, a stop, or a bare start or end."""

    entry: int
    exit: int
    piece: Stretch | None = None
    depot: Depot | None = None


class Router:
    """Holds the cost matrices of a circuit, so that several solvers can be run on them."""

    def __init__(self, circuit: Circuit, phases: list[Phase] | None = None) -> None:
        self.circuit = circuit
        self.phases = circuit.phases if phases is None else phases
        site = circuit.roadmap.network.site
        self._machine, self._options = site.machine, site.options
        self._capacity = site.machine.capacity or math.inf
        self._depots = np.array(list(circuit.depots) if site.machine.capacity else [], np.int64)
        self._refill = np.array([self._refill_cost(circuit.depots[node]) for node in self._depots.tolist()])
        self._matrices: dict[int, tuple[Floats, Floats | None]] = {}

    def tour(self, solver: Solver) -> tuple[list[Visit], float]:
        """The visits in order, and their cost."""
        roadmap, level = self.circuit.roadmap, self._options.start_level
        starts = self.circuit.starts
        if level is None or level >= self._capacity:
            level = self._capacity
        else:  # a stop would fill the tank, so it is left to the search
            starts = dict.fromkeys(starts)
        here, total = np.array(list(starts), np.int64), 0.0
        visits: list[Visit] = []
        roadmap.forget_treated(expect_tracks=True)
        for number, phase in enumerate(self.phases):
            instance = self._instance(number, here, level)
            solution = solver(instance, phase)
            for node in solution.route:
                visits.append(visit := self._visit(phase, node))
                level = (
                    level - visit.piece.length * self._machine.use_per_metre
                    if visit.piece
                    else self._capacity
                )
            here, level = np.array([visits[-1].exit]), max(level, 0.0)
            total += solution.cost
            for piece in phase.pieces if number + 1 < len(self.phases) else ():
                roadmap.treat(piece)
        return self._with_terminals(visits, starts), total

    def _instance(self, number: int, here: Ints, level: float) -> Instance:
        phase, roadmap = self.phases[number], self.circuit.roadmap
        targets = np.concatenate([phase.entries, self._depots])
        if number not in self._matrices:
            self._matrices[number] = self._costs(number, targets)
        cost, end_cost = self._matrices[number]
        start_cost = None
        if len(here):
            start_cost = roadmap.costs(here, targets).min(axis=0)
            start_cost[len(phase.entries) :] += self._refill
        tank = self._machine.capacity is not None
        return Instance(
            capacity=self._capacity,
            demands=[piece.length * self._machine.use_per_metre * tank for piece in phase.pieces],
            depots=len(self._depots),
            cost=cost,
            start_cost=start_cost,
            start_level=level if tank else None,
            end_cost=end_cost,
        )

    def _costs(self, number: int, targets: Ints) -> tuple[Floats, Floats | None]:
        """The matrix, and what it costs to go on from each node once the phase is over."""
        phase, last = self.phases[number], number + 1 == len(self.phases)
        onward = np.array(list(self.circuit.ends), np.int64) if last else self.phases[number + 1].entries
        sources = np.concatenate([phase.exits, self._depots])
        costs = self.circuit.roadmap.costs(sources, np.concatenate([targets, onward]))
        cost = np.ascontiguousarray(costs[:, : len(targets)])
        end_cost = costs[:, len(targets) :].min(axis=1) if len(onward) else None
        if end_cost is not None and not last and len(self._depots):
            # The next phase may have to begin with a refill: count that as even odds.
            end_cost = (end_cost + np.maximum(end_cost, cost[:, len(phase.entries) :].min(axis=1))) / 2
        cost[:, len(phase.entries) :] += self._refill
        return cost, end_cost

    def _refill_cost(self, depot: Depot) -> float:
        """The graph counts time in metres at travel speed."""
        if self._options.objective != Objective.TIME:
            return STOP_COST
        seconds = self._machine.refill_seconds if depot.refill_seconds is None else depot.refill_seconds
        return STOP_COST + seconds * self._machine.travel_speed

    def _visit(self, phase: Phase, node: int) -> Visit:
        if node < len(phase.entries):
            return Visit(int(phase.entries[node]), int(phase.exits[node]), piece=phase.pieces[node // 2])
        stop = int(self._depots[node - len(phase.entries)])
        return Visit(stop, stop, depot=self.circuit.depots[stop])

    def _with_terminals(self, visits: list[Visit], starts: dict[int, Depot | None]) -> list[Visit]:
        roadmap, ends = self.circuit.roadmap, self.circuit.ends
        if starts:
            nodes = np.array(list(starts))
            costs = roadmap.costs(nodes, np.array([visits[0].entry])) if visits else np.zeros(1)
            first = int(nodes[costs.argmin()])
            visits = [Visit(first, first, depot=starts[first]), *visits]
        if ends:
            nodes = np.array(list(ends))
            last = int(nodes[roadmap.costs(np.array([visits[-1].exit]), nodes).argmin()])
            visits = [*visits, Visit(last, last, depot=ends[last])]
        return visits
