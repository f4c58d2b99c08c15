"""The user's choices about a plan, apart from the field and the machine."""

import math
from enum import StrEnum
from typing import Any

from .errors import InputError
from .settings.declaration import record, setting
from .settings.units import DEGREES, METRES, SECONDS, SHARE, VOLUME
from .values import Near, Pose

MAX_HEADLANDS = 200


class HeadlandOrder(StrEnum):
    LAST = "last"
    FIRST = "first"
    UNWORKED = "unworked"
    """Kept for turning only."""


class Objective(StrEnum):
    DISTANCE = "distance"
    TIME = "time"


class LayoutKind(StrEnum):
    AUTO = "auto"
    STRAIGHT = "straight"
    """One direction for each separate part of the mainland."""
    CELLS = "cells"
    CURVED = "curved"
    LAPS = "laps"


class WorkPattern(StrEnum):
    """The order in which tracks that lie side by side are worked."""

    FREE = "free"
    IN_SEQUENCE = "in-sequence"
    SKIP_ROW = "skip-row"
    SPIRAL = "spiral"


class LapDirection(StrEnum):
    """Round the field. Round an obstacle, the same side of the machine faces the edge."""

    ANY = "any"
    CLOCKWISE = "clockwise"
    ANTICLOCKWISE = "anticlockwise"


@record
class Options:
    """In Python, `start` and `end` are a `Pose` or an `(x, y)` in the job's frame, or the name of a depot or
    gate."""

    headlands: int | None = setting(
        "Number of headland passes.",
        between=(0, MAX_HEADLANDS),
        default=None,
        unset="as many as a turn needs, or more if that pays",
    )
    headland_order: HeadlandOrder = setting(
        "When the headland is worked; `unworked` keeps it for turning only.",
        default=HeadlandOrder.LAST,
        placeholder="ORDER",
    )
    bearing: float | None = setting(
        "Direction of the tracks, clockwise from north.",
        DEGREES,
        (-360, 360),
        default=None,
        unset="the guidance line's, or else the cheapest",
        remedy="give degrees clockwise from north",
    )
    overlap: float = setting("Overlap between neighbouring passes.", METRES, (0, 200), default=0.0)
    margin: float = setting(
        "Distance that vehicle and implement keep from the boundary and from obstacles, and the product from "
        "`no_work` ground.",
        METRES,
        (0, 1000),
        default=0.0,
    )
    start: Pose | Near | tuple[float, float] | str | None = setting(
        "Where to start: the name of a depot or gate, `LAT,LON`, or `LAT,LON,HEADING` in degrees clockwise "
        "from north.",
        default=None,
        unset="the best depot, or anywhere",
        placeholder="PLACE",
    )
    end: Pose | Near | tuple[float, float] | str | None = setting(
        "Where to end, given like the start.",
        default=None,
        unset="the best depot, or anywhere",
        placeholder="PLACE",
    )
    start_level: float | None = setting(
        "Volume in the tank at the start.", VOLUME, (0, 1e9), default=None, unset="full"
    )
    objective: Objective = setting(
        "What the route keeps small.", default=Objective.DISTANCE, placeholder="WHAT"
    )
    seed: int = setting("Seed of the route search.", between=(0, 2**63), default=0)
    time_limit: float | None = setting(
        "Time for the route search. Without it, a seed gives the same plan every time.",
        SECONDS,
        (0.001, 86_400),
        default=None,
        unset="a fixed effort",
    )
    overhang: float = setting(
        "How far the nose and an idle boom may pass over the outer boundary. Wheels and product never do, "
        "and nothing passes over an obstacle.",
        METRES,
        (0, 100),
        default=0.0,
    )
    start_hitch: float = setting(
        "Angle between tractor and trailer at a start pose, positive as in a left turn.",
        DEGREES,
        (-180, 180),
        default=0.0,
    )
    layout: LayoutKind = setting(
        "How tracks are laid: `straight` in one direction, in `cells` with a direction each, `curved` along "
        "an edge, or not at all, with `laps` to the middle. `auto` takes the cheapest.",
        default=LayoutKind.AUTO,
        placeholder="KIND",
    )
    side_headlands: str | None = setting(
        "Number of headland passes on single sides, such as `north=3,west=1`. The sides beside the tracks "
        "are `along`.",
        default=None,
        unset="the same on all sides",
        placeholder="SIDES",
    )
    tramlines: bool = setting(
        "Keep the wheels to tracks and headland lanes wherever the turn allows. An AB line does so too.",
        default=False,
    )
    pattern: WorkPattern = setting(
        "Order of the tracks: `free` for the least driving, or one that a driver can keep in mind.",
        default=WorkPattern.FREE,
        placeholder="PATTERN",
    )
    lap_direction: LapDirection = setting(
        "Which way round the field the headland is worked.", default=LapDirection.ANY, placeholder="WAY"
    )
    section_overlap: float = setting(
        "A section goes off once more than this share of it is over ground that another pass treats: 0 doses "
        "nothing twice, and 1 misses nothing.",
        SHARE,
        (0, 1),
        default=0.5,
    )
    partial: bool = setting(
        "If the depots' stocks are too little for the field, work a compact part of it instead of refusing.",
        default=False,
    )

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            value = getattr(self, name)
            if value is not None and not isinstance(value, str):
                object.__setattr__(self, name, _place(name, value))


def _place(name: str, value: Any) -> Pose | Near:
    loose = isinstance(value, Near)
    numbers = (value.x, value.y, value.yaw)[: 2 if value.yaw is None else 3] if loose else value
    try:
        sound = len(numbers) in (2, 3) and all(map(math.isfinite, numbers))
    except TypeError:
        sound = False
    if not sound:
        raise InputError(f"{name} is {value!r}: give finite x, y and yaw, only x and y, or a name")
    return (Near if loose or len(numbers) == 2 else Pose)(*map(float, numbers))
