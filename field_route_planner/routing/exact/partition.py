"""Set partitioning: the cheapest trips that work each track once and join up into one route."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from ...values import Floats, Ints
from ..clock import SearchClock
from .proof import ROUTE_UNITS, TOLERANCE_SHARE, Proof, choose, fewest_refills, narrow
from .trips import Trips

TRIPS_PER_ROUND = 300  # that enter the linear programme
FIRST_SHORTLIST_TRIPS = 2_000
MAX_SHORTLIST_TRIPS = 128_000


class _TripModel:
    """A linear programme with a column for each trip: `rows @ x = wanted` in the first `equalities` rows, and
    `>=` in the others.

    The rows say that each track is worked once, that each depot is left as often as it is entered, that the
    start is left once, and that there are enough refills. `join_up` adds more as they are needed.
    """

    def __init__(self, trips: Trips) -> None:
        self.trips, instance = trips, trips.instance
        self.start = instance.depots  # as a source; as a sink it is the finish, which closes the walk
        count, every = len(trips.cost), np.arange(len(trips.cost))
        members = [sparse.csr_array((1, instance.tracks))]
        for level in trips.levels:
            sets, size = level.tracks.shape
            rows = np.ones(sets * size), level.tracks.ravel(), size * np.arange(sets + 1)
            members.append(sparse.csr_array(rows, (sets, instance.tracks)))
        self.works = sparse.csr_array(sparse.csr_array(sparse.vstack(members))[trips.set].T)
        leaves, enters = (
            sparse.csr_array((np.ones(count), (ends, every)), (self.start + 1, count))
            for ends in (trips.source, trips.sink)
        )
        parts = [self.works, (leaves - enters)[: self.start], leaves[[self.start]]]
        self.equalities = instance.tracks + self.start + 1
        refilled = (trips.source != self.start) & (trips.set > 0)
        self.rows = sparse.csc_array(sparse.vstack([*parts, sparse.csr_array(refilled[None] * 1.0)]))
        self.wanted = np.r_[np.ones(instance.tracks), np.zeros(self.start), 1, fewest_refills(instance)]

    def join_up(self, used: Ints, amounts: Floats) -> bool:
        """Adds rows against any group of depots that is used but never entered. True if there was one.

        If a trip from the group works a track, then some trip must come into the group.
        """
        trips, size, cuts = self.trips, self.start + 1, []
        graph = sparse.csr_array((amounts, (trips.source[used], trips.sink[used])), (size, size))
        group = connected_components(narrow(graph), directed=False)[1]
        for stranded in set(group[trips.source[used]]) - {group[self.start]}:
            leaving, arriving = group[trips.source] == stranded, group[trips.sink] == stranded
            track = (self.works[:, used] @ (amounts * leaving[used])).argmax()
            cuts.append((arriving & ~leaving) - self.works[[track]].toarray()[0] * leaving)
        if cuts:
            self.rows = sparse.csc_array(sparse.vstack([self.rows, sparse.csr_array(np.array(cuts))]))
            self.wanted = np.r_[self.wanted, np.zeros(len(cuts))]
        return bool(cuts)

    def order(self, chosen: Ints) -> list[int]:
        """Joins the chosen trips end to start into one walk, by Hierholzer's method."""
        trips, waiting = self.trips, defaultdict(list)
        for trip in chosen.tolist():
            waiting[trips.source[trip]].append(trip)
        stack, walk = [waiting[self.start].pop()], []
        while stack:
            onward = waiting[trips.sink[stack[-1]]]
            if onward:
                stack.append(onward.pop())
            else:
                walk.append(stack.pop())
        arcs = 2 * trips.instance.tracks
        nodes = [node for trip in walk[::-1] for node in (*trips.nodes(trip), arcs + int(trips.sink[trip]))]
        return nodes[:-1]  # the last sink is the finish, which is no node


def prove_by_trips(trips: Trips, proof: Proof, clock: SearchClock) -> None:
    """A route costs at least the linear bound plus the reduced costs of its trips, so the integer
    programme needs only the trips whose reduced cost is below the gap. It starts with the best of them."""
    model = _TripModel(trips)
    floor, reduced = _relax(model, proof, clock)
    ranked, size = np.argsort(reduced, kind="stable"), FIRST_SHORTLIST_TRIPS
    while not proof.closed and size <= MAX_SHORTLIST_TRIPS and clock.running():
        count = min(size, int((floor + reduced < proof.cost).sum()))
        shortlist = ranked[:count]
        with_others = floor + reduced[ranked[count]] if count < len(ranked) else math.inf
        high = np.where(np.arange(len(model.wanted)) < model.equalities, model.wanted, np.inf)
        selection = choose(
            trips.cost[shortlist], model.rows[:, shortlist], model.wanted, high, proof.unit, clock
        )
        chosen = None if selection.chosen is None else shortlist[selection.chosen]
        stranded = chosen is not None and model.join_up(chosen, np.ones(len(chosen)))
        if chosen is not None and not stranded:
            proof.offer(model.order(chosen))
        proof.raise_bound(min(selection.bound, with_others))
        size *= 1 if stranded else 4


def _relax(model: _TripModel, proof: Proof, clock: SearchClock) -> tuple[float, Floats]:
    """The linear bound and the reduced costs. The programme starts with no trips and takes in the most
    promising ones round by round. Both results are valid after any round, so the clock may end it early."""
    costs, longest = model.trips.cost / proof.unit, 2 * model.trips.instance.tracks + 2
    floor, best = 0.0, costs
    active = np.zeros(0, np.int64)
    while clock.running():
        # Dear artificial columns keep the programme feasible whatever is active.
        rows = sparse.hstack([model.rows[:, active], sparse.identity(len(model.wanted))], format="csr")
        split = model.equalities
        result = linprog(
            np.r_[costs[active], np.full(len(model.wanted), 10 * ROUTE_UNITS)],
            A_eq=narrow(rows[:split]),
            b_eq=model.wanted[:split],
            A_ub=narrow(-rows[split:]),
            b_ub=-model.wanted[split:],
            options={"time_limit": clock.left()},
        )
        if result.status != 0:
            break
        prices = np.r_[result.eqlin.marginals, np.maximum(-result.ineqlin.marginals, 0)]
        reduced = costs - prices @ model.rows
        if (bound := prices @ model.wanted + longest * reduced.min(initial=0)) > floor:
            floor, best = bound, np.maximum(reduced, 0)
        reduced[active] = 0
        entering = np.flatnonzero(reduced < -TOLERANCE_SHARE)
        amounts = result.x[: len(active)]
        if len(entering):
            active = np.r_[active, entering[np.argsort(reduced[entering], kind="stable")[:TRIPS_PER_ROUND]]]
        elif result.x[len(active) :].any() or not model.join_up(
            active[amounts > 1e-9], amounts[amounts > 1e-9]
        ):
            break
    proof.raise_bound(floor * proof.unit)
    return floor * proof.unit, best * proof.unit
