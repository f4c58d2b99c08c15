"""The ground that a plan leaves unworked, and why."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.ground import idle_ground, merged, polygons, spared_ground, wanted_ground
from ...options import HeadlandOrder
from ...plan import Plan, Step, Uncovered
from .lanes import swept
from .mainland import without_hairlines
from .obstacles import obstacles_of
from .site import Site

MARGIN = "margin kept from edges and obstacles"
TURNING = "headland kept for turning"
CUT_OFF = "no way leads to this part of the field"
NARROW = "too narrow for the machine to enter and leave"
CORNER = "corner or edge that the turning circle cannot follow"
SCRAP = "too small to be worth a pass"
NO_LINE = "no guidance line covers it"
THIN = "narrower than the working width"
NO_TURN = "no room to turn into its track"
NO_PASS = "no pass or track fits it"
NO_ROW = "no row covers it"
BY_A_ZONE = "the implement is lifted here for a no_work zone beside it"
BY_A_SECTION = "its section is off, as most of that is over ground that needs no more"
BY_A_SWERVE = "beside a small obstacle that the track swerves round"
NO_STOCK = "the stock is used up"
IN_A_ROW = "in line with a row of plants"

LEAST_SQUARE_WIDTHS = 0.005  # a smaller piece of unworked ground is not listed
LEAST_COVERAGE = 0.95  # of the ground that was asked for; less is a warning
_REMEDIES = {
    THIN: "work it with a narrower implement",
    NO_TURN: "allow more headland passes, or try another direction",
    NO_LINE: "add a line there",
    NO_ROW: "add a row there, or check the working width",
    BY_A_ZONE: "try another direction, or a narrower implement",
    BY_A_SECTION: "raise section_overlap",
    NO_PASS: "try another number of headland passes, or another direction",
    CORNER: "a machine that turns tighter would reach more",
}


class Account(NamedTuple):
    """What a plan leaves out."""

    uncovered: tuple[Uncovered, ...]
    warnings: tuple[str, ...]


def account_for(
    site: Site,
    applied: BaseGeometry,
    mainland: list[Polygon],
    tracks: list[Curve],
    steps: tuple[Step, ...],
    given_up: BaseGeometry,
) -> Account:
    """`applied` is the ground under the whole implement, and `tracks` are all that were laid, whether the
    machine could get to them or not. `given_up` is the ground that there is no stock for."""
    lines = np.array([shapely.LineString(track.points()) for track in tracks], dtype=object)
    # What is given up has its own reason and warning, so the others are found as if it were worked.
    reached = treated = applied if given_up.is_empty else applied.union(given_up)
    left_out = _uncovered(site, reached, mainland, shapely.STRtree(lines)) + without_stock(site, given_up)
    if (plan := Plan(site.job, site.machine, site.options, steps)).is_switched:
        treated = merged(plan.dosing.footprint.shapes).intersection(wanted_ground(site.job))
        treated = treated if given_up.is_empty else treated.union(given_up)
        left_out += _between_sections(site, applied.intersection(wanted_ground(site.job)).difference(treated))
    left_out = tuple(sorted(left_out, key=lambda piece: -piece.shape.area))
    return Account(left_out, _shortfall(site, treated, left_out) + _lines_not_driven(site, reached, lines))


def without_stock(site: Site, given_up: BaseGeometry) -> tuple[Uncovered, ...]:
    return (
        ()
        if given_up.is_empty
        else tuple(Uncovered(part, NO_STOCK) for part in _worth_naming(given_up, site))
    )


def _between_sections(site: Site, missed: BaseGeometry) -> tuple[Uncovered, ...]:
    parts = [part for part in polygons(missed) if part.area > LEAST_SQUARE_WIDTHS * site.size.width**2]
    return tuple(
        Uncovered(part, BY_A_ZONE if site.job.spared and _is_beside_a_zone(part, site) else BY_A_SECTION)
        for part in _worth_naming(shapely.MultiPolygon(parts), site)
    )


def _worth_naming(ground: BaseGeometry, site: Site) -> list[Polygon]:
    """Less hairlines between passes and at edges, and less crumbs."""
    parts = without_hairlines(ground, site.size.slack + 0.004 * site.size.width)
    return [part for part in parts if part.area > LEAST_SQUARE_WIDTHS * site.size.width**2]


def _uncovered(
    site: Site, applied: BaseGeometry, mainland: list[Polygon], tracks: shapely.STRtree
) -> tuple[Uncovered, ...]:
    """The ground that the implement does not pass over, with its reasons."""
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
    if site.has_idle_ground:
        zones = idle_ground(site.job)
        found = [Uncovered(part, old.reason) for old in found for part in polygons(old.shape - zones)]
        ground = ground.difference(zones)
    inner = shapely.MultiPolygon(mainland)
    parts = _worth_naming(ground.difference(applied), site)
    return (*found, *(Uncovered(part, _reason(part, site, applied, inner, tracks)) for part in parts))


def _shortfall(site: Site, applied: BaseGeometry, left_out: tuple[Uncovered, ...]) -> tuple[str, ...]:
    """A warning if a good part of the field is not worked, other than on request."""
    lost: dict[str, float] = defaultdict(float)
    for piece in left_out:
        lost[piece.reason] += piece.shape.area
    wanted = wanted_ground(site.job).area
    if (share := (lost[CUT_OFF] + lost[NARROW]) / wanted) >= 1 - LEAST_COVERAGE:
        remedy = "use a smaller machine there" + (
            "" if site.machine.reverse or site.machine.trailer_length else ", or allow reversing"
        )
        if lost[CUT_OFF] > lost[NARROW]:
            remedy = "join the parts by gates and a road, or plan each on its own"
        return (f"the machine cannot get at {share:.0%} of the field: {remedy}",)
    asked = wanted - lost.pop(MARGIN, 0) - lost.pop(TURNING, 0)
    if applied.area >= LEAST_COVERAGE * asked:
        return ()
    reason = max(lost, key=lost.__getitem__) if any(lost.values()) else "hairlines between passes"
    # Rounded down, so that it never reads as the limit itself.
    coverage = int(1000 * applied.area / asked) / 10
    remedy = f": {_REMEDIES[reason]}" if reason in _REMEDIES else ""
    return (f"only {coverage} % of the ground is worked, and the main cause is '{reason}'{remedy}",)


def _lines_not_driven(site: Site, applied: BaseGeometry, tracks: np.ndarray) -> tuple[str, ...]:
    """A warning for given tracks of which less than half is worked along their own line."""
    given = site.job.guidance
    if len(given) < 2 or site.options.bearing is not None or site.job.rows:
        return ()
    tree, missed = shapely.STRtree(tracks), []
    for number, line in enumerate(given, 1):
        points = shapely.line_interpolate_point(line, np.linspace(0, 1, 41), normalized=True)
        points = points[shapely.intersects(site.whole, points)]
        on_track = np.unique(tree.query(points, "dwithin", site.size.spacing / 4)[0])
        if 2 * shapely.intersects(applied, points[on_track]).sum() < max(len(points), 1):
            missed.append(number)
    if not missed:
        return ()
    place = site.describe(shapely.get_coordinates(given[missed[0] - 1].interpolate(0.5, normalized=True))[0])
    return (
        f"{len(missed)} of the {len(given)} guidance lines are not driven, or less than half; the first is "
        f"number {missed[0]}, near {place}: such a line lies in the headland or outside the field, or leaves "
        "no room to turn",
    )


def _reason(
    part: Polygon, site: Site, applied: BaseGeometry, mainland: BaseGeometry, tracks: shapely.STRtree
) -> str:
    size, inside = site.size, part.representative_point()
    if site.job.spared and _is_beside_a_zone(part, site):
        return BY_A_ZONE
    obstacles = obstacles_of(site)
    if not site.job.rows and obstacles.is_beside_a_swerve(part):
        return BY_A_SWERVE
    if part.length > 4 * size.width:
        corners = shapely.points(shapely.get_coordinates(part.simplify(size.width / 8)))
        is_remote = not shapely.dwithin(applied, corners, max(size.width, size.radius)).all()
    else:
        is_remote = False
    near = tracks.geometries[tracks.query(part, "dwithin", size.width / 2)]
    if (
        len(near)
        and part.intersection(swept(list(map(shapely.get_coordinates, near)), size.width)).area
        > part.area / 2
    ):
        return NARROW if is_remote and not mainland.contains(inside) else NO_TURN
    if obstacles.is_in_a_row(part):
        return IN_A_ROW
    # A square corner leaves a fifth of this, and a scrap is at most a strip or a short track's worth.
    is_large = part.area > (size.radius + size.width) ** 2 and not part.buffer(-size.width / 2).is_empty
    follows_lines = bool(site.job.guidance) and site.options.bearing is None
    if site.job.rows and (mainland.contains(inside) or site.edge.distance(inside) > size.width):
        return NO_ROW
    if follows_lines and (is_large or len(site.job.guidance) > 1) and mainland.contains(inside):
        return NO_LINE
    if _is_thinner_than_the_implement(part, site):
        return THIN
    if is_remote:
        return NARROW
    if is_large:
        return NO_PASS
    return SCRAP if site.edge.distance(inside) > size.headland_depth else CORNER


def _is_beside_a_zone(part: Polygon, site: Site) -> bool:
    zones, width = spared_ground(site.job), site.size.width
    if not zones.dwithin(part, width):
        return False
    return bool(part.intersection(zones.intersection(part.buffer(width)).buffer(width)).area > part.area / 2)


def _is_thinner_than_the_implement(part: Polygon, site: Site) -> bool:
    """Whether most of it lies where the field itself is that narrow, as in a bay or a sharp tip."""
    width = site.size.width
    if part.area < width**2 / 4:  # a square corner has a twentieth of the width squared
        return False
    around = site.outline.intersection(part.envelope.buffer(2 * width, join_style="mitre"))
    wide = around.buffer(-width / 2).buffer(width / 2)
    return bool(part.difference(wide).area > max(part.area / 2, width**2 / 4))
