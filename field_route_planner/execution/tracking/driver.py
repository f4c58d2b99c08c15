"""What the tracker knows of whoever drives: the follower, the Nav2 bridge, or a controller of the user's."""

import math

from ..status import DriverCommand, is_fresh

SILENT_SECONDS = 0.3
COMMAND_SECONDS = 1.0  # for which a command counts; it comes on another topic than the driver's state


class DriverWatch:
    """With no driver at all, a person may be at the wheel, or the positions may be a replay."""

    def __init__(self) -> None:
        self.is_known = False
        """Whether a driver has ever been heard."""
        self._heard_at, self._driving = -math.inf, False
        self._commanded_at, self._command = -math.inf, DriverCommand()

    def hear_state(self, time: float, driving: bool) -> None:
        self.is_known, self._heard_at, self._driving = True, time, driving

    def hear_command(self, time: float, command: DriverCommand) -> None:
        self._commanded_at, self._command = time, command

    def is_driving(self, now: float, period: float) -> bool:
        """The driver answers each position, and its answer to the last may still be on its way."""
        return self._driving and is_fresh(now - self._heard_at, max(SILENT_SECONDS, 2.5 * min(period, 0.25)))

    def command(self, now: float) -> DriverCommand | None:
        """None for a controller that does not say what it commands."""
        return self._command if is_fresh(now - self._commanded_at, COMMAND_SECONDS) else None
