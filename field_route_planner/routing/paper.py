"""The annealer of Vahdanjoo, Zhou and Sørensen (2020), to compare ours with.

From the paper: the start at 200, the cooling by 0.9, the six moves, and the nearest depot when the next
track does not fit. Ours: the number of temperatures, the moves at each, the first order, and entering
each track from its nearer end.
"""

import math
import random
from collections.abc import Sequence
from itertools import count

from .clock import SearchClock
from .instance import Instance
from .stock_driver import driver_for

FIRST_TEMPERATURE = 200.0
COOLING = 0.9
TEMPERATURES = 60  # the last is 0.4
ITERATIONS = 1000 * TEMPERATURES

Tracks = list[int]


def swap(sequence: Tracks, rng: random.Random) -> Tracks:
    a, b = _two_places(sequence, rng)
    return [*sequence[:a], sequence[b], *sequence[a + 1 : b], sequence[a], *sequence[b + 1 :]]


def swap_subsequences(sequence: Tracks, rng: random.Random) -> Tracks:
    before, first, between, second, after = _two_subsequences(sequence, rng)
    return before + second + between + first + after


def insert(sequence: Tracks, rng: random.Random) -> Tracks:
    moved = sequence.copy()
    track = moved.pop(rng.randrange(len(sequence)))
    moved.insert(rng.randrange(len(sequence)), track)
    return moved


def insert_subsequence(sequence: Tracks, rng: random.Random) -> Tracks:
    a, b = _two_places(sequence, rng)
    rest = sequence[:a] + sequence[b + 1 :]
    place = rng.randrange(len(rest) + 1)
    return rest[:place] + sequence[a : b + 1] + rest[place:]


def reverse_subsequence(sequence: Tracks, rng: random.Random) -> Tracks:
    a, b = _two_places(sequence, rng)
    return sequence[:a] + sequence[a : b + 1][::-1] + sequence[b + 1 :]


def swap_reversed_subsequences(sequence: Tracks, rng: random.Random) -> Tracks:
    before, first, between, second, after = _two_subsequences(sequence, rng)
    return before + second[::-1] + between + first[::-1] + after


MOVES = (swap, swap_subsequences, insert, insert_subsequence, reverse_subsequence, swap_reversed_subsequences)


def paper_order(
    instance: Instance, initial: Sequence[int], seed: int, iterations: int | None, clock: SearchClock
) -> list[int]:
    """Every temperature gets the same share of the iterations, or of the time."""
    rng, driver = random.Random(seed), driver_for(instance)
    sequence = [node // 2 for node in initial if node < 2 * instance.tracks] or list(range(instance.tracks))
    best, cost = driver.drive(sequence)
    best_cost = cost
    for iteration in count():
        done = max(
            clock.spent() / clock.limit, 0 if iterations is None else (iteration + 1) / (iterations + 1)
        )
        if done >= 1 or len(sequence) < 2:
            break
        if iteration % 64 == 0:
            clock.report(done)
        temperature = FIRST_TEMPERATURE * COOLING ** int(done * TEMPERATURES)
        candidate = rng.choice(MOVES)(sequence, rng)
        order, new_cost = driver.drive(candidate)
        if new_cost <= cost or rng.random() < math.exp((cost - new_cost) / temperature):
            sequence, cost = candidate, new_cost
            if cost < best_cost:
                best, best_cost = order, cost
    return best


def _two_places(sequence: Tracks, rng: random.Random) -> list[int]:
    return sorted(rng.sample(range(len(sequence)), 2))


def _two_subsequences(sequence: Tracks, rng: random.Random) -> tuple[Tracks, Tracks, Tracks, Tracks, Tracks]:
    a, b, c, d = sorted(rng.randrange(len(sequence) + 1) for _ in range(4))
    return sequence[:a], sequence[a:b], sequence[b:c], sequence[c:d], sequence[d:]
