"""The solver with depots that hold only so much."""

import json
import math
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from click.testing import CliRunner
from routing_cases import checked_cost, scattered, scenario
from scipy.optimize import linprog

from field_route_planner import InputError, PlanningError
from field_route_planner.cli.solve import command
from field_route_planner.routing import Instance, solve
from field_route_planner.routing.stocks import loading, share_out


def with_stocks(plain, stocks, **more):
    return Instance(plain.capacity, plain.demands, plain.depots, plain.cost, stocks=stocks, **more)


@cache
def can_supply(capacity, level, stocks, sources, loads):
    """A linear programme in the volumes, which shares nothing with the solver's flow."""
    count, used = len(sources), np.cumsum(loads)
    if loads[0] > level + 1e-9 or not count:
        return loads[0] <= level + 1e-9
    so_far = np.tril(np.ones((count, count)))
    rows = np.vstack([so_far, -so_far, np.arange(len(stocks))[:, None] == np.array(sources)])
    limits = np.r_[capacity - level + used[:-1], level - used[1:], np.minimum(stocks, 1e9)]
    return linprog(np.zeros(count), A_ub=rows, b_ub=limits).status == 0


def is_supplied(instance, order):
    arcs, sources, loads = 2 * instance.tracks, [], [0.0]
    for node in order:
        if node < arcs:
            loads[-1] += instance.demands[node // 2]
        else:
            sources, loads = [*sources, instance.sources[node - arcs]], [*loads, 0.0]
    if (
        max(loads) > instance.capacity
        or sum(loads) > instance.start_level + sum(instance.stocks[[*{*sources}]]) + 1e-6
    ):
        return False
    return can_supply(
        instance.capacity, instance.start_level, tuple(instance.stocks), tuple(sources), tuple(loads)
    )


def brute_force(instance):
    """The cheapest of all orders that can be supplied, with up to two sources at each refill."""
    depots, found = list(instance.depot_nodes), []
    chains = [pair for pair in permutations(depots, 2) if len({*map(instance.source_of, pair)}) == 2]
    refills = [(), *((depot,) for depot in depots)]
    for tracks, ways in product(
        permutations(range(instance.tracks)), product((0, 1), repeat=instance.tracks)
    ):
        for gaps in product(*[refills + chains] * instance.tracks, refills):
            order = [
                n
                for gap, track, way in zip(gaps, tracks, ways, strict=False)
                for n in (*gap, 2 * track + way)
            ]
            order += gaps[-1]
            between = sum(instance.cost[a, b] for a, b in pairwise(order))
            found.append((instance.start_cost[order[0]] + between + instance.end_cost[order[-1]], order))
    return next(cost for cost, order in sorted(found) if is_supplied(instance, order))


def test_volumes_are_found_exactly_where_there_are_any():
    """They keep to tank and stocks, and leave nothing over."""
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        sources, level = rng.integers(0, 3, 7), int(rng.integers(0, 11))
        loads, stocks = np.r_[rng.integers(0, level + 1), rng.integers(0, 11, 7)], rng.integers(4, 22, 3)
        volumes, overdraft = share_out(10, level, stocks.tolist(), sources.tolist(), loads.tolist())
        verdicts.append(overdraft == 0)
        assert verdicts[-1] == can_supply(10, level, tuple(stocks), tuple(sources), tuple(loads))
        assert np.maximum(np.bincount(sources, volumes, 3) - stocks, 0).sum() == pytest.approx(overdraft)
        leaving = level + np.cumsum(volumes) - loads.cumsum()[:-1]
        assert np.all((loads[1:] <= leaving) & (leaving <= 10))
        assert leaving[-1] == loads[-1]
    assert 40 < sum(verdicts) < 160


def test_product_is_carried_from_a_rich_depot_past_a_poor_one():
    """The rich one fills the tank and the poor one tops it up. The last stop takes only what is needed."""
    assert share_out(10, 0, [math.inf, 3], [0, 1, 0], [0, 6, 7, 4]) == ([10, 3, 4], 0)
    assert share_out(10, 0, [math.inf, 8], [1, 0, 1], [0, 2, 6, 10]) == ([2, 10, 6], 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_model_agrees_with_brute_force(seed):
    """With uneven costs, and by turns a start with some load, an end, and two nodes that share a stock."""
    rng, depots = np.random.default_rng(seed), 2 + (seed % 4 == 3)
    tracks, more = 5 - depots, {"sources": [0, 1, 0][:depots]}
    nodes, demands = 2 * tracks + depots, rng.integers(3, 10, tracks)
    if seed % 2:
        more |= {
            "start_cost": rng.integers(0, 99, nodes),
            "start_level": 2,
            "end_cost": rng.integers(0, 99, nodes),
        }
    total = demands.sum() - more.get("start_level", 0) + seed % 3
    stocks = [first := rng.integers(1, total), total - first]
    instance = Instance(10, demands, depots, rng.integers(0, 99, (nodes, nodes)), stocks=stocks, **more)
    exact = solve(instance, method="exact", iterations=0)
    assert exact.optimal
    assert exact.cost == brute_force(instance)


def test_the_annealer_finds_the_optimum_where_stocks_bind():
    """On 20 seeded instances whose best route without stocks is cheaper, and so cannot be supplied."""
    matched = 0
    for seed in range(100):
        plain, share = scattered(5, 2, 2.5, seed), np.random.default_rng(seed).uniform(0.15, 0.85)
        instance = with_stocks(plain, plain.demands.sum() * np.array([share, 1 - share + seed % 3 / 10]))
        if (found := solve(instance)).cost > solve(plain).cost + 1e-6:
            exact = solve(instance, method="exact", initial=found.order, iterations=0)
            assert exact.optimal
            assert checked_cost(instance, found.order) == pytest.approx(exact.cost)
            assert is_supplied(instance, found.order)
            if (matched := matched + 1) == 20:
                return
    pytest.fail("too few instances in which the stock binds")


def test_stocks_that_do_not_bind_change_nothing():
    """The very same order, also with stocks of just what that order takes."""
    plain = scenario(7)
    free = solve(plain, seed=3).order
    ample = with_stocks(plain, [1e9] * plain.depots)
    depots = [node - 2 * plain.tracks for node in free if node in plain.depot_nodes]
    tight = with_stocks(plain, np.bincount(depots, loading(ample, free).volumes, plain.depots))
    assert solve(ample, seed=3).order == solve(tight, seed=3).order == free


@pytest.mark.parametrize(
    "budget", [{"iterations": 600}, {"time_limit": 0.001}, {"method": "paper", "iterations": 50}]
)
def test_many_small_depots_are_all_emptied(budget):
    """Most hold less than a track takes, and together just enough. Any budget gives a route."""
    plain = scattered(20, 25, 4)
    instance = with_stocks(plain, plain.demands.sum() * np.random.default_rng(0).dirichlet([3] * 25))
    assert is_supplied(instance, solve(instance, **budget).order)


def test_a_seed_gives_one_route_on_any_number_of_threads():
    """As it does without stocks."""
    instance = with_stocks(scattered(30, 3, 4), [3, 5, math.inf])
    assert (
        solve(instance, threads=1, iterations=900).order == solve(instance, threads=3, iterations=900).order
    )


def test_too_little_stock_and_bad_stocks_are_refused():
    """The message gives the shortfall, or the value at fault."""
    plain = Instance(10, [6, 6], 2, np.ones((6, 6)))
    with pytest.raises(PlanningError, match=r"is 2\.5 more"):
        solve(with_stocks(plain, [4, 5.5]))
    for stocks, sources, message in (
        ([1, -1], None, r"stocks\[1\] is -1"),
        ([1], None, "one for each depot"),
        ([1, 1], [0, 2], "leave none out"),
    ):
        with pytest.raises(InputError, match=message):
            with_stocks(plain, stocks, sources=sources)


def test_solve_reads_stocks_and_prints_volumes(tmp_path):
    """The near depot has 3 of the 12 that are needed, and null is no limit."""
    cost = np.ones((6, 6))
    cost[5], cost[:, 5] = 9, 9
    content = {"capacity": 10, "demands": [6, 6], "depots": 2, "cost": cost.tolist(), "stocks": [3, None]}
    (tmp_path / "i.json").write_text(json.dumps(content))
    result = json.loads(CliRunner().invoke(command, [str(tmp_path / "i.json")]).stdout)
    assert (result["route"][::2], result["volumes"]) == ([5, 4, 4], [10, 2, 0])
