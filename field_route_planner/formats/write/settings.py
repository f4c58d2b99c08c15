"""What an ArduPilot mission needs to know about the vehicle, beyond the plan."""

import re

from ...errors import InputError
from ...settings.declaration import record, setting
from ...settings.units import METRES

_IMPLEMENT = re.compile(r"sprayer|relay:(\d|1[0-5])|servo:([1-9]|[12]\d|3[0-2]):\d{3,4}:\d{3,4}", re.ASCII)
_IMPLEMENT_REMEDY = (
    "give relay:NUMBER (0 to 15), sprayer or servo:OUTPUT:ON_PWM:OFF_PWM, such as servo:9:1900:1100"
)
_ROOM_REMEDY = "give what the autopilot holds"


@record
class MissionSettings:
    tolerance: float = setting(
        "How far the line through a mission's waypoints may lie from the plan.",
        METRES,
        (0.01, 5),
        default=0.1,
    )
    max_items: int = setting(
        "Most items in one mission file. A longer mission is split.",
        between=(20, 32_766),
        default=650,
        remedy=_ROOM_REMEDY,
    )
    max_fence_points: int = setting(
        "Most corners of a mission's fence, obstacles included.",
        between=(4, 255),
        default=70,
        remedy=_ROOM_REMEDY,
    )
    implement: str = setting(
        "How a mission switches the implement: `relay:NUMBER`, `sprayer` or `servo:OUTPUT:ON_PWM:OFF_PWM`.",
        default="relay:0",
        placeholder="SWITCH",
        remedy=_IMPLEMENT_REMEDY,
    )
    timed_refill: bool = setting(
        "A mission drives on after the refill time, instead of waiting for the operator.", default=False
    )

    def __post_init__(self) -> None:
        if not _IMPLEMENT.fullmatch(self.implement):
            raise InputError(f"implement is {self.implement!r}: {_IMPLEMENT_REMEDY}")
