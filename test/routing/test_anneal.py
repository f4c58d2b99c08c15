"""The annealer finds the best route where that is known, and keeps its promises about seeds and threads."""

import math
import signal
import threading

import numpy as np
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

from field_route_planner import CancelledError, PlanningError
from field_route_planner.routing import Instance, solve

FOR_EVER = 10**14


def test_it_agrees_with_brute_force():
    """On instances with asymmetric and missing links, starts, ends and part-full tanks."""
    for seed in range(200):
        instance = tiny(seed)
        if (best := brute_force(instance)) == math.inf:
            with pytest.raises(PlanningError, match="no route"):
                solve(instance, iterations=100)
            continue
        solution = solve(instance, seed=seed, iterations=3000)
        assert checked_cost(instance, solution.order) == pytest.approx(solution.cost), seed
        assert solution.cost == pytest.approx(best), seed


@pytest.mark.parametrize(("tracks", "width", "optimum"), PAPER_FIELDS)
def test_the_papers_fields(tracks, width, optimum):
    """Five seeds all reach the proven optimum."""
    for seed in range(5):
        solution = solve(turning_field(tracks, width), seed=seed, iterations=10_000)
        assert solution.cost == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("number", range(1, 8))
def test_the_papers_scenarios(number):
    """Five seeds all reach the proven optimum."""
    instance = scenario(number)
    for seed in range(5):
        solution = solve(instance, seed=seed, iterations=25_000)
        assert solution.cost == pytest.approx(SCENARIO_OPTIMA[number - 1], abs=0.05)


@pytest.mark.parametrize("seed", range(30))
def test_larger_random_instances_get_valid_routes(seed):
    """Short and long trips, empty and tank-sized demands, ties, and any scale of cost."""
    rng = np.random.default_rng(seed)
    tracks, depots = int(rng.integers(7, 120)), int(rng.integers(1, 5))
    cost = rng.integers(0, rng.choice([2, 1000]), (2 * tracks + depots,) * 2) * 10.0 ** rng.integers(-9, 9)
    demands = rng.integers(0, 4, tracks)
    capacity = int(rng.choice([3, 10, 100, 1000]))
    instance = Instance(capacity, demands, depots, cost, cost[0], rng.integers(0, capacity + 1))
    solution = solve(instance, seed=seed, iterations=int(rng.choice([0, 50, 200 * tracks])))
    assert checked_cost(instance, solution.order) == pytest.approx(solution.cost)


@pytest.mark.parametrize("per_tank", [5, 1000])
def test_a_seed_gives_one_route_on_any_number_of_threads(per_tank):
    """And another seed searches elsewhere."""
    instance = scattered(150, 3, per_tank)
    orders = [solve(instance, seed=7, iterations=30_000, threads=count).order for count in (1, 2, 3, 16)]
    assert all(order == orders[0] for order in orders)
    assert solve(instance, seed=8, iterations=30_000).order != orders[0]


def test_it_starts_where_the_machine_is_and_ends_where_it_is_told():
    """An almost empty tank is filled before any work, and the last stop is the chosen depot."""
    base = scattered(30, 3, 6)
    end_cost = np.where(np.arange(63) == 61, 0, np.inf)
    for level, refills_first in ((0.1, True), (6, False)):
        start_cost = np.where(np.arange(63) < 60, base.cost[4], 5000)
        instance = Instance(6, base.demands, 3, base.cost, start_cost, level, end_cost)
        order = solve(instance).order
        assert checked_cost(instance, order) < math.inf
        assert (order[0] >= 60) == refills_first
        assert order[-1] == 61


@pytest.mark.parametrize("iterations", [0, 10, 100])
def test_a_given_route_is_never_made_worse(iterations):
    """However short the search."""
    instance = scattered(80, 2, 7)
    good = solve(instance, iterations=20_000)
    resumed = solve(instance, iterations=iterations, initial=good.order)
    assert resumed.cost <= good.cost < solve(instance, iterations=iterations).cost


def test_infinite_costs_keep_phases_in_order():
    """With no way back to an earlier phase, the first order is impossible, and a possible one is found."""
    base = scattered(40, 2, 6)
    phase = np.r_[np.repeat([1, 0], 40), 0, 1]
    instance = Instance(6, base.demands, 2, np.where(phase[:, None] > phase, np.inf, base.cost))
    order = solve(instance).order
    assert checked_cost(instance, order) < math.inf
    assert (np.diff(phase[order]) >= 0).all()


def test_demands_that_fill_the_tank_exactly_need_no_extra_refill():
    """0.1 + 0.2 is more than 0.3 in floating point, but fits."""
    cost = np.zeros((9, 9))
    cost[8] = 1
    assert solve(Instance(0.3, [0.1, 0.1, 0.2, 0.2], 1, cost)).cost == 2


@pytest.mark.parametrize("method", ["anneal", "paper", "exact"])
def test_progress_rises_to_one_on_the_calling_thread(method):
    """So a caller needs no lock."""
    calls = []
    report = lambda share: calls.append((share, threading.get_ident()))  # noqa: E731
    solve(scattered(60, 2, 9), method=method, time_limit=0.3, progress=report)
    shares, threads = zip(*calls, strict=True)
    assert list(shares) == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("method", ["anneal", "paper", "exact"])
def test_another_thread_can_cancel(method):
    """That thread runs while the search does, so the interpreter's lock is free."""
    cancel, searching = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: searching.wait(60) and cancel.set())
    other.start()
    with pytest.raises(CancelledError):
        solve(
            scattered(60, 2, 9),
            method=method,
            iterations=FOR_EVER,
            cancel=cancel,
            progress=lambda share: share > 0 and searching.set(),
        )
    other.join()


def test_ctrl_c_and_errors_in_the_callback_end_the_search():
    """Both reach the caller unchanged."""

    def fail(share):
        if share > 0:
            raise ZeroDivisionError

    instance = scattered(60, 2, 9)
    with pytest.raises(ZeroDivisionError):
        solve(instance, iterations=FOR_EVER, progress=fail)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            solve(instance, iterations=FOR_EVER)
    finally:
        signal.signal(signal.SIGALRM, previous)
