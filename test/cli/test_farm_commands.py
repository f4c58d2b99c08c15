"""`field-route batch` and `field-route compare-depots`."""

import csv
import json
from pathlib import Path

import pytest
from boundary_samples import (
    HOLE,
    RING,
    ROBOT,
    TANK,
    collection,
    feature,
    field,
    run,
    run_apart,
    save,
    shifted,
)

from field_route_planner import load_plan, summarise

NAMES = ["../x", "=SUM(A1)", "<script>"]
FIELDS = [field(shifted(RING, 0.01 * number), name=name) for number, name in enumerate(NAMES)]
TINY = field(shifted(HOLE, 0.05), name="tiny")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "farm.json", collection(*FIELDS, TINY))
    return tmp_path


def summary():
    with open("plans/summary.csv", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def stamps():
    return {path.name: path.stat().st_mtime_ns for path in Path("plans").glob("0*")}


def test_a_whole_farm(folder):
    """Each field gets its own depot, a small one is listed as such, and no name acts as a path or formula."""
    result = run_apart("batch", "farm.json", *ROBOT, *TANK, "--depot", "auto")
    assert (result.code, "4 fields: 3 planned, 1 too small" in result.out) == (0, True), result.err
    assert sorted(path.name for path in folder.iterdir()) == ["farm.json", "plans"]
    assert sorted(stamps()) == ["001_x.geojson", "002_SUM_A1.geojson", "003_script.geojson"]
    assert [row["name"] for row in summary()] == ["../x", "'=SUM(A1)", "<script>", "tiny"]
    for name, row in zip(NAMES, summary(), strict=False):
        plan = load_plan(folder / "plans" / row["file"])
        assert (plan.job.name, len(plan.job.depots)) == (name, 1)
        assert float(row["idle_m"]) == pytest.approx(summarise(plan).idle_distance, abs=0.2)
        assert row["depots"] in result.out


def test_a_second_run_does_only_what_has_changed(folder):
    """That is a field whose outline moved or whose file was lost. The table is complete all the same."""
    run_apart("batch", "farm.json", *ROBOT)
    first, table = stamps(), summary()
    assert "4 skipped as already done" in run_apart("batch", "farm.json", *ROBOT).out
    assert (stamps(), summary()) == (first, table)
    save(folder / "farm.json", collection(field(shifted(RING, 0, 0.001), name=NAMES[0]), *FIELDS[1:], TINY))
    (folder / "plans/002_SUM_A1.geojson").unlink()
    run_apart("batch", "farm.json", *ROBOT)
    assert [stamps()[name] == first[name] for name in sorted(first)] == [False, False, True]


def test_no_plan_for_another_machine_is_left_looking_current():
    """Every format of the earlier run is written again, or removed where the field no longer fits."""
    run_apart("batch", "farm.json", *ROBOT, "--field", 1, "--format", "kml")
    first = stamps()
    run_apart("batch", "farm.json", *ROBOT, "--field", 1, "--margin", 1)
    assert sorted(stamps()) == ["001_x.geojson", "001_x.kml"]
    assert stamps()["001_x.kml"] != first["001_x.kml"]
    assert run_apart("batch", "farm.json", "--width", 100, "--turn-radius", 90, "--field", 1).code == 2
    assert stamps() == {}


def test_a_broken_field_does_not_stop_the_rest(folder):
    """The exit code still tells a script that something is wrong."""
    save(folder / "farm.json", collection(field(RING[:2], name="broken"), FIELDS[1]))
    result = run_apart("batch", "farm.json", *ROBOT)
    assert (result.code, [row["result"] for row in summary()]) == (2, ["refused", "planned"])
    assert "field 1, 'broken'" in result.err


CRASHES = """
import os, field_route_planner.planner as planner
real = planner.plan_route
def plan_route(job, *more):
    if job.name == "../x":
        os._exit(9)
    return 1 / 0 if job.name == "<script>" else real(job, *more)
planner.plan_route = plan_route
"""


def test_not_even_a_crash_stops_the_rest():
    """One field takes its process down and one raises; the others are planned, and the next run retries."""
    result = run_apart("batch", "farm.json", *ROBOT, before=CRASHES)
    assert (result.code, [row["result"] for row in summary()]) == (
        1,
        ["failed", "planned", "failed", "too small"],
    )
    assert "3 planned, 1 too small (2 skipped" in run_apart("batch", "farm.json", *ROBOT).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(TANK, "--depot auto"), (("--margin", -1), "margin is -1"), ((*TANK, "--depot", "1,2"), "of any field")],
)
def test_a_mistake_that_concerns_every_field_is_refused_at_once(folder, flags, cause):
    """No folder is made."""
    result = run("batch", "farm.json", *ROBOT, *flags)
    assert (result.code, cause in result.err, (folder / "plans").exists()) == (2, True, False)


DEPOTS = [
    feature("Point", (10.2263, 56.60115), name="south"),
    feature("Point", (10.2262, 56.60205), name="north"),
]


def test_each_row_of_a_comparison_is_the_plan_for_those_depots(folder):
    """So that `plan --depot` gives what the table promised."""
    save(folder / "job.json", collection(field(), *DEPOTS))
    rows = json.loads(run_apart("compare-depots", "job.json", *ROBOT, *TANK, "--json").out)
    assert [row["depots"] for row in rows] == [["south"], ["north"], ["south", "north"]]
    run("plan", "job.json", *ROBOT, *TANK, "--depot", "north", "-o", "north.geojson")
    north = summarise(load_plan("north.geojson"))
    assert rows[1]["idle_m"] == pytest.approx(north.idle_distance, abs=0.2)
    assert rows[1]["volumes"] == {"north": pytest.approx(north.volume, rel=1e-4)}
    deliver = rows[2]["deliver"]
    stocks = [f"--stock={name}={amount}" for name, amount in deliver.items()]
    assert run("plan", "job.json", *ROBOT, *TANK, *stocks, "-o", "both.geojson").code == 0
    both = summarise(load_plan("both.geojson"))
    assert rows[2]["idle_m"] == pytest.approx(both.idle_distance, abs=0.2)
    assert both.volume < sum(deliver.values()) < 1.03 * both.volume
    best = min(rows[:2], key=lambda row: row["idle_m"])
    lines = run_apart("compare-depots", "job.json", *ROBOT, *TANK, "--at-most", 1).out.splitlines()
    assert [line.split()[1] for line in lines[1:3] if line.startswith("*")] == best["depots"]
    assert lines[3] == ""


def test_comparisons_that_are_pointless_or_too_large(folder):
    """They are refused before any planning."""
    many = [feature("Point", (10.2255 + number / 1e4, 56.6012)) for number in range(9)]
    for depots, flags, cause in ((DEPOTS, (), "no tank"), ([], TANK, "no depots"), (many, TANK, "511 sets")):
        result = run(
            "compare-depots", save(folder / "job.json", collection(field(), *depots)), *ROBOT, *flags
        )
        assert (result.code, cause in result.err) == (2, True)
