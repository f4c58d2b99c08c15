"""The Gazebo and Nav2 launch files and their nodes, as far as what they need is installed."""

import importlib.util
import json
import os
import re
import signal
from xml.etree import ElementTree

import pytest
from ros_harness import needs, require_ros, share

require_ros()

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix
from shapely import Point, Polygon

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.nodes.support.convert import plan_from_msg

SLOW = 600.0  # Gazebo on a very busy machine


NEEDS_NAV2 = needs("nav2_controller", "nav2_lifecycle_manager")


@pytest.fixture
def job_file(tmp_path):
    """In a folder whose name a shell would take apart."""
    *outline, depot = Datum(56, 9.5).to_lonlat([(0, 0), (40, 0), (40, 24), (0, 24), (8, 2)])
    features = [
        {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
        for shape in (Polygon(outline), Point(depot))
    ]
    file = tmp_path / "Jo's $HOME; field" / "job.geojson"
    file.parent.mkdir()
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return file


@pytest.fixture
def launch(ros, job_file, monkeypatch):
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"field_route_test_{os.getpid()}")

    def start(file, **arguments):
        arguments = {"job_file": job_file, "params_file": share("config", "robot.yaml"), **arguments}
        pairs = [f"{name}:={value}" for name, value in arguments.items()]
        return ros.run("ros2", "launch", "field_route_planner", file, *pairs)

    return start


def test_the_world_node_writes_the_published_plan_and_ends(ros, job_file):
    """It waits through a refusal. The tractor then stands at the plan's first point, in the plan's frame."""
    plans = ros.listen(msg.Plan, "plan", latched=True)
    writer = ros.start("gazebo_world_node", wheelbase=1, stamped=True)
    ros.start("planner_node", params_file=share("config", "robot.yaml"), job_file="lost.kml", frame_id="farm")
    ros.wait_for(lambda: "lost.kml" in writer.output)
    ros.set_parameters("planner_node", job_file=str(job_file))
    ros.wait_for(lambda: not writer.alive and plans and plans[-1].steps)
    assert writer.popen.returncode == 0
    tractor = ElementTree.parse(ros.folder / "world.sdf").find("world/model[@name='tractor']")
    first = plans[-1].steps[0]
    assert list(map(float, tractor.findtext("pose").split()[:2])) == pytest.approx([first.x[0], first.y[0]])
    assert (tractor.findtext(".//odom_frame"), tractor.findtext(".//wheel_base")) == ("farm", "1")
    assert "TwistStamped" in (ros.folder / "bridge.yaml").read_text()


@pytest.mark.skipif(importlib.util.find_spec("nav2_msgs") is not None, reason="nav2_msgs is installed")
def test_the_bridge_says_that_nav2_is_missing(ros):
    """Without nav2_msgs it ends with the remedy, not a traceback."""
    bridge = ros.start("nav2_bridge_node")
    ros.wait_for(lambda: not bridge.alive)
    assert bridge.popen.returncode == 2
    assert "install Nav2" in bridge.output


@needs("ros2", "nav2_msgs")
def test_nav2_launch_beside_a_running_nav2(ros, launch):
    """With controller:=false, the tracker's leg reaches the bridge, which asks for the action server."""
    plans = ros.listen(msg.Plan, "/tanker/plan", latched=True)
    process = launch("nav2.launch.py", controller="false", autostart="true", namespace="tanker")
    ros.wait_for(lambda: plans)
    odometry, publisher = Odometry(), ros.publisher(Odometry, "/tanker/odom")
    first = plans[0].steps[0]
    odometry.pose.pose.position.x, odometry.pose.pose.position.y = first.x[0], first.y[0]
    odometry.pose.pose.orientation.w = 0.0  # no heading
    ros.node.create_timer(0.05, lambda: publisher.publish(odometry))
    ros.diagnostic("/tanker/nav2_bridge_node", "waiting for Nav2's follow_path action")
    assert process.interrupt() == 0


@needs("ros2", "gz", "ros_gz_bridge")
@pytest.mark.parametrize("driver", ["follower", pytest.param("nav2", marks=NEEDS_NAV2)])
def test_gazebo_launch_works_the_first_metres(ros, launch, job_file, driver):
    """The tractor treats ground, its fixes agree with its pose through the datum, and Ctrl-C ends it all."""
    plans = ros.listen(msg.Plan, "/tanker/plan", latched=True)
    reports, fixes = ros.listen(msg.Progress, "/tanker/progress"), ros.listen(NavSatFix, "/tanker/fix")
    poses = ros.listen(Odometry, "/tanker/odom")
    process = launch(
        "gazebo.launch.py", gui="false", driver=driver, namespace="tanker", world_folder=job_file.parent
    )
    while_running(ros, process, lambda: reports and reports[-1].area_done > 15 and fixes)
    assert abs(reports[-1].cross_track_error) < 0.3
    fix = fixes[-1]
    pose = min(poses, key=lambda odometry: abs(seconds(odometry) - seconds(fix))).pose.pose.position
    located = plan_from_msg(plans[0]).job.datum.to_local([fix.longitude, fix.latitude])
    assert list(located) == pytest.approx([pose.x, pose.y], abs=0.3)
    assert (job_file.parent / "world.sdf").is_file()
    assert process.interrupt() == 0
    assert "Traceback" not in process.output


@needs("ros2", "gz", "ros_gz_bridge")
@pytest.mark.parametrize(
    ("driver", "node"),
    [("follower", "follower_node"), pytest.param("nav2", "nav2_bridge_node", marks=NEEDS_NAV2)],
)
def test_the_tractor_does_not_outlive_its_driver(ros, launch, driver, node):
    """Killing the driver under way ends the launch, and Nav2's last command is then zero."""
    commands = ros.listen(Twist, "cmd_vel")
    process = launch("gazebo.launch.py", gui="false", driver=driver)
    while_running(ros, process, lambda: commands and commands[-1].linear.x > 0.5)
    os.kill(
        int(re.search(rf"{node}-\d+\]: process started with pid \[(\d+)", process.output)[1]), signal.SIGKILL
    )
    ros.wait_for(lambda: not process.alive)
    if driver == "nav2":
        ros.wait_for(lambda: commands[-1] == Twist())


@needs("ros2", "gz", "ros_gz_bridge")
def test_gazebo_launch_ends_if_there_can_be_no_world(ros, launch):
    """A bad argument ends the launch with its reason, and Gazebo is never started."""
    process = launch("gazebo.launch.py", gui="false", time_scale=-1)
    ros.wait_for(lambda: not process.alive)
    assert "time_scale is -1" in process.output
    assert "[gazebo-" not in process.output


def while_running(ros, process, condition):
    ros.wait_for(lambda: condition() or not process.alive, SLOW)
    assert process.alive


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9
