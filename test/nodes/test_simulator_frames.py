"""The simulator's description and frames, as RViz would get them."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from drawn_plans import Pen
from ros_harness import require_ros

require_ros()

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.time import Time
from std_msgs.msg import Bool, Float64, String

from field_route_planner import load_machine, machine_urdf, msg
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.rig.shape import rig_of

MACHINE = replace(load_machine("trailed_tanker"), capacity=None, fold_seconds=0.5)


@pytest.fixture
def plan(ros):
    ros.publisher(msg.Plan, "/farm/a/plan", latched=True).publish(plan_to_msg(Pen(MACHINE).work(50).plan()))


@pytest.fixture
def frames(ros):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is absent: source a ROS install")
    buffer = tf2_ros.Buffer(cache_time=tf2_ros.Duration(seconds=1000))
    listener = tf2_ros.TransformListener(buffer, ros.node)
    yield buffer
    listener.unregister()


@pytest.mark.usefixtures("plan")
def test_the_description_is_latched_and_named_after_the_namespace(ros):
    """It needs no tf2. Its root is the frame of the odometry."""
    poses = ros.listen(Odometry, "/farm/a/odom")
    ros.start("simulator_node", namespace="/farm/a")
    ros.wait_for(lambda: poses)
    descriptions = ros.listen(String, "/farm/a/robot_description", latched=True)
    urdf = ros.wait_for(lambda: descriptions)[0].data
    assert urdf.replace('"farm/a/', '"') == machine_urdf(MACHINE)
    assert (
        ElementTree.fromstring(urdf).find("link").get("name") == poses[0].child_frame_id == "farm/a/base_link"
    )


@pytest.mark.usefixtures("plan")
def test_tf_places_every_link(ros, frames):
    """After a left turn and an unfolding, the implement is where the true pose and the hitch angle put it."""
    descriptions = ros.listen(String, "/farm/a/robot_description", latched=True)
    truth, angles = ros.listen(Odometry, "/farm/a/ground_truth"), ros.listen(Float64, "/farm/a/hitch_angle")
    command, fold = ros.publisher(Twist, "/farm/a/cmd_vel"), ros.publisher(Bool, "/farm/a/fold")
    twist = Twist()
    twist.linear.x, twist.angular.z = 4.0, 0.4
    ros.node.create_timer(0.05, lambda: (command.publish(twist), fold.publish(Bool(data=False))))
    ros.start("simulator_node", namespace="/farm/a", hitch_sensor=True)
    ros.wait_for(lambda: descriptions and angles and angles[-1].data > 0.3)
    twist.linear.x = twist.angular.z = 0.0
    ros.wait_for(lambda: truth[-1].twist.twist.linear.x == 0)
    pose, rest = truth[-1].pose.pose, Time.from_msg(truth[-1].header.stamp)
    links = [link.get("name") for link in ElementTree.fromstring(descriptions[0].data).findall("link")]
    ros.wait_for(lambda: all(frames.can_transform("map", link, Time()) for link in links))
    count = len(angles)
    ros.wait_for(lambda: len(angles) > count + 1)

    def place(link):
        return frames.lookup_transform("map", f"farm/a/{link}", Time())

    ros.wait_for(lambda: Time.from_msg(place("left_wing_2").header.stamp) > rest)
    yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    stance = np.array([pose.position.x, pose.position.y, yaw, angles[-1].data])
    middle, hinge = (place(link).transform.translation for link in ("implement", "left_wing_2"))
    assert (middle.x, middle.y) == pytest.approx(tuple(rig_of(MACHINE).implement_poses(stance)[:2]), abs=1e-3)
    assert hinge.z == pytest.approx(middle.z)
    wheel = frames.lookup_transform("farm/a/base_link", "farm/a/front_left_wheel", Time())
    assert wheel.transform.rotation.z > 0.1


@pytest.mark.usefixtures("plan")
def test_a_localisation_may_place_the_base(ros, frames):
    """A frame has one parent, so with publish_tf false only the joints are sent."""
    ros.start("simulator_node", namespace="/farm/a", publish_tf=False)
    ros.wait_for(lambda: frames.can_transform("farm/a/base_link", "farm/a/implement", Time()))
    assert not frames.can_transform("map", "farm/a/base_link", Time())


@pytest.mark.usefixtures("plan")
def test_the_odometry_is_of_the_antennas_frame(ros, frames):
    """TF puts that frame where the odometry says that it is, and faces it the same way."""
    poses = ros.listen(Odometry, "/farm/a/odom")
    mounting = {"antenna_ahead": 1.2, "antenna_left": -0.4, "antenna_height": 3, "antenna_yaw": 90}
    ros.start("simulator_node", namespace="/farm/a", position_noise=0, yaw_noise=0, **mounting)
    ros.wait_for(lambda: poses and frames.can_transform("map", poses[0].child_frame_id, Time()))
    assert poses[0].child_frame_id == "farm/a/antenna"
    found, pose = frames.lookup_transform("map", "farm/a/antenna", Time()).transform, poses[0].pose.pose
    for place, turn in ((found.translation, found.rotation), (pose.position, pose.orientation)):
        assert (place.x, place.y, place.z, turn.z) == pytest.approx((1.2, -0.4, 3, math.sqrt(0.5)))
