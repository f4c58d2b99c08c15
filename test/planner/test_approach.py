"""Routes that start in a gateway, on a road, or in a tight spot."""

import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from arrivals import farm, farm_plan, random_pose

from field_route_planner import (
    Gate,
    InputError,
    Job,
    Options,
    PlanningError,
    Pose,
    Road,
    load_machine,
    load_plan,
    plan_route,
    replan,
    save_plan,
)
from field_route_planner.audit import audit
from field_route_planner.plan import Kind, Step

NORTH = math.pi / 2
BARE = Job(shapely.box(0, 0, 70, 55), gates=(Gate("gate", 35, 0),), datum=farm().datum)


def without_tank(name):
    return replace(load_machine(name), capacity=None)


@cache
def through_the_gate(name):
    return plan_route(BARE, without_tank(name), Options(start=Pose(35.5, -6, NORTH + 0.1), margin=1))


def work_of(plan):
    return sum(step.length for step in plan.steps if step.working)


@pytest.mark.parametrize("name", ["robot", "trailed_tanker"])
def test_a_gate_with_no_road_is_entered_straight(name, tmp_path):
    """From the pose itself, through the margin. The plan is as safe from its file, and can be replanned while
    the machine is still in the gate."""
    plan = through_the_gate(name)
    points = np.vstack([step.points for step in plan.steps])
    outside = points[points[:, 1] < 1] - (35.5, -6)
    assert outside[0] == pytest.approx((0, 0))
    assert outside @ (math.cos(0.1), math.sin(0.1)) == pytest.approx(0, abs=1e-3)
    assert any("see that this strip is free" in warning for warning in plan.warnings)
    save_plan(plan, tmp_path / "plan.geojson")
    assert work_of(replan(load_plan(tmp_path / "plan.geojson"), 4)) == pytest.approx(work_of(plan), rel=0.01)


@pytest.mark.parametrize("name", ["robot", "trailed_tanker"])
@pytest.mark.parametrize(
    "change",
    [{"gates": ()}, {"gates": (Gate("gate", 45, 0),)}, {"obstacles": (shapely.box(35, -2, 35.2, -1.8),)}],
)
def test_the_audit_allows_that_only_in_a_gate_that_is_free(name, change):
    """Not where the job has no gate, nor beside it, nor over a post."""
    plan = through_the_gate(name)
    assert any("crosses the boundary" in fault for fault in audit(replace(plan, job=replace(BARE, **change))))


def test_the_audit_allows_no_way_back_out_by_such_a_gate():
    """The entrance is for the start alone."""
    plan = through_the_gate("robot")
    way = np.array([math.cos(NORTH + 0.1), math.sin(NORTH + 0.1)])
    start, inside = np.array([35.5, -6]), np.array([35.5, -6]) + 20 * way
    steps = (Step(Kind.TRAVEL, [start, inside]), Step(Kind.TRAVEL, [inside, start], reverse=True))
    backing = replace(plan, steps=steps, machine=replace(plan.machine, reverse=True))
    assert audit(backing) == ["in step 1 the vehicle crosses the boundary or an obstacle"]


@pytest.mark.parametrize(
    ("pose", "remedy"),
    [
        (Pose(35, -14, NORTH), "line it up with gate 'gate', 14 m to the north"),
        (Pose(35, -5, -NORTH), "line it up with gate 'gate'"),
        (Pose(42, -5, NORTH), "line it up with gate 'gate'"),
        (Pose(10, 0, NORTH), r"drive it \d m straight ahead"),
        (Pose(140, 20, 0), "into the field or onto a road of the job, 70 m to the west"),
    ],
)
def test_a_pose_off_the_ground_is_refused_with_the_way_onto_it(pose, remedy):
    """Too far from the gate, facing out, beside it, on the boundary where no gate is, and far off."""
    with pytest.raises(InputError, match=f"not wholly inside .*: .*{remedy}"):
        replan(through_the_gate("robot"), 0, pose=pose)


@pytest.mark.parametrize("name", ["tanker", "trailed_tanker"])
def test_a_side_road_leads_to_the_depot_and_the_work(name):
    """It has no lanes in the first plan. The machine has not filled up yet, and all the work is kept."""
    plan = farm_plan(name)
    new = replan(plan, 0, pose=random_pose(plan, "side road", 3))
    assert [step.kind for step in new.steps[:2]] == [Kind.TRAVEL, Kind.STOP]
    assert (new.levels[0], work_of(new)) == (0, pytest.approx(work_of(plan), rel=0.002))


@pytest.mark.parametrize("start", [Pose(-40, -8.5, 0.05), (-40, -8)])
def test_a_first_plan_starts_on_a_road_that_leads_to_no_depot(start):
    """It runs along the field, past the gate."""
    job = replace(BARE, roads=(Road(shapely.LineString([(-60, -8), (90, -8)])),))
    plan = plan_route(job, without_tank("robot"), Options(start=start))
    assert plan.steps[0].points[0] == pytest.approx(start[:2])


def test_facing_away_on_a_road_takes_a_machine_that_reverses():
    """Any other must be turned round by hand."""
    plan, pose = farm_plan("tanker"), Pose(-100, 60, math.pi)
    with pytest.raises(PlanningError, match="facing the other way"):
        replan(plan, 0, pose=pose)
    new = replan(replace(plan, machine=replace(plan.machine, reverse=True)), 0, pose=pose)
    assert any(step.reverse for step in new.steps[:3])


@pytest.mark.parametrize(
    ("name", "pose"),
    [
        ("mounted_drill", Pose(20, 5, -NORTH)),
        ("mounted_drill", Pose(10, 1.56, 0)),
        ("trailed_tanker", Pose(20, 1.62, 0)),
    ],
)
def test_a_rig_gets_out_of_a_spot_that_no_single_turn_leaves(name, pose):
    """It backs away from a hedge before its nose, and edges away from one at its side."""
    plan = plan_route(BARE, without_tank(name))
    assert replan(plan, 0, pose=pose).steps[0].points[0] == pytest.approx(pose[:2])


def test_with_the_nose_to_the_hedge_the_remedy_is_enough_and_not_much_more():
    """The trailer cannot back by itself."""
    plan = through_the_gate("trailed_tanker")
    with pytest.raises(PlanningError, match="back it straight up by") as refusal:
        replan(plan, 0, pose=Pose(20, 7, -NORTH))
    metres = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert metres < 12
    replan(plan, 0, pose=Pose(20, 7 + metres, -NORTH))
