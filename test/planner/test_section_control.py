"""Sections and zones in plans. The doses are measured by `fine_rig`, which shares no code with the
package."""

import pickle
from dataclasses import replace
from functools import cache

import fine_rig
import numpy as np
import pytest
import shapely
from rig_jobs import JOBS, MACHINES, TANKER, planned
from shapely import LineString, Point, Polygon, box

from field_route_planner import (
    Depot,
    InputError,
    Job,
    Kind,
    Machine,
    Options,
    Step,
    Water,
    Zone,
    plan_route,
    replan,
    summarise,
)
from field_route_planner.audit import audit
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json
from field_route_planner.formats.summary_text import summary_text
from field_route_planner.remainder import level_at, steps_between

BOOM = Machine(width=12, turn_radius=7, capacity=14, rate=17, sections=6)
FIELD = Polygon([(0, 0), (190, 0), (215, 130), (0, 120)])
DEPOTS = (Depot("d", 70, 0),)
WATERWAY = LineString([(-5, 40), (220, 85)]).buffer(3)
MAPPED = Job(
    FIELD,
    DEPOTS,
    no_work=[WATERWAY],
    water=[Water(LineString([(-3, -10), (-3, 140)]), 8)],
    zones=[Zone(Point(70, 85).buffer(30), 34), Zone(Polygon([(130, 0), (200, 0), (205, 50), (140, 45)]), 0)],
)
BOTH = pytest.mark.parametrize("machine", [BOOM, replace(TANKER, capacity=14)], ids=["point", "rig"])


@cache
def mapped(machine):
    return plan_route(MAPPED, machine, Options(margin=0.3, bearing=0))


def applied(plan, start=0.0, end=np.inf):
    """Points as complex numbers, with the area that each stands for and the share that it gets."""
    path = fine_rig.drag(plan)
    points, areas, shares = fine_rig.doses(plan, path, each=6)
    is_on = (shares > 0) & ((path.along[:-1] >= start) & (path.along[:-1] < end))[:, None]
    return points[is_on], areas[is_on], shares[is_on]


def dose_map(*parts):
    """The mean share of the rate on each square of 3 m."""
    points, areas, shares = map(np.concatenate, zip(*parts, strict=True))
    edges = np.arange(0, 221, 3), np.arange(0, 135, 3)
    return np.histogram2d(points.real, points.imag, edges, weights=areas * shares)[0] / 9


def inside(shape, points):
    return shapely.contains_xy(shape, points.real, points.imag)


@pytest.mark.parametrize(("name", "most"), [("tanker", 0.02), ("sprayer", 0.03)])
def test_sections_end_most_overlap_and_lose_little_ground(name, most):
    """The tank lasts, by a second opinion, although the route counts on what the sections save."""
    plan = planned(name)
    whole = summarise(plan_route(JOBS[name], replace(MACHINES[name], sections=1)))
    summary = summarise(plan)
    assert summary.twice_area / summary.covered_area < most < whole.twice_area / whole.covered_area
    assert summary.coverage > whole.coverage - 0.01
    assert fine_rig.volumes(plan, fine_rig.drag(plan)) == pytest.approx(plan.used, rel=2e-3, abs=1e-4)
    assert summary.switched_off_area == pytest.approx(whole.twice_area - summary.twice_area, rel=0.35)


def test_the_setting_trades_misses_against_overlap():
    """At 0 next to nothing is dosed twice, and at 1 next to nothing is lost."""
    job, options = Job(FIELD, DEPOTS), Options(bearing=30)
    whole = summarise(plan_route(job, replace(BOOM, sections=1), options))
    low, middle, high = (
        summarise(plan_route(job, BOOM, replace(options, section_overlap=share))) for share in (0, 0.5, 1)
    )
    assert low.twice_area < middle.twice_area < high.twice_area < whole.twice_area
    assert low.coverage < middle.coverage < high.coverage
    assert low.twice_area < 0.001 * FIELD.area
    assert high.coverage > whole.coverage - 0.001


def test_the_product_saved_saves_a_trip():
    """One tank is too little for the whole width, and enough with sections."""
    job, options = Job(FIELD, DEPOTS), Options(bearing=30)
    machine = replace(BOOM, capacity=1.02 * FIELD.area * BOOM.rate / 1e4)
    assert len(plan_route(job, replace(machine, sections=1), options).trips) == 2
    assert len(plan_route(job, machine, options).trips) == 1


def test_one_section_and_no_zone_give_a_plan_that_the_first_release_reads():
    """Nothing is switched."""
    plan = plan_route(Job(FIELD, DEPOTS), replace(BOOM, sections=1), Options(bearing=30))
    assert '"format_version": 1' in plan_to_json(plan)
    assert "sections" not in plan_to_json(plan)


@BOTH
def test_ground_gets_its_rate_and_spared_ground_gets_nothing(machine):
    """The strip along the stream and the waterway keep the margin too."""
    plan = mapped(machine)
    points, areas, shares = applied(plan)
    wanted = np.select([inside(zone.shape, points) for zone in MAPPED.zones], [2, 0], 1)
    right, twice = areas[shares == wanted].sum(), summarise(plan).twice_area
    assert right > 0.99 * areas.sum()
    assert (
        0.98
        < summarise(plan).on_rate
        == pytest.approx((right - 2 * twice) / (areas.sum() - twice), abs=0.003)
    )
    assert not inside(WATERWAY.buffer(0.3), points).any()
    assert points.real.min() > 5.3
    assert summarise(plan).coverage > 0.93
    assert fine_rig.faults(plan) == []
    assert "gets its prescribed rate" in summary_text(plan)


@BOTH
def test_a_replan_doses_what_is_left_and_no_more(machine):
    """Also a replan of a replan, from a file, with a stretch that was missed and a measured rate."""
    plan = mapped(machine)
    first = next(n for n, step in enumerate(plan.steps) if step.working and step.length > 30)
    missed, at = (plan.distances[first] + 5, plan.distances[first] + 20), 0.3 * plan.distances[-1]
    second = replan(plan_from_json(plan_to_json(plan)), at, missed=[missed], rate=1.1 * machine.rate)
    later = 0.6 * second.distances[-1]
    third = replan(second, later)
    parts = (
        applied(plan, 0, missed[0]),
        applied(plan, missed[1], at),
        applied(second, 0, later),
        applied(third),
    )
    difference = dose_map(*parts) - dose_map(applied(plan))
    assert abs(difference.sum()) * 9 < 0.002 * FIELD.area
    assert np.abs(difference).max() < 0.45
    assert not inside(WATERWAY.buffer(0.3), applied(third)[0]).any()


def test_a_replan_at_the_end_goes_back_for_what_was_missed():
    """With the doses of that stretch. A span that lies beyond the machine adds nothing."""
    plan = mapped(BOOM)
    number = max(range(len(plan.steps)), key=lambda n: len(plan.steps[n].sections))
    end = plan.distances[-1]
    new = replan(plan, end, missed=[tuple(plan.distances[number : number + 2]), (end, end + 1)])
    assert new.used.sum() == pytest.approx(plan.used[number], rel=0.01)


@pytest.mark.parametrize("sections", [1, 6])
def test_ground_at_rate_0_gets_no_pass(sections):
    """The machine turns on it, and coverage is measured without it. A later zone counts over it."""
    zones = [Zone(box(60, -5, 260, 105), 0), Zone(box(55, -5, 100, 105), 17)]
    plan = plan_route(Job(box(0, 0, 250, 100), DEPOTS, zones=zones), replace(BOOM, sections=sections))
    assert max(step.points[:, 0].max() for step in plan.steps) < 135
    assert summarise(plan).field_area == pytest.approx(100 * 100)
    assert summarise(plan).coverage > 0.97
    assert all(patch.shape.bounds[2] < 100.01 for patch in plan.uncovered)


@BOTH
def test_a_track_that_takes_more_than_a_tank_at_its_rate_is_cut(machine):
    """At the machine's own rate, four such tracks would fit."""
    job = Job(box(0, 0, 160, 100), DEPOTS, zones=[Zone(box(0, 40, 160, 60), 8 * 17)])
    plan = plan_route(job, machine, Options(bearing=90))
    assert fine_rig.faults(plan) == []
    assert summarise(plan).volume == pytest.approx(17 * (1.28 + 8 * 0.32), rel=0.04)


@BOTH
def test_the_audit_goes_by_the_sections(machine):
    """One section on over the waterway is a fault, and so is a higher share than the tank can give."""
    plan = mapped(machine)

    def changed(change):
        steps = [replace(s, sections=[(at, change(row)) for at, row in s.sections]) for s in plan.steps]
        return audit(replace(plan, steps=steps))

    assert changed(tuple) == []
    assert any("no_work" in fault for fault in changed(lambda row: (row[0] or 0.01, *row[1:])))
    assert any("runs dry" in fault for fault in changed(lambda row: [1.5 * share for share in row]))


def test_a_machine_that_turns_on_the_spot_keeps_its_sections_off_a_zone():
    """Its turns are a few centimetres long, and a file's rounding must not make them go the other way."""
    job = Job(
        Polygon([(0, 0), (60, 3), (66, 45), (2, 40)]), no_work=[LineString([(5, -5), (60, 50)]).buffer(2)]
    )
    plan = plan_route(job, Machine(width=7, turn_radius=0.05, sections=3), Options(bearing=0))
    copy = plan_from_json(plan_to_json(plan))
    assert audit(copy) == []
    assert copy.motion.stances[-1, 2] == pytest.approx(plan.motion.stances[-1, 2], abs=0.05)
    assert summarise(plan).twice_area < 0.03 * job.field.area


def test_a_cut_step_keeps_its_sections():
    """The parts of a plan take as much as the whole, and files and pickles lose nothing."""
    plan = mapped(BOOM)
    number = max(range(len(plan.steps)), key=lambda n: len(plan.steps[n].sections))
    start, end = plan.distances[number : number + 2]
    middle = (start + end) / 2
    halves = [replace(plan, steps=list(steps_between(plan, *s))) for s in ((start, middle), (middle, end))]
    assert sum(half.used.sum() for half in halves) == pytest.approx(plan.used[number], rel=1e-3)
    assert level_at(plan, middle) == pytest.approx(plan.levels[number] - halves[0].used.sum(), rel=1e-3)
    for copy in (plan_from_json(plan_to_json(plan)), pickle.loads(pickle.dumps(plan))):
        assert [step.sections for step in copy.steps] == [step.sections for step in plan.steps]


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ([(1, [1])], "begin at 0"),
        ([(0, [1]), (0, [0])], "further along"),
        ([(0, [-1])], "between 0 and"),
        ([(0, [float("nan")])], "between 0 and"),
        ([0, 1], "not pairs"),
        ([(0, [1, 0])], "machine's 6 sections"),
    ],
)
def test_damaged_sections_are_refused(sections, cause):
    """Each refusal names the cause."""
    with pytest.raises(InputError, match=cause):
        replace(mapped(BOOM), steps=[Step(Kind.WORK, [(0, 0), (9, 0)], sections=sections)])


@pytest.mark.parametrize(
    ("rate", "machine", "cause"),
    [(5, Machine(width=12, turn_radius=7), "no rate"), (2e4, BOOM, "share a unit"), (0, BOOM, "rate of 0")],
)
def test_zones_that_cannot_be_worked_are_refused(rate, machine, cause):
    """Each refusal names the cause."""
    with pytest.raises(InputError, match=cause):
        plan_route(Job(FIELD, DEPOTS, zones=[Zone(FIELD.buffer(1), rate)]), machine)
