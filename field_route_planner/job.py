"""What is to be worked, and the places round it. All in metres east and north of the datum."""

import math
from dataclasses import dataclass, replace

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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.refill_seconds is not None:
            require_between(
                f"refill_seconds of {self.name!r}", self.refill_seconds, 0, 86_400, "give seconds"
            )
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

    def __post_init__(self) -> None:
        for name in ("depots", "obstacles", "gates", "roads", "guidance", "warnings", "no_work", "rows"):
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
        """The obstacles, and the ground that depots stand on."""
        return (*self.obstacles, *filter(None, (depot.footprint for depot in self.depots)))

    def _check_coordinates(self) -> None:
        shapes = [self.field, *self.kept_off, *self.guidance, *(road.line for road in self.roads)]
        points = shapely.get_coordinates([*shapes, *self.no_work, *self.rows])
        if len(points) > MAX_VERTICES:
            raise InputError(
                f"the job has {len(points):,} vertices, over the limit of {MAX_VERTICES:,}: "
                "simplify the outline"
            )
        if not np.isfinite(points).all():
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
