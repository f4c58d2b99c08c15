"""A request to drive a job to its end: when it starts the machine, and how it ends."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from ..status import ESTOP, Hold, Release, Severity, State, Status
from .hold import HoldRule

SETTLING_SECONDS = 1.0  # for which a state must last to be believed: a new plan may be on its way
STANDING_SECONDS = 0.5  # without moving, after which the machine is at rest
MOVED_METRES = 0.05
BRAKING_SECONDS = 5.0  # after which the result is given, even if the machine has not been seen at rest


class Ending(Enum):
    """Named as the error codes of the action are."""

    NONE = auto()
    EMERGENCY_STOP = auto()
    NO_TRACKER = auto()
    NO_PLAN = auto()
    WRONG_JOB = auto()
    NO_POSITION = auto()
    OFF_ROUTE = auto()
    HELD = auto()
    PAUSED = auto()
    PREEMPTED = auto()
    CANCELED = auto()
    SHUT_DOWN = auto()


class Verdict(NamedTuple):
    ending: Ending
    reason: str = ""
    is_lasting: bool = False
    """Whether there is no point in waiting for it to pass."""


class DriveGoal:
    """Calls `start` once the tracker has the job and the machine on its route, and then watches.

    A hold that ends by itself leaves the goal open. One that takes the operator's leave away ends it, since
    a goal is one call of `start` and no standing permission. A goal that does not succeed pauses the machine,
    so that nothing moves after its client has stopped watching.

    `now` is real time throughout, because plans and nodes come no faster on a fast simulated clock.
    """

    def __init__(
        self, rule: HoldRule, start: Callable[[], None], job_id: str, replan: Callable[[], bool] | None = None
    ) -> None:
        """`replan` asks for a way from where the machine stands. It gives false if it cannot ask yet."""
        self.job_id = job_id
        self.verdict: Verdict | None = None
        self._rule, self._start, self._replan = rule, start, replan
        self._is_started = self._is_start_owed = self._has_set_off = False
        self._has_asked = False
        self._known_event = rule.status.hold.number if rule.status and rule.status.hold else 0
        self._answer: str | None = None
        self._trouble: Verdict | None = None
        self._troubled_at = self._changed_at = self._ended_at = math.inf
        self._moved_to = self._moved_at = self._reported_at = math.nan

    @property
    def is_for_another_job(self) -> bool:
        status = self._rule.status
        return status is not None and bool(status.job_id) and self.job_id not in ("", status.job_id)

    def hear_tracker(self, time: float, status: Status) -> None:
        """Call this before the driver acts on the report, or `autostart` would set off on another job."""
        self._reported_at = time
        if not abs(status.distance - self._moved_to) <= MOVED_METRES:
            self._moved_to, self._moved_at = status.distance, time
        if self.is_for_another_job and not self.verdict:
            self._pause("the goal is for another job")

    def hear_replan(self, now: float, refusal: str) -> None:
        """The answer to `replan`. Whether a way is found shows later."""
        self._answer, self._changed_at = refusal or "the tracker's diagnostics say why", now

    def end(self, now: float, ending: Ending, reason: str = "") -> None:
        """The first ending counts."""
        if self.verdict is None:
            self.verdict, self._ended_at = Verdict(ending, reason), now
            if ending not in (Ending.NONE, Ending.PREEMPTED):
                self._pause("the goal was canceled" if ending == Ending.CANCELED else "the goal has failed")

    def is_over(self, now: float) -> bool:
        """Whether it has ended, and the machine is at rest with the implement off as far as can be seen."""
        status = self._rule.status
        if self.verdict is None:
            return False
        if status is None or not self._rule.hears_tracker or not status.state.is_located:
            return True
        stands = status.state == State.FINISHED or self._reported_at - self._moved_at >= STANDING_SECONDS
        return (stands and not status.implement_on) or now - self._ended_at >= BRAKING_SECONDS

    def update(self, now: float, hold: Hold | None, *, replanning: bool) -> None:
        """Call this after each decision of the driver, with its hold, and regularly without one."""
        if self.verdict:
            return
        if verdict := self._judge(hold) or self._wait(now, hold, replanning and self._rule.hears_tracker):
            self.end(now, verdict.ending, verdict.reason)

    def why_it_stands(self, hold: Hold | None) -> str:
        """The driver's `hold`, but never one that asks for the `start` that this goal gives."""
        if self._trouble and not self._is_started:
            return self._trouble.reason
        return hold.reason if hold and (self.verdict or hold.release != Release.START) else ""

    def _pause(self, cause: str) -> None:
        if not self._rule.lacks_leave:  # else a graver cause may be on show
            self._rule.pause(cause)

    @property
    def _is_astray(self) -> bool:
        status = self._rule.status
        return self._rule.is_astray or (status is not None and status.state == State.OFF_ROUTE)

    def _judge(self, hold: Hold | None) -> Verdict | None:
        """What ends the goal at once."""
        rule, status = self._rule, self._rule.status
        # Also before the start, or the goal would set the machine moving when the button is released.
        if rule.is_estopped:
            return Verdict(Ending.EMERGENCY_STOP, f"{ESTOP.cause}: clear it, then send the goal again")
        # Whoever sent the goal cannot have meant it as the answer to a fault that showed only afterwards.
        event = status.hold if status else None
        if event and event.release == Release.START and event.number not in (0, self._known_event):
            return Verdict(Ending.HELD, event.reason)
        if not self._is_started or status is None:
            return None
        self._has_set_off |= rule.has_leave
        if self.is_for_another_job:
            return self._wrong_job(status)
        if status.state == State.FINISHED:
            return Verdict(Ending.NONE) if hold else None
        shown = hold if hold and hold.release != Release.BY_ITSELF else rule.lacks_leave
        if self._is_astray:
            self._is_start_owed = True
            reason = shown.reason if shown else status.message
            return Verdict(Ending.OFF_ROUTE, reason) if self._has_set_off else None
        if rule.lacks_leave and shown and not self._is_start_owed:
            return Verdict(Ending.HELD, shown.reason)
        return None

    def _wait(self, now: float, hold: Hold | None, replanning: bool) -> Verdict | None:
        """Start the machine if it is ready. What keeps it from that ends the goal when it has lasted."""
        trouble = self._lack(hold)
        if trouble is None or trouble.ending in (Ending.OFF_ROUTE, Ending.HELD):
            self._start_if_due(replanning)
        if trouble and trouble.ending == Ending.OFF_ROUTE and self._replan and not self._has_asked:
            self._has_asked = self._replan()
        last, self._trouble = self._trouble, None if replanning else trouble
        if trouble is None or replanning:  # the tracker puts a limit on its own replans
            return None
        if last is None:
            self._troubled_at = now
        if last is None or (last.ending, last.is_lasting) != (trouble.ending, trouble.is_lasting):
            self._changed_at = now
        has_settled = trouble.is_lasting and now - self._changed_at >= SETTLING_SECONDS
        return trouble if has_settled or now - self._troubled_at >= self._rule.settings.goal_timeout else None

    def _start_if_due(self, replanning: bool) -> None:
        """A replan may end the tracker's hold, and until then a start would fail."""
        status = self._rule.status
        if status is None or not status.state.is_located or (replanning and status.hold):
            return
        # A start that only failed because the machine was off the route is made up for once there is a way.
        if not self._is_started or (self._is_start_owed and not self._is_astray):
            self.job_id, self._is_started, self._is_start_owed = status.job_id, True, False
            self._start()

    def _lack(self, hold: Hold | None) -> Verdict | None:
        status = self._rule.status
        if status is None or not self._rule.hears_tracker:
            return Verdict(
                Ending.NO_TRACKER, "the tracker is not heard: start tracker_node in this namespace"
            )
        if status.state == State.NO_PLAN:
            return Verdict(Ending.NO_PLAN, status.message)
        if self.is_for_another_job:
            return self._wrong_job(status)
        if status.state == State.FINISHED:
            return None if self._is_started else Verdict(Ending.NONE, is_lasting=True)
        if self._is_astray:
            return self._off_route(hold if hold and hold.is_stray else None, status)
        if status.state == State.NO_POSITION and not self._has_set_off:
            return Verdict(Ending.NO_POSITION, status.message)
        if hold and hold.release == Release.BY_ITSELF and hold.severity > Severity.NORMAL:
            is_fault = hold.severity == Severity.FAULT
            if is_fault or not (self._has_set_off or status.state == State.AT_STOP):
                return Verdict(Ending.HELD, hold.reason, is_fault)
        return None

    def _off_route(self, hold: Hold | None, status: Status) -> Verdict:
        reason = hold.reason if hold else status.message
        if self._replan is None:
            return Verdict(Ending.OFF_ROUTE, f"{reason}; or send the goal with approach", hold is not None)
        if self._answer is None:
            return Verdict(Ending.OFF_ROUTE, reason)
        return Verdict(Ending.OFF_ROUTE, f"{reason}; no way from here: {self._answer}", hold is not None)

    def _wrong_job(self, status: Status) -> Verdict:
        cause = f"the tracker has the job {status.job_id}, not {self.job_id[:40]}"
        return Verdict(Ending.WRONG_JOB, f"{cause}: plan the one that you want, and give its job_id")
