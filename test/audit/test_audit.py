"""Each fault, made on purpose, must be found."""

from dataclasses import replace

import numpy as np
import pytest
from plan_measures import SPREADER, TANKER
from shapely import box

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
