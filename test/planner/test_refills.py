"""Tanks, depots, gates and roads."""

import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest
import shapely
from plan_measures import SPREADER, TANKER, applied, coverage, idle, lines, metres, route, stops, work
from shapely import LineString, MultiPolygon, Polygon, box

from field_route_planner import (
    Depot,
    Gate,
    InputError,
    Job,
    Kind,
    Options,
    PlanningError,
    Road,
    load_job,
    plan_route,
    summarise,
)
from field_route_planner.planner.auto_depot import best_depot

CASE_STUDY = Path(__file__).parents[2] / "examples" / "case_study.geojson"
FIELD = box(0, 0, 200, 150)
YARD = Depot("yard", 300, -200)
GATE = Gate("gate", 100, 0)
LANE = Road(LineString([(100, 0), (100, -200), (300, -200)]))


def test_more_depots_shorten_the_case_study():
    """Every set of depots covers the field, and all three beat any one."""
    job = load_job(CASE_STUDY)
    distances = {}
    for depots in (chosen for count in (1, 2, 3) for chosen in combinations(job.depots, count)):
        plan = plan_route(replace(job, depots=depots), TANKER)
        assert coverage(plan) >= 0.98
        assert plan.steps[0].kind == plan.steps[-1].kind == Kind.STOP
        distances[depots] = idle(plan)
    assert distances[job.depots] < min(distances[(depot,)] for depot in job.depots)
    assert set(stops(plan)) == {"d1", "d2", "d3"}
    assert 0.1 < summarise(plan).saving < 0.5


def test_the_summary_adds_up():
    """17 m3/ha over 12 m is 20.4 litres a metre, headlands included, and no trip takes more than the tank."""
    plan = plan_route(Job(FIELD, [Depot("a", 0, 70), Depot("b", 200, 70)]), TANKER)
    summary = summarise(plan)
    assert summary.volume == pytest.approx(0.0204 * metres(work(plan)))
    assert sum(depot.volume for depot in summary.depots) == pytest.approx(summary.volume)
    assert sum(depot.trips for depot in summary.depots) == len(stops(plan)) - 1 >= 3
    assert max(trip.volume for trip in summary.trips) <= 25
    assert summary.coverage == pytest.approx(coverage(plan), abs=1e-3)
    unworked = sum(piece.shape.area for piece in plan.uncovered)
    assert unworked == pytest.approx(FIELD.area - summary.covered_area, abs=0.003 * FIELD.area)


def test_tracks_longer_than_a_tank_are_left_along_the_track_and_resumed_at_the_spot():
    """The tank lasts 245 m and a track is 552 m."""
    field = box(0, 0, 600, 96)
    plan = plan_route(Job(field, [Depot("d", 0, 48)]), replace(TANKER, capacity=5), Options(bearing=90))
    tracks = lines(work(plan, headland=False))
    assert len(tracks) >= 12
    joined = shapely.line_merge(shapely.union_all(tracks, grid_size=0.001))
    assert shapely.length(shapely.get_parts(joined)) == pytest.approx([552] * 4, abs=0.3)
    assert sum(track.length for track in tracks) == pytest.approx(joined.length, abs=0.05)
    mid_field = route(plan).intersection(box(60, 26, 540, 70))
    assert mid_field.difference(joined.buffer(0.01)).length < 0.05 * mid_field.length


def test_depots_without_a_tank_are_only_the_start_and_end():
    """Nothing is refilled."""
    assert stops(plan_route(Job(FIELD, [Depot("d", 0, 70)]), SPREADER)) == ["d", "d"]


def test_a_depot_in_mid_field_is_served_from_a_track():
    """No lane of the headland is near enough."""
    plan = plan_route(Job(FIELD, [Depot("d", 100, 75)]), TANKER)
    assert math.dist(plan.steps[0].points[0], (100, 75)) <= 6


def test_a_depot_in_a_sharp_corner_gets_a_loop():
    """In a corner of 37 degrees the first pass stays 39 m away, but the bare vehicle gets within 27 m."""
    plan = plan_route(Job(Polygon([(0, 0), (240, 0), (240, 180)]), [Depot("d", 0, 0)]), TANKER)
    assert math.dist(plan.steps[0].points[0], (0, 0)) < 28


def test_a_depot_out_of_reach_is_named():
    """With another depot the plan warns; with none it is refused."""
    field, tip = FIELD.union(box(200, 70, 300, 72)), Depot("tip", 300, 71)
    assert "depot 'tip'" in plan_route(Job(field, [tip, Depot("d", 0, 70)]), TANKER).warnings[0]
    with pytest.raises(PlanningError, match=r"no nearer than 10\d m to depot 'tip'"):
        plan_route(Job(field, [tip]), TANKER)


@pytest.mark.parametrize("margin", [0, 8])
def test_a_distant_depot_is_reached_through_the_gate_and_along_the_road(margin):
    """Out and back without reversing, off the centre line only in the bend and the yard."""
    plan = plan_route(Job(FIELD, [YARD], gates=[GATE], roads=[LANE]), TANKER, Options(margin=margin))
    assert math.dist(plan.steps[0].points[0], (300, -200)) < 17
    assert shapely.Point(100, 0).buffer(4).covers(route(plan).intersection(FIELD.exterior))
    outside = route(plan).difference(FIELD).difference(shapely.Point(300, -200).buffer(18))
    assert LANE.line.buffer(5).covers(outside)
    assert LANE.line.buffer(0.01).covers(outside.intersection(box(0, -170, 200, -30)))
    assert FIELD.covers(applied(plan))
    assert "turns round at depot 'yard'" in plan.warnings[0]


def test_a_road_along_the_edge_enters_only_at_the_gate():
    """The road is drawn in two lines that nearly meet, and runs on past the gate and the depot."""
    roads = [Road(LineString([(-100, -6), (250, -6)])), Road(LineString([(240, -7), (240, -300)]))]
    plan = plan_route(Job(FIELD, [Depot("d", 250, -150)], gates=[GATE], roads=roads), TANKER)
    assert shapely.Point(100, 0).buffer(5).covers(route(plan).intersection(FIELD.exterior))
    assert route(plan).bounds[1] > -165


def test_a_road_joins_the_parts_of_a_field():
    """One part is finished before the other."""
    parts = MultiPolygon([box(0, 0, 100, 100), box(160, 0, 260, 100)])
    gates = [Gate("a", 100, 50), Gate("b", 160, 50)]
    job = Job(parts, [Depot("d", 0, 50)], gates=gates, roads=[Road(LineString([(100, 50), (160, 50)]))])
    plan = plan_route(job, TANKER)
    sides = [step.points[0, 0] > 130 for step in work(plan)]
    assert coverage(plan) > 0.95
    assert sides == sorted(sides)


@pytest.mark.parametrize(
    ("gates", "roads", "error", "words"),
    [
        ([], [], InputError, "224 m from the field.*add a gate and a road"),
        ([GATE], [], InputError, "add a road"),
        ([], [LANE], InputError, "add a gate"),
        ([Gate("g", 0, 100)], [LANE], InputError, "no road reaches a gate"),
        ([GATE], [Road(LineString([(100, 0), (100, -100)]))], InputError, "draw a road from a gate"),
        ([Gate("g", 100, -40)], [LANE], InputError, "gate 'g' is 40 m from the boundary"),
        ([GATE], [replace(LANE, width=4.5)], PlanningError, "cannot follow the road near x 100"),
    ],
)
def test_no_way_is_invented_to_a_distant_depot(gates, roads, error, words):
    """The message says what is missing."""
    with pytest.raises(error, match=words):
        plan_route(Job(FIELD, [YARD], gates=gates, roads=roads), TANKER)


def test_the_best_depot_is_on_the_edge_and_beats_the_corners():
    """No corner and no middle of a side gives a clearly shorter route."""
    job = Job(box(0, 0, 700, 250))
    depot = best_depot(job, TANKER)
    assert job.field.exterior.distance(shapely.Point(depot.x, depot.y)) < 0.01
    rivals = [Depot("d", *spot) for spot in ((0, 0), (350, 0), (0, 125))]
    best, *others = (idle(plan_route(replace(job, depots=[d]), TANKER)) for d in (depot, *rivals))
    assert best < 1.03 * min(others)
    assert best < 0.8 * max(others)
