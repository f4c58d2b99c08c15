"""Work on ground that lay under an obstacle when the lanes were laid, and has been cleared since."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.ground import merged, polygons, zone_parts
from ...job import Zone
from ...plan import DeferredWork, Plan, Uncovered
from ...rig.shape import rig_of
from ...rig.swath import swaths
from ...values import Floats
from ..body.room import Room
from ..body.tracks import ways_along
from ..layout.lanes import stances_along
from ..layout.site import Site

TOO_SMALL = "under an obstacle that is gone, and too narrow for a track"
LEAST_SHARE = 0.5  # of a swath that must lie on the cleared ground, or as much would be treated twice


def with_work_on(plan: Plan, site: Site, cleared: BaseGeometry) -> Plan:
    """The plan with tracks across the cleared ground among its deferred work. `site` has that ground."""
    assert plan.detours is not None
    ground, machine = cleared.intersection(site.field), plan.machine
    tracks = [track for part in polygons(ground) for track in _tracks(site, part)]
    stances = [stances_along(track) for track in tracks]
    if machine.has_body:
        room = Room(site)
        stances = [way.lane.states for track in tracks for way in ways_along(room, track)[:1]]
    worked = merged(np.array([part for each in stances for part in swaths(rig_of(machine), each)], object))
    left = polygons(ground.difference(worked).buffer(-0.1).buffer(0.1, join_style="mitre"))
    work = [DeferredWork(tuple(map(tuple, each.tolist())), headland=False) for each in stances]
    detours = replace(
        plan.detours,
        opened=(*plan.detours.opened, *polygons(cleared)),
        deferred=(*plan.detours.deferred, *work),
        doses=(*plan.detours.doses, *(_doses(plan, ground) if work else ())),
    )
    uncovered = (*plan.uncovered, *(Uncovered(part, TOO_SMALL) for part in left))
    return replace(plan, detours=detours, uncovered=uncovered)


def _tracks(site: Site, part: Polygon) -> Iterator[Curve]:
    """Side by side along its longer axis, and centred on it."""
    size, corners = site.size, shapely.get_coordinates(part.minimum_rotated_rectangle)
    along, across = sorted(np.diff(corners[:3], axis=0), key=lambda side: -np.hypot(*side))
    breadth, middle = float(np.hypot(*across)), corners[:4].mean(axis=0)
    count, room = max(round(breadth / size.spacing), 1), site.inset(size.work_clearance + size.slack)
    for aside in ((np.arange(count) - (count - 1) / 2) * size.spacing).tolist():
        centre: Floats = middle + aside * across / breadth
        line = LineString([centre - along, centre + along]).intersection(part).intersection(room)
        for chord in shapely.get_parts(line):
            if chord.length > size.width / 2:
                swath = chord.buffer(size.width / 2, cap_style="flat")
                if swath.intersection(part).area >= LEAST_SHARE * swath.area:
                    yield Curve.straight(*shapely.get_coordinates(chord)[[0, -1]].ravel().tolist())


def _doses(plan: Plan, ground: BaseGeometry) -> Iterator[Zone]:
    """As shares, and with no two that overlap."""
    if plan.machine.sections == 1 and not plan.job.zones:
        return
    shapes, rates = zone_parts(plan.job) if plan.job.zones else (np.empty(0, object), np.empty(0))
    for number in np.flatnonzero(shapely.intersects(ground, shapes))[::-1].tolist():
        share = rates[number] / (plan.commanded_rate or math.inf)
        yield from (Zone(part, share) for part in polygons(ground.intersection(shapes[number])))
        ground = ground.difference(shapes[number])
    yield from (Zone(part, 1.0) for part in polygons(ground))
