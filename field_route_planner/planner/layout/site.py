"""The ground that a plan is made on: the job, repaired and with its margin taken off."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import FieldTooSmallError, InputError
from ...geometry._geometry import Walls
from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.doses import DoseMap
from ...geometry.ground import (
    crosses_itself,
    field_shape,
    idle_ground,
    polygons,
    spared_ground,
    wanted_ground,
)
from ...job import Job, Place
from ...machine import Machine
from ...options import Options
from ...rig.shape import rig_of
from ...values import Floats, Pose
from ..costs import Costs
from .dimensions import LayoutDimensions, rig_radius
from .limits import check_size

DEFAULT_COSTS = Costs()
NOTHING = shapely.MultiPolygon()
MOST_ZONE_SHARE = 100.0  # of the machine's rate; a zone that asks for more is in another unit
MANY_VERTICES = 500  # from here on, an outline is smoothed before it is offset
P = TypeVar("P", bound=Place)
Cells = tuple[shapely.MultiPolygon, ...]
"""The mainland in the order in which it is worked, if some tracks turn on the ground of others."""


@dataclass(frozen=True, eq=False)
class Site:
    """What every stage reads and none changes: the task, and its ground in the forms that they need."""

    job: Job
    machine: Machine
    options: Options
    size: LayoutDimensions
    whole: shapely.MultiPolygon
    """The field less its obstacles."""
    field: shapely.MultiPolygon
    """The same less the margin: vehicle and implement stay in here."""
    outline: BaseGeometry
    """`field` with fewer vertices, to draw guides from. Curves are checked against `walls` instead."""
    edge: BaseGeometry
    """The boundary of `field`."""
    walls: Walls
    warnings: tuple[str, ...]
    costs: Costs = DEFAULT_COSTS
    cells: Cells = ()
    """Those of the layout, once it has any."""
    doses: DoseMap | None = None
    """None where all ground gets the machine's rate."""
    blocked: BaseGeometry = NOTHING
    """In a replan: the obstacles that have turned up since the lanes were laid, with the margin round
    them."""

    @cached_property
    def has_idle_ground(self) -> bool:
        return not idle_ground(self.job).is_empty

    @cached_property
    def wide_zero_ground(self) -> BaseGeometry:
        """The middle of each part at rate 0 that is wide enough to end a pass for. A grid leaves many slivers
        along the boundary, which only switch sections."""
        if all(zone.rate for zone in self.job.zones):
            return shapely.MultiPolygon()
        core = idle_ground(self.job).buffer(-self.size.width / 4, quad_segs=2)
        shapely.prepare(core)
        return core

    @property
    def has_zero_rates(self) -> bool:
        return not self.wide_zero_ground.is_empty

    def with_passes(self, count: int) -> "Site":
        """With this many headland passes. The options stay as the user gave them."""
        return (
            self if count == self.size.headlands else replace(self, size=replace(self.size, headlands=count))
        )

    def with_cells(self, cells: Cells) -> "Site":
        return replace(self, cells=cells) if cells else self

    @cached_property
    def turning_walls(self) -> Walls:
        """The lines beside which turns belong: the boundary, and the seams between cells."""
        if not self.cells:
            return self.walls
        # An arm begins where the swaths of the next cell end, which may be most of a width beyond that cell.
        seams = [
            earlier.boundary.intersection(later.buffer(self.size.width, quad_segs=2))
            for earlier, later in pairwise(self.cells)
        ]
        slit = self.field.difference(shapely.union_all(seams).buffer(self.size.slack, quad_segs=1))
        return walls_along(rings_of(slit))

    def inset(self, distance: float) -> BaseGeometry:
        """The ground at least this far from the boundary, to within the slack."""
        base = self.size.travel_clearance / 2
        if distance < base or shapely.get_num_coordinates(self.outline) < MANY_VERTICES:
            return _inset(self.outline, distance)
        return _inset(self._smoothed, distance - base)

    @cached_property
    def _smoothed(self) -> BaseGeometry:
        return _inset_gradually(self.outline, self.size.travel_clearance / 2, self.size.slack / 10)

    def describe(self, point: Floats) -> str:
        """A place in the user's own coordinates, for a message."""
        if self.job.datum is None:
            return f"x {point[0]:.1f}, y {point[1]:.1f}"
        longitude, latitude = self.job.datum.to_lonlat(point[:2])
        return f"{latitude:.6f},{longitude:.6f}"

    def too_small(self) -> FieldTooSmallError:
        return _too_small(self.machine, self.options)


def survey(job: Job, machine: Machine, options: Options) -> Site:
    """Checks that the job can be planned with this machine, and prepares its ground."""
    size = LayoutDimensions.of(machine, options)
    if machine.capacity is not None and not job.depots:
        raise InputError(
            "the machine has a tank but the job has no depot: add one, or leave out the capacity"
        )
    if options.start_level is not None and options.start_level > (machine.capacity or -1):
        raise InputError(
            f"a start level of {options.start_level:g} needs a tank that holds it: "
            "give a capacity at least as large"
        )
    _check_start_hitch(machine, options)
    job = _as_stored(job)
    whole = field_shape(job)
    if whole.is_empty:
        raise InputError(
            "no ground is left once the obstacles are taken out: check the outline and obstacles"
        )
    if wanted_ground(job).area < 1e-6 * whole.area:
        if spared_ground(job).area < 0.99 * whole.area:
            raise InputError("the zones give the whole field a rate of 0: check the prescription")
        raise InputError("the no_work zones cover the whole field: check which polygon has which role")
    if job.rows and options.bearing is not None:
        raise InputError("the job's rows fix the direction of the tracks: leave out the bearing")
    check_size(whole, machine, size)
    field = whole
    if options.margin:  # the allowance is for arcs drawn as polygons
        field = shapely.MultiPolygon(polygons(_inset_gradually(whole, 1.002 * options.margin + 0.004, 0.001)))
    if field.is_empty:
        raise _too_small(machine, options)
    edge = field.boundary
    shapely.prepare([field, edge])
    warnings = []
    if crosses_itself(job):
        warnings.append("the outline crosses itself, and was repaired: check it in the picture")
    if job.rows and job.guidance:
        warnings.append("the rows are the only tracks, so no guidance line is followed")
    if machine.least_radius > machine.turn_radius:
        warnings.append(
            f"the trailer cannot hold a turn_radius of {machine.turn_radius:g} m within its max_hitch_angle: "
            f"the plan turns no tighter than {machine.least_radius:.1f} m"
        )
    return Site(
        job,
        machine,
        options,
        size,
        whole,
        field,
        outline=shapely.simplify(field, size.slack / 3),
        edge=edge,
        walls=walls_along(rings_of(field)),
        warnings=tuple(warnings),
        doses=_doses(job, machine),
    )


def _doses(job: Job, machine: Machine) -> DoseMap | None:
    if not job.zones:
        return None
    if machine.rate is None:
        raise InputError("the job has zones but the machine has no rate: give the rate for all other ground")
    if (most := max(zone.rate for zone in job.zones)) > MOST_ZONE_SHARE * machine.rate:
        raise InputError(
            f"a zone's rate of {most:g} is over {MOST_ZONE_SHARE:g} times the machine's {machine.rate:g}: "
            "check that they share a unit"
        )
    return DoseMap.of(job, machine.rate)


def _check_start_hitch(machine: Machine, options: Options) -> None:
    angle = options.start_hitch
    if angle and not (machine.trailer_length and isinstance(options.start, Pose)):
        raise InputError("start_hitch needs a trailer and a start pose: give both, or leave it out")
    if abs(angle) > machine.max_hitch_angle:
        raise InputError(
            f"start_hitch is {angle:g} degrees, beyond the max_hitch_angle of {machine.max_hitch_angle:g}: "
            "straighten the rig first"
        )


def _as_stored(job: Job) -> Job:
    """Rounded as a plan file rounds it, so that replanning from a file lays exactly the same lanes."""
    datum = job.datum

    def rounded(xy: Floats) -> Floats:
        return datum.to_local(datum.to_lonlat(xy).round(9)) if datum else xy.round(6)

    def moved(place: P) -> P:
        x, y = rounded(np.array([place.x, place.y])).tolist()
        return replace(place, x=x, y=y) if abs(x - place.x) + abs(y - place.y) < 0.001 else place

    return replace(
        job,
        field=shapely.transform(job.field, rounded),
        obstacles=tuple(shapely.transform(shape, rounded) for shape in job.obstacles),
        guidance=tuple(shapely.transform(line, rounded) for line in job.guidance),
        rows=tuple(shapely.transform(row, rounded) for row in job.rows),
        no_work=tuple(shapely.transform(zone, rounded) for zone in job.no_work),
        water=tuple(replace(water, shape=shapely.transform(water.shape, rounded)) for water in job.water),
        roads=tuple(replace(road, line=shapely.transform(road.line, rounded)) for road in job.roads),
        depots=tuple(replace(moved(d), outline=shapely.transform(d.outline, rounded)) for d in job.depots),
        gates=tuple(map(moved, job.gates)),
    )


def _inset(shape: BaseGeometry, distance: float) -> BaseGeometry:
    return shapely.MultiPolygon(polygons(shapely.buffer(shape, -distance, quad_segs=16)))


def _inset_gradually(shape: BaseGeometry, distance: float, tolerance: float) -> BaseGeometry:
    """An offset slows down sharply with the number of vertices within its distance. So a detailed outline
    is offset in three growing steps, each of which smooths vertices away for the next."""
    for share in (0.05, 0.2, 0.75) if shapely.get_num_coordinates(shape) >= MANY_VERTICES else (1,):
        shape = shapely.simplify(_inset(shape, share * distance), tolerance)
    return shape


def _too_small(machine: Machine, options: Options) -> FieldTooSmallError:
    circle = 2 * (machine.planning_radius + options.margin) + max(machine.width, machine.body_width)
    if machine.has_body:
        circle = 2 * (rig_of(machine).circles(rig_radius(machine), out=True)[1] + options.margin)
    return FieldTooSmallError(
        f"the field is too small for this machine, which needs a circle {circle:.1f} m across to work and "
        "turn in: check that the outline is in the right units, or use a smaller machine"
        + ("" if machine.reverse or machine.trailer_length else " or one that may reverse")
    )
