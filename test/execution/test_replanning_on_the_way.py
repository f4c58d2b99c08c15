"""Days that go wrong, with the real planner."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from drawn_plans import ROBOT, planned

from field_route_planner.errors import InputError
from field_route_planner.execution.status import State
from field_route_planner.execution.storage.record import record_text, volumes_by_depot
from field_route_planner.job import Depot
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation import closed_loop as loop
from field_route_planner.simulation.closed_loop import Simulation


@pytest.fixture(scope="module")
def plan():
    return planned()


@pytest.fixture(scope="module")
def usual(plan):
    return Simulation(plan).run()


def drive_until(simulation, condition):
    while not condition(simulation.status):
        assert not simulation.over, simulation.command.reason
        simulation.step()


def mid_track(simulation, fraction=0.3):
    def there(status):
        ahead = simulation.drive.tracker.index.worked(status.distance - 5, status.distance + 25)
        return status.fraction > fraction and ahead > 29.9

    drive_until(simulation, there)


def assert_as_good(outcome, usual, off_route=0.15, dry=0.0):
    """Finished, with nothing dropped, nothing treated twice and nothing worked dry."""
    assert outcome.problem is None
    assert outcome.coverage == pytest.approx(usual.coverage, abs=0.005)
    assert outcome.applied_metres == pytest.approx(usual.applied_metres, rel=0.005)
    assert outcome.dry_metres <= dry
    assert outcome.worst_error < off_route


def test_a_day_as_planned_needs_no_replan(usual):
    """An exact gauge does not set one off, however full the plan's trips are."""
    assert (usual.problem, usual.replans, usual.dry_metres) == (None, (), 0)


@pytest.mark.parametrize(("error", "noise"), [(0.15, 0), (-0.15, 0), (0.15, 0.005), (0.6, 0)])
def test_a_wrong_rate_costs_no_ground(plan, usual, error, noise):
    """More consumption than planned leads to a replan, and less does not."""
    outcome = Simulation(plan, VehicleSettings(rate_error=error, gauge_noise=noise)).run()
    assert_as_good(outcome, usual)
    assert bool(outcome.replans) == (error > 0)


@pytest.mark.parametrize("name", ["west", "east"])
def test_a_closed_depot_is_not_used_again(plan, usual, name):
    """Closed at the start or on the way, it is in none of the stops that remain."""
    simulation = Simulation(plan)
    assert_as_good(simulation.run({name: 0.3}), usual)
    tracker = simulation.drive.tracker
    assert name not in {
        stop.depot for stop in tracker.index.stops if stop.distance > 0.3 * tracker.index.length
    }


def test_a_depot_can_close_while_the_machine_waits_there(plan, usual):
    """It leaves with what it has."""
    simulation = Simulation(plan)
    drive_until(simulation, lambda status: status.fraction > 0.1 and "refilling" in simulation.command.reason)
    assert_as_good(simulation.run({simulation.status.depot: 0.0}), usual)


def test_closing_is_refused_for_a_wrong_name_and_for_the_last_depot(plan):
    """Both messages say what to do."""
    trigger = Simulation(plan).drive.trigger
    with pytest.raises(InputError, match="give one of 'west', 'east'"):
        trigger.set_closed("north", True)
    trigger.set_closed("west", True)
    with pytest.raises(InputError, match="last open depot"):
        trigger.set_closed("east", True)


@pytest.mark.parametrize("reverse", [False, True])
def test_replans_at_any_moment_cause_no_jump(reverse):
    """Asked for every 37 s, in turns, at stops and on tracks: speed and fraction stay smooth."""
    plan = planned(replace(ROBOT, capacity=0.06, reverse=reverse))
    simulation, log = Simulation(plan), []
    while not simulation.over:
        simulation.step()
        log.append((simulation.command.speed, simulation.status.fraction))
        if len(log) % 370 == 0 and simulation.status.fraction < 0.9:
            simulation.drive.trigger.ask("test")
        assert simulation.drive.trigger.failure is None
    outcome = simulation.outcome()
    assert len(outcome.replans) > 10
    # Through a cusp the steering is at full lock on both sides, which leaves little to correct with.
    assert_as_good(outcome, Simulation(plan).run(), off_route=0.35 if reverse else 0.15)
    jolt, gain = np.diff(log, axis=0).T
    assert np.abs(jolt).max() <= 0.2
    speeds = np.array(log)[:, 0]
    assert (speeds[:-1] * speeds[1:]).min() >= 0, "the machine changed direction without a halt"
    assert 0 <= gain.min() <= gain.max() < 0.002


def test_the_machine_waits_at_the_handover_for_a_slow_replan(plan, usual, monkeypatch):
    """It brakes gently to `hold_at`, and goes on when the plan comes."""
    monkeypatch.setattr(loop, "REPLAN_SECONDS", 30.0)
    simulation = Simulation(plan)
    mid_track(simulation)
    simulation.drive.trigger.ask("test")
    drive_until(simulation, lambda _: simulation.command.reason == "waiting for the new plan")
    assert simulation.status.distance == pytest.approx(simulation.status.hold_at, abs=0.1)
    assert_as_good(simulation.run(), usual)


def test_a_tank_that_empties_at_once_drops_no_ground(plan, usual):
    """The metres that it takes to be sure of it and to turn away are not booked, and are worked later."""
    simulation = Simulation(plan)
    mid_track(simulation)
    simulation.vehicle.level = 0.0
    outcome = simulation.run()
    assert_as_good(outcome, usual, dry=1.0)
    assert simulation.drive.tracker.ledger.treated_metres == pytest.approx(outcome.applied_metres, abs=0.5)
    assert simulation.status.area_missed < 1


def test_off_the_route_it_replans_from_the_pose_only_when_asked(plan, usual):
    """The machine has been driven 1.4 m aside."""
    simulation = Simulation(plan)
    mid_track(simulation)
    y = simulation.vehicle.pose.y
    simulation.vehicle.pose = pose = simulation.vehicle.pose._replace(y=y + math.copysign(1.6, 20 - y))
    for _ in range(100):
        simulation.step()
    assert (simulation.status.state, simulation.drive.tracker.index.id) == (State.OFF_ROUTE, "0")
    simulation.drive.trigger.ask("test")
    outcome = simulation.run()
    assert (outcome.problem, outcome.coverage) == (None, pytest.approx(usual.coverage, abs=0.005))
    assert math.dist(simulation.drive.tracker.index.pose_at(0)[:2], pose[:2]) < 1.5


def test_ground_missed_is_worked_by_a_replan_after_the_finish(plan, usual):
    """The machine coasts 12 m with the implement off. The finish says so, and a replan goes back."""
    simulation = Simulation(plan)
    mid_track(simulation)
    vehicle = simulation.vehicle
    vehicle.implement_on = False
    for _ in range(48):
        vehicle.command(2.5, 0.0)
        simulation.follower.distance += 0.25
        simulation.advance()
    simulation.drive.tracker.status(simulation.now)
    simulation.run()
    assert "call replan" in simulation.status.message
    assert simulation.status.area_missed == pytest.approx(36, abs=4)
    simulation.drive.trigger.ask("test")
    outcome = simulation.run()
    assert (outcome.problem, outcome.applied_metres) == (None, pytest.approx(usual.applied_metres, abs=1.5))
    assert simulation.status.area_missed < 1


def test_new_depots_for_the_same_field_do_not_begin_the_job_again(plan, usual):
    """What is treated stays treated, and the rest is served from the new depot."""
    simulation = Simulation(plan)
    mid_track(simulation)
    simulation.drive.carry_over("other", (Depot("north", 35, 40),))
    assert_as_good(simulation.run(), usual)
    assert simulation.drive.tracker.index.stops[-1].depot == "north"


def test_the_record_adds_up_through_replans(plan):
    """Its lines have the length that was worked, and its volumes are what really left the tank."""
    simulation = Simulation(plan, VehicleSettings(rate_error=0.15))
    outcome = simulation.run()
    tracker = simulation.drive.tracker
    record = json.loads(record_text(tracker.ledger, simulation.drive.indexes, tracker.index, True))
    applied = [feature for feature in record["features"] if feature["properties"]["kind"] == "applied"]
    lines = [plan.job.datum.to_local(feature["geometry"]["coordinates"]) for feature in applied]
    length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)
    assert length == pytest.approx(outcome.applied_metres, rel=0.003)
    used = outcome.applied_metres * plan.machine.use_per_metre * 1.15
    assert sum(depot["volume"] for depot in record["depots"]) == pytest.approx(used, rel=0.01)
    for name, volume in volumes_by_depot(tracker.ledger).items():
        own = [f["properties"]["volume"] for f in applied if f["properties"]["depot"] == name]
        assert sum(own) == pytest.approx(volume, rel=0.001)
