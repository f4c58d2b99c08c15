"""Whatever is malformed gets an error that names the cause, and never reaches the search."""

import math

import numpy as np
import pytest

from field_route_planner import InputError
from field_route_planner.routing import Instance, _kernel, solve

GOOD = {"capacity": 10, "demands": [6, 7], "depots": 1, "cost": np.ones((5, 5))}


def cost_with(value):
    cost = np.ones((5, 5)).tolist()
    cost[1][3] = value
    return cost


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": np.ones((4, 5))}, "4 x 5 values, but 2 tracks and 1 depots need 5 x 5"),
        ({"cost": np.ones(25)}, "need 5 x 5"),
        ({"cost": 3}, "need 5 x 5"),
        ({"cost": [[1] * 5] * 4 + [[1]]}, "rows of cost differ in length"),
        ({"cost": cost_with(math.nan)}, r"cost\[1\]\[3\] is nan"),
        ({"cost": cost_with(-1)}, r"cost\[1\]\[3\] is -1"),
        ({"cost": cost_with(-math.inf)}, "is -inf"),
        ({"cost": cost_with(1e300)}, "from 0 to 1e"),
        ({"cost": cost_with("7")}, "not a number"),
        ({"cost": cost_with(None)}, "not a number"),
        ({"demands": [6, 11]}, "track 1 has a demand of 11, above the capacity of 10"),
        ({"demands": [6, -1]}, r"demands\[1\] is -1"),
        ({"demands": [6, math.nan]}, r"demands\[1\] is nan"),
        ({"demands": [6, math.inf], "capacity": math.inf}, r"demands\[1\] is inf"),
        ({"demands": [[6, 7]]}, "one number per track"),
        ({"demands": np.zeros(10_001)}, "10,000 at most"),
        ({"capacity": -1}, "capacity is -1"),
        ({"capacity": math.nan}, "capacity is nan"),
        ({"capacity": "full"}, "capacity is 'full'"),
        ({"depots": 1.5}, "whole number"),
        ({"depots": True}, "depots is True"),
        ({"depots": -1}, "depots is -1"),
        ({"depots": 0, "cost": np.ones((4, 4))}, "there is no depot"),
        ({"start_level": 11}, "start_level is 11"),
        ({"start_cost": [0] * 4}, "start_cost has 4 values"),
        ({"end_cost": [0, 0, 0, 0, math.nan]}, r"end_cost\[4\] is nan"),
    ],
)
def test_a_malformed_instance(change, message):
    """The message says where the fault is."""
    with pytest.raises(InputError, match=message):
        Instance(**GOOD | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "magic"}, "anneal, paper, exact"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 2**64}, "seed is"),
        ({"seed": 0.5}, "whole number"),
        ({"iterations": -1}, "iterations is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"time_limit": 0}, "time_limit is 0"),
        ({"time_limit": math.nan}, "time_limit is nan"),
        ({"initial": [4, 0, 4]}, "leaves out track 1"),
        ({"initial": [4, 0, 4, 1, 4]}, "works track 0 twice"),
        ({"initial": [4, 0, 2, 4]}, "runs dry on track 1"),
        ({"initial": [4, 0, 5]}, "not a node"),
        ({"initial": [4, 4, 0, 4, 2, 4]}, "straight to another"),
    ],
)
def test_a_bad_request(arguments, message):
    """It is refused before any search."""
    with pytest.raises(InputError, match=message):
        solve(Instance(**GOOD), **arguments)


@pytest.mark.parametrize("method", ["anneal", "paper", "exact"])
@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (Instance(1, [], 0, []), 0),
        (Instance(1, [], 2, np.ones((2, 2))), 0),
        (Instance(1, [1], 0, np.ones((2, 2))), 0),
        (Instance(0, [0, 0], 1, np.ones((5, 5))), 3),
        (Instance(1, [1, 1], 1, np.zeros((5, 5))), 0),
        (Instance(1, [1, 1], 1, np.full((5, 5), 1e12)), 4e12),
        (Instance(math.inf, [1, 1], 1, np.ones((5, 5)), np.ones(5), 1), 4),
    ],
)
def test_degenerate_instances_are_solved(instance, cost, method):
    """No tracks, one track, no tank, no cost, the largest cost, and an endless tank that starts low."""
    assert solve(instance, method=method, iterations=500).cost == cost


@pytest.mark.parametrize(
    "change",
    [
        {"cost": np.ones((4, 4))},
        {"cost": cost_with(math.nan)},
        {"cost": cost_with(-1)},
        {"cost": cost_with(1e300)},
        {"demands": []},
        {"demands": [1, 1, 1]},
        {"demands": [1, math.nan]},
        {"demands": [1, 11]},
        {"capacity": math.nan},
        {"start_level": -1},
        {"end_cost": [0]},
        {"initial": [0, 0]},
        {"initial": [0]},
        {"initial": [0, -2]},
        {"iterations": math.inf},
        {"seconds": math.nan},
        {"threads": 0},
    ],
)
def test_the_kernel_checks_for_itself(change):
    """An array that is changed after the instance was made cannot crash it either."""
    arguments = {"capacity": 10, "start_level": 10, "demands": [6, 7], "cost": np.ones((5, 5)), "initial": []}
    arguments |= {"start_cost": np.ones(5), "end_cost": np.ones(5), "report": lambda _: None}
    arguments |= {"seed": 0, "iterations": 100, "seconds": math.inf, "threads": 1}
    assert len(_kernel.anneal(**arguments)) == 3
    with pytest.raises(ValueError, match=r"\w+"):
        _kernel.anneal(**arguments | change)
