"""A toll at the depots that hold too little, with which the plain search finds a route that nearly keeps to
the stocks. On large instances that is a far better start than a route that ignores them."""

import numpy as np

from ..values import Floats
from .instance import MAX_COST, Instance

ROUNDS = 40
LEAST_SHARE = 0.05  # of a tank; it bounds the toll of an empty source


def with_tolls(instance: Instance) -> Instance:
    """The instance without stocks, and with each source's toll on the ways into it."""
    plain = instance.without_stocks()
    tolls = np.r_[np.zeros(2 * instance.tracks), _tolls(instance)[instance.sources]]

    def dearer(costs: Floats) -> Floats:
        return np.where(costs < np.inf, np.minimum(costs + tolls, MAX_COST), np.inf)

    arguments = plain.capacity, plain.demands, plain.depots, dearer(plain.cost)
    return Instance(*arguments, dearer(plain.start_cost), plain.start_level, plain.end_cost)


def _tolls(instance: Instance) -> Floats:
    """Each track is served from the source with the cheapest way there and back. A source that has too many
    raises its toll until those that gain least from it go elsewhere, as in an auction."""
    trips, tolls = _round_trips(instance), np.zeros(len(instance.stocks))
    need = instance.demands.sum()
    if len(tolls) < 2 or need <= instance.start_level:
        return tolls
    demands = instance.demands * (1 - instance.start_level / need)
    for _ in range(ROUNDS):
        before = tolls.copy()
        for source in np.flatnonzero(instance.stocks < need).tolist():
            gains = np.delete(trips + tolls, source, axis=1).min(axis=1) - trips[:, source]
            ranked = np.argsort(-gains, kind="stable")
            # A track may be supplied in part, so the first that does not fit sets the toll.
            kept = int(demands[ranked].cumsum().searchsorted(instance.stocks[source], "right"))
            tolls[source] = max(gains[ranked[kept]], 0.0) if kept < len(ranked) else 0.0
        tolls -= tolls.min()
        if np.allclose(tolls, before):
            break
    # That is the price of a full tank. A visit to a source that holds less gains as much with less product.
    tank = min(instance.capacity, need)
    return tolls * tank / instance.stocks.clip(LEAST_SHARE * tank, tank)


def _round_trips(instance: Instance) -> Floats:
    """A row for each track, and a column for each source."""
    arcs, columns = 2 * instance.tracks, []
    for source in range(len(instance.stocks)):
        nodes = arcs + np.flatnonzero(instance.sources == source)
        both = instance.cost[nodes, :arcs].min(axis=0) + instance.cost[:arcs, nodes].min(axis=1)
        columns.append(both.reshape(-1, 2).min(axis=1))
    trips = np.column_stack(columns)
    return np.minimum(trips, 2 * trips[trips < np.inf].max(initial=0))
