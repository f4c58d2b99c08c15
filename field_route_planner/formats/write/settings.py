"""What an ArduPilot mission needs to know about the vehicle, beyond the plan."""

import re
from dataclasses import dataclass
from numbers import Integral

from ...errors import InputError
from ...values import require_between

_IMPLEMENT = re.compile(r"sprayer|relay:(\d|1[0-5])|servo:([1-9]|[12]\d|3[0-2]):\d{3,4}:\d{3,4}", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class MissionSettings:
    tolerance: float = 0.1
    """Metres by which the line through the waypoints may differ from the plan."""
    max_items: int = 650
    """Most items in one file. A longer mission is split."""
    max_fence_points: int = 70
    """Most corners of the fence, obstacles included."""
    implement: str = "relay:0"
    """How the implement is switched: `relay:NUMBER`, `sprayer` or `servo:OUTPUT:ON_PWM:OFF_PWM`."""
    timed_refill: bool = False
    """Drive on after the refill time, instead of waiting for the operator."""

    def __post_init__(self) -> None:
        require_between("tolerance", self.tolerance, 0.01, 5, "give metres")
        require_between("max_items", self.max_items, 20, 32_766, "give what the autopilot holds")
        require_between("max_fence_points", self.max_fence_points, 4, 255, "give what the autopilot holds")
        if not isinstance(self.max_items, Integral) or not isinstance(self.max_fence_points, Integral):
            raise InputError("max_items and max_fence_points are counts: give whole numbers")
        if not isinstance(self.implement, str) or not _IMPLEMENT.fullmatch(self.implement):
            raise InputError(
                f"implement is {self.implement!r}: give relay:NUMBER (0 to 15), sprayer "
                "or servo:OUTPUT:ON_PWM:OFF_PWM, such as servo:9:1900:1100"
            )
