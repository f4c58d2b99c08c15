"""Tracks the machine through the plan, replans on the way, and keeps the job on disk."""

from concurrent.futures import Future
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

import field_route_planner.msg as msg

from ..errors import FieldRouteError, InputError
from ..execution.drive import Drive
from ..execution.plan_index import PlanIndex
from ..execution.replans.worker import Worker
from ..execution.status import State, Status
from ..execution.storage.keeper import Keeper
from ..execution.tracking.tracker import TrackerSettings
from ..identity import job_id
from ..plan import Plan
from ..srv import NameDepot
from ..values import Pose
from .support.convert import plan_from_msg, plan_to_msg
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.parameters import Parameters, Setting
from .support.position import PositionInput
from .support.qos import LATCHED, NEWEST, subscribe_any
from .support.run import run
from .support.stamps import message_time
from .support.tracker_outputs import TrackerOutputs

HEARTBEAT = 0.1
# A replay may come faster than we can take it, and every pose of it tells where the machine went.
BACKLOG = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
Fixed = partial(Setting, read_only=True)
SETTINGS = {
    "state_file": Fixed(str, "", "File that lets the job go on after a restart; empty for none."),
    "record_file": Fixed(str, "", "The as-applied record, as GeoJSON; by default beside the state file."),
    "odom_timeout": Fixed(
        float, TrackerSettings.odom_timeout, "Seconds until a position is stale.", 0.05, 600
    ),
    "off_route_distance": Fixed(float, None, "Metres from the route that count as off it.", 0.05, 100),
    "stop_tolerance": Fixed(
        float, None, "Metres from a stop, cusp or the end that count as there.", 0.05, 20
    ),
    "leg_length": Fixed(float, 100.0, "Metres in a leg at most.", 5, 5000),
}


class TrackerNode(Node):
    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._diagnostics = Diagnostics(self)
        parameters = Parameters(self, SETTINGS)
        parameters.refuse_misspelt(["state_file", "record_file"])
        self._keeper: Keeper | None = None
        self._drive: Drive | None = None
        self._resumed = False
        self._no_plan: str | None = "waiting for a plan on `plan`"
        self._error: str | None = None
        self._refused: msg.Plan | None = None
        self._updated_at = 0.0
        self._status = Status(State.NO_PLAN, "")
        self._pose: Pose | None = None
        self._level: float | None = None
        self._follower: tuple[float, bool] | None = None
        self._worker = Worker()
        self._answer: Future[Plan] | None = None
        leg_length = SETTINGS["leg_length"].default
        try:
            values = parameters.all()
            files, leg_length = (
                (values.pop("state_file"), values.pop("record_file")),
                values.pop("leg_length"),
            )
            self._settings = TrackerSettings(**values)
            self._keeper = Keeper(*files, self._settings)
        except InputError as error:
            self._error = str(error)
        self._outputs = TrackerOutputs(self, leg_length)
        self._position = PositionInput(
            self, BACKLOG, self._on_position, self._on_lost, needs_orientation=False
        )
        subscribe_any(self, msg.Plan, "plan", self._on_plan)
        for qos in (LATCHED, NEWEST):  # a reading that comes twice does no harm
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(Float64, "tank_level", self._on_gauge, qos, event_callbacks=quiet)
        self.create_subscription(msg.FollowerState, "follower_state", self._on_follower, NEWEST)
        self.create_service(Trigger, "replan", self._on_replan)
        self.create_service(NameDepot, "close_depot", partial(self._on_depot, True))
        self.create_service(NameDepot, "open_depot", partial(self._on_depot, False))
        self._heartbeat = self.create_timer(1.1 * HEARTBEAT, self._on_heartbeat)
        self.create_timer(1.0, self._retry, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._retry()

    def destroy_node(self) -> None:
        self._outputs.publish(self._now(), Status(State.NO_PLAN, "the tracker has shut down"), None)
        self._worker.close()
        if self._keeper and self._drive:
            self._keeper.close(self._drive)
        super().destroy_node()

    @property
    def _active(self) -> Drive | None:
        return None if self._no_plan or self._error else self._drive

    def _retry(self) -> None:
        """A state file that could not be read may have been put right. Also speaks while /clock is silent."""
        if self._keeper and not self._resumed:
            try:
                self._drive, self._resumed, self._error = self._keeper.resume(), True, None
            except InputError as error:
                self._error = str(error)
        if self._refused and self._resumed:
            self._on_plan(self._refused)
        if not self._active:
            self._update()

    def _on_plan(self, message: msg.Plan) -> None:
        self._refused = message
        if self._keeper is None or not self._resumed:
            return
        if self._active and message.steps and message.origin_id == self._active.origin_id:
            self._refused = None  # our own revision, relayed by the planner, or a planner that has restarted
            return
        try:
            self._take(message, self._keeper)
            self._refused = self._error = None
        except InputError as error:
            self._error = str(error)
        if not self._active:
            self._outputs.withdraw(self._now(), self._error or message.withdrawn_reason)
        self._update()

    def _take(self, message: msg.Plan, keeper: Keeper) -> None:
        plan, drive = plan_from_msg(message), self._drive
        if plan is None:
            self._no_plan = f"the plan is withdrawn: {message.withdrawn_reason or 'wait for a new one'}"
            if drive:
                drive.tracker.lose_position("waiting for a position on odom or fix")
            return
        frame = self._outputs.frame = message.header.frame_id
        job = job_id(plan.job, plan.machine, plan.options, frame)
        if drive and drive.under_way and drive.job_id == job and drive.origin_id != message.origin_id:
            drive.carry_over(message.origin_id, plan.job.depots)
        elif drive is None or drive.origin_id != message.origin_id:
            fresh = Drive(PlanIndex(plan, message.id), self._settings, job, message.origin_id)
            drive = self._drive = keeper.change_job(drive, fresh)
            self._answer = None
            if self._level is not None:
                drive.tracker.read_gauge(self._now(), self._level)
            if self._follower:
                drive.tracker.hear_follower(*self._follower)
        self._position.set_frame(frame, plan.job.datum)
        self._no_plan = None
        # While a replan for new depots is due, the planner must not show the old route as its own.
        due = drive.trigger.depots != plan.job.depots or drive.trigger.wish
        self._outputs.announce(self._now(), drive, "" if due else drive.origin_id)
        self._worker.warm_up()

    def _on_position(self, stamp: Any, x: float, y: float, yaw: float | None) -> None:
        if drive := self._active:
            now = max(now := self._now(), message_time(stamp, now))
            self._pose = None if yaw is None else Pose(x, y, yaw)
            # A replay that gives positions only leaves the orientation at exactly east.
            drive.tracker.observe(now, x, y, yaw or None)
            self._heartbeat.reset()
            self._update(now)

    def _on_lost(self, reason: str) -> None:
        if drive := self._active:
            drive.tracker.lose_position(reason)
            self._update()

    def _on_gauge(self, level: Float64) -> None:
        self._level = level.data
        if self._drive:
            self._drive.tracker.read_gauge(self._now(), level.data)

    def _on_follower(self, state: msg.FollowerState) -> None:
        self._follower = (message_time(state.header.stamp, self._now()), state.driving)
        if self._drive:
            self._drive.tracker.hear_follower(*self._follower)

    def _on_replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not (drive := self._active) or self._status.state == State.NO_POSITION:
            return Trigger.Response(success=False, message=self._status.message)
        if drive.tracker.finished and not drive.tracker.has_rework:
            return Trigger.Response(success=False, message="the job is finished, and nothing is left to plan")
        drive.trigger.ask("replan was called")
        self._update()
        return Trigger.Response(success=True, message="replanning: progress and /diagnostics show the result")

    def _on_depot(self, closed: bool, request: NameDepot.Request, _: Any) -> NameDepot.Response:
        if not (drive := self._active):
            return NameDepot.Response(success=False, message=self._status.message)
        try:
            drive.trigger.set_closed(request.name, closed)
        except InputError as error:
            return NameDepot.Response(success=False, message=str(error))
        self._update()
        return NameDepot.Response(success=True, message=f"{request.name} is {'closed' if closed else 'open'}")

    def _on_heartbeat(self) -> None:
        if abs(self._now() - self._updated_at) >= HEARTBEAT / 2:
            self._update()

    def _update(self, now: float | None = None) -> None:
        now = self._updated_at = self._now() if now is None else now
        if (drive := self._active) and self._keeper:
            self._replan(now, drive)
            self._status = drive.tracker.status(now)
            self._keeper.keep(now, drive)
        else:
            self._status = Status(State.NO_PLAN, self._error or self._no_plan or "")
        self._outputs.publish(now, self._status, drive)
        self._report(drive)

    def _replan(self, now: float, drive: Drive) -> None:
        if self._answer and self._answer.done():
            answer, self._answer = self._answer, None
            try:
                plan = answer.result()
                if drive.adopt(PlanIndex(plan, plan_to_msg(plan).id)):
                    self._outputs.announce(now, drive, drive.origin_id)
            except FieldRouteError as error:
                drive.trigger.fail(now, str(error))
        if request := drive.trigger.poll(now, self._status.state, self._pose):
            self.get_logger().info(f"replanning: {request.reason}")
            self._answer = self._worker.submit(request)

    def _report(self, drive: Drive | None) -> None:
        status = self._status
        error = self._error or (self._keeper and self._keeper.error) or (drive and drive.trigger.failure)
        if error:
            level, message = ERROR, error
        elif drive and drive.tracker.gauge_problem and status.state.is_located:
            level, message = WARN, drive.tracker.gauge_problem
        elif status.state in (State.WORKING, State.TRAVELLING):
            level, message = OK, "under way"  # one line in the log, not two for each track
        elif status.state == State.AT_STOP:
            level, message = OK, f"at the stop for {status.depot}"
        else:
            done = status.state == State.FINISHED and drive and not drive.tracker.has_rework
            level, message = OK if done else WARN, status.message
        self._diagnostics.report(
            level,
            message,
            fraction=round(status.fraction, 4),
            tank_remaining=round(status.tank_remaining, 4),
            cross_track_error=round(status.cross_track_error, 3),
            area_missed=round(status.area_missed, 1),
        )

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def main() -> int:
    return run(TrackerNode)
