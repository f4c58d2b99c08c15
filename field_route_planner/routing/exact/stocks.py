"""The optimum where depots have stocks: the programme on links, with the product as a flow along them.

It shares no reasoning with the annealer's limits. Between two tracks the machine may visit any set of
sources, by the cheapest way. Only the sum of what it takes there is bounded by the tank, so the order of
those visits does not matter.
"""

from itertools import combinations, pairwise, permutations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from ...values import Floats, Ints
from ..clock import SearchClock
from ..instance import Instance, with_rounding
from .links import MAX_INTEGER_LINKS, LinkModel, bound_by_assignment
from .proof import TOLERANCE_SHARE, Proof, narrow, tanks

MAX_SOURCES = 5
MAX_LINKS = 200_000


def prove_with_stocks(proof: Proof, clock: SearchClock) -> None:
    """As `prove_by_links`. An instance too large for the programme gets a bound that ignores the stocks."""
    instance, count = proof.instance, len(proof.instance.stocks)
    proof.raise_bound(bound_by_assignment(_relaxed(instance), clock))
    if proof.closed or count > MAX_SOURCES or 2**count * (2 * instance.tracks) ** 2 > MAX_LINKS:
        return
    model = StockModel(instance)
    floor, reduced = 0.0, model.cost
    while not proof.closed and clock.running():
        every = np.arange(len(model.cost))
        (equal, wanted), (upper, limits) = model.rows(every)
        costs = np.r_[model.cost / proof.unit, np.zeros(model.volumes)]
        options = {"time_limit": clock.left()}
        result = linprog(costs, A_eq=equal, b_eq=wanted, A_ub=upper, b_ub=limits, options=options)
        if result.status != 0:
            break
        floor, reduced = result.fun * proof.unit, result.lower.marginals[every] * proof.unit
        proof.raise_bound(floor)
        used = np.flatnonzero(result.x[every] > 1e-9)
        if not model.cut_off(used, result.x[used]):
            break
    while not proof.closed and clock.running():
        useful = np.flatnonzero(floor + reduced < proof.cost)
        if len(useful) > MAX_INTEGER_LINKS:
            return
        (equal, wanted), (upper, limits) = model.rows(useful)
        result = milp(
            np.r_[model.cost[useful] / proof.unit, np.zeros(model.volumes)],
            constraints=[LinearConstraint(equal, wanted, wanted), LinearConstraint(upper, ub=limits)],
            integrality=np.r_[np.ones(len(useful)), np.zeros(model.volumes)],
            bounds=Bounds(0, 1),
            options={"time_limit": clock.left(), "mip_rel_gap": TOLERANCE_SHARE / 10},
        )
        if result.status == 2:  # no route of these links, so none that is cheaper
            proof.raise_bound(np.inf)
        if result.x is None:
            return
        chosen = useful[result.x[: len(useful)] > 0.5]
        proof.offer(model.order(chosen))
        proof.raise_bound(result.mip_dual_bound * proof.unit)
        if not model.cut_off(chosen, np.ones(len(chosen))):
            return


def _relaxed(instance: Instance) -> Instance:
    """Without stocks, and with the ways through several depots folded into those out of the first."""
    cost, end, depots = instance.cost.copy(), instance.end_cost, slice(2 * instance.tracks, None)
    for depot in instance.depot_nodes:
        cost[depots] = np.minimum(cost[depots], cost[depots, depot, None] + cost[depot])
    arguments = instance.capacity, instance.demands, instance.depots, cost
    return Instance(*arguments, instance.start_cost, instance.start_level, end)


class StockModel(LinkModel):
    """A link's column says which sources it visits. Further columns hold volumes, in tanks: what is carried
    from each track to each other one or to the finish, and what is taken from each source before each track.
    """

    def __init__(self, instance: Instance) -> None:
        tracks, count = instance.tracks, len(instance.stocks)
        self._sets = [group for size in range(count + 1) for group in combinations(range(count), size)]
        self._nodes = [2 * tracks + np.flatnonzero(instance.sources == source) for source in range(count)]
        # The last row leaves the start, and the last column reaches the finish.
        self._out = np.vstack([instance.cost[: 2 * tracks], instance.start_cost])
        self._in = np.column_stack([instance.cost[:, : 2 * tracks], instance.end_cost])
        table = np.full((len(self._sets), 2 * tracks + 1, 2 * tracks + 1), np.inf)
        table[0] = np.column_stack(
            [self._out[:, : 2 * tracks], np.r_[instance.end_cost[: 2 * tracks], np.inf]]
        )
        for number, group in enumerate(self._sets[1:], 1):
            for chain in permutations(group):
                reach = self._out[:, self._nodes[chain[0]]]
                for before, after in pairwise(chain):
                    reach = _through(reach, instance.cost[np.ix_(self._nodes[before], self._nodes[after])])
                table[number] = np.minimum(table[number], _through(reach, self._in[self._nodes[chain[-1]]]))
        table[0, :, -1], table[1:, :, -1] = table[: count + 1, :, -1].min(axis=0), np.inf
        track_of = np.arange(2 * tracks + 1) // 2
        table[:, track_of[:, None] == track_of] = np.inf
        self._visits, tail, head = np.nonzero(table < np.inf)
        self._link(instance, np.minimum(self._visits, 1), tail, head, table[self._visits, tail, head])
        self.volumes = (tracks + 1) ** 2 + tracks * count
        self._has = np.array([[source in group for source in range(count)] for group in self._sets])
        # What the other sources cannot give takes a whole number of refills at each set of sources.
        rest = np.array([instance.stocks[~group].sum() for group in self._has[1:]])
        needs = instance.demands.sum() * (1 - 1e-9) - instance.start_level - rest
        fewest = [max(tanks(instance, need), int(need > 0)) for need in needs.tolist()]
        meets = self._has[1:] @ self._has[self._visits].T
        self.cuts, self.cut_limits = sparse.csc_array(-1.0 * meets), -np.array(fewest, float)

    def rows(self, links: Ints) -> tuple[tuple[sparse.csc_array, Floats], tuple[sparse.csc_array, Floats]]:
        """The equations and the upper limits, for these links and then the volumes."""
        instance, tracks, count = self.instance, self.instance.tracks, len(self.instance.stocks)
        tank = with_rounding(min(instance.capacity, instance.demands.sum())) or 1.0
        demands, level = instance.demands / tank, min(instance.start_level / tank, 1.0)
        tail, head, size = self.tail[links] // 2, self.head[links] // 2, tracks + 1
        columns = np.arange(len(links))
        pairs = sparse.csr_array(
            (np.r_[1 - demands, level][tail], (tail * size + head, columns)), (size**2, len(links))
        )
        link, source = np.nonzero(self._has[self._visits[links]])
        visits = sparse.csr_array(
            (np.ones(len(link)), (head[link] * count + source, link)), (tracks * count, len(links))
        )
        each = sparse.eye(tracks, size)
        arriving, leaving = sparse.kron(np.ones((1, size)), each), sparse.kron(each, np.ones((1, size)))
        taken = sparse.kron(sparse.eye(tracks), np.ones((1, count)))
        drawn = sparse.kron(np.ones((1, tracks)), sparse.eye(count))
        equal = [[self.flow[:, links], None, None], [None, arriving - leaving, taken]]
        upper = [
            ([self.cuts[:, links], None, None], self.cut_limits),
            ([-pairs, sparse.eye(size**2), None], np.zeros(size**2)),
            ([-visits, None, sparse.eye(tracks * count)], np.zeros(tracks * count)),
            ([None, arriving, taken], np.ones(tracks)),
            ([None, None, drawn], np.minimum(instance.stocks / tank, tracks)),
        ]
        return (narrow(sparse.bmat(equal)), np.r_[self.flow_wanted, demands]), (
            narrow(sparse.bmat([blocks for blocks, _ in upper])),
            np.concatenate([limits for _, limits in upper]),
        )

    def order(self, chosen: Ints) -> list[int]:
        arcs, order = 2 * self.instance.tracks, list[int]()
        leaving = dict(zip(self.tail[chosen].tolist(), chosen.tolist(), strict=True))
        at = arcs
        while at in leaving:
            link = leaving.pop(at)
            head = int(self.head[link])
            groups = [self._sets[self._visits[link]]] if head < arcs else self._sets[: len(self._nodes) + 1]
            order += [*min(self._way(at, group, head) for group in groups)[1], at := head]
        return order[:-1]

    def _way(self, tail: int, group: tuple[int, ...], head: int) -> tuple[float, list[int]]:
        """The cheapest way through these sources, and its depot nodes."""
        if not group:
            return float(self._in[tail, head] if tail < len(self._out) - 1 else self._out[tail, head]), []
        found = []
        for first, *others in permutations(group):
            ways = [(float(self._out[tail, node]), [node]) for node in self._nodes[first].tolist()]
            for source in others:
                ways = [
                    min((cost + self.instance.cost[way[-1], node], [*way, node]) for cost, way in ways)
                    for node in self._nodes[source].tolist()
                ]
            found += [(cost + self._in[way[-1], head], way) for cost, way in ways]
        return min(found)


def _through(first: Floats, second: Floats) -> Floats:
    """The cheapest way over a link of each table."""
    return (first[:, :, None] + second).min(axis=1)
