"""All that release 0.1.0 offered is still there and unchanged. Additions are allowed.

released_surface.json was recorded from that release by support/surface.py, and is not to be edited.
"""

import contextlib
import json
import shutil
from pathlib import Path

import pytest
import surface
from ros_harness import require_ros
from surface import differences

import field_route_planner
from field_route_planner import Machine, load_machine

ROOT = Path(__file__).parents[1]
RELEASED = json.loads(Path(__file__).with_name("released_surface.json").read_text())


def test_the_python_api():
    """Each public name with its arguments, defaults and members, and the paths that the manual taught."""
    assert differences(RELEASED["python"], surface.python_api()) == []


def test_the_commands():
    """Each command with its flags, their kinds and their choices."""
    assert differences(RELEASED["commands"], surface.commands()) == []


def test_the_installed_files():
    """Executables, every field of each message and service, launch arguments and config files."""
    assert differences(RELEASED["files"], surface.files(ROOT)) == []


@pytest.mark.parametrize("node", surface.RUNNING_NODES)
def test_a_running_node(ros, node):
    """Its parameters with their defaults and ranges, and its topics and services with their types."""
    surface.start(ros, node)
    parameters = surface.parameters(ros, node)

    def faults():
        return differences(RELEASED[node], parameters | surface.connections(ros, node))

    with contextlib.suppress(AssertionError):  # the assertion below says more than a timeout does
        ros.wait_for(lambda: not faults(), timeout=20)
    assert faults() == []


def test_the_parameters_of_the_nav2_bridge():
    """Its topics are held by its own tests, which need Nav2."""
    require_ros()
    assert differences(RELEASED["nav2_bridge_node"], surface.bridge_parameters()) == []


def test_a_machine_file_may_hold_every_released_parameter(tmp_path):
    """One file serves the command and all nodes. Only the two poses were refused, as they need a frame."""
    facts = [fact.split() for node in (*surface.RUNNING_NODES, "nav2_bridge_node") for fact in RELEASED[node]]
    names = {words[1] for words in facts if words[0] == "parameter"}
    names -= {"width", "turn_radius", "start_pose", "end_pose", "start_type_description_service"}
    lines = ["width: 3", "turn_radius: 2", *(f"{name}: null" for name in sorted(names))]
    (tmp_path / "m.yaml").write_text(
        "/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)
    )
    assert load_machine(tmp_path / "m.yaml") == Machine(width=3, turn_radius=2)


def test_a_changed_api_is_noticed(monkeypatch):
    """A lost member, a changed default and a new required argument each count. An optional one does not."""

    def load_job(path, *, field=None, crs="local", layer=None): ...

    def summarise(plan, units): ...

    monkeypatch.delattr(Machine, "body_width")
    monkeypatch.setattr(field_route_planner, "load_job", load_job, raising=False)
    monkeypatch.setattr(field_route_planner, "summarise", summarise, raising=False)
    found = differences(RELEASED["python"], surface.python_api())
    assert [line.partition(":")[0] for line in found] == [
        "Machine.body_width",
        "load_job(crs)",
        "summarise requires",
    ]


def test_changed_files_are_noticed(tmp_path):
    """A field added to a message counts, and so does a renamed launch argument. A new message does not."""
    for folder in ("msg", "srv", "launch", "config", "examples", "field_route_planner/nodes"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "msg/Extra.msg").write_text("bool extra\n")
    for name, old, new in (
        ("msg/Line.msg", "float64[] y", "float64[] y\nbool closed"),
        ("launch/plan.launch.py", '"rviz": (', '"view": ('),
    ):
        (tmp_path / name).write_text((ROOT / name).read_text().replace(old, new))
    found = differences(RELEASED["files"], surface.files(tmp_path))
    assert [line.partition(":")[0] for line in found] == ["Line.msg", "plan.launch.py rviz"]
