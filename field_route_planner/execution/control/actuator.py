"""The machine's steering as the follower knows it: what to tell it, and what speed it allows."""

import math

from .finding import Finding
from .learning import Learning
from .wheels import Response, Wheels

THERE_LOCKS = 0.15  # from where they are wanted, at which the wheels let the machine set off
STRAIGHT_LOCKS = 0.02
CENTRED_SECONDS = 1.5  # of swing that may be left by then, if the wheels went straight at the halt
LEAST_RADIUS = 0.4  # metres; a tighter turn is lost in the noise of the positions, so nothing is learnt
WAITING_RATE = 1 / 30  # rad/s at full lock, which gives the speed of a machine that waits for its wheels
LOST_RADIANS = 0.005  # of heading that may be lost while the wheels catch up


class Actuator:
    """Goes by the configured response, or by the one that is learnt on the way."""

    def __init__(self) -> None:
        self.learning: Learning | None = None
        self._configured, self._radius = Response(0.0, 0.0), 1.0
        self._wheels = Wheels()
        self._coming_wheels = Wheels()
        """Where the wheels will be once the delay has passed."""
        self._slowest_wheels = Wheels()
        """Where they are if they turn no faster than they are trusted to."""
        self._wanted, self._is_bending = 0.0, False

    def configure(self, response: Response, turn_radius: float, *, learn: bool) -> None:
        """What has been learnt stays, unless the steering is described anew."""
        if not learn or turn_radius < LEAST_RADIUS:
            self.learning = None
        elif self.learning is None or (response, turn_radius) != (self._configured, self._radius):
            self.learning = Learning(response, turn_radius)
        self._configured, self._radius = response, turn_radius

    @property
    def response(self) -> Response:
        return self.learning.response if self.learning else self._configured

    @property
    def swing_seconds(self) -> float:
        """From straight ahead to full lock, as the speed must allow it."""
        return (self.learning or self._configured).swing_seconds

    def advance(self, until: float) -> float:
        """Gives the curvature that the machine has driven since the last call."""
        response, radius = self.response, self._radius
        self._coming_wheels.advance(until, Response(response.lag, response.lock_seconds), radius)
        self._slowest_wheels.advance(until, Response(response.lag, self.swing_seconds), radius)
        return response.gain * self._wheels.advance(until, response, radius) + self._zero

    def steer(self, now: float, curvature: float, bend: float) -> float:
        """The command that gives this curvature, which is taken to be sent. `bend` is the route's part."""
        response, lock = self.response, 1 / self._radius
        self._wanted = command = min(max((curvature - self._zero) / response.gain, -lock), lock)
        self._is_bending = abs(bend) > STRAIGHT_LOCKS * lock
        if response.lag:
            command += (response.lag / response.hurried_lag - 1) * (command - self._coming_wheels.curvature)
        command = min(max(command, -lock), lock)
        for wheels in (self._wheels, self._coming_wheels, self._slowest_wheels):
            wheels.tell(now, command)
        if self.learning:
            self.learning.tell(now, command, bend)
        return command

    def is_there(self, seconds: float) -> bool:
        """Whether the wheels are where they are wanted, so long after a halt.

        Some machines straighten them at a halt, and a slow steering is then long on its way back.
        """
        is_back = abs(self._wanted) * self._radius * self.swing_seconds - seconds <= CENTRED_SECONDS
        return is_back and abs(self._wanted - self._wheels.curvature) * self._radius <= THERE_LOCKS

    def speed_limit(self, period: float) -> float:
        """Corrections ask more of the wheels than the route does. Where those may be slower than
        configured, the machine then waits for them."""
        if (seconds := self.swing_seconds) <= self._configured.swing_seconds:
            return math.inf
        # On a straight there is steering to spare, so a mere doubt is no reason to wait.
        if not (self._is_bending or Finding(self._configured, self.response).is_slow):
            return math.inf
        locks = abs(self._wanted - self._slowest_wheels.curvature) * self._radius
        locks -= (self.response.hurried_lag + period) / seconds
        if locks <= 0:
            return math.inf
        return self._radius * max(2 * LOST_RADIANS / (locks**2 * seconds), WAITING_RATE)

    @property
    def _zero(self) -> float:
        return self.learning.zero if self.learning else 0.0
