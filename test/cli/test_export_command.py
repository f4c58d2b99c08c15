import os
from dataclasses import replace

import pytest
import shapely
from click.testing import CliRunner
from sample_plans import two_trips

from field_route_planner.cli.main import main
from field_route_planner.errors import AuditError, InputError
from field_route_planner.formats.plan_file import plan_to_json
from field_route_planner.formats.write import ENDINGS, check_output, save_plan
from field_route_planner.options import Options
from field_route_planner.plan import Step


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_plan(two_trips(), "plan.geojson")
    return tmp_path


def export(line):
    return CliRunner().invoke(main, ["export", *line.split()])


def unsafe():
    plan = two_trips()
    return replace(plan, job=replace(plan.job, obstacles=(shapely.box(50, 10, 60, 20),)))


def test_export_writes_every_format(folder):
    """In either letter case, and passes on the notes."""
    names = [
        f"out{number}{ending.upper() if number % 2 else ending}" for number, ending in enumerate(ENDINGS)
    ]
    result = export("plan.geojson " + " ".join(f"-o {name}" for name in names))
    assert result.exit_code == 0, result.output
    assert all((folder / name).stat().st_size for name in names)
    assert "leaves out turns and travel, refill stops" in result.output
    assert (folder / names[0]).read_text() == (folder / "plan.geojson").read_text()


def test_the_mission_flags_take_effect(folder):
    """They reach the writer."""
    result = export("plan.geojson -o m.waypoints --tolerance 0.3 --max-items 40 --implement sprayer")
    assert "within 0.3 m of the plan; the implement is switched by sprayer" in result.output
    assert (folder / "m_2of2.waypoints").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan.geojson -o a.kml -o a.docx", "end it in .geojson"),
        ("plan.geojson -o a.kml -o none/a.csv", "there is no folder"),
        ("plan.geojson -o a.kml -o plan.geojson/a.aog", "there is no folder"),
        ("plan.geojson -o a.kml -o " + "x" * 300 + ".csv", "too long"),
        ("plan.geojson -o a.plan --tolerance nan", "tolerance"),
        ("plan.geojson -o a.plan --implement pump", "relay:NUMBER"),
        ("plan.geojson -o plan.geojson", "is an input"),
        ("plan.geojson", "--output"),
        ("none.geojson -o a.kml", "No such file"),
        (". -o a.kml", "give the name of a plan file"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(folder, line, message):
    """The message names the cause or the remedy."""
    result = export(line)
    assert (result.exit_code, os.listdir()) == (2, ["plan.geojson"])
    assert message in result.output


def test_an_unsafe_plan_is_never_written(folder):
    """From a file it is bad input; from a program it is a fault. The old output stays."""
    (folder / "edited.geojson").write_text(plan_to_json(unsafe()))
    result = export("edited.geojson -o m.waypoints")
    assert (result.exit_code, "not safe to drive" in result.output) == (2, True)
    before = (folder / "plan.geojson").read_bytes()
    with pytest.raises(AuditError):
        save_plan(unsafe(), "plan.geojson")
    assert (folder / "plan.geojson").read_bytes() == before
    assert not (folder / "m.waypoints").exists()


@pytest.mark.parametrize("ending", [".kml", ".xml", ".zip", ".aog", ".waypoints", ".plan"])
def test_local_metres_are_never_passed_off_as_degrees(tmp_path, ending):
    """Formats that need a place on Earth refuse, and hold back the other outputs too."""
    with pytest.raises(InputError, match="local metres"):
        save_plan(two_trips(datum=None), tmp_path / "p.geojson", tmp_path / f"p{ending}")
    assert not list(tmp_path.iterdir())


def test_a_blocked_side_file_stops_all_writing(tmp_path):
    """A mission is not left without its fence."""
    (tmp_path / "m_fence.txt").mkdir()
    with pytest.raises(InputError, match="not a regular file"):
        save_plan(two_trips(), tmp_path / "m.waypoints")
    assert not (tmp_path / "m.waypoints").exists()


def test_checking_an_output_creates_nothing(tmp_path):
    """Not even the folders that belong to a format."""
    check_output(tmp_path / "TASKDATA" / "TASKDATA.XML")
    check_output(tmp_path / "field.aog")
    assert not list(tmp_path.iterdir())


def test_a_plan_with_nothing_to_drive_is_only_stored(tmp_path):
    """Replanning at the very end gives one."""
    plan = replace(two_trips(), steps=two_trips().steps[:1])
    save_plan(plan, tmp_path / "p.geojson")
    with pytest.raises(InputError, match="nothing to drive"):
        save_plan(plan, tmp_path / "p.waypoints")


def test_a_trip_of_a_millimetre_to_the_first_stop_keeps_that_stop(tmp_path):
    """Replanning just short of a depot gives one. Every format takes it, and the mission still waits."""
    plan = two_trips()
    steps = (Step("travel", [(14.999, 15), (15, 15)]), *plan.steps)
    save_plan(
        replace(plan, steps=steps, options=Options(start_level=0)), *(tmp_path / f"p{end}" for end in ENDINGS)
    )
    commands = [line.split()[3] for line in (tmp_path / "p.waypoints").read_text().splitlines()[1:]]
    assert commands.count("17") == 2
