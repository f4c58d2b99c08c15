"""The tracker on drawn plans, fed positions by hand."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from drawn_plans import ROBOT, TANKER, Pen, laps, shunts, tracks

from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import State
from field_route_planner.execution.tracking.tracker import Tracker


class Feed:
    """Gives a tracker positions, 20 a second unless told otherwise."""

    def __init__(self, plan, period=0.05):
        self.index, self.period, self.now = PlanIndex(plan), period, 0.0
        self.tracker = Tracker(self.index)

    def at(self, x, y, yaw=None):
        self.now += self.period
        self.tracker.status(self.now - 1e-3)  # the node's heartbeat
        self.tracker.observe(self.now, x, y, yaw)
        return self.tracker.status(self.now)

    def along(self, start, end, spacing=0.25, left=0.0, with_yaw=True):
        distances = np.r_[np.arange(start, end, spacing), end]
        return [
            self.at(x - left * math.sin(yaw), y + left * math.cos(yaw), yaw if with_yaw else None)
            for x, y, yaw in self.index.poses(distances).tolist()
        ]

    def wait(self, seconds):
        self.now += seconds
        return self.tracker.status(self.now)


@pytest.mark.parametrize(
    "plan", [laps(), tracks(), tracks(ROBOT), shunts()], ids=["laps", "loops", "robot", "cusps"]
)
def test_progress_is_the_distance_driven(plan):
    """Where the route repeats, crosses or folds back on itself, noisy positions give the true distance."""
    feed, noise = Feed(plan), random.Random(1)
    distances = np.arange(0, feed.index.length, 0.1)
    found = [
        feed.at(x + noise.gauss(0, 0.02), y + noise.gauss(0, 0.02), yaw).distance
        for x, y, yaw in feed.index.poses(distances).tolist()
    ]
    assert np.diff(found).min() >= 0
    assert np.abs(found - distances).max() < 0.35


@pytest.mark.parametrize("with_yaw", [True, False])
@pytest.mark.parametrize("spacing", [0.5, 3, 11, 37, 90])
@pytest.mark.parametrize(
    "plan", [laps(), tracks(), tracks(ROBOT), shunts()], ids=["laps", "loops", "robot", "cusps"]
)
def test_a_replay_at_any_spacing_finishes(plan, spacing, with_yaw):
    """Sparse poses along the path book all of the work, with or without an orientation."""
    feed = Feed(plan)
    feed.along(0, feed.index.length, spacing, with_yaw=with_yaw)
    status = feed.wait(0.3)
    assert (status.state, status.fraction) == (State.FINISHED, 1.0)
    assert status.area_done == pytest.approx(plan.machine.width * feed.index.worked(0, feed.index.length))


def test_a_replay_of_the_plans_own_points_finishes():
    """Strides that change from half a metre to a whole straight are followed."""
    feed = Feed(laps())
    for step in feed.index.plan.steps:
        for x, y in step.points.tolist():
            feed.at(x, y)
    status = feed.wait(0.3)
    assert (status.fraction, status.area_missed) == (1.0, 0)


def test_a_slow_source_is_not_stale_between_its_positions():
    """With a position every three seconds, only the first interval counts as a gap."""
    feed = Feed(laps(count=1), period=3.0)
    assert feed.along(0, feed.index.length, 2.0)[-1].area_done == pytest.approx(1200)


def test_a_replay_whose_start_was_lost_is_found():
    """The first 40 m never arrive, as when DDS is still connecting. They are not booked."""
    feed = Feed(laps())
    last = feed.along(40, feed.index.length)[-1]
    assert last.fraction == 1
    assert last.area_missed >= 30 * 12


def test_a_route_that_ends_where_it_starts_is_not_finished_at_once():
    """Neither standing at the start nor driving up to it along the last stretch makes progress."""
    feed = Feed(laps())
    end = feed.index.length
    statuses = feed.along(end - 60, end) + [feed.at(0, 0, 0) for _ in range(100)]
    assert max(status.distance for status in statuses) < 0.01
    assert statuses[-1].state == State.AT_STOP


@pytest.mark.parametrize(("jump", "yaw"), [((40, 0), 0.0), ((0, 12), 0.0), ((0, 12), None), ((0, 500), 0.0)])
def test_one_wild_position_moves_nothing(jump, yaw):
    """A glitch along the track, onto the next one or out of the field is forgotten."""
    feed = Feed(tracks(length=100))
    feed.along(0, 50)
    assert feed.at(50 + jump[0], jump[1], yaw).distance == pytest.approx(50, abs=0.26)
    status = feed.along(50.25, 52)[-1]
    assert (status.state, status.distance) == (State.WORKING, pytest.approx(52))


def test_ground_passed_off_the_route_is_missed():
    """The implement is off beside the track, and progress resumes where the machine comes back."""
    feed = Feed(tracks())
    feed.along(0, 20)
    away = feed.along(20.25, 50, left=4.0)[1:]  # the first might be an outlier
    assert {(status.state, status.implement_on) for status in away} == {(State.OFF_ROUTE, False)}
    assert away[0].cross_track_error == pytest.approx(4.0, abs=0.01)
    back = feed.along(50, 60)[-1]
    assert (back.state, back.implement_on) == (State.WORKING, True)
    assert (back.area_done, back.area_missed) == pytest.approx((30 * 12, 30 * 12), abs=7)


def test_rolling_back_treats_nothing_twice():
    """Progress stays, and the implement stays off until the machine is on new ground."""
    feed = Feed(tracks())
    feed.along(0, 20)
    status = feed.at(18.5, 0, 0)
    assert (status.distance, status.implement_on) == (pytest.approx(20), False)
    assert feed.along(18.5, 21)[-1].implement_on


@pytest.mark.parametrize("position", [(math.nan, 0, 0), (0, math.inf, 0), (20, 0, math.nan), (1e300, 0, 0)])
def test_an_invalid_position_switches_the_implement_off(position):
    """NaN, infinity and absurd values are named, and the next good position is taken."""
    feed = Feed(tracks())
    feed.along(0, 20)
    status = feed.at(*position)
    assert (status.state, status.implement_on) == (State.NO_POSITION, False)
    assert "NaN" in status.message
    assert feed.at(20.1, 0, 0).state == State.WORKING


def test_stale_positions_are_reported():
    """After the timeout the state says so, and what was driven meanwhile is not booked."""
    feed = Feed(tracks())
    feed.along(0, 20)
    assert feed.wait(0.9).implement_on
    status = feed.wait(0.2)
    assert (status.state, status.implement_on, "stale" in status.message) == (State.NO_POSITION, False, True)
    assert feed.at(22, 0, 0).area_missed == pytest.approx(24)


def test_without_a_gauge_the_tank_is_refilled_on_driving_on():
    """100 m of work take 2.04 m3. The level stays down at the stop, and is full after it."""
    feed = Feed(laps())
    stop = feed.index.stops[1].distance
    status = feed.along(0, stop)[-1]
    assert (status.state, status.depot, status.tank_full) == (State.AT_STOP, "d1", False)
    assert status.tank_remaining == pytest.approx(25 - 2.04)
    assert feed.along(stop, stop + 2)[-1].tank_remaining == 25


def test_with_a_gauge_a_stop_refills_nothing_by_itself():
    """A machine that drives through its stop keeps the level that the gauge shows."""
    feed = Feed(laps())
    stop = feed.index.stops[1].distance
    feed.along(0, stop)
    feed.tracker.read_gauge(feed.now, 7.0)
    assert feed.along(stop, stop + 2)[-1].tank_remaining == 7.0


def test_ground_passed_with_an_empty_tank_is_missed():
    """When the gauge shows nothing, the implement goes off and no area is booked."""
    feed = Feed(laps())
    feed.along(0, 40)
    feed.tracker.read_gauge(feed.now, 0.0)
    status = feed.along(40, 60)[-1]
    assert (status.state, status.implement_on) == (State.TANK_EMPTY, False)
    assert (status.area_done, status.area_missed) == pytest.approx((30 * 12, 20 * 12))


def test_a_plan_to_the_last_drop_is_worked_to_its_end():
    """With no gauge, an estimate that reaches zero does not switch the implement off."""
    feed = Feed(laps(replace(TANKER, capacity=2.04)))
    assert feed.along(0, feed.index.length)[-1].area_missed == 0


def test_the_implement_needs_a_driving_follower_once_there_is_one():
    """It goes off when the follower stands or falls silent."""
    feed = Feed(tracks())
    feed.along(0, 10)
    feed.tracker.driver.hear_state(feed.now, driving=False)
    assert not feed.wait(0).implement_on
    feed.tracker.driver.hear_state(feed.now, driving=True)
    assert feed.wait(0.25).implement_on
    assert not feed.wait(0.1).implement_on


def test_an_autopilot_may_stop_a_little_short_of_the_end():
    """Standing within the tolerance finishes the job; driving there does not yet."""
    feed = Feed(Pen(TANKER).work(30).plan())
    assert feed.along(0, 29.5)[-1].state == State.WORKING
    assert [feed.at(29.5, 0, 0) for _ in range(25)][-1].fraction == 1


def test_a_late_answer_of_the_follower_does_not_switch_the_implement_off():
    """With four positions a second, its answer to the last one may come just after the next."""
    feed = Feed(tracks(), period=0.25)
    for metres in range(50):
        feed.tracker.driver.hear_state(feed.now - 0.25 * (metres > 5), driving=True)
        status = feed.at(metres, 0, 0)
    assert (status.implement_on, status.area_missed) == (True, 0)
    assert not feed.wait(0.25).implement_on


@pytest.mark.parametrize("reading", [12_000.0, -20.0, math.nan])
def test_a_gauge_in_another_unit_is_named_and_ignored(reading):
    """Litres for cubic metres would pass for a full tank."""
    feed = Feed(tracks())
    feed.tracker.read_gauge(0.0, 12.0)
    feed.tracker.read_gauge(0.1, reading)
    assert "unit of capacity" in feed.tracker.tank.problem
    assert feed.at(0, 0).tank_remaining == 12
    feed.tracker.read_gauge(0.2, 12.0)
    assert feed.tracker.tank.problem is None


@pytest.mark.parametrize("short", [0.2, 0.5, 0.95])
@pytest.mark.parametrize("machine", [TANKER, ROBOT], ids=["tanker", "robot"])
@pytest.mark.parametrize("number", range(4))
def test_a_machine_may_turn_back_short_of_a_cusp(machine, short, number):
    """An autopilot ends a leg anywhere within `stop_tolerance`. At a crawl, the way back is still found."""
    feed = Feed(shunts(machine))
    cusp = feed.index.cusps[number]
    onward = min(cusp + 4, feed.index.next_halt(cusp) - 0.2)
    feed.along(0, cusp - short, spacing=0.05)
    feed.wait(0.5)
    reports = feed.along(cusp + min(short, (onward - cusp) / 2), onward, spacing=0.01)
    assert State.OFF_ROUTE not in {report.state for report in reports}
    assert reports[-1].distance == pytest.approx(onward, abs=0.05)
