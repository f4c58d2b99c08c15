"""What is in the tank, and how fast it really goes."""

import math
from dataclasses import dataclass

from ...machine import Machine

SMOOTHING_SECONDS = 2.0
JUMP = 0.05  # share of the capacity: a reading this far from the estimate is taken as it is
LEAK = 0.10  # a change this sudden says nothing about the rate
ENOUGH = 0.10  # share of a tank that must be applied before the rate is known
NEARLY_FULL = 0.97  # counts as full once the level has stopped rising
STEADY_SECONDS = 5.0


@dataclass
class Usage:
    """The gauge's fall over the metres worked meanwhile, with the last tank or so counting most."""

    volume: float = 0.0
    metres: float = 0.0


class Tank:
    """Counts down with the work done, and follows the gauge where there is one."""

    def __init__(self, machine: Machine, level: float) -> None:
        self.capacity = math.nan if machine.capacity is None else machine.capacity
        self.level = level
        """NaN with no tank."""
        self.usage = Usage()
        self.read_at = -math.inf
        self._planned_use = machine.use_per_metre
        self._level_read = level
        self._metres_since = 0.0
        self._scatter = 0.0
        self._peak, self._peak_at = level, -math.inf

    @property
    def gauged(self) -> bool:
        return self.read_at > -math.inf

    @property
    def measured(self) -> bool:
        """Whether `use_per_metre` comes from the gauge. One that is stuck measures nothing."""
        expected = self.usage.metres * self._planned_use
        return expected >= ENOUGH * self.capacity and self.usage.volume > 0.2 * expected

    @property
    def use_per_metre(self) -> float:
        return self.usage.volume / self.usage.metres if self.measured else self._planned_use

    @property
    def usable(self) -> float:
        """The level, less what the gauge's noise may hide."""
        return max(0.0, self.level - self._scatter)

    def is_full(self, now: float) -> bool:
        if not self.gauged:
            return not self.level < self.capacity  # also with no tank
        steady = now - self._peak_at >= STEADY_SECONDS
        return self.level >= (NEARLY_FULL if steady else 0.9999) * self.capacity

    def apply(self, metres: float) -> float:
        """Take out what `metres` of work use, and return that volume."""
        volume = metres * self.use_per_metre
        if self.level > 0:
            self.level = max(0.0, self.level - volume)
        self._metres_since += metres
        return volume

    def refill(self, worked_since: float) -> None:
        self.level = self._level_read = max(0.0, self.capacity - worked_since * self.use_per_metre)
        self._metres_since = 0.0

    def read(self, now: float, reading: float, *, refilling: bool) -> None:
        if math.isnan(self.capacity):
            return
        surprise = reading - self.level
        if not self.gauged or abs(surprise) > JUMP * self.capacity:
            level = reading
        else:
            gain = 1 - math.exp(-max(0.0, now - self.read_at) / SMOOTHING_SECONDS)
            level = self.level + gain * surprise
            if not refilling:
                self._scatter += min(gain, 0.05) * (abs(surprise) - self._scatter)
        self.level = min(max(level, 0.0), self.capacity)
        if self.gauged and not refilling and abs(surprise) < LEAK * self.capacity and self.level > 0:
            self._measure(self._level_read - self.level)
        if abs(self.level - self._peak) > 0.002 * self.capacity:
            self._peak, self._peak_at = self.level, now
        self.read_at, self._level_read, self._metres_since = now, self.level, 0.0

    def _measure(self, fall: float) -> None:
        if self._metres_since > 0:
            keep = math.exp(-self._metres_since * self._planned_use / self.capacity)
            self.usage.volume = keep * self.usage.volume + fall
            self.usage.metres = keep * self.usage.metres + self._metres_since
