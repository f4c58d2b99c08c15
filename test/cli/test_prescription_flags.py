"""--prescription, --water-buffer and --stock, for one field and for a batch."""

import csv
from pathlib import Path

import pytest
import shapely
from boundary_samples import run, run_apart
from drawn_farm import geojson

from field_route_planner import load_plan, summarise

MACHINE = ("--width", "10", "--turn-radius", "4", "--rate", "10", "--unit", "m3", "--bearing", "90")
WEST, EAST = shapely.box(0, 0, 100, 50), shapely.box(110, 0, 210, 50)


@pytest.fixture(autouse=True)
def farm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ditch = (shapely.LineString([(0, 53), (100, 53)]), {"name": "ditch"})
    tank = (shapely.Point(105, 25), {"name": "tank"})
    geojson(tmp_path / "farm.geojson", (WEST, {"name": "west"}), (EAST, {"name": "east"}), ditch, tank)
    draw_map(5000, 15_000)


def draw_map(west, east):
    geojson(Path("map.geojson"), (WEST, {"l_ha": west}), (EAST, {"l_ha": east}))


def volumes():
    with open("plans/summary.csv", encoding="utf-8-sig") as file:
        return [float(row["volume"] or 0) for row in csv.DictReader(file)]


def test_a_plan_follows_the_flags_and_shows_both_units():
    """The map may not be overwritten, and a stock must name a depot."""
    command = ("plan", "farm.geojson", "--field", "west", *MACHINE, "--prescription", "map.geojson")
    result = run(
        *command, "--capacity", "9", "--water-buffer", "12", "--stock", "tank=7,5", "-o", "a.geojson"
    )
    assert result.code == 0, result.err
    assert "5 m3/ha in 1 zone" in result.out
    assert "5,000 l/ha" in result.out
    plan = load_plan("a.geojson")
    assert (plan.job.depots[0].stock, plan.job.water[0].buffer) == (7.5, 12)
    assert summarise(plan).volume == pytest.approx(5 * 0.4, rel=0.1)
    assert "is an input" in run(*command, "-o", "map.geojson").err
    assert "the depots are 'tank'" in run(*command, "--stock", "lagoon=3").err


def test_each_field_of_a_batch_gets_its_part():
    """When one part changes, only that field is planned again."""
    command = ("batch", "farm.geojson", *MACHINE, "--prescription", "map.geojson")
    assert run_apart(*command).code == 0
    assert volumes() == pytest.approx([2.5, 7.5], rel=0.05)
    draw_map(5000, 20_000)
    assert "1 skipped" in run_apart(*command).out
    assert volumes() == pytest.approx([2.5, 10], rel=0.05)


def test_a_batch_spends_a_shared_stock_once():
    """Each field needs 5. A second run knows what the first field took without planning it again."""
    command = ("batch", "farm.geojson", *MACHINE, "--capacity", "9", "--stock", "tank=8")
    for skipped in (False, True):
        result = run_apart(*command)
        assert (result.code, "1 planned, 1 refused" in result.out) == (2, True), result.err
        assert ("1 skipped" in result.out) == skipped
        left = float(result.out.partition("Stock left: tank ")[2].split()[0])
        assert left == pytest.approx(8 - volumes()[0], abs=0.01)
        assert "earlier fields leave" in result.err


def test_a_mission_is_planned_for_its_one_switch():
    """Unless sections are asked for by the flag."""
    Path("boom.yaml").write_text("sections: 5")
    command = (
        "plan",
        "farm.geojson",
        "--field",
        "west",
        *MACHINE,
        "--machine",
        "boom.yaml",
        "-o",
        "a.geojson",
    )
    assert "planned with one section" in run(*command, "-o", "a.waypoints").err
    assert load_plan("a.geojson").machine.sections == 1
    for flags in (("--sections", "5", "-o", "a.waypoints"), ()):
        assert run(*command, *flags).code == 0
        assert load_plan("a.geojson").machine.sections == 5
