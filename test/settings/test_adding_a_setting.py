"""A new machine setting takes one declaration. These tests add one to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import field_route_planner
from field_route_planner import Machine, Options, load_job
from field_route_planner.identity import job_id

ROOT = Path(__file__).parents[2]
DECLARATION = '    boom_height: float = setting("Height above the crop.", METRES, (0.2, 3), default=0.5)\n'
SQUARE = "POLYGON ((0 0, 80 0, 80 60, 0 60, 0 0))"
PLAN = ("plan", "field.wkt", "--crs", "local", "--width", "6", "--turn-radius", "3", "-o", "plan.geojson")


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """A checkout that differs from this one by the single line `DECLARATION`."""
    folder = tmp_path_factory.mktemp("checkout")
    package = Path(field_route_planner.__file__).parent
    shutil.copytree(package, folder / package.name)
    shutil.copytree(ROOT / "docs", folder / "docs")
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    machine = folder / package.name / "machine.py"
    before, rules, after = machine.read_text().partition("\n    def __post_init__")
    machine.write_text(before + DECLARATION + rules + after)
    (folder / "field.wkt").write_text(SQUARE)
    return folder


def python(copy, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(copy)}
    return subprocess.run(
        [sys.executable, *arguments], cwd=copy, env=environment, capture_output=True, text=True
    )


def field_route(copy, *arguments):
    return python(copy, "-c", "from field_route_planner.cli.main import main; main()", *arguments)


def stored_height(copy):
    code = "from field_route_planner import load_plan; print(load_plan('plan.geojson').machine.boom_height)"
    return float(python(copy, "-c", code).stdout)


def test_it_is_a_flag(copy):
    """With its help and its range, and the value reaches the plan file and comes back from it."""
    shown = " ".join(field_route(copy, "plan", "--help").stdout.split())
    assert "--boom-height M Height above the crop. [default: 0.5]" in shown
    refused = field_route(copy, *PLAN, "--boom-height", "4")
    assert refused.returncode == 2
    assert "boom_height is 4, but must be from 0.2 to 3: give metres" in refused.stderr
    assert field_route(copy, *PLAN, "--boom-height", "0.8").returncode == 0
    assert stored_height(copy) == 0.8


def test_it_is_a_key_of_the_machine_file(copy):
    """The reader refuses keys that it does not know, so this would fail if it kept a list of its own."""
    (copy / "machine.yaml").write_text("boom_height: 1,25\n")
    assert field_route(copy, *PLAN, "--machine", "machine.yaml").returncode == 0
    assert stored_height(copy) == 1.25


def test_a_new_record_of_a_node_is_known_to_the_machine_file(copy):
    """Its keys are refused as misspelt until the record stands in settings/, and passed over from then on."""
    (copy / "all.yaml").write_text("/**:\n  ros__parameters:\n    horn: true\n")
    assert "'horn' is not a setting" in field_route(copy, *PLAN, "--machine", "all.yaml").stderr
    (copy / "field_route_planner/settings/horn_node.py").write_text(
        "from .declaration import record, setting\n"
        "@record\nclass HornSettings:\n    horn: bool = setting('Sound the horn.', default=False)\n"
    )
    (copy / "all.yaml").write_text("/**:\n  ros__parameters:\n    horn: true\n    margin: 1\n")
    assert field_route(copy, *PLAN, "--machine", "all.yaml").returncode == 0


def test_it_is_in_the_manual(copy):
    """Both as a flag and as a parameter, once the script has run."""
    assert python(copy, "scripts/update-docs").returncode == 0
    assert "| `--boom-height M` | 0.5 m | 0.2 to 3 m |" in (copy / "docs/command-line.md").read_text()
    assert "| `boom_height` | 0.5 m | 0.2 to 3 m |" in (copy / "docs/ros.md").read_text()


def test_a_job_that_does_not_use_it_keeps_its_id(copy):
    """So a half-done job goes on after the upgrade."""
    code = (
        "from field_route_planner import *; from field_route_planner.identity import job_id;"
        "print(job_id(load_job('field.wkt', crs='local'), Machine(width=6, turn_radius=3), Options(), 'map'))"
    )
    job = load_job(copy / "field.wkt", crs="local")
    before = job_id(job, Machine(width=6, turn_radius=3), Options(), "map")
    assert python(copy, "-c", code).stdout.strip() == before


def test_it_is_a_parameter_of_the_planner(copy, ros):
    """The running node describes it with its range, and its value travels in the published plan."""
    from rcl_interfaces.srv import DescribeParameters

    from field_route_planner.msg import Plan

    plans = ros.listen(Plan, "plan", latched=True)
    code = "from field_route_planner.nodes.planner_node import main; main()"
    values = {
        "job_file": copy / "field.wkt",
        "crs": "local",
        "width": 6,
        "turn_radius": 3,
        "boom_height": 0.9,
    }
    overrides = [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]
    ros.run("env", f"PYTHONPATH={copy}", sys.executable, "-c", code, "--ros-args", *overrides)
    ros.wait_for(lambda: plans and plans[-1].steps)
    assert json.loads(plans[-1].details)["machine"]["boom_height"] == 0.9
    request = DescribeParameters.Request(names=["boom_height"])
    reply = ros.call(DescribeParameters, "planner_node/describe_parameters", request)
    [bounds] = reply.descriptors[0].floating_point_range
    assert (bounds.from_value, bounds.to_value) == (0.2, 3.0)
