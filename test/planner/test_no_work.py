"""Ground that may be driven over, and gets nothing."""

from dataclasses import replace
from itertools import takewhile

import pytest
import shapely
from shapely import LineString, box
from shapely.affinity import rotate

from field_route_planner import Depot, InputError, Job, Machine, Options, plan_route, replan, summarise
from field_route_planner.audit import audit
from field_route_planner.geometry.treated import treated_ground

FIELD = box(0, 0, 150, 110)
SPREADER = Machine(width=10, turn_radius=6)
TRAILED = Machine(
    width=10, turn_radius=6, front=3, hitch=0.8, trailer_length=4, implement_behind=1, steering_time=1
)
ACROSS, ALONG = box(70, -1, 80, 111), box(-1, 53, 151, 61)
SLANTED = LineString([(20, 0), (70, 45), (110, 110)]).buffer(4)
EASTWARDS = Options(bearing=90)


def spilled(plan):
    return shapely.union_all(treated_ground(plan)[0]).intersection(shapely.union_all(plan.job.no_work)).area


def worked(plan):
    return sum(step.length for step in plan.steps if step.working)


def test_passes_lift_for_a_waterway_and_for_no_more():
    """Seven tracks and two laps cross its 10 m eleven times, and coverage is measured without it."""
    plain = plan_route(Job(FIELD), SPREADER, replace(EASTWARDS, headlands=2))
    plan = plan_route(Job(FIELD, no_work=[ACROSS]), SPREADER, plain.options)
    assert spilled(plan) < 0.01
    assert worked(plain) - worked(plan) == pytest.approx(110, abs=0.1)
    assert summarise(plan).field_area == pytest.approx(140 * 110)
    assert not any(patch.shape.intersects(ACROSS.buffer(-0.01)) for patch in plan.uncovered)
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("zone", "machine"),
    [
        (ALONG, SPREADER),
        (SLANTED, SPREADER),
        (FIELD.difference(FIELD.buffer(-3)), SPREADER),
        (box(45, 52, 105, 59), SPREADER),
        (ALONG, TRAILED),
        (SLANTED, TRAILED),
    ],
    ids=["along", "slanted", "all round", "in mid-field", "rig along", "rig slanted"],
)
def test_the_ground_beside_a_zone_is_worked(zone, machine):
    """The whole width is lifted, so that ground needs tracks of its own."""
    job = Job(rotate(FIELD, 25, (0, 0)), no_work=[rotate(zone, 25, (0, 0))])
    plan = plan_route(job, machine, Options(bearing=65))
    assert spilled(plan) < 0.01
    assert summarise(plan).coverage > 0.97


@pytest.mark.parametrize("machine", [SPREADER, TRAILED], ids=["point", "rig"])
def test_tracks_end_on_the_swath_of_a_track_beside_a_zone(machine):
    """At 20 degrees from square, each overlaps it by a wedge of 18 m2 and not by its whole 10 m."""
    zone = rotate(box(70, -50, 80, 160), 20)
    plan = plan_route(Job(FIELD, no_work=[zone]), machine, EASTWARDS)
    swaths, middle = treated_ground(plan)[0], zone.buffer(10).intersection(box(0, 35, 150, 75))
    once = shapely.union_all(swaths).intersection(middle).area
    assert once > 0.97 * middle.difference(zone).area
    assert shapely.area(shapely.intersection(swaths, middle)).sum() - once == pytest.approx(8 * 18.2, abs=40)


def test_an_ab_line_gets_no_track_between_its_tramlines():
    """The strips beside the zone are then lost, and say why."""
    plan = plan_route(Job(FIELD, guidance=[LineString([(0, 25), (9, 25)])], no_work=[ALONG]), SPREADER)
    assert {round(y) % 10 for _, y, _, _ in plan.tracks} == {5}
    assert "no_work zone beside it" in plan.uncovered[0].reason


def test_a_strip_all_round_costs_no_idle_lap():
    """The first pass leaves the strip for a few metres in each corner, which are not worth the way. And a
    replan near the end of the lap beside the strip goes on working."""
    job = Job(FIELD, no_work=[FIELD.difference(FIELD.buffer(-2))])
    plan = plan_route(job, replace(TRAILED, width=16), EASTWARDS)
    assert min(step.length for step in plan.steps if step.working) > 10
    lap = max(range(len(plan.steps)), key=lambda n: plan.steps[n].length * (not plan.steps[n].headland))
    new = replan(plan, plan.distances[lap + 1] - 15)
    assert sum(step.length for step in takewhile(lambda step: step.working, new.steps)) > 14.9


def test_the_machine_turns_on_a_wide_zone():
    """It does not drive on to the headland behind it."""
    plan = plan_route(Job(FIELD, no_work=[box(90, -1, 151, 111)]), SPREADER, EASTWARDS)
    assert max(step.points[:, 0].max() for step in plan.steps) < 112


@pytest.mark.parametrize("machine", [SPREADER, TRAILED], ids=["point", "rig"])
def test_a_replan_keeps_the_cuts_and_the_tracks_beside_a_zone(machine):
    """It works just what was left."""
    job = Job(FIELD, depots=[Depot("d", 0, 40)], no_work=[SLANTED])
    plan = plan_route(job, replace(machine, capacity=10, rate=17), EASTWARDS)
    first = next(number for number, step in enumerate(plan.steps) if step.working)
    new = replan(plan, plan.distances[first + 1])
    assert (spilled(new) < 0.01, new.warnings) == (True, ())
    assert worked(new) == pytest.approx(worked(plan) - plan.steps[first].length, abs=1)


@pytest.mark.parametrize("machine", [SPREADER, TRAILED], ids=["point", "rig"])
def test_the_audit_finds_a_swath_on_a_zone(machine):
    """Also where only the implement's tip reaches it, and not where the machine only drives."""
    plan = plan_route(Job(FIELD, no_work=[ACROSS]), machine, EASTWARDS)
    assert audit(plan) == []
    faults = audit(replace(plan, job=replace(plan.job, no_work=[box(30, -1, 31, 0.5)])))
    assert len(faults) == 1
    assert "works on a no_work zone" in faults[0]


def test_a_zone_must_be_a_polygon_that_leaves_some_field():
    """Each refusal names the cause."""
    with pytest.raises(InputError, match="not a polygon"):
        Job(FIELD, no_work=[ACROSS.exterior])
    with pytest.raises(InputError, match="cover the whole field"):
        plan_route(Job(FIELD, no_work=[FIELD.buffer(1)]), SPREADER)
