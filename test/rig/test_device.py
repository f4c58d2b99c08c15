"""A machine from an ISOXML device description."""

import itertools
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from field_route_planner import InputError, load_machine
from field_route_planner.cli.plan import command

TRACTOR, SPRAYER = "2002FF001CE804B6", "A00C80000C400F99"
REAL = Path(__file__).parents[3] / "shared/data/formats/isoxml/sdf_v4"
REST = {"turn_radius": 7, "vehicle_width": 2.8, "front": 4, "rear": 1, "fold_seconds": 30}
X, Y, WIDTH, CONNECTOR_TYPE = 134, 135, 70, 157


def device(designator, name, *elements):
    """Each element is its kind, and the values of its properties by their numbers."""
    numbers, parts, properties = itertools.count(100), [], []
    for number, (kind, values) in enumerate(elements, 1):
        own = {next(numbers): pair for pair in values.items()}
        references = "".join(f'<DOR A="{key}"/>' for key in own)
        parts.append(f'<DET A="DET-{number}" B="{number}" C="{kind}" E="{number}" F="0">{references}</DET>')
        properties += [f'<DPT A="{key}" B="{ddi:04X}" C="{value}"/>' for key, (ddi, value) in own.items()]
    return f'<DVC A="DVC-1" B="{designator}" D="{name}">{"".join(parts + properties)}</DVC>'


def sprayer(connector, sides=(-9000, -3000, 3000, 9000), designator="Sprayer"):
    sections = [(4, {X: -1850, Y: side, WIDTH: 6000}) for side in sides]
    return device(designator, SPRAYER, (1, {}), (6, connector), (2, {WIDTH: 24000}), *sections)


def task_data(folder, *devices):
    path = folder / "TASKDATA.XML"
    path.write_text(f'<?xml version="1.0"?><ISO11783_TaskData>{"".join(devices)}</ISO11783_TaskData>')
    return path


PULLING = device("Tractor", TRACTOR, (1, {}), (6, {X: 3400}), (6, {X: -900}))


@pytest.mark.parametrize("form", ["file", "folder", "zip"])
def test_a_trailed_sprayer_gives_its_drawbar_and_boom(tmp_path, form):
    path = task_data(tmp_path, PULLING, sprayer({X: 5000, CONNECTOR_TYPE: 1}))
    with zipfile.ZipFile(tmp_path / "task.zip", "w") as archive:
        archive.write(path, "TASKDATA/TASKDATA.XML")
    source = {"file": path, "folder": tmp_path, "zip": tmp_path / "task.zip"}[form]
    machine = load_machine(source, **REST, trailer_width=2.8, max_hitch_angle=60)
    found = (machine.width, machine.sections, machine.hitch, machine.trailer_length, machine.implement_behind)
    assert found == (24, 4, 0.9, 5, 1.85)


def test_a_mounted_implement_adds_its_lengths_to_the_tractors(tmp_path):
    """The standard counts to the right, and we to the left."""
    path = task_data(tmp_path, PULLING, sprayer({X: 2500, CONNECTOR_TYPE: 3}, sides=(3000, 9000)))
    machine = load_machine(path, **REST)
    found = (machine.trailer_length, machine.implement_behind, machine.width, machine.implement_left)
    assert found == (None, 5.25, 12, -6)


def test_what_the_description_lacks_is_named(tmp_path):
    path = task_data(tmp_path, sprayer({X: 5000}))
    with pytest.raises(
        InputError, match=r"'Sprayer' does not give turn_radius, vehicle_width, front, rear, hitch"
    ):
        load_machine(path)
    with pytest.warns(UserWarning, match="does not give hitch, trailer_width, max_hitch_angle: "):
        assert load_machine(path, **REST).trailer_length == 5


def test_the_command_warns_of_what_is_still_lacking(tmp_path):
    field = tmp_path / "field.wkt"
    field.write_text("POLYGON ((0 0, 120 0, 120 100, 0 100, 0 0))")
    flags = ["--machine", task_data(tmp_path, sprayer({X: 5000})), "--turn-radius", "7", "--crs", "local"]
    result = CliRunner().invoke(command, list(map(str, [field, *flags, "-o", tmp_path / "plan.geojson"])))
    assert result.exit_code == 0, result.output
    assert "give --vehicle-width, --front, --rear, --hitch" in result.output


@pytest.mark.parametrize(
    ("devices", "named"),
    [
        ((), "holds no device description"),
        ((PULLING,), "none of its devices has sections or a working width"),
        (
            (sprayer({X: 5000}), sprayer({X: 4000}, designator="Other")),
            "several implements .'Sprayer', 'Other'",
        ),
        ((sprayer({X: "far"}),), "the value for DDI 134"),
    ],
)
def test_a_description_that_gives_no_one_machine_is_refused(tmp_path, devices, named):
    with pytest.raises(InputError, match=named):
        load_machine(task_data(tmp_path, *devices), **REST)


@pytest.mark.skipif(not REAL.exists(), reason="../shared, with a terminal's export, is absent")
def test_a_terminals_export_whose_values_were_never_logged_says_so():
    with pytest.raises(InputError, match="'BOGBALLE ISOBUS CONTROLLER' does not give width, turn_radius"):
        load_machine(REAL)
    assert load_machine(REAL, width=24, implement_behind=2, **REST).sections == 8
