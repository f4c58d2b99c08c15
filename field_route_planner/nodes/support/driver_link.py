"""The topics, services and action that the follower and the Nav2 bridge have in common."""

from collections.abc import Callable

from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger

import field_route_planner.msg as msg

from ...execution.control.hold import HoldRule
from ...execution.status import DriverCommand, Hold, Release, Severity, State, Status
from .diagnostics import LEVELS, OK, WARN, Diagnostics
from .drive_action import DriveAction
from .qos import LATCHED, NEWEST, subscribe_estop
from .stamps import message_time, node_time

LAST_WORD = Duration(seconds=0.5)
_FROM_PROGRESS = [
    name for name in Status._fields if name not in ("state", "hold", "tank_short", "fold", "sections")
]


class DriverLink:
    """Connects a driver's `rule` to the tracker and the operator.

    `on_status` gets each report of the tracker, with its time and its message. `decide` makes the driver act
    at once, and gives its hold.
    """

    def __init__(
        self,
        node: Node,
        rule: HoldRule,
        on_status: Callable[[float, Status, msg.Progress], None],
        start: Callable[[], None],
        decide: Callable[[], Hold | None],
    ) -> None:
        self._node, self._rule = node, rule
        self._on_status, self._start, self._decide = on_status, start, decide
        self._diagnostics = Diagnostics(node)
        self._hold = msg.Hold()
        self._progress: msg.Progress | None = None
        self._heard_at = 0.0
        self._warned_seconds = -1.0
        self._clock_warning: str | None = None
        self._implement = node.create_publisher(Bool, "implement_on", 10)
        self._state = node.create_publisher(msg.FollowerState, "follower_state", 10)
        self._command = node.create_publisher(msg.DriverCommand, "driver_command", 10)
        subscribe_estop(node, self._on_estop)
        # Of two messages that wait, rclpy hands over the one of the earlier subscription first.
        node.create_subscription(msg.Hold, "hold", self._on_hold, LATCHED)
        node.create_subscription(msg.Progress, "progress", self._on_progress, NEWEST)
        node.create_service(Trigger, "start", self._on_start)
        node.create_service(Trigger, "pause", self._on_pause)
        node.create_service(Trigger, "refill_done", self._on_refill_done)
        self._action = DriveAction(node, rule, start, decide)

    def publish(
        self, header: Header, hold: Hold | None, command: DriverCommand, warning: str = "", **values: object
    ) -> None:
        """`warning` and `values` are the driver's own, for /diagnostics."""
        reason = hold.reason if hold else ""
        if hold:  # the tracker, which alone switches the implement on, may be the one that is dead
            self._implement.publish(Bool(data=False))
        self._command.publish(msg.DriverCommand(header=header, **command._asdict()))
        self._state.publish(msg.FollowerState(header=header, driving=not hold, reason=reason))
        self._warn_of_the_clock(is_driving=not hold)
        level, text = (LEVELS[hold.severity], reason) if hold else (OK, "driving")
        for warned in filter(None, (self._clock_warning, warning)):
            level, text = max(level, WARN), f"{text}; {warned}"
        self._diagnostics.report(level, text, **values)
        self._action.hear_driver(hold)

    def close(self) -> None:
        """End an open goal. Call it before the driver's last word, since other callbacks run meanwhile."""
        self._action.close()

    def flush(self) -> None:
        """Wait until the implement has been told to shut, before the node ends."""
        self._implement.wait_for_all_acked(LAST_WORD)

    def _warn_of_the_clock(self, *, is_driving: bool) -> None:
        """The planner has a parameter of the same name, so it is easily set here by mistake."""
        seconds = self._rule.settings.refill_seconds
        if seconds != self._warned_seconds:
            self._warned_seconds, self._clock_warning = seconds, None
            if seconds >= 0:
                self._clock_warning = (
                    f"refill_seconds is set, so the machine will leave each stop by the clock "
                    f"after {seconds:g} s, unless a gauge shows the tank short. "
                    "To set only the planner's estimate, "
                    "put it under /**/planner_node"
                )
        elif is_driving:
            self._clock_warning = None

    def _on_estop(self, pressed: bool) -> None:
        self._rule.hear_estop(pressed)
        if pressed:
            self._decide()

    def _on_hold(self, hold: msg.Hold) -> None:
        self._hold = hold
        if self._progress:
            self._pass_on(self._progress)
        if hold.reason:
            self._decide()

    def _on_progress(self, progress: msg.Progress) -> None:
        self._progress, self._heard_at = progress, message_time(progress.header.stamp, node_time(self._node))
        self._pass_on(progress)

    def _pass_on(self, progress: msg.Progress) -> None:
        said, hold = self._hold, None
        if said.reason:  # a value from a later release counts as the gravest that we know
            severity, release = min(said.severity, max(Severity)), min(said.release, max(Release))
            hold = Hold(said.reason, Severity(severity), Release(release), said.number)
        status = Status(
            state=State(progress.state) if progress.state <= max(State) else State.NO_PLAN,
            hold=hold,
            tank_short=said.tank_short,
            **{name: getattr(progress, name) for name in _FROM_PROGRESS},
        )
        self._on_status(self._heard_at, status, progress)
        self._action.hear_tracker(self._heard_at, status, progress)

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._start()
        reason = self._reason()
        if (waiting := self._rule.lacks_leave) and waiting.severity > Severity.NORMAL:
            return Trigger.Response(success=False, message=f"not started, since {reason}")
        return Trigger.Response(success=True, message=reason)

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._rule.pause()
        self._action.hear_pause()
        return Trigger.Response(success=True, message=self._reason())

    def _on_refill_done(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._rule.refill_done():
            return Trigger.Response(success=False, message="the machine is not at a stop")
        return Trigger.Response(success=True, message=self._reason())

    def _reason(self) -> str:
        hold = self._decide()
        return hold.reason if hold else "driving"
