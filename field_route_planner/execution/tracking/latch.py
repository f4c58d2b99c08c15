"""The tracker's holds that outlast their cause."""

import math
import time
from itertools import count

from ..status import ESTOP, Hold, Release, Severity

LAPSE_SECONDS = 2.0  # after which a hold ends unasked, if `autostart` would end it


class Latch:
    """Keeps the emergency stop, and the last event that waits for the operator's `start`.

    Each event has a number, which the driver sends back when `start` is called. So a `start` that is still on
    its way cannot end a hold that the operator has not seen. A latch outlives plans and jobs.
    """

    def __init__(self) -> None:
        self.estop = False
        self._event: Hold | None = None
        self._raised_at = -math.inf
        # A tracker that restarts must not use a number that the driver has already answered.
        self._numbers = count(time.time_ns())

    def hear_estop(self, now: float, pressed: bool) -> None:
        if self.estop and not pressed:
            self.raise_event(now, "the emergency stop was pressed: call start", Release.START)
        self.estop = pressed

    def raise_event(self, now: float, reason: str, release: Release) -> None:
        if self._event is None or release >= self._event.release:
            severity = Severity.FAULT if release == Release.START else Severity.WARNING
            self._event, self._raised_at = Hold(reason, severity, release, next(self._numbers)), now

    @property
    def waits_for_start(self) -> bool:
        return self.estop or (self._event is not None and self._event.release == Release.START)

    def answer(self, number: int) -> bool:
        """Whether that was the event's number, and has ended it."""
        if self._event is None or self._event.number != number:
            return False
        self._event = None
        return True

    def hold(self, now: float) -> Hold | None:
        # A driver keeps its own memory of such a hold. Without one, nobody may be there to call `start`.
        lapses = self._event is not None and self._event.release == Release.AUTOSTART
        if lapses and abs(now - self._raised_at) >= LAPSE_SECONDS:
            self._event = None
        return ESTOP if self.estop else self._event
