"""The time that a search has left, and how it reports progress and is cancelled."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import CancelledError


@dataclass
class SearchClock:
    """Runs from the moment that it is made. A search calls `report` or `running` often, since those calls
    are the only places where it can be cancelled. Times are in seconds."""

    limit: float = math.inf
    progress: Callable[[float], None] | None = None
    cancel: threading.Event | None = None
    started: float = field(default_factory=time.perf_counter)

    def spent(self) -> float:
        return time.perf_counter() - self.started

    def left(self) -> float:
        return max(self.limit - self.spent(), 0.0)

    def report(self, fraction: float) -> None:
        """Raises CancelledError if the caller has asked for that."""
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("the route search was cancelled")
        if self.progress is not None:
            self.progress(min(fraction, 1.0))

    def running(self) -> bool:
        """Reports the share of the time that is spent, and says whether any is left."""
        self.report(self.spent() / self.limit)
        return self.left() > 0
