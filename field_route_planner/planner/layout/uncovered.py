"""The ground that a plan leaves unworked, and why."""

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import polygons
from ...options import HeadlandOrder
from ...plan import Uncovered
from .mainland import without_hairlines
from .site import Site

MARGIN = "margin kept from edges and obstacles"
TURNING = "headland kept for turning"
CUT_OFF = "no way leads to this part of the field"
NARROW = "too narrow for the machine to enter and leave"
CORNER = "corner or edge that the turning circle cannot follow"
SCRAP = "too small to be worth a pass"
NO_LINE = "no guidance line covers it"


def uncovered(site: Site, applied: BaseGeometry, mainland: list[Polygon]) -> tuple[Uncovered, ...]:
    """The unworked ground with its reasons, largest first, but for hairlines between passes and at edges."""
    size = site.size
    shapely.prepare(applied)
    found = []
    if site.options.margin:
        found += [Uncovered(part, MARGIN) for part in polygons(site.whole.difference(site.field))]
    ground = site.outline
    cut_off = [part for part in polygons(site.field) if not applied.intersects(part)]
    if cut_off:
        found += [Uncovered(part, CUT_OFF) for part in cut_off]
        ground = ground.difference(shapely.union_all(cut_off).buffer(size.slack))
    if site.options.headland_order == HeadlandOrder.UNWORKED and size.headlands:
        middle = site.inset(size.headland_depth)
        found += [
            Uncovered(part, TURNING) for part in polygons(ground.difference(middle).difference(applied))
        ]
        ground = ground.intersection(middle)
    inner = shapely.MultiPolygon(mainland)
    for part in without_hairlines(ground.difference(applied), size.slack + 0.004 * size.width):
        if part.area > 0.005 * size.width**2:
            found.append(Uncovered(part, _reason(part, site, applied, inner)))
    return tuple(sorted(found, key=lambda piece: -piece.shape.area))


def shortfall(site: Site, left_out: tuple[Uncovered, ...]) -> tuple[str, ...]:
    """A warning if the machine cannot get at a good part of the field."""
    lost = {
        why: sum(piece.shape.area for piece in left_out if piece.reason == why) for why in (CUT_OFF, NARROW)
    }
    share = sum(lost.values()) / site.whole.area
    if share < 0.05:
        return ()
    remedy = "use a smaller machine there" + (
        "" if site.machine.reverse or site.machine.trailer_length else ", or allow reversing"
    )
    if lost[CUT_OFF] > lost[NARROW]:
        remedy = "join the parts by gates and a road, or plan each on its own"
    return (f"the machine cannot get at {share:.0%} of the field: {remedy}",)


def _reason(part: Polygon, site: Site, applied: BaseGeometry, mainland: BaseGeometry) -> str:
    size = site.size
    if len(site.job.guidance) > 1 and mainland.contains(part.representative_point()):
        return NO_LINE
    if part.length > 4 * size.width:
        corners = shapely.points(shapely.get_coordinates(part.simplify(size.width / 8)))
        if not shapely.dwithin(applied, corners, max(size.width, size.radius)).all():
            return NARROW
    depth = float(site.edge.distance(part.representative_point()))
    return SCRAP if depth > size.headland_depth else CORNER
