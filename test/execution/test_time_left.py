"""The time remaining, against the time that the simulated machine then takes."""

from dataclasses import replace

import numpy as np
import pytest
from drawn_plans import TANKER, Pen
from rig_jobs import through_the_neck
from timed_drive import estimates

from field_route_planner.execution.control.hold import HoldRule
from field_route_planner.execution.status import FOLDING, State, Status
from field_route_planner.execution.time_left import TimeLeft, Timetable
from field_route_planner.settings.driving import DriverSettings
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.summary import summarise


def three_trips():
    return Pen(TANKER).stop().work(80).turn(90).stop().work(80).stop().work(80).turn(90).stop().plan()


def test_it_begins_as_the_summary_and_learns_how_long_a_refill_takes():
    """The plan allows 300 s for each of the two, and the machine is full after some 5 s."""
    plan = three_trips()
    fraction, said, real = estimates(Simulation(plan)).T
    assert said[0] == pytest.approx(summarise(plan).seconds, abs=0.1)
    assert said[0] > real[0] + 550
    assert np.abs(said - real)[fraction > 0.45].max() < 4


def test_it_follows_the_real_pace_and_leaves_a_pause_out():
    """The model knows nothing of a machine that reaches only 60 % of the speed that it is told."""
    slow = replace(TANKER, capacity=None, rate=None)
    simulation = Simulation(Pen(slow).work(400).plan())
    command, rule = simulation.vehicle.command, simulation.follower.rule
    simulation.vehicle.command = lambda speed, yaw_rate: command(0.6 * speed, 0.6 * yaw_rate)

    def take_a_break():
        if 40 < simulation.now < 70:
            rule.pause()
        elif rule.lacks_leave:
            rule.start()

    fraction, said, real = estimates(simulation, take_a_break).T
    assert said[0] < 0.65 * (real[0] - 30)
    later = (fraction > 0.6) & (fraction < 0.9)
    assert said[later] == pytest.approx(real[later], rel=0.12)


def test_the_followers_own_speeds_and_refill_time_count_from_the_start():
    """With no gauge it leaves each stop by the clock. Learning the steering would slow its first bends."""
    simulation = Simulation(three_trips(), VehicleSettings(fill_seconds=10), gauge=False)
    simulation.follower.configure(replace(simulation.follower.settings, work_speed=1.5, learn_steering=False))
    _, said, real = estimates(simulation).T
    assert np.abs(said - real).max() < 0.03 * real[0]


def test_a_fold_is_counted_until_it_is_over():
    """Its time runs down while the machine stands for it."""
    plan, rule = through_the_neck(), HoldRule(DriverSettings())
    left, table = TimeLeft(rule), Timetable(plan, "id", {})
    assert left.seconds() is None
    left.use(table)

    def after(time, distance, hold):
        rule.hear_tracker(time, Status(State.TRAVELLING, "", plan_id="id", distance=distance))
        left.hear(time, hold)
        return left.seconds()

    assert after(0, 0.0, FOLDING) == pytest.approx(summarise(plan).seconds + plan.machine.fold_seconds)
    fold = table.folds[0] - 0.01
    before = after(10, fold, None)
    waiting = [after(20 + second, fold, FOLDING) for second in range(4)]
    assert waiting == pytest.approx([before - second for second in range(4)])
    assert after(30, fold, None) == pytest.approx(before - plan.machine.fold_seconds)
