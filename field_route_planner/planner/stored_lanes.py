"""Lanes to and from the form in which a plan carries them, so that a replan need not lay them again."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..audit.tolerances import POSITION_METRES
from ..audit.trace import keeps_inside
from ..geometry._geometry import Walls
from ..geometry.curves.curve import Curve
from ..geometry.curves.segments import CURVATURE, LENGTH, end_poses
from ..geometry.curves.walls import rings_of, walls_along
from ..plan import StoredLane, StoredLanes
from .graph.base_network import BaseNetwork
from .graph.network import Network
from .graph.spots import NO_LANE
from .graph.stops import corner_loops
from .graph.wiring import wire_headlands, wire_roads
from .layout.lanes import Lane, LaneKind
from .layout.layout import Layout
from .layout.roads import Roads, lay_roads, road_ground
from .layout.site import Site

SAME_PLACE_METRES = 0.01


def store_lanes(base: BaseNetwork, layout: Layout | None) -> StoredLanes:
    """Straight tracks are left out: the plan has their ends already."""
    network = base.network
    curved = [] if layout is None or layout.straight else layout.tracks
    return StoredLanes(
        field=_stored(lane for lane in network.lanes if lane not in base.roads.lanes),
        roads=_stored(base.roads.lanes),
        tracks=_stored(Lane(curve, LaneKind.TRACK) for curve in curved),
        passages=tuple(map(tuple, network.poses[network.lane_numbers == NO_LANE].tolist())),
        depots=tuple((float(depot.x), float(depot.y)) for depot in network.site.job.depots),
        headlands=network.site.size.headlands,
        cells=layout.cells if layout else (),
    )


def store_tracks(site: Site, layout: Layout) -> StoredLanes:
    """For a rig, whose lanes are fitted afresh in a replan: only what the search for a layout chose."""
    curved = _stored(Lane(curve, LaneKind.TRACK) for curve in ([] if layout.straight else layout.tracks))
    return StoredLanes((), (), curved, (), (), site.size.headlands, layout.cells)


def restore_lanes(site: Site, stored: StoredLanes) -> tuple[BaseNetwork, StoredLanes] | None:
    """The network on the stored lanes, and those lanes with any that a new depot needs.

    None if the lanes in the field do not suit the job and the machine, as after an obstacle was added.
    """
    in_field = (*stored.field, *stored.tracks)
    if not stored.field or len(_fitting(in_field, site, site.whole, site.options.margin)) < len(in_field):
        return None
    ground = road_ground(site)
    stored = _serving_every_depot(stored, _fitting(stored.roads, site, ground or site.field, 0.0), site)
    roads = Roads(lanes_from(stored.roads), road_walls(site))
    network = Network(site)
    wire_headlands(network, lanes_from(stored.field), np.reshape(stored.passages, (-1, 3)))
    wire_roads(network, roads)
    return BaseNetwork(network, roads), stored


def road_walls(site: Site) -> Walls:
    """Those of the field together with its roads."""
    ground = road_ground(site)
    return site.walls if ground is None else walls_along(rings_of(ground))


def lanes_from(stored: Iterable[StoredLane]) -> list[Lane]:
    return [Lane(_curve(lane), LaneKind[lane.kind.upper()], lane.level) for lane in stored]


def _curve(lane: StoredLane) -> Curve:
    return Curve(np.array(lane.segments, float), lane.closed)


def _stored(lanes: Iterable[Lane]) -> tuple[StoredLane, ...]:
    return tuple(
        StoredLane(
            lane.kind.name.lower(),
            lane.level,
            lane.curve.closed,
            tuple(map(tuple, lane.curve.segments.tolist())),
        )
        for lane in lanes
    )


def _serving_every_depot(stored: StoredLanes, roads: tuple[StoredLane, ...], site: Site) -> StoredLanes:
    """`roads` are the stored road lanes that still fit. They stay, since the machine may be on one."""
    places = [(float(depot.x), float(depot.y)) for depot in site.job.depots]
    new = [p for p in places if all(math.dist(p, known) > SAME_PLACE_METRES for known in stored.depots)]
    if not new and roads == stored.roads:
        return stored
    roads = tuple(dict.fromkeys((*roads, *_stored(lay_roads(site).lanes))))
    loops = _stored(corner_loops(site, lanes_from((*stored.field, *roads))))
    field = tuple(dict.fromkeys((*stored.field, *loops)))
    return replace(stored, field=field, roads=roads, depots=(*stored.depots, *new))


def _fitting(
    lanes: Sequence[StoredLane], site: Site, ground: BaseGeometry, margin: float
) -> tuple[StoredLane, ...]:
    """Those lanes that the machine can drive on this ground, and work where they are for working."""
    machine, edge = site.machine, ground.boundary

    def fits(lane: StoredLane) -> bool:
        worked = lane.kind in ("headland", "track")
        clearance = margin + max(machine.body_width, machine.width * worked) / 2 - POSITION_METRES
        line = shapely.LineString(_curve(lane).points())
        return bool(keeps_inside(np.array([line]), ground, edge, clearance)[0])

    return tuple(lane for lane in lanes if _is_drivable(lane, machine.turn_radius) and fits(lane))


def _is_drivable(lane: StoredLane, radius: float) -> bool:
    """Whether it is a chain of segments without a gap or too tight an arc, of a kind that is known here."""
    if not lane.segments or lane.kind.upper() not in LaneKind.__members__ or lane.level < 0:
        return False
    segments = np.array(lane.segments, float)
    lengths, bends = segments[:, LENGTH], np.abs(segments[:, CURVATURE])
    gaps = np.hypot(*(end_poses(segments) - np.roll(segments[:, :3], -1, axis=0))[:, :2].T)
    return bool(
        (gaps[: None if lane.closed else -1] < SAME_PLACE_METRES).all()
        and (lengths >= 0).all()
        and lengths.sum() > 0
        and (bends * radius < 1 + 1e-9).all()
        and (bends * lengths < 2 * math.tau).all()
    )
