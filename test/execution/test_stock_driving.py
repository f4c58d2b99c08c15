"""Stocks while the job is driven: part loads, corrections, and resuming."""

import math
from dataclasses import replace
from functools import cache

import pytest
import shapely
from drawn_plans import ROBOT

from field_route_planner import Depot, InputError, Job, Options, plan_route
from field_route_planner.execution.status import State
from field_route_planner.execution.storage.keeper import Keeper
from field_route_planner.execution.storage.state_file import StateFile
from field_route_planner.identity import job_id
from field_route_planner.plan import stocks_after
from field_route_planner.settings.driving import TrackerSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

MACHINE = replace(ROBOT, capacity=30, rate=1000)


@cache
def planned(west=40.0, east=70.0, **options):
    """It takes about 100, in four trips."""
    depots = (Depot("west", 0, 8, stock=west), Depot("east", 40, 17, stock=east))
    return plan_route(Job(shapely.box(0, 0, 40, 25), depots), MACHINE, Options(**options))


def drive_until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.command.reason
        simulation.step()
    return simulation.drive.tracker.supply.book


@pytest.mark.parametrize(("gauge", "noise"), [(False, 0), (True, 0.01)])
def test_part_loads_are_taken_and_booked(gauge, noise):
    """The machine gets only each stop's volume, leaves without a full tank, and ends empty."""
    plan = planned()
    simulation = Simulation(plan, VehicleSettings(gauge_noise=noise), gauge=gauge)
    leaving = [plan.levels[trip.start] for trip in plan.trips]
    assert min(leaving) < 0.9 * MACHINE.capacity
    outcome = simulation.run()
    assert outcome.problem is None
    assert outcome.dry_metres < 1
    assert outcome.applied_metres == pytest.approx(plan.worked.sum(), rel=0.01)
    assert simulation.vehicle.level < 0.5 + 200 * noise
    assert outcome.replans == ()
    left = simulation.drive.tracker.supply.book.left
    assert left == pytest.approx(stocks_after(plan, len(plan.steps)), abs=1 if gauge else 1e-6)


def test_the_gauge_says_what_was_really_drawn():
    """An operator who always fills to the brim takes more than the plan, and the book has that."""
    simulation = Simulation(planned(40, 500))
    vehicle, meet_hose = simulation.vehicle, simulation.vehicle.meet_hose
    vehicle.meet_hose = lambda depot, volume: meet_hose(depot)
    book = drive_until(simulation, lambda: simulation.status.fraction > 0.98)
    assert vehicle.level > 5
    drawn = vehicle.applied_metres * MACHINE.use_per_metre + vehicle.level
    assert sum(book.drawn.values()) == pytest.approx(drawn, abs=0.5)


@pytest.mark.parametrize(("stocks", "gauge"), [((40.0, 500.0), True), ((None, None), False)])
def test_a_depot_that_turns_out_empty_is_planned_round(stocks, gauge):
    """The machine learns of it on arriving there. The job need not have had stocks, and keeps its id."""
    plan = planned(*stocks, start="east", end="west")
    simulation = Simulation(plan, gauge=gauge)
    tracker = simulation.drive.tracker
    book = drive_until(simulation, lambda: tracker.at_stop and tracker.next_stop.depot == "west")
    assert tracker.fraction < 0.9
    simulation.drive.trigger.set_stock("west", 0)
    outcome = simulation.run()
    assert (outcome.problem, outcome.replans[0][0]) == (None, "'west' has less in stock than the plan takes")
    assert outcome.applied_metres == pytest.approx(plan.worked.sum(), rel=0.01)
    assert book.drawn["west"] < 0.3
    assert job_id(tracker.index.plan.job, MACHINE, plan.options, "") == job_id(
        plan.job, MACHINE, plan.options, ""
    )


@pytest.mark.parametrize("gauge", [False, True])
def test_with_too_little_left_the_machine_stands_until_more_is_delivered(gauge):
    """It works off its tank, stands at the stop with the reason, and goes on only after `start`."""
    simulation = Simulation(planned(), gauge=gauge)
    trigger = simulation.drive.trigger
    drive_until(simulation, lambda: simulation.status.fraction > 0.3)
    trigger.set_stock("west", 0)
    trigger.set_stock("east", 0)
    drive_until(simulation, lambda: simulation.status.hold)
    assert simulation.status.state == State.AT_STOP
    assert "has too little in stock for the next trip" in simulation.status.hold.reason
    assert "the stock is too little: the work takes" in trigger.failure
    trigger.set_stock(simulation.status.depot, math.inf)
    delivered = simulation.now
    drive_until(simulation, lambda: simulation.now > delivered + 20)
    assert simulation.command.reason.startswith("waiting for start")
    simulation.follower.rule.start()
    outcome = simulation.run()
    assert (outcome.problem, trigger.failure) == (None, None)
    assert outcome.dry_metres < 1
    assert outcome.applied_metres == pytest.approx(planned().worked.sum(), rel=0.01)


def test_with_partial_the_machine_does_what_it_can():
    """The new plan says what it leaves."""
    simulation = Simulation(planned(partial=True))
    drive_until(simulation, lambda: simulation.status.fraction > 0.1)
    simulation.drive.trigger.set_stock("west", 0)
    simulation.drive.trigger.set_stock("east", 25)
    outcome = simulation.run()
    assert outcome.problem is None
    assert outcome.dry_metres < 1
    assert 40 < outcome.applied_metres * MACHINE.use_per_metre <= 55
    assert "the stock is used up" in simulation.drive.tracker.index.plan.warnings[0]


def test_stocks_are_resumed_in_the_middle_of_a_refill(tmp_path):
    """With a correction, and without booking the same product twice. The planner's figures, which are those
    of the job's beginning, count again only where they have changed."""
    plan = planned()
    simulation = Simulation(plan)
    simulation.drive.trigger.set_stock("east", 71)
    book = simulation.drive.tracker.supply.book
    drive_until(simulation, lambda: simulation.status.fraction > 0.1 and book.taken > 4)
    keeper = Keeper(str(tmp_path / "state.json"), "", TrackerSettings())
    keeper.resume()
    keeper.close(simulation.drive)
    simulation.drive = drive = StateFile(tmp_path / "state.json").load()
    drive.carry_over("again", plan.job.depots)
    assert (drive.tracker.supply.book, drive.trigger.wish) == (book, None)
    book = drive_until(simulation, lambda: simulation.status.state == State.FINISHED)
    assert sum(book.left.values()) == pytest.approx(111 - plan.used.sum(), abs=0.5)
    drive.carry_over("more", (replace(plan.job.depots[0], stock=90), plan.job.depots[1]))
    assert book.left == pytest.approx({"west": 90 - book.drawn["west"], "east": 71 - book.drawn["east"]})


@pytest.mark.parametrize(("name", "stock"), [("north", 1), ("west", -1), ("west", math.nan)])
def test_a_bad_correction_changes_nothing(name, stock):
    """It is refused with the remedy."""
    drive = Simulation(planned()).drive
    with pytest.raises(InputError, match="give"):
        drive.trigger.set_stock(name, stock)
    assert drive.tracker.supply.book.left == {"west": 40, "east": 70}
