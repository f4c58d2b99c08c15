"""Machines that do not stand at the start of their plan, in the closed loop."""

import math
from dataclasses import replace

import pytest
from arrivals import farm_plan, random_pose

from field_route_planner import Pose, plan_route
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import State
from field_route_planner.plan import Kind
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

IN_THE_FIELD = Pose(30, 25, 2.0)


@pytest.fixture(scope="module")
def plan():
    return farm_plan("robot")


def standing(plan, pose, **settings):
    """With nobody to drive it by hand or to call anything."""
    simulation = Simulation(plan, start=pose, **settings)
    simulation.operator = None
    wait(simulation, 1)
    return simulation


def wait(simulation, seconds):
    for _ in range(round(10 * seconds)):
        simulation.step()


def by_hand(simulation, metres, curvature=0.0):
    simulation.by_hand = (math.copysign(1.0, metres), curvature)
    wait(simulation, abs(metres))
    simulation.by_hand = None
    wait(simulation, 1)


def until(simulation, condition):
    while not condition():
        assert not simulation.over, simulation.command.reason
        simulation.step()


def work_of(plan):
    return sum(step.length for step in plan.steps if step.working)


@pytest.mark.parametrize(("place", "compass"), [("bare gate", True), ("gateway", False), ("road", False)])
def test_it_gets_to_its_work_inside_its_ground(plan, place, compass):
    """The new plan has all the work, and the machine takes the empty tank to the depot first."""
    simulation = Simulation(plan, start=random_pose(plan, place, 0), compass=compass, gauge=compass)
    until(simulation, lambda: simulation.vehicle.applied_metres > 1)
    outcome, tracker = simulation.outcome(), simulation.drive.tracker
    assert (len(outcome.replans), outcome.dry_metres, simulation.status.area_missed) == (1, 0, 0)
    assert outcome.clearance > 0
    assert work_of(tracker.index.plan) == pytest.approx(work_of(plan), abs=0.5)
    assert tracker.tank.level == pytest.approx(simulation.vehicle.level, rel=0.01)
    assert tracker.supply.book.drawn == {"yard": pytest.approx(plan.machine.capacity, rel=0.01)}


def test_a_gauge_that_shows_a_full_tank_spares_the_way_to_the_depot(plan):
    """Only doubt sends it there."""
    simulation = Simulation(plan, start=IN_THE_FIELD, level=plan.machine.capacity)
    until(simulation, lambda: simulation.vehicle.applied_metres > 1)
    assert simulation.drive.tracker.stop_number == 0


@pytest.mark.parametrize("has_driver", [True, False])
@pytest.mark.parametrize("metres", [12, 60, 130])
def test_standing_on_the_route_further_on_is_no_progress(plan, metres, has_driver):
    """On the road and on a track, however long the noise of the position goes on."""
    simulation = standing(plan, PlanIndex(plan).pose_at(metres))
    tracker = simulation.drive.tracker if has_driver else Drive(PlanIndex(plan)).tracker
    for tick in range(10, 1000):
        tracker.observe(tick / 10, *simulation.vehicle.sense_pose())
    status = tracker.status(99.9)
    assert (status.state, status.distance, status.area_missed) == (State.OFF_ROUTE, 0, 0)
    assert status.message.endswith("or call replan")


def test_driving_along_the_route_by_hand_is_no_progress_before_setting_off(plan):
    """Neither on the first track, nor past the start the other way."""
    index = PlanIndex(plan)
    track = next(at for at, step in zip(index.step_starts, plan.steps, strict=False) if step.working)
    x, y, yaw = index.pose_at(0)
    for pose in (index.pose_at(track), Pose(x + 6 * math.cos(yaw), y + 6 * math.sin(yaw), yaw + math.pi)):
        simulation = standing(plan, pose)
        by_hand(simulation, 30 if pose.yaw == index.pose_at(track).yaw else 7)
        assert (simulation.status.state, simulation.status.distance) == (State.OFF_ROUTE, 0)


def test_a_resumed_job_is_not_moved_on_by_a_machine_that_was_parked_on_its_route(plan):
    """As on the next morning."""
    index = PlanIndex(plan)
    tracker = Drive(index).tracker
    tracker.switch(index, 100.0, (0.0, 0.0))
    x, y, yaw = index.pose_at(135)
    for tick in range(30):
        tracker.observe(tick / 10, x + 0.05, y + 0.05, yaw)
    assert (tracker.status(3).state, tracker.distance) == (State.OFF_ROUTE, 100)


def test_off_the_ground_the_message_says_where_to_drive(plan):
    """And it is known at once that a replan cannot work."""
    simulation = standing(plan, Pose(20, -12, 0.0))
    assert "onto a road of the job, 12 m to the north, then call replan" in simulation.status.message
    assert "not wholly in the field" in simulation.drive.tracker.why_no_replan(simulation.now)


def test_a_refusal_is_shown_until_its_remedy_is_followed(plan):
    """The nose is to the hedge, and backing up by as much as it says gives a plan."""
    simulation = standing(plan, Pose(20, 1.5, -math.pi / 2))
    simulation.drive.trigger.ask("test")
    wait(simulation, 1)
    metres = int(simulation.status.message.partition("back it straight up by ")[2].split()[0])
    by_hand(simulation, -metres - 0.3)
    assert simulation.status.message.endswith("or call replan")
    simulation.drive.trigger.ask("test")
    until(simulation, lambda: simulation.status.distance > 10)
    assert simulation.outcome().clearance > 0


@pytest.mark.parametrize("ahead", [0.0, 1.2])
def test_with_a_fix_alone_the_metres_count_down_and_the_heading_outlasts_a_wait(plan, ahead):
    """In a curve, and with the antenna off the axle."""
    settings = VehicleSettings(antenna_ahead=ahead, antenna_left=ahead / 3)
    simulation = standing(plan, IN_THE_FIELD, compass=False, settings=settings)
    tracker = simulation.drive.tracker
    assert "drive it 3 m forwards by hand" in simulation.status.message
    by_hand(simulation, 1.6, 0.2)
    assert "drive it 2 m forwards by hand" in tracker.why_no_replan(simulation.now)
    by_hand(simulation, 2.5, 0.2)
    wait(simulation, 30)
    assert simulation.status.message.endswith("or call replan")
    assert tracker.pose == pytest.approx(simulation.vehicle.pose, abs=0.1)


def test_with_a_fix_alone_a_machine_that_is_driven_up_facing_the_wrong_way_is_held(plan):
    """`start` does not overrule what the positions have shown."""
    x, y, yaw = PlanIndex(plan).pose_at(0)
    pose = Pose(x + 7 * math.cos(yaw), y + 7 * math.sin(yaw), yaw + math.pi)
    simulation = standing(plan, pose, compass=False, autostart=False)
    by_hand(simulation, 7)
    there = simulation.vehicle.pose
    simulation.follower.start()
    wait(simulation, 5)
    assert simulation.command.reason.startswith("facing away")
    assert simulation.vehicle.pose == there


def test_with_a_fix_alone_a_wrong_word_on_the_heading_is_found_out_within_a_metre(plan):
    """The machine was switched on at the start of its route, but faces back."""
    start = PlanIndex(plan).pose_at(0)
    simulation = standing(plan, start._replace(yaw=start.yaw + math.pi), compass=False, level=0.6)
    wait(simulation, 30)
    assert simulation.command.reason.startswith("facing away")
    assert 0.2 < math.dist(simulation.vehicle.pose[:2], start[:2]) < 1


def test_with_stocks_the_first_load_is_drawn_once(plan):
    """The stop that was never made takes nothing."""
    depots = tuple(replace(depot, stock=5.0) for depot in plan.job.depots)
    stocked = plan_route(replace(plan.job, depots=depots), plan.machine)
    simulation = Simulation(stocked, start=IN_THE_FIELD, gauge=False)
    until(simulation, lambda: simulation.vehicle.applied_metres > 1)
    first = next(step for step in simulation.drive.tracker.index.plan.steps if step.kind == Kind.STOP)
    assert simulation.drive.tracker.supply.book.at("yard") == pytest.approx(5 - first.volume)
