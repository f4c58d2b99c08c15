"""The annealer with stocks: against the exact model on small instances, and what stocks cost on large ones.

scripts/env python benchmarks/routing_stocks.py [--tracks 7] [--depots 2] [--instances 20] [--large]
"""

import argparse
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from field_route_planner.routing import Instance, solve
from field_route_planner.routing.stocks import loading


def field(tracks: int, depots: int, per_tank: float, seed: int) -> Instance:
    """Parallel tracks of uneven length with depots round them, and straight-line costs."""
    rng = np.random.default_rng(seed)
    across = np.linspace(0, 600, tracks)
    low, high = rng.uniform(0, 100, tracks), rng.uniform(250, 400, tracks)
    ends = np.stack([np.column_stack([across, low]), np.column_stack([across, high])], axis=1)
    angles = rng.uniform(0, 2 * np.pi, depots)
    places = (300, 200) + rng.uniform(380, 600, (depots, 1)) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    entry, leave = (np.concatenate([way.reshape(-1, 2), places]) for way in (ends, ends[:, ::-1]))
    cost = np.linalg.norm(leave[:, None] - entry, axis=2)
    return Instance(per_tank * (high - low).mean(), high - low, depots, cost)


def with_stocks(plain: Instance, stocks: np.ndarray) -> Instance:
    return Instance(plain.capacity, plain.demands, plain.depots, plain.cost, stocks=stocks)


def binding(tracks: int, depots: int) -> Iterator[tuple[int, Instance, float]]:
    """Seeded instances in which the stocks make the route dearer, each with the cost without them. All stocks
    together are up to a fifth more than the job needs, and in every third exactly that."""
    for seed in count():
        rng = np.random.default_rng(seed)
        plain = field(tracks, depots, rng.uniform(1.6, 3.6), seed)
        spare = rng.uniform(1, 1.2) if seed % 3 else 1
        instance = with_stocks(plain, spare * plain.demands.sum() * rng.dirichlet([2] * plain.depots))
        if solve(instance).cost > (free := solve(plain).cost) * (1 + 1e-6):
            yield seed, instance, free


def small(tracks: int, depots: int, instances: int) -> None:
    print("| Seed | Depots | Without stocks | Optimum | Proof s | Annealer | Search s |")
    print("|---" * 7 + "|")
    matches = 0
    for seed, instance, free in islice(binding(tracks, depots), instances):
        found = solve(instance)
        exact = solve(instance, method="exact", initial=found.order, iterations=0, time_limit=600)
        matches += exact.optimal and found.cost <= exact.cost * (1 + 1e-6)
        optimum = f"{exact.cost:.1f}{'' if exact.optimal else ' (not proven)'}"
        print(
            f"| {seed} | {instance.depots} | {free:.1f} | {optimum} | {exact.seconds:.1f} | {found.cost:.1f} "
            f"| {found.seconds:.3f} |",
            flush=True,
        )
    print(f"The annealer has the proven optimum in {matches} of {instances}.")


def large() -> None:
    """The depot that the best route uses most holds only a share of what that route takes from it. With
    next to nothing there, the plain search without that depot shows what the search with stocks loses."""
    print("| Tracks | Share held | Cost | Seconds | Without the depot |\n|---|---|---|---|---|")
    for tracks, per_tank in ((60, 4.5), (150, 6.5), (400, 12)):
        plain = field(tracks, 3, per_tank, tracks)
        free = solve(plain)
        print(f"| {tracks} | 1 | {free.cost:.0f} | {free.seconds:.2f} | |")
        depots = [node - 2 * tracks for node in free.order if node >= 2 * tracks]
        drawn = np.bincount(depots, loading(with_stocks(plain, np.full(3, 1e12)), free.order).volumes, 3)
        cost = plain.cost.copy()
        cost[2 * tracks + drawn.argmax(), : 2 * tracks] = np.inf
        without = solve(Instance(plain.capacity, plain.demands, 3, cost)).cost
        for share in (0.5, 0.001):
            found = solve(with_stocks(plain, np.where(drawn == drawn.max(), share * drawn, np.inf)))
            print(
                f"| {tracks} | {share} | {found.cost:.0f} | {found.seconds:.2f} | {without:.0f} |", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tracks", type=int, default=7)
    parser.add_argument("--depots", type=int, default=2)
    parser.add_argument("--instances", type=int, default=20)
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    large() if arguments.large else small(arguments.tracks, arguments.depots, arguments.instances)
