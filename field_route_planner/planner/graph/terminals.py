"""Where a route starts and ends when that is a pose, a point or a gate."""

from enum import StrEnum

import numpy as np
import shapely

from ...errors import InputError, PlanningError
from ...geometry.curves.segments import flipped
from ...geometry.curves.walls import distance_to
from ...geometry.ways import drivable_ground
from ...job import Gate, Place
from ...values import Floats, Ints, Mask, Near, Pose
from ..layout.lanes import Lane, LaneKind
from ..layout.roads import Roads
from ..layout.site import Site
from .near import poses_near, standing_clearance
from .network import Network, both_ways

GATE_HEADINGS_RADIANS = np.radians([0, 40, -40, 75, -75])  # 0 is straight into the field
SPARE_METRES = 0.02  # beyond the clearance, for the chords of a curve that begins by the edge


class Terminal(StrEnum):
    START = "start"
    END = "end"


def named_place(site: Site, name: str) -> Place:
    places: list[Place] = [*site.job.depots, *site.job.gates]
    for place in places:
        if place.name == name:
            return place
    known = ", ".join(repr(place.name) for place in places) or "none"
    raise InputError(f"no depot or gate is named {name!r}: the job has {known}")


def attach(network: Network, roads: Roads, where: Pose | Near | Gate, which: Terminal) -> Ints:
    """Nodes for a start or end, linked to the lanes and tracks round it. An end is linked as a start that
    faces the other way, which works because every link can be driven both ways."""
    site, clearance, arriving = network.site, standing_clearance(network.site), which == Terminal.END
    if not arriving and not isinstance(where, Gate):
        from .point_approach import PointApproach  # only now, which keeps a plain plan's start-up short

        approach = PointApproach(network, roads)
        if isinstance(where, Pose):
            return 2 * approach.attach()
        approach.lay_roads_from(np.array([where.x, where.y]))
    if isinstance(where, Near):

        def fits(poses: Floats) -> Mask:
            return distance_to(roads.walls, poses[:, :2]) >= clearance + SPARE_METRES

        for poses in poses_near(site, where, which, fits):
            if len(nodes := _linked(network, roads, flipped(poses) if arriving else poses)):
                return nodes ^ arriving
        raise no_way(which)
    if isinstance(where, Gate):
        poses = _gate_poses(site, where)
    else:
        ground = drivable_ground(site.job, site.machine, site.options.margin)
        poses = flipped(np.array([where]))
        if (
            not ground.contains(shapely.Point(where[:2]))
            or distance_to(roads.walls, poses[:, :2]) < clearance
        ):
            raise InputError(
                f"at the {which} pose ({site.describe(poses[0])}) the vehicle is not wholly inside the field "
                "or on a road: move the pose, or name a gate or depot"
            )
    if not len(nodes := _linked(network, roads, poses)):
        raise no_way(which)
    return nodes ^ arriving


def _linked(network: Network, roads: Roads, poses: Floats) -> Ints:
    """New nodes for those of the poses from which a link leads to a lane."""
    size, clearance = network.site.size, standing_clearance(network.site)
    nodes = 2 * network.add_free_spots(poses)
    reach = 1.5 * size.reach
    # Tracks and roads have spots only near their ends, so they get more where this pose could join them.
    sparse = [lane for lane in network.lanes if lane.kind in (LaneKind.TRACK, LaneKind.ROAD)]
    network.add_spots(stations_near(sparse, poses[0, :2], reach, size.step), pinned=False)
    targets = both_ways(network.spots_on(list(network.lanes)))
    return np.unique(network.link(nodes, targets, walls=roads.walls, clearance=clearance, reach=reach).tails)


def no_way(which: Terminal) -> PlanningError:
    return PlanningError(
        f"no drivable way joins the {which} to the work: give a pose that leaves more room to turn, "
        "or allow reversing"
    )


def _gate_poses(site: Site, gate: Gate) -> Floats:
    """Just inside the gate, facing into the field."""
    room = site.inset(site.size.travel_clearance + 2 * site.size.slack)
    inside = shapely.get_coordinates(shapely.shortest_line(room, shapely.Point(gate.x, gate.y)))[:1]
    east, north = (inside - site.walls.nearest(inside)[1])[0]
    return np.column_stack(
        [inside.repeat(len(GATE_HEADINGS_RADIANS), axis=0), np.arctan2(north, east) + GATE_HEADINGS_RADIANS]
    )


def stations_near(lanes: list[Lane], point: Floats, reach: float, step: float) -> list[tuple[Lane, Floats]]:
    places = []
    for lane in lanes:
        stations = lane.curve.spaced(step)
        near = np.hypot(*(lane.curve.poses(stations)[:, :2] - point).T) < reach
        if near.any():
            places.append((lane, stations[near]))
    return places
