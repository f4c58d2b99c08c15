"""Plans for depots that hold only so much."""

import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from rig_jobs import JOBS, SPRAYER, TANKER

from field_route_planner import (
    Depot,
    InputError,
    Job,
    Machine,
    Options,
    PlanningError,
    plan_route,
    replan,
    summarise,
)
from field_route_planner.audit import audit
from field_route_planner.formats.plan_file import load_plan
from field_route_planner.formats.summary_text import summary_text
from field_route_planner.formats.write import save_plan
from field_route_planner.planner.auto_depot import best_depot

MACHINE = Machine(width=8, turn_radius=5, capacity=12, rate=25)
FIELD = Job(shapely.box(0, 0, 200, 150), (Depot("near", 100, 0), Depot("far", 200, 150)))


def stocked(job, *stocks):
    return replace(job, depots=[replace(d, stock=stock) for d, stock in zip(job.depots, stocks, strict=True)])


@cache
def planned(*stocks, **options):
    return plan_route(stocked(FIELD, *stocks), MACHINE, Options(bearing=0, **options))


def drawn(plan):
    """From the stops alone, after asserting that the tank neither runs dry nor over."""
    assert -1e-6 <= plan.levels.min() <= plan.levels.max() <= plan.machine.capacity + 1e-6
    return [sum(step.volume for step in plan.steps if step.depot == depot.name) for depot in plan.job.depots]


def route(plan):
    return [(step.kind, step.points.tolist()) for step in plan.steps]


def test_stocks_that_do_not_bind_leave_the_route_as_it_is():
    """Only the volumes are new, and they add up to what is applied: the last fill is a part load."""
    free, ample = planned(None, None), planned(500, None)
    assert route(ample) == route(free)
    assert all(step.volume is None for step in free.steps)
    assert sum(drawn(ample)) == pytest.approx(ample.used.sum(), abs=0.002 * MACHINE.capacity)
    assert ample.levels[1] == pytest.approx(MACHINE.capacity)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"pattern": "skip-row"},
        {"time_limit": 0.3},
        {"start": "near"},
        {"start_level": 5.0},
        {"start": (20, 70)},
    ],
    ids=str,
)
def test_a_poor_depot_gives_no_more_than_it_holds(options):
    """Whatever the start, the pattern or the budget, the whole field is worked, and the baseline too keeps to
    the stock."""
    free, plan = planned(None, None), planned(17, None, **options)
    assert drawn(planned(500, None))[0] > 30
    assert 0 < drawn(plan)[0] <= 17
    near, far = summarise(plan).depots
    assert [near.drawn, far.drawn, near.left, far.left] == pytest.approx(
        [*drawn(plan), 17 - near.drawn, None]
    )
    assert summarise(plan).coverage == pytest.approx(summarise(free).coverage, abs=1e-3)
    assert plan.baseline.idle_distance > free.baseline.idle_distance


def test_a_refusal_names_a_shortfall_that_is_enough():
    """With just that much more, both depots are emptied to the last drop."""
    with pytest.raises(PlanningError, match=r"30 at 'near' and 20 at 'far'.*--partial") as refusal:
        planned(30, 20)
    lacking = float(re.search(r"which is ([\d.]+) more", str(refusal.value))[1])
    assert drawn(planned(30, 20 + lacking)) == pytest.approx([30, 20 + lacking], abs=0.1)


def test_on_request_a_compact_part_is_worked():
    """The part is one block of tracks, and the rest is listed with its reason and in a warning."""
    plan = planned(20, 10, partial=True)
    tracks = [
        shapely.LineString(step.points).buffer(4.01, cap_style="flat") for step in plan.steps if step.working
    ]
    worked = shapely.union_all(tracks)
    assert worked.geom_type == "Polygon"
    assert worked.area > 0.95 * worked.convex_hull.area
    assert 30 - 3 < sum(drawn(plan)) <= 30
    left = sum(patch.shape.area for patch in plan.uncovered if patch.reason == "the stock is used up")
    assert left + worked.area == pytest.approx(summarise(planned(None, None)).covered_area, rel=0.01)
    assert [warning for warning in plan.warnings if f"{left / 1e4:.2f} ha left" in warning] == list(
        plan.warnings
    )
    with pytest.raises(PlanningError, match="even one pass"):
        planned(0, 0.1, partial=True)


def test_the_audit_finds_an_overdrawn_depot_and_an_overfilled_tank(tmp_path):
    """A plan file keeps the volumes. A stop without one counts as a full refill."""
    save_plan(planned(17, None), tmp_path / "plan.geojson")
    plan = load_plan(tmp_path / "plan.geojson")
    assert audit(plan) == []
    assert drawn(plan) == pytest.approx(drawn(planned(17, None)))
    assert "depot 'near' gives" in audit(replace(plan, job=stocked(plan.job, drawn(plan)[0] - 0.01, None)))[0]
    assert "depot 'near' gives" in audit(replace(planned(None, None), job=plan.job))[0]
    first = replace(plan.steps[0], volume=12.01)
    assert "step 0 takes on 0.01 more" in audit(replace(plan, steps=(first, *plan.steps[1:])))[0]


def test_a_replan_has_what_is_left_of_each_stock():
    """It also takes a correction, and on the last trip it needs no further refill."""
    plan = planned(40, 45)
    number = plan.trips[2].start + 1
    at = float(plan.distances[number])
    before = [sum(s.volume for s in plan.steps[:number] if s.depot == name) for name in ("near", "far")]
    assert [d.stock for d in replan(plan, at).job.depots] == pytest.approx(np.subtract([40, 45], before))
    assert sum(d.stock for d in replan(plan, 0).job.depots) == pytest.approx(85 - plan.steps[0].volume)
    corrected = replan(plan, at, stocks={"near": 0, "far": math.inf})
    assert [depot.stock for depot in corrected.job.depots] == [0, None]
    assert drawn(corrected)[0] == 0
    assert sum(drawn(replan(plan, plan.distances[plan.trips[-1].start] + 1))) == 0
    with pytest.raises(PlanningError, match="the stock is too little"):
        replan(plan, at, stocks={"near": 1, "far": 1})
    with pytest.raises(InputError, match="no depot has that name"):
        replan(plan, at, stocks={"neat": 1})
    part = replan(
        replace(plan, options=replace(plan.options, partial=True)), at, stocks={"near": 1, "far": 1}
    )
    assert {patch.reason for patch in part.uncovered[len(plan.uncovered) :]} == {"the stock is used up"}


@pytest.mark.parametrize(("name", "machine"), [("tanker", TANKER), ("sprayer", SPRAYER)])
def test_a_rig_keeps_to_the_stocks(name, machine):
    """So do its replans and a part of its field."""
    machine = replace(machine, capacity=0.6 * machine.rate)
    need = JOBS[name].field.area / 1e4 * machine.rate
    plan = plan_route(stocked(JOBS[name], 0.2 * need, 0.4 * need), machine, Options(partial=True, bearing=90))
    assert np.all(drawn(plan) <= np.array([0.2, 0.4]) * need)
    assert sum(drawn(plan)) > 0.45 * need
    left = sum(patch.shape.area for patch in plan.uncovered if patch.reason == "the stock is used up")
    assert left > 0.3 * JOBS[name].field.area
    rest = replan(plan, plan.distances[-1] / 3, stocks={"a": 0, "b": None})
    assert drawn(rest)[0] == 0


def test_a_nurse_tank_goes_where_the_stock_lacks():
    """A lagoon that is all but empty no longer keeps the best place for a second depot away from itself."""
    job, options = Job(shapely.box(0, 0, 400, 90), (Depot("lagoon", 150, 0),)), Options(bearing=0)
    places = [best_depot(stocked(job, stock), MACHINE, options).x for stock in (None, 1)]
    assert places[1] < places[0] - 30


def test_the_summary_and_the_page_say_what_is_taken_and_left(tmp_path):
    """For each depot and each load."""
    plan = planned(17, None)
    loads = [f"{step.volume:.1f}" for step in plan.steps[:-1] if step.depot]
    lines = summary_text(plan).split("Stock")[1].split("Working distance")[0]
    assert f"near gives {drawn(plan)[0]:.1f} of 17.0, and keeps {17 - drawn(plan)[0]:.1f}" in lines
    assert re.findall(r"\d+\.\d", lines.split("Loads")[1]) == loads
    save_plan(plan, tmp_path / "page.html")
    table = (tmp_path / "page.html").read_text().split("What to take on")[1].split("</table>")[0]
    assert re.findall(r"(?:near|far)</td><td>([\d.]+)", table) == loads


def test_a_part_has_no_track_on_its_own():
    """The short tracks on the far side are nearer to the first one, on average, than the long middle ones."""
    field = shapely.Polygon([(0, 330), (50, 0), (80, 0), (130, 330), (130, 400), (0, 400)])
    job = Job(field, (Depot("tank", 0, 380, stock=35),))
    plan = plan_route(job, MACHINE, Options(bearing=0, headlands=2, partial=True))
    across = sorted({round(step.points[0, 0], 1) for step in plan.steps if step.working})
    assert len(across) > 3
    assert np.diff(across) == pytest.approx(MACHINE.width, abs=0.2)
