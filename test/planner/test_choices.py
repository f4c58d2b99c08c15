"""What the user's options do to a plan."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
from plan_measures import (
    ROBOT,
    SPREADER,
    TANKER,
    applied,
    assert_inside,
    bearing,
    coverage,
    idle,
    left_out,
    lines,
    metres,
    stops,
    work,
)
from shapely import LineString, Polygon, box

from field_route_planner import (
    CancelledError,
    Depot,
    Gate,
    InputError,
    Job,
    Kind,
    Machine,
    Options,
    PlanningError,
    Pose,
    plan_route,
    summarise,
)
from field_route_planner.remainder import pose_at

FIELD = box(0, 0, 300, 168)
DEPOTS = (Depot("west", 0, 80), Depot("east", 300, 80))


def test_overlap_closes_the_spacing_and_is_reported():
    """Passes 11 m apart treat 1 m in 12 twice, and the first still keeps inside."""
    plan = plan_route(Job(FIELD), SPREADER, Options(overlap=1, bearing=90))
    across = sorted(step.points[0, 1] for step in work(plan, headland=False))
    assert np.diff(across) == pytest.approx(11, abs=1e-4)
    assert summarise(plan).twice_area == pytest.approx(12 * metres(work(plan)) - applied(plan).area, abs=5)
    assert summarise(plan).twice_area > FIELD.area / 16
    assert_inside(plan, FIELD)


def test_a_margin_is_kept_from_edges_and_obstacles():
    """5 m along 936 m of edge less the corners, and 5 m round a pond of radius 10 m."""
    field = FIELD.difference(shapely.Point(150, 84).buffer(10, 64))
    plan = plan_route(Job(field, DEPOTS), TANKER, Options(margin=5))
    assert_inside(plan, field.buffer(-5))
    assert left_out(plan, "margin") == pytest.approx(936 * 5 - 100 + math.pi * (15**2 - 10**2), rel=0.005)


def test_headlands_come_last_and_the_outer_pass_last_of_all():
    """So that little idle driving is on treated ground."""
    plan = plan_route(Job(FIELD, DEPOTS), TANKER)
    depths = [FIELD.exterior.distance(line) for line in lines(work(plan, headland=True))]
    flags = [step.headland for step in work(plan)]
    assert flags == sorted(flags)
    assert np.round(depths).tolist() == sorted(np.round(depths), reverse=True)
    first = plan_route(Job(FIELD, DEPOTS), TANKER, Options(headland_order="first"))
    flags = [step.headland for step in work(first)]
    assert flags == sorted(flags, reverse=True)
    assert summarise(plan).distance_on_treated < 0.3 * idle(plan)
    assert summarise(first).distance_on_treated > 0.6 * idle(first)


def test_headlands_kept_for_turning_are_not_worked():
    """Inside 24 m of headland lie ten tracks of 252 m."""
    plan = plan_route(Job(FIELD), SPREADER, Options(headland_order="unworked"))
    assert work(plan, headland=True) == []
    assert [step.length for step in work(plan)] == pytest.approx([252] * 10, abs=0.2)
    assert left_out(plan, "kept for turning") == pytest.approx(300 * 168 - 252 * 120, rel=0.01)


@pytest.mark.parametrize(("count", "tracks"), [(0, 14), (1, 12), (3, 8)])
def test_the_number_of_headlands_can_be_given(count, tracks):
    """Each takes one track off both sides of the 168 m."""
    plan = plan_route(Job(FIELD), SPREADER, Options(headlands=count, bearing=90))
    assert len(work(plan, headland=False)) == tracks
    assert len({round(FIELD.exterior.distance(line)) for line in lines(work(plan, headland=True))}) == count
    assert coverage(plan) > (0.97 if count else 0.88)
    assert_inside(plan, FIELD)


def test_a_bearing_is_clockwise_from_north():
    """And holds for every track."""
    plan = plan_route(Job(FIELD), SPREADER, Options(bearing=30))
    assert {bearing(step) for step in work(plan, headland=False)} == {30}


def test_tracks_lie_on_an_ab_line_and_whole_widths_from_it():
    """Even where that takes one track more."""
    plan = plan_route(Job(FIELD, guidance=[LineString([(500, 5), (510, 5)])]), SPREADER)
    across = sorted(step.points[0, 1] for step in work(plan, headland=False))
    assert across == pytest.approx(29 + 12 * np.arange(11), abs=1e-4)


def wave(y):
    x = np.arange(-20.0, 321)
    return LineString(np.column_stack([x, y + 8 * np.sin(x / 40)]))


def test_given_curved_lines_are_the_tracks():
    """Each is followed to a few centimetres, once; the ground between them is reported."""
    rows = [wave(y) for y in (50, 62, 74, 110)]
    plan = plan_route(Job(FIELD, guidance=rows), SPREADER)
    tracks = lines(work(plan, headland=False))
    assert len(tracks) == 4
    assert shapely.MultiLineString(rows).buffer(0.06).covers(shapely.MultiLineString(tracks))
    assert min(track.length for track in tracks) > 252
    assert left_out(plan, "no guidance line") > 10_000


def test_one_curved_line_is_repeated_across_the_field():
    """Contour farming from a single recorded pass."""
    plan = plan_route(Job(FIELD, guidance=[wave(80)]), SPREADER)
    assert coverage(plan) > 0.985
    assert any(wave(80).buffer(0.06).covers(track) for track in lines(work(plan, headland=False)))


def test_the_saving_on_curved_tracks_is_against_a_sensible_driver():
    """Who does one arm of a U before the other, as on straight tracks."""
    field = box(0, 0, 340, 300).difference(box(120, 50, 220, 300))
    curved = plan_route(Job(field, guidance=[wave(150)]), SPREADER)
    straight = plan_route(Job(field), SPREADER, Options(bearing=90))
    assert curved.baseline.idle_distance < 2 * straight.baseline.idle_distance


def test_guidance_lines_must_cross_the_field_but_may_miss_its_middle():
    """In a field that is nearly all headland, the headland is still worked."""
    beside, edge = ([LineString([(0, y + n), (300, y + n)]) for n in (0, 12)] for y in (-90, -10))
    assert work(plan_route(Job(FIELD, guidance=edge), SPREADER), headland=True)
    with pytest.raises(PlanningError, match="no guidance line crosses the field"):
        plan_route(Job(FIELD, guidance=beside), SPREADER)


def test_a_field_that_is_all_headland_has_no_work_if_that_is_kept_for_turning():
    """The machine can turn in 40 m, so the refusal does not ask for more room."""
    with pytest.raises(PlanningError, match="let it work the headland too"):
        plan_route(Job(box(0, 0, 200, 40)), SPREADER, Options(headland_order="unworked"))


def test_a_guidance_line_with_a_corner_is_rounded_with_a_warning():
    """A right angle at a radius of 9.45 m is missed by 2.8 m, or a little less by swinging out first."""
    rows = [LineString([(0, 50), (150, 50), (150, 168)]), LineString([(0, 38), (300, 38)])]
    assert "by up to 2." in plan_route(Job(FIELD, guidance=rows), SPREADER).warnings[0]


def test_the_direction_counts_the_tank_and_the_depot():
    """Along the field is best with no tank. With a tank that does a third of its length, across is."""
    job = Job(box(0, 0, 900, 260), [Depot("d", 450, 0)])
    free, small_tank = plan_route(job, SPREADER), plan_route(job, replace(TANKER, capacity=9))
    assert bearing(work(free)[0]) == 90
    assert bearing(work(small_tank)[0]) != 90
    assert idle(small_tank) < idle(plan_route(job, small_tank.machine, Options(bearing=90)))


def test_the_time_objective_avoids_a_slow_depot():
    """Distance uses both depots. Time would rather drive than wait an hour."""
    job = Job(box(0, 0, 300, 400), [Depot("quick", 150, 0, 60), Depot("slow", 150, 400, 3600)])
    shortest, quickest = (plan_route(job, TANKER, Options(objective=o)) for o in ("distance", "time"))
    assert "slow" in stops(shortest)[1:-1]
    assert "slow" not in stops(quickest)[1:-1]
    assert summarise(quickest).seconds < summarise(shortest).seconds
    assert idle(shortest) < idle(quickest)


@pytest.mark.parametrize("start", [Pose(40, 6, 0), Pose(150, 90, 2), Pose(280, 150, 3)])
def test_start_and_end_at_poses_with_a_given_level(start):
    """On the headland or in mid-field. Four cubic metres last 196 m."""
    end = Pose(10, 100, -math.pi / 2)
    plan = plan_route(Job(FIELD, DEPOTS), TANKER, Options(start=start, end=end, start_level=4))
    for at, pose in ((0, start), (plan.distances[-1], end)):
        found = pose_at(plan, at)
        assert found[:2] == pytest.approx(pose[:2], abs=0.001)
        assert math.cos(found.yaw - pose.yaw) > 0.999
    first_stop = next(n for n, step in enumerate(plan.steps) if step.kind == Kind.STOP)
    assert metres(step for step in plan.steps[:first_stop] if step.kind == Kind.WORK) <= 196.1


def test_start_and_end_at_a_named_depot_or_gate():
    """At a gate the vehicle stands just inside."""
    job = Job(FIELD, DEPOTS, gates=[Gate("north", 100, 168)])
    plan = plan_route(job, TANKER, Options(start="east", end="north"))
    assert plan.steps[0].depot == "east"
    assert math.dist(plan.steps[-1].points[-1], (100, 168)) < 2.5
    plan = plan_route(job, TANKER, Options(start="north", end="west", start_level=0))
    assert math.dist(plan.steps[0].points[0], (100, 168)) < 2.5
    assert [step.kind for step in plan.steps[:2]] == [Kind.TRAVEL, Kind.STOP]
    assert plan.steps[-1].depot == "west"


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        (Options(start="barn"), InputError, "no depot or gate is named 'barn'"),
        (Options(start=Pose(-5, 50, 0)), InputError, "start pose .* not wholly inside"),
        (Options(start=Pose(3, 50, math.pi)), PlanningError, "no drivable way joins the start"),
        (Options(end=Pose(3, 50, 0)), PlanningError, "no drivable way joins the end"),
        (Options(start_level=26), InputError, "start level of 26"),
        (Options(overlap=12), InputError, "overlap of 12 m"),
        (Options(margin=90), PlanningError, "too small"),
    ],
)
def test_impossible_options_are_refused_by_name(options, error, words):
    """Each message says which choice is at fault."""
    with pytest.raises(error, match=words):
        plan_route(Job(FIELD, DEPOTS), TANKER, options)


def test_a_seed_gives_one_plan():
    """Effort is counted in iterations."""
    one, other = (plan_route(Job(FIELD, DEPOTS), TANKER, Options(seed=7)) for _ in range(2))
    assert np.array_equal(
        np.vstack([s.points for s in one.steps]), np.vstack([s.points for s in other.steps])
    )


def test_progress_rises_to_one_and_cancel_stops_the_work():
    """Cancelling from the progress callback takes effect at the next report."""
    seen, cancel = [], threading.Event()
    plan_route(Job(FIELD), ROBOT, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(CancelledError):
        plan_route(Job(FIELD), ROBOT, progress=lambda _: cancel.set(), cancel=cancel)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Job(Polygon()), "empty"),
        (lambda: Job(Polygon([(0, 0), (1, 1), (2, 2)])), "no area"),
        (lambda: Job(box(0, 0, 30_000, 100)), "limit of 20 km"),
        (lambda: Job(shapely.segmentize(FIELD, 0.004)), "limit of 200,000"),
        (lambda: Job(FIELD, [Depot("d", math.nan, 0)]), "NaN"),
        (lambda: Job(FIELD, [Depot("d", 0, 0), Depot("d", 1, 1)]), "own name"),
        (lambda: Machine(width=0, turn_radius=9), "width is 0"),
        (lambda: Machine(width=math.nan, turn_radius=9), "not a finite number"),
        (lambda: Machine(width=10**400, turn_radius=9), "width is too large"),
        (lambda: Machine(width=3, turn_radius=9, capacity=3), "no rate"),
        (lambda: plan_route(Job(FIELD), TANKER), "no depot"),
        (lambda: plan_route(Job(FIELD, obstacles=[FIELD.buffer(1)]), ROBOT), "no ground is left"),
        (
            lambda: plan_route(Job(box(0, 0, 15_000, 15_000)), ROBOT),
            "tracks or more, over the limit of 3,000",
        ),
        (lambda: plan_route(Job(box(0, 0, 12_000, 100)), ROBOT, Options(bearing=0)), "limit of 3,000"),
        (lambda: plan_route(Job(FIELD, DEPOTS), replace(TANKER, rate=17_000)), "share a unit"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    """Before any long work."""
    with pytest.raises(InputError, match=words):
        make()
