"""Routes for a driver: tracks in a pattern, and headland laps one way round."""

from dataclasses import replace
from functools import cache
from itertools import groupby, pairwise

import numpy as np
import pytest
import shapely
from plan_measures import bearing, lines, work
from rig_jobs import JOBS, TANKER

from field_route_planner import (
    Depot,
    InputError,
    Job,
    Machine,
    Options,
    load_plan,
    plan_route,
    replan,
    save_plan,
    summarise,
)
from field_route_planner.formats.summary_text import summary_text
from field_route_planner.planner.graph.patterns import spiral_inwards
from field_route_planner.report.page import write_page

JOB = Job(shapely.box(0, 0, 96, 120), (Depot("a", 30, 0),))
MACHINE = Machine(width=6, turn_radius=5, capacity=4, rate=17)
PATTERNS = ("in-sequence", "skip-row", "spiral")


@cache
def planned(pattern):
    return plan_route(JOB, MACHINE, Options(pattern=pattern, bearing=0, headlands=2))


def sequence(plan, first=15, spacing=6):
    """The tracks in the order of their work, counted from the west. One with a refill in it counts once."""
    numbers = (round((step.points[:, 0].mean() - first) / spacing) for step in work(plan, headland=False))
    return [number for number, _ in groupby(numbers)]


def hops(numbers):
    return [abs(b - a) for a, b in pairwise(numbers)]


def test_each_pattern_takes_the_tracks_in_its_order():
    """Twelve tracks: one by one, with room for a U-turn, and round the middle."""
    assert hops(sequence(planned("in-sequence"))) == [1] * 11
    skipping = sequence(planned("skip-row"))
    assert sorted(skipping) == list(range(12))
    assert set(hops(skipping)) <= {1, 2, 3, 4}
    assert hops(skipping).count(1) <= 1
    assert hops(sequence(planned("spiral"))) in (list(range(1, 12)), list(range(11, 0, -1)))


def test_a_spiral_over_many_tracks_is_driven_in_lands():
    """Its turns then do not grow with the field."""
    order = spiral_inwards(100, 2)
    assert sorted(order) == list(range(100))
    assert max(hops(order)) <= 8


def test_the_listed_costs_are_those_of_the_plans():
    """Each row has the figures of the plan that asks for that pattern, and a free plan has no rows."""
    listed = summarise(planned("spiral")).patterns
    assert [cost.pattern for cost in listed] == ["free", *PATTERNS]
    for cost in listed:
        summary = summarise(planned(cost.pattern))
        assert (cost.idle_distance, cost.seconds) == pytest.approx((summary.idle_distance, summary.seconds))
    assert not summarise(planned("free")).patterns


def test_the_costs_reach_the_file_the_summary_and_the_report(tmp_path):
    """A plan that is read back shows them too."""
    save_plan(planned("skip-row"), tmp_path / "plan.geojson")
    plan = load_plan(tmp_path / "plan.geojson")
    free, _, own, _ = summarise(plan).patterns
    share = f"{100 * (own.idle_distance / free.idle_distance - 1):+.0f} %"
    assert f"skip-row (this plan): {own.idle_distance:,.0f} m idle ({share})" in summary_text(plan)
    assert f"<td>{share}</td>" in write_page(plan)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_replan_goes_on_in_the_pattern(pattern):
    """With a tank that is lower than planned, the refills move and the tracks do not."""
    plan = planned(pattern)
    third = plan.steps.index(work(plan, headland=False)[2])
    new = replan(plan, plan.distances[third] + 20, level=0.4)
    assert sequence(new) == sequence(plan)[2:]


def test_a_track_longer_than_the_tank_is_finished_before_the_next():
    """It is cut into pieces, with a refill between them."""
    plan = plan_route(JOB, replace(MACHINE, capacity=0.8), planned("in-sequence").options)
    assert len(work(plan, headland=False)) > 12
    assert hops(sequence(plan)) == [1] * 11


def test_each_block_has_the_pattern_to_itself():
    """The two arms of a U are not mixed up."""
    field = shapely.box(0, 0, 160, 180).difference(shapely.box(60, -1, 100, 120))
    options = Options(pattern="in-sequence", bearing=90, layout="straight", headlands=2)
    plan = plan_route(Job(field), Machine(width=6, turn_radius=5), options)
    middles = np.array([step.points.mean(axis=0) for step in work(plan, headland=False)])
    assert len(middles) > 35
    assert (np.abs(np.abs(np.diff(middles[:, 1])) - 6) > 0.1).sum() <= 2


def test_lines_of_unequal_length_are_taken_side_by_side():
    """The layout puts the short ones last, as their middles lie apart from the others'."""
    lines = [
        shapely.LineString([(10 + 3 * n, 12), (10 + 3 * n, 40 if n in (2, 3, 6) else 88)]) for n in range(10)
    ]
    options = Options(pattern="in-sequence", headland_order="unworked")
    plan = plan_route(
        Job(shapely.box(0, 0, 47, 100), guidance=lines), Machine(width=3, turn_radius=3), options
    )
    assert hops(sequence(plan, first=10, spacing=3)) == [1] * 9


def test_curved_tracks_keep_to_the_pattern():
    """Arcs round one centre are skipped as straight tracks are."""
    angles = np.linspace(0.2, np.pi - 0.2, 60)
    arc = shapely.LineString(300 * np.column_stack([np.cos(angles), np.sin(angles)]))
    field = shapely.Point(0, 0).buffer(348, 64).difference(shapely.Point(0, 0).buffer(252, 64))
    job = Job(field.intersection(shapely.box(-90, 0, 90, 400)), guidance=(arc,))
    plan = plan_route(job, Machine(width=6, turn_radius=5), Options(pattern="skip-row", headlands=2))
    rings = [round(np.hypot(*step.points.T).mean() / 6) for step in work(plan, headland=False)]
    assert len(rings) >= 12
    assert max(hops(rings)) <= 4
    assert hops(rings).count(1) <= 1


@pytest.mark.parametrize(("order", "laps"), [("last", [4, 3, 2, 1, 0]), ("first", [0, 1, 2, 3, 4])])
def test_a_deep_headland_is_worked_lap_by_lap(order, laps):
    """Also in a replan."""
    plan = plan_route(JOB, MACHINE, Options(pattern="skip-row", headlands=5, headland_order=order))

    def worked(plan):
        # A median, since a lap may swing out into a corner.
        steps, shares = lines(work(plan, headland=True)), np.linspace(0, 1, 15)
        samples = (shapely.line_interpolate_point(line, shares, normalized=True) for line in steps)
        depths = (np.median(shapely.distance(JOB.field.exterior, points)) for points in samples)
        return [lap for lap, _ in groupby(depth // 6 for depth in depths)]

    assert worked(plan) == laps
    assert worked(replan(plan, 10, level=1.0)) == laps


def test_cells_keep_to_the_pattern():
    """Each arm of an L has its own direction, and is worked from one side to the other."""
    field = shapely.union_all([shapely.box(0, 0, 300, 66), shapely.box(0, 0, 66, 280)])
    options = Options(pattern="in-sequence", layout="cells", headlands=2)
    plan = plan_route(Job(field), Machine(width=6, turn_radius=5), options)
    cells = [lines(steps) for _, steps in groupby(work(plan, headland=False), key=bearing)]
    assert len(cells) == 2
    assert all(a.distance(b) < 6.1 for tracks in cells for a, b in pairwise(tracks))


def clockwise_share(plan):
    """Of the headland work, by the angle that it sweeps about the middle of the field."""
    middle = plan.job.field.centroid.coords[0]
    angles = (np.unwrap(np.arctan2(*(step.points - middle).T)) for step in work(plan, headland=True))
    swept = np.concatenate([np.diff(each) for each in angles])
    return swept.clip(0).sum() / np.abs(swept).sum()


@pytest.mark.parametrize(("direction", "share"), [("clockwise", 1), ("anticlockwise", 0)])
@pytest.mark.parametrize(("job", "machine"), [(JOB, MACHINE), (JOBS["tanker"], TANKER)], ids=["point", "rig"])
def test_the_laps_go_the_way_that_is_asked_for(job, machine, direction, share):
    """Also after a replan, which keeps the pattern as well."""
    plan = plan_route(job, machine, Options(lap_direction=direction, pattern="in-sequence", bearing=0))
    new = replan(plan, 0.2 * plan.distances[-1], level=0.1)
    assert (clockwise_share(plan), clockwise_share(new)) == pytest.approx((share, share), abs=0.01)
    assert summarise(plan).coverage > 0.96
    for each in (plan, new):
        eastings = [step.points[:, 0].mean() for step in work(each, headland=False)]
        assert len({hop > 0 for hop in np.diff(eastings) if abs(hop) > 2}) == 1


def test_an_offset_implement_cannot_go_round_the_other_way():
    """The tractor would be on the side of the boundary."""
    with pytest.raises(InputError, match="set lap_direction to clockwise"):
        plan_route(JOBS["tanker"], replace(TANKER, implement_left=2), Options(lap_direction="anticlockwise"))
