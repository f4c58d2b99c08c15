"""The machine's YAML file."""

import pkgutil
from importlib import import_module

import pytest
from boundary_samples import ROOT, save

from field_route_planner import InputError, Machine, Options, load_machine
from field_route_planner.formats.read.machine_file import NAMED_MACHINES
from field_route_planner.settings.catalogue import node_keys
from field_route_planner.settings.declaration import settings_of

FLAT = "# Güllefass\nwidth: 12.5\nturn_radius: 9\ncapacity: 2.5e4\nrate: 17000\nreverse: true\n"
MACHINE = Machine(width=12.5, turn_radius=9, capacity=25_000, rate=17_000, reverse=True)


def ros(node, text):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "content",
    [
        FLAT,
        *(FLAT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        FLAT.replace("\n", "\r\n\r\n"),
        FLAT.replace("12.5", "12,5"),
        FLAT.replace("\n", ";\n"),
        FLAT.replace(": ", ":\xa0"),
        FLAT.upper(),
        FLAT.replace("turn_radius", "Turn-Radius").replace("true", "yes"),
        ros("/**", FLAT + "autostart: true\nheadlands: 2"),
        ros("planner_node", FLAT + "frame_id: map") + ros("/**", "width: 3") + ros("amcl", "alpha1: 0.2"),
    ],
)
def test_every_way_of_saving_gives_the_same_machine(tmp_path, content):
    """Flat or for ROS, where the planner's own section wins and other nodes' are passed over."""
    assert load_machine(save(tmp_path / "m.yaml", content)) == MACHINE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FLAT.replace("capacity", "capasity"), "line 4: 'capasity' is not a setting: did you mean capacity"),
        (ros("/**", FLAT.replace("width", "widht")), "did you mean width"),
        (ros("/**", FLAT + "start_pose: [0, 0, 0]"), "set start in its place"),
        (ros("amcl", "alpha1: 0.2") + ros("bt", "a: 1"), "nothing for the planner"),
        (FLAT + "width: 3\n", "line 7: width is set twice"),
        (FLAT.replace("2.5e4", "25,000"), "could be 25000 or 25.000"),
        (FLAT.replace("2.5e4", ""), "capacity has no value"),
        (FLAT.replace("12.5", "12 m"), "without a unit"),
        (FLAT.replace("12.5", "[1, 2]"), "plain number"),
        (FLAT.replace("12.5", "0"), "width is 0"),
        (FLAT.replace("true", "maybe"), "true or false"),
        ("My tanker\n" + FLAT, "start a title or remark with #"),
        ("width: 12\n", "no turn_radius"),
        ("", "no settings"),
        (b"\x89PNG\0\0\1", "not YAML"),
        ("- " * 2000, "not YAML"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_mistake_is_named(tmp_path, content, cause):
    """Nothing is guessed or passed over."""
    with pytest.raises(InputError, match=cause):
        load_machine(save(tmp_path / "m.yaml", content))


def test_the_shipped_tanker():
    """It is the machine of the case study."""
    tanker = Machine(width=12, vehicle_width=3, turn_radius=9, capacity=25, rate=17)
    assert load_machine(ROOT / "config/tanker.yaml") == tanker


def test_one_file_can_serve_the_command_and_every_node():
    """Each parameter of a node is known to the reader: a new one belongs in a record in settings/."""
    from ros_harness import require_ros

    require_ros()
    nodes = import_module("field_route_planner.nodes")
    names = [module.name for module in pkgutil.iter_modules(nodes.__path__) if module.name.endswith("_node")]
    declared = {key for name in names for key in import_module(f"{nodes.__name__}.{name}").SETTINGS}
    assert declared - {*settings_of(Machine, Options), *node_keys()} == set()


@pytest.mark.parametrize("name", NAMED_MACHINES)
def test_a_shipped_machine_is_known_by_name_in_any_folder(name, tmp_path, monkeypatch):
    """Also beside a folder of that name which describes no machine."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot").mkdir()
    assert load_machine(name) == load_machine(ROOT / "config" / f"{name}.yaml")


def test_a_file_wins_over_a_shipped_machine_and_a_wrong_name_lists_them(tmp_path, monkeypatch):
    """The list is of all that are shipped."""
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "tanker", "width: 7\nturn_radius: 5\n")
    assert load_machine("tanker").width == 7
    with pytest.raises(InputError, match=r"tankr: there is no such file.*tanker, robot, trailed_tanker"):
        load_machine("tankr")
    assert {file.stem for file in (ROOT / "field_route_planner/data").glob("*.yaml")} == set(NAMED_MACHINES)
