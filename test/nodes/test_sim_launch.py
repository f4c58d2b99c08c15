"""sim.launch.py under launch_testing: run it with pytest, or with launch_test."""

import json
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[1] / "support"))  # launch_test, unlike pytest, does not

from ros_harness import Harness, require_ros, share

require_ros()
launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing is absent: source a ROS install"
)

from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from std_srvs.srv import Trigger

from field_route_planner.msg import Progress
from launch import LaunchDescription

PARAMETERS = """
/**:
  ros__parameters: {width: 5, turn_radius: 2.5, vehicle_width: 1.5, crs: local, step: 0.1}
/**/tracker_node:
  ros__parameters: {state_file: /dev/null/of-a-real-job, record_file: /dev/null/of-a-real-job}
/**/follower_node:
  ros__parameters: {stamped: true}
"""


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    ros = Harness(Path(folder.name))  # it sets the domain that the launched nodes inherit
    ros.callback(folder.cleanup)
    (ros.folder / "my field.wkt").write_text("POLYGON ((0 0, 25 0, 25 20, 0 20, 0 0))")
    (ros.folder / "machine.yaml").write_text(PARAMETERS)
    arguments = {
        "job_file": str(ros.folder / "my field.wkt"),
        "params_file": str(ros.folder / "machine.yaml"),
        "state_file": str(ros.folder / "state.json"),
        "namespace": "mower",
        "autostart": "false",
        "time_scale": "100",
    }
    include = IncludeLaunchDescription(
        str(share("launch", "sim.launch.py")), launch_arguments=arguments.items()
    )
    return LaunchDescription([include, ReadyToTest()]), {"ros": ros}


class TestRunning(unittest.TestCase):
    def test_job(self, ros):
        """The machine waits for the start service, and then works the whole field."""
        progress = ros.listen(Progress, "/mower/progress")
        ros.diagnostic("/mower/follower_node", "waiting for start")
        assert ros.call(Trigger, "/mower/start").success
        for share_done in (0.25, 0.5, 0.75, 1.0):
            ros.wait_for(lambda: progress and progress[-1].fraction >= share_done)  # noqa: B023


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_exit_codes(self, ros, proc_info):
        """All four nodes end cleanly, and the record is left beside the state file."""
        record = json.loads((ros.folder / "state.applied.geojson").read_text())
        ros.close()
        assert record["finished"]
        assert record["area_done"] > 0.8 * 25 * 20
        assert len(proc_info.process_names()) == 4
        assertExitCodes(proc_info)
