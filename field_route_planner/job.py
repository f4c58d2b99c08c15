"""What is to be worked, and the places round it. All in metres east and north of the datum."""

import dataclasses
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon

from .datum import Datum
from .errors import InputError
from .values import require_between

MAX_VERTICES = 200_000
MAX_EXTENT_M = 20_000.0  # across one field
MAX_DEPOTS = 100
MAX_DEPOT_RADIUS_M = 500.0
MAX_ZONE_VERTICES = 2_000_000
MAX_BUFFER_M = 1000.0
DITCH_WIDTH_M = 1.0  # of water that is given as a line


@dataclass(frozen=True)
class Place:
    """A named point."""

    name: str
    x: float
    y: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.x) and math.isfinite(self.y)):
            kind = type(self).__name__.lower()
            raise InputError(f"{kind} {self.name!r} has a NaN or infinite coordinate: give its position")


@dataclass(frozen=True)
class Gate(Place):
    """A place on the boundary where the machine may cross it."""


@dataclass(frozen=True)
class Depot(Place):
    """A place to refill."""

    refill_seconds: float | None = None
    """None for the machine's own `refill_seconds`."""
    radius: float | None = None
    """Of a round depot, which the machine keeps off."""
    outline: Polygon | None = None
    """Of a depot of any other shape. With neither, it is a point that takes no room."""
    stock: float | None = None
    """The most that it can give, in the unit of the machine's `capacity`. None for no limit."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.refill_seconds is not None:
            require_between(
                f"refill_seconds of {self.name!r}", self.refill_seconds, 0, 86_400, "give seconds"
            )
        if self.stock is not None:
            require_between(f"the stock of {self.name!r}", self.stock, 0, 1e12, "give a volume")
        if self.radius is not None:
            require_between(f"the radius of {self.name!r}", self.radius, 0, MAX_DEPOT_RADIUS_M, "give metres")
        if self.outline is None:
            return
        if self.radius:
            raise InputError(f"depot {self.name!r} has both a radius and an outline: give one of them")
        corners = shapely.get_coordinates(self.outline) if isinstance(self.outline, Polygon) else [np.nan]
        if not (np.isfinite(corners).all() and self.outline.convex_hull.area > 0):
            raise InputError(f"the outline of depot {self.name!r} has no area: give three or more corners")
        if np.abs(np.subtract(corners, (self.x, self.y))).max() > 2 * MAX_DEPOT_RADIUS_M:
            raise InputError(
                f"the outline of depot {self.name!r} reaches over {2 * MAX_DEPOT_RADIUS_M:,.0f} m from it: "
                "check its units and look for a stray point"
            )

    @property
    def footprint(self) -> Polygon | None:
        """The ground that it stands on. That of a round depot is drawn just outside the circle."""
        if self.outline is not None or not self.radius:
            return self.outline
        return Point(self.x, self.y).buffer(self.radius / math.cos(math.pi / 64), quad_segs=16)

    @property
    def shape(self) -> Point | Polygon:
        """What the distance to a stop is measured from."""
        return self.footprint or Point(self.x, self.y)


@dataclass(frozen=True)
class Road:
    """A centre line outside the field that the machine may drive along."""

    line: LineString
    width: float | None = None
    """None for as wide as the machine needs to take a right-angled bend."""

    def __post_init__(self) -> None:
        if self.width is not None:
            require_between("a road's width", self.width, 0.1, 200, "give metres")


@dataclass(frozen=True)
class Zone:
    """Ground that gets its own rate in place of the machine's."""

    shape: Polygon | MultiPolygon
    rate: float
    """Per hectare, in the unit of the machine's `rate`. Ground at 0 needs no pass."""
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.shape, Polygon | MultiPolygon) or self.shape.is_empty:
            raise InputError("a zone is empty or not a polygon: give the ground that gets its rate")
        require_between("the rate of a zone", self.rate, 0, 1e9, "give the volume applied per hectare")


@dataclass(frozen=True)
class Water:
    """A stream, ditch or pond: an obstacle with a strip round it that gets nothing."""

    shape: LineString | Polygon
    buffer: float = 0.0
    """The width of that strip in metres, from the line or from the polygon's edge."""

    def __post_init__(self) -> None:
        if not isinstance(self.shape, LineString | Polygon) or self.shape.is_empty:
            raise InputError("water is empty, or neither a line nor a polygon: give each part as one of them")
        if not np.isfinite(shapely.get_coordinates(self.shape)).all():
            raise InputError("a coordinate of water is NaN or infinite: remove that point")
        require_between("the buffer of water", self.buffer, 0, MAX_BUFFER_M, "give metres")

    @cached_property
    def footprint(self) -> Polygon:
        """The ground that the machine keeps off."""
        return self.shape if isinstance(self.shape, Polygon) else self.shape.buffer(DITCH_WIDTH_M / 2, 2)

    @cached_property
    def strip(self) -> Polygon | MultiPolygon:
        """The water with its buffer. Arcs are drawn just outside their circles, so that none is too near."""
        return shapely.make_valid(self.shape).buffer(self.buffer / math.cos(math.pi / 42), quad_segs=16)


@dataclass(frozen=True)
class Job:
    """One field with its obstacles, depots, gates and roads.

    The outline may be wound either way, repeat points or cross itself: planning repairs it.
    """

    field: Polygon | MultiPolygon
    depots: tuple[Depot, ...] = ()
    obstacles: tuple[Polygon, ...] = ()
    """In addition to the field's holes."""
    gates: tuple[Gate, ...] = ()
    roads: tuple[Road, ...] = ()
    guidance: tuple[LineString, ...] = ()
    """One line (an AB line or curve) is repeated across the field. Several are the tracks themselves."""
    name: str = "field"
    datum: Datum | None = None
    """None where the coordinates are local metres with no known place on Earth."""
    warnings: tuple[str, ...] = ()
    """What the reader of the job's file wants the user to know."""
    no_work: tuple[Polygon, ...] = ()
    """Ground that may be driven over, and gets nothing."""
    rows: tuple[LineString, ...] = ()
    """Lines that are driven exactly, and crossed only on the headland. They are the only tracks."""
    # Caches are keyed by the job, and a fine map would take long to hash at each look-up.
    zones: tuple[Zone, ...] = dataclasses.field(default=(), hash=False)
    """Where two overlap, the later one counts."""
    water: tuple[Water, ...] = ()

    def __post_init__(self) -> None:
        for name in (
            "depots",
            "obstacles",
            "gates",
            "roads",
            "guidance",
            "warnings",
            "no_work",
            "rows",
            "zones",
            "water",
        ):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if not isinstance(self.field, Polygon | MultiPolygon) or self.field.is_empty:
            raise InputError("the field is empty or not a polygon: give an outline of three or more corners")
        if not all(isinstance(zone, Polygon) and not zone.is_empty for zone in self.no_work):
            raise InputError("a no_work zone is empty or not a polygon: give each part as a polygon")
        if not all(isinstance(row, LineString) and not row.is_empty for row in self.rows):
            raise InputError("a row is empty or not a line: give each as a line of two or more points")
        self._check_coordinates()
        if len(self.depots) > MAX_DEPOTS:
            raise InputError(f"{len(self.depots)} depots are over the limit of {MAX_DEPOTS}: give fewer")
        names = [depot.name for depot in self.depots]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"several depots are named {repeated[0]!r}: give each its own name")

    @property
    def kept_off(self) -> tuple[Polygon, ...]:
        """The obstacles, the water, and the ground that depots stand on."""
        depots = filter(None, (depot.footprint for depot in self.depots))
        return (*self.obstacles, *(water.footprint for water in self.water), *depots)

    @property
    def spared(self) -> tuple[Polygon, ...]:
        """The `no_work` ground, and the buffer strips."""
        strips = [water.strip for water in self.water if water.buffer]
        return (*self.no_work, *shapely.get_parts(strips)) if strips else self.no_work

    def _check_coordinates(self) -> None:
        shapes = [self.field, *self.kept_off, *self.guidance, *(road.line for road in self.roads)]
        points = shapely.get_coordinates([*shapes, *self.no_work, *self.rows])
        if len(points) > MAX_VERTICES:
            raise InputError(
                f"the job has {len(points):,} vertices, over the limit of {MAX_VERTICES:,}: "
                "simplify the outline"
            )
        corners = shapely.get_coordinates([zone.shape for zone in self.zones])
        if len(corners) > MAX_ZONE_VERTICES:
            raise InputError(
                f"the zones have {len(corners):,} vertices, over the limit of {MAX_ZONE_VERTICES:,}: "
                "give a coarser map"
            )
        if not (np.isfinite(points).all() and np.isfinite(corners).all()):
            raise InputError("a coordinate is NaN or infinite: remove that point from the outline or line")
        extent = float(np.ptp(shapely.get_coordinates(self.field), axis=0).max())
        if extent > MAX_EXTENT_M:
            raise InputError(
                f"the field is {extent / 1000:,.1f} km across, over the limit of "
                f"{MAX_EXTENT_M / 1000:.0f} km: check its units and look for a stray point"
            )
        if self.field.convex_hull.area <= 1e-9 * extent**2:
            raise InputError("the field has no area: give three or more corners that are not on one line")


def with_depot_radius(job: Job, radius: float | None) -> Job:
    """Gives this radius to each depot that has no size of its own."""
    if not radius:
        return job
    return replace(job, depots=tuple(d if d.footprint else replace(d, radius=radius) for d in job.depots))
