"""Where the steered wheels are, going by what they were told."""

import math
from collections import deque
from typing import NamedTuple

LEAST_LOCK_SECONDS = 1e-3
BRISK_LAG_SECONDS = 0.3  # a steering with no more lag than this is not hurried
MOST_HURRY = 3.0  # hurrying multiplies the noise in the commands as well


class Response(NamedTuple):
    """How the steering answers a command: after a delay, with a lag, and no faster than its rate."""

    lag: float
    lock_seconds: float
    delay: float = 0.0
    gain: float = 1.0
    """The curvature that the machine drives, over the one that it was told."""

    @property
    def swing_seconds(self) -> float:
        """What a swing from straight ahead to full lock must be given."""
        return max(self.lock_seconds, 2 * self.lag)

    @property
    def hurried_lag(self) -> float:
        """What is left of the lag when the wheels are told more than is wanted, for as long as they trail."""
        return min(self.lag, max(BRISK_LAG_SECONDS, self.lag / MOST_HURRY))


class Wheels:
    """Curvatures are as commanded, before the gain."""

    def __init__(self) -> None:
        self.curvature = 0.0
        self._wanted = 0.0
        self._time = -math.inf
        self._coming: deque[tuple[float, float]] = deque()

    def tell(self, now: float, curvature: float) -> None:
        self._coming.append((now, curvature))

    def advance(self, until: float, response: Response, turn_radius: float) -> float:
        """Gives the mean curvature since the last call."""
        coming, began, swept = self._coming, self._time, 0.0
        if not -1 < until - began < 60:  # the first call, or a clock that was set
            self._time = until
            coming.clear()
        if until <= self._time:
            return self.curvature
        while coming and (due := coming[0][0] + response.delay) < until:
            swept += self._move(due, response, turn_radius)
            self._wanted = coming.popleft()[1]
        return (swept + self._move(until, response, turn_radius)) / (until - began)

    def _move(self, until: float, response: Response, turn_radius: float) -> float:
        if (seconds := until - self._time) <= 0:
            return 0.0
        share = 1 - math.exp(-seconds / response.lag) if response.lag else 1.0
        most = seconds / (turn_radius * max(response.lock_seconds, LEAST_LOCK_SECONDS))
        change = min(max((self._wanted - self.curvature) * share, -most), most)
        self.curvature, self._time = self.curvature + change, until
        return (self.curvature - change / 2) * seconds
