"""Antennas, latency and slow steering through the real nodes."""

import importlib.util
import math

import numpy as np
import pytest
import shapely
from drawn_plans import TANKER, Pen
from ros_harness import require_ros

require_ros()

from driving_rig import Rig, odometry
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.nodes.support.convert import plan_to_msg

ANTENNA = {"antenna_ahead": 1.2, "antenna_left": 0.4}
STRAIGHT = Pen(TANKER).work(50).plan()


@pytest.mark.parametrize("position", ["odom", "fix"])
def test_an_offset_antenna_latency_and_slow_steering_through_the_nodes(ros, position):
    """Tracker and follower are told only where the antenna is. The follower says what to configure."""
    plan = Pen(TANKER).work(12).turn(45).work(15).plan(Datum(52.0, 5.0))
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress, truth = ros.listen(msg.Progress, "progress"), ros.listen(Odometry, "ground_truth")
    ros.start("tracker_node", use_sim_time=True, **ANTENNA)
    ros.start("follower_node", use_sim_time=True, autostart=True, **ANTENNA)
    machine = {"latency": 0.4, "slower_steering": 3.0, "position": position, **ANTENNA}
    ros.start("simulator_node", time_scale=1000.0, step=0.1, **machine)
    ros.wait_for(lambda: progress and progress[-1].fraction == 1, timeout=180)
    path = np.array([(odom.pose.pose.position.x, odom.pose.pose.position.y) for odom in truth])
    route = shapely.LineString(np.vstack([step.points for step in plan.steps]))
    assert shapely.distance(shapely.points(path), route).max() < 0.3
    assert path[-1] == pytest.approx(plan.steps[-1].points[-1], abs=0.2)
    status = ros.diagnostic("follower_node", "slower than configured")
    values = {value.key: float(value.value) for value in status.values}
    assert values["latency"] == pytest.approx(0.4, abs=0.11)
    assert values["steering_lag"] + values["steering_delay"] > 0.6


def on_the_roof(rig):
    """The machine is on its route, rolled and pitched. The receiver is 3 m up, and turned to the left."""
    machine = Rotation.from_euler("xy", [0.1, 0.05])
    x, y, z = machine.apply([1.2, 0.4, 3.0])
    odom = odometry(rig.distance + x, y, 0, rig.now)
    odom.child_frame_id, odom.pose.pose.position.z = "gps", z
    turn = odom.pose.pose.orientation
    turn.x, turn.y, turn.z, turn.w = (machine * Rotation.from_euler("z", math.pi / 2)).as_quat()
    return odom


def assert_on_the_route(rig):
    for _ in range(20):
        rig.step(lambda: on_the_roof(rig))
    while not rig.working:
        assert rig.now < 130, rig.reason
        rig.step(lambda: on_the_roof(rig))
    assert rig.progress[-1].cross_track_error == pytest.approx(0, abs=0.005)
    assert rig.progress[-1].distance == pytest.approx(rig.distance, abs=0.05)
    assert rig.commands[-1].twist.angular.z == pytest.approx(0, abs=0.005)


def test_the_parameters_bring_a_roof_antenna_down_to_the_axle(ros):
    """Without its height, the slope would put the machine 0.3 m to the right."""
    mounted = {**ANTENNA, "antenna_height": 3.0, "antenna_yaw": 90.0}
    assert_on_the_route(Rig(ros, STRAIGHT, tracker=mounted, autostart=True, **mounted))


@pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="tf2_ros is not installed")
def test_so_does_a_transform_to_the_child_frame(ros):
    """No parameter is set."""
    from geometry_msgs.msg import TransformStamped
    from tf2_ros import StaticTransformBroadcaster

    link = TransformStamped(child_frame_id="gps")
    link.header.frame_id, shift, turn = "base_link", link.transform.translation, link.transform.rotation
    shift.x, shift.y, shift.z = 1.2, 0.4, 3.0
    turn.z = turn.w = math.sqrt(0.5)
    StaticTransformBroadcaster(ros.node).sendTransform(link)
    assert_on_the_route(Rig(ros, STRAIGHT, autostart=True))


def test_a_child_frame_of_unknown_place_is_driven_with_a_warning(ros):
    """That is what the first release made of it. Naming it as `base_frame` ends the warning."""
    rig = Rig(ros, STRAIGHT, autostart=True)
    plain = rig.here

    def here():
        odom = plain()
        odom.child_frame_id = "base_footprint"
        return odom

    rig.here = here
    rig.drive_until(lambda: rig.working)
    for node in ("tracker_node", "follower_node"):
        status = ros.diagnostic(node, "'base_footprint'")
        assert (status.level, "antenna_ahead" in status.message) == (status.WARN, True)
    assert ros.set_parameters("follower_node", base_frame="base_footprint").successful
    rig.step()
    ros.wait_for(lambda: rig.follower.output.rstrip().endswith("driving"))
