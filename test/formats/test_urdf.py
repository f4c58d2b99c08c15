"""A machine's URDF, read back by urdfdom and by kinematics that share nothing with the writer."""

import math
import re
import shutil
import subprocess
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.transform import Rotation

from field_route_planner import Machine, load_machine, machine_urdf
from field_route_planner.cli.main import main
from field_route_planner.formats.read.machine_file import NAMED_MACHINES
from field_route_planner.rig.links import Placement, placed_solids
from field_route_planner.rig.model import Model
from field_route_planner.rig.shape import rig_of

ODD = {
    "turns on the spot": (0.5, 0.05, 0.5, {}),
    "side mower": (3, 6, 2.5, {"rear": 1, "implement_behind": 2, "implement_left": -3, "fold_seconds": 0}),
    "front boom": (36, 8, 3, {"front": 5, "implement_behind": -5, "implement_left": 1, "fold_seconds": 20}),
    "narrow trailer": (2, 7, 3, {"trailer_length": 4, "trailer_width": 1.2, "fold_seconds": 5}),
    "smallest": (0.05, 200, 0.01, {}),
    "largest": (200, 0.05, 200, {"front": 50, "trailer_length": 50, "fold_seconds": 3600}),
}
MACHINES = {name: load_machine(name) for name in NAMED_MACHINES} | {
    name: Machine(width=width, turn_radius=radius, vehicle_width=body, **more)
    for name, (width, radius, body, more) in ODD.items()
}
each_machine = pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)


def numbers(element, name):
    return np.array(element.get(name, "0 0 0").split(), float)


def frames(robot, **angles):
    """The rotation and the place of each link, by the rules of URDF."""
    found = {"base_link": (Rotation.identity(), np.zeros(3))}
    for joint in robot.findall("joint"):
        turn, place = found[joint.find("parent").get("link")]
        origin, axis, mimic = (joint.find(tag) for tag in ("origin", "axis", "mimic"))
        angle = angles.get(joint.get("name"), 0.0)
        if mimic is not None:
            angle = angles.get(mimic.get("joint"), 0.0) * float(mimic.get("multiplier"))
        if (limit := joint.find("limit")) is not None:
            assert float(limit.get("lower")) - 1e-6 <= angle <= float(limit.get("upper")) + 1e-6
        own = Rotation.from_euler("xyz", numbers(origin, "rpy"))
        own *= Rotation.from_rotvec(np.zeros(3) if axis is None else angle * numbers(axis, "xyz"))
        found[joint.find("child").get("link")] = (turn * own, place + turn.apply(numbers(origin, "xyz")))
    return found


def corners(robot, path, **angles):
    """Of each box that the path finds in a link."""
    found, placed = [], frames(robot, **angles)
    for link in robot.findall("link"):
        turn, place = placed[link.get("name")]
        for shape in link.findall(path):
            box = numbers(shape.find("geometry/box"), "size") * list(product((-0.5, 0.5), repeat=3))
            found.append(place + turn.apply(box + numbers(shape.find("origin"), "xyz")))
    return np.vstack(found) if found else np.empty((0, 3))


@pytest.mark.skipif(not shutil.which("check_urdf"), reason="check_urdf is absent: install liburdfdom-tools")
@each_machine
def test_urdfdom_reads_it(machine, tmp_path):
    """The parser of RViz and robot_state_publisher finds one tree of all the links, and has no complaint."""
    (file := tmp_path / "rig.urdf").write_text(urdf := machine_urdf(machine))
    done = subprocess.run(["check_urdf", file], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "root Link: base_link" in done.stdout
    assert len(re.findall(r"child\(\d+\)", done.stdout)) == urdf.count("<link ") - 1


@each_machine
def test_it_has_the_outline_that_the_audit_tests(machine):
    """With the hitch bent as in a left turn, the collision boxes and the boom's tips are the rig's own."""
    robot, rig = ElementTree.fromstring(machine_urdf(machine)), rig_of(machine)
    stance = np.array([0, 0, 0, 0.6])
    boxes = [rig.corners(part, stance) for part in rig.bodies if part.ahead + part.behind]
    drawn = corners(robot, "collision", hitch=0.6)[:, :2]
    assert len(drawn) == 8 * len(boxes)
    for corner in (corner for box in boxes for corner in box):
        assert np.hypot(*(drawn - corner).T).min() < 1e-6
    ends = corners(robot, "visual[@name='implement']", hitch=0.6).reshape(-1, 2, 2, 2, 3).mean(axis=(1, 3))
    for tip in rig.tips(stance):
        assert np.hypot(*(ends.reshape(-1, 3)[:, :2] - tip).T).min() < 1e-6
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(machine.width)


@pytest.mark.parametrize("name", [name for name, m in MACHINES.items() if m.fold_seconds is not None])
def test_a_folded_boom_is_within_the_vehicle_and_off_the_ground(name):
    """One joint folds both wings, however many pieces they have."""
    machine = MACHINES[name]
    robot = ElementTree.fromstring(machine_urdf(machine))
    folded = corners(robot, "visual[@name='implement']", fold=math.pi / 2)
    assert np.abs(folded[:, 1]).max() <= (machine.trailer_width or machine.body_width) / 2 + 1e-6
    assert folded[:, 2].min() > 0


@each_machine
def test_the_frames_and_markers_agree_with_the_urdf(machine):
    """The nodes place each solid where a reader of the file does, and every size is positive."""
    model, robot = Model(machine), ElementTree.fromstring(machine_urdf(machine))
    angles = model.angles(-0.4, 0.3, -1 / machine.turn_radius)
    placed = frames(robot, **angles)
    read = [
        placed[name := link.get("name")][1] + placed[name][0].apply(numbers(origin, "xyz"))
        for link in robot.findall("link")
        for origin in link.findall("visual/origin")
    ]
    solids, places = zip(*placed_solids(model.links, Placement(), angles), strict=True)
    assert np.array([place.position for place in places]) == pytest.approx(np.array(read), abs=1e-5)
    assert min(min(solid.size) for solid in solids) > 0


def test_the_front_wheels_roll_round_the_middle_of_the_turn():
    """Their axles, when drawn out, meet the rear axle at the turning radius."""
    machine = MACHINES["trailed_tanker"]
    angles = Model(machine, 2.8).angles(0, 1, 1 / machine.turn_radius)
    placed = frames(ElementTree.fromstring(machine_urdf(machine, wheelbase=2.8)), **angles)
    for turn, (x, y, _) in (placed["front_left_wheel"], placed["front_right_wheel"]):
        ahead, left, _ = turn.apply((0, 1, 0))
        assert (x, y - x * left / ahead) == pytest.approx((2.8, machine.turn_radius))


def test_the_command_prints_or_writes_it(tmp_path):
    """Flags override the machine's file, as in `plan`."""
    command = ["urdf", "--machine", "trailed_tanker", "--trailer-length", "6", "--wheelbase", "2.8"]
    expected = machine_urdf(load_machine("trailed_tanker", trailer_length=6), wheelbase=2.8)
    assert CliRunner().invoke(main, command).output == expected
    assert CliRunner().invoke(main, [*command, "-o", str(tmp_path / "rig.urdf")]).exit_code == 0
    assert (tmp_path / "rig.urdf").read_text() == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "the machine has no width or turn_radius"),
        (["--machine", "mine.yaml", "--wheelbase", "40"], "wheelbase is 40"),
        (["--machine", "mine.yaml", "-o", "mine.yaml"], "would be overwritten"),
        (["--machine", "mine.yaml", "-o", "lost/rig.urdf"], "there is no folder"),
    ],
)
def test_the_command_refuses_bad_input(tmp_path, monkeypatch, arguments, message):
    """It exits 2 with the cause, and leaves the machine's file alone."""
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "mine.yaml").write_text(text := "width: 6\nturn_radius: 5\n")
    result = CliRunner().invoke(main, ["urdf", *arguments])
    assert (result.exit_code, file.read_text()) == (2, text)
    assert message in result.output
