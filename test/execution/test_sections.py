"""Driving a plan whose sections switch. The steps are drawn by hand, so that every amount is known."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from dosed_jobs import MACHINES, driven, zoned_plan

from field_route_planner import Job, Kind, Machine, Options, Plan, Step, replan
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.valves import Valves
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json
from field_route_planner.record import Record
from field_route_planner.settings.driving import ValveSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.faults import Fault, FaultKind

BOOM = Machine(width=8, turn_radius=5, capacity=10, rate=50, sections=4)
SWITCHES = ((0, (1, 1, 1, 1)), (20, (0, 0, 2, 2)), (40, (0, 0, 0, 0)), (50, (0.5, 0.5, 0.5, 0.5)))


def straight(machine=BOOM, switches=SWITCHES, **job):
    """70 m of work from x = 0, which treats as much as 50 m at full width, and uses as much too."""
    steps = (
        Step(Kind.TRAVEL, [(-20, 0), (0, 0)]),
        Step(Kind.WORK, [(0, 0), (70, 0)], sections=switches),
        Step(Kind.TRAVEL, [(70, 0), (90, 0)]),
    )
    return Plan(Job(shapely.box(-40, -10, 110, 10), **job), machine, Options(), steps)


def test_the_index_tells_area_from_product():
    """Half of the boom at twice the rate treats half the area, with all of the product."""
    index = PlanIndex(straight())
    assert (index.worked(40, 60), index.dosed(40, 60)) == pytest.approx((10, 20))
    assert (index.worked(60, 110), index.dosed(60, 110)) == pytest.approx((20, 10))
    assert index.after_dose(30, 35) == pytest.approx(80)
    assert [index.shares_at(at) for at in (10, 45, 95)] == [(0,) * 4, (0, 0, 2, 2), (0,) * 4]


@pytest.mark.parametrize("gauge", [True, False])
def test_books_and_tank_follow_the_sections(gauge):
    """The tracker's and the simulated machine's, of which neither knows the other's."""
    plan = straight(replace(BOOM, capacity=3), (*SWITCHES[:3], (50, (1.5, 1.5, 1.5, 0))))
    simulation = Simulation(plan, gauge=gauge)
    outcome = simulation.run()
    assert (outcome.problem, outcome.troubles, outcome.replans) == (None, (), ())
    assert (outcome.applied_metres, simulation.status.area_done / 8) == pytest.approx((45, 45), abs=0.4)
    left = 3 - 62.5 * 8 * 50 / 10_000
    assert (simulation.vehicle.level, simulation.status.tank_remaining) == pytest.approx(
        (left, left), abs=0.02
    )


def edges(simulation, section):
    """The x at which a section of the simulated machine really changed its rate."""
    truth = simulation.truth()
    return truth.stances[np.flatnonzero(np.diff(truth.rates[:, section], prepend=0, append=0)), 0].tolist()


def drive_to(simulation, x):
    while simulation.vehicle.pose.x < x:
        assert not simulation.over, simulation.command.reason
        simulation.step()


def test_a_valve_acts_late_and_a_slow_one_can_be_called_back():
    """The first section is shut again before it has opened."""
    valves, settings = Valves(2), ValveSettings(valve_delay=1, valve_close_delay=0.25)
    valves.ask(0, (1, 2), settings)
    valves.ask(0.5, (0, 2), settings)
    assert (valves.advance(0.9), valves.shares) == ([], (0, 0))
    assert (valves.advance(5), valves.shares) == ([(1, (0, 0))], (0, 2))


@pytest.mark.parametrize("speed", [1.2, 4.0])
@pytest.mark.parametrize(("opening", "closing"), [(0.5, None), (1.0, 0.2), (0.2, 1.0)])
def test_slow_valves_act_where_the_plan_says(opening, closing, speed):
    """At any speed, and at the ends of the step too, where the machine gathers speed or brakes."""
    plan = straight(replace(BOOM, work_speed=speed))
    simulation = Simulation(plan, VehicleSettings(valve_delay=opening, valve_close_delay=closing))
    outcome = simulation.run()
    assert edges(simulation, 3) == pytest.approx([0, 20, 40, 50, 70], abs=0.3 + 0.06 * speed)
    assert edges(simulation, 0) == pytest.approx([0, 20, 50, 70], abs=0.3 + 0.06 * speed)
    assert (outcome.troubles, simulation.status.area_missed) == ((), 0)


def test_a_delay_that_is_not_led_moves_every_edge():
    """By the way driven in it. So the simulated valves are really slow."""
    simulation = Simulation(plan := straight(), VehicleSettings(valve_delay=0.5))
    simulation.drive = Drive(PlanIndex(plan, "0"))
    simulation.run()
    assert edges(simulation, 0) == pytest.approx([1.25, 21.25, 51.25, 71.25], abs=0.3)


def test_a_hold_shuts_all_and_the_record_has_what_ran_on():
    """The valves take their time while the machine brakes, and again when it sets off."""
    simulation = Simulation(plan := straight(switches=()), VehicleSettings(valve_delay=0.5))
    tracker = simulation.drive.tracker
    drive_to(simulation, 30)
    tracker.latch.hear_estop(simulation.now, True)
    for _ in range(30):
        simulation.step()
        assert (simulation.status.sections, simulation.status.implement_on) == ((0, 0, 0, 0), False)
    tracker.latch.hear_estop(simulation.now, False)
    simulation.step()
    simulation.follower.start()
    applied = simulation.run().applied_metres
    assert applied == pytest.approx(70, abs=0.4)
    assert Record(plan, tracker.trail.rows).totals.swept_area / 8 == pytest.approx(applied, abs=0.15)
    assert simulation.status.area_done / 8 == pytest.approx(applied, abs=0.4)


@pytest.mark.parametrize("sections", [4, 1])
def test_a_machine_off_its_line_keeps_off_no_work_ground(sections):
    """The plan passes it by 0.3 m, and the machine drives 0.6 m nearer. The record shows the miss."""
    plan = straight(replace(BOOM, sections=sections), (), no_work=[shapely.box(25, 4.3, 45, 10)])
    plan = replace(plan, options=Options(margin=0.3))
    simulation = Simulation(plan, VehicleSettings(valve_delay=0.5))
    see = simulation.follower.observe
    simulation.follower.observe = lambda time, x, y, *rest: see(time, x, y - 0.6, *rest)
    outcome, tracker = simulation.run(), simulation.drive.tracker
    assert (outcome.problem, outcome.on_no_work) == (None, 0)
    assert outcome.troubles == ("a section is shut to keep it off no_work ground",)
    assert edges(simulation, 0) == pytest.approx([0, 24.7, 45.5, 70], abs=0.35)
    record, shut = Record(plan, tracker.trail.rows), 21 * 8 / sections
    assert record.ground.missed.contains(shapely.box(26, 2.8, 44, 4.2))
    assert record.totals.swept_area == pytest.approx(8 * outcome.applied_metres, abs=1.5)
    assert simulation.status.area_missed == pytest.approx(shut, rel=0.04)
    assert tracker.has_rework == (sections == 1)  # going back would treat the other sections' ground twice


def test_steering_noise_shuts_no_section_beside_no_work_ground():
    """With no margin, the plan runs the boom's tip right along it."""
    simulation = Simulation(straight(switches=(), no_work=[shapely.box(0, 4, 70, 10)]))
    outcome = simulation.run()
    assert (outcome.applied_metres, outcome.troubles) == (pytest.approx(70, abs=0.3), ())


def test_braking_hard_opens_no_valve_over_no_work_ground():
    """The brakes go on just after the valves were told to open for the ground beyond."""
    on, off = (1,) * 4, (0,) * 4
    plan = straight(switches=((0, on), (19.7, off), (30.3, on)), no_work=[shapely.box(20, -10, 30, 10)])
    simulation = Simulation(replace(plan, options=Options(margin=0.3)), VehicleSettings(valve_delay=1.0))
    drive_to(simulation, 25)
    while not simulation.status.implement_on:
        simulation.step()
    simulation.sensors.faults.append(Fault.usual(FaultKind.BRAKE, simulation.now))
    for _ in range(20):
        simulation.step()
    assert (simulation.vehicle.speed, simulation.outcome().on_no_work) == (0, 0)
    assert simulation.vehicle.pose.x > 30


@pytest.mark.parametrize("name", MACHINES)
def test_zones_get_their_rates_and_no_work_ground_nothing(name):
    """Measured on the simulated machine itself, with valves that take 0.5 s and a margin of 0.3 m."""
    simulation, outcome = driven(name)
    assert (outcome.problem, outcome.troubles, outcome.replans) == (None, (), ())
    assert (outcome.on_rate >= 0.98, outcome.on_no_work) == (True, 0)
    assert simulation.truth().totals.volume == pytest.approx(simulation.plan.used.sum(), rel=0.005)


def test_a_replan_with_the_measured_rate_still_commands_the_jobs():
    """Also for a tracker that is given only the replan, from its file. Else each replan would dose more."""
    plan = zoned_plan("point")
    again = replan(replan(plan, 50, rate=11.5), 20, rate=12)
    stored = plan_from_json(plan_to_json(again))
    assert (stored.machine.rate, Drive(PlanIndex(stored)).rate) == (12, 10)


def test_a_replan_on_the_way_keeps_the_zones():
    """The machine puts out a third more than it is asked for, and the record has that through the replan."""
    plan = zoned_plan("point")
    simulation = Simulation(plan, VehicleSettings(valve_delay=0.5, rate_error=0.33))
    outcome, truth = simulation.run(), simulation.truth().totals
    assert (outcome.problem, outcome.on_no_work, bool(outcome.replans)) == (None, 0, True)
    assert outcome.dry_metres < 0.5
    assert truth.volume == pytest.approx(1.33 * plan.used.sum(), rel=0.01)
    assert Record(plan, simulation.drive.tracker.trail.rows).totals.volume == pytest.approx(
        truth.volume, rel=0.03
    )
