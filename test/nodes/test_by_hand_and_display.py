"""The follower gives way to a joystick, and the tracker shows the rig, over real DDS."""

import math
from dataclasses import replace

import pytest
from drawn_plans import Pen, tracks
from ros_harness import require_ros

require_ros()

from driving_rig import Rig
from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from field_route_planner import load_machine
from field_route_planner.nodes.support.markers import solid_markers
from field_route_planner.rig.links import Placement, placed_solids
from field_route_planner.rig.model import GREEN, RED, Model


def test_a_command_by_hand_pauses_the_follower_until_start(ros):
    """Even a zero, and even with autostart: the machine must not drive on when the joystick is let go."""
    rig, joystick = Rig(ros, tracks(), autostart=True), ros.publisher(TwistStamped, "manual_cmd_vel")
    rig.drive_until(lambda: rig.working)
    ros.wait_for(joystick.get_subscription_count)
    rig.until(lambda: "driven by hand" in rig.reason or joystick.publish(TwistStamped()))
    rig.drive_until(lambda: rig.speed == 0 and not rig.implement[-1].data)
    assert rig.wait(2) == 0
    assert rig.start().success
    rig.drive_until(lambda: rig.working)


def test_the_tracker_shows_the_trailer_where_it_takes_it_to_be(ros):
    """In a left turn the joint is bent to the left, and the tank's marker lies at that angle."""
    machine = replace(load_machine("trailed_tanker"), capacity=None, fold_seconds=None, steering_time=None)
    rig = Rig(ros, Pen(machine).straight(1).turn(90).work(20).plan())
    joints, arrays = ros.listen(JointState, "rig_joints"), ros.listen(MarkerArray, "rig")
    rig.drive_until(lambda: rig.reason.startswith("waiting for start"))
    while rig.distance < 8:  # by hand, which is quicker
        rig.distance += 0.2
        rig.step()
        rig.until(lambda: rig.progress[-1].distance > rig.distance - 0.5, rig.here)

    def yaw_of(colour):
        marker = next(m for m in arrays[-1].markers if m.color.g == pytest.approx(colour[1]))
        return 2 * math.atan2(marker.pose.orientation.z, marker.pose.orientation.w)

    def is_bent():
        """The two topics come one after the other, so for a moment they may disagree."""
        hitch = joints[-1].position[0]
        return hitch > 0.3 and yaw_of(GREEN) - yaw_of(RED) == pytest.approx(hitch)

    rig.until(lambda: joints and arrays and is_bent(), rig.here)
    assert joints[-1].name == ["hitch"]
    assert 0.3 < yaw_of(GREEN) < rig.index.yaw_at(rig.distance) + 0.1


def test_a_smaller_machine_removes_the_markers_of_a_larger():
    """RViz keeps a marker until it is replaced or deleted. A wheel's cylinder lies on its side."""
    solids = list(placed_solids(Model(load_machine("robot")).links, Placement(), {}))
    markers = solid_markers(solids, len(solids) + 2, Header())
    assert [marker.action for marker in markers] == [Marker.ADD] * len(solids) + [Marker.DELETE] * 2
    assert len({marker.id for marker in markers}) == len(markers)
    wheel = next(marker for marker in markers if marker.type == Marker.CYLINDER)
    assert (wheel.scale.x, wheel.scale.y, wheel.pose.orientation.x) == pytest.approx((0.6, 0.6, 0.5**0.5))
