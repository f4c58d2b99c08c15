"""Cells, curved tracks, laps and deeper headlands: when they are chosen, and that they hold in a replan."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, Polygon, affinity, box

from field_route_planner import (
    Depot,
    InputError,
    Job,
    Machine,
    Options,
    Pose,
    load_machine,
    plan_route,
    replan,
    summarise,
)
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json
from field_route_planner.geometry.ground import polygons
from field_route_planner.planner.layout.families import Edge, straight_families
from field_route_planner.planner.layout.site import survey
from field_route_planner.planner.point import PointDivision

SPREADER = Machine(width=8, vehicle_width=2.5, turn_radius=6)
TEE = Polygon([(0, 0), (300, 0), (300, 88), (182, 88), (182, 290), (118, 290), (118, 88), (0, 88)])
ARC = LineString([(200 * math.cos(angle), 200 * math.sin(angle)) for angle in np.linspace(0.6, 2.5, 60)])
BANANA = ARC.buffer(42, cap_style="flat")
PLAIN = Options(layout="straight", headlands=2)


def machine_for(name):
    return SPREADER if name == "point" else replace(load_machine(name), capacity=None)


@cache
def planned(field, machine="point", **options):
    return plan_route(Job(field), machine_for(machine), Options(**options))


def tracks(plan):
    return [step for step in plan.steps if step.working and not step.headland]


def passes(plan):
    return shapely.MultiLineString([step.points for step in plan.steps if step.headland])


def is_upright(step):
    east, north = np.abs(step.points[-1] - step.points[0])
    return north > east


def test_an_arm_gets_its_own_direction_and_saves_turns():
    """Without being asked for."""
    plan, plain = planned(TEE, headlands=2), plan_route(Job(TEE), SPREADER, PLAIN)
    assert {is_upright(step) for step in tracks(plan) if step.length > 100} == {True, False}
    assert summarise(plan).idle_distance < 0.7 * summarise(plain).idle_distance
    assert summarise(plan).coverage > summarise(plain).coverage - 0.002


@pytest.mark.parametrize(("machine", "scale"), [("point", 1), ("trailed_tanker", 1.6)])
def test_an_arm_is_worked_before_the_ground_that_it_turns_on(machine, scale):
    """Also after a replan from the stored plan, where starting on the other cell would be shorter."""
    plan = planned(affinity.scale(TEE, scale, scale), machine, layout="cells")
    stored = plan_from_json(plan_to_json(plan))
    assert stored.lanes.cells == plan.lanes.cells != ()
    in_the_bar = tracks(plan)[-1].points
    heading = math.atan2(*(in_the_bar[-1] - in_the_bar[0])[::-1])
    for each in (plan, replan(stored, 0, pose=Pose(*in_the_bar.mean(axis=0), heading))):
        upright = [is_upright(step) for step in tracks(each) if step.length > 50]
        assert upright == sorted(upright, reverse=True)
        assert set(upright) == {True, False}


@pytest.mark.parametrize("turned", [0, 117])
def test_tracks_follow_a_curved_edge_where_that_pays(turned):
    """Each keeps its distance from the middle of the bend."""
    field = affinity.rotate(BANANA, turned, origin=(0, 0))
    plan, plain = planned(field, headlands=2), plan_route(Job(field), SPREADER, PLAIN)
    for step in tracks(plan):
        along = shapely.line_interpolate_point(LineString(step.points), [0.2, 0.5, 0.8], normalized=True)
        assert np.ptp(shapely.distance(along, Point(0, 0))) < 0.6
    assert summarise(plan).idle_distance < 0.5 * summarise(plain).idle_distance
    assert summarise(plan).coverage > 0.99


@pytest.mark.parametrize(("machine", "scale"), [("point", 1), ("trailed_tanker", 1.5)])
def test_a_replan_keeps_to_the_curved_tracks(machine, scale):
    """It works just what was left, and no more is lost."""
    plan = planned(affinity.scale(BANANA, scale, scale), machine, layout="curved")
    at = plan.distances[plan.steps.index(tracks(plan)[1])] + 50
    new = replan(plan_from_json(plan_to_json(plan)), at)
    old_lines = shapely.MultiLineString([step.points for step in tracks(plan)])
    left = sum(step.length for step in tracks(plan)[1:]) - 50
    assert sum(step.length for step in tracks(new)) == pytest.approx(left, rel=0.01)
    # A rig may work a track the other way round, on another line.
    room = 0.02 if machine == "point" else plan.machine.width
    assert all(old_lines.distance(Point(step.points[len(step.points) // 2])) < room for step in tracks(new))
    assert new.warnings == ()


def test_a_rectangle_keeps_the_plain_layout():
    """With a tank too, where laps would be a little shorter."""
    job, tanker = Job(box(0, 0, 300, 90), depots=[Depot("d", 0, 45)]), replace(SPREADER, capacity=9, rate=17)
    assert plan_route(job, tanker).distances[-1] == plan_route(job, tanker, PLAIN).distances[-1]


@cache
def wedge_plans():
    job = Job(Polygon([(0, 0), (520, 0), (520, 30), (260, 110), (0, 50)]), depots=[Depot("d", 260, 0)])
    tanker = replace(SPREADER, capacity=10, rate=17)
    return plan_route(job, tanker, Options(layout="straight")), plan_route(job, tanker, PLAIN)


def test_a_tapering_field_gets_more_passes():
    """They replace the tracks that end at a slant, for less than 1 % of the ground."""
    deep, plain = wedge_plans()
    assert deep.lanes.headlands > 2 == plain.lanes.headlands
    assert deep.options.headlands is None
    assert summarise(deep).idle_distance < 0.85 * summarise(plain).idle_distance
    assert summarise(deep).coverage > summarise(plain).coverage - 0.01


def test_a_replan_keeps_the_number_of_passes():
    deep = wedge_plans()[0]
    new = replan(plan_from_json(plan_to_json(deep)), 1.0)
    assert new.lanes == deep.lanes
    assert passes(new).length == pytest.approx(passes(deep).length, abs=1)


@pytest.mark.parametrize(
    ("options", "guidance"),
    [({"bearing": 90}, ()), ({}, (LineString([(0, 0), (9, 0)]),))],
    ids=["bearing", "AB line"],
)
def test_a_given_direction_holds_for_the_whole_field(options, guidance):
    """No cell, curve or further pass takes ground from it."""
    plan = plan_route(Job(TEE, guidance=guidance), SPREADER, Options(**options))
    assert plan.lanes.headlands == 2
    assert all(np.ptp(step.points[:, 1]) < 0.01 for step in tracks(plan))


def test_further_passes_swing_out_and_leave_no_crescents():
    """Two passes leave one in each corner, and four would leave three."""
    site = survey(Job(box(0, 0, 160, 128)), SPREADER, Options())
    middle = box(2, 2, 158, 126).buffer(-8).buffer(8)  # without the corners that the first pass leaves

    def gaps(site):
        left_over = polygons(PointDivision(site).untreated.intersection(middle.buffer(-2)))
        return sum(part.area for part in left_over[1:])

    assert gaps(site) > 4 * 15
    assert gaps(replace(site, size=replace(site.size, headlands=4))) < gaps(site) / 4


@pytest.mark.parametrize("machine", ["point", "mounted_drill"])
def test_laps_go_to_the_middle(machine):
    """Tracks are left only where no lap can turn."""
    plan = planned(Polygon([(0, 0), (140, 0), (140, 96), (40, 96), (0, 60)]), machine, layout="laps")
    assert sum(step.length for step in tracks(plan)) < 0.15 * passes(plan).length
    assert summarise(plan).coverage > 0.96


def test_a_round_field_is_worked_in_circles():
    """Without a guidance line, and without being asked for."""
    plan = planned(Point(0, 0).buffer(76, quad_segs=32))
    assert not tracks(plan)
    assert summarise(plan).coverage > 0.99
    assert plan.options == Options()


@pytest.mark.parametrize(("machine", "least"), [("point", 0.985), ("trailed_tanker", 0.95)])
def test_no_passes_along_the_tracks(machine, least):
    """The tracks reach both long sides, and the ends keep their passes."""
    plan = planned(box(0, 0, 280, 144), machine, side_headlands="along=0")
    assert not passes(plan).intersects(box(80, 0, 200, 144))
    assert passes(plan).intersects(box(0, 60, 40, 80))
    assert summarise(plan).coverage > least
    assert plan.options.bearing is None


def test_each_side_gets_its_own_number_of_passes():
    """Counted on a line from the middle of the field to each side."""
    field = affinity.rotate(box(-100, -80, 100, 80), 15)
    plan = planned(field, side_headlands="North=4, west=3,south=1")
    rays = {"north": (0, 200), "south": (0, -200), "west": (-200, 0), "east": (200, 0)}
    crossings = {side: passes(plan).intersection(LineString([(0, 0), end])) for side, end in rays.items()}
    counts = {side: shapely.get_num_geometries(points) for side, points in crossings.items()}
    assert counts == {"north": 4, "south": 1, "west": 3, "east": 2}
    assert summarise(plan).coverage > 0.98


def test_an_unworked_headland_may_lie_at_the_ends_only():
    plan = planned(box(0, 0, 200, 96), side_headlands="along=0", headland_order="unworked")
    assert len(tracks(plan)) == 96 / 8
    assert all(step.length == pytest.approx(200 - 4 * 8, abs=0.5) for step in tracks(plan))


@pytest.mark.parametrize("kind", ["cells", "curved"])
def test_a_layout_that_the_field_has_no_use_for_is_a_warning(kind):
    (warning,) = planned(box(0, 0, 150, 96), layout=kind).warnings
    assert "the tracks are straight" in warning


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "cells", "bearing": 10}, "the job has a bearing"),
        ({"layout": "laps", "headlands": 2}, "leave out the number of passes"),
        ({"layout": "laps", "headland_order": "unworked"}, "let the headland be worked"),
        *(
            ({"side_headlands": text}, "side_headlands has")
            for text in ("2", "up=1", "north=-1", "north=1,north=2", "north=201", "north=²", "north=1,")
        ),
    ],
)
def test_settings_that_cannot_hold_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        plan_route(Job(TEE), SPREADER, Options(**options))


def test_too_many_laps_are_refused():
    with pytest.raises(InputError, match="250 laps, over the limit of 200"):
        plan_route(Job(box(0, 0, 500, 499)), Machine(width=1, turn_radius=1), Options(layout="laps"))


@pytest.mark.parametrize("cells", [[[]], [[[[[0, 0]]]]], [[[[[0, 0], [1, "x"], [1, 1]]]]], 3])
def test_damaged_cells_are_refused(cells):
    document = json.loads(plan_to_json(planned(TEE, layout="cells")))
    document["lanes"]["cells"] = cells
    with pytest.raises(InputError, match="damaged"):
        plan_from_json(json.dumps(document))


def test_the_estimate_counts_the_tracks_of_each_direction():
    """A rectangle of 10 by 25 widths: a half circle for each track, and one spacing at each inner end."""
    shape = box(0, 0, 200, 80)
    site = survey(Job(shape), SPREADER, Options())
    costs = sorted(family.cost(Edge.of(shape, site), site) for family in straight_families(shape, site))
    turns = [count * math.pi * site.size.radius + (2 * count - 2) * 0.6 * 8 for count in (10, 10, 25, 25)]
    assert costs == pytest.approx(turns, rel=0.02)
