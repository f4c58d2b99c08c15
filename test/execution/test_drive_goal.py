"""A goal to drive, in the closed loop without ROS."""

import math
from dataclasses import replace

import pytest
from drawn_plans import TANKER, Pen, planned

from field_route_planner.execution.control.goal import DriveGoal, Ending
from field_route_planner.execution.control.hold import HoldRule
from field_route_planner.execution.status import Hold, Release, Severity, State, Status
from field_route_planner.settings.driving import DriverSettings
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.faults import Fault, FaultKind
from field_route_planner.values import Pose

WORKING = Status(State.WORKING, "working", job_id="job")


class Drive:
    """The simulation, with goals as the only way to start it."""

    def __init__(self, plan, autostart=False):
        self.sim = Simulation(plan, autostart=autostart)
        self.reasons = set()

    def send(self, approach=False):
        def replan():
            self.sim.drive.trigger.ask("replan was called")
            self.goal.hear_replan(self.sim.now, "")
            return True

        follower = self.sim.follower
        self.goal = DriveGoal(follower.rule, follower.start, "", replan if approach else None)
        return self

    def run(self, until=lambda: False):
        """Gives the goal's ending, or None if `until` comes first."""
        sim, goal = self.sim, self.goal
        for _ in range(5000):
            sim.step()
            goal.hear_tracker(sim.now, sim.status)
            goal.update(sim.now, sim.command.hold, replanning=sim.drive.trigger.pending is not None)
            self.reasons.add(goal.why_it_stands(sim.command.hold).partition(":")[0])
            if goal.is_over(sim.now):
                return goal.verdict.ending
            if until():
                return None
        raise AssertionError(f"the goal is still open: {sim.command.reason}")

    def get_to_work(self):
        began = self.sim.status.distance
        assert (
            self.run(lambda: self.sim.status.implement_on and self.sim.status.distance > began + 10) is None
        )
        return self


class Told:
    """A driver that is told what the tracker says, for what the simulation cannot bring about."""

    def __init__(self, job_id="job", **settings):
        self.rule, self.now = HoldRule(DriverSettings(**settings)), 0.0
        self.goal = DriveGoal(self.rule, self.rule.start, job_id)
        self.has_driven = False

    def wait(self, seconds, status=None, replanning=False):
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            if status:
                self.rule.hear_tracker(self.now, status)
                self.goal.hear_tracker(self.now, status)
            hold = self.rule.hold(self.now)
            self.has_driven |= hold is None
            self.goal.update(self.now, hold, replanning=replanning)
        return self.goal.verdict and self.goal.verdict.ending


def test_a_goal_lasts_through_holds_that_end_by_themselves():
    """A refill, a replan and a minute without a position, which is longer than `goal_timeout`."""
    drive = Drive(Pen(TANKER).stop().work(40).stop().work(30).plan()).send().get_to_work()
    drive.sim.sensors.faults.append(Fault(FaultKind.DROPOUT, drive.sim.now, 60.0, 0.0, 0.0))
    assert drive.run() == Ending.NONE
    assert (drive.sim.status.state, drive.sim.command.speed) == (State.FINISHED, 0)
    assert {"refilling at d1", "the position is stale"} <= drive.reasons
    assert not any("start" in reason for reason in drive.reasons)
    assert drive.send().run() == Ending.NONE


def test_a_goal_lasts_through_an_obstacle_on_the_way():
    """It is reported 10 m ahead, and the work goes on along the tracker's way round it."""
    drive = Drive(planned(size=(45, 30))).send()
    tracker = drive.sim.drive.tracker

    def is_on_a_long_track():
        here = tracker.distance
        return drive.sim.status.implement_on and tracker.index.worked(here, here + 16) > 15.9

    assert drive.run(is_on_a_long_track) is None
    x, y, _ = tracker.index.pose_at(tracker.distance + 10)
    drive.sim.drive.trigger.obstacles.report([(x - 0.3, y - 0.3), (x + 0.3, y - 0.3), (x, y + 0.3)])
    area = drive.sim.status.area_done
    assert drive.run(lambda: drive.sim.status.area_done > area + 100) is None
    assert len(drive.sim.drive.indexes) == 2


@pytest.mark.parametrize("autostart", [False, True])
def test_the_result_of_a_cancel_waits_for_the_machine_to_stand(autostart):
    """It stays there until the next goal, which finishes the job with only the way to brake missed."""
    drive = Drive(Pen(TANKER).work(60).plan(), autostart).send().get_to_work()
    sim = drive.sim
    drive.goal.end(sim.now, Ending.CANCELED)
    assert sim.vehicle.speed > 2
    assert drive.run() == Ending.CANCELED
    pose = sim.vehicle.pose
    for _ in range(30):
        sim.step()
    assert (sim.vehicle.speed, sim.vehicle.pose, sim.vehicle.implement_on) == (0, pose, False)
    assert drive.send().run() == Ending.NONE
    assert 58 < sim.vehicle.applied_metres < 60


def test_a_stuck_machine_ends_the_goal_and_the_next_one_counts_as_start():
    """The hold's own words are the message."""
    drive = Drive(Pen(TANKER).work(60).plan()).send().get_to_work()
    drive.sim.sensors.faults.append(Fault(FaultKind.BRAKE, drive.sim.now, 1000.0, 0.0, 0.0))
    assert drive.run() == Ending.HELD
    assert "does not follow the commands" in drive.goal.verdict.reason
    drive.sim.sensors.faults.clear()
    assert drive.send().run() == Ending.NONE


@pytest.mark.parametrize("autostart", [False, True])
def test_approach_plans_a_way_only_before_the_machine_has_set_off(autostart):
    """One that strays on the way is left to the operator. From outside the field there is no way."""
    drive = Drive(planned(size=(45, 30)), autostart)
    sim = drive.sim
    sim.vehicle.pose = Pose(-30, 15, 0.0)
    assert drive.send(approach=True).run() == Ending.OFF_ROUTE
    assert "no way from here" in drive.goal.verdict.reason

    sim.vehicle.pose = Pose(22, 15, 0.3)
    assert drive.send().run() == Ending.OFF_ROUTE
    drive.send(approach=True).get_to_work()
    replans = len(sim.drive.indexes)
    sim.vehicle.pose = sim.vehicle.pose._replace(yaw=sim.vehicle.pose.yaw + 2)
    assert drive.run() == Ending.OFF_ROUTE
    assert len(sim.drive.indexes) == replans == 2


def test_approach_also_serves_where_only_the_follower_objects():
    """Half a metre is within the tracker's limit, and beyond the follower's."""
    drive = Drive(planned(size=(45, 30)))
    drive.sim.follower.configure(replace(drive.sim.follower.settings, max_cross_track=0.3))
    x, y, yaw = drive.sim.vehicle.pose
    drive.sim.vehicle.pose = Pose(x - 0.5 * math.sin(yaw), y + 0.5 * math.cos(yaw), yaw)
    assert drive.send().run() == Ending.OFF_ROUTE
    assert drive.sim.status.state.is_located
    drive.send(approach=True).get_to_work()


@pytest.mark.parametrize(
    ("status", "ending"),
    [
        (None, Ending.NO_TRACKER),
        (Status(State.NO_PLAN, "waiting for a plan"), Ending.NO_PLAN),
        (WORKING._replace(job_id="old"), Ending.WRONG_JOB),
        (WORKING._replace(job_id="old", state=State.FINISHED), Ending.WRONG_JOB),
        (WORKING._replace(state=State.NO_POSITION), Ending.NO_POSITION),
    ],
)
@pytest.mark.parametrize("autostart", [False, True])
def test_a_goal_waits_a_bounded_time_for_what_it_needs(status, ending, autostart):
    """If it comes in time the machine drives. Afterwards it does not, and it never drives another job."""
    early, late = Told(autostart=autostart), Told(autostart=autostart)
    assert early.wait(19, status) is early.wait(60, WORKING) is None
    assert early.has_driven
    assert late.wait(21, status) == late.wait(5, WORKING) == ending
    assert not late.has_driven


def test_an_emergency_stop_during_the_wait_ends_the_goal():
    """Or its release, and then the plan, would set the machine moving with nobody's word."""
    told = Told()
    told.rule.hear_estop(True)
    told.wait(0.1)
    told.rule.hear_estop(False)
    assert told.wait(5, WORKING) == Ending.EMERGENCY_STOP
    assert not told.has_driven


def test_a_goal_answers_only_the_fault_that_was_on_show_when_it_came():
    """An obstacle that cannot be placed is found as the plan arrives, while the goal is already waiting."""
    told = Told()
    held = WORKING._replace(hold=Hold("an obstacle is in another frame", Severity.FAULT, Release.START, 7))
    assert told.wait(1, held) == Ending.HELD
    assert told.rule.commanded(0.0).answered == 0
    told.goal = DriveGoal(told.rule, told.rule.start, "job")
    assert told.wait(1, held) is None
    assert told.rule.commanded(0.0).answered == 7


def test_a_goal_with_no_id_keeps_to_the_job_that_it_began():
    """Even with `autostart`, which would drive the next."""
    told = Told("", autostart=True)
    assert told.wait(1, WORKING) is None
    told.has_driven = False
    assert told.wait(1, WORKING._replace(job_id="next")) == Ending.WRONG_JOB
    assert not told.has_driven


def test_a_fault_ends_the_goal_unless_a_replan_may_mend_it():
    """A warning that ends by itself never does, and neither does a tracker that is soon back."""
    told = Told()
    assert told.wait(1, WORKING) is told.wait(15) is None
    assert told.wait(60, WORKING._replace(hold=Hold("in the way", Severity.WARNING))) is None
    blocked = WORKING._replace(hold=Hold("no way round", Severity.FAULT, Release.BY_ITSELF))
    assert told.wait(60, blocked, replanning=True) is None
    assert told.wait(2, blocked) == Ending.HELD


@pytest.mark.parametrize(
    "status",
    [
        WORKING._replace(state=State.FINISHED),
        WORKING._replace(hold=Hold("blocked", Severity.FAULT, Release.START)),
    ],
)
def test_a_goal_waits_for_the_replan_that_was_asked_for_before_it(status):
    """A client calls `replan`, for missed ground or a way round an obstacle, and sends its goal at once."""
    told = Told()
    assert told.wait(30, status, replanning=True) is None
    assert told.wait(1, WORKING) is None
    assert told.has_driven
