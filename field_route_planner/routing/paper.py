"""The annealer of Vahdanjoo, Zhou and Sørensen (2020), as the baseline.

From the paper: the start at 200, the cooling by 0.9, the six moves, and the nearest depot when the next
track does not fit. Ours: the number of temperatures, the moves at each, the first order, and entering
each track from its nearer end.
"""

import math
import random
from collections.abc import Sequence
from itertools import count

from .instance import Instance
from .sequence import Driver
from .watch import Watch

FIRST_TEMPERATURE = 200.0
COOLING = 0.9
TEMPERATURES = 60  # the last is 0.4
ITERATIONS = 1000 * TEMPERATURES

Order = list[int]


def swap(order: Order, rng: random.Random) -> Order:
    a, b = _two_places(order, rng)
    return [*order[:a], order[b], *order[a + 1 : b], order[a], *order[b + 1 :]]


def swap_subsequences(order: Order, rng: random.Random) -> Order:
    before, first, between, second, after = _two_subsequences(order, rng)
    return before + second + between + first + after


def insert(order: Order, rng: random.Random) -> Order:
    moved = order.copy()
    track = moved.pop(rng.randrange(len(order)))
    moved.insert(rng.randrange(len(order)), track)
    return moved


def insert_subsequence(order: Order, rng: random.Random) -> Order:
    a, b = _two_places(order, rng)
    rest = order[:a] + order[b + 1 :]
    place = rng.randrange(len(rest) + 1)
    return rest[:place] + order[a : b + 1] + rest[place:]


def reverse_subsequence(order: Order, rng: random.Random) -> Order:
    a, b = _two_places(order, rng)
    return order[:a] + order[a : b + 1][::-1] + order[b + 1 :]


def swap_reversed_subsequences(order: Order, rng: random.Random) -> Order:
    before, first, between, second, after = _two_subsequences(order, rng)
    return before + second[::-1] + between + first[::-1] + after


MOVES = (swap, swap_subsequences, insert, insert_subsequence, reverse_subsequence, swap_reversed_subsequences)


def paper_route(
    instance: Instance, initial: Sequence[int], seed: int, iterations: int | None, watch: Watch
) -> list[int]:
    """Every temperature gets the same share of the iterations, or of the time."""
    rng, driver = random.Random(seed), Driver(instance)
    order = [node // 2 for node in initial if node < 2 * instance.tracks] or list(range(instance.tracks))
    best, cost = driver.drive(order)
    best_cost = cost
    for iteration in count():
        done = max(
            watch.spent() / watch.limit, 0 if iterations is None else (iteration + 1) / (iterations + 1)
        )
        if done >= 1 or len(order) < 2:
            break
        if iteration % 64 == 0:
            watch.report(done)
        temperature = FIRST_TEMPERATURE * COOLING ** int(done * TEMPERATURES)
        candidate = rng.choice(MOVES)(order, rng)
        route, new_cost = driver.drive(candidate)
        if new_cost <= cost or rng.random() < math.exp((cost - new_cost) / temperature):
            order, cost = candidate, new_cost
            if cost < best_cost:
                best, best_cost = route, cost
    return best


def _two_places(order: Order, rng: random.Random) -> list[int]:
    return sorted(rng.sample(range(len(order)), 2))


def _two_subsequences(order: Order, rng: random.Random) -> tuple[Order, Order, Order, Order, Order]:
    a, b, c, d = sorted(rng.randrange(len(order) + 1) for _ in range(4))
    return order[:a], order[a:b], order[b:c], order[c:d], order[d:]
