"""PyVRP and OR-Tools on our instances.

Both get the two arcs of a track as alternatives, and the tracks in sequence as a first route. With one
depot, each trip is a vehicle, which suits them best. With more, one vehicle reloads on its way.
Each returns its route, or None, and calls `improved` with the cost of each better route.
"""

import time
from collections.abc import Callable

import numpy as np

from field_route_planner.routing import Instance
from field_route_planner.routing.sequence import SequenceDriver

SCALE = 10  # both need whole numbers, and the costs are given to a tenth
SPARE_TRIPS = 3
Improved = Callable[[float], None]


def pyvrp_route(instance: Instance, seconds: float, seed: int, improved: Improved) -> list[int] | None:
    import pyvrp

    arcs, costs, plans = 2 * instance.tracks, _whole_costs(instance), _first_routes(instance)
    fleet = instance.depots == 1
    vehicles = pyvrp.VehicleType(
        num_available=len(plans) + SPARE_TRIPS if fleet else 1,
        capacity=[int(instance.capacity)],
        start_depot=instance.depots,
        end_depot=instance.depots,
        reload_depots=[] if fleet else list(range(instance.depots)),
    )
    demands = np.repeat(instance.demands, 2).astype(int).tolist()
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0)] * len(costs),
        clients=[pyvrp.Client(arc, [demands[arc]], required=False, group=arc // 2) for arc in range(arcs)],
        depots=[pyvrp.Depot(node) for node in range(arcs, len(costs))],
        vehicle_types=[vehicles],
        distance_matrices=[costs],
        duration_matrices=[0 * costs],
        groups=[pyvrp.ClientGroup([arc, arc + 1]) for arc in range(0, arcs, 2)],
    )

    def activity(node: int) -> pyvrp.Activity:
        if node < arcs:
            return pyvrp.Activity(pyvrp.ActivityType.CLIENT, node)
        return pyvrp.Activity(pyvrp.ActivityType.DEPOT, node - arcs)

    def stop(best: int) -> bool:
        improved(best / SCALE)
        return time.perf_counter() > deadline

    first = pyvrp.Solution(data, [pyvrp.Route(data, list(map(activity, plan)), 0) for plan in plans])
    deadline = time.perf_counter() + seconds
    best = pyvrp.solve(data, stop, seed=seed, collect_stats=False, initial_solution=first).best
    routes = [[visit.idx + arcs * visit.is_depot() for visit in route][1:-1] for route in best.routes()]
    return _joined(instance, routes) if best.is_feasible() else None


def ortools_route(instance: Instance, seconds: float, _seed: int, improved: Improved) -> list[int] | None:
    """Guided local search, which takes no seed. A refill is an optional visit to a copy of a depot."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    arcs, costs, plans = 2 * instance.tracks, _whole_costs(instance), _first_routes(instance)
    fleet, capacity = instance.depots == 1, int(instance.capacity)
    copies = 0 if fleet else sum(node >= arcs for node in plans[0]) + SPARE_TRIPS
    nodes = np.r_[:arcs, np.repeat(instance.depot_nodes, copies), len(costs) - 1]
    costs = costs[np.ix_(nodes, nodes)]
    costs[arcs:, arcs:] = 100 * costs.max()
    costs[-1, -1] = 0
    vehicles = len(plans) + SPARE_TRIPS if fleet else 1
    manager = pywrapcp.RoutingIndexManager(len(nodes), vehicles, len(nodes) - 1)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    used = np.r_[np.repeat(instance.demands, 2), np.full(len(nodes) - arcs - 1, -capacity), 0].astype(int)
    model.AddDimension(
        model.RegisterUnaryTransitVector(used.tolist()), capacity * (not fleet), capacity, True, "load"
    )
    for arc in range(0, arcs, 2):
        model.AddDisjunction([manager.NodeToIndex(arc), manager.NodeToIndex(arc + 1)])
    for refill in range(arcs, len(nodes) - 1):
        model.AddDisjunction([manager.NodeToIndex(refill)], 0)
    model.AddAtSolutionCallback(lambda: improved(model.CostVar().Max() / SCALE))

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    model.CloseModelWithParameters(settings)
    unused = {depot: np.flatnonzero(nodes == depot).tolist() for depot in instance.depot_nodes}
    indices = [
        [manager.NodeToIndex(node if node < arcs else unused[node].pop()) for node in plan] for plan in plans
    ]
    found = model.SolveFromAssignmentWithParameters(model.ReadAssignmentFromRoutes(indices, True), settings)
    if found is None:
        return None
    routes: list[list[int]] = [[] for _ in range(vehicles)]
    for vehicle, route in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(int(nodes[manager.IndexToNode(index)]))
    return _joined(instance, routes)


def _whole_costs(instance: Instance) -> np.ndarray:
    """With one more node for the start and the end, as near to each arc as its nearest depot."""
    arcs, costs = 2 * instance.tracks, np.pad(instance.cost, (0, 1))
    costs[-1, :arcs] = instance.cost[arcs:, :arcs].min(axis=0)
    costs[:arcs, -1] = instance.cost[:arcs, arcs:].min(axis=1)
    return np.rint(SCALE * costs).astype(int)


def _first_routes(instance: Instance) -> list[list[int]]:
    """One for each vehicle, without its first and last depot."""
    routes: list[list[int]] = [[]]
    for node in SequenceDriver(instance).drive(range(instance.tracks))[0][1:-1]:
        if instance.depots == 1 and node in instance.depot_nodes:
            routes.append([])
        else:
            routes[-1].append(node)
    return routes


def _joined(instance: Instance, routes: list[list[int]]) -> list[int]:
    """One route from depot to depot, with no two depots in a row."""
    arcs, inner = 2 * instance.tracks, []
    for node in (node for route in routes for node in (*route, arcs)):
        if node < arcs or (inner and inner[-1] < arcs):
            inner.append(node)
    inner.pop()
    first, last = instance.cost[arcs:, inner[0]].argmin(), instance.cost[inner[-1], arcs:].argmin()
    return [arcs + int(first), *inner, arcs + int(last)]
