"""The machine that a route is planned for."""

from dataclasses import dataclass

from .errors import InputError
from .values import require_between

ROAD_LEGAL_WIDTH = 3.0


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Lengths in metres, speeds in m/s. `capacity` and `rate` share any unit of volume."""

    width: float
    """Working width of the implement."""
    turn_radius: float
    """The tightest circle that the machine's reference point can drive."""
    vehicle_width: float | None = None
    """Width with the implement off. By default the working width, but at most 3 m."""
    capacity: float | None = None
    """What the tank holds. None for a machine that never refills."""
    rate: float | None = None
    """Volume applied per hectare."""
    reverse: bool = False
    """Whether the machine may back up."""
    steering_reserve: float = 0.05
    """Curves are planned this share wider than `turn_radius`, which leaves steering for corrections."""
    work_speed: float = 2.5
    turn_speed: float = 1.5
    travel_speed: float = 4.0
    refill_seconds: float = 300.0
    """Time spent at a depot that states none of its own."""

    def __post_init__(self) -> None:
        require_between("width", self.width, 0.05, 200, "give the working width in metres")
        require_between(
            "turn_radius",
            self.turn_radius,
            0.05,
            200,
            "give the turning radius in metres, or 0.05 for a machine that turns on the spot",
        )
        if self.vehicle_width is not None:
            require_between("vehicle_width", self.vehicle_width, 0.01, 200, "give it in metres")
        if self.capacity is not None:
            require_between("capacity", self.capacity, 1e-6, 1e9, "leave it out for a machine with no tank")
            if self.rate is None:
                raise InputError("the tank has a capacity but no rate: give the volume applied per hectare")
        if self.rate is not None:
            require_between("rate", self.rate, 1e-6, 1e9, "give the volume applied per hectare")
        if not isinstance(self.reverse, bool):
            raise InputError(f"reverse is {self.reverse!r}: give true or false")
        require_between("steering_reserve", self.steering_reserve, 0, 1, "give a share, such as 0.05")
        for name in ("work_speed", "turn_speed", "travel_speed"):
            require_between(name, getattr(self, name), 0.01, 30, "give metres per second")
        require_between("refill_seconds", self.refill_seconds, 0, 86_400, "give seconds")

    @property
    def body_width(self) -> float:
        """`vehicle_width`, or its default."""
        return min(self.width, ROAD_LEGAL_WIDTH) if self.vehicle_width is None else self.vehicle_width

    @property
    def planning_radius(self) -> float:
        """The tightest curve in a plan."""
        return self.turn_radius * (1 + self.steering_reserve)

    @property
    def use_per_metre(self) -> float:
        """Volume applied along one metre of work; 0 with no rate."""
        return self.width * (self.rate or 0.0) / 10_000
