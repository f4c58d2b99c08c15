"""Doubts about the position and the boundary, over real DDS. Each test first drives a sound twin."""

import math
from dataclasses import replace

import pytest
import shapely
from drawn_plans import TANKER, Pen, planned, tracks
from ros_harness import require_ros

require_ros()

from driving_rig import Rig
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from field_route_planner.nodes.support.diagnostics import ERROR, OK, WARN


@pytest.fixture
def rig(ros):
    return Rig(ros, tracks(), period=0.1).set_off()


def assert_waits_for_start(rig):
    """All is well again, yet the machine stands with the implement off until it is told to go."""
    rig.wait(0.3)
    assert rig.wait(3) == 0
    assert not rig.implement[-1].data
    assert rig.start().success
    rig.drive_until(lambda: rig.working)


def drop_out(rig, seconds):
    for _ in range(round(seconds / rig.period)):
        rig.now += rig.period
        rig.until(lambda: True)
    rig.until(lambda: rig.speed == 0)


def test_a_machine_that_strayed_unseen_waits_for_start(rig):
    """A dropout alone ends by itself. One after which the machine is 3 m aside does not."""
    drop_out(rig, 2)
    rig.drive_until(lambda: rig.working)
    drop_out(rig, 2)
    assert rig.wait(1, lambda: rig.here(left=3)) == 0
    assert_waits_for_start(rig)


@pytest.mark.parametrize("left", [1.5, 3.0])
def test_a_start_off_the_route_is_not_kept(rig, left):
    """Whether only the follower or also the tracker finds the machine off it."""
    rig.wait(3, lambda: rig.here(left))
    refusal = rig.start()
    rig.wait(0.5, lambda: rig.here(left))
    assert_waits_for_start(rig)
    assert (refusal.success, "off the route" in refusal.message) == (False, True)


@pytest.mark.parametrize("jitter", [0.0, 0.03], ids=["frozen", "braked"])
def test_a_position_that_does_not_follow_the_commands(ros, jitter):
    """Half the commanded speed is only slip. With none, even `autostart` stands within 5 m and waits."""
    rig = Rig(ros, tracks(), period=0.1, autostart=True)
    rig.drive_until(lambda: rig.working)
    rig.wait(6, grip=0.5)
    assert rig.working
    booked = rig.progress[-1].area_done
    commanded = rig.wait(4, lambda: rig.here(jitter * math.sin(40 * rig.now)), grip=0)
    assert 0 < commanded < 5
    assert rig.progress[-1].area_done == pytest.approx(booked, abs=2)
    assert ros.diagnostic("tracker_node", "does not follow").level == ERROR
    assert_waits_for_start(rig)


def along_the_edge(machine, room):
    """One pass east, with the field's edge `room` metres to its right."""
    plan = Pen(machine).work(100).plan()
    return replace(plan, job=replace(plan.job, field=shapely.box(-20, -room, 120, 40)))


def slide(rig, start, end):
    """Sideways by 2 cm a position. Gives the offset, the speed and the implement's state at each."""
    seen = []
    for centimetres in range(start, end, 2 if end > start else -2):
        rig.step(lambda: rig.here(centimetres / 100))  # noqa: B023
        seen.append((centimetres / 100, rig.speed, rig.progress[-1].implement_on))
    return seen


def test_the_implement_is_shut_over_the_boundary(ros):
    """A slide of 0.9 m into the field changes nothing. Outwards, nothing lands 0.3 m over the edge."""
    rig = Rig(ros, along_the_edge(TANKER, 6), period=0.1).set_off()
    assert all(speed and is_on for _, speed, is_on in slide(rig, 0, 90) + slide(rig, 90, 0))
    outwards = slide(rig, 0, -90)
    assert -0.3 < min(left for left, _, is_on in outwards if is_on) < -0.1
    assert ros.diagnostic("tracker_node", "over the boundary").level == WARN
    assert rig.progress[-1].area_missed > 0
    assert slide(rig, -90, 0)[-1][2]


def test_the_vehicle_stands_before_it_leaves_its_ground(ros):
    """It is as wide as its implement, with 0.6 m of room: less than `max_cross_track` allows."""
    rig = Rig(ros, along_the_edge(replace(TANKER, width=3), 2.1), period=0.1).set_off()
    assert all(speed for _, speed, _ in slide(rig, 0, 80) + slide(rig, 80, -20))
    assert min(left for left, speed, _ in slide(rig, -20, -80) if speed) > -0.6
    slide(rig, -80, 0)
    assert_waits_for_start(rig)


def with_error(rig, variance):
    odom = rig.here()
    odom.pose.covariance[0] = odom.pose.covariance[7] = variance
    return odom


def test_a_stated_error_holds_the_machine(rig):
    """2 cm, zero and "unknown" are driven on. 3 m are not, until the error is small again."""
    for variance in (0.02**2, 0.0, -1.0):
        rig.wait(0.5, lambda: with_error(rig, variance))  # noqa: B023
        assert rig.working
    rig.wait(0.3, lambda: with_error(rig, 9.0))
    assert rig.wait(2, lambda: with_error(rig, 9.0)) == 0
    assert not rig.implement[-1].data
    assert rig.ros.diagnostic("tracker_node", "states an error").level == WARN
    rig.drive_until(lambda: rig.working)


def test_the_emergency_stop_latches(ros):
    """After `true`, neither clearing it nor `autostart` nor an early `start` drives the machine."""
    estop = ros.publisher(Bool, "estop", latched=True)
    estop.publish(Bool(data=False))
    rig = Rig(ros, tracks(), period=0.1, autostart=True)
    rig.drive_until(lambda: rig.working)
    estop.publish(Bool(data=True))
    rig.until(lambda: rig.speed == 0 and not rig.implement[-1].data)  # with no time passing
    assert ros.diagnostic("tracker_node", "emergency stop").level == ERROR
    assert not rig.start().success
    estop.publish(Bool(data=False))
    rig.until(lambda: "was pressed" in rig.reason and "was pressed" in rig.progress[-1].message, rig.here)
    assert_waits_for_start(rig)


def test_a_lone_outlier_is_dropped_and_a_lasting_jump_is_flagged(rig):
    """One position 1.5 m aside costs nothing. When they stay there, the machine stands and says why."""
    rig.wait(2)
    rig.step(lambda: rig.here(1.5))
    for _ in range(10):
        assert rig.working
        rig.step()
    assert rig.progress[-1].area_missed == 0
    rig.wait(0.5, lambda: rig.here(1.5))
    assert rig.speed == 0
    assert rig.ros.diagnostic("tracker_node", "jumped").level == WARN
    assert rig.ros.diagnostic("follower_node", "jumped").level == WARN


@pytest.mark.parametrize(("left", "turned"), [(1.5, 0), (0, math.pi)], ids=["beside", "facing away"])
def test_replan_works_where_the_message_names_it(ros, left, turned):
    """The new plan begins where the machine stands, and is driven after `start`."""
    rig = Rig(ros, planned(), period=0.1).set_off()
    rig.drive_until(lambda: rig.distance > 25)
    assert ros.call(Trigger, "pause").success
    drop_out(rig, 2)
    old = rig.progress[-1].plan_id
    rig.wait(1.5, lambda: rig.here(left, turned))
    assert "call replan" in rig.reason
    assert ros.diagnostic("follower_node", "call replan").level > OK
    assert ros.call(Trigger, "replan").success
    rig.until(lambda: rig.progress[-1].plan_id != old, lambda: rig.here(left, turned))
    rig.until(lambda: "waiting for start" in rig.reason, lambda: rig.here(left, turned))
    assert abs(rig.progress[-1].cross_track_error) < 0.01
    assert rig.start().success
    assert rig.wait(0.5, lambda: rig.here(left, turned), grip=0) > 0
