"""Obstacles that are reported while the machine drives, in the closed loop."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from obstacle_days import ObstacleDay, braking_distance, lost_and_repeated
from plan_measures import ROBOT

from field_route_planner import Depot, InputError, Job, Options, plan_route
from field_route_planner.cli.simulate import command
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.replans.handover import make_replan
from field_route_planner.execution.replans.obstacles import BY_AN_OBSTACLE, NO_WAY_ROUND
from field_route_planner.execution.status import State
from field_route_planner.formats.write import save_plan
from field_route_planner.geometry.contact import first_contact
from field_route_planner.simulation.closed_loop import Simulation


@cache
def plan():
    job = Job(shapely.box(0, 0, 60, 24), (Depot("depot", 30, 0),))
    return plan_route(job, replace(ROBOT, capacity=0.1, rate=0.8), Options(bearing=90))


def on_the_first_track():
    """At the work speed, with most of the track ahead."""
    simulation = Simulation(plan())
    while not (simulation.status.implement_on and simulation.vehicle.speed > 2.4):
        simulation.step()
    return simulation


def ahead(simulation, metres, half_width=0.3):
    x, y, yaw = simulation.vehicle.pose
    x += metres * math.cos(yaw)
    return shapely.box(x - 0.1, y - half_width, x + 0.1, y + half_width)


def report(simulation, shape):
    return simulation.drive.trigger.obstacles.report(shapely.get_coordinates(shape))


def until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.outcome().problem
        simulation.step()


def test_a_day_with_obstacles_and_kills_loses_and_repeats_little(tmp_path):
    """None is touched. Once they are removed, the field is worked as first planned."""
    run = ObstacleDay(plan(), tmp_path, seed=1)
    day = run.run(3)
    assert (len(day.obstacles), day.kills) == (3, 3)
    assert 0.2 < day.least_gap < 2
    assert day.deferred > 4
    lost, repeated = lost_and_repeated(run.simulation)
    assert lost.max(initial=0) <= 2
    assert repeated <= 2


def test_an_obstacle_well_ahead_is_passed_without_a_hold():
    simulation = on_the_first_track()
    stone = ahead(simulation, 22)
    report(simulation, stone)
    until(simulation, lambda: simulation.status.plan_id != "0")
    assert simulation.vehicle.speed > 2.4
    outcome = simulation.run(obstacles=[stone])
    assert (outcome.problem, outcome.troubles) == (None, ())
    assert outcome.clearance > 0.3


def test_a_near_obstacle_holds_the_machine_at_once_and_it_then_goes_round():
    simulation = on_the_first_track()
    stone = ahead(simulation, 7)
    report(simulation, stone)
    simulation.step()
    assert simulation.status.hold == BY_AN_OBSTACLE
    assert (simulation.command.speed, simulation.status.implement_on) == (0, False)
    outcome = simulation.run(obstacles=[stone])
    assert (outcome.problem, outcome.clearance > 0.3) == (None, True)


def test_with_no_way_round_the_machine_stands_until_it_is_removed_and_start_is_called():
    simulation = on_the_first_track()
    wall = ahead(simulation, braking_distance(2.5) + ROBOT.body_width / 2 + 0.5, half_width=5)
    report(simulation, wall)
    until(simulation, lambda: simulation.status.hold == NO_WAY_ROUND)
    assert wall.distance(shapely.Point(simulation.vehicle.pose[:2])) > ROBOT.body_width / 2
    assert "an obstacle is in the way" in simulation.drive.trigger.failure
    rest = simulation.vehicle.pose
    assert simulation.drive.trigger.obstacles.remove(wall.centroid.coords[0]) == 1
    for _ in range(30):
        simulation.step()
    assert (simulation.vehicle.pose, simulation.status.hold) == (rest, None)
    assert simulation.drive.trigger.failure is None
    simulation.follower.start()
    until(simulation, lambda: simulation.vehicle.speed > 1)


def test_a_plan_that_was_made_before_a_second_report_is_not_driven_into_that():
    simulation = on_the_first_track()
    trigger, stone = simulation.drive.trigger, ahead(simulation, 13)
    report(simulation, ahead(simulation, 30))
    request = trigger.poll(simulation.now)
    report(simulation, stone)
    assert simulation.drive.adopt(index := PlanIndex(make_replan(request), "1"))
    assert simulation.drive.tracker.hold_at < first_contact(index.plan, stone) - ROBOT.turn_radius


def test_a_replan_that_never_comes_leaves_the_machine_short_of_the_obstacle():
    drive = Drive(PlanIndex(plan(), "0"))
    stone = shapely.Point(plan().motion.at(200)[:2]).buffer(0.3)
    drive.trigger.obstacles.report(shapely.get_coordinates(stone))
    drive.tracker.observe(0.0, *drive.tracker.index.pose_at(0))
    assert drive.trigger.poll(0.0)
    drive.trigger.fail(0.0, "it took too long")
    assert drive.trigger.poll(0.1) is None
    assert drive.tracker.status(0.1).hold_at < first_contact(plan(), stone) - ROBOT.turn_radius


def test_a_detector_that_repeats_itself_causes_one_replan_and_one_off_the_route_none():
    simulation, chance = on_the_first_track(), np.random.default_rng(0)
    corners = shapely.get_coordinates(ahead(simulation, 25))
    assert report(simulation, shapely.box(20, 30, 22, 32))
    simulation.step()
    assert not simulation.drive.trigger.pending
    for _ in range(40):
        simulation.drive.trigger.obstacles.report(corners + chance.normal(0, 0.02, 2))
        simulation.step()
    assert (len(simulation.outcome().replans), len(simulation.drive.trigger.obstacles.reported)) == (1, 2)


@pytest.mark.parametrize(
    "corners",
    [
        [(30, 12)],
        [(30, 10), (30, 14)],
        [(30, 10), (30, 12), (30, 14)],
        [(28, 10), (32, 14), (32, 10), (28, 14)],
    ],
)
def test_a_point_a_line_and_a_crossed_outline_all_count_with_their_margin(corners):
    obstacles = Drive(PlanIndex(plan())).trigger.obstacles
    obstacles.report(corners)
    (shape,) = obstacles.reported
    assert shape.covers(shapely.MultiPoint([*corners, (30, 12)]).buffer(0.3))
    assert shape.area < 25


@pytest.mark.parametrize(
    ("corners", "cause"),
    [([(1, math.nan)], "NaN"), ([(560_000, 6_270_000)], "plan's frame"), (np.ones((10_001, 2)), "10,000")],
)
def test_an_obstacle_that_cannot_be_placed_is_refused(corners, cause):
    with pytest.raises(InputError, match=cause):
        Drive(PlanIndex(plan())).trigger.obstacles.report(corners)


def test_removing_names_the_obstacles_that_there_are():
    obstacles = Drive(PlanIndex(plan())).trigger.obstacles
    with pytest.raises(InputError, match="there is none"):
        obstacles.remove((1, 1))
    obstacles.report([(30, 12)])
    with pytest.raises(InputError, match=r"they lie at 30\.0, 1[12]\.\d"):
        obstacles.remove((math.nan, 1))


def test_a_removal_after_the_finish_brings_the_work_back():
    simulation = on_the_first_track()
    simulation.run(obstacles=[ahead(simulation, 22)])
    done = simulation.status.area_done
    simulation.drive.trigger.obstacles.remove(None)
    simulation.step()
    until(simulation, lambda: simulation.status.state != State.FINISHED)
    assert simulation.run().problem is None
    assert done + 10 < simulation.status.area_done == pytest.approx(plan().worked.sum() * ROBOT.width, abs=1)


def test_the_command_line_tries_an_obstacle(tmp_path):
    save_plan(plan(), path := tmp_path / "plan.geojson")
    result = CliRunner().invoke(command, [str(path), "--obstacle", "30,12"])
    assert (result.exit_code, "an obstacle is in the way" in result.output) == (0, True)
