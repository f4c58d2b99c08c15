"""Tracker, follower and simulator with a machine that has a body."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from rig_jobs import DRILL, TANKER, planned, through_the_neck

from field_route_planner import Job, Kind, Machine, Options, Plan, Step, summarise
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import State
from field_route_planner.execution.storage.keeper import Keeper
from field_route_planner.execution.storage.record import record_text
from field_route_planner.execution.storage.state_file import StateFile
from field_route_planner.execution.tracking.tracker import Tracker
from field_route_planner.execution.trailer import implement_pose
from field_route_planner.identity import is_same_job
from field_route_planner.settings.driving import TrackerSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

RIG = replace(TANKER, capacity=None)
FIELD = shapely.box(-40, -6.3, 400, 60)


def straight(machine=RIG, *steps):
    return Plan(Job(FIELD), machine, Options(), steps or (Step(Kind.WORK, [(0, 0), (300, 0)]),))


def until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.command.reason
        simulation.step()


@pytest.mark.parametrize("name", ["tanker", "drill"])
def test_the_rig_keeps_inside_and_its_implement_on_the_tracks(name):
    """A depot closes half-way, so part of the job is driven on a replan."""
    plan = planned(name, 0.3)
    simulation = Simulation(plan)
    outcome = simulation.run({plan.steps[-1].depot: 0.4})
    assert (outcome.problem, outcome.troubles, len(outcome.replans)) == (None, (), 1)
    assert outcome.clearance > 0.1
    assert 0 < outcome.track_rms < 0.03
    assert outcome.coverage == pytest.approx(summarise(plan).coverage, abs=0.003)
    assert simulation.status.area_done == pytest.approx(
        outcome.applied_metres * plan.machine.width, rel=0.005
    )


def test_the_machine_stands_while_the_boom_moves_and_passes_the_neck_folded():
    simulation = Simulation(through_the_neck())
    vehicle, seen = simulation.vehicle, set()
    while not simulation.over:
        simulation.step()
        assert vehicle.speed == 0 or vehicle.spread == pytest.approx(round(vehicle.spread), abs=0.005)
        assert not simulation.status.implement_on or vehicle.spread > 0.995
        seen.add(simulation.command.reason)
    outcome = simulation.outcome()
    assert (outcome.problem, outcome.troubles) == (None, ())
    assert outcome.clearance > 0.1
    assert {"waiting for the implement to fold", "waiting for the implement to unfold"} <= seen


def test_no_boom_moves_without_start_and_an_emergency_stop_halts_it():
    simulation = Simulation(straight(), autostart=False)
    vehicle, latch = simulation.vehicle, simulation.drive.tracker.latch
    until(simulation, lambda: simulation.now > 20)
    assert (simulation.status.fold, vehicle.spread) == (None, 0)
    simulation.follower.start()
    until(simulation, lambda: vehicle.spread > 0.5)
    latch.hear_estop(simulation.now, True)
    pressed = simulation.now
    until(simulation, lambda: simulation.now > pressed + 30)
    assert vehicle.spread == pytest.approx(0.5, abs=0.01)
    latch.hear_estop(simulation.now, False)
    simulation.step()
    simulation.follower.start()
    until(simulation, lambda: vehicle.speed > 0)
    assert vehicle.spread == pytest.approx(1)


def test_the_implement_is_switched_where_it_is_and_recorded_there():
    """The tractor is 11.5 m ahead of it."""
    steps = (
        Step(Kind.TRAVEL, [(0, 0), (50, 0)]),
        Step(Kind.WORK, [(50, 0), (90, 0)]),
        Step(Kind.TRAVEL, [(90, 0), (110, 0)]),
    )
    simulation = Simulation(straight(RIG, *steps))
    until(simulation, lambda: simulation.vehicle.implement_on)
    assert implement_pose(RIG, simulation.vehicle.pose, simulation.vehicle.hitch).x == pytest.approx(
        38.5, abs=0.3
    )
    simulation.run()
    tracker = simulation.drive.tracker
    (line,) = json.loads(record_text(tracker.ledger, simulation.drive.indexes, tracker.index, True))[
        "features"
    ]
    assert np.array(line["geometry"]["coordinates"]) == pytest.approx(
        np.array([(38.5, 0), (78.5, 0)]), abs=0.3
    )


@pytest.mark.parametrize("machine", [RIG, replace(DRILL, capacity=None)])
def test_on_a_slope_the_tractor_keeps_uphill_so_that_the_implement_holds_its_line(machine):
    """The whole rig points 0.03 rad uphill of its course, which alone would put the implement far
    downhill."""
    simulation = Simulation(
        straight(replace(machine, width=4.5)), VehicleSettings(position_noise=0, yaw_noise=0)
    )
    vehicle = simulation.vehicle
    vehicle.sense_pose = lambda: vehicle.pose._replace(yaw=vehicle.pose.yaw + 0.03)
    while vehicle.pose.x < 250:
        for trailer in (simulation.follower.aim.trailer, simulation.drive.tracker.rig.trailer):
            trailer.measure(simulation.now, vehicle.hitch)
        simulation.step()
    assert abs(implement_pose(machine, vehicle.sense_pose(), vehicle.hitch).y) < 0.02
    assert vehicle.pose.y > 0.06


def tracked(hitch, machine=RIG):
    """A tractor that is right on its line, with its trailer measured at this angle."""
    tracker = Tracker(PlanIndex(straight(machine)))
    for number in range(30):
        tracker.rig.trailer.measure(number / 10, hitch * (number > 20))
        tracker.observe(number / 10, number / 4, 0.0, 1e-9)
    return tracker.status(2.9)


def test_the_guard_watches_the_boom_even_when_the_tractor_is_on_its_line():
    assert (tracked(0.0).state, tracked(0.0).implement_on) == (State.WORKING, True)
    swung = tracked(-0.06)
    assert (swung.state, swung.implement_on) == (State.OFF_ROUTE, False)
    assert "at the edge of its ground" in swung.message
    assert tracked(0.06).state == State.WORKING


@pytest.mark.parametrize("stride", [0.5, 5.0])
def test_a_replay_of_the_plans_own_poses_raises_no_doubt(stride):
    """With no driver, nothing is folded and nothing waits."""
    index = PlanIndex(planned("tanker"))
    tracker = Tracker(index)
    for number, distance in enumerate(np.append(np.arange(0, index.length, stride), index.length)):
        tracker.observe(number / 10, *index.pose_at(distance))
        status = tracker.status(number / 10)
        assert (status.state != State.OFF_ROUTE, status.fold) == (True, None), distance
    assert status.area_done == pytest.approx(12 * index.plan.worked.sum(), rel=0.002)


def test_a_hitch_beyond_its_limit_holds_the_machine():
    assert "the hitch bent too far" in tracked(math.radians(62)).message


def test_a_restart_in_mid_turn_knows_the_hitch_angle_and_the_boom(tmp_path):
    simulation = Simulation(planned("tanker", 0.3))
    until(simulation, lambda: abs(simulation.vehicle.hitch) > 0.6)
    keeper = Keeper(str(tmp_path / "state.json"), "", TrackerSettings())
    keeper.resume()
    keeper.close(simulation.drive)
    simulation.drive = StateFile(tmp_path / "state.json").load()
    tracker = simulation.drive.tracker
    assert tracker.hitch == pytest.approx(simulation.vehicle.hitch, abs=0.04)
    assert tracker.folding.folded is False
    until(simulation, lambda: simulation.status.fraction > 0.3)
    assert not simulation.troubles


def test_a_job_stored_before_the_planner_knew_steering_time_is_the_same_job():
    """A parameter file that gave it to all nodes now reaches the planner too. The job must not begin
    again."""
    point = Machine(width=12, turn_radius=9)
    assert is_same_job(straight(point), straight(replace(point, steering_time=1.0)))
    assert not is_same_job(straight(RIG), straight(replace(RIG, steering_time=1.0)))
