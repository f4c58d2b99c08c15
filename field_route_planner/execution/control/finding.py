"""What has been measured of the steering, in words and figures for whoever sets the machine up."""

from typing import NamedTuple

from .wheels import Response

NOTICED = 1.25  # a steering that is slower by less than this factor counts as the configured one
LEAST_LATE_SECONDS = 0.1
NOTICED_GAIN_ERROR = 0.08
NOTICED_ZERO_LOCKS = 0.03


class Finding(NamedTuple):
    configured: Response
    measured: Response
    zero: float = 0.0
    """The share of full lock by which the machine pulls to the left."""

    @property
    def is_slow(self) -> bool:
        found, told = self.measured, self.configured
        late = found.lag + found.delay - NOTICED * (told.lag + told.delay)
        return late > LEAST_LATE_SECONDS or found.lock_seconds > NOTICED * told.lock_seconds

    @property
    def parameters(self) -> str:
        lag, lock_seconds, delay, _ = self.measured
        return f"steering_lag {lag:g}, steering_time {lock_seconds:g} and steering_delay {delay:g}"

    @property
    def values(self) -> dict[str, float]:
        names = ("steering_lag", "steering_time", "steering_delay", "steering_gain", "steering_zero")
        return dict(zip(names, (*self.measured, round(self.zero, 3)), strict=True))

    @property
    def warning(self) -> str | None:
        """The words change only with the finding, since each new message is logged."""
        found = []
        if self.is_slow:
            found.append(f"the steering is slower than configured, and is allowed for: set {self.parameters}")
        if abs(self.measured.gain - 1) >= NOTICED_GAIN_ERROR:
            way = "more" if self.measured.gain > 1 else "less"
            found.append(f"the machine turns {way} than it is told: check its wheelbase and turn_radius")
        if abs(self.zero) >= NOTICED_ZERO_LOCKS:
            side = "left" if self.zero > 0 else "right"
            found.append(f"the machine pulls to the {side}, which is allowed for: check the steering's zero")
        return "; ".join(found) or None
