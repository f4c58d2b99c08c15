"""When a refill is over."""

import math

from ..plan_index import SAME_PLACE
from ..status import Hold, Severity, State, Status

ANOTHER_STOP_METRES = 5.0


class Refill:
    """The wait at one stop. It ends with `refill_done`, a full gauge, or the clock, and then stays ended.

    So a gauge that sloshes as the machine pulls away does not stop it again, and nothing that ended the wait
    at one stop counts for the next.
    """

    def __init__(self) -> None:
        self.is_over = False
        self.is_cut_short = False
        """Whether the last report put the machine past its stop in the middle of the wait."""
        self._status: Status | None = None
        self._began_at = math.inf
        self._asked = ("", "")

    @property
    def at_stop(self) -> bool:
        return self._status is not None and self._status.state == State.AT_STOP

    @property
    def is_pending(self) -> bool:
        return self.at_stop and not self.is_over

    def hear(self, status: Status) -> None:
        """A report that has lost the machine changes nothing."""
        self.is_cut_short = False
        if not status.state.is_located:
            return
        if not (status.state == State.AT_STOP and self._status and _is_same_stop(self._status, status)):
            self.is_cut_short = self._is_passed(status)
            self.is_over, self._began_at = False, math.inf
        if status.hold is None:
            # The message at a stop has the volume, if there is one. A new plan may want more than is in.
            if status.plan_id != self._asked[0] and status.message != self._asked[1] != "":
                self.is_over, self._began_at = False, math.inf
            self._asked = (status.plan_id, status.message)
        self._status = status

    def _is_passed(self, status: Status) -> bool:
        """A new plan without the stop does not count: the operator has closed the depot."""
        is_same_plan = self._status is not None and self._status.plan_id == status.plan_id
        was_waiting = self.is_pending and self._began_at < math.inf
        return was_waiting and is_same_plan and status.state not in (State.AT_STOP, State.FINISHED)

    def hold(self, now: float, seconds: float) -> Hold | None:
        """Call this while the machine stands at the stop. The clock runs for `seconds`, unless negative."""
        status = self._status
        if self.is_over or status is None:
            return None
        self._began_at = min(self._began_at, now)
        is_due = 0 <= seconds <= now - self._began_at
        if self.at_stop and (status.tank_full or (is_due and not status.tank_short)):
            self.is_over = True
            return None
        where = f"refilling at {status.depot}"
        if is_due and status.tank_short:
            return Hold(f"{where} past refill_seconds, as the gauge shows the tank short: {_REMEDY}")
        clock = f", or it leaves by the clock after {seconds:g} s" if seconds >= 0 else ""
        return Hold(f"{where}: call refill_done to go on{clock}", Severity.NORMAL)


_REMEDY = "fill it, or call refill_done to go on"


def _is_same_stop(before: Status, status: Status) -> bool:
    # Two stops may be so close that the tracker is at one or the other all the way.
    if status.job_id != before.job_id or status.distance_to_stop > before.distance_to_stop + SAME_PLACE:
        return False
    return status.plan_id != before.plan_id or abs(status.distance - before.distance) <= ANOTHER_STOP_METRES
