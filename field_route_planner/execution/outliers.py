"""Tells a lone wild position from a lasting jump, for the tracker and for the follower."""

import math
from collections.abc import Callable
from typing import NamedTuple

LEAST_JUMP_METRES = 0.3  # ten times the noise between two RTK positions
NOISE_FACTOR = 5.0  # a noisier source must miss by this many times its usual amount
HARDEST_ACCELERATION = 4.0  # m/s2, in any direction
FASTEST_SPEED = 30.0  # m/s
FASTEST_YAW_RATE = 2.0  # rad/s
LEAST_YAW_JUMP_RADIANS = 0.5
VELOCITY_SECONDS = 0.3  # over which the velocity is averaged
JITTER_SECONDS = 0.25  # by which a stamp may be early, which puts the position ahead of the prediction
LONGEST_GAP_SECONDS = 1.5  # after a longer silence, the machine can be almost anywhere


class Sample(NamedTuple):
    time: float
    x: float
    y: float
    yaw: float | None


class Filtered(NamedTuple):
    sample: Sample
    """The position as given or, where that was dropped, a prediction in its place."""
    dropped: bool = False
    jump: float = 0.0
    """Metres by which the position has jumped for good."""


class OutlierFilter:
    """Predicts each position from the last one and the velocity.

    A position that the machine cannot have reached is set aside as a suspect, and the next one decides. If
    that fits the old course, the suspect was an outlier and is forgotten. If not, the position has jumped.
    """

    def __init__(self) -> None:
        self._last: Sample | None = None
        self._suspect: Sample | None = None
        self._velocity: tuple[float, float] | None = None
        self._miss_squared = 0.1**2

    def reset(self) -> None:
        """Believe the next position, wherever it is."""
        self._last = None

    def take(self, new: Sample, excused: Callable[[], bool] = lambda: False) -> Filtered:
        """`excused` is asked before a position is doubted."""
        last, suspect = self._last, self._suspect
        if last is None or not 0 <= new.time - last.time <= LONGEST_GAP_SECONDS:
            return self._begin(new)
        if new == last:
            return Filtered(new)
        if new == suspect:  # the same message once more is no second witness
            return Filtered(self._predicted(last, new.time), dropped=True)
        seconds, miss = new.time - last.time, self._miss(last, new)
        noise = max(LEAST_JUMP_METRES, NOISE_FACTOR * math.sqrt(self._miss_squared))
        reach = noise + HARDEST_ACCELERATION * seconds * (seconds / 2 + VELOCITY_SECONDS)
        if self._velocity is None:
            reach += FASTEST_SPEED * seconds
        self._miss_squared += 0.05 * (min(miss, noise) ** 2 - self._miss_squared)
        # More time has passed since the last good position, so a small jump may now be within reach of both.
        confirms = suspect is not None and miss > max(noise, 2 * self._miss(suspect, new))
        if miss <= reach and not confirms and not _has_spun(last, new):
            self._follow(last, new)
            return Filtered(new)
        if excused():
            return self._begin(new)
        predicted = self._predicted(last, new.time)
        if suspect is None:
            self._suspect = new
            return Filtered(predicted, dropped=True)
        self._begin(new)
        return Filtered(new, jump=math.hypot(new.x - predicted.x, new.y - predicted.y))

    def _begin(self, new: Sample) -> Filtered:
        self._last, self._suspect, self._velocity = new, None, None
        return Filtered(new)

    def _follow(self, last: Sample, new: Sample) -> None:
        self._last, self._suspect = new, None
        if (seconds := new.time - last.time) <= 0:
            return
        east, north = (new.x - last.x) / seconds, (new.y - last.y) / seconds
        if self._velocity is not None:
            kept = math.exp(-seconds / VELOCITY_SECONDS)
            east += kept * (self._velocity[0] - east)
            north += kept * (self._velocity[1] - north)
        self._velocity = (east, north)

    def _predicted(self, last: Sample, time: float) -> Sample:
        (east, north), seconds = self._velocity or (0.0, 0.0), time - last.time
        return Sample(time, last.x + east * seconds, last.y + north * seconds, last.yaw)

    def _miss(self, last: Sample, new: Sample) -> float:
        """Metres from the line between standing still and driving on as before."""
        ahead = self._predicted(last, new.time + JITTER_SECONDS)
        east, north, x, y = ahead.x - last.x, ahead.y - last.y, new.x - last.x, new.y - last.y
        share = min(max((x * east + y * north) / max(east**2 + north**2, 1e-12), 0.0), 1.0)
        return math.hypot(x - share * east, y - share * north)


def _has_spun(last: Sample, new: Sample) -> bool:
    if last.yaw is None or new.yaw is None:
        return False
    turned = abs(math.remainder(new.yaw - last.yaw, math.tau))
    return turned > LEAST_YAW_JUMP_RADIANS + FASTEST_YAW_RATE * (new.time - last.time)
