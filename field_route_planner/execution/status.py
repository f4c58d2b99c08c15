"""What the tracker tells the follower and the operator. msg/Progress has the same fields, with comments."""

from enum import IntEnum
from typing import NamedTuple

BAD_POSITION = "the position is NaN or out of range: check the localisation"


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


class Status(NamedTuple):
    state: State
    message: str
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
