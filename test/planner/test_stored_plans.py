"""A stored plan replans on its own lanes, whatever the layout code has become since.

The files in data/release_0_1_0/ were written by the first release, and must never be made again.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from plan_measures import TANKER, metres, route, stops, work
from shapely import LineString, Point, box

from field_route_planner import AuditError, Depot, Gate, InputError, Job, Kind, Road, plan_route, replan
from field_route_planner.audit import audit
from field_route_planner.cli.main import main
from field_route_planner.formats.plan_file import load_plan, plan_from_json, plan_to_json
from field_route_planner.formats.write import save_plan
from field_route_planner.planner.layout import guidance, headlands, roads
from field_route_planner.remainder import steps_between

FIRST_RELEASE = Path(__file__).parents[1] / "data/release_0_1_0/plans"
X = np.linspace(0, 200, 21)
JOB = Job(
    box(0, 0, 200, 150),
    [Depot("yard", 100, -80)],
    gates=[Gate("g", 100, 0)],
    roads=[Road(LineString([(100, 0), (100, -80)]))],
    guidance=[LineString(np.column_stack([X, 75 + 6 * np.sin(X / 30)]))],
)


@pytest.fixture(scope="module")
def plan():
    """With headland passes, curved tracks and a road, read back from its file."""
    return plan_from_json(plan_to_json(plan_route(JOB, TANKER)))


def points(plan):
    return [step.points.tolist() for step in plan.steps]


def work_after(plan, at):
    return metres(step for step in steps_between(plan, at, np.inf) if step.kind == Kind.WORK)


def lay_lanes_elsewhere(monkeypatch):
    """Headland passes lie a metre further in, and tracks and roads are moved aside."""
    room, repeated, between = headlands._room, guidance.parallels, roads._RoadMap.between
    monkeypatch.setattr(headlands, "_room", lambda site, offset: room(site, offset + 1))
    monkeypatch.setattr(guidance, "parallels", lambda points, site: repeated(points + 3, site))
    monkeypatch.setattr(roads._RoadMap, "between", lambda *args: between(*args) + np.array([1, 0]))


def test_a_stored_plan_replans_the_same_after_the_layout_has_changed(plan, monkeypatch):
    """Point for point, and so does its replan. Stripped of its lanes, it would be driven elsewhere."""
    expected = replan(plan, 700, level=3)
    stored = plan_from_json(plan_to_json(expected))
    expected_next = replan(stored, 900)
    assert points(replan(replace(plan, lanes=None), 700, level=3)) == points(expected)

    lay_lanes_elsewhere(monkeypatch)
    changed = plan_route(JOB, TANKER).lanes
    assert all(getattr(changed, name) != getattr(plan.lanes, name) for name in ("field", "roads", "tracks"))
    assert points(replan(plan, 700, level=3)) == points(expected)
    assert points(replan(stored, 900)) == points(expected_next)
    assert points(replan(replace(plan, lanes=None), 700, level=3)) != points(expected)


def test_a_depot_added_since_gets_its_road(plan):
    """The stored lanes do not lead there."""
    side_road = Road(LineString([(100, -40), (220, -40)]))
    job = replace(plan.job, depots=(*JOB.depots, Depot("new", 220, -40)), roads=(*JOB.roads, side_road))
    new = replan(replace(plan, job=job), 700, closed=["yard"])
    assert set(stops(new)) == {"new"}
    assert replan(new, 100).lanes == new.lanes


def test_lanes_that_no_longer_fit_the_job_are_laid_afresh(plan):
    """A pole now stands on the outer pass, and the way home must not lead through it."""
    pole = Point(6, 75).buffer(0.2)
    new = replan(replace(plan, job=replace(plan.job, obstacles=[pole])), plan.distances[-1] - 30)
    assert new.lanes.field != plan.lanes.field
    assert replan(plan, plan.distances[-1] - 30).lanes == plan.lanes


@pytest.mark.parametrize(
    "spoil",
    [
        lambda lane: lane.update(kind="spiral"),
        lambda lane: lane.update(segments=[]),
        lambda lane: lane["segments"].pop(1),
        lambda lane: lane.update(segments=[[100, 75, 0, 2 * np.pi, 1]]),
        lambda lane: lane.update(segments=[[100, 75, 0, 9e7, 0.1]], closed=False),
    ],
)
def test_a_lane_that_cannot_be_driven_is_not_used(plan, spoil):
    """Of an unknown kind, empty, with a gap, too tight or endless: the lanes are laid afresh."""
    document = json.loads(plan_to_json(plan))
    spoil(document["lanes"]["field"][0])
    assert replan(plan_from_json(json.dumps(document)), plan.distances[-1] - 300).lanes == plan.lanes


@pytest.mark.parametrize("changed", [False, True])
def test_a_plan_of_the_first_release_still_replans(changed, monkeypatch):
    """It has no lanes, so they are laid again, and the replan carries them from then on."""
    if changed:
        lay_lanes_elsewhere(monkeypatch)
    old = load_plan(FIRST_RELEASE / "plan.geojson")
    new = replan(old, 100)
    assert (old.lanes, audit(old)) == (None, [])
    assert metres(work(new)) == pytest.approx(work_after(old, 100), abs=0.5)
    assert new.lanes.field


def test_a_replan_of_the_first_release_takes_a_name_that_it_closed():
    """It does not say what it closed, so the name gives a warning. The next replan can check names again."""
    new = replan(load_plan(FIRST_RELEASE / "replan_without_a.geojson"), 10, closed={"a"})
    assert "no depot is named 'a'" in new.warnings[-1]
    assert replan(new, 10, closed={"a"}).warnings == ()
    for plan in (new, load_plan(FIRST_RELEASE / "plan.geojson")):
        with pytest.raises(InputError, match="cannot close 'A'"):
            replan(plan, 10, closed={"A"})


def test_an_unsafe_plan_of_the_first_release_is_shown_but_not_driven(tmp_path):
    """It passes a post with 1 m of room, though its margin is 3 m."""
    path = FIRST_RELEASE / "post_by_the_road.geojson"
    old = load_plan(path)
    assert route(old).distance(old.job.obstacles[0]) == pytest.approx(2.5, abs=0.01)
    for name in ("m.csv", "p.geojson"):
        with pytest.raises(AuditError):
            save_plan(old, tmp_path / "p.png", tmp_path / name)
    assert list(tmp_path.iterdir()) == []

    def run(*words):
        return CliRunner().invoke(main, list(map(str, words)))

    shown = run("export", path, "-o", tmp_path / "p.png", "-o", tmp_path / "p.html")
    assert (shown.exit_code, "DO NOT DRIVE" in shown.output) == (0, True)
    assert "DO NOT DRIVE" in (tmp_path / "p.html").read_text()
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert run("export", path, "-o", tmp_path / "m.csv").exit_code == 2
    assert run("check", path).exit_code == 1
