"""Where the rig stands: at each depot, and at the start and the end of its route."""

import math

import numpy as np
import shapely

from ...errors import InputError, PlanningError
from ...geometry.curves.segments import ahead
from ...geometry.ground import points_at
from ...job import Depot, Gate
from ...rig.shape import HITCH
from ...values import Floats, Ints, Mask, Near, Pose
from ..graph.near import poses_near
from ..graph.terminals import GATE_HEADINGS_RADIANS, Terminal, no_way
from ..layout.lanes import LaneKind
from .lanes import RigLane, RigStretch
from .network import RigNetwork
from .room import CURVATURE, Room
from .tracks import Spans
from .wiring import headland_spots

IN_LINE_RADIANS = 3e-4  # at the hitch; at the implement that makes a few millimetres
REACH_SHARE = 0.995  # of a depot's reach, for the rounding of a file
NEARBY_REACH, NEARBY_TRIES = 1.5, 8  # for the links of a start or an end; the reach is a factor
FIRST_BAYS = 3  # are tried for a depot; if none serves, twice as many more, and so on


def stops_on_lanes(room: Room, depot: Depot, reachable: list[RigStretch]) -> list[RigStretch]:
    """A stretch of no length for the best place to stand either way, as far as there is one within reach."""
    found = []
    for stretch in reachable:
        lane = stretch.lane
        at, gaps = _in_reach(room, depot, stretch)
        if len(at):
            best = int(gaps.argmin())
            # A track serves only where no other lane does, since trips would run over the crop.
            rank = (lane.kind == LaneKind.TRACK, lane.kind == LaneKind.HEADLAND and not lane.closed)
            found.append((rank, float(gaps[best]), RigStretch(lane, at[best], at[best])))
    stops = [
        stop
        for rank, _, stop in sorted(found, key=lambda each: each[:2])
        if rank[0] == min(r[0] for r, *_ in found)
    ]
    facing_back = [stop for stop in stops[1:] if math.cos(stop.states[0, 2] - stops[0].states[0, 2]) < 0]
    return stops[:1] + facing_back[:1]


def starts_on_lanes(room: Room, depot: Depot, stops: list[RigStretch], reachable: Spans) -> list[RigStretch]:
    """A rig starts in line, so its first stop lies where a lane by the depot is quite straight."""
    found = []
    for stop in stops:
        # Beyond its last link into the yard, a road is a dead end.
        end = (
            max(end for _, end in reachable[stop.lane])
            if stop.lane.kind == LaneKind.ROAD
            else stop.lane.length
        )
        near = RigStretch(stop.lane, 0.0, end)
        at, gaps = _in_reach(room, depot, near)
        if (straight := is_in_line(room, stop.lane.at(at))).any():
            station = at[straight][gaps[straight].argmin()]
            found.append(RigStretch(stop.lane, station, station))
    return found


def is_in_line(room: Room, states: Floats) -> Mask:
    """A start's heading is read from the first chord, so a trailer needs straight wheels there too."""
    if room.rig.trailer is None:
        return room.may_halt(states, room.working)
    return (np.abs(states[:, HITCH]) < IN_LINE_RADIANS) & (np.abs(states[:, CURVATURE]) < 4 * IN_LINE_RADIANS)


def bays(room: Room, depot: Depot) -> Floats:
    """States in line, off the lanes, in which the rig stands alongside the depot or faces away from it. Those
    with room for the implement come first, and among them the nearest."""
    reach, half = REACH_SHARE * room.site.size.depot_reach, room.rig.tractor.width / 2
    states, shape = [], depot.shape
    for gap in np.linspace(min(half + 0.6, reach), min(reach, room.site.size.reach), 4).tolist():
        rim = shape.buffer(gap).exterior
        points = shapely.get_coordinates(
            shapely.line_interpolate_point(rim, np.arange(24) / 24, normalized=True)
        )
        from_depot = points - shapely.get_coordinates(shapely.shortest_line(shape, points_at(points)))[::2]
        from_wall = points - room.ground.nearest(points)[1]
        for away, turns in ((from_wall, (1, -1, 0.8, -0.8)), (from_depot, (1, -1, 0.5, -0.5, 0))):
            yaws = np.arctan2(away[:, 1], away[:, 0])
            states += [room.in_line(np.column_stack([points, yaws + turn * np.pi / 2])) for turn in turns]
    found = np.vstack(states)
    # The rig must be able to roll on a little, and to have come from a little further back.
    for roll in (0.0, room.ramp, -room.ramp):
        moved = found.copy()
        moved[:, :2] += roll * ahead(found[:, 2])
        found = found[room.body.fits(moved)]
    return found[np.argsort(~room.travelling.fits(found), kind="stable")]


def attach_bays(network: RigNetwork, states: Floats, *, arriving: bool, beside_tracks: bool = False) -> Ints:
    """Spots for a few of the states, from which a link leaves, and with `arriving` to which one leads too."""
    if not len(states):
        return np.empty(0, np.int64)
    kinds = (LaneKind.ROAD, LaneKind.TRACK) if beside_tracks else (LaneKind.ROAD,)
    nearby = spots_near(network, states[0, :2], kinds)
    everywhere = np.concatenate([headland_spots(network), nearby])
    sources = np.concatenate([headland_spots(network, leaving=True), nearby])
    for batch in np.split(states, FIRST_BAYS * (2 ** np.arange(1, 8) - 1)):
        spots = network.add_free_spots(batch)
        spots = np.unique(network.link(spots, everywhere, tries=4).tails)
        if arriving:
            spots = np.unique(network.link(spots, sources, leaving=False, tries=4).heads)
        if len(spots):
            return spots
    return np.empty(0, np.int64)


def attach(network: RigNetwork, where: Pose | Near | Gate, which: Terminal) -> Ints:
    """Spots for a start or an end, linked to the lanes round it."""
    room, site, leaving = network.room, network.site, which == Terminal.START
    if leaving and not isinstance(where, Gate):
        from .approach import RigApproach  # which imports this module

        approach = RigApproach(network)
        if isinstance(where, Pose):
            return approach.attach()
        approach.lay_roads_from(np.array([where.x, where.y]))
    if isinstance(where, Near):
        for poses in poses_near(site, where, which, lambda poses: room.body.fits(room.in_line(poses))):
            if link_nearby(network, spots := network.add_free_spots(room.in_line(poses)), leaving):
                return spots
        raise no_way(which)
    if isinstance(where, Gate):
        states = _gate_states(room, where, leaving)
    else:
        states = room.in_line(np.array([where]))
        if not room.body.fits(states)[0]:
            raise InputError(
                f"at the {which} pose ({site.describe(states[0])}) the vehicle is not wholly inside the "
                "field or on a road: move the pose, or name a gate or depot"
            )
    spots = network.add_free_spots(states)
    if not len(spots) or not link_nearby(network, spots, leaving):
        raise no_way(which)
    return spots


def link_nearby(network: RigNetwork, spots: Ints, leaving: bool) -> bool:
    """Links spots that lie close together to every kind of lane round them. False if none could be."""
    nearby = spots_near(network, network.states[spots[0], :2], (LaneKind.TRACK, LaneKind.ROAD))
    others = np.concatenate([nearby, headland_spots(network, leaving=not leaving)])
    return bool(
        len(network.link(spots, others, leaving=leaving, reach=NEARBY_REACH, tries=NEARBY_TRIES).tails)
    )


def out_of_reach(room: Room, depot: Depot) -> PlanningError:
    reach = "its fill_reach of " * bool(room.site.machine.fill_reach) + f"{room.site.size.depot_reach:.3g} m"
    return PlanningError(
        f"the machine cannot stop within {reach} of depot {depot.name!r} and drive on: move the depot to a "
        "roomier part of the edge, or link it by a gate and a road"
    )


def _in_reach(room: Room, depot: Depot, stretch: RigStretch) -> tuple[Floats, Floats]:
    """The stations at which the rig may stand for the depot, and how far each is from the depot's middle."""
    lane, reach = stretch.lane, REACH_SHARE * room.site.size.depot_reach
    at = lane.stations if len(lane.states) > 2 else lane.spaced(2 * room.chord)
    states = lane.states if len(lane.states) > 2 else lane.at(at)
    gaps = np.hypot(*(states[:, :2] - (depot.x, depot.y)).T)
    size = float(np.hypot(*(shapely.get_coordinates(depot.shape) - (depot.x, depot.y)).T).max())
    near = np.flatnonzero((gaps <= reach + size) & (at >= stretch.start) & (at <= stretch.end))
    if len(near):
        near = near[shapely.dwithin(depot.shape, points_at(states[near, :2]), reach)]
        # Where the implement could be out, the route may also end with it out.
        out = room.travelling.fits(states[near])
        near = near[
            np.where(
                out, room.may_halt(states[near], room.travelling), room.may_halt(states[near], room.body)
            )
        ]
    return at[near], gaps[near]


def spots_near(network: RigNetwork, point: Floats, kinds: tuple[LaneKind, ...], radius: float = 0.0) -> Ints:
    """Tracks and roads have spots only by their ends, so they get more where a link could join them."""
    places: list[tuple[RigLane, Floats]] = []
    radius = radius or NEARBY_REACH * network.reach
    for lane in network.lanes:
        if lane.kind in kinds:
            at = lane.spaced(network.site.size.step)
            places.append((lane, at[np.hypot(*(lane.at(at)[:, :2] - point).T) < radius]))
    return network.add_spots(places, pinned=False)


def _gate_states(room: Room, gate: Gate, entering: bool) -> Floats:
    """For each of a few headings, the state nearest to the gate in which the whole rig is through it."""
    site = room.site
    inner = site.inset(site.size.travel_clearance + 2 * site.size.slack)
    inside = shapely.get_coordinates(shapely.shortest_line(inner, shapely.Point(gate.x, gate.y)))[0]
    east, north = inside - site.walls.nearest(inside[None])[1][0]
    found = [np.empty((0, 5))]
    for yaw in (math.atan2(north, east) + GATE_HEADINGS_RADIANS).tolist():
        metres = np.arange(0, 2 * room.rig.length + 1, room.chord)[:, None]
        points = inside + metres * ahead(yaw)
        states = room.in_line(
            np.column_stack([points, np.full(len(points), yaw if entering else yaw + np.pi)])
        )
        found.append(states[room.body.fits(states)][:1])
    return np.vstack(found)
