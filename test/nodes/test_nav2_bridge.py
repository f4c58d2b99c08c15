"""The bridge as a process, over DDS, against an action server on the real nav2_msgs."""

import math

import pytest
from drawn_plans import tracks
from ros_harness import require_ros

require_ros()
pytest.importorskip("nav2_msgs", reason="nav2_msgs is absent: it comes with Nav2, and has no wheel")

import rclpy
from action_client import Goals
from builtin_interfaces.msg import Time
from driving_rig import odometry
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from field_route_planner.action import DriveRoute
from field_route_planner.msg import FollowerState, Plan, Progress
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.nodes.support.diagnostics import ERROR

NODE = "nav2_bridge_node"
PATIENT = {"tracker_timeout": 60, "nav2_timeout": 60, "retry_seconds": 0}  # for a busy machine


class Server:
    """Keeps the goals for a test to end. Like Nav2's, it aborts a goal that another replaces."""

    def __init__(self, ros):
        self.goals, self.cancelled, self.rejected = [], [], 0
        self.active = self.talking = self.sees = True
        self._to_goal = 1000.0
        self.running = None
        self._results = {}
        server = ActionServer(
            ros.node,
            FollowPath,
            "follow_path",
            self._execute,
            goal_callback=self._judge,
            handle_accepted_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        ros.callback(server.destroy)
        ros.node.create_timer(0.05, self._cycle)

    def end(self, how, **result):
        handle, self.running = self.running, None
        getattr(handle, how)()
        self._results[bytes(handle.goal_id.uuid)].set_result(FollowPath.Result(**result))

    def _judge(self, _):
        self.rejected += not self.active
        return GoalResponse.ACCEPT if self.active else GoalResponse.REJECT

    def _accept(self, handle):
        if self.running:
            self.end("abort")
        self._results[bytes(handle.goal_id.uuid)] = Future()
        self.goals.append(handle.request)
        self.running = handle
        handle.execute()

    async def _execute(self, handle):
        return await self._results[bytes(handle.goal_id.uuid)]

    def _cycle(self):
        if self.running and self.running.is_cancel_requested:
            self.cancelled.append(self.running.request)
            self.end("canceled")
        elif self.running and self.talking:
            self._to_goal -= 0.25 * self.sees
            self.running.publish_feedback(FollowPath.Feedback(distance_to_goal=self._to_goal))


class Tracker:
    """Publishes the legs that a test asks for, and `progress` twenty times a second."""

    def __init__(self, ros):
        self.progress = Progress(speed=2.5)
        self.talking = True
        self._legs = ros.publisher(Path, "leg", latched=True)
        self._reports = ros.publisher(Progress, "progress")
        ros.node.create_timer(0.05, lambda: self.talking and self._reports.publish(self.progress))

    def leg(self, start, metres=20, state=Progress.WORKING):
        path = Path(poses=[PoseStamped() for _ in range(metres)])
        path.header.frame_id, path.header.stamp = "map", Time(sec=self.progress.leg_stamp.sec + 1)
        for x, pose in enumerate(path.poses, start):
            pose.pose.position.x = float(x)
        self.progress.state, self.progress.leg_stamp = state, path.header.stamp
        self.progress.distance = self.progress.leg_distance = float(start)
        self._legs.publish(path)
        return path


class Rig:
    def __init__(self, ros):
        self.ros, self.server, self.tracker = ros, Server(ros), Tracker(ros)
        self.states = ros.listen(FollowerState, "follower_state")
        self.first_leg = self.tracker.leg(0)

    def start(self, **parameters):
        self.bridge = self.ros.start(NODE, **{"autostart": True, **PATIENT, **parameters})

    def drive(self, **parameters):
        self.start(**parameters)
        self.ros.wait_for(lambda: self.states and self.states[-1].driving)

    def goal(self, number):
        self.ros.wait_for(lambda: len(self.server.goals) >= number)
        return self.server.goals[number - 1]

    def stands(self, words):
        """Wait until the bridge gives this reason and no goal runs, and check that none follows."""
        self.ros.wait_for(lambda: self.states and words in self.states[-1].reason and not self.server.running)
        goals, heard = len(self.server.goals), len(self.states)
        self.ros.wait_for(lambda: len(self.states) > heard + 5)
        assert len(self.server.goals) == goals
        assert not self.states[-1].driving


@pytest.fixture
def rig(ros):
    return Rig(ros)


def first_x(goal):
    return goal.path.poses[0].pose.position.x


def test_legs_become_goals(ros, rig):
    """After `start` each leg is one goal, which replaces the last without a cancel, at the plan's speed."""
    limits = ros.listen(SpeedLimit, "speed_limit")
    rig.start(autostart=False, controller_id="Tractor")
    rig.stands("start")
    assert ros.call(Trigger, "start").success
    assert rig.goal(1) == FollowPath.Goal(path=rig.first_leg, controller_id="Tractor")
    second = rig.tracker.leg(10)
    assert rig.goal(2).path == second
    rig.tracker.progress.speed = 1.5
    ros.wait_for(lambda: limits and limits[-1].speed_limit == 1.5 and rig.states[-1].driving)
    assert not limits[-1].percentage
    assert (len(rig.server.goals), rig.server.cancelled) == (2, [])
    rig.server.end("succeed")
    rig.tracker.leg(30, 0, Progress.FINISHED)
    rig.stands("finished")


def test_a_refill_happens_between_goals(ros, rig):
    """No goal runs at a depot. `refill_done`, a full gauge and `refill_seconds` each end the wait."""
    rig.drive()
    assert not ros.call(Trigger, "refill_done").success
    releases = [
        lambda: ros.call(Trigger, "refill_done"),
        lambda: setattr(rig.tracker.progress, "tank_full", True),
        lambda: ros.set_parameters(NODE, refill_seconds=0.5),
    ]
    for stop, release in enumerate(releases, 1):
        rig.server.end("succeed")
        rig.tracker.progress.tank_full = False
        rig.tracker.leg(20 * stop, state=Progress.AT_STOP)
        rig.stands("refilling")
        release()
        assert first_x(rig.goal(stop + 1)) == 20 * stop


def test_an_abort_is_retried_from_the_machine_and_then_reported(ros, rig):
    """The retry leaves out what is driven. When retries run out, the error names Nav2's code."""
    rig.drive(retries=1, retry_seconds=1)
    rig.tracker.progress.distance = 3.5
    rig.server.end("abort", error_code=FollowPath.Result.FAILED_TO_MAKE_PROGRESS)
    assert first_x(rig.goal(2)) == 3
    rig.server.end("abort", error_code=FollowPath.Result.NO_VALID_CONTROL, error_msg="a cow")
    assert ros.diagnostic(NODE, "NO_VALID_CONTROL (106) a cow; call start").level == ERROR
    rig.stands("NO_VALID_CONTROL")
    ros.call(Trigger, "start")
    assert first_x(rig.goal(3)) == 3


def test_pause_and_a_withdrawn_plan_cancel_the_goal(ros, rig):
    """Each cancels what runs, and driving goes on once its cause is gone."""
    rig.drive()
    ros.call(Trigger, "pause")
    rig.stands("paused")
    ros.call(Trigger, "start")
    rig.goal(2)
    rig.tracker.progress.message = "the plan is withdrawn"
    rig.tracker.leg(0, 0, Progress.NO_PLAN)
    rig.stands("withdrawn")
    assert len(rig.server.cancelled) == 2


def test_the_emergency_stop_cancels_the_goal_and_latches(ros, rig):
    """Neither `autostart`, nor a `start` while it is pressed, nor clearing it sets the machine moving."""
    estop = ros.publisher(Bool, "estop", latched=True)
    estop.publish(Bool(data=False))
    rig.drive()
    estop.publish(Bool(data=True))
    rig.stands("emergency stop is pressed")
    assert not ros.call(Trigger, "start").success
    estop.publish(Bool(data=False))
    rig.stands("waiting for start")
    assert ros.call(Trigger, "start").success
    assert first_x(rig.goal(2)) == 0


def test_a_machine_that_faces_the_wrong_way_gets_no_goal(ros):
    """With the real tracker. Nav2 would back the machine along the track with the implement on."""
    server, states, yaw = Server(ros), ros.listen(FollowerState, "follower_state"), math.pi
    ros.publisher(Plan, "plan", latched=True).publish(plan_to_msg(tracks()))
    odom = ros.publisher(Odometry, "odom")
    ros.node.create_timer(0.05, lambda: odom.publish(odometry(1, 0, yaw)))
    ros.start("tracker_node", odom_timeout=600.0)
    ros.start(NODE, autostart=True, **PATIENT)
    ros.wait_for(lambda: states and "facing away" in states[-1].reason)
    assert not server.goals
    yaw = 0.0
    ros.wait_for(lambda: server.goals)


def test_a_silent_tracker_cancels_the_goal_within_half_a_second(ros, rig):
    """In simulated time: the goal still runs after 0.3 s of silence, and is cancelled at 0.5 s."""
    now = Clock(clock=Time(sec=100))
    clock = ros.publisher(Clock, "/clock")
    ros.node.create_timer(0.02, lambda: clock.publish(now))

    def advance(tenths):
        now.clock.nanosec = tenths * 100_000_000
        ros.wait_for(lambda: rig.states and rig.states[-1].header.stamp == now.clock)

    rig.start(use_sim_time=True, tracker_timeout="")
    # While the clock stands, only a call makes the bridge say anything, and its first words may be lost.
    ros.wait_for(
        lambda: ros.call(Trigger, "pause") and rig.states and rig.states[-1].header.stamp == now.clock
    )
    ros.wait_for(lambda: ros.call(Trigger, "start").message == "driving")
    rig.goal(1)
    rig.tracker.talking = False
    ros.call(Trigger, "refill_done")  # a round trip, so that no report is still on its way
    advance(3)
    assert "silent" not in rig.states[-1].reason
    advance(5)
    ros.wait_for(lambda: rig.server.cancelled)
    assert "silent" in rig.states[-1].reason


def test_it_yields_to_whoever_takes_the_goal_away(ros, rig):
    """A cancel from outside, or another client's goal, pauses the bridge until `start`."""
    from action_msgs.srv import CancelGoal

    rig.drive()
    ros.call(CancelGoal, "follow_path/_action/cancel_goal")
    rig.stands("cancelled from outside")
    ros.call(Trigger, "start")
    rig.goal(2)
    rig.server.end("abort")
    rig.stands("another goal")


def test_an_inactive_or_dead_server_is_reported(ros, rig):
    """Rejections are not counted as failures. With no feedback the implement goes off, and the goal ends."""
    rig.server.active = False
    rig.start(retries=0)
    ros.wait_for(lambda: rig.server.rejected > 2)
    rig.server.active = True
    ros.wait_for(lambda: rig.states[-1].driving)
    rig.server.talking = False
    implement = ros.listen(Bool, "implement_on")
    ros.wait_for(lambda: implement and not rig.states[-1].driving)
    assert not implement[-1].data
    ros.set_parameters(NODE, nav2_timeout=0.2)
    rig.stands("no feedback")


def test_no_goal_outlives_the_bridge(ros, rig):
    """A bridge that was killed cancels its goal when it is back, and Ctrl-C cancels before the exit."""
    rig.drive()
    rig.bridge.kill()
    assert rig.server.running
    rig.start(autostart=False)
    ros.wait_for(lambda: len(rig.server.cancelled) == 1)
    ros.call(Trigger, "start")
    rig.goal(2)
    rig.bridge.popen.terminate()
    ros.wait_for(lambda: not rig.bridge.alive and len(rig.server.cancelled) == 2)
    assert rig.bridge.popen.returncode == 0


def test_a_bad_parameter_keeps_it_standing_but_up(ros, rig):
    """The reason names the parameter, and setting it lets the machine drive."""
    rig.start(retries=-2)
    rig.stands("retries is -2")
    ros.set_parameters(NODE, retries=2)
    assert first_x(rig.goal(1)) == 0


def test_the_speed_limit_only_lowers_and_is_given_back(ros, rig):
    """Below the server's own parameter and a speed zone's limit, which holds again after a pause."""
    server = rclpy.create_node("controller_server", context=ros.context)
    ros.callback(server.destroy_node)
    server.declare_parameter("FollowPath.desired_linear_vel", 0.5)
    ros.executor.add_node(server)
    limits, zone = ros.listen(SpeedLimit, "speed_limit"), ros.publisher(SpeedLimit, "speed_limit")

    def sent(value, percentage=False):
        last = limits[-1] if limits else SpeedLimit()
        return last.header.frame_id and (last.speed_limit, last.percentage) == (value, percentage)

    rig.drive()
    ros.wait_for(lambda: sent(0.5) and zone.get_subscription_count() == 2)
    zone.publish(SpeedLimit(percentage=True, speed_limit=50.0))
    ros.wait_for(lambda: sent(0.25))
    ros.call(Trigger, "pause")
    ros.wait_for(lambda: sent(50.0, percentage=True))
    assert not rig.server.running
    zone.publish(SpeedLimit())
    ros.call(Trigger, "start")
    ros.wait_for(lambda: sent(0.5))
    rig.bridge.popen.terminate()
    ros.wait_for(lambda: sent(0.0))


def test_a_frozen_transform_cancels_the_goal(ros, rig):
    """Nav2's feedback goes on, but no longer changes as the tracker's distance grows."""
    rig.drive()
    rig.server.sees = False
    progress = rig.tracker.progress
    ros.node.create_timer(0.05, lambda: setattr(progress, "distance", progress.distance + 0.1))
    rig.stands("position stands still")


def test_the_bridge_offers_drive_route(ros, rig):
    """A goal starts it. A cancel reaches Nav2, a failure of Nav2 is passed on, and the end is a success."""
    plan = plan_to_msg(tracks())
    ros.publisher(Plan, "active_plan", latched=True).publish(plan)
    rig.tracker.progress.job_id, rig.tracker.progress.plan_id = "job", plan.id
    rig.start(autostart=False, retries=0, goal_timeout=60)
    goals = Goals(ros, DriveRoute)

    goal = goals.send(job_id="job")
    rig.goal(1)
    ros.wait_for(lambda: goal.feedback and goal.feedback[-1].estimated_time_remaining.sec > 100)
    goal.cancel()
    goal.ends("CANCELED")
    rig.stands("the goal was canceled")

    goal = goals.send()
    rig.goal(2)
    rig.server.end("abort", error_code=FollowPath.Result.FAILED_TO_MAKE_PROGRESS)
    goal.ends("HELD", "FAILED_TO_MAKE_PROGRESS")

    goal = goals.send()
    rig.goal(3)
    rig.tracker.progress.state = Progress.FINISHED
    goal.ends()
