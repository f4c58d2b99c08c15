"""Bounds for instances whose trips are too many to list, from the links between one track and the next."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

from ...values import Floats, Ints
from ..clock import SearchClock
from ..instance import Instance
from .proof import Proof, choose, fewest_refills, narrow, tanks

MAX_TRACKS = 200  # for the programme, which has up to 8 columns per pair of tracks
MAX_ASSIGNED_TRACKS = 1_500  # an assignment of more can take many seconds, and cannot be interrupted
MAX_INTEGER_LINKS = 30_000
CUTS_PER_ROUND = 30


def link_costs(instance: Instance, arcs: Ints) -> tuple[Floats, Floats]:
    """Two tables of costs from these arcs to all: the direct way, and the way through the best depot.

    The number after the last arc stands for the start where it is a row, and the finish where a column.
    """
    count = 2 * instance.tracks
    rows = np.array([instance.cost[arc] if arc < count else instance.start_cost for arc in arcs])
    straight = np.column_stack([rows[:, :count], np.r_[instance.end_cost[:count], np.inf][arcs]])
    by_depot = np.full_like(straight, np.inf)
    for depot in instance.depot_nodes:
        onward = np.r_[instance.cost[depot, :count], instance.end_cost[depot]]
        np.minimum(by_depot, rows[:, [depot]] + onward, out=by_depot)
    # A refill before the finish serves no track, so it does not count as one.
    straight[:, -1], by_depot[:, -1] = np.minimum(straight[:, -1], by_depot[:, -1]), np.inf
    same = arcs[:, None] // 2 == np.arange(count + 1) // 2
    straight[same] = by_depot[same] = np.inf
    return straight, by_depot


def bound_by_assignment(instance: Instance, clock: SearchClock) -> float:
    """A lower bound from two things that hold for every route: each track has one successor, and enough of
    those links pass a depot. It lets a track be entered one way and left the other, so it errs low."""
    count, refills = instance.tracks + 1, fewest_refills(instance)
    small = instance.tracks <= MAX_ASSIGNED_TRACKS
    # Without the assignment, the cheapest link out of each track is all that counts.
    straight, by_depot = np.zeros((2, count, count if small else 1))
    for track in range(count):
        if track % 64 == 63 and not clock.running():
            break
        arcs = np.arange(2 * track, min(2 * track + 2, 2 * count - 1))
        for table, costs in zip((straight, by_depot), link_costs(instance, arcs), strict=True):
            table[track] = np.minimum.reduceat(costs.min(axis=0), 2 * np.arange(table.shape[1]))
    cheapest = np.minimum(straight, by_depot).min(axis=1)
    if cheapest.max() == math.inf:
        return math.inf
    detours = np.sort(by_depot.min(axis=1) - cheapest)
    bound = float(cheapest.sum() + detours[:refills].sum())
    # An assignment would never choose to refill. So each refill earns a reward, and the reward for the fewest
    # refills that a route needs is added back. Any reward gives a valid bound (Lagrangian relaxation), and
    # bisection looks for the one that gives the highest.
    low, high = 0.0, float(by_depot[by_depot < np.inf].max(initial=0))
    for _ in range(12 if refills else 1):
        if not small or bound == math.inf or not clock.running():
            break
        reward = (low + high) / 2 if refills else 0.0
        costs = np.minimum(straight, by_depot - reward)
        try:
            pairs = linear_sum_assignment(costs)
        except ValueError:  # no assignment has a finite cost
            return math.inf
        bound = max(bound, float(costs[pairs].sum()) + reward * refills)
        low, high = (reward, high) if (costs[pairs] < straight[pairs]).sum() < refills else (low, reward)
    return bound


class LinkModel:
    """A linear programme with a column for each link from one arc to another, with or without a refill.

    Its fixed rows say that each arc is left as often as it is entered, and that each track is entered once.
    That still allows separate loops and overloaded trips. `cut_off` adds rows against those as they turn
    up, since there are far too many such rows to list beforehand.
    """

    def __init__(self, instance: Instance) -> None:
        table = np.array(link_costs(instance, np.arange(2 * instance.tracks + 1)))
        table[0, table[0] >= table[1]] = np.inf
        refill, tail, head = np.nonzero(table < np.inf)
        self._link(instance, refill, tail, head, table[refill, tail, head])

    def _link(self, instance: Instance, refill: Ints, tail: Ints, head: Ints, cost: Floats) -> None:
        self.instance, nodes = instance, 2 * instance.tracks + 1
        self.refill, self.tail, self.head, self.cost = refill, tail, head, cost
        ones, every = np.ones(len(self.cost)), np.arange(len(self.cost))
        leaves, enters, visits = (
            sparse.csr_array((ones, (ends, every)), (size, len(ones)))
            for ends, size in ((self.tail, nodes), (self.head, nodes), (self.head // 2, instance.tracks + 1))
        )
        self.flow = sparse.csc_array(sparse.vstack([leaves - enters, visits]))
        self.flow_wanted = np.r_[np.zeros(nodes), np.ones(instance.tracks + 1)]
        self.cuts = sparse.csc_array(-self.refill[None] * 1.0)
        self.cut_limits = np.array([-float(fewest_refills(instance))])
        """`cuts @ x <= cut_limits`"""

    def cut_off(self, used: Ints, amounts: Floats) -> bool:
        """Adds rows that these links break and that no route does. True if it found any."""
        found = sorted(self._crowded(used, amounts).items(), key=lambda item: -item[1][0])[:CUTS_PER_ROUND]
        rows = []
        for (members, with_refills), _ in found:
            inside = np.isin(np.arange(self.instance.tracks + 1), list(members))
            within = inside[self.tail // 2] & inside[self.head // 2] & (self.refill <= with_refills)
            within &= with_refills | (self.head < 2 * self.instance.tracks)
            rows.append(sparse.csr_array(within[None] * 1.0))
        self.cuts = sparse.csc_array(sparse.vstack([self.cuts, *rows]))
        self.cut_limits = np.r_[self.cut_limits, [limit for _, (_, limit) in found]]
        return bool(found)

    def order(self, chosen: Ints) -> list[int]:
        instance, arcs = self.instance, 2 * self.instance.tracks
        leaving = dict(zip(self.tail[chosen].tolist(), chosen.tolist(), strict=True))
        order: list[int] = []
        at = arcs
        while at in leaving:
            link = leaving.pop(at)
            row, at = instance.cost[at] if at < arcs else instance.start_cost, int(self.head[link])
            if self.refill[link] or (at == arcs and self.cost[link] < instance.end_cost[order[-1]]):
                onward = instance.cost[arcs:, at] if at < arcs else instance.end_cost[arcs:]
                order.append(arcs + int((row[arcs:] + onward).argmin()))
            order.append(at)
        return order[:-1]

    def _crowded(self, used: Ints, amounts: Floats) -> dict[tuple[frozenset[int], bool], tuple[float, int]]:
        """Sets of tracks with too many links inside them: by how many, and how many are allowed.

        A set of k tracks holds at most k - 1 links, or else it is a loop; and of those without a refill at
        most k less the tanks that it needs. Sets are grown from each track along the heaviest links.
        """
        instance, count = self.instance, self.instance.tracks + 1
        demands = np.r_[instance.demands, 0.0]
        if instance.capacity < math.inf:
            demands[-1] = instance.capacity - instance.start_level
        found = {}
        for with_refills in (False, True):
            weight = np.zeros((count, count))
            pairs = self.tail[used] // 2, self.head[used] // 2
            np.add.at(weight, pairs, amounts * (self.refill[used] <= with_refills))
            weight[:, -1] *= with_refills  # the finish takes nothing from the tank that the start had
            weight = weight + weight.T
            for first in range(count):
                members, inside, pull, load = [first], 0.0, weight[first].copy(), demands[first]
                worst = 1e-3
                while len(members) < count - with_refills:
                    pull[members[-1]] = -np.inf
                    if pull[track := int(pull.argmax())] <= 0:
                        break
                    members.append(track)
                    inside, load, pull = inside + pull[track], load + demands[track], pull + weight[track]
                    allowed = len(members) - (1 if with_refills else max(tanks(instance, load), 1))
                    if inside - allowed > worst:
                        worst, size, limit = inside - allowed, len(members), allowed
                if worst > 1e-3:
                    found[frozenset(members[:size]), with_refills] = worst, limit
        return found


def prove_by_links(links: LinkModel, proof: Proof, clock: SearchClock) -> None:
    """Solves the linear programme and adds cuts until none is found. Then does the same in whole numbers,
    with only the links that are cheap enough to be part of a better route."""
    floor, reduced = 0.0, links.cost
    while not proof.closed and clock.running():
        result = linprog(
            links.cost / proof.unit,
            A_eq=narrow(links.flow),
            b_eq=links.flow_wanted,
            A_ub=narrow(links.cuts),
            b_ub=links.cut_limits,
            options={"time_limit": clock.left(), "presolve": False},
        )
        if result.status != 0:
            break
        floor, reduced = result.fun * proof.unit, result.lower.marginals * proof.unit
        proof.raise_bound(floor)
        used = np.flatnonzero(result.x > 1e-9)
        if not links.cut_off(used, result.x[used]):
            break
    while not proof.closed and clock.running():
        useful = np.flatnonzero(floor + reduced < proof.cost)
        if len(useful) > MAX_INTEGER_LINKS:
            return
        rows = sparse.vstack([links.flow[:, useful], links.cuts[:, useful]])
        low = np.r_[links.flow_wanted, np.full(len(links.cut_limits), -np.inf)]
        high = np.r_[links.flow_wanted, links.cut_limits]
        selection = choose(links.cost[useful], rows, low, high, proof.unit, clock)
        if selection.chosen is not None:
            proof.offer(links.order(useful[selection.chosen]))
        proof.raise_bound(selection.bound)
        if selection.chosen is None or not links.cut_off(
            useful[selection.chosen], np.ones(len(selection.chosen))
        ):
            return
