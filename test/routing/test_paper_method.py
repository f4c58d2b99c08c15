"""The method does what the paper says."""

import random

import numpy as np
import pytest
from routing_cases import PAPER_FIELDS, checked_cost, scattered, turning_field

from field_route_planner.routing import Instance, paper, solve
from field_route_planner.routing.sequence import SequenceDriver


def test_the_six_moves_keep_every_track():
    """Each gives another order of the same tracks, and leaves its input alone."""
    rng, order = random.Random(0), list(range(9))
    assert len(set(paper.MOVES)) == 6
    for move in paper.MOVES:
        results = [move(order, rng) for _ in range(200)]
        assert all(sorted(result) == order == list(range(9)) for result in results)
        assert len({tuple(result) for result in results}) > 20


def test_the_papers_order_has_the_papers_length():
    """Field 1, at a radius of 3.5 m."""
    order = [number - 1 for number in (1, 4, 7, 3, 6, 2, 5, 8)]
    assert SequenceDriver(turning_field(8, 2.89)).drive(order)[1] == pytest.approx(94.439, abs=1e-3)


@pytest.mark.parametrize(("tracks", "width", "published"), [PAPER_FIELDS[0], PAPER_FIELDS[2]])
def test_it_reaches_the_published_lengths(tracks, width, published):
    """On the fields of 8 and 12 tracks."""
    assert solve(turning_field(tracks, width), method="paper", iterations=20_000).cost == pytest.approx(
        published, abs=1e-3
    )


def test_it_refills_only_when_it_must_and_at_the_nearest_depot():
    """Even where another depot would be on the way."""
    instance = scattered(20, 3, 4)
    solution = solve(instance, method="paper", iterations=2000)
    assert checked_cost(instance, solution.order) == pytest.approx(solution.cost)
    level, order = instance.capacity, solution.order
    for before, node, after in zip(order, order[1:], order[2:], strict=False):
        if node >= 40:
            assert instance.demands[after // 2] > level
            assert node == 40 + instance.cost[before, 40:].argmin()
        level = instance.capacity if node >= 40 else level - instance.demands[node // 2]
    assert sum(node >= 40 for node in order) > 4


def test_a_seed_repeats_and_a_start_is_honoured():
    """With an empty tank, the route begins at a depot."""
    base = scattered(12, 2, 4)
    instance = Instance(4, base.demands, 2, base.cost, np.zeros(26), 0)
    first, again = (solve(instance, method="paper", iterations=500, seed=3) for _ in range(2))
    assert first.order == again.order
    assert first.order[0] >= 24
