"""Replanning round obstacles that turn up on the way, and over their ground once they are gone."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import rig_jobs
import shapely
from plan_measures import ROBOT, applied, left_out, lines, work
from shapely import LineString, Point, box

from field_route_planner import (
    Depot,
    Gate,
    InputError,
    Job,
    Options,
    PlanningError,
    Road,
    Zone,
    plan_route,
    replan,
)
from field_route_planner.formats.plan_file import load_plan
from field_route_planner.formats.write import save_plan
from field_route_planner.geometry.contact import first_contact
from field_route_planner.remainder import pose_at

FIELD = box(0, 0, 70, 45)
TANKED = replace(ROBOT, capacity=0.1, rate=0.8)
BY_AN_OBSTACLE = "turned up on the way"


@cache
def plain():
    return plan_route(
        Job(FIELD, (Depot("south", 35, 0), Depot("north", 35, 45))), TANKED, Options(bearing=90)
    )


def on_a_track(plan, radius=0.5, aside=0.0, which=-1):
    """An obstacle in the middle of one of the longest tracks."""
    tracks = [step for step in work(plan, headland=False) if step.length > 25]
    x, y = LineString(tracks[which].points).interpolate(0.5, normalized=True).coords[0]
    return Point(x, y + aside).buffer(radius, 2)


def stored(plan, folder):
    save_plan(plan, folder / "plan.geojson")
    return load_plan(folder / "plan.geojson")


def test_the_machine_swerves_through_the_gap_and_treats_nothing_new():
    """It loses the way to steer round, lists that ground, and drives no circle to gain a metre of it."""
    plan, stone = plain(), on_a_track(plain())
    new = replan(plan, 0, obstacles=[stone])
    assert first_contact(plan, stone) < np.inf == first_contact(new, stone)
    lost = plan.worked.sum() - new.worked.sum()
    assert 2 < lost < 4 * ROBOT.turn_radius
    assert applied(new).difference(applied(plan).buffer(0.02)).area < 0.01
    (gap,) = [patch.shape for patch in new.uncovered if BY_AN_OBSTACLE in patch.reason]
    assert gap.area == pytest.approx(lost * ROBOT.width - stone.area, rel=0.02)
    assert "left unworked for obstacles" in new.warnings[-1]
    (way,) = [
        line
        for line in lines(s for s in new.steps if s.length and not s.working)
        if line.crosses(gap) or line.within(gap.buffer(0.01))
    ]
    assert way.length < 1.3 * lost


def test_the_implement_is_only_lifted_where_the_vehicle_fits_past():
    """A pole between two tracks costs each of them its own length."""
    plan = plain()
    new = replan(plan, 0, obstacles=[on_a_track(plan, radius=0.2, aside=ROBOT.width / 2, which=3)])
    assert plan.worked.sum() - new.worked.sum() == pytest.approx(2 * 0.4, abs=0.3)


@pytest.mark.parametrize("machine", ["point", "drill"])
def test_the_work_comes_back_once_the_obstacle_is_gone(machine, tmp_path):
    """Also from a file, after the machine has passed the place, and with another replan in between."""
    plan = plain() if machine == "point" else rig_jobs.planned(machine)
    stone = on_a_track(plan, radius=0.8, which=0)
    new = stored(replan(plan, 0, obstacles=[*plan.job.obstacles, stone]), tmp_path)
    at = new.distances[-1] * 0.7
    done = np.interp(at, new.dosing.stations, new.dosing.worked)
    later = replan(new, at)
    assert left_out(later, BY_AN_OBSTACLE)
    back = replan(later, 0, obstacles=plan.job.obstacles)
    assert done + back.worked.sum() == pytest.approx(plan.worked.sum(), abs=0.5)
    assert not left_out(back, BY_AN_OBSTACLE)
    assert not back.warnings


def test_a_turn_that_leads_into_an_obstacle_is_left():
    plan = plain()
    number = next(n for n, s in enumerate(plan.steps) if n > 3 and not s.working and 8 < s.length < 30)
    at = plan.distances[number] + 0.3
    stone = Point(pose_at(plan, plan.distances[number + 1])[:2]).buffer(0.3, 2)
    new = replan(plan, at, obstacles=[stone])
    assert first_contact(plan, stone, at) < plan.distances[number + 1]
    assert first_contact(new, stone) == np.inf


def test_ground_behind_a_wall_waits_and_a_blocked_depot_is_done_without():
    plan, wall = plain(), box(-1, 30, 71, 31)
    at = next(d for d in plan.distances if pose_at(plan, d).y < 15)
    new = replan(plan, at, obstacles=[wall])
    assert max(step.points[:, 1].max() for step in new.steps) < 30
    assert {step.depot for step in new.steps} == {None, "south"}
    assert any("'north'" in warning for warning in new.warnings)
    assert new.worked.sum() > 0.4 * plan.worked.sum() - np.interp(
        at, plan.dosing.stations, plan.dosing.worked
    )
    assert replan(new, 0, obstacles=[]).worked.sum() == pytest.approx(replan(plan, at).worked.sum(), abs=0.1)


def test_a_machine_with_its_nose_at_an_obstacle_gets_no_plan():
    plan, stone = plain(), on_a_track(plain(), radius=1.2)
    with pytest.raises(PlanningError, match="no drivable way"):
        replan(plan, first_contact(plan, stone.centroid) - 1.5, obstacles=[stone])


def test_an_obstacle_on_a_wide_road_is_passed_and_one_across_it_is_refused():
    road = Road(LineString([(35, 0), (35, -70)]), 9)
    job = Job(FIELD, (Depot("yard", 35, -70),), gates=(Gate("gate", 35, 0),), roads=(road,))
    plan, stone = plan_route(job, TANKED), Point(35, -35).buffer(0.5, 2)
    new = replan(plan, 150, obstacles=[stone])
    assert first_contact(plan, stone, 150) < np.inf == first_contact(new, stone)
    assert new.worked.sum() == pytest.approx(replan(plan, 150).worked.sum(), abs=0.01)
    with pytest.raises(PlanningError, match="'yard'"):
        replan(plan, 150, obstacles=[box(20, -36, 50, -34)])


def test_no_row_is_crossed_to_get_round():
    rows = tuple(LineString([(12, y), (58, y)]) for y in np.arange(12, 34, 3.0))
    plan = plan_route(Job(FIELD, rows=rows), ROBOT)
    new = replan(plan, 0, obstacles=[on_a_track(plan)])
    planted = box(20, 12, 50, 33)
    travel = shapely.union_all(lines(step for step in new.steps if not step.working)).intersection(planted)
    assert travel.difference(shapely.union_all(rows).buffer(0.05)).length == 0
    assert left_out(new, BY_AN_OBSTACLE)


def test_deferred_ground_keeps_its_prescribed_rate(tmp_path):
    job = replace(plain().job, zones=(Zone(box(30, 8, 40, 37), 1.6),))
    plan = plan_route(job, replace(TANKED, sections=3), Options(bearing=90))
    new = stored(replan(plan, 0, obstacles=[on_a_track(plan)]), tmp_path)
    back = replan(new, new.distances[-1], obstacles=[])
    assert back.dosing.shares.max() == 2
    assert new.used.sum() + back.used.sum() == pytest.approx(plan.used.sum(), abs=0.3 * TANKED.use_per_metre)


def test_a_job_whose_last_work_is_blocked_can_end():
    plan = plan_route(Job(FIELD), ROBOT)
    end = plan.distances[-1]
    new = replan(plan, end - 6, obstacles=[Point(pose_at(plan, end - 1)[:2]).buffer(0.3, 2)])
    assert new.worked.sum() < 6
    assert left_out(new, BY_AN_OBSTACLE)


def test_the_ground_of_a_first_obstacle_gets_tracks_once_and_only_once(tmp_path):
    pond = box(25, 15, 43, 27)
    plan = plan_route(Job(FIELD, obstacles=(pond,)), ROBOT)
    new = stored(replan(plan, 0, obstacles=[]), tmp_path)
    assert applied(new).intersection(pond).area > 0.98 * pond.area
    assert new.worked.sum() - plan.worked.sum() == pytest.approx(pond.area / ROBOT.width, rel=0.02)
    again = replan(new, 0, obstacles=[pond])
    assert first_contact(again, pond.buffer(-0.05)) == np.inf
    assert replan(again, 0, obstacles=[]).worked.sum() == pytest.approx(new.worked.sum(), abs=0.1)


@pytest.mark.parametrize("given", [box(0, 0, 1, 1), [Point(1, 1)], [shapely.Polygon()], "stone"])
def test_obstacles_that_are_no_polygons_are_refused(given):
    with pytest.raises(InputError, match="list of polygons"):
        replan(plain(), 0, obstacles=given)


def test_a_file_with_damaged_deferred_work_is_refused(tmp_path):
    stored(replan(plain(), 0, obstacles=[on_a_track(plain())]), tmp_path)
    document = json.loads((tmp_path / "plan.geojson").read_text())
    del document["detours"]["deferred"][0]["stances"][1:]
    (tmp_path / "plan.geojson").write_text(json.dumps(document))
    with pytest.raises(InputError, match="deferred work has no length"):
        load_plan(tmp_path / "plan.geojson")
