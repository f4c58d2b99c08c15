"""Whether the position can be trusted: is it valid, fresh, exact enough, and free of jumps?"""

import math
from collections import deque
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from ...settings.driving import TrackerSettings
from ..outliers import Filtered, OutlierFilter, Sample
from ..status import BAD_POSITION, is_fresh, is_position

WAITING = "waiting for a position on odom or fix"
STALE = "the position is stale: check the source of odom or fix, and its clock"
RECOVERY_SECONDS = 1.0  # for which the stated error must be good again, so that the machine does not judder
WARNING_SECONDS = 10.0  # for which a jump or a run of outliers is shown
MANY_OUTLIERS = 3


class Quality(NamedTuple):
    """What a message says about its position."""

    age: float = 0.0
    """Seconds since its stamp."""
    error: float = 0.0
    """The stated standard deviation in metres. Zero where none is stated."""
    speed: float = 0.0
    """Over the ground in m/s, as the wheels or the receiver measure it."""


class PositionWatch:
    """Lets through the positions that can be used, and keeps the reason when there are none."""

    def __init__(self, settings: TrackerSettings) -> None:
        self.problem: str | None = WAITING
        self.seen_at = -math.inf
        self.period = 0.0
        """The usual seconds between positions."""
        self._settings = settings
        self._stamp = -math.inf
        self._filter = OutlierFilter()
        self._periods: deque[float] = deque(maxlen=5)
        self._inexact_at = self._jumped_at = -math.inf
        self._dropped_at: deque[float] = deque(maxlen=MANY_OUTLIERS)

    def take(
        self,
        now: float,
        pose: tuple[float, float, float | None],
        quality: Quality,
        is_replayed: Callable[[], bool] | None,
    ) -> Filtered | None:
        """None for a position that cannot be used.

        With no driver, the positions may be a replay, which has old stamps and strides of any length.
        `is_replayed` then tells whether this one looks like that.
        """
        if not is_position(*pose):
            self.lose(BAD_POSITION)
            return None
        if self.seen_at > -math.inf:
            self._periods.append(max(0.0, now - self.seen_at))
            self.period = median(self._periods)
        self.seen_at = now
        limit = self._settings.max_position_error
        if quality.error > limit:
            self._inexact_at = now
        if abs(now - self._inexact_at) < RECOVERY_SECONDS:
            self.lose(
                f"the position states an error of over {limit:g} m: wait for the receiver's corrections, "
                "or restart the tracker with a larger max_position_error"
            )
            return None
        if is_replayed is None and not is_fresh(quality.age, self._timeout):
            self.lose(STALE)
            return None
        self.problem, self._stamp = None, now - quality.age
        found = self._filter.take(Sample(now - quality.age, *pose), is_replayed or (lambda: False))
        if found.jump:
            self._jumped_at = now
        elif found.dropped and now not in self._dropped_at:
            self._dropped_at.append(now)
        return found

    def is_overtaken(self, stamp: float) -> bool:
        """Whether a newer position has come first. Far older, the clock has been set back."""
        return self.problem is None and is_fresh(stamp - self._stamp, -1e-4)

    def lose(self, reason: str) -> None:
        self.problem = reason
        self._filter.reset()

    def check_age(self, now: float) -> None:
        if self.problem is None and not is_fresh(now - self.seen_at, self._timeout):
            self.lose(STALE)

    def warning(self, now: float) -> str | None:
        """What the operator should know, though the machine may drive on."""
        if abs(now - self._jumped_at) < WARNING_SECONDS:
            return "the position has jumped: check the localisation"
        if len(self._dropped_at) == MANY_OUTLIERS and abs(now - self._dropped_at[0]) < WARNING_SECONDS:
            return "wild positions keep being dropped: check the localisation"
        return None

    @property
    def _timeout(self) -> float:
        return max(self._settings.odom_timeout, 3 * self.period)
