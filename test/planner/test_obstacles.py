"""Poles, ponds, banks and rows of plants inside a field."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from plan_measures import SPREADER, applied, assert_inside, coverage, work
from shapely import LineString, Point, affinity, box

from field_route_planner import Job, Machine, Options, load_plan, plan_route, replan, save_plan, summarise
from field_route_planner.datum import Datum
from field_route_planner.geometry.curves.curve import Curve
from field_route_planner.planner.layout.headlands import headland_lanes
from field_route_planner.planner.layout.obstacles import obstacles_of
from field_route_planner.planner.layout.site import survey
from field_route_planner.planner.layout.swerves import Swerver
from field_route_planner.planner.layout.uncovered import BY_A_SWERVE, IN_A_ROW
from field_route_planner.remainder import steps_between

SIX = Machine(width=6, turn_radius=6)
NARROW = Machine(width=2.4, vehicle_width=1.4, turn_radius=3)
TRAILED = replace(NARROW, front=2.2, rear=0.6, hitch=0.6, trailer_length=2, trailer_rear=0.6, steering_time=1)
MOUNTED = replace(NARROW, front=2.2, rear=1, implement_behind=1)
PLAIN = Options(layout="straight")


def turned(shape, degrees):
    return affinity.rotate(shape, degrees, origin=(0, 0))


def job_of(field, obstacles, degrees=0):
    return Job(turned(field, degrees), obstacles=[turned(shape, degrees) for shape in obstacles])


def ground(job):
    return job.field.difference(shapely.union_all(job.obstacles))


def rings(job, machine, options=PLAIN):
    lanes = headland_lanes(survey(job, machine, options))
    return [lane for lane in lanes if lane.curve.closed and lane.curve.turning < 0]


def vines(count=5, apart=3.0):
    return [box(13 + n * apart - 0.2, 14, 13 + n * apart + 0.2, 56) for n in range(count)]


def trees(columns, rows, across, along):
    return [Point(12 + i * across, 12 + k * along).buffer(0.3) for i in range(columns) for k in range(rows)]


def arc(radius, first, last):
    angles = np.radians(np.linspace(first, last, 30))
    return LineString(radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def worked_metres(steps):
    return sum(step.length for step in steps if step.working)


@pytest.mark.parametrize("degrees", [0, 37])
def test_poles_cost_no_idle_driving(degrees):
    """Tracks swerve while they work, so three poles add no turn, and each loses under 50 m2."""
    field, poles = box(0, 0, 150, 96), [Point(40 + 35 * n, 33 + 14 * n).buffer(0.5) for n in range(3)]
    options = Options(bearing=90 - degrees)
    bare = plan_route(job_of(field, [], degrees), SIX, options)
    plan = plan_route(job := job_of(field, poles, degrees), SIX, options)
    assert len(work(plan, headland=False)) == len(work(bare, headland=False))
    assert summarise(plan).idle_distance < summarise(bare).idle_distance + 10
    assert 0 < applied(bare).area - applied(plan).area < 3 * 50
    assert_inside(plan, ground(job))


@pytest.mark.parametrize(("across", "count"), [(2, 0), (16, 1), (60, 2)])
def test_an_obstacle_gets_the_rings_that_its_size_needs(across, count):
    """The 12 m spreader swerves round a pole, steers past a pit, and turns back at a wood."""
    assert (
        len(rings(Job(box(0, 0, 220, 220), obstacles=[Point(110, 110).buffer(across / 2)]), SPREADER))
        == count
    )


def test_a_given_number_of_passes_holds_for_a_pole():
    """The user's two passes go round the boundary and round every obstacle."""
    job = Job(box(0, 0, 200, 200), obstacles=[Point(100, 100).buffer(1)])
    assert len(rings(job, SPREADER, Options(headlands=2))) == 2


def test_an_inner_pass_swerves_round_a_pole_in_the_headland():
    """The pole stands on the third pass's line. No ring is laid, and that pass stays closed and clear."""
    pole = Point(60, 15).buffer(0.5)
    lanes = headland_lanes(survey(Job(box(0, 0, 120, 100), obstacles=[pole]), SIX, PLAIN))
    assert [(lane.level, lane.curve.closed) for lane in lanes] == [(0, True), (1, True), (2, True)]
    assert 3 <= LineString(lanes[2].curve.points()).distance(pole) < 3.4


def test_a_lane_that_passes_a_pole_twice_swerves_twice():
    """Both legs of a hairpin lie 2 m from the pole, where the implement needs 3 m."""
    pole = Point(60, 52.5).buffer(0.5)
    site = survey(Job(box(0, 0, 200, 100), obstacles=[pole]), replace(SIX, turn_radius=2), PLAIN)
    legs = [[20, 50, 0, 100, 0], [120, 50, 0, 2.5 * math.pi, 0.4], [120, 55, math.pi, 100, 0]]
    (curve,) = Swerver(site, np.array([pole])).past(Curve(np.array(legs))).curves
    assert LineString(curve.points()).distance(pole) >= 3


def test_a_track_with_no_room_to_swerve_is_broken():
    """A pole in the middle of an 8 m strip leaves no way past for a 6 m implement."""
    pole = Point(90, 4).buffer(0.5)
    site = survey(Job(box(0, 0, 200, 8).union(box(0, 0, 30, 30)), obstacles=[pole]), SIX, PLAIN)
    before, behind = Swerver(site, np.array([pole])).past(Curve.straight(40, 4, 160, 4)).curves
    assert before.length + behind.length == pytest.approx(120 - 7, abs=2)
    assert min(LineString(part.points()).distance(pole) for part in (before, behind)) >= 3


@pytest.mark.parametrize("machine", [NARROW, TRAILED, MOUNTED], ids=["point", "trailed", "mounted"])
def test_a_stored_plan_with_a_swerve_is_replanned_whole(machine, tmp_path):
    """No work is a ring, little ground by the pole is lost, and a replan from the file keeps all the work."""
    pole = Point(30, 22.3).buffer(0.2)
    job = Job(box(0, 0, 60, 44), obstacles=[pole], datum=Datum(52, 9))
    plan = plan_route(job, machine, Options(bearing=90))
    assert not any(LineString(step.points).dwithin(pole, 5) for step in work(plan, headland=True))
    assert sum(part.shape.area for part in plan.uncovered if part.shape.dwithin(pole, 3)) < 15
    assert {part.reason for part in plan.uncovered if part.shape.dwithin(pole, 0.2)} == {BY_A_SWERVE}
    save_plan(plan, tmp_path / "plan.geojson")
    new = replan(load_plan(tmp_path / "plan.geojson"), 5.0)
    assert worked_metres(new.steps) == pytest.approx(worked_metres(steps_between(plan, 5, math.inf)), abs=1)


@pytest.mark.parametrize(("radius", "corners"), [(14, 48), (14, 64), (11, 32), (17, 96), (23, 40)])
def test_the_pass_round_a_pond_closes(radius, corners):
    """However the pond is drawn, its first pass is a ring, and all of that is worked."""
    pond = turned(Point(0, 0).buffer(radius, quad_segs=corners // 4), 10)
    plan = plan_route(Job(box(-90, -80, 90, 80), obstacles=[pond]), SPREADER, Options(bearing=0))
    assert applied(plan).buffer(0.05).covers(Point(0, 0).buffer(radius + 6).exterior)


def test_a_narrow_bend_gets_inner_passes():
    """No second ring can turn in a 22 m strip, and no straight track serves both its arms."""
    strip = LineString([(0, 110), (0, 0), (110, 0)]).buffer(11, cap_style="flat", join_style="mitre")
    plan = plan_route(Job(strip), Machine(width=3, turn_radius=7), PLAIN)
    assert coverage(plan, box(-10, 25, 10, 80).union(box(25, -10, 80, 10))) > 0.98


def test_a_straight_strip_is_left_to_the_tracks():
    """They run on further towards its ends than an open pass would."""
    lanes = headland_lanes(survey(Job(box(0, 0, 200, 22)), Machine(width=3, turn_radius=7), PLAIN))
    assert {lane.level for lane in lanes} == {0}


def test_the_first_pass_touches_a_thin_curved_bank():
    """It swings out only round the bank's ends."""
    bank = arc(70, 40, 140).buffer(0.75, cap_style="flat")
    plan = plan_route(Job(box(-100, 0, 100, 120), obstacles=[bank]), SIX, Options(bearing=90))
    assert applied(plan).covers(shapely.MultiLineString([arc(68.9, 55, 125), arc(71.1, 55, 125)]))


def test_close_trees_are_passed_like_a_hedge():
    """The 6 m implement fits no gap of 4.8 m, so the pass beside them is straight and touches them all."""
    row = [Point(40 + 6 * n, 50).buffer(0.6) for n in range(12)]
    first = rings(Job(box(0, 0, 150, 100), obstacles=row), SIX)[0].curve
    beside = first.poses(first.spaced(1))
    assert np.abs(beside[np.abs(beside[:, 0] - 73) < 20, 1] - 50) == pytest.approx(3.65, abs=0.05)


@pytest.mark.parametrize("lines", [1, 2])
def test_a_belt_of_trees_across_the_field_does_not_cut_it_in_two(lines):
    """The vehicle fits between the trees though its implement does not, so both halves are worked."""
    belt = [Point(48 + 8 * k, 2 + 5.75 * n).buffer(0.3) for n in range(9) for k in range(lines)]
    plan = plan_route(Job(box(0, 0, 104, 50), obstacles=belt), SIX, Options(headlands=2, bearing=90))
    assert min(coverage(plan, box(x, 10, x + 20, 40)) for x in (15, 70)) > 0.95


def test_a_row_of_trees_lends_its_direction():
    """In a square, tracks across the row would swerve for every tree. Those along it lie flush."""
    row = [Point(61, 24 + 8 * n).buffer(0.6) for n in range(11)]
    plan = plan_route(Job(box(0, 0, 128, 128), obstacles=row), SIX)
    assert all(np.ptp(step.points[:, 0]) < 0.01 for step in work(plan, headland=False))
    assert applied(plan).covers(shapely.MultiLineString([[(x, 24), (x, 104)] for x in (60.2, 61.8)]))


@pytest.mark.parametrize(
    ("machine", "options", "degrees"),
    [
        (NARROW, Options(), 25),
        (NARROW, Options(headlands=0), 0),
        (NARROW, Options(headlands=2), 110),
        (TRAILED, Options(), 25),
    ],
)
def test_each_aisle_between_vines_gets_one_pass(machine, options, degrees):
    """The aisles are 2.6 m clear for a 2.4 m implement. A replan keeps them."""
    plan = plan_route(job_of(box(0, 0, 38, 70), vines(), degrees), machine, options)
    new = replan(plan, 0.0)
    for x in (14.5, 17.5, 20.5, 23.5):
        middle = turned(LineString([(x, 20), (x, 50)]), degrees)
        for steps in (plan.steps, new.steps):
            passes = [LineString(step.points) for step in steps if step.working]
            assert sum(line.buffer(0.05).covers(middle) for line in passes) == 1


def test_curved_vines_get_curved_tracks():
    """Each track keeps to the middle of its aisle."""
    rows = [arc(radius, 70, 110).buffer(0.2, cap_style="flat") for radius in (60, 63, 66)]
    plan = plan_route(Job(box(-40, 40, 40, 84), obstacles=rows), NARROW, PLAIN)
    assert applied(plan).covers(shapely.MultiLineString([arc(r, 72, 108) for r in (60.5, 62.5, 63.5, 65.5)]))


def test_an_orchard_is_worked_along_its_widest_aisles():
    """Trees stand 5 m apart in rows 6 m apart. Each aisle gets two straight passes."""
    job = job_of(box(0, 0, 42, 54), trees(4, 7, 6, 5), 30)
    plan = plan_route(job, replace(NARROW, width=2.7))
    aisles = shapely.MultiPolygon([box(x + 0.4, 12, x + 5.6, 42) for x in (6, 12, 18, 24, 30)])
    assert coverage(plan, turned(aisles, 30)) > 0.99
    assert plan.uncovered[0].reason == IN_A_ROW
    assert all(len(step.points) == 2 for step in work(plan, headland=False))


def test_a_bearing_picks_the_rows_of_an_orchard():
    """Along the other lines of the grid, the aisles are narrower but still there."""
    site = survey(Job(box(0, 0, 54, 54), obstacles=trees(6, 7, 6, 5)), NARROW, Options(bearing=90))
    aisles = obstacles_of(site).aisles
    assert len(aisles) == 6 * 2 + 2
    assert all(np.ptp(track.points()[:, 1]) < 0.01 for track in aisles)


@pytest.mark.parametrize(
    ("obstacles", "guidance"),
    [(vines(apart=2.5), ()), (vines(), (LineString([(14.5, 5), (14.5, 60)]),))],
    ids=["too narrow", "a line is given"],
)
def test_no_aisles_are_laid(obstacles, guidance):
    """The implement must fit between the rows, and the user's own line decides where tracks lie."""
    site = survey(Job(box(0, 0, 38, 70), obstacles=obstacles, guidance=guidance), NARROW, PLAIN)
    assert not obstacles_of(site).aisles
