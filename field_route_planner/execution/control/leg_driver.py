"""Hands the tracker's legs to an autopilot such as Nav2. Time is passed in, in seconds."""

import math
from typing import NamedTuple

import numpy as np

from ...settings.driving import Nav2Settings
from ...values import Floats
from ..status import Hold, Severity, State, Status
from .hold import FINISHED, HoldRule

MOVED_ON_METRES = 5.0  # after which earlier failures are forgiven
THERE_METRES = 0.1  # before a stop, at which the machine is halted if the autopilot has not done so
ARRIVAL_SECONDS = 5.0  # that the tracker gets to answer a finished leg with the next
BLIND_METRES = 2.0  # that the machine may drive while the autopilot sees it stand
BLIND = "Nav2's position stands still while the machine moves: check the transform to base_link"
SHORT_OF_END = (
    "Nav2 ended the leg short of its end: "
    "set Nav2's xy_goal_tolerance below the tracker's stop_tolerance, then call start"
)


class NamedLeg(NamedTuple):
    """The leg that the tracker's last report is about."""

    stamp: int
    distance: float
    """Along the plan, at which it begins."""


class LegDriver:
    """Decides which leg the autopilot should drive, and what to do when it fails.

    A leg is known by its stamp. It and the report that names it come on two topics, in either order, and it
    is driven only once both are here. Whether the machine may move at all is up to `rule`.
    """

    def __init__(self, settings: Nav2Settings) -> None:
        self.settings = settings
        self.rule = HoldRule(settings)
        self._leg: int | None = None
        self._along: Floats = np.empty(0)
        self._named = NamedLeg(0, 0.0)
        self._agreed_at = -math.inf
        self._driving: int | None = None
        self._arrived: tuple[int, float] | None = None
        self._failed_at: list[float] = []
        self._setback: tuple[Hold, float] | None = None
        self._seen: tuple[tuple[str, float], float] | None = None

    def configure(self, settings: Nav2Settings) -> None:
        self.settings = self.rule.settings = settings

    # What the tracker and the operator say

    def hear_leg(self, stamp: int, points: Floats) -> None:
        """No points, or any that are not finite, mean that nothing may be driven."""
        usable = len(points) > 0 and np.isfinite(points).all()
        self._leg = stamp if usable else None
        if usable:
            self._along = np.r_[0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]

    def hear_tracker(self, time: float, status: Status, leg: NamedLeg) -> None:
        self._named = leg
        self.rule.hear_tracker(time, status)

    def start(self) -> None:
        self.rule.start()
        self._setback = self._arrived = self._seen = None
        self._failed_at.clear()

    # What the autopilot says

    def hear_feedback(self, to_goal: float) -> None:
        """Nav2 steers by the newest transform, however old. Only its metres to the goal show that."""
        if (status := self.rule.status) is None:
            return
        view = (status.plan_id, to_goal)
        if self._seen is None or self._seen[0] != view:
            self._seen = (view, status.distance)
        elif status.distance - self._seen[1] > BLIND_METRES:
            self.rule.pause(BLIND, Severity.FAULT)

    def arrived(self, leg: int, now: float) -> None:
        self._arrived = (leg, now)

    def refused(self, reason: str, now: float) -> None:
        """The autopilot is not ready. Nothing has moved, so it is asked again without limit."""
        self._setback = (Hold(reason), now)

    def failed(self, reason: str, now: float) -> None:
        """The autopilot gave up. It gets `retries` more tries at one spot."""
        here = self.rule.status.distance if self.rule.status else 0.0
        nearby = [there for there in self._failed_at if abs(here - there) <= MOVED_ON_METRES]
        self._failed_at = [*nearby, here]
        if len(self._failed_at) > self.settings.retries:
            self.rule.pause(reason, Severity.FAULT)
        else:
            self.refused(f"{reason}; trying again", now)

    # What follows

    def decide(self, now: float, hold: Hold | None = None) -> int | Hold:
        """The stamp of the leg to drive, or why to stand. `hold` is a reason of the caller's to stand."""
        status = self.rule.status
        if hold is None and status and status.state == State.FINISHED:
            hold = FINISHED
        verdict = self.rule.hold(now, hold) or self._waits(now) or self._choose(now)
        self._driving = None if isinstance(verdict, Hold) else verdict
        return verdict

    def first_pose(self) -> int:
        """The index of the leg's last pose behind the machine.

        Nav2 looks for the machine only near the start of a path, so a leg that is sent late is cut here.
        """
        driven = self.rule.status.distance - self._named.distance if self.rule.status else 0.0
        behind = int(np.searchsorted(self._along, driven, side="right")) - 1
        return max(0, min(behind, len(self._along) - 2))

    def _pulls_in(self) -> bool:
        """The tracker reports a stop up to a metre before it, and that metre may be work."""
        status = self.rule.status
        if status is None or not self._driving == self._named.stamp == self._leg:
            return False
        return status.distance_to_stop > THERE_METRES and not self._has_arrived()

    def _has_arrived(self) -> bool:
        return self._arrived is not None and self._arrived[0] == self._leg

    def _waits(self, now: float) -> Hold | None:
        if self._leg is None:
            return Hold("the tracker gives no leg to drive")
        refill = self.rule.refill
        if (
            refill.at_stop
            and not self._pulls_in()
            and (hold := refill.hold(now, self.settings.refill_seconds))
        ):
            return hold
        if self._setback and abs(now - self._setback[1]) < self.settings.retry_seconds:
            return self._setback[0]
        if self._arrived and self._has_arrived():
            if now - self._arrived[1] < ARRIVAL_SECONDS:
                return Hold("at the end of the leg", Severity.NORMAL)
            return Hold(SHORT_OF_END, Severity.FAULT)
        return None

    def _choose(self, now: float) -> int | Hold:
        """A leg counts once a report names it, since only that report says whether to wait first."""
        if self._leg is not None and self._named.stamp == self._leg:
            self._agreed_at = now
            return self._leg
        # The two topics arrive in either order, which is no reason to brake.
        is_over = self._arrived and self._arrived[0] == self._driving
        is_recent = abs(now - self._agreed_at) <= self.settings.tracker_timeout
        if self._driving is not None and not is_over and is_recent:
            return self._driving
        return Hold("waiting for the tracker's next leg", Severity.NORMAL)
