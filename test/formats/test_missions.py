import json
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest
import shapely
from read_mission import export, load, mav
from sample_plans import DATUM, MACHINE, case_study, in_metres, lines_of, round_a_pond, route_of, two_trips

from field_route_planner.errors import InputError
from field_route_planner.formats.write import MissionSettings, save_plan
from field_route_planner.geometry.ground import field_shape
from field_route_planner.job import Depot, Gate, Job, Road
from field_route_planner.options import Options
from field_route_planner.plan import Kind
from field_route_planner.planner import plan_route


def points_of(lines):
    return shapely.points(shapely.get_coordinates(lines))


@pytest.mark.parametrize("max_items", [650, 100, 20])
def test_the_parts_of_a_mission_drive_the_whole_plan(tmp_path, max_items):
    """However it is split, the files fit, join up, and work what the plan works."""
    plan = case_study()
    legs, files, notes = export(plan, tmp_path, max_items=max_items)
    assert all(len(load(file)) <= max_items for file in files)
    assert f"split into {len(files)} files" in notes
    assert all(
        shapely.Point(a.line.coords[1]).distance(shapely.Point(b.line.coords[0])) < 0.02
        for a, b in pairwise(legs)
    )
    driven = shapely.MultiLineString([leg.line for leg in legs])
    assert shapely.distance(points_of(driven), route_of(plan)).max() < 0.02
    assert shapely.distance(points_of(route_of(plan)), driven).max() < 0.11
    assert driven.length == pytest.approx(plan.distances[-1], rel=0.003)
    worked = [leg for leg in legs if leg.on]
    assert sum(leg.line.length for leg in worked) == pytest.approx(
        shapely.length(lines_of(plan, Kind.WORK)).sum(), rel=0.001
    )
    assert {leg.speed for leg in worked if leg.line.length > 30} == {plan.machine.work_speed}
    assert {leg.speed for leg in worked} == {plan.machine.work_speed, plan.machine.turn_speed}
    middles = [leg.line.centroid for leg in worked if leg.line.length > 30]
    assert shapely.distance(middles, route_of(plan)).max() < 0.02, "a straight pass is skewed"


def test_files_end_at_refills_and_other_refills_hold(tmp_path):
    """With room for a trip, none is cut, and the machine waits at every stop after the first."""
    plan = case_study()
    legs, _, notes = export(plan, tmp_path)
    stops = [step.points[0] for step in plan.steps[1:] if step.kind == Kind.STOP]
    assert np.abs(np.array([leg.line.coords[1] for leg in legs if leg.hold]) - stops).max() < 0.02
    assert "unfinished)" not in notes


@pytest.mark.parametrize(("timed", "holds"), [(False, [np.inf, 1]), (True, [90, 1])])
def test_a_refill_waits_for_the_operator_or_the_depots_time(tmp_path, timed, holds):
    """The last hold ends, so that the mission completes before the next is loaded."""
    legs, files, _ = export(two_trips(), tmp_path, timed_refill=timed)
    assert [leg.hold for leg in legs if leg.hold] == holds
    assert len(files) == 1


def test_a_machine_that_starts_empty_waits_to_be_filled(tmp_path):
    """The first stop is a refill too, if the tank is not full."""
    legs, _, _ = export(replace(two_trips(), options=Options(start_level=0)), tmp_path)
    assert legs[0].hold == np.inf


def test_the_machine_stands_before_it_changes_direction(tmp_path):
    """It backs the planned 6 m at turning speed, with a halt at both ends."""
    legs, _, _ = export(two_trips(reverse=True), tmp_path)
    [back] = [number for number, leg in enumerate(legs) if leg.reverse]
    assert legs[back].line.length == pytest.approx(6, abs=0.02)
    assert (legs[back - 1].hold, legs[back].hold, legs[back].speed) == (1, 1, MACHINE.turn_speed)


def test_travel_slows_down_before_a_turn(tmp_path):
    """From 4 to 1.5 m/s at 0.8 m/s2 takes 8.6 m of the 40 m straight, and of the 20 m one."""
    legs, _, _ = export(two_trips(), tmp_path)
    fast, short = [number for number, leg in enumerate(legs) if leg.speed == MACHINE.travel_speed]
    assert legs[short].line.length == pytest.approx(20 - 8.59, abs=0.02)
    assert [leg.line.length for leg in legs[fast : fast + 2]] == pytest.approx([31.41, 8.59], abs=0.02)
    assert legs[fast + 1].speed == MACHINE.turn_speed


@pytest.mark.parametrize(("kind", "reach"), [("work", 5), ("travel", 1.5)])
def test_thinning_never_cuts_towards_an_obstacle(tmp_path, kind, reach):
    """Beside a pond a wide tolerance goes unused; in the open it saves most waypoints."""
    plan = round_a_pond(kind)
    legs, _, _ = export(plan, tmp_path, tolerance=0.3)
    assert shapely.distance([leg.line for leg in legs], plan.job.field.boundary).min() > reach - 0.02
    filled = replace(plan, job=replace(plan.job, field=plan.job.field.envelope))
    assert len(export(filled, tmp_path, tolerance=0.3)[0]) < len(legs) / 2


def test_the_widest_tolerance_keeps_turns_and_stays_in_the_field(tmp_path):
    """The tolerance that was really used is the one stated."""
    plan = case_study()
    legs, _, notes = export(plan, tmp_path, tolerance=5)
    assert "within 0.72 m" in notes
    clear = shapely.distance([leg.line for leg in legs], field_shape(plan.job).boundary)
    assert clear.min() > plan.machine.body_width / 2 - 0.02
    dx, dy = np.transpose([np.diff(leg.line.coords, axis=0)[0] for leg in legs if leg.line.length > 0.1])
    assert np.degrees(np.abs(np.diff(np.unwrap(np.arctan2(dy, dx))))).max() < 60


@pytest.mark.parametrize(
    ("implement", "command", "on", "off"),
    [
        ("relay:2", mav.MAV_CMD_DO_SET_RELAY, (2, 1), (2, 0)),
        ("sprayer", mav.MAV_CMD_DO_SPRAYER, (1, 0), (0, 0)),
        ("servo:9:1900:1100", mav.MAV_CMD_DO_SET_SERVO, (9, 1900), (9, 1100)),
    ],
)
def test_the_implement_is_switched_as_asked(tmp_path, implement, command, on, off):
    """Off at the start, then on and off for each of four tracks."""
    save_plan(two_trips(), tmp_path / "m.waypoints", mission=MissionSettings(implement=implement))
    switches = [(i.param1, i.param2) for i in load(tmp_path / "m.waypoints") if i.command == command]
    assert [state for state, _ in groupby(switches)] == [off, *[on, off] * 4]


def test_the_ground_control_plan_has_the_same_mission_and_fence(tmp_path):
    """With the members and versions that QGroundControl's loader insists on."""
    save_plan(two_trips(reverse=True), tmp_path / "m.waypoints", tmp_path / "m.plan")
    document = json.loads((tmp_path / "m.plan").read_text())
    mission, polygons = document["mission"], document["geoFence"]["polygons"]
    home, *items = load(tmp_path / "m.waypoints")
    assert (document["fileType"], document["version"], document["geoFence"]["version"]) == ("Plan", 1, 2)
    assert (mission["firmwareType"], mission["vehicleType"]) == (
        mav.MAV_AUTOPILOT_ARDUPILOTMEGA,
        mav.MAV_TYPE_GROUND_ROVER,
    )
    assert mission["plannedHomePosition"] == [home.x, home.y, 0]
    for ours, item in zip(mission["items"], items, strict=True):
        assert (ours["type"], ours["command"], ours["doJumpId"]) == ("SimpleItem", item.command, item.seq)
        assert ours["params"] == [item.param1, item.param2, item.param3, item.param4, item.x, item.y, item.z]
    assert [(p["version"], p["inclusion"]) for p in polygons] == [(1, True), (1, False), (1, False)]
    assert [(i.command, i.param1, [i.x, i.y]) for i in load(tmp_path / "m_fence.txt")] == [
        (5001 if p["inclusion"] else 5002, len(p["polygon"]), corner)
        for p in polygons
        for corner in p["polygon"]
    ]


def fence_of(plan, folder, most):
    notes = save_plan(plan, folder / "m.plan", mission=MissionSettings(max_fence_points=most))
    polygons = json.loads((folder / "m.plan").read_text())["geoFence"]["polygons"]
    rings = [in_metres(np.fliplr(polygon["polygon"]), plan.job.datum) for polygon in polygons]
    return shapely.Polygon(rings[0], rings[1:]), sum(map(len, rings)), " ".join(notes)


def test_a_simple_field_is_its_own_fence(tmp_path):
    """Its corners are kept to 2 cm."""
    fence, _, notes = fence_of(case_study(), tmp_path, 70)
    assert fence.hausdorff_distance(field_shape(case_study().job)) < 0.02
    assert "beyond" not in notes


@pytest.mark.parametrize("most", [70, 30])
def test_a_ragged_field_gets_a_fence_that_fits_and_holds_the_route(tmp_path, most):
    """The note states how far the simpler fence lies beyond the edge."""
    plan = round_a_pond("travel")
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    radii = 58 + np.random.default_rng(1).uniform(0, 2, 400)
    ragged = shapely.Polygon(radii[:, None] * np.c_[np.cos(angles), np.sin(angles)], plan.job.field.interiors)
    fence, corners, notes = fence_of(replace(plan, job=replace(plan.job, field=ragged)), tmp_path, most)
    assert corners == most
    assert fence.is_valid
    assert fence.buffer(-0.7).contains(route_of(plan))
    beyond = shapely.distance(points_of(fence.boundary.segmentize(0.1)), ragged).max()
    assert float(notes.split("lies up to ")[1].split()[0]) == pytest.approx(beyond, abs=0.2)


def test_no_obstacle_is_dropped_to_make_the_fence_fit(tmp_path):
    """The user is told that it does not fit."""
    fence, corners, notes = fence_of(two_trips(), tmp_path, 4)
    assert len(fence.interiors) == 2
    assert f"needs {corners} corners" in notes


def test_parts_of_an_earlier_mission_do_not_stay(tmp_path):
    """Nobody can drive a part of the old plan by mistake, and other files are left alone."""
    assert len(export(two_trips(), tmp_path, max_items=20)[1]) > 2
    (tmp_path / "m_notes.txt").write_text("mine")
    _, files, notes = export(two_trips(), tmp_path)
    assert files == [tmp_path / "m.waypoints"]
    assert "removed" in notes
    assert (tmp_path / "m_notes.txt").exists()


@pytest.mark.parametrize(
    "wrong",
    [
        {"tolerance": 0},
        {"max_items": 5},
        {"max_items": 99.5},
        {"max_fence_points": 256},
        {"implement": "pump"},
    ],
)
def test_bad_settings_are_refused_by_name(wrong):
    """Before anything is planned or written."""
    with pytest.raises(InputError, match=next(iter(wrong))):
        MissionSettings(**wrong)


def test_the_fence_takes_in_the_road_to_a_depot(tmp_path):
    """One outline holds field, gateway and road, since ArduPilot keeps to what several have in common."""
    job = Job(
        shapely.box(0, 0, 150, 120),
        depots=(Depot("yard", -60, 60),),
        gates=(Gate("gate", 0, 60),),
        roads=(Road(shapely.LineString([(0, 60), (-60, 60)])),),
        datum=DATUM,
    )
    plan = plan_route(job, replace(MACHINE, capacity=12, reverse=False))
    fence, _, _ = fence_of(plan, tmp_path, 70)
    assert not job.field.contains(route_of(plan))
    assert fence.contains(route_of(plan))
    assert not fence.contains(shapely.Point(-10, 100))
