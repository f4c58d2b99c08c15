"""Each reason to stop, over real DDS: zero speed and the implement off within 0.5 s of simulated time."""

import importlib.util
import math

import pytest
from drawn_plans import TANKER, Pen, tracks
from ros_harness import require_ros

require_ros()

from driving_rig import Rig, odometry
from geometry_msgs.msg import Twist
from std_srvs.srv import Trigger

from field_route_planner.nodes.support.convert import plan_to_msg, withdrawn_plan
from field_route_planner.nodes.support.stamps import seconds


@pytest.fixture
def rig(ros):
    rig = Rig(ros, tracks(), autostart=True)
    rig.drive_until(lambda: rig.working)
    return rig


def assert_stops(rig, reason, odom=None, tracked=True):
    """Time moves on by 0.45 s and then stands, so a stop that needs longer never comes."""
    began, first = rig.now, len(rig.commands)
    for _ in range(9):
        if odom:
            rig.step(odom, tracked)
        else:
            rig.now += 0.05
    rig.until(lambda: rig.speed == 0 and not rig.implement[-1].data and reason in rig.states[-1].reason)
    zero = next(command for command in rig.commands[first:] if command.twist == Twist())
    assert seconds(zero.header.stamp) - began <= 0.5


def test_stale_odometry(rig):
    """None comes; and when it comes again the machine goes on."""
    assert_stops(rig, "stale")
    rig.drive_until(lambda: rig.working)


def test_odometry_with_a_frozen_stamp(rig):
    """A driver that repeats its last message is as bad as a silent one."""
    last = rig.here()
    for _ in range(9):
        rig.now += 0.05
        rig.odom.publish(last)
    rig.until(lambda: "stale" in rig.states[-1].reason, lambda: last)
    rig.until(lambda: rig.speed == 0 and not rig.implement[-1].data, lambda: last)


def test_invalid_odometry(rig):
    """A NaN position, an empty quaternion and a foreign frame are each named."""

    def without_orientation():
        odom = rig.here()
        odom.pose.pose.orientation.w = 0.0
        return odom

    faults = {
        "NaN": lambda: odometry(math.nan, 0, 0, rig.now),
        "quaternion": without_orientation,
        "frame 'utm' and the plan in 'map'": lambda: odometry(rig.distance, 0, 0, rig.now, "utm"),
    }
    for reason, odom in faults.items():
        rig.drive_until(lambda: rig.working)
        assert_stops(rig, reason, odom)


def test_too_far_off_the_route(rig):
    """1.1 m is over the follower's limit, but not the tracker's. It slides, as a jump is another fault."""
    for step in range(20):
        rig.step(lambda: rig.here(0.05 * step))  # noqa: B023
    assert rig.working
    assert_stops(rig, "off the route", lambda: rig.here(1.1))


def test_the_tracker_falls_silent(rig):
    """It is killed with the implement on, so the follower must switch that off."""
    rig.tracker.kill()
    assert_stops(rig, "tracker is silent", rig.here, tracked=False)


def test_the_plan_is_withdrawn(rig):
    """The machine stands; with the same plan back, it goes on from where it was."""
    rig.plan_out.publish(withdrawn_plan("test"))
    rig.until(lambda: "withdrawn" in rig.states[-1].reason)
    assert_stops(rig, "withdrawn", rig.here)
    rig.plan_out.publish(plan_to_msg(rig.index.plan))
    rig.drive_until(lambda: rig.working)
    assert rig.progress[-1].distance == pytest.approx(rig.distance, abs=0.1)


def test_the_follower_shuts_down(rig):
    """Its last words are zero and off, with no time passing, and it exits cleanly."""
    assert rig.follower.interrupt() == 0
    rig.ros.wait_for(lambda: rig.speed == 0 and not rig.implement[-1].data)
    assert rig.tracker.interrupt() == 0
    assert "Traceback" not in rig.follower.output + rig.tracker.output


def test_the_follower_is_killed(rig):
    """It can say nothing, so the tracker switches the implement off."""
    rig.follower.kill()
    rig.now += 0.45
    rig.until(lambda: not rig.implement[-1].data, rig.here)
    assert rig.progress[-1].state == rig.progress[-1].WORKING


def test_start_pause_and_refill_done(ros):
    """The machine stands until started, stands when paused, and waits at a stop for the word."""
    rig = Rig(ros, Pen(TANKER).stop().work(2).stop().work(20).stop().plan())
    rig.drive_until(lambda: rig.states and rig.states[-1].reason == "waiting for start")
    assert not any(command.twist.linear.x for command in rig.commands)
    assert ros.call(Trigger, "start").success
    rig.drive_until(lambda: "refilling" in rig.states[-1].reason)
    assert rig.distance == pytest.approx(2, abs=0.1)
    assert_stops(rig, "refilling", rig.here)
    assert ros.call(Trigger, "refill_done").success
    rig.drive_until(lambda: rig.distance > 3.2)
    assert not ros.call(Trigger, "refill_done").success
    assert rig.working
    assert ros.call(Trigger, "pause").success
    assert_stops(rig, "waiting for start", rig.here)


def test_a_bad_parameter_holds_the_machine_until_it_is_put_right(ros):
    """The node stays up, and names the parameter."""
    rig = Rig(ros, tracks(), autostart=True, acceleration=-1.0)
    rig.drive_until(lambda: rig.states and "acceleration" in rig.states[-1].reason)
    assert ros.set_parameters("follower_node", acceleration=1.0).successful
    rig.drive_until(lambda: rig.working)


@pytest.mark.skipif(not importlib.util.find_spec("ackermann_msgs"), reason="ackermann_msgs is not installed")
def test_the_ackermann_command_holds_the_steering_angle(ros):
    """On a circle of 9.45 m, a wheelbase of 3 m needs 0.307 rad."""
    from ackermann_msgs.msg import AckermannDriveStamped

    drives = ros.listen(AckermannDriveStamped, "ackermann_cmd")
    rig = Rig(ros, Pen(TANKER).turn(90).plan(), autostart=True, wheelbase=3.0)
    rig.drive_until(lambda: rig.distance > 1.5)
    assert drives[-1].drive.steering_angle == pytest.approx(0.307, abs=0.01)
    assert drives[-1].drive.speed == pytest.approx(rig.speed, abs=0.05)
