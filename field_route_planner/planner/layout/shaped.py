"""Layouts that follow the shape of the field: cells, and curved tracks."""

import math
from collections import defaultdict

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import CURVATURE
from ...geometry.curves.walls import edges_of, rings_of
from ...geometry.ground import polygons
from ...options import LayoutKind
from .cells import Cell, refined, ways_to_divide
from .direction import in_blocks
from .families import Edge, Family
from .guidance import drivable_along, parts_over
from .lanes import swept
from .layout import Layout
from .mainland import without_hairlines
from .obstacles import obstacles_of
from .passing import past_obstacles
from .rows import side_by_side
from .site import Site
from .tracks import SLIVER_WIDTHS, Mainland, sliver_widths

LEAST_SAVING = 0.05  # of the straight layout's estimate, for another to be worth routing


def shaped_layouts(site: Site, mainland: list[Polygon], count: int) -> list[Layout]:
    """At most `count`, the most promising first. Unless the user asks for its kind, a layout is left out
    if it promises little over straight tracks."""
    ground = obstacles_of(site).cleared
    choices = [_choices(part, ground) for part in mainland]
    layouts = []
    for number in range(min(count, max(map(len, choices), default=0))):
        cells = [found[min(number, len(found) - 1)] if found else None for found in choices]
        layouts.append(past_obstacles(site, _layout(mainland, cells, ground)))
    return layouts


def _choices(part: Polygon, site: Site) -> list[Cell]:
    """The best way to work it, and the best of the other kind."""
    kind = site.options.layout
    if part.area < 12 * site.size.width**2:
        return []
    curved = kind != LayoutKind.CELLS
    cells = ways_to_divide(part, site, curved, *(0,) * (kind == LayoutKind.CURVED))
    plain = min(cell.cost for cell in cells if cell.is_plain)
    best: dict[tuple[bool, bool], Cell] = {}
    for cell in cells:
        pays = cell.cost < (1 - LEAST_SAVING * (kind == LayoutKind.AUTO)) * plain
        # Whoever asks for curves means the bend of an edge, and not the corner of a rectangle.
        is_asked = kind == LayoutKind.CELLS or (kind == LayoutKind.CURVED and cell.family.is_gentle)
        if not cell.is_plain and (pays or is_asked):
            best.setdefault((cell.family.yaw is None, bool(cell.arms)), cell)
    return sorted((refined(cell, site, curved) for cell in list(best.values())[:2]), key=lambda c: c.cost)


def _layout(mainland: list[Polygon], cells: list[Cell | None], site: Site) -> Layout:
    tracks: dict[int, list[Curve]] = defaultdict(list)
    ground: dict[int, list[Polygon]] = defaultdict(list)

    def lay(parts: list[Polygon], cell: Cell | None, depth: int) -> None:
        arms = cell.arms if cell else ()
        whole = shapely.MultiPolygon(parts)
        # The arms' outlines are simplified, so they are grown to leave no fringe of the real ground behind.
        beyond = [arm.shape.buffer(site.size.width / 20, join_style="mitre") for arm in arms]
        own = _worth_tracks(whole.difference(shapely.union_all(beyond)), site) if arms else parts
        found = _tracks(own, cell.family if cell else None, site)
        tracks[depth] += found
        ground[depth] += own
        if arms:
            left = whole.difference(swept([track.points() for track in found], site.size.width))
            for arm, outline in zip(arms, beyond, strict=True):
                if rest := _worth_tracks(left.intersection(outline), site):
                    lay(rest, arm, depth + 1)

    for part, cell in zip(mainland, cells, strict=True):
        lay([part], cell, 0)
    depths = sorted((depth for depth in tracks if tracks[depth]), reverse=True)
    curves = [track for depth in depths for track in tracks[depth]]
    wanted = shapely.MultiPolygon(mainland)
    lost = _less_slivers(wanted, site).difference(swept([c.points() for c in curves], site.size.width))
    return Layout(
        curves,
        -site.costs.lost_ground_factor * (wanted.area - lost.area) / site.size.spacing,
        straight=not any(curve.segments[:, CURVATURE].any() or len(curve.segments) > 1 for curve in curves),
        cells=tuple(_rough(ground[depth], site) for depth in depths) if len(depths) > 1 else (),
        shaped=True,
    )


def _less_slivers(ground: BaseGeometry, site: Site) -> BaseGeometry:
    """Straight tracks leave the same strip beside an unworked headland, and are not charged for it."""
    wider = sliver_widths(site) - SLIVER_WIDTHS
    return ground.buffer(-wider * site.size.width, quad_segs=2) if wider else ground


def _rough(parts: list[Polygon], site: Site) -> shapely.MultiPolygon:
    """A plan stores its cells, and needs no more of them than which track lies in which."""
    simple = shapely.MultiPolygon(parts).simplify(site.size.width / 8)
    return shapely.MultiPolygon(polygons(shapely.transform(simple, lambda points: points.round(3))))


def _worth_tracks(ground: BaseGeometry, site: Site) -> list[Polygon]:
    width = site.size.width
    return [part for part in without_hairlines(ground, SLIVER_WIDTHS * width) if part.area > width**2 / 2]


def _tracks(parts: list[Polygon], family: Family | None, site: Site) -> list[Curve]:
    """With no family, straight ones in the direction that suits each part."""
    yaw = family.yaw if family else None
    if family and yaw is None:
        return _curved_tracks(parts, family, site)
    field = edges_of(rings_of(site.field))
    grounds = [Mainland(part, site, field) for part in parts]
    patterns = [ground.patterns()[0] if yaw is None else ground.along(yaw) for ground in grounds]
    return [Curve.straight(*ends) for pattern in patterns for ends in in_blocks(pattern, site.size.spacing)]


def _curved_tracks(parts: list[Polygon], family: Family, site: Site) -> list[Curve]:
    size, ground = site.size, _less_slivers(shapely.MultiPolygon(parts), site)
    if not parts:
        return []
    shapely.prepare(ground)
    depths = np.concatenate([family.depths(Edge.of(part, site).points) for part in parts]) / size.spacing
    strips = np.arange(math.floor(depths.min()), math.ceil(depths.max()) + 1)
    room = site.inset(size.work_clearance + size.slack).intersection(ground.buffer(size.width, quad_segs=2))
    lines = shapely.intersection(family.lines(size.spacing * (strips + 0.5)), room)
    pieces = shapely.get_parts(shapely.line_merge(lines, directed=True))
    curves = [curve for piece in pieces for curve in drivable_along(piece, site)]
    return side_by_side([part for curve in curves for part in parts_over(curve, ground, site, True)])
