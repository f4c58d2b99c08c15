import math
from dataclasses import replace

import numpy as np
import pytest
from plan_measures import TANKER, applied, lines, metres, stops, work
from shapely import LineString, MultiLineString, box

from field_route_planner import (
    Depot,
    Gate,
    InputError,
    Job,
    Kind,
    Options,
    PlanningError,
    Pose,
    Road,
    Step,
    plan_route,
    replan,
)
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


def test_a_misspelt_depot_is_refused_and_one_closed_earlier_is_not(plan):
    """So a program may pass all that it has ever closed, also to a replan that it has stored."""
    with pytest.raises(InputError, match=r"cannot close 'A'.*'a', 'b'"):
        replan(plan, 300, closed=["A"])
    first = plan_from_json(plan_to_json(replan(plan, 300, closed=["a"])))
    second = replan(replan(first, 100), 100, closed={"a"})
    assert (set(stops(second)), second.closed_depots, second.warnings) == ({"b"}, ("a",), ())
    with pytest.raises(InputError, match="cannot close 'B'"):
        replan(second, 100, closed={"a", "B"})
    assert replan(replace(second, job=plan.job), 100).closed_depots == ()


def test_a_bare_string_closes_the_one_depot_of_that_name(plan):
    """Not those whose names are part of it."""
    depots = [replace(depot, name=name) for depot, name in zip(JOB.depots, ("d1", "d12"), strict=True)]
    new = replan(replace(plan, job=replace(JOB, depots=depots)), plan.distances[-1] - 900, closed="d12")
    assert set(stops(new)) == {"d1"}


def with_work_in_a_dead_end(plan, length):
    """The field gains a spur that is wide enough to work, but not to turn round in."""
    job = replace(JOB, field=FIELD.union(box(123, 160, 137, 260)))
    return replace(plan, job=job, steps=(*plan.steps, Step(Kind.WORK, [(130, 230), (130, 230 + length)])))


def test_work_that_cannot_be_reached_is_reported(plan):
    """Eight metres are listed with their ground, and stay listed. More than a width is refused."""
    new = replan(with_work_in_a_dead_end(plan, 8), 2000)
    [patch] = new.uncovered[len(plan.uncovered) :]
    assert patch.shape.symmetric_difference(box(124, 230, 136, 238)).area < 0.01
    assert "8.00 m of the work left cannot be reached, near x 130.0, y 230.0" in new.warnings[-1]
    assert replan(new, 100).uncovered == new.uncovered
    with pytest.raises(PlanningError, match="20 m of the work left cannot be reached"):
        replan(with_work_in_a_dead_end(plan, 20), 2000)
    sound = replan(plan, 2000)
    assert (sound.uncovered, sound.warnings) == (plan.uncovered, ())


def test_work_that_no_lane_can_follow_is_reported(plan):
    """A pole now stands on the outer pass that is still to be worked, and what lies by it is left out."""
    new = replan(replace(plan, job=replace(JOB, obstacles=[box(130, 164, 130.2, 164.2)])), 100)
    lost = metres(work(plan)) - metres(done(plan, 100)) - metres(work(new))
    assert lost > 12
    assert float(new.warnings[-1].split()[0]) == pytest.approx(lost, abs=1)
    assert new.uncovered[-1].shape.intersects(box(130, 164, 130.2, 164.2))


def test_a_repeated_point_does_not_turn_the_start_pose(plan):
    """A plan from another program may have one."""
    north = Step(Kind.TRAVEL, [(50, 50), (50, 50), (50, 60), (50, 60)])
    repeated = replace(plan, steps=(north,))
    assert [pose_at(repeated, at).yaw for at in (0, 10)] == [math.pi / 2] * 2
