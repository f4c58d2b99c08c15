"""Where the machine really went, and what its sections applied on the way: the rows of the log."""

import math
import secrets
import time

from ...record import Fill, Finish, LogRow, Move
from ...values import Pose
from ..valves import Valves

ROW_SECONDS = 1.0
LEAST_METRES, MOST_METRES = 0.1, 5.0  # between rows, but for those at which a valve acts
ROW_RADIANS = 0.04  # that the implement may turn between rows while it applies
GAP_METRES = 15.0  # between positions, over which the way is unknown
FIRST_CALENDAR_TIME = 1e9  # a clock that shows less has begun at zero, as a simulator's may


class Trail:
    """Thins the positions out to about one a second, and adds a row at the very place where a valve acts."""

    def __init__(self) -> None:
        self.id = secrets.token_hex(8)
        """Tells this drive's log from that of another drive of the same job."""
        self.rows: list[LogRow] = []
        """Whoever stores them takes them out."""
        self.open_move: Move | None = None
        """From the last row to the last position."""
        self.area_before = 0.0
        """What had been treated when the job was resumed."""
        self._row = self._seen = Move(-math.inf, math.inf, math.inf, 0.0, 0.0)
        self._clock_offset: float | None = None

    def follow(
        self, now: float, pose: Pose, hitch: float, valves: Valves, load: tuple[float, str], is_joined: bool
    ) -> None:
        """`load` is the rate that a share of 1 really gives, and the depot that the product came from.
        `is_joined` is false if the way from the last position is unknown."""
        old, changes = self._seen, valves.advance(now)
        self._seen = new = Move(self._calendar(now), *pose, hitch)
        if not is_joined or new.time < old.time or math.hypot(new.x - old.x, new.y - old.y) > GAP_METRES:
            self.close()
            self._add(new)
            return
        if self.open_move and self.open_move.depot != load[1]:
            self.close()
        for moment, shares in changes:
            self._add(Move(*_between(old, new, self._calendar(moment)), shares, *load))
        self.open_move, row = Move(*new[:5], valves.shares, *load), self._row
        metres = math.hypot(new.x - row.x, new.y - row.y)
        turned = abs(math.remainder(new.yaw - new.hitch - row.yaw + row.hitch, math.tau)) * any(valves.shares)
        is_due = new.time - row.time >= ROW_SECONDS - 1e-3 or turned >= ROW_RADIANS or metres >= MOST_METRES
        if is_due and metres >= LEAST_METRES:
            self.close()

    def note_fill(self, now: float, depot: str, volume: float) -> None:
        self.rows.append(Fill(self._calendar(now), depot, volume))

    def finish(self, now: float) -> None:
        self.close()
        self.rows.append(Finish(self._calendar(now)))

    def close(self) -> None:
        """Ends the open move with a row."""
        if self.open_move:
            self._add(self.open_move)

    def _add(self, move: Move) -> None:
        self.rows.append(move)
        self._row, self.open_move = move, None

    def _calendar(self, now: float) -> float:
        if self._clock_offset is None:
            self._clock_offset = round(time.time() - now) if now < FIRST_CALENDAR_TIME else 0.0
        return now + self._clock_offset


def _between(old: Move, new: Move, moment: float) -> tuple[float, float, float, float, float]:
    share = min(max((moment - old.time) / max(new.time - old.time, 1e-9), 0.0), 1.0)
    return (
        old.time + share * (new.time - old.time),
        old.x + share * (new.x - old.x),
        old.y + share * (new.y - old.y),
        old.yaw + share * math.remainder(new.yaw - old.yaw, math.tau),
        old.hitch + share * (new.hitch - old.hitch),
    )
