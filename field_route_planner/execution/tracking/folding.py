"""When the implement is folded and unfolded, and how long the machine stands for that."""

import math
from bisect import bisect_left
from collections.abc import Callable

from ...machine import Machine
from ..plan_index import SAME_PLACE, PlanIndex
from ..status import FOLDING, UNFOLDING, Hold, Release

NO_ROOM = Hold(
    "there is no room to unfold the implement here: move the machine onto its route",
    release=Release.AUTOSTART,
)


class Folding:
    """No sensor tells where the implement is, so it counts as there `fold_seconds` after the command.

    A boom that moves is a danger, so a fold begins only while the machine stands and has the operator's
    leave. If any hold cuts it short, the implement may be anywhere, and the whole time is waited again.
    """

    def __init__(self, machine: Machine) -> None:
        self._seconds = machine.fold_seconds
        self.folded: bool | None = None
        """Where the implement is. None at first, and while it moves."""
        self.command: bool | None = None
        self._began_at = math.nan

    def wanted(self, index: PlanIndex, distance: float, tolerance: float, standing: bool) -> bool:
        """A fold may be made a little before its place, if the machine has come to rest there."""
        ahead = index.is_folded(distance + tolerance)
        return ahead if standing or ahead in (self.folded, self.command) else index.is_folded(distance)

    def next_halt(self, index: PlanIndex, distance: float, tolerance: float) -> float:
        """The place of the next fold that is still to be made."""
        for fold in index.folds[bisect_left(index.folds, distance - SAME_PLACE) :]:
            if fold > distance + tolerance or index.is_folded(fold) != self.folded:
                return fold
        return math.inf

    def update(
        self, now: float, wanted: bool, *, hold: Hold | None, may_begin: bool, has_room: Callable[[], bool]
    ) -> Hold | None:
        """Gives `hold`, or else the one for folding."""
        if self.folded == wanted:
            self.command = None if hold else wanted
            return hold
        is_moving = self.folded is None and self.command == wanted and now >= self._began_at
        if hold or not may_begin:
            self.command = None
            return hold or (FOLDING if wanted else UNFOLDING)
        if not is_moving:
            if not wanted and not has_room():
                self.command = None
                return NO_ROOM
            self.folded, self.command, self._began_at = None, wanted, now
        if now - self._began_at < (self._seconds or 0.0):
            return FOLDING if wanted else UNFOLDING
        self.folded = wanted
        return None
