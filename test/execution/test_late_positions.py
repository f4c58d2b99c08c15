"""Positions that are measured at an antenna, and come late."""

import math
from dataclasses import replace

import pytest
from drawn_plans import ROBOT, TANKER, Pen

from field_route_planner.execution.control.arrivals import Arrivals
from field_route_planner.execution.reckoning import Reckoning
from field_route_planner.settings.driving import FollowerSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import PERIOD_SECONDS, Simulation
from field_route_planner.simulation.faults import Fault, FaultKind
from field_route_planner.values import Pose

LATE = VehicleSettings(antenna_ahead=1.2, antenna_left=0.4, latency=0.7, fill_seconds=2)


def drive_until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.command.reason
        simulation.step()


@pytest.mark.parametrize("compass", [True, False], ids=["odom", "fix"])
def test_work_and_stops_are_where_the_plan_has_them(compass):
    """Taken at its word, a position this late would switch 1.75 m too far on."""
    plan = Pen(TANKER).straight(10).work(15).straight(10).stop().work(5).plan()
    simulation = Simulation(plan, LATE, compass=compass)
    vehicle, places = simulation.vehicle, []
    for is_there in (
        lambda: vehicle.implement_on,
        lambda: not vehicle.implement_on,
        lambda: simulation.command.speed == 0,
    ):
        drive_until(simulation, is_there)
        places.append(vehicle.pose.x - vehicle.speed * PERIOD_SECONDS)
    assert places == pytest.approx([10, 25, 35], abs=0.25)
    outcome = simulation.run()
    assert (outcome.problem, outcome.troubles, outcome.worst_error < 0.06) == (None, (), True)
    assert simulation.drive.tracker.ledger.treated_metres == pytest.approx(outcome.applied_metres, abs=0.3)


def test_a_tank_that_is_planned_to_the_last_drop_lasts():
    """The gauge is not late, so it is ahead of the position. That is no shortfall."""
    machine = replace(ROBOT, capacity=30.05 * ROBOT.use_per_metre)
    outcome = Simulation(Pen(machine).stop().work(30).straight(5).stop().plan(), LATE).run()
    assert (outcome.replans, outcome.applied_metres) == ((), pytest.approx(30, abs=0.3))


def test_the_machine_changes_gear_at_the_cusp():
    """The tracker is not told the gear, and must not carry the machine on through the cusp."""
    simulation = Simulation(Pen(TANKER).work(12).straight(-8).plan(), LATE)
    drive_until(simulation, lambda: simulation.vehicle.speed < 0)
    assert simulation.vehicle.pose.x == pytest.approx(12, abs=0.1)
    drive_until(simulation, lambda: simulation.vehicle.pose.x < 8)
    assert simulation.status.distance == pytest.approx(16, abs=0.3)


@pytest.mark.parametrize("latency", [0.0, 0.7])
def test_silence_stops_the_machine_as_soon_with_latency_as_without(latency):
    """Counted from the last position that came."""
    simulation = Simulation(Pen(TANKER).work(30).plan(), VehicleSettings(latency=latency))
    simulation.sensors.faults = [Fault(FaultKind.DROPOUT, 4.95, 10, 0, 0)]
    drive_until(simulation, lambda: simulation.now > 3 and simulation.fix is None)
    for _ in range(2):
        simulation.step()
    assert simulation.command.speed > 0
    simulation.step()
    assert (simulation.command.speed, "stale" in simulation.command.reason) == (0, True)


def test_more_latency_than_the_limit_holds_the_machine():
    """The message names the parameter, and raising that ends the hold."""
    simulation = Simulation(Pen(TANKER).work(10).plan(), VehicleSettings(latency=0.9))
    assert "max_latency" in simulation.run().problem
    assert simulation.vehicle.pose.x == 0
    simulation.follower.configure(replace(simulation.follower.settings, max_latency=1.0))
    for _ in range(5):
        simulation.step()
    assert simulation.run().problem is None


def test_a_position_that_was_overtaken_is_left_out_but_a_clock_may_be_set_back():
    """And one that only repeats its stamp gains no time."""
    arrivals, settings = Arrivals(), FollowerSettings()
    assert arrivals.take(100.0)
    assert not arrivals.hold(100.4, settings)
    assert not arrivals.take(99.9)
    assert arrivals.take(100.0)
    assert arrivals.hold(100.8, settings)
    assert arrivals.take(5.0)
    assert not arrivals.hold(5.4, settings)


@pytest.mark.parametrize(("grip", "metres"), [(1.0, 1.0), (0.8, 0.8), (0.0, 0.0)])
def test_a_position_is_carried_as_far_as_the_machine_really_goes(grip, metres):
    """It is told 2 m/s on a circle of 10 m, and its position is half a second old."""
    reckoning = Reckoning()
    for tenth in range(56):
        reckoning.drive(tenth / 10, 2.0, 0.1)
        if tenth <= 50:
            angle = grip * tenth / 50
            reckoning.compare(tenth / 10, 10 * math.sin(angle), 10 - 10 * math.cos(angle))
    assert reckoning.carry(Pose(0, 0, 0), 5.0, 5.5) == pytest.approx(
        (metres, metres**2 / 20, metres / 10), abs=0.1
    )
