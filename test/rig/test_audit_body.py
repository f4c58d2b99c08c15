"""The audit's rules for a machine with a body, on routes that are drawn by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from fine_rig import faults
from random_rigs import changed, random_task
from rig_jobs import JOBS, MACHINES, TANKER, planned

from field_route_planner import Depot, Job, Kind, Machine, Options, Plan, Step, plan_route
from field_route_planner.audit import audit, outline

RIG = replace(TANKER, capacity=None, steering_time=None)
WIDE = shapely.box(-60, -60, 160, 60)
STRAIGHT = [(0, 0), (100, 0)]


def verdict(field=WIDE, steps=None, machine=RIG, obstacles=(), depots=(), **options):
    steps = steps or [Step(Kind.TRAVEL, STRAIGHT)]
    return " | ".join(audit(Plan(Job(field, depots, obstacles), machine, Options(**options), steps)))


def left_turn(radius, degrees):
    angles = np.radians(np.linspace(0, degrees, int(math.radians(degrees) * radius / 0.45)))
    return [Step(Kind.TRAVEL, [(-20, 0), *(radius * np.column_stack([np.sin(angles), 1 - np.cos(angles)]))])]


@pytest.mark.parametrize(
    ("fitting", "tight", "part"),
    [
        ((-60, -60, 104.5, 60), (-60, -60, 104.4, 60), "tractor"),
        ((-11.5, -60, 160, 60), (-11.4, -60, 160, 60), "trailer"),
        ((-60, -6, 160, 60), (-60, -5.9, 160, 60), "implement"),
    ],
)
def test_each_part_must_fit_to_the_decimetre(fitting, tight, part):
    assert verdict(shapely.box(*fitting)) == ""
    assert f"the {part} crosses" in verdict(shapely.box(*tight))


def test_a_pole_under_the_middle_of_a_long_straight_is_found():
    """It touches neither tip's line, and no place at which the plan has a point. And it is thinner than the
    audit's tolerance."""
    pole = [shapely.Point(83, 4).buffer(0.015)]
    assert "the implement crosses" in verdict(obstacles=pole)
    assert verdict(obstacles=pole, steps=[Step(Kind.TRAVEL, STRAIGHT, folded=True)]) == ""


def test_the_boom_swings_out_when_a_turn_begins():
    field = shapely.box(-60, -6.05, 160, 60)
    assert "the implement crosses" in verdict(field, left_turn(9.5, 90))
    assert verdict(field, left_turn(9.5, 90), replace(RIG, fold_seconds=None)) == ""


def test_the_trailer_cuts_inside_a_turn():
    """The tractor passes this pole by over a metre."""
    pole, folding = [shapely.Point(6.5, 12).buffer(0.1)], replace(RIG, fold_seconds=None)
    assert verdict(steps=left_turn(9.5, 180), machine=folding, obstacles=pole).startswith(
        "in step 0 the trailer"
    )


def test_a_long_turn_may_bend_the_hitch_too_far():
    stiff = replace(RIG, max_hitch_angle=45)
    assert verdict(steps=left_turn(9.5, 45), machine=stiff) == ""
    assert "the hitch bends by more than 45 degrees" in verdict(steps=left_turn(9.5, 180), machine=stiff)


def test_the_wheels_may_swing_at_once_only_at_a_halt():
    slow, (turn,) = replace(RIG, steering_time=1.5), left_turn(9.5, 90)
    assert "the steering cannot keep up" in verdict(steps=[turn], machine=slow)
    halves = [Step(Kind.TRAVEL, turn.points[:2]), Step(Kind.TRAVEL, turn.points[1:], folded=True)]
    assert verdict(steps=halves, machine=slow) == ""


def test_an_overhang_serves_the_idle_boom_but_neither_work_nor_an_obstacle():
    field, tree = shapely.box(-60, -5, 160, 60), [shapely.Point(50, -5.8).buffer(0.3)]
    assert verdict(field, overhang=1.0) == ""
    assert "the implement crosses" in verdict(field, overhang=0.9)
    assert "works outside" in verdict(field, [Step(Kind.WORK, STRAIGHT)], overhang=3.0)
    assert "the implement crosses" in verdict(field, obstacles=tree, overhang=3.0)


def test_an_overhang_serves_the_nose_but_not_the_wheels():
    assert verdict(shapely.box(-60, -60, 104, 60), overhang=3.0) == ""
    assert "the tractor crosses" in verdict(shapely.box(-60, -60, 103, 60), overhang=3.0)


def test_a_depot_is_kept_off_and_reached_from_its_edge():
    def with_stop(depot):
        steps = [Step(Kind.TRAVEL, STRAIGHT), Step(Kind.STOP, STRAIGHT[1:], depot="d")]
        return verdict(steps=steps, depots=[depot])

    assert with_stop(Depot("d", 100, 16, radius=5)) == ""
    assert "stops 13 m from depot" in with_stop(Depot("d", 100, 18, radius=5))
    assert "the tractor crosses" in with_stop(Depot("d", 100, 6, outline=shapely.box(99, 1, 101, 11)))


def test_work_with_the_implement_folded_is_a_fault():
    assert "works with the implement folded" in verdict(steps=[Step(Kind.WORK, STRAIGHT, folded=True)])


def test_a_points_plan_is_not_safe_for_the_whole_machine():
    plan = plan_route(JOBS["tanker"], Machine(width=12, turn_radius=9, capacity=25, rate=17))
    assert any("the implement crosses" in fault for fault in audit(replace(plan, machine=TANKER)))


@pytest.mark.parametrize("name", MACHINES)
def test_moves_that_pass_in_groups_would_pass_one_by_one(name, monkeypatch):
    """The field is shifted under a plan, so that the rig grazes the boundary in some steps."""
    plan = planned(name)
    shifted = [
        replace(plan, job=replace(plan.job, field=shapely.affinity.translate(plan.job.field, *move)))
        for move in ((0.07, 0), (0, -0.1), (-0.4, 0.3), (3, 3))
    ]
    in_groups = [audit(other) for other in shifted]
    monkeypatch.setattr(outline, "GROUP_SIZES", ())
    assert in_groups == [audit(other) for other in shifted]
    assert all(in_groups[1:])


@pytest.mark.parametrize("seed", range(8))
def test_nothing_that_the_audit_passes_fails_a_finer_simulation(seed):
    """A random rig's plan on a random outline, and copies of it for a slightly other machine or field."""
    plan, rng = plan_route(*random_task(seed)), np.random.default_rng(seed)
    assert faults(plan) == []
    for other in (changed(plan, rng) for _ in range(4)):
        assert audit(other) or faults(other) == []
