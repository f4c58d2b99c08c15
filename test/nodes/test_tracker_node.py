"""The tracker as a process, with no follower: a user publishes positions."""

import importlib.util
import math
from dataclasses import replace

import numpy as np
import pytest
from drawn_plans import TANKER, Pen, laps, tracks
from ros_harness import require_ros

require_ros()

from builtin_interfaces.msg import Time
from driving_rig import odometry
from nav_msgs.msg import Odometry, Path
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.srv import NameDepot


def start(ros, plan, **parameters):
    """The tracker, and its progress once it has the plan."""
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress = ros.listen(msg.Progress, "progress")
    tracker = ros.start("tracker_node", odom_timeout=600.0, **parameters)
    ros.wait_for(lambda: progress and progress[-1].plan_id)
    return tracker, progress


def repeat(ros, publisher, message, condition):
    ros.wait_for(lambda: publisher.publish(message) or ros.spin(0.05) or condition())


def test_a_burst_of_poses_reaches_the_end_through_the_refills(ros):
    """They come as fast as they can be sent, with no stamps. The tank falls and is filled three times."""
    index = PlanIndex(laps())
    odom, levels = ros.publisher(Odometry, "odom"), ros.listen(Float64, "tank_remaining")
    tracker, progress = start(ros, index.plan)
    repeat(ros, odom, odometry(0, 0, 0), lambda: progress[-1].state == msg.Progress.AT_STOP and levels)
    for pose in index.poses(np.linspace(0, index.length, 180)).tolist():
        odom.publish(odometry(*pose))
    repeat(ros, odom, odometry(0, 0, 0), lambda: progress[-1].fraction == 1)
    assert np.diff([message.fraction for message in progress]).min() >= 0
    assert progress[-1].area_done == pytest.approx(3600)
    assert (np.diff([level.data for level in levels]) > 1).sum() == 2
    assert not ros.call(Trigger, "replan").success
    assert tracker.interrupt() == 0


def test_the_leg_is_latched_and_named_in_progress(ros):
    """Best-effort odometry and a gauge that was latched beforehand both arrive."""
    ros.publisher(Float64, "tank_level", latched=True).publish(Float64(data=20.0))
    odom = ros.node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
    _, progress = start(ros, laps(), leg_length=50.0)
    repeat(ros, odom, odometry(0, 0, 0), lambda: progress[-1].state == msg.Progress.AT_STOP)
    legs = ros.listen(Path, "leg", latched=True)
    ros.wait_for(lambda: legs and legs[-1].header.stamp == progress[-1].leg_stamp)
    assert (legs[-1].header.frame_id, len(legs[-1].poses), legs[-1].poses[-1].pose.position.x) == (
        "map",
        201,
        50,
    )
    ros.wait_for(lambda: progress[-1].tank_remaining == 20)
    refusal = ros.call(NameDepot, "close_depot", NameDepot.Request(name="d7"))
    assert (refusal.success, "'d1'" in refusal.message) == (False, True)


def test_a_fix_is_placed_through_the_datum(ros):
    """0.0001 degrees east at 52 north are 6.87 m. A receiver with no fix is refused."""
    fixes = ros.publisher(NavSatFix, "fix")
    _, progress = start(ros, tracks(datum=Datum(52.0, 5.0)))
    fix = NavSatFix(latitude=52.0, longitude=5.0001, status=NavSatStatus(status=NavSatStatus.STATUS_FIX))
    repeat(ros, fixes, fix, lambda: progress[-1].distance > 0)
    assert progress[-1].distance == pytest.approx(6.868, abs=0.001)
    fix.status.status = NavSatStatus.STATUS_NO_FIX
    repeat(ros, fixes, fix, lambda: "no fix" in progress[-1].message)


@pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="tf2_ros is not installed")
def test_odometry_in_another_frame_goes_through_tf2(ros):
    """`odom` lies at (10, -2), turned a quarter left, so its (2, 3) is the map's (7, 0)."""
    from geometry_msgs.msg import TransformStamped
    from tf2_ros import StaticTransformBroadcaster

    odom, pose = ros.publisher(Odometry, "odom"), odometry(2, 3, -math.pi / 2, frame="odom")
    _, progress = start(ros, tracks())
    repeat(ros, odom, pose, lambda: "no transform" in progress[-1].message)
    link = TransformStamped(child_frame_id="odom")
    link.header.frame_id = "map"
    link.transform.translation.x, link.transform.translation.y = 10.0, -2.0
    link.transform.rotation.z = link.transform.rotation.w = math.sqrt(0.5)
    StaticTransformBroadcaster(ros.node).sendTransform(link)
    repeat(ros, odom, pose, lambda: progress[-1].distance > 0)
    assert (progress[-1].distance, progress[-1].cross_track_error) == pytest.approx((7, 0), abs=1e-6)


def test_a_damaged_state_file_is_named_and_kept(ros):
    """The tracker stays up and drives nothing, until the file is moved away."""
    state = ros.folder / "state.json"
    state.write_text('{"state_version": 1, "checks')
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(laps()))
    progress = ros.listen(msg.Progress, "progress")
    ros.start("tracker_node", state_file=str(state))
    status = ros.diagnostic("tracker_node", "damaged")
    assert (status.level, str(state) in status.message) == (status.ERROR, True)
    ros.wait_for(lambda: len(progress) > 10)
    assert {(message.state, message.implement_on) for message in progress} == {(msg.Progress.NO_PLAN, False)}
    assert state.read_text() == '{"state_version": 1, "checks'
    state.rename(ros.folder / "bad.json")
    ros.wait_for(lambda: progress[-1].plan_id and state.exists())


def test_a_misspelt_state_file_is_an_error(ros):
    """ROS would ignore the key, and nobody would know until the power failed."""
    ros.start("tracker_node", statefile="state.json")
    assert ros.diagnostic("tracker_node", "did you mean state_file?").level == b"\2"


def test_an_autopilot_is_slowed_for_a_turn_and_given_a_short_leg(ros):
    """It must be down to turning speed where the turn begins, drive 0.8 m back, and set off at a crawl."""
    index = PlanIndex(
        Pen(replace(TANKER, reverse=True)).straight(30).turn(45).straight(-0.8).straight(10).plan()
    )
    odom, clock = ros.publisher(Odometry, "odom"), ros.publisher(Clock, "/clock")
    _, progress = start(ros, index.plan, use_sim_time=True)

    def report(second, distance):
        now, pose = Time(sec=second), odometry(*index.pose_at(distance))
        pose.header.stamp = now
        ros.wait_for(lambda: clock.publish(Clock(clock=now)) or progress[-1].header.stamp == now)
        for _ in range(3):
            heard = len(progress)
            repeat(ros, odom, pose, lambda: len(progress) > heard)  # noqa: B023
        ros.wait_for(lambda: progress[-1].distance == pytest.approx(distance, abs=0.01))
        return progress[-1]

    cusp = index.cusps[0]
    speeds = [report(100 + metres, metres).speed for metres in range(0, 38, 2)]
    assert speeds[5] == TANKER.travel_speed
    assert TANKER.turn_speed < speeds[13] < 0.75 * TANKER.travel_speed
    assert max(speeds[15:]) <= TANKER.turn_speed
    assert not report(140, cusp - 0.2).leg_reverse
    backing = [report(second, cusp - 0.2) for second in (142, 144)]
    assert [(message.leg_reverse, message.speed) for message in backing] == [(True, 0.15)] * 2
