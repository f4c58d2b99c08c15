"""Tracker, follower and vehicle together on drawn plans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from drawn_plans import ROBOT, TANKER, Pen, laps, shunts, tracks

from field_route_planner.execution.status import State
from field_route_planner.machine import Machine
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import PERIOD_SECONDS, Simulation
from field_route_planner.simulation.faults import Fault, FaultKind
from field_route_planner.simulation.vehicle import Vehicle
from field_route_planner.values import Pose

MOWER = Machine(width=0.5, turn_radius=0.5)


def drive_until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.command.reason
        simulation.step()


@pytest.mark.parametrize("machine", [TANKER, ROBOT, MOWER], ids=["tanker", "robot", "mower"])
@pytest.mark.parametrize("draw", [laps, tracks, shunts])
def test_the_machine_keeps_to_the_route(machine, draw):
    """With 0.3 s of steering lag and 2 cm of noise it finishes, and applies what the plan says."""
    simulation = Simulation(draw(machine))
    outcome, index = simulation.run(), simulation.drive.tracker.index
    assert outcome.problem is None
    assert outcome.track_rms < 0.03
    assert outcome.worst_error < 0.12
    assert outcome.applied_metres == pytest.approx(index.worked(0, index.length), abs=1.0)
    assert math.dist(simulation.vehicle.pose[:2], index.pose_at(index.length)[:2]) < 0.15


def test_a_machine_that_turns_on_the_spot_finishes():
    """Its curves are no larger than the noise of its position."""
    outcome = Simulation(tracks(Machine(width=0.1, turn_radius=0.05, work_speed=0.5), length=5)).run()
    assert (outcome.problem, outcome.worst_error < 0.12) == (None, True)


def test_speeds_and_accelerations_are_kept():
    """Work, turns and travel each reach their own speed, and no command jumps."""
    simulation, log = Simulation(laps(count=1)), []
    while not simulation.over:
        simulation.step()
        log.append((simulation.status.distance, simulation.command.speed))
    distance, speed = np.transpose(log)
    fastest = [speed[(distance > a) & (distance < b)].max() for a, b in ((11, 109), (111, 139), (141, 258))]
    assert fastest == pytest.approx([2.5, 1.5, 4.0])
    assert np.diff(speed).max() <= 0.5 * PERIOD_SECONDS + 1e-9
    assert np.diff(speed).min() >= -0.2


def test_the_machine_comes_to_rest_at_each_cusp():
    """It changes direction within 15 cm of the cusp."""
    simulation, turns, way = Simulation(shunts()), [], 1
    while not simulation.over:
        simulation.step()
        if simulation.vehicle.speed * way < 0:
            turns.append(simulation.vehicle.pose[:2])
            way = -way
    index = simulation.drive.tracker.index
    assert np.array(turns) == pytest.approx(index.poses(np.array(index.cusps))[:, :2], abs=0.15)


def test_a_stop_lasts_until_refill_done():
    """With no gauge and no refill time it waits, and a call made before the stop does not count."""
    simulation = Simulation(laps(count=2), gauge=False)
    follower = simulation.follower
    follower.configure(replace(follower.settings, refill_seconds=-1))
    drive_until(simulation, lambda: simulation.status.distance > 100)
    assert not follower.rule.refill_done()
    assert "refill_done" in simulation.run().problem
    assert follower.rule.refill_done()
    for _ in range(20):
        simulation.step()
    assert simulation.run().problem is None


@pytest.mark.parametrize("seed", range(3))
def test_the_machine_does_not_creep_while_it_is_filled(seed):
    """Noise puts it now before the stop and now beyond, and it stands all the same."""
    simulation = Simulation(laps(count=2), VehicleSettings(fill_seconds=600, position_noise=0.03, seed=seed))
    drive_until(simulation, lambda: "refilling" in simulation.command.reason)
    for _ in range(300):
        simulation.step()
        assert "refilling" in simulation.command.reason


def test_the_followers_own_speeds_replace_the_plans():
    """The operator slows the work down on the way, with no new plan."""
    simulation = Simulation(laps(count=1))
    drive_until(simulation, lambda: simulation.status.distance > 30)
    simulation.follower.configure(replace(simulation.follower.settings, work_speed=1.0))
    drive_until(simulation, lambda: simulation.status.distance > 40)
    assert simulation.command.speed == 1.0


def test_a_stop_lasts_until_the_gauge_shows_full():
    """The machine leaves each stop with a full tank."""
    simulation = Simulation(laps(replace(TANKER, capacity=3.0), count=2), VehicleSettings(fill_seconds=60))
    stop = simulation.drive.tracker.index.stops[1].distance
    drive_until(simulation, lambda: simulation.status.distance > stop + 0.2)
    assert simulation.vehicle.level == 3.0


def test_work_that_begins_at_a_stop_is_not_applied_while_refilling():
    """The implement is off at rest, and on from the first metre."""
    simulation = Simulation(Pen(TANKER).stop().work(30).stop().work(30).stop().plan())
    drive_until(simulation, lambda: "refilling" in simulation.command.reason)
    simulation.step()
    assert not simulation.status.implement_on
    assert simulation.run().applied_metres == pytest.approx(60, abs=0.2)


def test_after_straying_it_waits_to_be_started_again():
    """Being put back on the route does not set the machine moving."""
    simulation = Simulation(tracks(), autostart=False)
    vehicle = simulation.vehicle
    simulation.follower.start()
    drive_until(simulation, lambda: simulation.status.distance > 20)
    vehicle.pose = vehicle.pose._replace(y=1.3)
    simulation.step()
    simulation.step()
    assert simulation.command.speed == 0
    strayed_at = simulation.now
    while simulation.now < strayed_at + 3:
        simulation.step()
    assert simulation.command.hold.is_stray
    vehicle.pose = vehicle.pose._replace(y=0.0)
    assert simulation.run().problem.startswith("waiting for start (")


def test_a_position_that_slips_back_does_not_move_a_machine_that_refills():
    """It would creep after its stop with the hose attached."""
    simulation = Simulation(laps(count=2), VehicleSettings(fill_seconds=60))
    drive_until(simulation, lambda: "refilling" in simulation.command.reason)
    backwards = simulation.vehicle.pose.yaw + math.pi
    simulation.sensors.faults = [Fault(FaultKind.JUMP, simulation.now, 10, 0.55, backwards)]
    for _ in range(round(10 / PERIOD_SECONDS)):
        simulation.step()
        assert simulation.command.speed == 0
    assert simulation.run().problem is None


def test_a_position_that_slips_past_the_stop_waits_for_start():
    """Even with `autostart`, since the hose may be on. The remedy that the message names ends the hold."""
    simulation = Simulation(laps(count=2), VehicleSettings(fill_seconds=60))
    drive_until(simulation, lambda: "refilling" in simulation.command.reason)
    forwards = simulation.vehicle.pose.yaw
    simulation.sensors.faults = [Fault(FaultKind.DRIFT, simulation.now, 8, 1.6, forwards)]
    for _ in range(round(15 / PERIOD_SECONDS)):
        simulation.step()
        assert simulation.command.speed == 0
    assert simulation.command.reason.startswith("waiting for start")
    simulation.follower.start()
    for _ in range(round(3 / PERIOD_SECONDS)):
        simulation.step()
    assert simulation.command.speed > 0


def test_a_start_beside_the_route_is_steered_out():
    """From 0.6 m and 15 degrees off, the error is gone within 30 m."""
    simulation = Simulation(tracks())
    simulation.vehicle.pose = Pose(0, 0.6, -0.26)
    drive_until(simulation, lambda: simulation.status.distance > 30)
    assert abs(simulation.vehicle.pose.y) < 0.03


def test_a_machine_facing_the_wrong_way_is_not_driven():
    """It is on the route, but would leave it at once."""
    simulation = Simulation(tracks())
    simulation.vehicle.pose = Pose(0, 0, math.pi)
    assert "facing away" in simulation.run().problem
    assert simulation.vehicle.pose[:2] == (0, 0)


def test_steering_slower_than_the_follower_was_told_stays_within_the_margin():
    """Half as much lag again as the parameter says costs less than 0.25 m."""
    simulation = Simulation(tracks(), VehicleSettings(steering_lag=0.45))
    simulation.follower.configure(replace(simulation.follower.settings, steering_lag=0.3))
    assert simulation.run().worst_error < 0.25


@pytest.mark.parametrize("plan", [tracks(), tracks(ROBOT), shunts()], ids=["tanker", "robot", "cusps"])
def test_positions_without_a_heading_are_enough(plan, monkeypatch):
    """As from a NavSatFix: the follower works the heading out from the way driven."""
    simulation = Simulation(plan)
    sense = simulation.vehicle.sense_pose
    monkeypatch.setattr(simulation.vehicle, "sense_pose", lambda: sense()._replace(yaw=None))
    outcome = simulation.run()
    assert (outcome.problem, outcome.track_rms < 0.05, outcome.worst_error < 0.2) == (None, True, True)


@pytest.mark.parametrize("bias", [-0.035, 0.035])
def test_a_heading_that_is_two_degrees_out_leaves_no_offset(bias, monkeypatch):
    """As on a side slope. Taken at its word, it would hold the machine 0.3 m beside every track."""
    simulation = Simulation(tracks())
    sense = simulation.vehicle.sense_pose
    monkeypatch.setattr(simulation.vehicle, "sense_pose", lambda: (p := sense())._replace(yaw=p.yaw + bias))
    drive_until(simulation, lambda: simulation.status.distance > 90)
    assert abs(simulation.vehicle.pose.y) < 0.04
    assert simulation.run().worst_error < 0.25


def test_the_vehicle_model_has_its_lag_its_limits_and_a_timeout():
    """The wheels need their time to full lock, it turns no tighter than its radius, and stops unbidden."""
    vehicle = Vehicle(TANKER, Pose(0, 0, 0), 25.0, VehicleSettings())
    radii = []
    for _ in range(50):
        vehicle.command(1.0, 5.0)
        vehicle.advance(0.1)
        radii.append(vehicle.speed / vehicle.yaw_rate)
    assert radii[4] > 18
    assert radii[-1] == pytest.approx(9.0, abs=0.001)
    vehicle.advance(0.7)
    assert vehicle.speed == 0


def test_off_route_by_the_tracker_also_stops_it():
    """Far from the route, the tracker's own verdict reaches the operator."""
    simulation = Simulation(tracks())
    simulation.vehicle.pose = Pose(0, -30, 0)
    assert "drive to (0.0, 0.0)" in simulation.run().problem
    assert simulation.status.state == State.OFF_ROUTE
