"""The rules for handing the tracker's legs to an autopilot. Time is passed in, in seconds."""

import math
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

import numpy as np

from ...values import Floats

MOVED_ON = 5.0  # metres after which a stop is another stop, and earlier failures are forgiven
THERE = 0.1  # metres before a stop at which the machine is halted, if the autopilot has not done so
ARRIVAL_PATIENCE = 5.0  # seconds that the tracker gets to answer a finished leg with the next


class Situation(Enum):
    """The tracker's states, as far as they differ here."""

    BLOCKED = auto()
    OFF_ROUTE = auto()
    UNDER_WAY = auto()
    AT_STOP = auto()
    FINISHED = auto()


class Severity(IntEnum):
    NORMAL = 0
    WARNING = 1
    FAULT = 2


@dataclass(frozen=True, kw_only=True)
class Report:
    """What the tracker last said."""

    situation: Situation
    leg: int
    """The stamp of the leg that this report is about."""
    message: str = ""
    job: str = ""
    plan: str = ""
    distance: float = 0.0
    leg_distance: float = 0.0
    distance_to_stop: float = 0.0
    tank_full: bool = False


@dataclass(frozen=True)
class Verdict:
    leg: int | None
    """The stamp of the leg to drive, or None to stand."""
    reason: str
    severity: Severity = Severity.NORMAL


@dataclass(kw_only=True)
class Rules:
    autostart: bool = False
    tracker_timeout: float = 0.4
    retries: int = 3
    retry_seconds: float = 2.0
    refill_seconds: float | None = None


class LegDriver:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._halt = None if rules.autostart else Verdict(None, "waiting for start")
        self._leg: int | None = None
        self._along: Floats = np.empty(0)
        self._report: Report | None = None
        self._job = ""
        self._heard = self._agreed = -math.inf
        self._driving: int | None = None
        self._stop: tuple[Report, float] | None = None
        self._refilled = False
        self._arrived: tuple[int, float] | None = None
        self._failures: list[Report] = []
        self._setback: tuple[Verdict, float] | None = None

    # What the tracker says

    def hear_leg(self, stamp: int, points: Floats) -> None:
        """No points, or any that are not finite, mean that nothing may be driven."""
        usable = len(points) > 0 and np.isfinite(points).all()
        self._leg = stamp if usable else None
        if usable:
            self._along = np.r_[0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]

    def hear_report(self, report: Report, now: float) -> None:
        self._report, self._heard = report, now
        another_job = bool(report.job) and self._job not in ("", report.job)
        self._job = report.job or self._job
        if not (self._halt or self.rules.autostart):
            if report.situation == Situation.OFF_ROUTE:
                # Someone may drive it back by hand, so it does not set off again unasked.
                self.pause(report.message or "off the route", Severity.FAULT)
            elif another_job:  # `start` was meant for the last one
                self.pause("the job has changed")
            elif report.situation == Situation.FINISHED:
                self._halt = Verdict(None, "finished; call start for the next job")
        left = self._stop and report.plan == self._stop[0].plan and _apart(report, self._stop[0])
        if left or another_job or report.situation in (Situation.UNDER_WAY, Situation.FINISHED):
            self._stop, self._refilled = None, False
        if report.situation == Situation.AT_STOP:
            if self._stop is None or self._pulls_in():
                self._stop = (report, now)
            # Remembered, since a gauge sloshes as the machine pulls away.
            self._refilled |= report.tank_full

    # What the operator says

    def start(self) -> None:
        self._halt = self._setback = self._arrived = None
        self._failures.clear()

    def pause(self, reason: str = "paused", severity: Severity = Severity.NORMAL) -> None:
        self._halt = Verdict(None, f"{reason}; call start to go on", severity)

    def refill_done(self) -> bool:
        """False away from a stop, where it must not count for the next one."""
        self._refilled = self._stop is not None
        return self._refilled

    # What the autopilot says

    def arrived(self, leg: int, now: float) -> None:
        self._arrived = (leg, now)

    def refused(self, reason: str, now: float) -> None:
        """The autopilot is not ready. Nothing has moved, so it is asked again without limit."""
        self._setback = (Verdict(None, reason, Severity.WARNING), now)

    def failed(self, reason: str, now: float) -> None:
        """The autopilot gave up. It gets `retries` more tries at one spot."""
        if (here := self._report) is not None:
            self._failures = [there for there in self._failures if not _apart(here, there)] + [here]
        if len(self._failures) > self.rules.retries:
            self.pause(reason, Severity.FAULT)
        else:
            self.refused(f"{reason}; trying again", now)

    # What follows

    def decide(self, now: float) -> Verdict:
        verdict = self._halt or self._tracker_objects(now) or self._waits(now) or self._choose(now)
        self._driving = verdict.leg
        return verdict

    def first_pose(self) -> int:
        """The index of the leg's last pose behind the machine.

        Nav2 looks for the machine only near the start of a path, so a leg that is sent late is cut here.
        """
        driven = self._report.distance - self._report.leg_distance if self._report else 0.0
        behind = int(np.searchsorted(self._along, driven, side="right")) - 1
        return max(0, min(behind, len(self._along) - 2))

    def _tracker_objects(self, now: float) -> Verdict | None:
        if self._report is None:
            return Verdict(None, "waiting for the tracker's progress", Severity.WARNING)
        if abs(now - self._heard) > self.rules.tracker_timeout:  # a clock can also be set back
            return Verdict(None, "the tracker is silent: check that tracker_node runs", Severity.FAULT)
        if self._report.situation == Situation.FINISHED:
            return Verdict(None, "finished")
        if self._report.situation in (Situation.BLOCKED, Situation.OFF_ROUTE):
            return Verdict(None, self._report.message or "the tracker allows no driving", Severity.WARNING)
        if self._leg is None:
            return Verdict(None, "the tracker gives no leg to drive", Severity.WARNING)
        return None

    def _pulls_in(self) -> bool:
        """The tracker reports a stop up to a metre before it, and that metre may be work."""
        report = self._report
        if report is None or not self._driving == report.leg == self._leg:
            return False
        return report.distance_to_stop > THERE and not (self._arrived and self._arrived[0] == self._leg)

    def _waits(self, now: float) -> Verdict | None:
        if self._stop and not self._refilled and not self._pulls_in():
            seconds = self.rules.refill_seconds
            if seconds is None or now - self._stop[1] < seconds:
                return Verdict(None, "refilling: waiting for a full gauge, refill_done or refill_seconds")
        if self._setback and abs(now - self._setback[1]) < self.rules.retry_seconds:
            return self._setback[0]
        if self._arrived and self._arrived[0] == self._leg:
            if now - self._arrived[1] < ARRIVAL_PATIENCE:
                return Verdict(None, "at the end of the leg")
            remedy = "set Nav2's xy_goal_tolerance below the tracker's stop_tolerance, then call start"
            return Verdict(None, f"Nav2 ended the leg short of its end: {remedy}", Severity.FAULT)
        return None

    def _choose(self, now: float) -> Verdict:
        """A leg counts once a report names it, since only that report says whether to wait first."""
        if self._report and self._report.leg == self._leg:
            self._agreed = now
            return Verdict(self._leg, "driving")
        # The two topics arrive in either order, which is no reason to brake.
        over = self._arrived and self._arrived[0] == self._driving
        if self._driving is not None and not over and abs(now - self._agreed) <= self.rules.tracker_timeout:
            return Verdict(self._driving, "driving")
        return Verdict(None, "waiting for the tracker's next leg")


def _apart(one: Report, other: Report) -> bool:
    return abs(one.distance - other.distance) > MOVED_ON
