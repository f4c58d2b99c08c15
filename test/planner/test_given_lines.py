"""Lines that the user gives cover the whole field, and a plan owns up to what it leaves out."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from field_route_planner import Depot, Job, Machine, Options, load_machine, plan_route, replan, summarise
from field_route_planner.planner.layout.uncovered import NO_TURN, THIN

TRACTOR = Machine(width=12, turn_radius=9)
PIVOT = Point(0, 0).buffer(150, quad_segs=45)


def circle(radius):
    return LineString(Point(0, 0).buffer(radius, quad_segs=30).exterior)


def lost(plan, reason):
    return sum(piece.shape.area for piece in plan.uncovered if piece.reason == reason)


def test_a_curve_along_the_edge_is_repeated_to_the_far_side():
    """The middle of its bend is further from it than any corner of the field."""
    angles = np.linspace(0, np.pi, 60)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    plan = plan_route(Job(shapely.Polygon(150 * arc), guidance=[LineString(140 * arc)]), TRACTOR)
    assert summarise(plan).coverage > 0.98


@pytest.mark.parametrize("radius", [24, 96, 143.5])
@pytest.mark.parametrize("way", [1, -1], ids=["clockwise", "anticlockwise"])
def test_a_pivot_is_worked_in_whole_circles(radius, way):
    """Wherever its circle is drawn, and with a change of lane and no loop between two of them."""
    plan = plan_route(Job(PIVOT, guidance=[LineString(circle(radius).coords[::way])]), TRACTOR)
    summary = summarise(plan)
    assert summary.coverage > 0.98
    assert summary.twice_area < 0.01 * summary.field_area
    tracks = [step for step in plan.steps if step.working and not step.headland]
    assert all(np.hypot(*(step.points[0] - step.points[-1])) < 0.01 for step in tracks)
    assert summary.idle_distance < 25 * len(tracks) + 170  # the two headland passes may each take a loop


@pytest.mark.parametrize("machine", ["point", "trailed_tanker"])
def test_a_pivot_with_refills_and_a_replan(machine):
    tanker = (
        Machine(width=12, turn_radius=9, capacity=30, rate=17)
        if machine == "point"
        else load_machine(machine)
    )
    plan = plan_route(Job(PIVOT, depots=[Depot("yard", 150, 0)], guidance=[circle(96)]), tanker)
    assert summarise(plan).coverage > 0.96
    work = [number for number, step in enumerate(plan.steps) if step.working]
    left = sum(plan.steps[number].length for number in work[2:])
    again = replan(plan, plan.distances[work[2]], level=1.0)
    assert summarise(again).working_distance == pytest.approx(left, rel=0.02)


ROBOT = Machine(width=3, turn_radius=3, vehicle_width=1.5)
ROWS = [LineString([(x, 10), (x, 70)]) for x in np.arange(2, 30, 3.0)]


def test_given_lines_along_an_unworked_headland_are_driven():
    plan = plan_route(Job(box(0, 0, 31, 80), guidance=ROWS), ROBOT, Options(headland_order="unworked"))
    worked = shapely.MultiLineString([step.points for step in plan.steps if step.working]).buffer(0.05)
    assert (shapely.covers(worked, ROWS).all(), plan.warnings) == (True, ())


def test_given_lines_that_are_not_driven_are_named():
    """Two at either side lie under the headland passes, and one outside the field."""
    outside = LineString([(50, 10), (50, 70)])
    plan = plan_route(Job(box(0, 0, 31, 80), guidance=[*ROWS, outside]), ROBOT, Options(headlands=2))
    assert [warning[:60] for warning in plan.warnings if "guidance lines" in warning] == [
        "3 of the 11 guidance lines are not driven, or less than half"
    ]


def test_bays_that_are_narrower_than_the_boom():
    bays = [box(x, 80, x + 18, 100) for x in (30, 70, 110)]
    plan = plan_route(Job(shapely.union_all([box(0, 0, 160, 80), *bays])), Machine(width=24, turn_radius=8))
    assert lost(plan, THIN) == pytest.approx(3 * 18 * 20, rel=0.1)
    assert [THIN in warning for warning in plan.warnings] == [True]


def test_tracks_that_leave_no_room_to_turn_are_not_called_scraps():
    """One headland pass of 3 m is too few for a turning radius of 9 m."""
    plan = plan_route(
        Job(box(0, 0, 100, 60)), Machine(width=3, turn_radius=9), Options(headlands=1, bearing=0)
    )
    summary = summarise(plan)
    assert summary.coverage < 0.95
    assert lost(plan, NO_TURN) > 0.7 * (summary.field_area - summary.covered_area)
    assert [NO_TURN in warning for warning in plan.warnings] == [True]


@pytest.mark.parametrize("options", [Options(margin=5), Options(headland_order="unworked")])
def test_ground_that_is_left_on_request_is_no_warning(options):
    plan = plan_route(Job(box(0, 0, 150, 120)), Machine(width=6, turn_radius=5), options)
    assert (summarise(plan).coverage < 0.9, plan.warnings) == (True, ())
