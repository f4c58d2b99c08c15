"""The ground outside the field that a job lets the machine use: roads, gateways and yards."""

import math

import numpy as np
import shapely
from shapely import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..job import Depot, Gate, Job, Road
from ..machine import Machine
from ..rig.shape import rig_of
from .ground import field_shape, polygons

FENCE = 0.2  # metres left between field and road, so that only a gateway joins them
GATE_TOLERANCE = 10.0  # metres that a gate may be drawn off the boundary, and off its road
ENTRANCE_ROOM_METRES = 0.5  # for steering errors, round a machine that comes in by a gate with no road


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
    blocked = shapely.union_all([enclosed.difference(whole), *shapely.make_valid(job.kept_off)])
    if margin:
        blocked = blocked.buffer(margin)
    ways = outside.difference(enclosed.buffer(FENCE)).union(gateways).difference(blocked)
    return shapely.MultiPolygon(polygons(field.union(ways)))


def road_width(road: Road, machine: Machine) -> float:
    return road.width or usual_road_width(machine)


def usual_road_width(machine: Machine) -> float:
    """A right-angled bend, rounded to the turning radius, passes 0.3 radii from the centre line. A rig needs
    the ring that it sweeps to fit into the bend."""
    width = machine.body_width + 0.7 * machine.planning_radius + 1.2
    if not machine.has_body:
        return width
    inner, outer = rig_of(machine).circles(machine.planning_radius, out=False)
    return max(width, outer - inner / math.sqrt(2) + 1.2)


def yard_radius(machine: Machine) -> float:
    """The swing onto a turning circle starts 1.74 radii from its centre."""
    return 1.8 * machine.planning_radius + _beyond_the_circle(machine) + 0.6


def _beyond_the_circle(machine: Machine) -> float:
    """How far the folded machine sticks out of the circle that its reference point drives."""
    if not machine.has_body:
        return machine.body_width / 2
    return rig_of(machine).circles(machine.planning_radius, out=False)[1] - machine.planning_radius


def yard_centre(depot: Depot, job: Job, machine: Machine, field: BaseGeometry) -> Point | None:
    """Where the machine turns round for a depot that is nearer to a road than to the field."""
    place, roads = depot.shape, shapely.MultiLineString([road.line for road in job.roads])
    to_field = field.distance(place)
    reach = max(depot_reach(machine), machine.width + 2 * machine.turn_radius)
    if to_field < machine.body_width or roads.distance(place) > min(to_field, reach):
        return None
    on_road = shapely.get_coordinates(shapely.shortest_line(Point(depot.x, depot.y), roads))[1]
    away = on_road - shapely.get_coordinates(shapely.shortest_line(field, Point(on_road)))[0]
    gap = float(np.hypot(*away))
    centre = Point(on_road + away * max(0.0, yard_radius(machine) - gap) / max(gap, 1e-9))
    return centre if depot.footprint is None else _beside(depot.footprint, centre, job, machine, field)


def _beside(depot: Polygon, wanted: Point, job: Job, machine: Machine, field: BaseGeometry) -> Point:
    """The middle of a turning circle that passes alongside a depot, as near to the road as it can be. Of
    such places, the one nearest to the gates spares the machine a way round the depot."""
    room = 1.1 * machine.planning_radius + _beyond_the_circle(machine) + 0.6
    rim = depot.buffer(room).exterior
    places = shapely.line_interpolate_point(rim, np.linspace(0, 1, 72, endpoint=False), normalized=True)
    roads = shapely.MultiLineString([road.line for road in job.roads])
    gates = shapely.MultiPoint([(gate.x, gate.y) for gate in job.gates] or [wanted])
    crowding = (yard_radius(machine) - shapely.distance(field, places)).clip(0)
    scores = 10 * crowding + shapely.distance(roads, places) + 0.1 * shapely.distance(gates, places)
    return Point(places[scores.argmin()])


def depot_reach(machine: Machine, margin: float = 0.0) -> float:
    """The furthest that a machine stands from the depot that fills it. A hose does not grow with the
    margin."""
    return machine.fill_reach or machine.width + 2 * machine.turn_radius + margin


def gates_without_a_road(job: Job, machine: Machine, margin: float) -> list[Gate]:
    """Those on the boundary that have no gateway."""
    field = field_shape(job)
    return [
        gate
        for gate in job.gates
        if field.boundary.distance(Point(gate.x, gate.y)) <= GATE_TOLERANCE
        and (not job.roads or _gateway(gate, job, machine, field, margin).is_empty)
    ]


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
