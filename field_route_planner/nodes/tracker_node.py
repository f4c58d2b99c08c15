"""Tracks the machine through the plan, holds it in doubt, replans on the way, and keeps the job on disk."""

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
from ..execution.replans.trigger import SLOW_SECONDS
from ..execution.replans.worker import Worker
from ..execution.status import DriverCommand, State, Status
from ..execution.storage.keeper import Keeper
from ..execution.tracking.driver import DriverWatch
from ..execution.tracking.latch import Latch
from ..execution.tracking.position import STALE, WAITING, Quality
from ..settings.declaration import settings_of
from ..settings.driving import TrackerNodeSettings, TrackerSettings
from ..srv import NameDepot
from .support.convert import plan_to_msg
from .support.diagnostics import ERROR, LEVELS, OK, WARN, Diagnostics
from .support.obstacle_link import ObstacleLink
from .support.parameters import Parameters
from .support.plan_intake import PlanIntake
from .support.position import PositionInput, Reading
from .support.qos import LATCHED, NEWEST, subscribe_any, subscribe_estop
from .support.run import run
from .support.stamps import message_time, node_time
from .support.stock_link import StockLink
from .support.tracker_outputs import TrackerOutputs
from .support.tracker_start import TrackerStart

HEARTBEAT_SECONDS = 0.1
# A replay may come faster than we can take it, and every pose of it tells where the machine went.
BACKLOG = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
BACKLOG_SECONDS = 0.04  # between answers while the positions are stale
SETTINGS = settings_of(TrackerNodeSettings, TrackerSettings)


class TrackerNode(Node):
    """Feeds the topics to the present job's tracker, and publishes its answer after each position.

    What is known of the driver, the gauge and the emergency stop belongs to the machine, and not to a job.
    So it is kept here, and handed to each job's tracker.
    """

    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._diagnostics = Diagnostics(self)
        parameters = Parameters(self, SETTINGS)
        parameters.refuse_misspelt(
            [
                "state_file",
                "record_file",
                "max_position_error",
                "valve_delay",
                "antenna_ahead",
                "antenna_left",
            ]
        )
        own, settings = parameters.read(TrackerNodeSettings), parameters.read(TrackerSettings)
        self._bad_setting = parameters.fault
        try:
            self._keeper = Keeper(own.state_file, own.record_file, settings)
        except InputError as error:
            self._keeper, self._bad_setting = Keeper("", "", settings), str(error)
        self._intake = PlanIntake(self._keeper, settings)
        self._drive: Drive | None = None
        self._driver, self._latch = DriverWatch(), Latch()
        self._level: float | None = None
        self._updated_at = 0.0
        self._status = Status(State.NO_PLAN, "")
        self._worker = Worker(own.replan_timeout)
        self._outputs = TrackerOutputs(self, own.leg_length)

        subscribe_estop(self, self._on_estop)
        self._position = PositionInput(
            self, BACKLOG, self._on_position, self._on_lost, own, needs_orientation=False
        )
        subscribe_any(self, msg.Plan, "plan", self._on_plan)
        for qos in (LATCHED, NEWEST):  # a reading that comes twice does no harm
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(Float64, "tank_level", self._on_gauge, qos, event_callbacks=quiet)
        self.create_subscription(Float64, "hitch_angle", self._on_hitch, NEWEST)
        self.create_subscription(msg.DriverCommand, "driver_command", self._on_command, NEWEST)
        self.create_subscription(msg.FollowerState, "follower_state", self._on_driver, NEWEST)
        self.create_service(Trigger, "replan", self._on_replan)
        self.create_service(NameDepot, "close_depot", partial(self._on_depot, True))
        self.create_service(NameDepot, "open_depot", partial(self._on_depot, False))
        self._stocks = StockLink(self, lambda: self._intake.active or self._status.message, self._update)
        self._obstacles = ObstacleLink(self, self._intake, self._latch, self._update)
        self._start = TrackerStart(self, self._latch, self._update)
        self._heartbeat = self.create_timer(1.1 * HEARTBEAT_SECONDS, self._on_heartbeat)
        self.create_timer(1.0, self._each_real_second, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._each_real_second()

    def destroy_node(self) -> None:
        self._outputs.publish(node_time(self), Status(State.NO_PLAN, "the tracker has shut down"), None)
        self._worker.close()
        if self._intake.drive:
            self._keeper.close(self._intake.drive)
        super().destroy_node()

    def _each_real_second(self) -> None:
        """This also runs while /clock is silent."""
        if not self._bad_setting and self._intake.retry():
            self._follow_intake()
        self._start.keep_offered()
        if not (drive := self._intake.active) or drive.trigger.pending:
            self._update()

    def _on_plan(self, message: msg.Plan) -> None:
        if self._intake.offer(message):
            self._follow_intake()

    def _follow_intake(self) -> None:
        intake, now = self._intake, node_time(self)
        if (drive := intake.drive) and drive is not self._drive:
            self._drive = drive
            self._worker.cancel()
            drive.tracker.driver, drive.tracker.latch = self._driver, self._latch
            if self._level is not None:
                drive.tracker.read_gauge(now, self._level)
        if drive and intake.active and (plan := intake.plan):
            self._outputs.frame = intake.frame
            self._position.set_frame(intake.frame, plan.job.datum)
            # While a replan for new depots is due, the planner must not show the old route as its own.
            is_due = drive.trigger.depots != plan.job.depots or drive.trigger.wish
            self._outputs.announce(now, drive, "" if is_due else drive.origin_id)
            self._worker.warm_up()
        else:
            if drive:
                drive.tracker.lose_position(WAITING)
            self._outputs.withdraw(now, intake.error or intake.absence)
        self._update()

    def _on_position(self, reading: Reading) -> None:
        if drive := self._intake.active:
            time = message_time(reading.stamp, now := node_time(self))
            now = max(now, time)
            quality = Quality(now - time, reading.error, reading.speed)
            drive.tracker.observe(now, reading.x, reading.y, reading.yaw, quality, reading.mounting)
            # To answer each of a backlog of stale positions would keep the tracker behind for good.
            is_told = self._status.message == STALE and abs(now - self._updated_at) < BACKLOG_SECONDS
            if is_told and drive.tracker.position.problem == STALE:
                return
            self._heartbeat.reset()
            self._update(now)

    def _on_lost(self, reason: str) -> None:
        if drive := self._intake.active:
            drive.tracker.lose_position(reason)
            self._update()

    def _on_gauge(self, level: Float64) -> None:
        self._level = level.data
        if self._drive:
            self._drive.tracker.read_gauge(node_time(self), level.data)

    def _on_hitch(self, angle: Float64) -> None:
        if self._drive:
            self._drive.tracker.rig.trailer.measure(node_time(self), angle.data)

    def _on_estop(self, pressed: bool) -> None:
        if pressed != self._latch.estop:
            self._latch.hear_estop(node_time(self), pressed)
            self._update()

    def _on_driver(self, state: msg.FollowerState) -> None:
        self._driver.hear_state(message_time(state.header.stamp, node_time(self)), state.driving)

    def _on_command(self, command: msg.DriverCommand) -> None:
        time = message_time(command.header.stamp, node_time(self))
        self._driver.hear_command(
            time, DriverCommand(**{name: getattr(command, name) for name in DriverCommand._fields})
        )
        if self._latch.answer(command.answered):
            self._update()

    def _on_replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not (drive := self._intake.active) or self._status.state == State.NO_POSITION:
            return Trigger.Response(success=False, message=self._status.message)
        if drive.tracker.finished and not drive.tracker.has_rework:
            return Trigger.Response(success=False, message="the job is finished, and nothing is left to plan")
        if hindrance := drive.tracker.why_no_replan(node_time(self)):
            return Trigger.Response(success=False, message=f"{hindrance}, then call replan again")
        drive.trigger.ask("replan was called")
        self._update()
        return Trigger.Response(success=True, message="replanning: progress and /diagnostics show the result")

    def _on_depot(self, closed: bool, request: NameDepot.Request, _: Any) -> NameDepot.Response:
        if not (drive := self._intake.active):
            return NameDepot.Response(success=False, message=self._status.message)
        try:
            drive.trigger.set_closed(request.name, closed)
        except InputError as error:
            return NameDepot.Response(success=False, message=str(error))
        self._update()
        return NameDepot.Response(success=True, message=f"{request.name} is {'closed' if closed else 'open'}")

    def _on_heartbeat(self) -> None:
        if abs(node_time(self) - self._updated_at) >= HEARTBEAT_SECONDS / 2:
            self._update()

    def _update(self, now: float | None = None) -> None:
        now = self._updated_at = node_time(self) if now is None else now
        if drive := self._intake.active:
            self._obstacles.keep_up(now)
            self._replan(now, drive)
            self._status = drive.tracker.status(now)._replace(job_id=drive.job_id)
            self._keeper.keep(now, drive)
        else:
            why = self._bad_setting or self._intake.error or self._intake.absence
            self._status = Status(State.NO_PLAN, why, hold=self._latch.hold(now))
        self._outputs.publish(now, self._status, drive)
        self._stocks.publish(now, drive)
        status = self._status
        self._diagnostics.report(
            *self._health(now, drive),
            fraction=round(status.fraction, 4),
            tank_remaining=round(status.tank_remaining, 4),
            cross_track_error=round(status.cross_track_error, 3),
            area_missed=round(status.area_missed, 1),
        )

    def _replan(self, now: float, drive: Drive) -> None:
        try:
            if (plan := self._worker.answer()) and drive.adopt(PlanIndex(plan, plan_to_msg(plan).id)):
                self._outputs.announce(now, drive, drive.origin_id)
        except FieldRouteError as error:
            drive.trigger.fail(now, str(error))
        if request := drive.trigger.poll(now):
            self.get_logger().info(f"replanning: {request.reason}")
            self._worker.submit(request)

    def _health(self, now: float, drive: Drive | None) -> tuple[bytes, str]:
        """Every trouble that there is, so that one cannot hide another."""
        status = self._status
        errors = (self._bad_setting, self._intake.error, self._keeper.error, drive and drive.trigger.failure)
        troubles = [(ERROR, error) for error in errors if error]
        if status.hold:
            troubles.append((LEVELS[status.hold.severity], status.hold.reason))
        if drive and status.state.is_located:
            warnings = (
                drive.tracker.warning(now),
                self._position.warning,
                self._outputs.sections_warning(drive),
            )
            troubles += [(WARN, text) for text in warnings if text]
        if drive and drive.trigger.is_overdue(now):
            troubles.append((WARN, f"a replan has been under way for over {SLOW_SECONDS:g} s"))
        if troubles:
            return max(level for level, _ in troubles), "; ".join(text for _, text in troubles)
        if status.state in (State.WORKING, State.TRAVELLING):
            return OK, "under way"  # one line in the log, not two for each track
        if status.state == State.AT_STOP:
            return OK, f"at the stop for {status.depot}{drive.tracker.supply.advice if drive else ''}"
        is_done = status.state == State.FINISHED and drive and not drive.tracker.has_rework
        return OK if is_done else WARN, status.message


def main() -> int:
    return run(TrackerNode)
