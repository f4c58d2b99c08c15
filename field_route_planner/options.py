"""The user's choices about a plan, apart from the field and the machine."""

import math
from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral

from .errors import InputError
from .values import Pose, require_between

MAX_HEADLANDS = 200


class HeadlandOrder(StrEnum):
    LAST = "last"
    FIRST = "first"
    UNWORKED = "unworked"
    """Kept for turning only."""


class Objective(StrEnum):
    DISTANCE = "distance"
    TIME = "time"


@dataclass(frozen=True, kw_only=True)
class Options:
    headlands: int | None = None
    """Number of headland passes. None for as many as a turn needs."""
    headland_order: HeadlandOrder = HeadlandOrder.LAST
    bearing: float | None = None
    """Direction of the tracks in degrees clockwise from north. None to follow the job's guidance
    line, or to take the direction with the cheapest route."""
    overlap: float = 0.0
    """Metres by which neighbouring passes overlap."""
    margin: float = 0.0
    """Metres that vehicle and implement keep from the boundary and from obstacles."""
    start: Pose | str | None = None
    """A pose, or the name of a depot or gate. None for the best depot, or anywhere with no depots."""
    end: Pose | str | None = None
    """As `start`."""
    start_level: float | None = None
    """Volume in the tank at the start. None for full."""
    objective: Objective = Objective.DISTANCE
    seed: int = 0
    time_limit: float | None = None
    """Seconds for the route search. None counts effort in iterations, so that a seed gives one plan."""

    def __post_init__(self) -> None:
        for name, choices in (("headland_order", HeadlandOrder), ("objective", Objective)):
            value = getattr(self, name)
            if value not in list(choices):
                raise InputError(f"{name} is {value!r}: give one of {', '.join(choices)}")
            object.__setattr__(self, name, choices(value))
        for name, high in (("headlands", MAX_HEADLANDS), ("seed", 2**63)):
            if (value := getattr(self, name)) is not None:
                require_between(name, value, 0, high, "give a whole number")
                if not isinstance(value, Integral):
                    raise InputError(f"{name} is {value!r}: give a whole number")
        if self.bearing is not None:
            require_between("bearing", self.bearing, -360, 360, "give degrees clockwise from north")
        require_between("overlap", self.overlap, 0, 200, "give metres")
        require_between("margin", self.margin, 0, 1000, "give metres")
        if self.start_level is not None:
            require_between("start_level", self.start_level, 0, 1e9, "give the volume in the tank")
        if self.time_limit is not None:
            require_between("time_limit", self.time_limit, 0.001, 86_400, "give seconds")
        for name in ("start", "end"):
            value = getattr(self, name)
            if value is not None and not isinstance(value, str):
                if len(value) != 3 or not all(map(math.isfinite, value)):
                    raise InputError(f"{name} is {value!r}: give finite x, y and yaw, or a name")
                object.__setattr__(self, name, Pose(*map(float, value)))
