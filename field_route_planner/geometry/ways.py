"""The ground outside the field that a job lets the machine use: roads, gateways and yards."""

import numpy as np
import shapely
from shapely import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..job import Depot, Gate, Job, Road
from ..machine import Machine
from .ground import field_shape, polygons

FENCE = 0.2  # metres left between field and road, so that only a gateway joins them
GATE_TOLERANCE = 10.0  # metres that a gate may be drawn off the boundary, and off its road


def drivable_ground(job: Job, machine: Machine, margin: float = 0.0) -> BaseGeometry:
    """All the ground that the vehicle's body may be on. The margin is kept from obstacles everywhere."""
    whole = field_shape(job)
    field = whole.buffer(-margin) if margin else whole
    if not (job.roads and job.gates):
        return field
    enclosed = shapely.union_all([Polygon(part.exterior) for part in polygons(whole)])
    yards = [yard_centre(depot, job, machine, whole) for depot in job.depots]
    outside = shapely.union_all(
        [road.line.buffer(road_width(road, machine) / 2) for road in job.roads]
        + [yard.buffer(yard_radius(machine)) for yard in yards if yard is not None]
    )
    gateways = shapely.union_all([_gateway(gate, job, machine, whole, margin) for gate in job.gates])
    blocked = shapely.union_all([enclosed.difference(whole), *shapely.make_valid(job.obstacles)])
    if margin:
        blocked = blocked.buffer(margin)
    ways = outside.difference(enclosed.buffer(FENCE)).union(gateways).difference(blocked)
    return shapely.MultiPolygon(polygons(field.union(ways)))


def road_width(road: Road, machine: Machine) -> float:
    """A right-angled bend, rounded to the turning radius, passes 0.3 radii from the centre line."""
    return road.width or machine.body_width + 0.7 * machine.planning_radius + 1.2


def yard_radius(machine: Machine) -> float:
    """The swing onto a turning circle starts 1.74 radii from its centre."""
    return 1.8 * machine.planning_radius + machine.body_width / 2 + 0.6


def yard_centre(depot: Depot, job: Job, machine: Machine, field: BaseGeometry) -> Point | None:
    """Where the machine turns round for a depot that is nearer to a road than to the field."""
    place, roads = Point(depot.x, depot.y), shapely.MultiLineString([road.line for road in job.roads])
    to_field = field.distance(place)
    if to_field < machine.body_width or roads.distance(place) > min(to_field, depot_reach(machine)):
        return None
    on_road = shapely.get_coordinates(shapely.shortest_line(place, roads))[1]
    away = on_road - shapely.get_coordinates(shapely.shortest_line(field, Point(on_road)))[0]
    gap = float(np.hypot(*away))
    return Point(on_road + away * max(0.0, yard_radius(machine) - gap) / max(gap, 1e-9))


def depot_reach(machine: Machine) -> float:
    """The furthest that a machine stands from the depot that fills it."""
    return machine.width + 2 * machine.turn_radius


def _gateway(gate: Gate, job: Job, machine: Machine, field: BaseGeometry, margin: float) -> BaseGeometry:
    """As wide as the gate's road, from that road through the boundary and the margin."""
    place = Point(gate.x, gate.y)
    road = min(job.roads, key=lambda road: road.line.distance(place))
    half = road_width(road, machine) / 2
    inner = field.buffer(-margin - FENCE)
    if inner.is_empty or road.line.distance(place) > half + GATE_TOLERANCE:
        return Polygon()
    if field.boundary.distance(place) > GATE_TOLERANCE:
        return Polygon()
    ends = [shapely.shortest_line(place, shape).coords[1] for shape in (road.line, inner)]
    return LineString([ends[0], place.coords[0], ends[1]]).buffer(half)
