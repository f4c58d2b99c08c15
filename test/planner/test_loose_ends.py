"""A start or end on the boundary, or without a heading."""

import json
import math
from dataclasses import replace
from functools import cache

import pytest
import shapely
from boundary_samples import run
from plan_measures import ROBOT, assert_inside
from rig_jobs import JOBS, TANKER
from shapely.affinity import rotate

from field_route_planner import (
    AuditError,
    InputError,
    Job,
    Machine,
    Options,
    Pose,
    load_plan,
    plan_route,
    replan,
    require_safe,
    save_plan,
)
from field_route_planner.identity import is_same_job

FIELD = shapely.box(0, 0, 90, 60)
MACHINE = Machine(width=6, turn_radius=5)


def gap(plan, point, side=0):
    return math.dist(point[:2], plan.steps[side].points[side])


def moves(plan):
    return [warning for warning in plan.warnings if "from the given" in warning]


@cache
def from_the_edge():
    return plan_route(Job(FIELD), MACHINE, Options(start=(40, 0), end=(90, 30)))


@pytest.mark.parametrize(("degrees", "machine"), [(0, MACHINE), (37, ROBOT), (200, MACHINE)])
def test_a_point_on_the_boundary_is_met_where_the_vehicle_just_fits(degrees, machine):
    """On a side and in a corner, with no warning."""
    field = rotate(FIELD, degrees, (0, 0))
    start = rotate(shapely.Point(40, 0), degrees, (0, 0)).coords[0]
    plan = plan_route(Job(field), machine, Options(start=start, end=(0, 0)))
    assert gap(plan, start) < 0.6 * machine.body_width
    assert gap(plan, (0, 0), -1) < machine.body_width
    assert not moves(plan)
    assert_inside(plan, field)


def test_a_point_with_room_is_not_moved():
    """Only the heading is chosen."""
    assert gap(plan_route(Job(FIELD), MACHINE, Options(start=(41, 31))), (41, 31)) < 1e-6


def test_a_pose_on_the_boundary_keeps_its_heading_and_is_moved_with_a_warning():
    """It may be where a machine stands, so the user must hear of it."""
    plan = plan_route(Job(FIELD), MACHINE, Options(start=Pose(40, 0, 1.0)))
    east, north = plan.steps[0].points[1] - plan.steps[0].points[0]
    assert math.atan2(north, east) == pytest.approx(1.0, abs=0.06)
    assert f"starts {gap(plan, (40, 0)):.1f} m from the given start" in moves(plan)[0]


def test_the_pose_of_a_machine_under_way_is_never_moved():
    """A replan's pose, and one with a hitch angle, are met or refused."""
    with pytest.raises(InputError, match="not wholly inside"):
        replan(from_the_edge(), 50, pose=Pose(40, 1, 1.0))
    with pytest.raises(InputError, match="not wholly inside"):
        plan_route(JOBS["tanker"], TANKER, Options(start=Pose(40, 1, 0), start_hitch=5))


def test_a_replan_still_ends_by_the_point():
    """The end stays in the options as it was given."""
    assert gap(replan(from_the_edge(), 200), (90, 30), -1) < 2


def test_a_rig_starts_as_near_as_it_fits():
    """It fits alongside the boundary, but its nose keeps it out of a corner, and the warning says so."""
    plan = plan_route(JOBS["tanker"], TANKER, Options(start=(40, 0), end=(0, 0)))
    assert gap(plan, (40, 0)) < TANKER.body_width
    assert [note[: note.index(" from")] for note in moves(plan)] == [
        f"the route ends {gap(plan, (0, 0), -1):.1f} m"
    ]


@pytest.mark.parametrize(
    ("start", "message"),
    [((40, -30), "is 30 m from the field"), ((1,), "give finite x"), ((1, math.nan), "give finite x")],
)
def test_a_bad_point_is_refused(start, message):
    """With the cause."""
    with pytest.raises(InputError, match=message):
        plan_route(Job(FIELD), MACHINE, Options(start=start))


def test_the_audit_notices_a_route_that_starts_elsewhere():
    """A point gives the planner some leeway, but not the whole field."""
    plan = from_the_edge()
    with pytest.raises(AuditError, match="misses the start"):
        require_safe(replace(plan, options=replace(plan.options, start=(40, 60))))


def test_the_command_line_takes_a_point_and_the_file_keeps_it(tmp_path):
    """The plan that is read back is for the same job, so a stored drive resumes."""
    (field := tmp_path / "field.wkt").write_text(FIELD.wkt)
    flags = ("--crs", "local", "--width", "6", "--turn-radius", "5", "--start", "40,0", "--end", "90,30")
    run("plan", field, *flags, "-o", tmp_path / "plan.geojson")
    plan = load_plan(tmp_path / "plan.geojson")
    assert is_same_job(plan, from_the_edge())
    assert gap(plan, (40, 0)) < 2


@pytest.mark.parametrize(
    ("machine", "options", "version"),
    [
        ({}, {}, 1),
        ({"empty_mass": 8}, {}, 2),
        ({"density": 0.5}, {}, 2),
        ({}, {"start": (40, 0)}, 2),
        ({}, {"layout": "straight"}, 2),
        ({}, {"side_headlands": "north=3"}, 2),
        ({}, {"tramlines": True}, 2),
        ({}, {"pattern": "spiral"}, 2),
        ({}, {"lap_direction": "clockwise"}, 2),
    ],
)
def test_a_setting_that_the_first_release_lacks_raises_the_version(machine, options, version, tmp_path):
    """That release then asks for an upgrade, and does not call the file damaged."""
    plan = replace(
        from_the_edge(), machine=replace(MACHINE, **machine), options=Options(**options), lanes=None
    )
    save_plan(plan, path := tmp_path / "plan.geojson")
    assert json.loads(path.read_text())["format_version"] == version
