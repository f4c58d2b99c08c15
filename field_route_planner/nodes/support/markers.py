"""A plan as RViz markers: the field, its places, and each trip in the colour that it has in the picture."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from geometry_msgs.msg import Point, Pose, Vector3
from shapely.geometry.base import BaseGeometry
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...geometry.ground import field_shape, spared_ground
from ...geometry.treated import implement_line
from ...job import Depot, Place
from ...machine import Machine
from ...plan import Kind, Plan
from ...report.rates import RateScale
from ...report.rig_marks import rig_lines
from ...report.style import WATER, trip_colour
from ...rig.links import AHEAD, ZERO, Placement, Solid
from ...values import Floats

WHITE, GREY, RED, YELLOW = "#f0f0f0", "#999999", "#e0443a", "#ffd23f"
SOLID_ALPHA = 0.6  # so that a robot model in the same place shows through
ON_ITS_SIDE = Placement.turned(ZERO, AHEAD, np.pi / 2)  # a marker's cylinder stands upright


def cleared(header: Header) -> MarkerArray:
    return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL)])


def plan_to_markers(plan: Plan, header: Header) -> MarkerArray:
    array = cleared(header)
    for number, marker in enumerate(_markers(plan), 1):
        marker.header, marker.id = header, number
        if marker.type != Marker.LINE_LIST or marker.points:  # RViz reports an empty list as an error
            array.markers.append(marker)
    return array


def rig_markers(machine: Machine, stance: Floats, out: bool, header: Header) -> MarkerArray:
    """The machine's outline where it stands."""
    marker = _lines("rig", rig_lines(machine, stance, out), machine.body_width / 15, YELLOW)
    marker.header = header
    return MarkerArray(markers=[marker])


def solid_markers(solids: Sequence[tuple[Solid, Placement]], count: int, header: Header) -> list[Marker]:
    """`count` markers. Those beyond the solids remove what a larger machine has left."""
    markers = [Marker(header=header, ns="solids", id=number) for number in range(count)]
    for marker in markers[len(solids) :]:
        marker.action = Marker.DELETE
    for marker, (solid, place) in zip(markers, solids, strict=False):
        x, y, z = solid.size
        marker.type, size = Marker.CUBE, (x, y, z)
        if solid.is_wheel:
            marker.type, size, place = Marker.CYLINDER, (x, z, y), place.then(ON_ITS_SIDE)
        scale, colour, position, turn = (
            marker.scale,
            marker.color,
            marker.pose.position,
            marker.pose.orientation,
        )
        scale.x, scale.y, scale.z = map(float, size)
        colour.r, colour.g, colour.b, colour.a = (*solid.colour, SOLID_ALPHA)
        position.x, position.y, position.z = map(float, place.position)
        turn.x, turn.y, turn.z, turn.w = map(float, place.rotation)
    return markers


def obstacle_markers(shapes: Sequence[shapely.Polygon], working_width: float, header: Header) -> MarkerArray:
    array = cleared(header)
    if shapes:
        array.markers.append(_lines("obstacles", shapely.get_rings(shapes), working_width / 24, RED))
        array.markers[-1].header = header
    return array


def _markers(plan: Plan) -> Iterator[Marker]:
    job, size = plan.job, plan.machine.width
    yield _lines("field", shapely.get_rings(shapely.get_parts(field_shape(job))), size / 12, WHITE)
    yield _lines("roads", [road.line for road in job.roads], size / 6, GREY)
    yield _lines("uncovered", shapely.get_rings([patch.shape for patch in plan.uncovered]), size / 24, RED)
    if job.spared:
        yield _lines("no_work", shapely.get_rings(shapely.get_parts(spared_ground(job))), size / 12, GREY)
    if job.rows:
        yield _lines("rows", job.rows, size / 3, YELLOW)
    if job.water:
        yield _lines("water", shapely.get_rings([water.footprint for water in job.water]), size / 8, WATER)
    if job.zones:
        scale = RateScale.of(plan)
        for colour, _ in scale.entries:
            shapes = np.array([zone.shape for zone in job.zones if scale.colour(zone.rate) == colour], object)
            yield _lines("zones", shapely.get_rings(shapely.get_parts(shapes)), size / 12, colour)
    if footprints := [depot.footprint for depot in job.depots if depot.footprint]:
        yield _lines("depots", shapely.get_rings(footprints), size / 12, YELLOW)
    yield from _places("depots", job.depots, size, YELLOW)
    yield from _places("gates", job.gates, size, WHITE)
    for number, trip in enumerate(plan.trips, 1):
        steps = plan.steps[trip.start : trip.stop]
        work = [shapely.LineString(implement_line(plan, n)) for n in trip if plan.steps[n].working]
        travel = [shapely.LineString(step.points) for step in steps if step.kind == Kind.TRAVEL]
        yield _lines("work", work, size / 5, trip_colour(number))
        yield _lines("travel", travel, size / 24, trip_colour(number))
        arrows = [_arrowhead(line, size / 3) for line in work if line.length > size]
        yield _lines("direction", arrows, size / 12, trip_colour(number))


def _marker(namespace: str, kind: int, colour: str, **fields: Any) -> Marker:
    red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
    return Marker(ns=namespace, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=1.0), **fields)


def _lines(namespace: str, lines: Iterable[BaseGeometry], width: float, colour: str) -> Marker:
    points = []
    for line in lines:
        corners = shapely.get_coordinates(line.simplify(width / 10))
        points += [Point(x=x, y=y) for x, y in np.repeat(corners, 2, axis=0)[1:-1].tolist()]
    return _marker(namespace, Marker.LINE_LIST, colour, scale=Vector3(x=width), points=points)


def _arrowhead(line: shapely.LineString, size: float) -> shapely.LineString:
    back, tip = shapely.get_coordinates(
        shapely.line_interpolate_point(line, line.length / 2 + np.r_[-size, 0])
    )
    side = (tip - back)[::-1] * [-1, 1]
    return shapely.LineString([back + side, tip, back - side])


def _places(namespace: str, places: Sequence[Place], size: float, colour: str) -> Iterator[Marker]:
    size = float(size)
    for place in places:
        stock = place.stock if isinstance(place, Depot) else None
        spot = Pose(position=Point(x=float(place.x), y=float(place.y)))
        above = Pose(position=Point(x=float(place.x), y=float(place.y) + 1.5 * size, z=size))
        yield _marker(
            namespace, Marker.CYLINDER, colour, pose=spot, scale=Vector3(x=size, y=size, z=size / 4)
        )
        yield _marker(
            namespace,
            Marker.TEXT_VIEW_FACING,
            colour,
            pose=above,
            scale=Vector3(z=1.5 * size),
            text=place.name if stock is None else f"{place.name} ({stock:,.6g})",
        )
