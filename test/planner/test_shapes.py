"""Fields whose right answer can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from plan_measures import ROBOT, SPREADER, applied, assert_inside, bearing, coverage, left_out, metres, work
from shapely import MultiPolygon, Polygon, box

from field_route_planner import FieldTooSmallError, InputError, Job, Machine, Options, plan_route, summarise


def corner_loss(radius):
    """What a quarter circle cuts off a right angle."""
    return radius**2 * (1 - math.pi / 4)


def test_the_last_strip_of_a_53_m_square():
    """One 12 m pass leaves 29 m, which takes three tracks. Only the four corners are lost."""
    field = box(0, 0, 53, 53)
    plan = plan_route(Job(field), replace(SPREADER, turn_radius=4), Options(headlands=1))
    assert len(work(plan, headland=False)) == 3
    assert applied(plan).buffer(0.02).covers(box(4, 4, 49, 49))
    assert coverage(plan) == pytest.approx(1 - 4 * corner_loss(4.2 + 6) / 53**2, abs=0.008)
    assert_inside(plan, field)


def test_the_tanker_covers_the_middle_of_a_53_m_square():
    """A second pass would have 17 m for an 18 m circle, so three tracks do the middle."""
    plan = plan_route(Job(box(0, 0, 53, 53)), SPREADER)
    assert len(work(plan, headland=False)) == 3
    assert coverage(plan, box(12, 12, 41, 41)) > 0.99
    assert coverage(plan) == pytest.approx(1 - 4 * corner_loss(9.45 + 6) / 53**2, abs=0.015)


@pytest.mark.parametrize("extra", [0.6, 2, 6, 11])
def test_a_thin_last_strip_gets_a_pass_at_the_true_spacing(extra):
    """Four whole tracks and a bit make five, exactly 12 m apart."""
    plan = plan_route(Job(box(0, 0, 300, 96.2 + extra)), SPREADER)
    across = sorted(step.points[0, 1] for step in work(plan, headland=False))
    assert np.diff(across) == pytest.approx([12] * 4, abs=1e-4)
    assert applied(plan).buffer(0.02).covers(box(40, 1, 260, 95 + extra))


def test_a_long_thin_hole_near_an_edge():
    """The 5 m behind a 2 m by 90 m hole take the 3 m robot but not the 12 m implement."""
    field = box(0, 0, 200, 120).difference(box(55, 5, 145, 7))
    behind = box(55, 0, 145, 5)
    wide, narrow = plan_route(Job(field), SPREADER), plan_route(Job(field), ROBOT)
    assert coverage(wide, behind) == 0
    assert sum(piece.shape.intersection(behind).area for piece in wide.uncovered) == pytest.approx(450, abs=5)
    assert coverage(wide) > 0.94
    assert coverage(narrow, behind) > 0.97
    for plan in (wide, narrow):
        assert_inside(plan, field)


@pytest.mark.parametrize("hole", [box(80, 0, 120, 30), box(80, -10, 120, 30)], ids=["shares", "crosses"])
def test_a_hole_on_the_boundary_is_a_notch(hole):
    """200 m by 120 m less 40 m by 30 m."""
    plan = plan_route(Job(Polygon(box(0, 0, 200, 120).exterior, [hole.exterior])), SPREADER)
    field = box(0, 0, 200, 120).difference(hole)
    assert summarise(plan).field_area == pytest.approx(22_800)
    assert coverage(plan, field) > 0.95
    assert_inside(plan, field)


def test_obstacles_that_overlap_or_nearly_touch():
    """Their union is avoided, and so is the 1 m gap beside it."""
    obstacles = [
        box(60, 40, 90, 70),
        box(80, 60, 110, 80),
        box(111, 60, 130, 80),
        shapely.Point(40, 90).buffer(0.3),
    ]
    plan = plan_route(Job(box(0, 0, 200, 130), obstacles=obstacles), ROBOT)
    field = box(0, 0, 200, 130).difference(shapely.union_all(obstacles))
    assert coverage(plan, field) > 0.99
    assert_inside(plan, field)


@pytest.mark.parametrize("direction", [0, 90])
def test_one_arm_of_a_u_is_finished_before_the_other(direction):
    """The tracks change sides once, whichever way they run."""
    field = box(0, 0, 340, 300).difference(box(120, 50, 220, 300))
    plan = plan_route(Job(field), SPREADER, Options(bearing=direction))
    middles = [step.points.mean(axis=0) for step in work(plan, headland=False)]
    assert np.count_nonzero(np.diff([x > 170 for x, y in middles if y > 60])) == 1
    assert coverage(plan) > 0.98


def test_a_diamond_is_worked_along_a_side():
    """A square of side 200 m on its corner: 152 m inside the headland take 13 tracks."""
    half = 100 * math.sqrt(2)
    plan = plan_route(Job(Polygon([(half, 0), (0, half), (-half, 0), (0, -half)])), SPREADER)
    tracks = work(plan, headland=False)
    assert len(tracks) == 13
    assert {bearing(track) for track in tracks} in ({45}, {135})


def test_slanted_track_ends_leave_no_wedges():
    """Tracks at 45 degrees to every side run on until their far corner is over the headland."""
    diamond = Polygon([(150, 0), (0, 150), (-150, 0), (0, -150)])
    plan = plan_route(Job(diamond), SPREADER, Options(bearing=0))
    inside = diamond.buffer(-1).difference(shapely.MultiPoint(diamond.exterior.coords).buffer(52))
    assert inside.difference(applied(plan).buffer(0.02)).area < 4


def test_an_implement_far_wider_than_the_turning_circle():
    """One 36 m pass and four tracks do 216 m; a corner loses what the boom's tip rounds off."""
    field = box(0, 0, 400, 216)
    plan = plan_route(Job(field), Machine(width=36, vehicle_width=3, turn_radius=4))
    assert len(work(plan, headland=False)) == 4
    assert coverage(plan) == pytest.approx(1 - 4 * corner_loss(4.2 + 18) / field.area, abs=0.003)
    assert_inside(plan, field)


def test_an_implement_far_narrower_than_the_turning_circle():
    """A 1 m implement on an 8 m radius needs 16 passes to turn on, which leaves 48 tracks of 80 m."""
    field = box(0, 0, 120, 80)
    plan = plan_route(Job(field), Machine(width=1, turn_radius=8))
    assert sum(track.length > 70 for track in work(plan, headland=False)) == 48
    assert coverage(plan) > 0.96
    assert_inside(plan, field)


def test_a_turning_radius_of_zero_is_refused_with_a_remedy_that_works():
    """At 0.05 m a 2 m mower does 30 m by 20 m with next to no loss, and 2 m of idle driving a track."""
    with pytest.raises(InputError, match=r"turn_radius is 0.*0\.05 for a machine that turns on the spot"):
        Machine(width=2, turn_radius=0)
    plan = plan_route(Job(box(0, 0, 30, 20)), Machine(width=2, vehicle_width=1, turn_radius=0.05))
    assert len(work(plan, headland=False)) == 8
    assert coverage(plan) > 0.995
    assert summarise(plan).idle_distance < 20


def test_a_field_that_is_all_headland():
    """One pass round a 35 m strip leaves room for a single track; round a 25 m ring, for none."""
    assert len(work(plan_route(Job(box(0, 0, 200, 35)), SPREADER), headland=False)) == 1
    ring = shapely.Point(0, 0).buffer(80, 64).difference(shapely.Point(0, 0).buffer(56, 64))
    plan = plan_route(Job(ring), SPREADER)
    assert work(plan, headland=False) == []
    assert coverage(plan) > 0.99
    assert metres(work(plan)) == pytest.approx(2 * math.pi * (74 + 62), abs=4)


@pytest.mark.parametrize(("neck", "reached"), [(2, False), (5, True), (14, True), (26, True)])
def test_a_neck_is_passed_if_the_vehicle_fits(neck, reached):
    """With the implement off if need be. Otherwise the far side is reported, with its area."""
    far = box(140, 0, 220, 100)
    field = shapely.union_all([box(0, 0, 100, 100), box(100, 50 - neck / 2, 140, 50 + neck / 2), far])
    plan = plan_route(Job(field), SPREADER)
    assert (coverage(plan, far) > 0.9) == reached
    assert left_out(plan, "too narrow") == pytest.approx(0 if reached else 8080, abs=250)
    assert any("cannot get at" in warning for warning in plan.warnings) != reached
    assert_inside(plan, field)


def test_a_part_with_no_way_to_it_is_reported():
    """The larger part is worked, and no way is invented to the other."""
    plan = plan_route(Job(MultiPolygon([box(0, 0, 100, 100), box(110, 0, 170, 100)])), SPREADER)
    assert left_out(plan, "no way") == pytest.approx(6000)
    assert "gates and a road" in plan.warnings[0]
    assert_inside(plan, box(0, 0, 100, 100))


def test_a_dead_end_needs_reversing():
    """An arm 14 m wide has no room to turn in, so only a machine that can back works it."""
    arm = box(100, 43, 180, 57)
    job = Job(box(0, 0, 100, 100).union(arm))
    forwards, backing = plan_route(job, SPREADER), plan_route(job, replace(SPREADER, reverse=True))
    assert not any(step.reverse for step in forwards.steps)
    assert coverage(forwards, arm) < 0.1
    assert any(step.reverse for step in backing.steps)
    assert coverage(backing, arm) > 0.75
    assert_inside(backing, job.field)


def test_winding_and_repeated_points_change_nothing():
    """The same field, the same figures. Two layouts that cost nearly the same may swap, so one is given."""
    corners = [(0, 0), (180, 0), (200, 90), (60, 130), (0, 80)]
    twice = [corner for corner in reversed(corners) for _ in range(2)]
    plain = Options(layout="straight", headlands=2)
    one, other = (summarise(plan_route(Job(Polygon(ring)), SPREADER, plain)) for ring in (corners, twice))
    assert other.coverage == pytest.approx(one.coverage, abs=0.002)
    assert other.working_distance == pytest.approx(one.working_distance, rel=0.01)


def test_a_self_crossing_outline_is_repaired_with_a_warning():
    """A twist at one corner adds a speck and loses nothing."""
    plan = plan_route(Job(Polygon([(0, 0), (150, 0), (150, 104), (152, 100), (0, 100)])), SPREADER)
    assert "crosses itself" in plan.warnings[0]
    assert coverage(plan, box(0, 0, 150, 100)) > 0.96


def test_thousands_of_noisy_vertices():
    """A boundary logged every 20 cm with 10 cm of noise is worked like the clean one, a little further in."""
    clean = shapely.segmentize(Polygon([(0, 0), (250, 0), (250, 150), (120, 110), (0, 160)]), 0.2)
    points = shapely.get_coordinates(clean)[:-1]
    noisy = Polygon(points + np.random.default_rng(0).normal(0, 0.1, points.shape))
    plan = plan_route(Job(noisy), SPREADER)
    assert coverage(plan, clean) > 0.965
    assert summarise(plan).twice_area < 0.1 * clean.area


@pytest.mark.parametrize(
    "field", [box(0, 0, 500, 10), box(0, 0, 500, 20), box(0, 0, 20, 20), box(0, 0, 0.003, 0.002)]
)
def test_no_room_to_turn_is_refused(field):
    """The message gives the room that the machine needs."""
    with pytest.raises(FieldTooSmallError, match=r"circle 30\.9 m across"):
        plan_route(Job(field), SPREADER)
