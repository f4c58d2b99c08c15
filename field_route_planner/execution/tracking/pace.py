"""How far the machine will go along its route in the next moments."""

import math

SMOOTHING_SECONDS = 0.5
HARDEST_BRAKING, BRISKEST_ACCELERATION = 3.0, 1.5  # m/s2


class Pace:
    """Speed and acceleration from noisy positions.

    A smoothed speed lags behind a changing one. Smoothed again it lags as much once more, so the difference
    between the two tells both the lag and the acceleration.
    """

    def __init__(self) -> None:
        self._once = self._twice = 0.0

    def take(self, seconds: float, gain: float) -> None:
        """One interval between positions, and the metres gained in it."""
        if seconds > 0:
            share = 1 - math.exp(-seconds / SMOOTHING_SECONDS)
            self._once += share * (gain / seconds - self._once)
            self._twice += share * (self._once - self._twice)

    def metres(self, seconds: float, *, braking: bool = False) -> float:
        """If the machine goes on as it does, or else if it brakes hard from now on."""
        speed = max(0.0, 2 * self._once - self._twice)
        acceleration = -HARDEST_BRAKING if braking else (self._once - self._twice) / SMOOTHING_SECONDS
        acceleration = min(max(acceleration, -HARDEST_BRAKING), BRISKEST_ACCELERATION)
        if acceleration < 0:
            seconds = min(seconds, speed / -acceleration)
        return speed * seconds + acceleration * seconds**2 / 2
