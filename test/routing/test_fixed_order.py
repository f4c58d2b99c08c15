"""Refills and directions for a given order, and trips turned round to haul less."""

import itertools
import math

import numpy as np
import pytest

from field_route_planner.routing import Instance
from field_route_planner.routing.fixed_order import FixedOrder
from field_route_planner.routing.hauling import lightest
from field_route_planner.routing.sequence import SequenceDriver
from field_route_planner.routing.solution import order_cost, order_fault


def scattered(seed, tracks=4, depots=2):
    rng = np.random.default_rng(seed)
    nodes = 2 * tracks + depots
    ends = {}
    if seed % 2:
        ends = {
            "start_cost": rng.uniform(1, 9, nodes),
            "end_cost": rng.uniform(1, 9, nodes),
            "start_level": 3,
        }
    return Instance(7, rng.uniform(1, 5, tracks), depots, rng.uniform(1, 9, (nodes, nodes)), **ends)


def best_in_sequence(instance):
    paths = FixedOrder(instance)
    labels = paths.start()
    for track in range(instance.tracks):
        labels = paths.work(labels, [track])
    return paths.finish(labels)


@pytest.mark.parametrize("seed", range(8))
def test_no_refills_or_directions_are_better(seed):
    """Every way to turn the tracks and to put depots between them is tried."""
    instance, least = scattered(seed), math.inf
    for ways in itertools.product((0, 1), repeat=4):
        for stops in itertools.product((None, *instance.depot_nodes), repeat=5):
            arcs = [2 * track + way for track, way in enumerate(ways)]
            order = [n for pair in itertools.zip_longest(stops, arcs) for n in pair if n is not None]
            if not order_fault(instance, order):
                least = min(least, order_cost(instance, order))
    order = best_in_sequence(instance)
    assert order_fault(instance, order) is None
    assert order_cost(instance, order) == pytest.approx(least)


def along_a_line(places, capacity):
    """Tracks of no length and a demand of 1, and a depot at 0."""
    at = np.r_[np.repeat(places, 2), 0.0]
    return Instance(capacity, [1] * len(places), 1, np.abs(at[:, None] - at))


def test_it_refills_early_where_that_saves_a_long_way():
    """A driver who waits until the tank is empty goes out to the far tracks twice."""
    instance = along_a_line([1, 100, 101], capacity=2)
    assert SequenceDriver(instance).drive(range(3))[1] == 402
    assert order_cost(instance, best_in_sequence(instance)) == 204


def test_a_trip_is_turned_to_drop_its_load_early():
    """Either way costs 200, but the near track first takes half of the load off the long way out."""
    instance = along_a_line([1, 100], capacity=2)
    order = lightest(instance, [4, 2, 0, 4], np.zeros(5, int), 0.1)
    assert [node // 2 for node in order] == [2, 0, 1, 2]


def test_a_trip_keeps_the_order_of_its_groups():
    """The far track is of an earlier phase, so it stays first."""
    instance = along_a_line([1, 100], capacity=2)
    order = lightest(instance, [4, 2, 0, 4], np.array([1, 1, 0, 0, 0]), 0.1)
    assert [node // 2 for node in order] == [2, 1, 0, 2]


@pytest.mark.parametrize("seed", range(8))
def test_turned_trips_still_fit_the_tank(seed):
    """With no weight on the load, turning trips never costs more."""
    instance = scattered(seed, tracks=9)
    order = best_in_sequence(instance)
    for weight in (0.0, 1.0):
        turned = lightest(instance, order, np.zeros(20, int), weight)
        assert order_fault(instance, turned) is None
        assert weight or order_cost(instance, turned) <= order_cost(instance, order) + 1e-9
