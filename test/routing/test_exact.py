"""The exact method proves what is true, and its bounds are never above the optimum."""

import math

import pytest
from routing_cases import (
    PAPER_FIELDS,
    SCENARIO_OPTIMA,
    brute_force,
    checked_cost,
    scattered,
    scenario,
    tiny,
    turning_field,
)

from field_route_planner import PlanningError
from field_route_planner.routing import solve
from field_route_planner.routing.clock import SearchClock
from field_route_planner.routing.exact import LinkModel, Proof, links, partition, trips
from field_route_planner.routing.sequence import SequenceDriver


def by_trips(instance, proof):
    partition.prove_by_trips(trips.enumerate_trips(instance, SearchClock(600)), proof, SearchClock(600))


def by_links(instance, proof):
    links.prove_by_links(LinkModel(instance), proof, SearchClock(600))


def from_a_poor_route(instance):
    return Proof(instance, SequenceDriver(instance).drive(range(instance.tracks))[0])


@pytest.mark.parametrize("model", [by_trips, by_links])
def test_each_model_finds_and_proves_the_optimum_alone(model):
    """Without the annealer's route to lean on, both models agree with brute force."""
    for seed in range(80):
        instance = tiny(seed)
        if (best := brute_force(instance)) < math.inf:
            model(instance, proof := from_a_poor_route(instance))
            assert checked_cost(instance, proof.order) == pytest.approx(best), seed
            assert proof.closed, seed


def test_a_short_list_of_trips_proves_no_more_than_it_may(monkeypatch):
    """When the list is cut off, the bound allows for the trips that were left out."""
    monkeypatch.setattr(partition, "FIRST_SHORTLIST_TRIPS", 4)
    monkeypatch.setattr(partition, "MAX_SHORTLIST_TRIPS", 4)
    still_open = 0
    for seed in range(40):
        instance = tiny(seed)
        by_trips(instance, proof := from_a_poor_route(instance))
        assert proof.bound <= brute_force(instance) * (1 + 1e-9), seed
        still_open += not proof.closed
    assert still_open


@pytest.mark.parametrize("assigned", [0, 100])
def test_the_quick_bound_is_true(monkeypatch, assigned):
    """With and without the assignment, it is never above the optimum, and is not trivially low."""
    monkeypatch.setattr(links, "MAX_ASSIGNED_TRACKS", assigned)
    shares = []
    for seed in range(120):
        instance = tiny(seed)
        bound, best = links.bound_by_assignment(instance, SearchClock(600)), brute_force(instance)
        assert bound <= best * (1 + 1e-9), seed
        shares += [bound / best] if 0 < best < math.inf else []
    assert sum(shares) / len(shares) > 0.5


def test_the_method_agrees_with_brute_force():
    """It proves the optimum where there is a route, and refuses where there is none."""
    for seed in range(200, 260):
        instance = tiny(seed)
        if (best := brute_force(instance)) == math.inf:
            with pytest.raises(PlanningError, match="no route"):
                solve(instance, method="exact")
            continue
        solution = solve(instance, method="exact", iterations=0)
        assert solution.optimal, seed
        assert solution.lower_bound == solution.cost == pytest.approx(best), seed


@pytest.mark.parametrize(("tracks", "width", "optimum"), PAPER_FIELDS)
def test_the_papers_fields_are_proven(tracks, width, optimum):
    """The published lengths are the optima."""
    solution = solve(turning_field(tracks, width), method="exact", time_limit=600)
    assert solution.optimal
    assert solution.cost == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("number", range(1, 8))
def test_the_scenarios_are_proven(number):
    """The optima agree with those found by another program."""
    solution = solve(scenario(number), method="exact", time_limit=600)
    assert solution.optimal
    assert solution.cost == pytest.approx(SCENARIO_OPTIMA[number - 1], abs=0.05)


@pytest.mark.parametrize(("tracks", "seconds"), [(60, 0.001), (60, 1.5), (250, 1.5)])
def test_out_of_time_it_gives_a_route_and_a_bound(tracks, seconds):
    """It does not claim a proof, and the bound is below the best route that a longer search finds."""
    instance = scattered(tracks, 2, 9)
    solution = solve(instance, method="exact", time_limit=seconds)
    assert checked_cost(instance, solution.order) == pytest.approx(solution.cost)
    assert not solution.optimal
    assert 0 <= solution.lower_bound < solve(instance).cost
