"""A steering that is not what the follower was told."""

from dataclasses import replace

import pytest
from drawn_plans import TANKER, Pen, tracks
from other_machine import OtherMachine

from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.faults import Fault, FaultKind

ALL_AT_ONCE = VehicleSettings(antenna_ahead=1.2, antenna_left=0.4, latency=0.4, slower_steering=3)
LOOPS = tracks(count=2, length=30)
BENDS = Pen(TANKER).work(20).turn(90).stop().turn(45).work(40).turn(-30).turn(30).work(30).plan()


def unlearning(simulation):
    simulation.follower.configure(replace(simulation.follower.settings, learn_steering=False))
    return simulation


@pytest.mark.parametrize("compass", [True, False], ids=["odom", "fix"])
def test_an_offset_antenna_latency_and_slow_steering_at_once(compass):
    """The first turn is a loop at nearly full lock, and the follower then knows what to configure."""
    outcome = Simulation(LOOPS, ALL_AT_ONCE, compass=compass).run()
    assert (outcome.problem, outcome.troubles) == (None, ())
    assert (outcome.track_rms < 0.05, outcome.worst_error < 0.45) == (True, True)
    lag, lock_seconds, delay, _ = outcome.steering.measured
    assert (lag + delay, lock_seconds) == pytest.approx((0.9, 3.0), rel=0.25)
    assert f"set steering_lag {lag:g}, steering_time {lock_seconds:g}" in outcome.steering.warning


def test_without_learning_that_machine_leaves_the_route():
    """So the test above shows the learning, and `learn_steering` turns it off."""
    assert "off the route" in unlearning(Simulation(LOOPS, ALL_AT_ONCE)).run().problem


def test_a_steering_that_is_as_configured_loses_seconds_once_and_no_accuracy():
    """By the second turn it is driven at the configured pace."""
    simulation, plain = Simulation(LOOPS), unlearning(Simulation(LOOPS)).run()
    while simulation.status.distance < 100:
        simulation.step()
    assert not simulation.follower.actuator.learning.is_trying
    outcome = simulation.run()
    assert outcome.seconds < plain.seconds + 9
    assert outcome.worst_error < plain.worst_error + 0.02
    assert (outcome.steering.measured, outcome.steering.warning) == (outcome.steering.configured, None)


def test_what_a_false_position_has_taught_is_taken_back():
    """A delay behind fresh stamps passes for a late steering, until the position jumps at its end."""
    simulation = Simulation(LOOPS)
    simulation.sensors.faults = [Fault(FaultKind.HIDDEN_DELAY, 12, 25, 0.6, 0)]
    learning = simulation.follower.actuator.learning
    while simulation.now < 36:
        simulation.step()
    assert learning.finding.is_slow
    outcome = simulation.run()
    assert (outcome.problem, outcome.steering.warning, learning.swing_seconds) == (None, None, 1.0)


@pytest.mark.parametrize(
    "machine",
    [
        OtherMachine(period=0.2, latency=(0.3, 0.5)),
        OtherMachine(period=0.04, latency=(0.35, 0.45), lag=0.9, compass=False),
        OtherMachine(lag=0.3, delay=0.5, lock_seconds=1.0),
    ],
    ids=["5 Hz, jitter, rate limit only", "25 Hz out of order, no compass", "dead time"],
)
def test_a_machine_unlike_the_simulator_is_held_on_its_tracks(machine):
    """It is never held, and its lateness and its rate are found. With no compass that takes two bends."""
    machine.drive(BENDS)
    assert (machine.tracker.finished, machine.holds) == (True, set())
    assert machine.track_rms < (0.05 if machine.compass else 0.1)
    assert (machine.errors.max() < 0.25, machine.errors[-50:-20].max() < 0.05) == (True, True)
    lag, lock_seconds, delay, _ = machine.follower.actuator.response
    assert lag + delay == pytest.approx(machine.lag + machine.delay, abs=0.2)
    assert lock_seconds == pytest.approx(machine.lock_seconds, rel=0.25)


def test_a_wrong_gain_and_a_wrong_zero_are_found():
    """Both are named, and the last track is held."""
    machine = OtherMachine(lag=0.3, lock_seconds=1.0, gain=1.12, zero=0.006).drive(BENDS)
    found = machine.follower.actuator.learning.finding
    assert (found.measured.gain, found.zero) == pytest.approx((1.12, 0.054), abs=0.025)
    assert "turns more than it is told" in found.warning
    assert "pulls to the left" in found.warning
    assert machine.errors[-50:-20].max() < 0.05
