"""The action `drive_route`, which the follower and the Nav2 bridge both offer."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

import field_route_planner.msg as msg

from ...action import DriveRoute
from ...errors import InputError
from ...execution.control.goal import DriveGoal, Ending
from ...execution.control.hold import HoldRule
from ...execution.status import Hold, Status
from ...execution.time_left import TimeLeft, Timetable, own_speeds
from .background import Background
from .convert import job_id_of, plan_from_msg
from .goal_server import GoalServer
from .qos import LATCHED
from .stamps import duration_of, node_time

FEEDBACK_SECONDS = 0.2  # of real time; a new reason to stand is sent at once


class DriveAction:
    """Connects a `DriveGoal` to its client. With no goal open, it only keeps the last messages.

    `decide` makes the driver act at once. The driver's decisions come back through `hear_driver`.
    """

    def __init__(
        self, node: Node, rule: HoldRule, start: Callable[[], None], decide: Callable[[], Any]
    ) -> None:
        self._node, self._rule, self._start, self._decide = node, rule, start, decide
        self._plans = PlansOfTheJob(node, rule)
        self._replan = node.create_client(Trigger, "replan")
        self._server = GoalServer(node, DriveRoute, "drive_route", self._on_goal, self._on_cancel)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(FEEDBACK_SECONDS, self._on_timer, clock=steady, autostart=False)
        self._goal: DriveGoal | None = None
        self._progress, self._heard_at = msg.Progress(), 0.0
        self._hold: Hold | None = None
        self._began_at = 0.0
        self._reason_sent: str | None = None
        self._is_closed = False

    def hear_tracker(self, heard_at: float, status: Status, progress: msg.Progress) -> None:
        self._progress, self._heard_at = progress, heard_at
        if self._goal:
            self._goal.hear_tracker(heard_at, status)

    def hear_driver(self, hold: Hold | None) -> None:
        self._hold = hold
        if self._goal:
            self._plans.time_left.hear(self._heard_at, hold)
            self._update(self._goal)

    def hear_pause(self) -> None:
        if self._goal:
            self._goal.end(time.monotonic(), Ending.PAUSED, "pause was called: send the goal again to go on")

    def close(self) -> None:
        self._is_closed = True
        if self._goal:
            self._shut_down(self._goal)
            self._server.flush()
        self._plans.close()

    def _shut_down(self, goal: DriveGoal) -> None:
        goal.end(time.monotonic(), Ending.SHUT_DOWN, f"{self._node.get_name()} has shut down: start it again")
        self._conclude(goal)
        self._decide()

    def _on_goal(self, request: DriveRoute.Goal) -> None:
        if self._goal:
            self._goal.end(time.monotonic(), Ending.PREEMPTED, "another goal has taken its place")
            self._conclude(self._goal)
        replan = self._ask_for_replan if request.approach else None
        self._goal = goal = DriveGoal(self._rule, self._start, request.job_id, replan)
        self._began_at, self._reason_sent = node_time(self._node), None
        if self._is_closed:
            self._shut_down(goal)
            return
        self._timer.reset()
        self._follow_plans(goal)
        if self._rule.status:
            goal.hear_tracker(self._heard_at, self._rule.status)
        self._decide()

    def _on_cancel(self) -> None:
        if self._goal:
            self._goal.end(time.monotonic(), Ending.CANCELED, "the goal was canceled: send it again to go on")
            self._decide()

    def _on_timer(self) -> None:
        if self._goal:
            self._follow_plans(self._goal)
            self._reason_sent = None
            self._update(self._goal)

    def _follow_plans(self, goal: DriveGoal) -> None:
        self._plans.prepare_timetable()
        if goal.is_for_another_job and self._plans.continues(goal.job_id):
            goal.job_id = self._progress.job_id

    def _ask_for_replan(self) -> bool:
        def answered(future: Any) -> None:
            if goal:
                goal.hear_replan(time.monotonic(), "" if future.result().success else future.result().message)

        goal = self._goal
        if is_ready := bool(self._replan.service_is_ready()):
            self._replan.call_async(Trigger.Request()).add_done_callback(answered)
        return is_ready

    def _update(self, goal: DriveGoal) -> None:
        now = time.monotonic()
        goal.update(now, self._hold, replanning=self._progress.replanning)
        reason = goal.why_it_stands(self._hold)
        if goal.is_over(now):
            self._conclude(goal)
        elif reason != self._reason_sent:
            self._reason_sent, left = reason, self._plans.time_left
            self._server.send_feedback(
                DriveRoute.Feedback(
                    progress=self._progress,
                    reason=reason,
                    distance_remaining=left.metres() or 0.0,
                    navigation_time=duration_of(node_time(self._node) - self._began_at),
                    estimated_time_remaining=duration_of(left.seconds() or 0.0),
                )
            )

    def _conclude(self, goal: DriveGoal) -> None:
        assert goal.verdict is not None
        self._goal = None
        self._timer.cancel()
        self._node.get_logger().info(f"drive_route: {goal.verdict.reason or 'the job is finished'}")
        self._server.end(
            DriveRoute.Result(
                error_code=getattr(DriveRoute.Result, goal.verdict.ending.name),
                error_msg=goal.verdict.reason,
                progress=self._progress,
                navigation_time=duration_of(node_time(self._node) - self._began_at),
            )
        )


class PlansOfTheJob:
    """What a goal needs to know of the plans. They are unpacked only for a goal, and beside the callbacks."""

    def __init__(self, node: Node, rule: HoldRule) -> None:
        self.time_left = TimeLeft(rule)
        self._rule = rule
        self._timing = Background(node)
        self._naming = Background(node, after=self._timing)
        self._active = self._planned = msg.Plan()
        self._timed: tuple[str, dict[str, float]] | None = None
        self._named = ("", "")  # a plan of the planner's, and the id of a job that begins with it
        node.create_subscription(msg.Plan, "active_plan", self._on_active_plan, LATCHED)
        node.create_subscription(msg.Plan, "plan", self._on_plan, LATCHED)

    def close(self) -> None:
        self._naming.cancel()
        self._timing.close()

    def prepare_timetable(self) -> None:
        message, speeds = self._active, own_speeds(self._rule.settings)

        def unpack(_: threading.Event) -> Timetable:
            if (plan := plan_from_msg(message)) is None:
                raise InputError("the plan is withdrawn")
            return Timetable(plan, message.id, speeds)

        def done(future: Future[Timetable]) -> None:
            if future.exception() is None:  # the driver itself reports a plan that cannot be read
                self.time_left.use(future.result())

        if message.steps and self._timed != (message.id, speeds):
            self._timed = (message.id, speeds)
            self._timing.start(unpack, done)

    def continues(self, job_id: str) -> bool:
        """Whether the tracker has taken the plan of that job for more of its own.

        It then keeps its id. That happens if the field has only gained or lost an obstacle. Ask again later
        if the answer is no, as it may not be known yet.
        """
        message, status = self._planned, self._rule.status

        def done(future: Future[str]) -> None:
            self._named = (message.id, "" if future.exception() else future.result())

        if not (status and status.plan_id == self._active.id and self._active.origin_id == message.id != ""):
            return False
        if self._named[0] != message.id and not self._naming.is_busy:
            self._naming.start(lambda _: job_id_of(message), done)
        return self._named == (message.id, job_id)

    def _on_active_plan(self, message: msg.Plan) -> None:
        self._active = message

    def _on_plan(self, message: msg.Plan) -> None:
        if message.steps and message.id == message.origin_id:
            self._planned = message
