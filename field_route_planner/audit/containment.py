"""Rules on where the vehicle and the implement may be."""

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import spared_ground
from ..geometry.ways import drivable_ground
from ..job import Job
from ..values import Ints
from .boom import swept_triangles
from .tolerances import POSITION_METRES
from .trace import Trace, keeps_inside


def vehicle_stays_on_its_ground(trace: Trace) -> list[str]:
    """The vehicle's whole width is in the field less its margin, or on a road, a gateway or a yard.
    At its start it may also be in an entrance."""
    plan, outside = trace.plan, np.flatnonzero(trace.leaves_field)
    if len(outside) and plan.job.gates:
        ground = drivable_ground(plan.job, plan.machine, plan.options.margin)
        clearance = plan.machine.body_width / 2 - POSITION_METRES
        outside = outside[~keeps_inside(trace.shapes[outside], ground, ground.boundary, clearance)]
        if len(outside) and (entering := entering_steps(trace)):
            count, ground = entering[0], ground.union(entering[1])
            is_in = keeps_inside(trace.shapes[outside], ground, ground.boundary, clearance)
            outside = outside[~is_in | (outside >= count)]
    return [f"in step {n} the vehicle crosses the boundary or an obstacle" for n in outside]


def entering_steps(trace: Trace) -> tuple[int, BaseGeometry] | None:
    """For a start in a gate that has no road: how many steps begin in its entrance, and that ground."""
    from ..geometry.footing import entrance_of  # only now, which keeps start-up short

    plan = trace.plan
    if (entrance := entrance_of(plan.job, plan.machine, plan.options)) is None:
        return None
    return int((trace.lengths.cumsum() - trace.lengths < entrance.metres).sum()), entrance.ground


def margin_is_kept_beside_roads(trace: Trace) -> list[str]:
    """Outside the field too, the vehicle keeps the margin from every obstacle.

    This measures to the job's own shapes. The planner draws its roads from `drivable_ground`, so a mistake
    in that would pass a rule that asked it too.
    """
    plan, outside = trace.plan, np.flatnonzero(trace.leaves_field)
    if not (len(outside) and plan.job.gates):
        return []
    obstacles, margin = obstacles_of(plan.job), plan.options.margin
    shapely.prepare(obstacles)
    clearance = max(margin + plan.machine.body_width / 2 - POSITION_METRES, 0.0)
    near = outside[shapely.dwithin(obstacles, trace.shapes[outside], clearance)]
    return [
        f"in step {n} the vehicle does not keep the margin of {margin:g} m from an obstacle" for n in near
    ]


def implement_stays_in_the_field(trace: Trace) -> list[str]:
    """While it is on, the whole implement is in the field less its margin."""
    machine, margin = trace.plan.machine, trace.plan.options.margin
    # Most work is half a width from every edge, so that the bar fits whichever way it points.
    any_way = margin + machine.width / 2 - POSITION_METRES
    steps = np.flatnonzero(trace.working)
    steps = steps[~trace.inside_field(trace.shapes[steps], any_way)]
    chords = trace.chords
    close = np.flatnonzero(np.isin(chords.steps, steps))
    if not len(close):
        return []
    lines = np.asarray(shapely.linestrings(np.stack([chords.starts[close], chords.ends[close]], axis=1)))
    close = close[~trace.inside_field(lines, any_way)]
    # The tolerance comes off the margin, and what the margin cannot give comes off the bar.
    reach = min(machine.width / 2, any_way)
    triangles, owners = swept_triangles(
        chords, trace.working[chords.steps], close, reach, machine.turn_radius
    )
    spills = chords.steps[owners[~trace.inside_field(triangles, margin - POSITION_METRES)]]
    return [f"in step {n} the implement works outside the field" for n in np.unique(spills)]


def no_work_zones_get_nothing(trace: Trace) -> list[str]:
    """No part of a section that is on is over a `no_work` zone or a buffer strip, or within the margin."""
    plan = trace.plan
    if not plan.job.spared:
        return []
    zones = spared_ground(plan.job).buffer(plan.options.margin - POSITION_METRES, quad_segs=16)
    shapely.prepare(zones)
    by_section = plan.machine.has_body or plan.machine.sections > 1
    spills = _sections_over(trace, zones) if by_section else _bar_over(trace, zones)
    return [f"in step {n} the implement works on a no_work zone" for n in np.unique(spills)]


def _sections_over(trace: Trace, zones: BaseGeometry) -> Ints:
    patches = trace.dosing.footprint
    return trace.dosing.steps[patches.moves[shapely.intersects(zones, patches.shapes)]]


def _bar_over(trace: Trace, zones: BaseGeometry) -> Ints:
    """An implement of one section is lifted for a zone, so all of its work counts."""
    machine, chords = trace.plan.machine, trace.chords
    lines = np.asarray(shapely.linestrings(np.stack([chords.starts, chords.ends], axis=1)))
    working = trace.working[chords.steps]
    close = np.flatnonzero(working & shapely.dwithin(zones, lines, machine.width / 2))
    if not len(close):
        return close
    triangles, owners = swept_triangles(chords, working, close, machine.width / 2, machine.turn_radius)
    return chords.steps[owners[shapely.intersects(zones, triangles)]]


def obstacles_of(job: Job) -> BaseGeometry:
    """The job's obstacles and depots, and the holes of its field where no other part of the field lies in
    them."""
    shapes = list(shapely.make_valid(job.kept_off))
    parts = shapely.get_parts(job.field)
    for number, part in enumerate(parts):
        if part.interiors:
            others = shapely.union_all(shapely.make_valid(np.delete(parts, number)))
            holes = shapely.union_all(shapely.make_valid([Polygon(ring) for ring in part.interiors]))
            shapes.append(holes if others.is_empty else holes.difference(others))
    pieces = shapely.get_parts(shapely.get_parts(np.array(shapes, object)))
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
