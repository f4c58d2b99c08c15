"""The rules of the Nav2 bridge, without ROS."""

import math

import numpy as np
import pytest

from field_route_planner.execution.control.leg_driver import LegDriver, NamedLeg
from field_route_planner.execution.status import Hold, Severity, State, Status
from field_route_planner.settings.driving import Nav2Settings

LINE = np.column_stack([np.arange(0, 50.25, 0.25), np.zeros(201)])


def under_way(**settings):
    driver = LegDriver(Nav2Settings(**settings))
    driver.start()
    driver.hear_leg(1, LINE)
    assert step(driver, 0.0) == 1
    return driver


def step(driver, now, state=State.WORKING, leg=1, leg_distance=0.0, **status):
    """The leg to drive, or the hold."""
    driver.hear_tracker(now, Status(state, "", **status), NamedLeg(leg, leg_distance))
    return driver.decide(now)


def at_stop(driver, now, **status):
    driver.hear_leg(2, LINE)
    return step(driver, now, State.AT_STOP, leg=2, **status)


def driven(verdict):
    return None if isinstance(verdict, Hold) else verdict


def test_it_stands_until_started_and_when_paused():
    """A leg alone moves nothing."""
    driver = LegDriver(Nav2Settings())
    driver.hear_leg(1, LINE)
    assert driven(step(driver, 0)) is None
    driver.start()
    assert step(driver, 1) == 1
    driver.rule.pause()
    assert driven(step(driver, 2)) is None


@pytest.mark.parametrize("now", [0.41, -100])
def test_a_silent_tracker_stops_it(now):
    """Silence is a fault, also across a clock that was set back, and the next report ends it."""
    driver = under_way()
    assert driver.decide(0.39) == 1
    verdict = driver.decide(now)
    assert (driven(verdict), verdict.severity) == (None, Severity.FAULT)
    assert step(driver, now) == 1


@pytest.mark.parametrize("points", [np.empty((0, 2)), np.array([[0, 0], [math.nan, 1]])])
def test_an_empty_or_damaged_leg_stops_it_without_a_report(points):
    """Stopping does not wait for the two topics to agree."""
    driver = under_way()
    driver.hear_leg(2, points)
    assert driven(driver.decide(0.01)) is None


@pytest.mark.parametrize("state", [State.NO_POSITION, State.FINISHED])
def test_a_report_stops_it_without_a_leg(state):
    """The last leg is not driven on once the tracker objects."""
    assert driven(step(under_way(), 0.1, state)) is None


@pytest.mark.parametrize("autostart", [False, True])
@pytest.mark.parametrize("state", [State.OFF_ROUTE, State.FINISHED])
def test_it_does_not_set_off_again_unasked(state, autostart):
    """A machine that was driven back to the route by hand, or is given its next job, waits for `start`."""
    driver = under_way(autostart=autostart)
    assert driven(step(driver, 1, state)) is None
    assert driven(step(driver, 2)) == (1 if autostart else None)


def test_start_holds_for_one_job():
    """A replan or a withdrawn plan needs no new `start`, but another field does."""
    driver = under_way()
    assert step(driver, 1, job_id="a", plan_id="1") == 1
    step(driver, 2, State.NO_POSITION)
    assert step(driver, 3, job_id="a", plan_id="2") == 1
    step(driver, 4, State.NO_POSITION)
    assert driven(step(driver, 5, job_id="b")) is None


def test_a_leg_and_its_report_may_arrive_in_either_order():
    """The old leg is kept until both are there, so the machine does not brake in the track."""
    driver = under_way()
    driver.hear_leg(2, LINE)
    assert driver.decide(0.1) == 1
    assert step(driver, 0.2, leg=2) == 2
    assert step(driver, 0.3, leg=3) == 2
    driver.hear_leg(3, LINE)
    assert driver.decide(0.4) == 3


def test_a_leg_that_never_arrives_stops_it():
    """An outdated leg is driven no longer than a silent tracker is trusted."""
    driver = under_way()
    assert step(driver, 0.3, leg=2) == 1
    assert driven(step(driver, 0.5, leg=2)) is None


def test_the_leg_after_a_stop_is_not_driven_before_its_report():
    """Only the report says that the machine is at a depot."""
    driver = under_way()
    driver.arrived(1, 0.1)
    driver.hear_leg(2, LINE)
    assert driven(driver.decide(0.1)) is None
    assert driven(at_stop(driver, 0.2)) is None


def test_a_full_gauge_ends_the_wait_for_good():
    """A gauge that sloshes below full, or a lost position, does not start the wait again."""
    driver = under_way()
    assert driven(at_stop(driver, 1000)) is None
    assert at_stop(driver, 1001, tank_full=True) == 2
    assert driven(step(driver, 1002, State.NO_POSITION)) is None
    assert at_stop(driver, 1003) == 2


def test_refill_done_counts_for_this_stop_only():
    """Neither an early call nor the last stop's call sends the machine off empty."""
    driver = under_way()
    assert not driver.rule.refill_done()
    assert driven(at_stop(driver, 1)) is None
    assert driver.rule.refill_done()
    assert at_stop(driver, 2) == 2
    assert driven(at_stop(driver, 3, distance=500)) is None
    driver.rule.refill_done()
    step(driver, 4, leg=2, distance=501)
    assert driven(at_stop(driver, 5, distance=502)) is None


def test_refill_seconds_count_from_arrival():
    """The wait is timed from the first report at the stop."""
    driver = under_way(refill_seconds=30)
    assert [driven(at_stop(driver, now)) for now in (100, 129.9, 130)] == [None, None, 2]


@pytest.mark.parametrize("end", ["arrived", "beside the goal", "next leg"])
def test_the_last_metre_to_a_stop_is_driven(end):
    """The leg goes on until Nav2 ends it or the machine is there. Only then does the refill's time run."""
    driver = under_way(refill_seconds=5)
    for now, left in ((1, 1.0), (4, 0.3)):
        assert step(driver, now, State.AT_STOP, distance_to_stop=left) == 1
    if end == "arrived":
        driver.arrived(1, 4)
    if end != "next leg":
        left = 0.2 if end == "arrived" else 0.05
        assert "refilling" in step(driver, 4, State.AT_STOP, distance_to_stop=left).reason
    assert [driven(at_stop(driver, now, distance_to_stop=0.2)) for now in (4, 8.9, 9)] == [None, None, 2]


def test_a_machine_that_stands_near_a_stop_is_not_moved_up_to_it():
    """A hose may be attached by the time that it is started again."""
    driver = under_way()
    driver.rule.pause()
    step(driver, 1, State.AT_STOP, distance_to_stop=0.8)
    driver.start()
    assert driven(step(driver, 2, State.AT_STOP, distance_to_stop=0.8)) is None


def test_a_finished_leg_is_not_sent_again():
    """Nav2 would back up to the goal. If no next leg comes, the reason names the two tolerances."""
    driver = under_way()
    driver.arrived(1, 1)
    assert step(driver, 2).severity == Severity.NORMAL
    verdict = step(driver, 7)
    assert (driven(verdict), verdict.severity) == (None, Severity.FAULT)
    assert "xy_goal_tolerance" in verdict.reason


def test_failures_at_one_spot_are_limited():
    """After its retries the bridge waits for an operator, and says why."""
    driver = under_way(retries=2, retry_seconds=2)
    for now in (10, 20):
        driver.failed("stuck", now)
        assert [driven(step(driver, now + wait)) for wait in (1.9, 2)] == [None, 1]
    driver.failed("stuck", 30)
    verdict = step(driver, 1000)
    assert (driven(verdict), verdict.severity) == (None, Severity.FAULT)
    assert "stuck" in verdict.reason
    driver.start()
    assert step(driver, 1001) == 1


def test_failures_far_apart_do_not_add_up():
    """A day's occasional aborts never end the job."""
    driver = under_way(retries=1, retry_seconds=0)
    for now in range(1, 10):
        driver.failed("stuck", now)
        assert step(driver, now, distance=10 * now) == 1


@pytest.mark.parametrize(("distance", "first"), [(99, 0), (100, 0), (120.1, 80), (170, 199)])
def test_a_late_leg_is_cut_at_the_machine(distance, first):
    """It begins just behind the machine, and keeps the two poses that Nav2 needs."""
    driver = under_way()
    step(driver, 1, distance=distance, leg_distance=100)
    assert driver.first_pose() == first


@pytest.mark.parametrize(("is_frozen", "driven_metres"), [(False, 10.0), (True, 2.25)])
def test_it_stands_when_the_autopilots_position_freezes(is_frozen, driven_metres):
    """The metres to the goal stay the same while the tracker sees the machine move. `start` ends the hold."""
    driver = under_way(autostart=True)
    for metres in np.arange(0, 10.25, 0.25):
        step(driver, metres, distance=metres)
        driver.hear_feedback(50.0 if is_frozen else 50.0 - metres // 1)
        if isinstance(verdict := driver.decide(metres), Hold):
            assert "check the transform" in verdict.reason
            break
    assert metres == driven_metres
    driver.start()
    driver.hear_feedback(50.0)
    assert step(driver, metres, distance=metres) == 1
