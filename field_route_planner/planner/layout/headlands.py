"""Headland passes: drivable curves that follow the boundary, one inside the other."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry._geometry import Walls
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide, runs
from ...geometry.curves.segments import YAW, ahead, left
from ...geometry.curves.walls import distance_to, edges_of, rings_of, walls_along
from ...geometry.ground import polygons
from ...options import LayoutKind
from .corners import into_corners, swings
from .dimensions import LayoutDimensions
from .lanes import Lane, LaneKind
from .obstacles import obstacles_of
from .site import Site
from .swerves import Swerver

SHORTEST_INNER_PASS_RADII = 16  # a shorter one would only chop the middle of the field into scraps
FLANK_RADII = 0.3  # a wall that keeps this close to its tangent for a radius either way has no sharp corner
ANCHOR_SHARES = (0.5, 0.37, 0.61, 0.23, 0.79, 0.11, 0.93)  # along a roomy part of a ring
ASKEW_SINE = 0.25  # tracks at a larger angle to a narrow part have to turn in it
MAX_FAILED_ANCHORS = 12  # roomy parts from which no closed curve was found, before a ring is given up


def headland_lanes(site: Site) -> list[Lane]:
    """Closed lanes wherever the machine can go round. In narrow ground, the first pass has open ends."""
    size, obstacles = site.size, obstacles_of(site)
    lanes: list[Lane] = []
    for level in range(size.lane_count):
        ground = obstacles.ground_for(level)
        clearance = size.work_clearance + level * size.spacing
        # An inner pass may stray a little outwards, since there it only overlaps the pass before it.
        allowed = clearance if level == 0 else clearance - min(0.03 * size.spacing, size.spacing / 2)
        room = _room(ground, clearance + size.slack)
        if swings(site, level):
            outer = [lane.curve for lane in lanes if lane.level == level - 1]
            room, allowed = into_corners(ground, room, outer), size.work_clearance
        guides = [
            Guide(ring, ground.walls, size.radius, allowed, size.width)
            for ring in rings_of(room)
            if np.ptp(ring, axis=0).max() > size.radius
        ]
        curves = [curve for guide in guides for curve in _cycles(guide, ground.walls, allowed, size)]
        if level == 0:
            curves = curves or _any_circle(ground, clearance)
            closed = walls_along(curve.points() for curve in curves)
            curves += [curve for guide in guides for curve in _leftovers(guide, closed, size)]
        else:
            curves = _inner_passes(site, guides, curves)
        if ground is not site:
            swerver = Swerver(site, obstacles.shapes[obstacles.rings <= level])
            curves = [part for curve in curves for part in swerver.past(curve).curves]
        if not curves:
            break
        lanes += [Lane(curve, LaneKind.HEADLAND, level) for curve in curves]
    return lanes


def _inner_passes(site: Site, guides: list[Guide], rings: list[Curve]) -> list[Curve]:
    """The rings that are worth driving, and open passes along narrow parts in which no ring can turn."""
    size = site.size
    closed, shortest = walls_along(ring.points() for ring in rings), SHORTEST_INNER_PASS_RADII * size.radius
    is_asked = site.options.headlands is not None or site.options.layout == LayoutKind.LAPS
    if not is_asked and not site.machine.has_body:
        rings = [ring for ring in rings if ring.turning < 0 or ring.length > shortest]
    strips = [c for guide in guides for c in _leftovers(guide, closed, size) if c.length > shortest / 2]
    if not strips:
        return rings
    # A narrow part that runs the same way as the field is left to the tracks, which go on through it.
    chords = np.diff(edges_of(rings_of(site.outline)).reshape(-1, 2, 2), axis=1)[:, 0]
    yaws = np.linspace(0, np.pi, 90, endpoint=False)
    main = yaws[np.abs(chords @ left(yaws).T).sum(axis=0).argmin()]

    def metres_askew(curve: Curve) -> float:
        headings = curve.poses(curve.spaced(size.radius))[:, YAW]
        # A machine that reverses can turn in a straight arm, so there the arm's own tracks do better.
        along = np.median(np.unwrap(headings)) if site.machine.reverse else main
        return float((np.abs(np.sin(headings - along)) > ASKEW_SINE).mean()) * curve.length

    return rings + [strip for strip in strips if metres_askew(strip) > shortest / 2]


def _room(site: Site, offset: float) -> BaseGeometry:
    """Where the centre line may lie, cut back so that the machine can bend round every inward corner."""
    room = site.inset(offset)
    radius = 1.02 * site.size.radius
    if offset >= radius or room.is_empty:
        return room
    return shapely.MultiPolygon(
        polygons(room.difference(shapely.union_all(_swings(site, room, offset, radius))))
    )


def _swings(site: Site, room: BaseGeometry, offset: float, radius: float) -> np.ndarray:
    """For each inward corner, a turning circle that passes it at `offset`."""
    edges = edges_of(rings_of(room))
    short = np.hypot(*(edges[:, 2:] - edges[:, :2]).T) < 0.15 * offset  # the chords of the arcs round corners
    middles = (edges[short, :2] + edges[short, 2:]) / 2
    feet = site.walls.nearest(middles)[1]
    corner, owner = np.unique(feet, axis=0, return_inverse=True)
    direction = np.zeros_like(corner)
    np.add.at(direction, owner.ravel(), feet - middles)
    direction /= np.maximum(np.hypot(*direction.T), 1e-9)[:, None]
    # The centre stays in the nearer half of a small obstacle, or the circle would bulge on its far side.
    depths = np.linspace(0, 2 * (radius - offset), 17)
    probes = corner[:, None] + depths[1:, None] * direction[:, None]
    outside = ~shapely.contains_xy(site.field, probes[..., 0], probes[..., 1])
    outside |= distance_to(site.walls, probes.reshape(-1, 2)).reshape(outside.shape) < 0.05 * offset
    centres = corner + depths[outside.cumprod(axis=1).sum(axis=1), None] / 2 * direction
    # On the flank of a thin bank, even that would bulge on both sides. There only the circle's cap is needed.
    thin, along = ~np.asarray(outside.all(axis=1)), radius * direction[:, ::-1] * (1, -1)
    for side in (along, -along):
        thin &= distance_to(site.walls, corner + side) < FLANK_RADII * radius
    centres[thin] = corner[thin] + (radius - offset) * direction[thin]
    _, distinct = np.unique(np.round(centres / (0.01 * radius)), axis=0, return_index=True)
    discs = np.asarray(shapely.buffer(shapely.points(centres[distinct]), radius, quad_segs=16))
    caps = distinct[thin[distinct]]
    a, b, out = corner[caps] + along[caps], corner[caps] - along[caps], -radius * direction[caps]
    fronts = shapely.polygons(np.stack([a, b, b + out, a + out], axis=1))
    discs[thin[distinct]] = shapely.intersection(discs[thin[distinct]], fronts)
    return discs


def _cycles(guide: Guide, walls: Walls, clearance: float, size: LayoutDimensions) -> list[Curve]:
    """Closed curves along one ring: several where it has necks that the implement cannot take.

    Each is sought from an anchor, a seed with room for a whole turning circle beside it, since a closed
    curve is likely to pass there.
    """
    count, points = len(guide.poses), guide.poses[:, :2]
    centres = points + size.radius * left(guide.poses[:, YAW])
    roomy = distance_to(walls, centres) > clearance + size.radius - size.slack
    usable = np.ones(count, bool)
    curves: list[Curve] = []
    failures = 0
    while roomy.any() and failures < MAX_FAILED_ANCHORS:
        first, end = max(runs(roomy, cyclic=True), key=lambda run: run[1] - run[0])
        # No turn may pass a single seed on a tight bend, so a ring is not given up for one.
        anchors = dict.fromkeys((first + int(share * (end - first))) % count for share in ANCHOR_SHARES)
        found = next(filter(None, (guide.cycle(anchor, usable) for anchor in anchors)), None)
        roomy[np.arange(first, end) % count] = False
        if found is None:
            failures += 1
            continue
        curves.append(found[0])
        usable[found[1]] = False
        usable &= distance_to(walls_along([found[0].points()]), points) > 0.1 * size.width
        roomy &= usable
    return curves


def _any_circle(site: Site, clearance: float) -> list[Curve]:
    """For a field with barely room for one circle, which the seeds can miss."""
    cores = polygons(site.inset(clearance + site.size.radius + site.size.slack))
    centres = [core.representative_point() for core in cores[:1]]
    return [Curve.circle(centre.x, centre.y, site.size.radius) for centre in centres]


def _leftovers(guide: Guide, closed: Walls, size: LayoutDimensions) -> list[Curve]:
    """Open curves along those parts of a ring that the closed lanes leave out."""
    count = len(guide.poses)
    gaps = distance_to(closed, guide.poses[:, :2])
    curves = []
    for first, end in runs(gaps > 0.02 * size.width, cyclic=True):
        seeds = np.arange(first, end) % count
        if gaps[seeds].max() < size.width / 2 or len(seeds) < 3:
            continue
        if len(seeds) == count:  # open the ring at its sharpest corner, where it breaks anyway
            onward = np.roll(guide.poses, -1, axis=0)
            first = int((ahead(guide.poses[:, YAW]) * ahead(onward[:, YAW])).sum(axis=1).argmin()) + 1
            end = first + count
        curves += guide.stretches(first % count, (end - 1) % count)
    return [curve for curve in curves if curve.length > size.width]
