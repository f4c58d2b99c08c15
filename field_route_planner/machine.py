"""The machine that a route is planned for."""

import math
from enum import StrEnum

from .errors import InputError
from .settings.declaration import record, setting
from .settings.units import (
    DEGREES,
    METRES,
    METRES_PER_SECOND,
    SECONDS,
    SHARE,
    TONNES,
    TONNES_PER_VOLUME,
    VOLUME,
    VOLUME_PER_HECTARE,
)

ROAD_LEGAL_WIDTH_M = 3.0
SPEED_RANGE_M_S = (0.01, 30)
RIGHT_ANGLE_DEGREES = 90.0
# A long turn is planned to stay this far below `max_hitch_angle`, and below the angle at which a trailer
# stops rolling and only pivots.
HITCH_RESERVE_DEGREES, WIDEST_HITCH_DEGREES = 1.0, 80.0
_TRAILER_KEYS = ("hitch", "trailer_rear", "trailer_width", "max_hitch_angle")


class ProductUnit(StrEnum):
    CUBIC_METRES = "m3"
    LITRES = "l"
    TONNES = "t"
    KILOGRAMS = "kg"
    SEEDS = "seeds"


_TONNES_PER_UNIT: dict[ProductUnit | None, float] = {
    ProductUnit.LITRES: 0.001,
    ProductUnit.KILOGRAMS: 0.001,
    ProductUnit.SEEDS: 0.0,
}


@record
class Machine:
    """Lengths in metres, speeds in m/s. `capacity` and `rate` share any unit of volume."""

    width: float = setting(
        "Working width of the implement.", METRES, (0.05, 200), remedy="give the working width in metres"
    )
    turn_radius: float = setting(
        "Tightest turning radius; 0.05 for a machine that turns on the spot.",
        METRES,
        (0.05, 200),
        remedy="give the turning radius in metres, or 0.05 for a machine that turns on the spot",
    )
    vehicle_width: float | None = setting(
        "Width with the implement off.",
        METRES,
        (0.01, 200),
        default=None,
        unset=f"the working width, at most {ROAD_LEGAL_WIDTH_M:g} m",
    )
    capacity: float | None = setting(
        "What the tank holds, in m3 or any unit that the rate shares.",
        VOLUME,
        (1e-6, 1e9),
        default=None,
        unset="no tank",
        remedy="leave it out for a machine with no tank",
    )
    rate: float | None = setting("Volume applied per hectare.", VOLUME_PER_HECTARE, (1e-6, 1e9), default=None)
    reverse: bool = setting("Whether the machine may back up.", default=False)
    steering_reserve: float = setting(
        "Curves are planned this share wider than the turning radius, which leaves steering for corrections.",
        SHARE,
        (0, 1),
        default=0.05,
    )
    work_speed: float = setting(
        "Speed with the implement on.", METRES_PER_SECOND, SPEED_RANGE_M_S, default=2.5
    )
    turn_speed: float = setting(
        "Most speed in tight curves and when backing.", METRES_PER_SECOND, SPEED_RANGE_M_S, default=1.5
    )
    travel_speed: float = setting(
        "Speed with the implement off.", METRES_PER_SECOND, SPEED_RANGE_M_S, default=4.0
    )
    refill_seconds: float = setting(
        "Time spent at a depot that states none of its own.", SECONDS, (0, 86_400), default=300.0
    )
    front: float = setting(
        "From the middle of the tractor's rear axle, which is the point that a plan guides, to its nose.",
        METRES,
        (0, 50),
        default=0.0,
    )
    rear: float = setting("From the rear axle to the tractor's tail.", METRES, (0, 50), default=0.0)
    hitch: float = setting("From the rear axle back to the trailer's pivot.", METRES, (0, 20), default=0.0)
    trailer_length: float | None = setting(
        "From the pivot to the trailer's axle.", METRES, (0.1, 50), default=None, unset="no trailer"
    )
    trailer_rear: float = setting("From the trailer's axle to its tail.", METRES, (0, 50), default=0.0)
    trailer_width: float | None = setting(
        "Width of the trailer, with the implement folded.",
        METRES,
        (0.01, 200),
        default=None,
        unset="the tractor's",
    )
    max_hitch_angle: float = setting(
        "Largest angle between tractor and trailer.", DEGREES, (5, 180), default=RIGHT_ANGLE_DEGREES
    )
    implement_behind: float = setting(
        "From the last axle back to the implement; negative for one ahead of it.",
        METRES,
        (-50, 50),
        default=0.0,
    )
    implement_left: float = setting(
        "From the middle of the last axle to the middle of the implement; negative to the right.",
        METRES,
        (-50, 50),
        default=0.0,
    )
    fold_seconds: float | None = setting(
        "Time to fold or unfold the implement, which then stays out between tracks.",
        SECONDS,
        (0, 3600),
        default=None,
        unset="out only while working",
    )
    sections: int = setting(
        "Equal parts of the implement that switch on their own.", between=(1, 256), default=1
    )
    fill_reach: float | None = setting(
        "Furthest from its depot that the rear axle may stand for a refill.",
        METRES,
        (0.1, 1000),
        default=None,
        unset="the width and two turning radii",
    )
    steering_time: float | None = setting(
        "From straight ahead to full lock. Curves then begin and end no faster than the wheels can turn.",
        SECONDS,
        (0, 30),
        default=None,
        unset="curves begin at once",
    )
    empty_mass: float | None = setting(
        "Mass with the tank empty, for the load on the soil.",
        TONNES,
        (0.001, 500),
        default=None,
        unset="only the load counts",
    )
    density: float | None = setting(
        "Tonnes in one unit of `capacity`, for the load on the soil: 0.001 for litres of water.",
        TONNES_PER_VOLUME,
        (1e-9, 100),
        default=None,
        unset="that of water, or 1 with no `unit`",
    )
    unit: ProductUnit | None = setting(
        "What `capacity` counts, and `rate` per hectare. A prescription is converted to it, and the record "
        "states it.",
        default=None,
        unset="not stated",
        placeholder="UNIT",
    )

    def __post_init__(self) -> None:
        if self.trailer_length is None:
            if given := [key for key in _TRAILER_KEYS if getattr(self, key) != getattr(Machine, key)]:
                raise InputError(
                    f"{given[0]} describes a trailer, but there is no trailer_length: give that, "
                    f"or leave out {given[0]}"
                )
        elif self.reverse:
            raise InputError("reverse is refused with a trailer: leave out reverse or trailer_length")
        if self.capacity is not None and self.rate is None:
            raise InputError("the tank has a capacity but no rate: give the volume applied per hectare")

    @property
    def body_width(self) -> float:
        """`vehicle_width`, or its default."""
        return min(self.width, ROAD_LEGAL_WIDTH_M) if self.vehicle_width is None else self.vehicle_width

    @property
    def has_body(self) -> bool:
        """False for a point with two widths, which steers and folds at once and fills from any pass."""
        lengths = (self.front, self.rear, self.trailer_length, self.implement_behind, self.implement_left)
        return any((*lengths, self.steering_time, self.fill_reach)) or self.fold_seconds is not None

    @property
    def least_radius(self) -> float:
        """`turn_radius`, or more where a long turn at that would bend the hitch too far."""
        if self.trailer_length is None:
            return self.turn_radius
        angle = math.radians(min(self.max_hitch_angle - HITCH_RESERVE_DEGREES, WIDEST_HITCH_DEGREES))
        return max(self.turn_radius, (self.trailer_length + self.hitch * math.cos(angle)) / math.sin(angle))

    @property
    def planning_radius(self) -> float:
        """The tightest curve in a plan."""
        return self.least_radius * (1 + self.steering_reserve)

    @property
    def sharpness(self) -> float:
        """The most by which the curvature may change in a metre."""
        if not self.steering_time:
            return math.inf
        return 1 / (self.turn_radius * self.steering_time * self.turn_speed)

    @property
    def tonnes_per_unit(self) -> float:
        """`density`, or its default. 0 for seeds, whose mass is not known."""
        return self.density or _TONNES_PER_UNIT.get(self.unit, 1.0)

    @property
    def use_per_metre(self) -> float:
        """Volume applied along one metre of work; 0 with no rate."""
        return self.width * (self.rate or 0.0) / 10_000
