"""Each fault, made on purpose, must be found."""

import copy
import math
import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from plan_measures import SPREADER, TANKER
from shapely import Point, box

from field_route_planner import AuditError, Depot, Job, Machine, Options, Plan, Pose, Step, require_safe
from field_route_planner.audit import audit

JOB = Job(box(0, 0, 2000, 100), [Depot("d", 0, 50)])


def faults(*steps, job=JOB, machine=SPREADER, **options):
    return " | ".join(audit(Plan(job, machine, Options(**options), steps)))


def line(kind, *points, **members):
    return Step(kind, np.array(points, float), **members)


def arc(radius, step=0.45):
    angles = np.arange(0, 3, step / radius)
    return Step("travel", np.column_stack([100 + radius * np.sin(angles), 50 - radius * np.cos(angles)]))


def test_a_sound_plan_has_no_faults():
    """At the very limits: the implement on the boundary, the arc at the turning radius."""
    assert faults(line("work", (10, 6), (500, 6))) == ""
    assert faults(line("travel", (10, 1.5), (500, 1.5))) == ""
    assert faults(arc(9)) == faults(arc(9, step=0.01)) == ""


@pytest.mark.parametrize("step", [0.45, 0.1, 0.01])
def test_an_arc_that_is_a_little_too_tight(step):
    """However finely it is sampled."""
    assert "turns tighter" in faults(arc(8.5, step))


def test_a_corner_within_a_step_or_between_two():
    """Six degrees are too many. So is turning round at a stop."""
    assert "turns tighter" in faults(line("travel", (10, 50), (110, 50), (210, 60)))
    assert "turns tighter" in faults(line("work", (10, 50), (110, 50)), line("travel", (110, 50), (210, 60)))
    there, back = line("travel", (50, 50), (10, 50)), line("travel", (10, 50), (50, 50))
    assert "turns tighter" in faults(there, line("stop", (10, 50), depot="d"), back)


def test_a_corner_cannot_hide_in_tiny_steps():
    """A quarter turn in 30 steps of 1 cm."""
    angles = np.linspace(0, np.pi / 2, 31)
    points = np.column_stack([100 + 0.2 * np.sin(angles), 50 - 0.2 * np.cos(angles)])
    assert "turns tighter" in faults(*(Step("travel", points[n : n + 2]) for n in range(30)))


def test_reversing_needs_permission():
    """With it, a cusp is no corner."""
    steps = line("travel", (10, 50), (50, 50)), line("travel", (50, 50), (20, 50), reverse=True)
    assert "reverses" in faults(*steps)
    assert faults(*steps, machine=replace(SPREADER, reverse=True)) == ""


def test_a_jump_or_a_missed_pose():
    """Five centimetres are enough."""
    first = line("travel", (10, 50), (50, 50))
    assert "starts 0.05 m from" in faults(first, line("travel", (50.05, 50), (90, 50)))
    assert "misses the start" in faults(first, start=Pose(9, 50, 0))


def test_the_vehicle_or_the_implement_over_an_edge():
    """Also over an obstacle between two points, inside the margin, or wholly outside."""
    assert "vehicle crosses" in faults(line("travel", (10, 1.4), (500, 1.4)))
    assert "vehicle crosses" in faults(line("travel", (10, -50), (500, -50)))
    assert "implement works outside" in faults(line("work", (10, 5.9), (500, 5.9)))
    assert "implement works outside" in faults(line("work", (10, 7), (500, 7)), margin=2)
    pole = replace(JOB, obstacles=[box(200, 54, 200.2, 54.2)])
    assert "implement works outside" in faults(line("work", (10, 50), (500, 50)), job=pole)
    assert "vehicle crosses" in faults(line("travel", (10, 53), (500, 53)), job=pole)
    assert faults(line("work", (2, 50), (500, 50)), machine=Machine(width=36, turn_radius=9)) == ""


def test_a_tank_that_runs_dry_and_a_stop_far_from_its_depot():
    """25 cubic metres last 1,225.5 m."""
    assert faults(line("work", (10, 50), (1235, 50)), machine=TANKER) == ""
    assert "runs dry" in faults(line("work", (10, 50), (1237, 50)), machine=TANKER)
    assert "runs dry" in faults(line("work", (10, 50), (100, 50)), machine=TANKER, start_level=1)
    assert "stops 31 m from" in faults(line("stop", (31, 50), depot="d"))
    assert "not one of the job's depots" in faults(line("stop", (6, 50), depot="x"))


def test_an_unsafe_plan_is_refused():
    """With its faults in the message."""
    with pytest.raises(AuditError, match="no steps"):
        require_safe(Plan(JOB, SPREADER, Options(), ()))


def bend(radius, kind="work", side=1, centre=(100, 50)):
    """East, then half a circle about `centre` that bulges to the east. To the left if `side` is 1."""
    angles = np.linspace(0, np.pi, math.ceil(np.pi * radius / 0.45) + 1)
    return Step(kind, centre + radius * np.column_stack([np.sin(angles), -side * np.cos(angles)]))


def with_pole(x, y):
    return replace(JOB, obstacles=[Point(x, y).buffer(0.05)])


BOOM = Machine(width=36, vehicle_width=3, turn_radius=9)


@pytest.mark.parametrize("side", [1, -1])
def test_the_inner_tip_of_a_boom_reaches_past_the_centre_of_a_bend(side):
    """A 36 m boom on a 9.5 m bend reaches 8.5 m beyond the centre: it hits a pole at 7.5 m, not at 8.6 m."""
    steps = [bend(9.5, side=side)]
    assert "implement works outside" in faults(*steps, job=with_pole(92.5, 50), machine=BOOM)
    assert faults(*steps, job=with_pole(91.4, 50), machine=BOOM) == ""
    assert "implement works outside" in faults(*steps, job=with_pole(91.4, 50), machine=BOOM, margin=0.5)
    assert faults(bend(9.5, "travel", side), job=with_pole(92.5, 50), machine=BOOM) == ""


def test_the_boom_also_swings_between_two_steps_and_on_the_last_chord():
    """A bend cut into steps of one chord sweeps the same ground. At its end the bar lies north to south."""
    points = bend(9.5).points
    pieces = [Step("work", points[n : n + 2]) for n in range(len(points) - 1)]
    for y in np.linspace(49, 51, 8):
        assert "implement works outside" in faults(*pieces, job=with_pole(127, y), machine=BOOM)
    assert "implement works outside" in faults(bend(9.5), job=with_pole(100.1, 77), machine=BOOM)
    assert faults(bend(9.5), job=with_pole(99.8, 77), machine=BOOM) == ""


@pytest.mark.parametrize("end", ["start", "end"])
@pytest.mark.parametrize("degrees", [180, 90, -5])
def test_a_pose_must_be_met_with_its_heading(end, degrees):
    """A whole turn more is the same heading, and a machine that backs faces against its way."""
    x = 10 if end == "start" else 50
    east, backing = line("travel", (10, 50), (50, 50)), line("travel", (10, 50), (50, 50), reverse=True)
    assert f"heading of the {end} pose" in faults(east, **{end: Pose(x, 50, math.radians(degrees))})
    assert faults(east, **{end: Pose(x, 50, math.tau)}) == ""
    assert faults(backing, machine=replace(SPREADER, reverse=True), **{end: Pose(x, 50, math.pi)}) == ""


def test_a_machine_that_never_moves_neither_turns_nor_stands_outside():
    """A plan of one stop has no chord to judge by."""
    stop = line("stop", (6, 50), depot="d")
    assert faults(stop, start=Pose(6, 50, 1), end=Pose(6, 50, 1)) == ""
    assert "heading of the end" in faults(stop, start=Pose(6, 50, 1), end=Pose(6, 50, 2))
    assert "vehicle crosses" in faults(line("stop", (-6, 50), depot="d"))


def straights(*degrees, between=0.05):
    """A straight to the east, and another after corners that lie `between` metres apart."""
    yaws = np.radians(np.cumsum([0, *degrees]))
    lengths = np.array([20, *[between] * (len(degrees) - 1), 20])
    moves = lengths[:, None] * np.column_stack([np.cos(yaws), np.sin(yaws)])
    return np.vstack([(50, 50), moves]).cumsum(axis=0)


@pytest.mark.parametrize("corners", [(13,), (-13,), (6,), (6.5, 6.5)])
def test_straights_cannot_meet_at_an_angle(corners):
    """With a radius of 2.5 m: within a step, between two, or shared between two corners 5 cm apart."""
    robot, points = Machine(width=3, turn_radius=2.5), straights(*corners)
    pieces = [Step("travel", points[n : n + 2]) for n in range(len(points) - 1)]
    assert "turns tighter" in faults(Step("travel", points), machine=robot)
    assert faults(*pieces, machine=robot).count("turns tighter") == 1


def test_straights_may_meet_by_an_arc_or_at_a_slight_angle():
    """The same 13 degrees on an arc of 2.5 m; and a wide curve from a program that samples every metre."""
    robot = Machine(width=3, turn_radius=2.5)
    assert faults(Step("travel", straights(3.25, 6.5, 3.25, between=0.284)), machine=robot) == ""
    assert faults(arc(40, step=1.0)) == ""


def test_small_gaps_do_not_add_up_to_a_jump():
    """Each is within the tolerance, but together they move the machine sideways. One alone is rounding."""
    crab = [
        line("travel", (10 + 0.1 * n, 50 + 0.019 * n), (10.1 + 0.1 * n, 50 + 0.019 * n)) for n in range(50)
    ]
    specks = [line("travel", (10, 50 + 0.001 * n), (10, 50.001 + 0.001 * n)) for n in range(100)]
    assert "add up to a jump" in faults(*crab)
    assert "add up to a jump" in faults(line("travel", (5, 50), (10, 50)), *specks)
    assert faults(*crab[:2]) == ""


def test_the_list_that_a_plan_was_made_from_cannot_change_it():
    """What was audited is what is driven."""
    steps = [line("work", (10, 50), (500, 50))]
    require_safe(plan := Plan(JOB, SPREADER, Options(), steps))
    steps.append(line("work", (500, 50), (2500, 50)))
    assert len(plan.steps) == 1


@pytest.mark.parametrize(
    "copied", [lambda plan: plan, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_no_array_of_a_plan_can_be_made_writeable(copied):
    """Nor in a copy, such as the one that a replanning process sends back."""
    plan = copied(Plan(JOB, TANKER, Options(), [line("work", (10, 50), (500, 50))]))
    for array in (plan.steps[0].points, plan.distances, plan.levels):
        with suppress(ValueError):
            array.flags.writeable = True
        assert not array.flags.writeable


@pytest.mark.parametrize(("end", "fault"), [((500, 500), "crosses"), ((1500, 50), "runs dry")])
def test_a_plan_that_was_changed_by_force_is_judged_afresh(end, fault):
    """Neither the earlier verdict counts, nor the lengths and levels that the plan has remembered."""
    require_safe(plan := Plan(JOB, TANKER, Options(), (line("work", (10, 50), (500, 50)),)))
    assert plan.levels[-1] > 0
    object.__setattr__(plan.steps[0], "points", np.array([(10, 50), end], float))
    with pytest.raises(AuditError, match=fault):
        require_safe(plan)
