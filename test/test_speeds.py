"""The summary, the baseline, the exports and the follower agree on the time."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from sample_plans import DATUM, MACHINE, TANKER, Pen, case_study, two_trips

from field_route_planner import Depot, Job, Machine, Options, Plan, plan_route, save_plan, summarise
from field_route_planner.planner.graph import steps as steps_module
from field_route_planner.simulation.closed_loop import PERIOD_SECONDS, Simulation

ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5, capacity=0.2, rate=0.8)
CORNERS = [(0, 0), (150, -10), (160, 90), (90, 80), (60, 120), (-5, 100)]
MACHINES = {"tanker": TANKER, "tanker that reverses": replace(TANKER, reverse=True), "robot": ROBOT}


def small_plan(machine):
    size = 1 if machine.width > 5 else 0.4
    job = Job(shapely.Polygon(size * np.array(CORNERS)), (Depot("d", 0, 20),), datum=DATUM)
    return plan_route(job, machine)


def driving_seconds(plan):
    return sum(trip.seconds for trip in summarise(plan).trips)


def drawn(pen):
    machine = replace(MACHINE, capacity=None, rate=None)
    return Plan(Job(shapely.box(-200, -200, 200, 200)), machine, Options(), tuple(pen.steps))


def test_a_straight_takes_its_length_and_the_time_to_start_and_stop():
    """100 m at 2.5 m/s, and half of the 5 s to reach that speed and of the 3.125 s to lose it."""
    assert summarise(drawn(Pen(0, 0).go(100, "work"))).seconds == pytest.approx(40 + 2.5 + 1.5625)


def test_a_short_drive_never_reaches_its_speed():
    """Over 1.3 m the machine gathers speed for 0.8 m and brakes for 0.5 m."""
    peak = math.sqrt(2 * 0.5 * 0.8)
    assert summarise(drawn(Pen(0, 0).go(1.3))).seconds == pytest.approx(peak / 0.5 + peak / 0.8)


def test_work_slows_down_in_a_tight_bend():
    """Three more circles add their length at turning speed, though the implement is on."""
    short, long = (summarise(drawn(Pen(0, 0).turn(360 * laps, 5, "work"))).seconds for laps in (1, 4))
    assert long - short == pytest.approx(3 * math.tau * 5 / MACHINE.turn_speed, rel=0.001)


def test_a_plan_with_nothing_to_drive_takes_no_time():
    """As a replan may be, when all is done."""
    assert summarise(drawn(Pen(0, 0).stop("d"))).seconds == 0


@pytest.mark.parametrize("name", MACHINES)
def test_the_summary_gives_the_time_that_the_follower_takes(name):
    """Within 3 %, in the closed loop with its lag and noise. Waiting at depots is left out of both, and so
    are the slow first bends, in which the follower gets to know a steering once."""
    plan = small_plan(MACHINES[name])
    simulation, driven = Simulation(plan), 0.0
    simulation.follower.configure(replace(simulation.follower.settings, learn_steering=False))
    while not simulation.over:
        simulation.step()
        refilling = simulation.vehicle.at_depot and simulation.vehicle.speed == 0
        driven += 0 if refilling else PERIOD_SECONDS
    assert simulation.outcome().problem is None
    assert driving_seconds(plan) == pytest.approx(driven, rel=0.03)


@pytest.mark.parametrize("name", MACHINES)
def test_the_baseline_is_timed_as_a_plan_is(name, monkeypatch):
    """It is never drawn. Drawn all the same, by the same ways, its summary gives the same time."""
    seen = []
    timed = steps_module.driving_seconds

    def spy(graph, visits, paths):
        seconds = timed(graph, visits, paths)
        with monkeypatch.context() as patch:
            patch.setattr(graph, "treat", lambda piece: None)  # the baseline's driver ignores treated ground
            seen.append((seconds, steps_module.route_steps(graph, visits)))
        return seconds

    monkeypatch.setattr(steps_module, "driving_seconds", spy)
    plan = small_plan(MACHINES[name])
    summaries = [summarise(replace(plan, steps=steps)) for _, steps in seen]
    for (seconds, _), summary in zip(seen, summaries, strict=True):
        assert seconds == pytest.approx(sum(trip.seconds for trip in summary.trips), rel=0.005)
    assert any(plan.baseline.seconds == pytest.approx(summary.seconds, rel=0.005) for summary in summaries)


def test_the_table_has_the_summarys_times(tmp_path):
    """At each stop and at the end, and no row is driven faster than its speed."""
    save_plan(plan := two_trips(reverse=True), tmp_path / "p.csv")
    with (tmp_path / "p.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    at_stops = [float(row["driving_s"]) for row in rows if row["kind"] == "stop"]
    assert np.diff(at_stops) == pytest.approx([trip.seconds for trip in summarise(plan).trips], abs=0.02)
    metres, seconds, speeds = np.array(
        [[r["distance_m"], r["driving_s"], r["speed_m_s"]] for r in rows], float
    ).T
    assert (np.diff(metres) <= speeds[:-1] * (np.diff(seconds) + 0.02)).all()


def test_the_speeds_of_a_recorded_path_add_up_to_the_summarys_time(tmp_path):
    """Within 1 %: AgOpenGPS holds a speed for each metre, to a tenth of a km/h."""
    save_plan(plan := case_study(), tmp_path / "field.aog")
    seconds = 0.0
    for file in (tmp_path / "field.aog").glob("*.rec"):
        east, north, _, km_h = np.loadtxt(file, delimiter=",", skiprows=2, usecols=range(4)).T
        seconds += np.hypot(np.diff(east), np.diff(north)) @ (3.6 / km_h[:-1])
    assert seconds == pytest.approx(driving_seconds(plan), rel=0.01)
