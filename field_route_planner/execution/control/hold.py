"""The one rule for standing, which the follower and the Nav2 bridge share."""

import math
from typing import NamedTuple

from ...settings.driving import DriverSettings
from ..status import ESTOP, DriverCommand, Hold, Release, Severity, State, Status, is_fresh
from .refill import Refill

NOT_STARTED = Hold("waiting for start", Severity.NORMAL, Release.START)
FINISHED = Hold("finished", Severity.NORMAL, Release.AUTOSTART)
_NO_TRACKER = Hold("waiting for the tracker")
_SILENT = Hold("the tracker is silent: start tracker_node again", Severity.FAULT)
_ANSWERED = Hold("started, and waiting for the tracker to end its hold", Severity.NORMAL)
_NEW_JOB = Hold("the job has changed", Severity.NORMAL, Release.AUTOSTART)
_MOVED = Hold("the machine was moved while it stood", Severity.WARNING, Release.AUTOSTART)
_CUT_SHORT = Hold("the position has left the stop during the refill", Severity.WARNING, Release.START)

# A machine that is told to stand rolls on by at most this slack, plus its reaction, plus its way to brake.
SLACK_METRES = 2.0
REACTION_SECONDS = 1.5
WEAKEST_BRAKING = 1.0  # m/s2


class _Rest(NamedTuple):
    """How far along its plan the machine can have come since it was last told to move."""

    plan_id: str
    furthest: float


class HoldRule:
    """Keeps the operator's leave to drive, and says what holds the machine.

    `start` gives the leave. A hold that does not end by itself takes it away, for as long as its cause
    is there, whether the machine moves or not. So a `start` that is called too early is not kept for later.
    """

    def __init__(self, settings: DriverSettings) -> None:
        self.settings = settings
        self.status: Status | None = None
        """What the tracker last said."""
        self.refill = Refill()
        self.hears_tracker = self.has_leave = False
        """As `hold` last found. `has_leave` is that the operator has given it, and no fault is seen."""
        self._waiting = None if settings.autostart else NOT_STARTED
        self._heard_at = -math.inf
        self._estop = False
        self._job_id = ""
        self._answered = 0
        self._speed = 0.0
        self._stray: Hold | None = None
        self._rest: _Rest | None = None

    @property
    def lacks_leave(self) -> Hold | None:
        """Why `start` must be called before the machine drives, if it must."""
        return self._waiting

    @property
    def is_estopped(self) -> bool:
        return self._estop or (self.hears_tracker and self._trackers_hold() == ESTOP)

    @property
    def is_astray(self) -> bool:
        """Whether the machine was last seen where the plan cannot be driven from."""
        return self._stray is not None

    # What the tracker and the operator say

    def hear_tracker(self, time: float, status: Status) -> None:
        self.status, self._heard_at = status, time
        if status.job_id and self._job_id not in ("", status.job_id):  # `start` was meant for the last job
            self._withdraw_leave(_NEW_JOB)
            self._stray = None
        self._job_id = status.job_id or self._job_id
        self.refill.hear(status)
        if self.refill.is_cut_short:  # the hose may still be on, and only a person can tell
            self._withdraw_leave(_CUT_SHORT)
        self._withdraw_leave(self._trackers_hold())
        rest = self._rest
        if rest and not self._speed and status.plan_id == rest.plan_id and status.distance > rest.furthest:
            self._rest = None
            self._withdraw_leave(_MOVED)

    def hear_estop(self, pressed: bool) -> None:
        self._estop = pressed
        self._withdraw_leave(ESTOP if pressed else None)

    def start(self) -> None:
        """Call `hold` next, which takes the leave away again if its cause is still there."""
        self._waiting = self._rest = None
        if self.status and self.status.hold and self.status.hold.number and not self._estop:
            self._answered = self.status.hold.number

    def pause(self, cause: str = "", severity: Severity = Severity.NORMAL) -> None:
        if cause:
            self._waiting = Hold(f"{cause}; call start to go on", severity, Release.START)
        else:
            self._waiting = NOT_STARTED._replace(reason="paused, and waiting for start")

    def refill_done(self) -> bool:
        """False if the machine is at no stop: the word is not kept for the next one."""
        at_stop = self.status is not None and self.status.state == State.AT_STOP
        self.refill.is_over |= at_stop
        return at_stop

    # What follows

    def hold(self, now: float, own: Hold | None = None) -> Hold | None:
        """The hold that the operator should deal with first. `own` is what the driver has found itself."""
        trackers = self._trackers_hold()
        if self.status is None:
            trackers = _NO_TRACKER
        elif not is_fresh(now - self._heard_at, self.settings.tracker_timeout):
            trackers = _SILENT
        self.hears_tracker = trackers not in (_NO_TRACKER, _SILENT)
        is_blind = own is not None and own.release == Release.BY_ITSELF
        found = [hold for hold in ((own, trackers) if is_blind else (trackers, own)) if hold]
        if self._estop:
            found.insert(0, ESTOP)
        # While nothing can be seen, a machine that was last seen astray still counts as astray.
        stray = next((hold for hold in found if hold.is_stray), None)
        if stray or not any(hold.release == Release.BY_ITSELF for hold in found):
            self._stray = stray
        for hold in (*found, self._stray):
            self._withdraw_leave(hold)
        self.has_leave = not self._waiting and all(hold.severity == Severity.NORMAL for hold in found)
        return found[0] if found else self._waiting

    def commanded(self, speed: float, *, strayed: bool = False) -> DriverCommand:
        """Note the speed that the driver now asks for. The answer is for the tracker."""
        self._speed = speed = abs(speed)
        if speed and self.status:
            rolled = SLACK_METRES + speed * REACTION_SECONDS + speed**2 / (2 * WEAKEST_BRAKING)
            self._rest = _Rest(self.status.plan_id, self.status.distance + rolled)
        return DriverCommand(speed, strayed, self._answered, self.has_leave)

    def _trackers_hold(self) -> Hold | None:
        if (status := self.status) is None:
            return None
        if status.hold:
            return _ANSWERED if 0 < status.hold.number == self._answered else status.hold
        # `hold` comes on a topic of its own, so the state alone must be enough to stand.
        if status.state == State.OFF_ROUTE:
            return Hold(status.message or "off the route", release=Release.AUTOSTART)
        return None if status.state.is_located else Hold(f"the tracker says: {status.message}")

    def _withdraw_leave(self, hold: Hold | None) -> None:
        if hold is None or hold.release == Release.BY_ITSELF:
            return
        if hold.release == Release.AUTOSTART and self.settings.autostart:
            return
        # The gravest cause stays on show, so that the operator learns of it after it has passed.
        if self._waiting is None or hold.severity > self._waiting.severity:
            cause = "the emergency stop was pressed" if hold.reason == ESTOP.reason else hold.cause
            self._waiting = Hold(f"waiting for start ({cause})", hold.severity, Release.START)
