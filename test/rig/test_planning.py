"""What a plan for a machine with a body looks like."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from fine_rig import drag, faults, outlines, volumes
from rig_jobs import DRILL, JOBS, MACHINES, SPRAYER, TANKER, planned, through_the_neck

from field_route_planner import (
    Depot,
    FieldTooSmallError,
    Gate,
    Job,
    Kind,
    Machine,
    Options,
    PlanningError,
    Road,
    plan_route,
    summarise,
)
from field_route_planner.geometry.treated import treated_ground
from field_route_planner.planner.auto_depot import best_depot
from field_route_planner.planner.body.applied import applied_ground
from field_route_planner.planner.body.base import lay_headlands
from field_route_planner.planner.layout.site import survey

SQUARE = shapely.box(0, 0, 150, 120)


def stops_of(plan):
    return [shapely.Point(step.points[0]) for step in plan.steps if step.kind == Kind.STOP]


@pytest.mark.parametrize(("name", "coverage"), [("tanker", 0.96), ("sprayer", 0.97), ("drill", 0.97)])
def test_each_named_machine_gets_a_safe_plan_that_covers_the_field(name, coverage):
    plan = planned(name)
    assert faults(plan) == []
    assert summarise(plan).coverage > coverage
    assert summarise(plan).volume == pytest.approx(volumes(plan, drag(plan)).sum(), rel=1e-3)
    assert not any(step.folded for step in plan.steps)


@pytest.mark.parametrize("name", MACHINES)
def test_the_implement_is_on_its_line_and_square_to_it_for_the_whole_track(name):
    plan = planned(name)
    path, lines = drag(plan), shapely.MultiLineString(np.reshape(plan.tracks, (-1, 2, 2)).tolist())
    on_track = np.array([step.working and not step.headland for step in plan.steps])[path.step]
    boom, facing = path.boom[1:][on_track], path.towed[1:][on_track]
    assert shapely.distance(lines, shapely.points(boom.real, boom.imag)).max() < 0.02
    along = complex(*np.subtract(plan.tracks[0][2:], plan.tracks[0][:2]))
    assert np.abs((facing / along * abs(along)).imag).max() < 0.003


@pytest.mark.parametrize("dropped", [0, 1])
def test_the_treated_ground_is_that_of_the_pieces_that_are_worked(dropped):
    """A pass counts whole only if none of its pieces is left out."""
    base = lay_headlands(survey(JOBS["tanker"], TANKER, Options()))
    passes, _ = base.divide_field()
    pieces = base.place(passes).pieces
    worked = pieces[dropped:]
    expected = shapely.union_all([swath for piece in worked for swath in piece.swaths], grid_size=1e-6)
    assert applied_ground(worked, passes, pieces).symmetric_difference(expected).area < 1e-3 * expected.area


def test_the_first_pass_follows_a_curved_boundary_closely():
    field = shapely.Point(0, 0).buffer(70, 64)
    plan = plan_route(Job(field), replace(TANKER, capacity=None))
    treated = shapely.union_all(treated_ground(plan)[0], grid_size=1e-4).buffer(0.01)
    assert treated.covers(field.buffer(-0.25).exterior)
    assert faults(plan) == []


def test_the_pass_round_a_small_obstacle_is_entered_and_worked():
    """At 8 m across, it is just too wide for a swerve."""
    pole = shapely.Point(70, 60).buffer(4)
    for bearing in (0, 75, 105):
        plan = plan_route(
            Job(SQUARE, obstacles=(pole,)), replace(TANKER, capacity=None), Options(bearing=bearing)
        )
        assert (
            shapely.union_all(treated_ground(plan)[0], grid_size=1e-4)
            .buffer(0.05)
            .covers(pole.buffer(3).exterior)
        )


def test_an_implement_that_is_set_off_works_up_to_the_boundary():
    mower = replace(DRILL, width=3.0, implement_left=-2.5, reverse=False, capacity=None)
    plan = plan_route(Job(JOBS["drill"].field), mower)
    assert faults(plan) == []
    assert shapely.union_all(treated_ground(plan)[0], grid_size=1e-4).contains(shapely.Point(40, 0.2))


def test_the_boom_comes_in_for_a_neck_and_that_takes_time():
    plan = through_the_neck()
    assert faults(plan) == []
    assert summarise(plan).coverage > 0.85
    assert summarise(plan).folds == 4
    quick = replace(plan, machine=replace(SPRAYER, fold_seconds=1.0))
    assert summarise(plan).seconds - summarise(quick).seconds == pytest.approx(4 * 29)


def test_the_price_of_a_fold_decides_whether_it_is_made():
    """One headland pass leaves the boom no room to turn. A quick one folds, and a slow one stops short."""
    job, options = Job(shapely.box(0, 0, 200, 150)), Options(headlands=1, bearing=90)
    slow, quick = (
        summarise(plan_route(job, replace(SPRAYER, capacity=None, fold_seconds=seconds), options))
        for seconds in (30.0, 1.0)
    )
    assert (slow.folds, quick.folds > 3) == (0, True)
    assert quick.coverage > slow.coverage + 0.005


@pytest.mark.parametrize(
    "depot",
    [
        Depot("tank", 70, 0, radius=4),
        Depot("tank", 70, 60, radius=3),
        Depot("tank", 70, -5, outline=shapely.box(55, -9, 85, -1)),
    ],
)
@pytest.mark.parametrize("reach", [12.0, 4.0])
def test_the_rig_keeps_off_a_depot_and_stops_alongside(depot, reach):
    plan = plan_route(Job(SQUARE, (depot,)), replace(TANKER, fill_reach=reach, capacity=15.0))
    assert faults(plan) == []
    assert len(stops_of(plan)) >= 3
    assert shapely.distance(depot.shape, stops_of(plan)).max() <= reach
    assert summarise(plan).coverage > 0.9


def test_a_point_keeps_off_a_depot_too():
    depot, point = Depot("tank", 70, 6, radius=4), Machine(width=12, turn_radius=9, capacity=25, rate=17)
    plan = plan_route(Job(SQUARE, (depot,)), point)
    route = shapely.LineString(np.vstack([step.points for step in plan.steps]))
    assert route.distance(shapely.Point(70, 6)) > 4 + 1.5


def test_a_depot_out_of_reach_is_refused_by_name():
    with pytest.raises(PlanningError, match="fill_reach of 1 m of depot 'a'"):
        plan_route(Job(SQUARE, (Depot("a", 70, 0),)), replace(TANKER, fill_reach=1.0))


def test_the_best_depot_is_within_the_rigs_reach():
    depot = best_depot(Job(SQUARE), TANKER)
    assert (
        max(depot.shape.distance(stop) for stop in stops_of(plan_route(Job(SQUARE, (depot,)), TANKER))) <= 12
    )


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("radius", [None, 5.0])
def test_the_rig_takes_a_road_with_a_bend_folded(name, radius):
    road = Road(shapely.LineString([(75, -4), (75, -70), (190, -70)]))
    job = Job(SQUARE, (Depot("yard", 190, -78, radius=radius),), gates=(Gate("g", 75, 0),), roads=(road,))
    plan = plan_route(job, replace(MACHINES[name], capacity=1.2 * MACHINES[name].rate))
    assert faults(plan, shapely.box(-500, -500, 500, 500)) == []
    parts = outlines(plan, drag(plan))
    assert shapely.covers(SQUARE.buffer(0.05), parts["implement"]).all()
    assert not radius or not shapely.intersects(job.depots[0].shape, parts["tractor"]).any()
    assert len(stops_of(plan)) >= 3
    assert summarise(plan).folds >= 4


def test_a_mounted_machine_that_may_reverse_backs_into_corners():
    job = Job(shapely.box(0, 0, 80, 60))
    corners = shapely.points([(1, 1), (79, 1), (79, 59), (1, 59)])
    for reverse, worked in ((True, 4), (False, 0)):
        plan = plan_route(job, replace(DRILL, capacity=None, reverse=reverse))
        assert (
            shapely.intersects(shapely.union_all(treated_ground(plan)[0], grid_size=1e-4), corners).sum()
            == worked
        )
        assert faults(plan) == []


def test_an_overhang_is_used_by_the_idle_boom_alone():
    """With one headland pass, the sprayer has no room to turn unless its boom may pass over the hedge."""
    job, options = Job(shapely.box(0, 0, 200, 150)), Options(headlands=1, bearing=90)
    machine = replace(SPRAYER, capacity=None)
    within, over = (plan_route(job, machine, replace(options, overhang=metres)) for metres in (0.0, 8.0))
    assert summarise(over).coverage > summarise(within).coverage + 0.005
    parts = outlines(over, drag(over))
    assert not shapely.covers(job.field.buffer(0.5), parts["implement"]).all()
    assert shapely.covers(job.field.buffer(8.05), parts["implement"]).all()
    assert shapely.covers(job.field.buffer(0.05), [*parts["trailer"], *treated_ground(over)[0]]).all()


def test_the_route_begins_at_a_pose_with_the_hitch_bent_and_ends_at_a_gate():
    job = replace(JOBS["tanker"], gates=(Gate("g", 100, 0),))
    plan = plan_route(job, TANKER, Options(start=(80, 50, 1.0), start_hitch=-35, end="g", start_level=10))
    assert faults(plan) == []
    assert np.degrees(plan.motion.stances[0, 3]) == pytest.approx(-35)
    assert np.hypot(*(plan.steps[-1].points[-1] - (100, 0))) < 15


def test_curved_tracks_are_followed_by_the_implement():
    x = np.linspace(-20, 220, 120)
    curve = shapely.LineString(np.column_stack([x, 70 + 6 * np.sin(x / 30)]))
    plan = plan_route(Job(shapely.box(0, 0, 200, 140), guidance=(curve,)), replace(TANKER, capacity=None))
    path = drag(plan)
    boom = path.boom[1:][np.array([step.working and not step.headland for step in plan.steps])[path.step]]
    gaps = shapely.distance(curve, shapely.points(boom.real, boom.imag))
    assert len(boom) * 0.05 > 500
    assert np.abs(gaps - 12 * np.round(gaps / 12)).max() < 0.1
    assert faults(plan) == []


@pytest.mark.parametrize(
    "options",
    [
        {"headland_order": "first"},
        {"headland_order": "unworked"},
        {"headlands": 0},
        {"objective": "time", "overlap": 0.5},
    ],
)
def test_the_planning_options_serve_a_rig(options):
    plan = plan_route(JOBS["tanker"], TANKER, Options(**options))
    work = [step.headland for step in plan.steps if step.working]
    assert faults(plan) == []
    assert work[0] == (options.get("headland_order") == "first")
    assert any(work) != ("unworked" in options.values() or "headlands" in options)


def test_a_field_with_barely_room_to_turn_is_planned_and_a_smaller_one_refused():
    def disc(radius):
        return Job(shapely.Point(0, 0).buffer(radius, 32), (Depot("a", 0, -radius),))

    assert faults(plan_route(disc(21), TANKER)) == []
    with pytest.raises(FieldTooSmallError, match=r"a circle 25\.8 m across"):
        plan_route(disc(12), TANKER)
