"""Rows are driven exactly and crossed only on the headland, and wheels keep to tramlines."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString, Point, box
from shapely.ops import substring

from field_route_planner import (
    Depot,
    InputError,
    Job,
    Machine,
    Options,
    PlanningError,
    plan_route,
    replan,
)
from field_route_planner.geometry.treated import implement_line

VINEYARD = box(0, 0, 40, 80)
TRACTOR = Machine(width=3, turn_radius=3, vehicle_width=1.5)
TRAILED = replace(TRACTOR, front=1.5, hitch=0.5, trailer_length=2, steering_time=0.5)
ONLY_ROWS = Options(headland_order="unworked")


def line(x, north=68, wave=0.0):
    y = np.linspace(12, north, 30)
    return LineString(np.column_stack([x + wave * np.sin(y / 12), y]))


def missed(plan, rows):
    """Metres of each row that the implement's middle stays over 5 cm from."""
    work = MultiLineString([implement_line(plan, n) for n, step in enumerate(plan.steps) if step.working])
    return shapely.length(shapely.difference(rows, work.buffer(0.05)))


def room_to(plan, lines):
    """From the side of the vehicle."""
    route = MultiLineString([step.points for step in plan.steps if len(step.points) > 1])
    return route.distance(MultiLineString(lines)) - plan.machine.body_width / 2


@pytest.mark.parametrize(
    ("role", "wave", "machine"),
    [("rows", 0, TRACTOR), ("rows", 1.2, TRACTOR), ("guidance", 0, TRACTOR), ("rows", 0.6, TRAILED)],
    ids=["straight", "wavy", "guidance", "rig"],
)
def test_a_short_row_is_driven_on_to_the_headland(role, wave, machine):
    """All are worked from end to end, and the vines between them are never touched, nor in a replan."""
    rows = [line(9 + 3 * n, 45 if n in (2, 3, 6) else 68, wave) for n in range(8)]
    vines = [substring(line(10.5 + 3 * n, 68, wave), 1, 55) for n in (0, 1, 3, 4, 5, 6)]
    plan = plan_route(Job(VINEYARD, depots=[Depot("d", 20, 0)], **{role: rows}), machine, ONLY_ROWS)
    assert missed(plan, rows).max() < 0.5
    assert room_to(plan, vines) > 0
    assert room_to(replan(plan, plan.distances[-1] / 3), vines) > 0
    assert not any("exactly" in warning or "across" in warning for warning in plan.warnings)


def test_headland_passes_and_trips_keep_off_rows_along_the_edge():
    """The rows fill the field from side to side, so the way from one headland to the other is a row."""
    rows = [line(1.5 + 3 * n) for n in range(8)]
    job = Job(box(0, 0, 24, 80), depots=[Depot("d", 12, 0)], rows=rows)
    plan = plan_route(job, replace(TRACTOR, capacity=0.5, rate=12))
    assert missed(plan, rows).max() < 0.1
    assert any(step.headland for step in plan.steps)
    assert room_to(plan, [LineString([(3 * n, 13), (3 * n, 67)]) for n in range(1, 8)]) > 0


def test_a_row_with_a_pole_in_it_is_named():
    """The machine does not swerve into the rows beside it."""
    rows = [line(9 + 3 * n) for n in range(8)]
    plan = plan_route(Job(VINEYARD, obstacles=[Point(18, 40).buffer(0.2)], rows=rows), TRACTOR, ONLY_ROWS)
    assert np.flatnonzero(missed(plan, rows) > 0.5).tolist() == [3]
    assert room_to(plan, [LineString([(x, 13), (x, 67)]) for x in (16.5, 19.5)]) > 0
    assert any("1 of the 8 rows" in warning and "row 4 near" in warning for warning in plan.warnings)


def test_rows_from_fence_to_fence_are_crossed_on_the_headland_only():
    """Their ends are lost to the turns, and the plan says both."""
    rows = [LineString([(9 + 3 * n, 0), (9 + 3 * n, 80)]) for n in range(8)]
    plan = plan_route(Job(VINEYARD, rows=rows), TRACTOR, ONLY_ROWS)
    assert room_to(plan, [LineString([(10.5 + 3 * n, 10), (10.5 + 3 * n, 70)]) for n in range(7)]) > 0
    assert sum("8 of the 8 rows" in warning or "runs across" in warning for warning in plan.warnings) == 2


@pytest.mark.parametrize(
    ("row", "options", "error", "cause"),
    [
        (
            LineString([(15, 12), (15, 50), (30, 50)]),
            ONLY_ROWS,
            PlanningError,
            "row 2 near x 15.0, y 50.0 bends",
        ),
        (Point(22, 40).buffer(8).exterior.coords, ONLY_ROWS, InputError, "row 2 .* is a ring"),
        (LineString([(15, 12), (15, 12)]), ONLY_ROWS, InputError, "row 2 .* has no length"),
        (line(15), Options(bearing=0), InputError, "leave out the bearing"),
    ],
    ids=["kink", "ring", "dot", "bearing"],
)
def test_a_row_that_cannot_be_driven_is_refused(row, options, error, cause):
    """By its number and place."""
    with pytest.raises(error, match=cause):
        plan_route(Job(VINEYARD, rows=[line(9), LineString(row)]), TRACTOR, options)


ARABLE = Job(shapely.Polygon([(0, 0), (216, 0), (216, 200), (0, 160)]), depots=[Depot("d", 100, 0)])
SPRAYER = Machine(width=24, turn_radius=8, capacity=1, rate=1)


def crossings_off_the_lanes(plan):
    """How often the route crosses the middle between two tracks, over a metre from every headland pass."""
    lanes = MultiLineString([step.points for step in plan.steps if step.headland]).buffer(1)
    middles = MultiLineString([[(x, -1), (x, 201)] for x in range(48, 192, 24)]).difference(lanes)
    return sum(middles.intersects(LineString(step.points)) for step in plan.steps if step.kind == "travel")


def test_turns_and_trips_keep_to_tramlines():
    """For an AB line, on request, and in a replan. The cheapest route cuts across the crop."""
    assert crossings_off_the_lanes(plan_route(ARABLE, SPRAYER, Options(bearing=0))) >= 4
    assert crossings_off_the_lanes(plan_route(ARABLE, SPRAYER, Options(bearing=0, tramlines=True))) == 0
    plan = plan_route(replace(ARABLE, guidance=[LineString([(36, 0), (36, 9)])]), SPRAYER)
    assert crossings_off_the_lanes(plan) == 0
    assert crossings_off_the_lanes(replan(plan, 300)) == 0


def test_a_rig_runs_less_far_off_its_tramlines():
    """It needs more room for a turn, so it cannot always keep to them."""
    rig = replace(SPRAYER, width=18, front=3, hitch=0.8, trailer_length=4, steering_time=1)

    def off(plan):
        lines = MultiLineString([step.points for step in plan.steps if step.working]).buffer(0.5)
        return sum(LineString(s.points).difference(lines).length for s in plan.steps if s.kind == "travel")

    free, kept = (plan_route(ARABLE, rig, Options(bearing=0, tramlines=keeps)) for keeps in (False, True))
    assert off(kept) < 0.8 * off(free)
