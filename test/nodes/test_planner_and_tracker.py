"""The planner and the tracker together, as processes and through the demo."""

import re
import sys

import pytest
from PIL import Image
from ros_harness import require_ros, share

require_ros()

from planner_client import ROBOT, Client, boundary, depots
from replay import check_replay

from field_route_planner.formats.plan_file import load_plan

PADDOCK = """{"type": "FeatureCollection", "features": [
  {"type": "Feature", "properties": {"name": "paddock"}, "geometry": {"type": "Polygon", "coordinates":
    [[[10, 56], [10.0022, 56], [10.0022, 56.001], [10, 56.001], [10, 56]]]}},
  {"type": "Feature", "properties": {"name": "lorry"},
   "geometry": {"type": "Point", "coordinates": [10.0001, 56.0005]}}]}"""
REAL_MACHINE = """
/**/tracker_node:
  ros__parameters: {state_file: real.json}
/**/follower_node:
  ros__parameters: {stamped: true}
"""


def test_progress_reaches_one_through_the_refills(ros):
    """A client gets the Path, replays it as odometry, and sees the job done. Both nodes end on Ctrl-C."""
    nodes = [ros.start("planner_node", **ROBOT), ros.start("tracker_node")]
    client = Client(ros)
    client.boundary.publish(boundary())
    client.depots.publish(depots((2, 25), (98, 25)))
    check_replay(ros, "")
    assert [node.interrupt() for node in nodes] == [0, 0]
    assert not any("Traceback" in node.output for node in nodes)


def demo(ros, *arguments):
    process = ros.run(sys.executable, "-m", "field_route_planner.nodes.demo.main", *arguments)
    return process.popen.wait(900), process.output


def test_demo_drives_the_job_and_leaves_its_files(ros):
    """1.5 ha is two tankfuls, so the demo shows a refill on its way to 100 %."""
    (ros.folder / "paddock.geojson").write_text(PADDOCK)
    (ros.folder / "real.yaml").write_text(share("config", "tanker.yaml").read_text() + REAL_MACHINE)
    code, output = demo(ros, "paddock.geojson", "--machine", "real.yaml")
    assert code == 0
    assert not (ros.folder / "real.json").exists(), "the state of a real job must be left alone"
    assert float(re.search(r"(\S+) m2 of the plan missed", output)[1]) < 20
    assert load_plan(ros.folder / "demo" / "plan.geojson").machine.work_speed == 2.5
    lines = [line for line in output.splitlines() if line.startswith("job [")]
    assert "100 %" in lines[-1]
    assert len({line.split("tank")[1][:13] for line in lines}) > 1, "the tank level must move"
    assert len(load_plan(ros.folder / "demo" / "plan.geojson").trips) == 2
    assert min(Image.open(ros.folder / "demo" / "plan.png").size) > 300


@pytest.mark.parametrize(("flag", "cause"), [((), "broken"), (("--machine",), "not a ROS parameter file")])
def test_demo_refuses_bad_input(ros, flag, cause):
    """It exits 2 with the cause, and does not wait for a plan that will not come."""
    (ros.folder / "broken").write_text("width: 12")
    code, output = demo(ros, *flag, "broken")
    assert (code, cause in output, "Traceback" in output) == (2, True, False)
    assert not (ros.folder / "demo" / "plan.geojson").exists()


def test_rviz_config_shows_the_latched_topics():
    """RViz must ask for latched messages, or it shows nothing when it starts after the planner."""
    import yaml

    displays = yaml.safe_load(share("config", "plan.rviz").read_text())["Visualization Manager"]["Displays"]
    topics = {
        item["Topic"]["Value"]: item["Topic"]["Durability Policy"] for item in displays if "Topic" in item
    }
    assert topics["markers"] == topics["path"] == "Transient Local"
