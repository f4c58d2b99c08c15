"""Instances for the tests, and a check and a brute-force search that share no code with the solver."""

import math
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np

from field_route_planner.formats.instance_file import load_instance
from field_route_planner.routing import Instance

# Tracks, width and the proven optimum of the paper's four fields, at a radius of 3.5 m.
PAPER_FIELDS = [(8, 2.89, 94.439), (20, 2.5, 232.567), (12, 2.5, 141.027)]
SCENARIO_OPTIMA = [4766.1, 5159.2, 2873.1, 2545.5, 2393.8, 2142.1, 1956.5]


def scenario(number):
    return load_instance(Path(__file__).parents[2] / f"benchmarks/routing_scenarios/scenario{number}.json")


def turning_field(tracks, width, radius=3.5):
    """Parallel tracks with no tank, where a turn is the only way from one to another."""
    arc = np.arange(2 * tracks)
    gap = width * np.abs(arc[:, None] // 2 - arc // 2)
    bulb = radius * (3 * np.pi - 4 * np.arcsin(np.minimum((2 * radius + gap) / (4 * radius), 1)))
    turn = np.where(gap >= 2 * radius, gap + (np.pi - 2) * radius, bulb)
    return Instance(math.inf, np.zeros(tracks), 0, np.where(arc[:, None] % 2 != arc % 2, turn, np.inf))


def scattered(tracks, depots, per_tank, seed=0):
    """Short tracks anywhere on a square, with straight-line costs."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform(0, 1000, (tracks, 1, 2)) + rng.uniform(-60, 60, (tracks, 2, 2))
    places = rng.uniform(0, 1000, (depots, 2))
    entry, leave = (np.concatenate([way.reshape(-1, 2), places]) for way in (ends, ends[:, ::-1]))
    demands = rng.uniform(0.5, 1.5, tracks)
    return Instance(per_tank, demands, depots, np.linalg.norm(leave[:, None] - entry, axis=2))


def tiny(seed):
    """Up to 6 tracks, with any mix of asymmetry, missing links, a start, an end and a part-full tank."""
    rng = np.random.default_rng(seed)
    tracks, depots = int(rng.integers(1, 7)), int(rng.integers(0, 4))
    nodes = 2 * tracks + depots
    cost = rng.integers(0, 100, (nodes, nodes)).astype(float)
    if rng.random() < 0.3:
        flipped = np.r_[np.arange(2 * tracks) ^ 1, np.arange(2 * tracks, nodes)]
        cost += cost[np.ix_(flipped, flipped)].T
    if rng.random() < 0.3:
        cost[rng.random(cost.shape) < 0.15] = np.inf
    demands = rng.integers(0, 10, tracks)
    capacity = int(demands.max() + rng.integers(0, 12)) if depots else int(demands.sum())
    scale, extras = 10.0 ** rng.integers(-3, 4), {}
    if rng.random() < 0.5:
        extras["start_cost"] = scale * rng.integers(0, 100, nodes)
        extras["start_level"] = int(rng.integers(0, capacity + 1)) if depots else capacity
    if rng.random() < 0.5:
        extras["end_cost"] = np.full(nodes, np.inf)
        extras["end_cost"][-1] = 0.0
    return Instance(capacity, demands, depots, scale * cost, **extras)


def checked_cost(instance, order):
    """The route's cost, after asserting that it does the job."""
    arcs, level = 2 * instance.tracks, instance.start_level
    assert sorted(node // 2 for node in order if node < arcs) == list(range(instance.tracks))
    for node in order:
        level = instance.capacity if node >= arcs else level - instance.demands[node // 2]
        assert level >= -1e-9
    between = sum(instance.cost[a, b] for a, b in pairwise(order))
    return instance.start_cost[order[0]] + between + instance.end_cost[order[-1]]


def brute_force(instance):
    """The least cost over every order, every choice of directions, and every choice of refills."""
    count, arcs = instance.tracks, 2 * instance.tracks
    # Row -1 is the start and column -1 the finish.
    straight = np.block([[instance.cost, instance.end_cost[:, None]], [instance.start_cost, np.inf]])
    by_depot = (straight[:, arcs:-1, None] + straight[arcs:-1]).min(axis=1, initial=np.inf)
    orders = np.array(list(permutations(range(count))))
    nodes = 2 * orders[:, None] + np.array(list(product((0, 1), repeat=count)))
    before = np.concatenate([np.full((*nodes.shape[:2], 1), -1), nodes[..., :-1]], axis=2)
    legs = straight[before, nodes], by_depot[before, nodes]
    home = np.minimum(straight, by_depot)[nodes[..., -1], -1]
    best = np.inf
    for refills in product((0, 1), repeat=count):
        level, fits, total = np.full(len(orders), instance.start_level), True, home
        for place, refill in enumerate(refills):
            level = (instance.capacity if refill else level) - instance.demands[orders[:, place]]
            fits, total = fits & (level >= 0), total + legs[refill][..., place]
        best = min(best, total[fits].min(initial=np.inf))
    return best
