"""`field-route plan` and `field-route check`."""

import json
import math
import os
import subprocess
from dataclasses import fields
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from boundary_samples import RING, ROBOT, TANK, TEXTS, collection, command_line, feature, field, run, save

from field_route_planner import Kind, Machine, Options, load_plan, summarise
from field_route_planner.cli.plan import command

AB = [(10.2255, 56.6013), (10.2270, 56.6018)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    depots = [
        feature("Point", (10.2263, 56.60115), name="south"),
        feature("Point", (10.2262, 56.60205), name="north"),
    ]
    save(tmp_path / "job.geojson", collection(field(name="Hill"), *depots))
    save(tmp_path / "field.wkt", TEXTS["wkt"])
    return tmp_path


def planned(*flags, file="job.geojson"):
    result = run("plan", file, *flags, "-o", "out.geojson")
    assert result.code == 0, result.err
    return load_plan("out.geojson")


def test_the_version_is_that_of_the_ros_package():
    version = ElementTree.parse(Path(__file__).parents[2] / "package.xml").findtext("version")
    assert run("--version").out == f"field-route, version {version}\n"


def test_the_default_outputs_and_the_summary(folder):
    """The printed figures are those of the plan that was written."""
    result = run("plan", "job.geojson", *ROBOT, *TANK)
    summary = summarise(load_plan("plan.geojson"))
    assert (folder / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert (result.code, result.err) == (0, "")
    for figure in (
        f"Hill, {summary.field_area / 1e4:.2f} ha",
        f"{summary.coverage * 100:.1f} %",
        f"{summary.working_distance:,.0f} m",
        f"{summary.idle_distance:,.0f} m",
        f"from south at 56.6011500,10.2263000: {summary.depots[0].trips} trip",
        "Treated twice",
        "ordinary practice",
        "less time",
    ):
        assert figure in result.out


def test_every_setting_is_a_flag():
    """A new field of Machine or Options cannot be forgotten."""
    assert {field.name for field in (*fields(Machine), *fields(Options))} <= {p.name for p in command.params}


def test_flags_override_the_machine_file(folder):
    """The rest of the file stands, its options too, and it need not be complete."""
    save(folder / "m.yaml", "width: 12\nreverse: true\nwork_speed: 2\nmargin: 1\nheadlands: 3")
    plan = planned(
        "--machine", "m.yaml", "--width", "6,5", "--turn-radius", 3, "--no-reverse", file="field.wkt"
    )
    assert plan.machine == Machine(width=6.5, turn_radius=3, work_speed=2)
    assert plan.options == Options(margin=1, headlands=3)


def test_depots_on_the_command_line():
    """They replace those of the file that are not named, and may be in degrees, minutes and seconds."""
    job = planned(*ROBOT, *TANK, "--depot", "north", "--depot", "pit=56°36'04.14\"N 10°13'34.68\"E").job
    assert [depot.name for depot in job.depots] == ["north", "pit"]
    assert job.datum.to_lonlat([job.depots[1].x, job.depots[1].y]) == pytest.approx(
        (10.2263, 56.60115), abs=1e-8
    )


def test_an_automatic_depot_is_on_the_edge_and_is_told():
    """The printed position is in the form that --depot takes."""
    result = run("plan", "field.wkt", *ROBOT, *TANK, "--depot", "auto", "-o", "out.geojson")
    job = load_plan("out.geojson").job
    (depot,) = job.depots
    longitude, latitude = job.datum.to_lonlat([depot.x, depot.y])
    assert job.field.exterior.distance(shapely.Point(depot.x, depot.y)) < 0.01
    assert f"auto at {latitude:.7f},{longitude:.7f}" in result.out


def test_start_and_end_in_local_metres(folder):
    """A heading is in degrees clockwise from north, and a gate is known by its name."""
    save(folder / "square", "POLYGON ((0 0, 90 0, 90 80, 0 80, 0 0))")
    plan = planned(
        *ROBOT, "--crs", "local", "--start", "30,3,90", "--gate", "way=45,80", "--end", "way", file="square"
    )
    assert plan.options.start == pytest.approx((30, 3, 0))
    assert plan.steps[0].points[0] == pytest.approx((30, 3), abs=0.01)
    assert (plan.options.end, plan.job.gates[0].y) == ("way", 80)


def test_a_start_pose_in_degrees():
    """North is a quarter turn from east."""
    plan = planned(*ROBOT, "--start", "56.6015,10.2263,0", file="field.wkt")
    assert plan.options.start == pytest.approx(
        (*plan.job.datum.to_local([10.2263, 56.6015]), math.pi / 2), abs=1e-3
    )


@pytest.mark.parametrize(
    "line", ["56.6013,10.2255,56.6018,10.2270", "56.6013,10.2255 56.6018,10.2270", "ab.json"]
)
def test_the_tracks_lie_on_an_ab_line(folder, line):
    """Given as two points or as a file: every track is a whole number of widths from it."""
    save(folder / "ab.json", collection(feature("LineString", AB)))
    plan = planned(*ROBOT, "--ab-line", line, file="field.wkt")
    a, b = plan.job.datum.to_local(AB)
    across = (b - a)[::-1] * (1, -1) / math.dist(a, b)
    points = np.vstack([step.points for step in plan.steps if step.kind == Kind.WORK and not step.headland])
    widths = (points - a) @ across / 6
    assert widths == pytest.approx(np.round(widths), abs=0.005)


def test_a_plan_can_be_planned_again():
    """Its job is read, and its route is not taken for lines and depots."""
    first = planned(*ROBOT, *TANK)
    os.rename("out.geojson", "first.geojson")
    second = planned(*ROBOT, *TANK, file="first.geojson")
    assert [depot.name for depot in second.job.depots] == ["south", "north"]
    assert second.job.field.area == pytest.approx(first.job.field.area, rel=1e-5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--width", 3], "give --turn-radius"),
        (["--width", 0, "--turn-radius", 3], "width is 0"),
        (["--width", "nan", "--turn-radius", 3], "not a finite number"),
        ([*ROBOT, "--capacity", "25,000", "--rate", 1], "ambiguous"),
        ([*ROBOT, *TANK, "--depot", "10.2263,56.60115"], "swapped"),
        ([*ROBOT, *TANK, "--depot", "-56.60115,10.2263"], "km from the field"),
        ([*ROBOT, *TANK, "--depot", "east"], "'south', 'north'"),
        ([*ROBOT, "--start", "56.6015"], "LAT,LON,HEADING"),
        ([*ROBOT, "--ab-line", "missing.shp"], "a file that exists"),
        ([*ROBOT, "--ab-line", "56.6,10.2,56.6,10.2"], "too close"),
        ([*ROBOT, "--ab-line", "field.wkt"], "holds 0 lines"),
        ([*ROBOT, "--ab-line", "56.6,10.2,56.7,10.2", "--bearing", 3], "give one of them"),
        ([*ROBOT, "-o", "plan.docx"], "cannot tell the format"),
        ([*ROBOT, "-o", "./job.geojson"], "would be overwritten"),
        (["--width", 100, "--turn-radius", 90], "too small"),
    ],
)
def test_bad_flags_are_refused(folder, flags, cause):
    """With exit code 2, and with no file written or changed."""
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run("plan", "job.geojson", *flags)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_input_is_safe_under_the_default_name_and_behind_a_link(folder):
    """It is recognised as the same file, whatever it is called."""
    os.rename("job.geojson", "plan.geojson")
    os.symlink("plan.geojson", "link.geojson")
    for file in ("plan.geojson", "link.geojson"):
        assert "would be overwritten" in run("plan", file, *ROBOT).err


def test_a_name_cannot_command_the_terminal(folder):
    """Control characters are dropped from it."""
    save(folder / "a", collection(field(RING, name="\x1b]0;title\x07<script>\nx")))
    assert "]0;title <script> x" in run("fields", "a").out
    assert "\x1b" not in run("fields", "a").out


def test_progress_shows_on_a_terminal_only():
    """The bar goes to standard error, so that the summary can be piped."""
    pty = pytest.importorskip("pty")
    import termios

    eager = "import field_route_planner.cli.progress as p; p.DELAY_S = 0"
    line = command_line("plan", "field.wkt", *ROBOT, "-o", "out.geojson", before=eager)
    assert subprocess.run(line, capture_output=True, check=True).stderr == b""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert b"Planning" in terminal.read(4096)


def test_check_tells_safe_from_unsafe_from_unreadable(folder):
    """They exit 0, 1 and 2. The unsafe plan is the safe one with a smaller tank."""
    planned(*ROBOT, *TANK)
    safe = run("check", "out.geojson")
    assert (safe.code, "passed the audit" in safe.out) == (0, True)
    document = json.loads((folder / "out.geojson").read_text())
    document["machine"]["capacity"] = 1
    unsafe = run("check", save(folder / "edited.geojson", json.dumps(document)))
    assert (unsafe.code, "tank" in unsafe.out) == (1, True)
    assert run("check", "job.geojson").code == 2
