"""The parts of one field: which of them are really holes, and which lie apart."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from ....geometry.ground import repaired
from ....job import MAX_EXTENT_M
from ..crs import in_rough_metres

INSIDE_SHARE = 0.5  # of a part that lies in another; a pond may overhang the edge
SLIVER_SHARE = 0.1  # neighbours that were drawn by hand overlap by less than this
_SAME_GROUND_SHARE = 0.95  # parts that fill this much of another are its copy or its sub-parcels
_ISLAND_SHARE = 0.8  # a part that fills more of a hole than this is the hole, stored again
_TOUCHING_M = 1.0
APART_M = 1000.0


def untangle(shape: Polygon | MultiPolygon) -> tuple[Polygon | MultiPolygon, list[str]]:
    """The outline with each part that lies in another as a hole, and warnings. A sound one is unchanged."""
    if shape.is_valid:
        return shape, []
    parts = [_outer_ring_first(part) for part in shapely.get_parts(shape)]
    filled = np.array([_filled(part.exterior) for part in parts])
    holes = [ring for part in parts for ring in part.interiors]
    inside, islands = _nest(parts, filled)
    ponds, dropped = [], set()
    for host in np.argsort(-shapely.area(filled), kind="stable"):
        ground = repaired(parts[host])
        fill = shapely.union_all(filled[inside[host]]).intersection(ground).area
        dropped.update(inside[host])
        if host in ponds or fill < _SAME_GROUND_SHARE * ground.area:
            ponds += inside[host]
    holes += (parts[number].exterior for number in ponds)

    # Every hole is taken from every part, so that parts which overlap cannot fill each other's.
    hollows = np.array([_filled(ring) for ring in holes], dtype=object)
    tree, kept, used = shapely.STRtree(hollows), [], set()
    for number in (number for number in range(len(parts)) if number not in dropped):
        shell = filled[number]
        cutting = [at for at in np.sort(tree.query(shell)) if hollows[at].intersection(shell).area > 0]
        cutting = [at for at in cutting if not (number in islands and hollows[at].area > shell.area)]
        kept.append(Polygon(parts[number].exterior, [holes[at] for at in cutting]))
        used.update(cutting)
    notes = []
    if ponds:
        notes.append(f"{len(ponds)} part(s) of the outline lie inside another, and are kept clear as holes")
    if stray := sum(at not in used and hollow.area > 0 for at, hollow in enumerate(hollows)):
        notes.append(f"{stray} hole(s) lie outside the outline and were left out: draw a part as a polygon")
    return kept[0] if len(kept) == 1 else MultiPolygon(kept), notes


def _filled(ring: shapely.LinearRing) -> BaseGeometry:
    return repaired(Polygon(ring))


def _outer_ring_first(part: Polygon) -> Polygon:
    """Some writers put a hole before the ring that holds it."""
    rings = sorted(shapely.get_rings(part), key=lambda ring: -Polygon(ring).area)
    first = _filled(part.exterior)
    if rings[0] != part.exterior and _filled(rings[0]).intersection(first).area > INSIDE_SHARE * first.area:
        return Polygon(rings[0], rings[1:])
    return part


def _nest(parts: list[Polygon], filled: np.ndarray) -> tuple[dict[int, list[int]], set[int]]:
    """For each part, those whose smallest host it is. And the islands, which lie clear inside a hole."""
    areas, tree = shapely.area(filled), shapely.STRtree(filled)
    inside: dict[int, list[int]] = defaultdict(list)
    islands = set()
    for number, shell in enumerate(filled):
        hosts = [
            other
            for other in tree.query(shell)
            if (areas[other], -other) > (areas[number], -number)
            and shell.intersection(filled[other]).area > INSIDE_SHARE * areas[number]
        ]
        if not hosts:
            continue
        host = min(hosts, key=lambda other: (areas[other], -other))
        hollows = map(_filled, parts[host].interiors)
        if any(hollow.covers(shell) and areas[number] < _ISLAND_SHARE * hollow.area for hollow in hollows):
            islands.add(number)
        else:
            inside[host].append(number)
    return inside, islands


@dataclass(frozen=True)
class Outline:
    """A field's outline with its holes settled, in the file's own coordinates."""

    shape: Polygon | MultiPolygon
    notes: list[str]
    parts: list[Polygon | MultiPolygon]
    """The pieces of ground that do not touch, largest first."""
    lie_apart: bool = False
    is_too_wide: bool = False
    """For one plan, because of how far apart they lie."""


def outline_of(stored: Polygon | MultiPolygon, is_local: bool) -> Outline:
    shape, notes = untangle(stored)
    if isinstance(shape, Polygon):
        return Outline(shape, notes, [shape])
    in_metres = shape if is_local else shapely.transform(shape, in_rough_metres)
    ground = np.array([repaired(part) for part in in_metres.geoms])
    patches = shapely.get_parts(shapely.union_all(shapely.buffer(ground, _TOUCHING_M / 2)))
    patches = patches[np.argsort(-shapely.area(patches), kind="stable")]
    patch, part = shapely.STRtree(shapely.point_on_surface(ground)).query(patches, predicate="intersects")
    groups = [shapely.get_parts(shape)[np.sort(part[patch == number])] for number in np.unique(patch)]
    parts = [group[0] if len(group) == 1 else MultiPolygon(list(group)) for group in groups]
    reach = shapely.union_all(shapely.buffer(shapely.convex_hull(patches), APART_M / 2))
    lie_apart = isinstance(reach, MultiPolygon)
    west, south, east, north = in_metres.bounds
    # A little short of the limit, as these metres are rough.
    is_too_wide = lie_apart and max(east - west, north - south) > 0.99 * MAX_EXTENT_M
    return Outline(shape, notes, parts, lie_apart, is_too_wide)
