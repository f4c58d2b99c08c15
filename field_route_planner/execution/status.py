"""What the tracker and a driver tell each other. The files in msg/ explain each field."""

import math
from enum import IntEnum
from typing import NamedTuple

from ..values import Shares

BAD_POSITION = "the position is NaN or out of range: check the localisation"

MAX_HEADING_ERROR_RADIANS = math.radians(60)


def is_position(x: float, y: float, yaw: float | None) -> bool:
    return abs(x) < 1e8 and abs(y) < 1e8 and abs(yaw or 0.0) < 1e8


def is_fresh(age: float, timeout: float) -> bool:
    """A message may be a little ahead of our clock. Far ahead, the clock has been set back."""
    return -1.0 < age <= timeout + 1e-6


class State(IntEnum):
    NO_PLAN = 0
    NO_POSITION = 1
    OFF_ROUTE = 2
    TRAVELLING = 3
    WORKING = 4
    TANK_EMPTY = 5
    AT_STOP = 6
    FINISHED = 7

    @property
    def is_located(self) -> bool:
        """Whether the machine is known to be on the route."""
        return self >= State.TRAVELLING


class Severity(IntEnum):
    NORMAL = 0
    WARNING = 1
    FAULT = 2


class Release(IntEnum):
    """What must happen, once the cause of a hold is gone, before the machine drives on."""

    BY_ITSELF = 0
    AUTOSTART = 1
    """A call of `start`, unless `autostart` is set."""
    START = 2


class Hold(NamedTuple):
    """A reason to stand with the implement off."""

    reason: str
    """The cause, and after a colon the remedy."""
    severity: Severity = Severity.WARNING
    release: Release = Release.BY_ITSELF
    number: int = 0
    """Not zero for a hold whose cause is over, and which only waits for `start`."""

    @property
    def cause(self) -> str:
        return self.reason.partition(":")[0]

    @property
    def is_stray(self) -> bool:
        """Whether it lasts because of where the machine stands."""
        return self.release == Release.AUTOSTART and self.severity > Severity.NORMAL and not self.number


ESTOP = Hold("the emergency stop is pressed: clear it, then call start", Severity.FAULT, Release.START)
FOLDING = Hold("waiting for the implement to fold", Severity.NORMAL)
UNFOLDING = Hold("waiting for the implement to unfold", Severity.NORMAL)


class DriverCommand(NamedTuple):
    speed: float = 0.0
    strayed: bool = False
    answered: int = 0
    has_leave: bool = False


class Status(NamedTuple):
    state: State
    message: str
    job_id: str = ""
    plan_id: str = ""
    fraction: float = 0.0
    distance: float = 0.0
    step: int = 0
    cross_track_error: float = 0.0
    hold_at: float = float("inf")
    implement_on: bool = False
    area_done: float = 0.0
    area_missed: float = 0.0
    tank_remaining: float = float("nan")
    tank_full: bool = False
    distance_to_stop: float = 0.0
    depot: str = ""
    hold: Hold | None = None
    tank_short: bool = False
    fold: bool | None = None
    """True to have the implement in, and false out. None while it must stay as it is."""
    sections: Shares = ()
    """What the valves are asked for. Empty with no plan."""
