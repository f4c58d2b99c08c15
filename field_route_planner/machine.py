"""The machine that a route is planned for."""

from .errors import InputError
from .settings.declaration import record, setting
from .settings.units import METRES, METRES_PER_SECOND, SECONDS, SHARE, VOLUME, VOLUME_PER_HECTARE

ROAD_LEGAL_WIDTH_M = 3.0
SPEED_RANGE_M_S = (0.01, 30)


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

    def __post_init__(self) -> None:
        if self.capacity is not None and self.rate is None:
            raise InputError("the tank has a capacity but no rate: give the volume applied per hectare")

    @property
    def body_width(self) -> float:
        """`vehicle_width`, or its default."""
        return min(self.width, ROAD_LEGAL_WIDTH_M) if self.vehicle_width is None else self.vehicle_width

    @property
    def planning_radius(self) -> float:
        """The tightest curve in a plan."""
        return self.turn_radius * (1 + self.steering_reserve)

    @property
    def use_per_metre(self) -> float:
        """Volume applied along one metre of work; 0 with no rate."""
        return self.width * (self.rate or 0.0) / 10_000
