"""The pieces of route that an autopilot gets."""

import math

import numpy as np
import pytest
from drawn_plans import ROBOT, TANKER, Pen, laps, shunts, tracks

from field_route_planner.execution.control.legs import Legs, make_leg
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import State, Status


def legs_of(index, length=100.0, short=0.3):
    """Drive as Nav2 does: to a little short of each halt, and then stand."""
    legs, seen, distance = Legs(1.0, length), [], 0.0
    standing = True
    while True:
        if legs.update(index, Status(State.TRAVELLING, "", distance=distance), standing):
            if legs.current is None:
                return seen
            seen.append(legs.current)
            distance = legs.current.start
        standing = legs.current.halts and distance >= legs.current.end - short - 0.1
        distance += 0.0 if standing else 0.1
        assert distance < legs.current.end, "the machine reached the end of a leg that was to be replaced"


@pytest.mark.parametrize("plan", [laps(), tracks(), laps(ROBOT, length=5), shunts()])
@pytest.mark.parametrize("length", [20, 100, 5000])
def test_legs_cover_the_route_and_end_at_every_halt(plan, length):
    """Each is dense, goes one way, and does not pass near its own end."""
    index = PlanIndex(plan)
    legs = legs_of(index, length)
    assert sorted({leg.end for leg in legs if leg.halts}) == [halt for halt in index.halts if halt > 0]
    for leg in legs:
        moves = np.diff(leg.poses[:, :2], axis=0)
        assert np.hypot(*moves.T).max() <= 0.2501
        ahead = moves[:, 0] * np.cos(leg.poses[1:, 2]) + moves[:, 1] * np.sin(leg.poses[1:, 2])
        assert (ahead < 0).all() if leg.reverse else (ahead > 0).all()
        assert (np.hypot(*(leg.poses[:-20, :2] - leg.poses[-1, :2]).T) >= 2).all()


def test_a_leg_round_a_loop_is_cut_before_it_closes():
    """Nav2 would take a leg that ends where it starts as done at once."""
    index = PlanIndex(Pen(TANKER).stop().turn(360).stop().plan())
    leg = make_leg(index, 0.0, math.inf)
    assert not leg.halts
    assert index.length - 2.5 < leg.end < index.length - 2


def test_there_is_no_leg_past_a_handover_or_off_the_route():
    """The leg ends at `hold_at`, and is withdrawn while the machine stands there or is lost."""
    index, legs = PlanIndex(tracks()), Legs(1.0)
    assert legs.update(index, Status(State.WORKING, "", distance=10, hold_at=26), standing=False)
    assert (legs.current.end, legs.current.halts) == (26, True)
    assert legs.update(index, Status(State.WORKING, "", distance=25.8, hold_at=26), standing=True)
    assert legs.current is None
    assert legs.update(index, Status(State.WORKING, "", distance=25.8), standing=True)
    assert legs.update(index, Status(State.OFF_ROUTE, "", distance=25.8), standing=True)
    assert legs.current is None
