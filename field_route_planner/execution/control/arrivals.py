"""Tells a source of positions that is late from one that has fallen silent."""

import math
from collections import deque

from ...settings.driving import FollowerSettings
from ..status import Hold, is_fresh

STALE = Hold("the position is stale: check its source and its clock")
REMEMBERED_POSITIONS = 30
MOST_JITTER_SECONDS = 0.2
SPARE_SECONDS = 0.05


class Arrivals:
    """A position is good for `odom_timeout` from when it came, unless it was over `max_latency` old by then.

    A message that repeats the last stamp is no news, and gains no time.
    """

    def __init__(self) -> None:
        self.stamp = -math.inf
        """Of the newest position."""
        self._came_at: float | None = None
        self._period = 0.0
        self._latencies: deque[float] = deque(maxlen=REMEMBERED_POSITIONS)

    @property
    def latency(self) -> float:
        """Of the last position, in seconds."""
        return self._latencies[-1] if self._latencies else 0.0

    def take(self, stamp: float) -> bool:
        """False for a position that a newer one has overtaken. Far older, the clock has been set back."""
        if stamp < self.stamp and is_fresh(stamp - self.stamp, 0.0):
            return False
        if stamp != self.stamp:
            self._period, self.stamp, self._came_at = stamp - self.stamp, stamp, None
        return True

    def hold(self, now: float, settings: FollowerSettings) -> Hold | None:
        """Call this as soon as a position has been taken, and regularly after that."""
        if self._came_at is None:
            self._came_at = max(now, self.stamp)
            self._latencies.append(self._came_at - self.stamp)
        timeout = settings.odom_timeout
        # Only a source that is both slow and uneven has gaps near the timeout while all is well.
        jitter = min(max(self._latencies) - min(self._latencies), MOST_JITTER_SECONDS)
        if self._period < timeout:
            timeout = max(timeout, self._period + jitter + min(jitter, SPARE_SECONDS))
        if not is_fresh(now - self._came_at, timeout):
            return STALE
        if not is_fresh(self.latency, limit := max(settings.max_latency, settings.odom_timeout)):
            return Hold(
                f"the position is stale when it comes, by over {limit:g} s: "
                "check its source and its clock, or raise max_latency"
            )
        return None
