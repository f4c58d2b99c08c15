import math
from dataclasses import replace

import numpy as np
import pytest
from plan_measures import TANKER, applied, lines, metres, stops, work
from shapely import LineString, MultiLineString, box

from field_route_planner import Depot, Gate, Job, Kind, Options, PlanningError, Pose, Road, plan_route, replan
from field_route_planner.audit import audit
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json
from field_route_planner.remainder import pose_at, steps_between
from field_route_planner.summary import summarise

FIELD = box(0, 0, 260, 170).difference(box(110, 70, 130, 90))
JOB = Job(FIELD, [Depot("a", 0, 80), Depot("b", 260, 80)])


@pytest.fixture(scope="module")
def plan():
    return plan_route(JOB, TANKER)


def done(plan, at):
    return [step for step in steps_between(plan, 0, at) if step.kind == Kind.WORK]


def assert_carries_on(old, at, new):
    """The same ground, no more work, and no jump or kink where one plan gives way to the other."""
    both = done(old, at) + work(new)
    assert metres(both) == pytest.approx(metres(work(old)), abs=0.1)
    assert applied(old, both).symmetric_difference(applied(old)).area < 10
    before = [step for step in steps_between(old, at - 10, at) if step.kind != Kind.STOP]
    machine = replace(new.machine, capacity=None)
    assert audit(replace(new, steps=(*before, *new.steps), machine=machine, options=Options())) == []


@pytest.mark.parametrize("reverse", [False, True])
def test_from_any_point_nothing_is_treated_twice_or_dropped(reverse):
    """In tracks, turns and at the joints between steps, with any level, from a plan that was stored."""
    old = plan_from_json(plan_to_json(plan_route(JOB, replace(TANKER, reverse=reverse))))
    rng = np.random.default_rng(0)
    for at in [0, *rng.choice(old.distances[:-3], 3), *rng.uniform(0, old.distances[-1], 5)]:
        level = rng.uniform(0, 25)
        new = replan(old, at, level=level)
        assert new.levels[0] == level
        assert summarise(new).covered_area == pytest.approx(applied(new).area, abs=10)
        assert_carries_on(old, at, new)


def test_with_a_low_tank_the_machine_leaves_along_its_track(plan):
    """One cubic metre lasts 49 m at most, and there is no turning off in mid-field."""
    number = next(n for n, step in enumerate(plan.steps) if step.kind == Kind.WORK and step.length > 150)
    new = replan(plan, plan.distances[number] + 10, level=1)
    trip = [new.steps[n] for n in new.trips[0]]
    assert metres(step for step in trip if step.kind == Kind.WORK) <= 49.1
    assert (
        LineString(plan.steps[number].points)
        .buffer(0.01)
        .covers(MultiLineString(lines(steps_between(new, 0, 130))))
    )


def test_a_higher_rate_takes_more_refills_and_a_closed_depot_none(plan):
    """A replan of a replan works as well."""
    heavier = replan(plan, 300, rate=30)
    assert len(stops(heavier)) > len(stops(plan))
    closed = replan(heavier, 500, closed=["a"])
    assert set(stops(closed)) == {"b"}
    assert_carries_on(heavier, 500, closed)
    with pytest.raises(PlanningError, match="every depot is closed"):
        replan(closed, 0, closed=["b"])


def test_missed_work_is_planned_again_from_a_pose_off_the_route(plan):
    """Overlapping reports of the same stretch count once."""
    start = plan.distances[plan.steps.index(next(step for step in work(plan) if step.length > 100))]
    pose = Pose(60, 60, 1.0)
    new = replan(plan, 2000, missed=[(start + 10, start + 40), (start + 30, start + 60)], pose=pose)
    assert metres(work(new)) == pytest.approx(metres(work(plan)) - metres(done(plan, 2000)) + 50, abs=0.1)
    assert math.dist(new.steps[0].points[0], pose[:2]) < 0.001


def test_with_no_work_left_the_machine_goes_to_an_open_depot(plan):
    """The last depot was closed."""
    new = replan(plan, plan.distances[-1], closed=[plan.steps[-1].depot])
    assert [step.kind for step in new.steps] == [Kind.TRAVEL, Kind.STOP]


def test_a_machine_on_the_road_to_a_closed_depot_turns_round_there():
    """Twice over, since the second replan no longer knows that depot."""
    road = Road(LineString([(130, 0), (130, -150)]))
    job = replace(JOB, depots=[Depot("yard", 130, -150)], gates=[Gate("g", 130, 0)], roads=[road])
    old = plan_route(job, TANKER)
    old = replace(old, job=replace(job, depots=(*job.depots, JOB.depots[0])))
    at = old.distances[old.trips[0].stop] - 80
    assert pose_at(old, at).y < -40
    new = replan(old, at, closed=["yard"])
    assert_carries_on(old, at, new)
    assert_carries_on(new, 20, replan(new, 20))
    assert set(stops(new)) == {"a"}


def test_work_that_lies_on_no_lane_is_still_done(plan):
    """As when the plan came from a release that laid its passes elsewhere."""
    moved = replace(plan, tracks=(), job=replace(JOB, field=FIELD.buffer(0.4, join_style="mitre")))
    new = replan(moved, 1000)
    assert metres(done(plan, 1000) + work(new)) == pytest.approx(metres(work(plan)), rel=0.002)
    assert applied(plan).difference(applied(plan, done(plan, 1000) + work(new))).area < 0.002 * FIELD.area
