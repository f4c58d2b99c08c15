"""Lanes along the job's roads: from gates to distant depots, and between the parts of a field."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from shapely import Point
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, PlanningError
from ...geometry._geometry import Graph, Walls, pairs_within
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...geometry.curves.walls import distance_to, rings_of, walls_along
from ...geometry.ground import polygons
from ...geometry.ways import GATE_TOLERANCE, drivable_ground, road_width, yard_centre, yard_radius
from ...job import Depot, Gate, Place
from ...values import Floats
from .lanes import Lane, LaneKind
from .site import Site

NODE_SPACING_METRES = 2.0  # roads that come this close to each other are joined
MAX_ROAD_METRES = 200_000.0


@dataclass(frozen=True)
class Roads:
    lanes: list[Lane]
    """Roads, and the loops in the yards at their ends."""
    walls: Walls
    """Of field, roads, gateways and yards together."""
    warnings: tuple[str, ...] = ()


def lay_roads(site: Site) -> Roads:
    job = site.job
    for gate in job.gates:
        if (gap := site.whole.boundary.distance(Point(gate.x, gate.y))) > GATE_TOLERANCE:
            raise InputError(
                f"gate {gate.name!r} is {gap:,.0f} m from the boundary: move it onto the boundary"
            )
    if (ground := road_ground(site)) is None:
        _refuse_distant(site, job.depots, None)
        return Roads([], site.walls)

    walls, network = walls_along(rings_of(ground)), _RoadMap(site)
    gates = [gate for gate in job.gates if network.serves(gate)]
    lanes, warnings, unserved = [], [], []
    for depot in job.depots:
        yard = yard_centre(depot, job, site.machine, site.whole)
        lines = [line for gate in gates if yard and (line := network.between(gate, depot)) is not None]
        if yard is None or not lines:
            unserved.append(depot)
            continue
        if distance_to(walls, np.array(yard.coords))[0] < site.size.radius + site.size.travel_clearance:
            raise PlanningError(f"an obstacle leaves no room to turn round at depot {depot.name!r}: move it")
        lanes += [lane for line in lines for lane in _road_lanes(line, site, ground, walls)]
        lanes.append(Lane(Curve.circle(yard.x, yard.y, site.size.radius), LaneKind.LOOP))
        circle = 2 * yard_radius(site.machine)
        warnings.append(
            f"the machine turns round at depot {depot.name!r}: keep a circle {circle:.0f} m wide free"
        )
    _refuse_distant(site, tuple(unserved), network)
    parts = polygons(site.field)
    part_of = {gate: int(shapely.distance(parts, Point(gate.x, gate.y)).argmin()) for gate in gates}
    for a, b in combinations(gates, 2):
        if part_of[a] != part_of[b] and (line := network.between(a, b)) is not None:
            lanes += _road_lanes(line, site, ground, walls)
    return Roads(lanes, walls, tuple(warnings))


def lanes_from_a_road(site: Site, point: Floats) -> list[Lane]:
    """From a place on any road to each gate and yard, as far as the machine can follow the roads there."""
    if (ground := road_ground(site)) is None:
        return []
    job, walls, network, lanes = site.job, walls_along(rings_of(ground)), _RoadMap(site), []
    yards = [depot for depot in job.depots if yard_centre(depot, job, site.machine, site.whole)]
    for place in (*filter(network.serves, job.gates), *yards):
        if (line := network.between(Place("start", *point.tolist()), place)) is not None:
            with suppress(PlanningError):
                lanes += _road_lanes(line, site, ground, walls)
    return lanes


def road_ground(site: Site) -> BaseGeometry | None:
    """Field, roads, gateways and yards together, or None for a job that gives no way out of the field."""
    if not (site.job.roads and site.job.gates):
        return None
    return drivable_ground(site.job, site.machine, 1.002 * site.options.margin)  # arcs are drawn as polygons


def _refuse_distant(site: Site, depots: tuple[Depot, ...], network: "_RoadMap | None") -> None:
    job, reach = site.job, site.size.depot_reach
    for depot in depots:
        gap = site.field.distance(depot.shape)
        # A rig may fold to stand nearer to the edge than its first pass runs.
        if gap <= reach - (0 if site.machine.has_body else site.size.work_clearance):
            continue
        if network is None:
            missing = " and ".join(
                n for n, given in (("a gate", job.gates), ("a road", job.roads)) if not given
            )
            remedy = f"add {missing} that the machine can take to it"
        elif not any(map(network.serves, job.gates)):
            remedy = "no road reaches a gate; draw the road up to the gate"
        else:
            remedy = f"draw a road from a gate to within {reach:.0f} m of it"
        raise InputError(
            f"depot {depot.name!r} is {gap:,.0f} m from the field, too far to refill from: {remedy}, or move "
            "it to the field's edge (and check that its coordinates are not swapped or in another frame)"
        )


def _road_lanes(line: Floats, site: Site, ground: BaseGeometry, walls: Walls) -> list[Lane]:
    if len(line) < 2:
        return []
    curves = _curves_along(line, site, walls)
    if len(curves) != 1 and len(swerving := _curves_along(_moved_over(line, site, ground), site, walls)) == 1:
        curves = swerving
    if len(curves) != 1:
        where = curves[0].points()[-1] if curves else line[0]
        raise PlanningError(
            f"the machine cannot follow the road near {site.describe(where)}: it bends too tightly, is too "
            "narrow, passes within the margin of an obstacle, or touches the field away from a gate; give "
            "the road a larger width or redraw it"
        )
    return [Lane(curves[0], LaneKind.ROAD)]


def _curves_along(line: Floats, site: Site, walls: Walls) -> list[Curve]:
    guide = Guide(line, walls, site.size.radius, site.size.travel_clearance, site.size.width)
    return guide.stretches(0, len(guide.poses) - 1)


def _moved_over(line: Floats, site: Site, ground: BaseGeometry) -> Floats:
    """The centre line, pushed aside wherever the vehicle does not fit on it, as beside an obstacle."""
    size = site.size
    room = ground.buffer(-size.travel_clearance - 2 * size.slack)
    points = shapely.points(shapely.get_coordinates(shapely.LineString(line).segmentize(size.radius / 8)))
    moved = shapely.get_coordinates(shapely.shortest_line(room, points))[::2]
    if len(np.unique(moved, axis=0)) < 2:
        return line
    return shapely.get_coordinates(shapely.LineString(moved).simplify(size.slack / 4))


class _RoadMap:
    """The roads' centre lines as a graph."""

    def __init__(self, site: Site) -> None:
        self._site, roads = site, site.job.roads
        if (length := sum(road.line.length for road in roads)) > MAX_ROAD_METRES:
            raise InputError(
                f"the roads are {length / 1000:,.0f} km long, over the limit of "
                f"{MAX_ROAD_METRES / 1000:.0f} km: keep only those between the field and its depots"
            )
        dense = shapely.segmentize([road.line for road in roads], NODE_SPACING_METRES)
        self._points, road = shapely.get_coordinates(dense, return_index=True)
        tails, heads = pairs_within(np.pad(self._points, ((0, 0), (0, 1))), 1.2 * NODE_SPACING_METRES)
        hop = (road[tails] != road[heads]) | (np.abs(tails - heads) != 1)
        lengths = np.hypot(*(self._points[tails] - self._points[heads]).T)
        lengths *= np.where(hop, site.costs.road_hop_factor, 1)
        self._heads, self._graph = heads, Graph(len(road), tails, heads, lengths)

    def serves(self, gate: Gate) -> bool:
        place, machine = Point(gate.x, gate.y), self._site.machine
        return any(
            road.line.distance(place) <= road_width(road, machine) / 2 + GATE_TOLERANCE
            for road in self._site.job.roads
        )

    def between(self, start: Place, end: Place) -> Floats | None:
        first, last = (int(np.hypot(*(self._points - (p.x, p.y)).T).argmin()) for p in (start, end))
        edges = self._graph.path(first, last)
        if edges is None:
            return None
        points = self._points[[first, *self._heads[edges]]]
        return (
            points if len(points) < 2 else shapely.get_coordinates(shapely.LineString(points).simplify(0.05))
        )
