"""The plan's speed on Nav2's `speed_limit`, where the last message replaces the configured speed."""

import math
from typing import NamedTuple

REPEAT_SECONDS = 1.0  # for a controller that restarts


class Limit(NamedTuple):
    value: float = 0.0
    """In m/s, or in per cent of the controller's configured speed. To Nav2, zero means no limit."""
    percentage: bool = False


class SharedLimit:
    """Only ever lowers the speed that Nav2 would have without us, and gives that back afterwards.

    `lower` and `restore` return the message to send, if one is due.
    """

    def __init__(self) -> None:
        self.configured: float | None = None
        """The controller's own top speed, once it has told us."""
        self._others = Limit()
        self._sent: tuple[Limit, float] | None = None

    def hear_other(self, limit: Limit) -> None:
        """From another publisher, such as a speed zone. It has replaced ours, so that is due again."""
        self._others = limit if 0 < limit.value < math.inf else Limit()
        if self._sent:
            self._sent = (self._sent[0], -math.inf)

    def lower(self, speed: float, now: float) -> Limit | None:
        if not 0 < speed < math.inf:
            return None
        top, others = self.configured or speed, self._others
        allowed = others.value * top / 100 if others.percentage else others.value
        limit = Limit(min(speed, top, allowed or math.inf))
        if self._sent and self._sent[0] == limit and abs(now - self._sent[1]) < REPEAT_SECONDS:
            return None
        self._sent = (limit, now)
        return limit

    def restore(self) -> Limit | None:
        sent, self._sent = self._sent, None
        return self._others if sent else None
