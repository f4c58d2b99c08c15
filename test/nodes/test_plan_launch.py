"""plan.launch.py under launch_testing: run it with pytest, or with launch_test."""

import sys
import tempfile
import unittest
from pathlib import Path

import pytest

# launch_test, unlike pytest, does not put the helpers on the path.
sys.path.append(str(Path(__file__).parents[1] / "support"))

from ros_harness import Harness, require_ros, share

require_ros()
launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing is absent: source a ROS install"
)

from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from planner_client import Client, boundary, depots
from replay import check_replay

from launch import LaunchDescription


@pytest.mark.launch_test
@launch_testing.parametrize("namespace", ["", "/farm/robot"])
def generate_test_description(namespace):
    """With no namespace, the demo. With one, the robot's parameter file and the input topics."""
    folder = tempfile.TemporaryDirectory()
    ros = Harness(Path(folder.name))  # it sets the domain that the launched nodes inherit
    ros.callback(folder.cleanup)
    robot = {"namespace": namespace, "params_file": str(share("config", "robot.yaml"))}
    arguments = robot if namespace else {"demo": "true"}
    include = IncludeLaunchDescription(
        str(share("launch", "plan.launch.py")), launch_arguments=arguments.items()
    )
    return LaunchDescription([include, ReadyToTest()]), {"ros": ros}


class TestRunning(unittest.TestCase):
    def test_job(self, ros, namespace):
        """The demo plans the case study. Without it, the nodes wait, then plan and track to the end."""
        client = Client(ros, namespace)
        if not namespace:
            assert [depot.name for depot in client.plan().field.depots] == ["d1", "d2", "d3"]
            ros.diagnostic("/tracker_node", "waiting for a position")
            return
        ros.diagnostic(f"{namespace}/planner_node", "Waiting for a field")
        ros.diagnostic(f"{namespace}/tracker_node", "waiting for a plan")
        client.boundary.publish(boundary([(0, 0), (100, 0), (100, 80), (0, 80)]))
        client.depots.publish(depots((1, 40)))
        check_replay(ros, namespace)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_exit_codes(self, ros, proc_info):
        """Both nodes end cleanly on the SIGINT that launch sends."""
        ros.close()
        assert len(proc_info.process_names()) == 2
        assertExitCodes(proc_info)
