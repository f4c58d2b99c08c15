"""A start or end that has no heading, or at which the machine does not fit: the poses to try for it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...geometry.curves.segments import ahead
from ...geometry.leeway import OUTSIDE_METRES, leeway
from ...geometry.ways import drivable_ground
from ...plan import Plan
from ...values import Floats, Mask, Near, Pose
from ..layout.site import Site

HEADINGS, BEARINGS = 16, 32
RINGS_PER_WIDTH = 16  # places are tried on rings round the point, this many within a vehicle's width
BAND_GROWTH = 1.4  # where no pose within one distance leads on, the next is this much longer
WIDTH_SHARE = 0.99  # of the vehicle's width, so that a start on that ring is within it after rounding

Fits = Callable[[Floats], Mask]
"""For rows of (x, y, yaw), whether the machine stands clear of every edge."""


def poses_near(site: Site, near: Near, which: str, fits: Fits) -> Iterator[Floats]:
    """Groups of poses, with one for each heading that fits. The first group is at the point itself, or else
    where the machine just fits. The others lie ever further from it, for a machine that cannot drive on."""
    ground, point = drivable_ground(site.job, site.machine, site.options.margin), np.array([near.x, near.y])
    if (gap := _gap(site, ground, point)) > OUTSIDE_METRES:
        raise InputError(
            f"the {which} ({site.describe(point)}) is {gap:,.0f} m from the field: give a point in it, on "
            "its boundary or on a road"
        )
    # Bearings and headings are counted from the nearest edge, so that some are square to it.
    edge = shapely.get_coordinates(shapely.shortest_line(ground.boundary, shapely.Point(point)))[:1]
    square = _square_to(ground, edge[0])
    yaws = [near.yaw] if near.yaw is not None else (square + np.arange(HEADINGS) * math.tau / HEADINGS)
    bearings = ahead(square + np.arange(BEARINGS) * math.tau / BEARINGS)
    shapely.prepare(ground)

    def ring(radius: float) -> Floats:
        points = point + radius * bearings[: BEARINGS if radius else 1]
        points = points[shapely.contains_xy(ground, *points.T)]
        points = points[np.argsort(-shapely.distance(ground.boundary, shapely.points(points)), kind="stable")]
        poses = np.column_stack([points.repeat(len(yaws), axis=0), np.tile(yaws, len(points))])
        poses = poses[fits(poses)] if len(poses) else poses
        return poses[np.unique(poses[:, 2], return_index=True)[1]]  # the roomiest for each heading

    width, furthest = WIDTH_SHARE * site.machine.body_width, leeway(site.machine, site.options.margin)
    radius = 0.0
    while radius <= furthest:
        if len(poses := ring(radius)):
            yield poses
            step = max((BAND_GROWTH - 1) * radius, width / 4)
        else:
            step = max(width, radius) / RINGS_PER_WIDTH
        radius = min(radius + step, width) if radius < width else radius + step


def loosened(site: Site) -> Site:
    """With a start or end pose on the boundary made a `Near`, so that the planner may move it in.

    This is only for a first plan. A replan starts where the machine stands, and so does a plan that is told
    the angle of the hitch: those poses are met or refused. Nor is a start moved out of a gate's entrance.
    """
    options, changes = site.options, {}
    for which in ("start", "end"):
        pose = getattr(options, which)
        if not isinstance(pose, Pose) or (which == "start" and options.start_hitch):
            continue
        ground = drivable_ground(site.job, site.machine, options.margin)
        close = _gap(site, ground, np.array(pose[:2])) <= site.machine.body_width
        if close and not _fits(site, ground, pose) and not (which == "start" and _has_entrance(site)):
            changes[which] = Near(*pose)
    return replace(site, options=replace(options, **changes)) if changes else site  # type: ignore[arg-type]


def moves_to_mention(plan: Plan) -> tuple[str, ...]:
    """A warning for a pose that was moved at all, and for a point missed by over a vehicle's width. And one
    for a start outside a gate, where the job does not say what the ground is like."""
    notes = []
    if plan.job.gates and isinstance(plan.options.start, Pose):
        from ...geometry.footing import entrance_of  # only now, which keeps start-up short

        if entrance := entrance_of(plan.job, plan.machine, plan.options):
            notes.append(
                f"the route begins with {entrance.metres:.0f} m straight through a gate that has no road: "
                "see that this strip is free"
            )
    for which, side in (("start", 0), ("end", -1)):
        if isinstance(near := getattr(plan.options, which), Near):
            gap = math.dist((near.x, near.y), plan.steps[side].points[side])
            if gap > (plan.machine.body_width if near.yaw is None else 0.01):
                notes.append(
                    f"the route {which}s {gap:.1f} m from the given {which}, as the machine has no room "
                    "nearer to it: see the picture for the place"
                )
    return tuple(notes)


def standing_clearance(site: Site) -> float:
    """From the centre of a point's vehicle to the edge, at a start or end."""
    return min(site.machine.body_width / 2 + 0.01, site.size.travel_clearance)


def _has_entrance(site: Site) -> bool:
    from ...geometry.footing import footing_of, start_stance  # only now, which keeps start-up short

    return footing_of(site.job, site.machine, site.options).entrance(start_stance(site.options)) is not None


def _fits(site: Site, ground: BaseGeometry, pose: Pose) -> bool:
    point = shapely.Point(pose[:2])
    if not ground.contains(point):
        return False
    if not site.machine.has_body:
        return bool(ground.boundary.distance(point) >= standing_clearance(site))
    from ..body.room import Room  # only now, which keeps a point's start-up short

    return bool(Room(site).body.fits(np.array([[*pose, 0.0, 0.0]]))[0])


def _gap(site: Site, ground: BaseGeometry, point: Floats) -> float:
    """The margin is part of the field here, since a gateway is on the boundary whatever the margin."""
    return float(shapely.distance([ground, site.whole], shapely.Point(point)).min())


def _square_to(ground: BaseGeometry, edge: Floats) -> float:
    """The yaw across the boundary, at a point on it."""
    rings = shapely.get_parts(ground.boundary)
    ring = rings[shapely.distance(rings, shapely.Point(edge)).argmin()]
    at = (ring.project(shapely.Point(edge)) + np.array([-0.5, 0.5])) % ring.length
    east, north = np.diff(shapely.get_coordinates(shapely.line_interpolate_point(ring, at)), axis=0)[0]
    return math.atan2(north, east) + math.pi / 2
