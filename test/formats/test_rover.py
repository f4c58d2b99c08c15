"""What ArduPilot Rover needs beside a mission, by its source. No autopilot is run."""

from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np
import pytest
import shapely
from read_mission import export, load, mav
from rig_jobs import through_the_neck
from sample_plans import DATUM, MACHINE, Pen, case_study, lines_of, round_a_pond, route_of, two_trips

from field_route_planner import Depot, Job, Machine, MissionSettings, Options, Plan, plan_route, save_plan
from field_route_planner.formats.write.rover import top_speed
from field_route_planner.plan import Kind

SKID = Machine(width=1.5, turn_radius=0.05, capacity=0.02, rate=0.8)


def parameters(plan, folder, **settings):
    """As MAVProxy loads them."""
    from pymavlink.mavparm import MAVParmDict

    notes = save_plan(plan, folder / "m.waypoints", mission=MissionSettings(**settings))
    loaded = MAVParmDict()
    assert loaded.load(folder / "m_setup.param")
    return loaded, " ".join(notes)


def test_the_parameters_keep_the_fence_but_not_its_avoidance(tmp_path):
    """Rover would back away from a fence within 2 m, and `AVOID_MARGIN` has no say in that."""
    loaded, notes = parameters(round_a_pond("travel"), tmp_path)
    assert [loaded[f"FENCE_{name}"] for name in ("ENABLE", "TYPE", "ACTION")] == [1, 4, 2]
    assert int(loaded["AVOID_ENABLE"]) & 0b11 == 0b10
    assert "load m_setup.param" in notes
    assert "AVOID_MARGIN" not in notes


def test_after_a_pause_the_machine_goes_on_at_its_working_speed(tmp_path):
    """Entering Auto sets the speed to `WP_SPEED`."""
    loaded, _ = parameters(replace(two_trips(), machine=replace(MACHINE, work_speed=3.2)), tmp_path)
    assert (loaded["WP_SPEED"], loaded["MIS_RESTART"], loaded["TURN_RADIUS"]) == (3.2, 0, 4.5)
    assert not {"WP_PIVOT_ANGLE", "SPRAY_ENABLE"} & loaded.keys()


def test_a_mission_can_be_taken_up_at_every_waypoint_that_is_backed_to(tmp_path):
    """Entering Auto clears reverse, so direction and speed stand before each. The user is told how."""
    pen = Pen(20, 30).go(20, "work")
    backwards = Pen(*pen.at, 180).turn(60, 20).steps[0]
    plan = Plan(two_trips().job, MACHINE, Options(), (*pen.steps, replace(backwards, reverse=True)))
    legs, [file], notes = export(plan, tmp_path)
    backed, commands = sum(leg.reverse for leg in legs), [item.command for item in load(file)]
    assert backed > 3
    assert commands[-3 * backed :: 3] == [mav.MAV_CMD_DO_SET_REVERSE] * backed
    assert commands[1 - 3 * backed :: 3] == [mav.MAV_CMD_DO_CHANGE_SPEED] * backed
    assert "DO_SET_REVERSE before the current waypoint" in notes


def test_the_speed_is_set_again_after_each_fold(tmp_path):
    """The operator may have left Auto to fold."""
    plan = through_the_neck()
    save_plan(replace(plan, job=replace(plan.job, datum=DATUM)), tmp_path / "m.waypoints")
    items = [item for file in sorted(tmp_path.glob("*.waypoints")) for item in load(file)]
    holds = [i for i, item in enumerate(items) if item.command == mav.MAV_CMD_NAV_LOITER_UNLIM]
    assert holds
    for hold in holds:
        standing = takewhile(lambda item, x=items[hold].x: item.x in (0, x), items[hold:])
        assert mav.MAV_CMD_DO_CHANGE_SPEED in [item.command for item in standing]


@pytest.mark.parametrize("metres", [0.5, 2.0, 8.75])
def test_the_top_speed_on_a_segment_is_that_of_a_jerk_limited_start_and_stop(metres):
    """Gathering that speed at 1 m/s3 and at most 1 m/s2 takes half of the segment."""
    speed = top_speed(metres)
    peak = min(np.sqrt(speed), 1.0)
    times, tick = np.linspace(0, speed / peak + peak, 10_000, retstep=True)
    speeds = np.minimum(np.minimum(times, times[::-1]), 1.0).cumsum() * tick
    assert (speeds[-1], speeds.sum() * tick) == pytest.approx((speed, metres / 2), rel=1e-3)


def test_a_steady_flow_is_warned_of_with_the_work_that_is_slowed(tmp_path):
    """The half circle of 63 m is driven in segments too short for half the working speed."""
    _, notes = parameters(round_a_pond("work"), tmp_path)
    assert float(notes.split("half the working speed on about ")[1].split()[0]) == pytest.approx(63, abs=2)
    assert "meter it by ground speed" in notes


def test_a_sprayer_is_enabled_and_sprays_at_any_speed(tmp_path):
    """By default it ignores the mission, and shuts below 1 m/s."""
    loaded, notes = parameters(round_a_pond("work"), tmp_path, implement="sprayer")
    assert [loaded[f"SPRAY_{name}"] for name in ("ENABLE", "SPEED_MIN", "PUMP_MIN")] == [1, 0, 0]
    assert "overdoses" not in notes


def test_a_machine_that_turns_on_the_spot_gets_one_waypoint_for_each_corner(tmp_path):
    """No segment is centimetres long, no track is skewed, the work is the plan's, and pivots are enabled."""
    job = Job(shapely.box(0, 0, 30, 18), (Depot("a", 0, 5),), (shapely.box(12, 7, 16, 10),), datum=DATUM)
    plan = plan_route(job, SKID)
    legs, _, notes = export(plan, tmp_path)
    assert len(plan.trips) > 1
    assert min(leg.line.length for before, leg in pairwise(legs) if not (before.hold or leg.hold)) > 0.09
    ends = shapely.points([leg.line.coords[1] for leg in legs])
    assert shapely.distance(ends, route_of(plan)).max() < 0.1
    assert "within 0.1 m" in notes
    worked = [leg.line for leg in legs if leg.on]
    middles = shapely.centroid([line for line in worked if line.length > 5])
    assert shapely.distance(middles, route_of(plan)).max() < 0.02
    planned = shapely.length(lines_of(plan, Kind.WORK)).sum()
    assert shapely.length(worked).sum() == pytest.approx(planned, rel=0.01)
    assert parameters(plan, tmp_path)[0]["WP_PIVOT_ANGLE"] == 30


def test_a_mission_too_big_for_a_small_board_names_the_flags_that_make_it_fit(tmp_path):
    """Such a board holds 308 items and 416 bytes of fence."""
    assert "with --max-items 308" in export(case_study(), tmp_path)[2]
    assert "16 KiB" not in export(case_study(), tmp_path, max_items=308)[2]
    assert "with --max-fence-points 51" in export(round_a_pond("travel"), tmp_path)[2]
    assert "16 KiB" not in export(round_a_pond("travel"), tmp_path, max_fence_points=51)[2]
