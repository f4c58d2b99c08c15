"""What can go wrong between a machine and its software."""

import math
import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ..values import Pose


class FaultKind(StrEnum):
    """Each member says what a fault's `size` means for it."""

    DROPOUT = "dropout"
    """No position comes."""
    FREEZE = "freeze"
    """The last position is repeated, with fresh stamps."""
    JUMP = "jump"
    """The position is out by `size` metres."""
    OUTLIERS = "outliers"
    """So is a single position every two seconds."""
    DRIFT = "drift"
    """The position wanders off by `size` metres in each ten seconds, and says nothing of it."""
    LOST_RTK = "lost-rtk"
    """The same, with a stated error of 3 m."""
    DELAY = "delay"
    """Positions come `size` seconds late, with their true stamps."""
    HIDDEN_DELAY = "hidden-delay"
    """The same with fresh stamps."""
    BRAKE = "brake"
    """The machine does not move."""
    GAUGE_STUCK = "gauge-stuck"
    """The gauge repeats its last reading."""
    GAUGE_FULL = "gauge-full"
    GAUGE_SPIKES = "gauge-spikes"
    """A single reading every two seconds is full or empty."""


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    start: float
    """Seconds after the simulation began."""
    seconds: float
    size: float
    direction: float
    """Of a false position from the true one, in radians from east."""

    @classmethod
    def usual(cls, kind: FaultKind, start: float) -> "Fault":
        """One of that kind, large enough to matter. A gauge stays broken, and all else passes."""
        return cls(kind, start, math.inf if kind.startswith("gauge") else 20.0, 1.5, 1.0)

    def is_on(self, now: float) -> bool:
        return self.start <= now < self.start + self.seconds


class Fix(NamedTuple):
    stamp: float
    pose: Pose
    error: float = 0.0


class FaultySensors:
    """Passes on what sound sensors would read, spoilt by the faults that are on."""

    def __init__(self, faults: Iterable[Fault] = (), seed: int = 0) -> None:
        self.faults = list(faults)
        self._random = random.Random(seed)
        self._history: deque[Fix] = deque(maxlen=100)
        self._last_pose: Pose | None = None
        self._last_level = math.nan
        self._spiked_at: dict[FaultKind, float] = {}

    def is_on(self, kind: FaultKind, now: float) -> bool:
        return any(fault.kind == kind and fault.is_on(now) for fault in self.faults)

    def position(self, now: float, pose: Pose) -> Fix | None:
        self._history.append(fix := Fix(now, pose))
        on = [fault for fault in self.faults if fault.is_on(now)]
        for fault in on:
            if fault.kind in (FaultKind.DELAY, FaultKind.HIDDEN_DELAY):
                # As the delay sets in, the last position before it is all that there is.
                then = max(now - fault.size, fault.start) + 1e-6
                fix = next((old for old in reversed(self._history) if old.stamp <= then), self._history[0])
                fix = fix if fault.kind == FaultKind.DELAY else fix._replace(stamp=now)
        for fault in on:
            metres, (x, y, yaw) = self._metres_out(fault, now), fix.pose
            moved = Pose(x + metres * math.cos(fault.direction), y + metres * math.sin(fault.direction), yaw)
            fix = Fix(fix.stamp, moved, 3.0 if fault.kind == FaultKind.LOST_RTK else fix.error)
        if self.is_on(FaultKind.FREEZE, now) and self._last_pose:
            fix = fix._replace(pose=self._last_pose)
        self._last_pose = fix.pose
        return None if self.is_on(FaultKind.DROPOUT, now) else fix

    def level(self, now: float, level: float, capacity: float) -> float:
        if self.is_on(FaultKind.GAUGE_FULL, now):
            level = capacity
        if self.is_on(FaultKind.GAUGE_STUCK, now) and not math.isnan(self._last_level):
            level = self._last_level
        self._last_level = level
        if self.is_on(FaultKind.GAUGE_SPIKES, now) and self._is_spike(FaultKind.GAUGE_SPIKES, now):
            return self._random.choice((0.0, capacity))
        return level

    def _metres_out(self, fault: Fault, now: float) -> float:
        if fault.kind in (FaultKind.DRIFT, FaultKind.LOST_RTK):
            return fault.size * (now - fault.start) / 10
        is_out = fault.kind == FaultKind.JUMP or (
            fault.kind == FaultKind.OUTLIERS and self._is_spike(fault.kind, now)
        )
        return fault.size * is_out

    def _is_spike(self, kind: FaultKind, now: float) -> bool:
        if is_due := now - self._spiked_at.get(kind, -math.inf) >= 2.0:
            self._spiked_at[kind] = now
        return is_due
