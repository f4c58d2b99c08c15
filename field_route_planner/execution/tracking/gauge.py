"""Which readings of the tank's gauge to believe."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class GaugeLimits:
    """Shares are of the tank's capacity."""

    range_share: float = 0.25
    """By which a sound gauge may read over full or under empty. Beyond that, it is in another unit."""
    jump_share: float = 0.05
    """A reading that differs this much from the last, and from the expected level, needs confirming."""
    confirm_seconds: tuple[float, float] = (0.25, 30.0)
    """The shortest and longest wait for that. Between them, it is two and a half of the gauge's periods."""
    smoothing_seconds: float = 2.0
    leak_share: float = 0.10
    """A change this sudden says nothing about the rate."""
    rate_share: float = 0.10
    """What must have been applied before the rate counts as measured."""
    fall_share: float = 0.01
    """The least fall that shows the gauge to be alive."""
    fall_of_use: float = 0.2
    """It must also be this share of what was applied meanwhile."""
    stuck_share: tuple[float, float] = (0.10, 0.30)
    """Applied with no such fall, until the gauge is stuck: for one that has shown fine steps, and for any."""
    stuck_at_stop_share: float = 0.02
    """The same on arriving at a stop, where a stuck gauge would end the refill before it began."""
    unfilled_stops: int = 2
    """Left in a row with the gauge unmoved, until it is stuck. At one, the depot may have been dry."""
    rise_share: float = 0.15
    """More than slosh. The level cannot rise so much while the machine drives."""
    full_share: float = 0.97
    """From here up, the tank is full once the level has stopped rising for `steady_seconds`."""
    steady_seconds: float = 5.0
    full_seconds: float = 3.0
    """For which even a gauge at 100 % must stay up there."""
    silent_seconds: float = 10.0
    """A gauge that has said nothing for this long before a stop is taken for absent."""


LIMITS = GaugeLimits()


class SpikeFilter:
    """Holds back a reading that jumps, until it has stood uncontradicted for a few of the gauge's periods.

    It goes by time and not by a count of readings, since some gauges publish only when the level changes.
    """

    def __init__(self, capacity: float) -> None:
        self.heard_at = -math.inf
        self._jump = LIMITS.jump_share * capacity
        self._believed: float | None = None
        self._periods: deque[float] = deque(maxlen=9)
        self._suspects: deque[float] = deque(maxlen=3)
        self._suspected_at = 0.0

    @property
    def is_waiting(self) -> bool:
        return bool(self._suspects)

    @property
    def patience(self) -> float:
        """Seconds after which a false reading would have been followed by a true one."""
        shortest, longest = LIMITS.confirm_seconds
        if len(self._periods) < 3:
            return shortest
        return min(max(2.5 * median(self._periods), shortest), longest)

    def take(self, now: float, reading: float, expected: float, noise: float) -> float | None:
        """The reading to believe now, if any."""
        if now > self.heard_at > -math.inf:
            self._periods.append(now - self.heard_at)
        self.heard_at, last = now, self._believed
        if last is None or min(abs(reading - last), abs(reading - expected)) <= self._jump + noise:
            self._believed = reading
            self._suspects.clear()
            return reading
        if not self._suspects or (reading - last) * (self._suspects[-1] - last) < 0:
            self._suspects.clear()
            self._suspected_at = now
        self._suspects.append(reading)
        return self.confirmed(now)

    def confirmed(self, now: float) -> float | None:
        """A reading that was held back, once its time is up."""
        if not self._suspects or abs(now - self._suspected_at) < self.patience:
            return None
        self._believed = median(self._suspects)
        self._suspects.clear()
        return self._believed


class FillWatch:
    """Learns how fast the tank fills at one stop. A gauge that leaps ahead of that must wait for the hose."""

    def __init__(self, capacity: float, longest_seconds: float) -> None:
        self.done_at = -math.inf
        """The earliest time at which the level that the gauge shows can be true."""
        self._capacity, self._longest_seconds = capacity, longest_seconds
        self._first: tuple[float, float] | None = None
        self._last = (0.0, 0.0)

    def reset(self) -> None:
        self.done_at, self._first = -math.inf, None

    def take(self, now: float, reading: float, noise: float) -> None:
        least_rise = LIMITS.fall_share * self._capacity + noise
        if self._first is None or reading <= self._first[1] + least_rise / 2:  # the filling has not begun
            self._first = (now, min(reading, self._first[1]) if self._first else reading)
        else:
            (began, low), (then, before) = self._first, self._last
            if reading - before > LIMITS.jump_share * self._capacity + noise and before - low > least_rise:
                wait = (reading - before) * (then - began) / (before - low)
                self.done_at = then + min(wait, self._longest_seconds)
            elif reading < before - LIMITS.jump_share * self._capacity:
                self.done_at = -math.inf
        self._last = (now, reading)
