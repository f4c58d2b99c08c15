"""Where the implement is lifted for `no_work` zones, and the tracks that work the ground beside them."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...geometry.curves.segments import YAW, left
from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.ground import forbidden_ground, idle_ground, polygons
from ...options import HeadlandOrder
from ...values import STRAIGHT_CHORD, Floats, Mask
from .guidance import parts_over
from .mainland import without_hairlines
from .site import Site

Span = tuple[float, float]

RIG_ALLOWANCE_METRES = 0.15  # a rig's implement follows a curved track no more closely than this


class BesideZone(Curve):
    """A track whose swath touches a zone. The other tracks end on its swath, as they do on a headland's."""


def clear_spans(ground: BaseGeometry, stations: Floats, bars: Floats) -> list[Span]:
    """The stations between which a bar keeps off the ground.

    `bars` holds, for each move from one station to the next, the corners of what the bar sweeps in it. The
    first two are the bar's ends before the move, and the next two after it. A short move counts as a whole,
    and a long one, which is straight, only where it meets the ground.
    """
    shapely.prepare(ground)
    swept = np.asarray(shapely.convex_hull(shapely.linestrings(bars)))
    blocked: list[Span] = []
    for move in np.flatnonzero(shapely.intersects(ground, swept)).tolist():
        start, end = stations[move : move + 2].tolist()
        if end - start <= STRAIGHT_CHORD:
            blocked.append((start, end))
            continue
        origin, way = bars[move, 0], bars[move, 2] - bars[move, 0]
        for part in polygons(swept[move].intersection(ground)):
            along = (shapely.get_coordinates(part) - origin) @ way * (end - start) / (way @ way)
            blocked.append((start + float(along.min()), start + float(along.max())))
    clear, reached, last = [], float(stations[0]), float(stations[-1])
    for start, end in (*sorted(blocked), (last, last)):
        if start > reached + 1e-6:
            clear.append((reached, start))
        reached = max(reached, end)
    return clear


def spans_off(ground: BaseGeometry, curve: Curve, width: float) -> list[Span]:
    """The same for a bar that lies square to a curve."""
    stations = curve.vertices()
    poses = curve.poses(stations)
    # A plan has chords in place of arcs, and a bar that is square to a chord stands at half its bend.
    half = np.diff(np.unwrap(poses[:, YAW])) / 2 * (np.diff(stations) <= STRAIGHT_CHORD)
    corners = [
        ends[:, :2] + side * width / 2 * left(ends[:, YAW] + turn * half)
        for turn in (0, 1, -1)
        for ends in (poses[:-1], poses[1:])
        for side in (1, -1)
    ]
    return clear_spans(ground, stations, np.stack(corners, axis=1))


def worth_the_way(site: Site, spans: list[Span], length: float) -> list[Span]:
    """Less the scraps of a headland pass, of this length, that lie too far along it from any other work."""
    if not spans:
        return spans
    lows, highs = np.transpose(spans)
    gaps = (lows - np.roll(highs, 1) + 1e-6) % length
    worth = site.costs.lost_ground_factor * (highs - lows) > np.minimum(gaps, np.roll(gaps, -1))
    return [span for span, is_worth in zip(spans, worth, strict=True) if is_worth]


def others(spans: list[Span], length: float) -> list[Span]:
    """The rest of a lane of this length."""
    bounds = [0.0, *(station for span in spans for station in span), length]
    return list(zip(bounds[::2], bounds[1::2], strict=True))


def left_for_tracks(site: Site, swaths: BaseGeometry) -> BaseGeometry:
    """The ground that is neither a zone nor under these swaths of the tracks beside one."""
    covered = swaths.union(_forbidden(site).buffer(2 * _gap(site)))
    return site.field.difference(covered.buffer(site.size.slack))


def shortened(spans: list[Span], metres: float, length: float) -> list[Span]:
    """By this much at each end that is not an end of the lane, which has this length."""
    return [(low + metres * (low > 0), high - metres * (high < length - 1e-6)) for low, high in spans]


def within(spans: list[Span], start: float, end: float, site: Site) -> list[Span]:
    """The parts of the spans between two stations, less stubs that are not worth switching on for."""
    least = min(site.size.width / 6, 1.0, 0.9 * (end - start))
    parts = [(max(low, start), min(high, end)) for low, high in spans]
    return [(low, high) for low, high in parts if high - low >= least]


def is_by_a_wide_zone(site: Site, poses: Floats) -> Mask:
    """For each pose, whether it lies by a zone that much of a turn would fit on."""
    size = site.size
    roomy = idle_ground(site.job).buffer(-size.radius)
    return np.asarray(shapely.dwithin(roomy, shapely.points(poses[:, :2]), 2 * size.radius + size.width))


def ground_beside(site: Site) -> BaseGeometry:
    """All that lifting may cost: the ground that is asked for within a working width of a zone."""
    zones, size = _forbidden(site), site.size
    is_kept = site.options.headland_order == HeadlandOrder.UNWORKED and size.headlands
    asked = site.inset(size.headland_depth) if is_kept else site.outline
    return zones.buffer(size.width + _gap(site), quad_segs=8).difference(zones).intersection(asked)


def tracks_beside(site: Site, lost: BaseGeometry) -> list[Curve]:
    """Tracks whose swaths touch a zone, wherever they gain enough of the `lost` ground."""
    size, zones = site.size, _forbidden(site)
    wanted = shapely.MultiPolygon(without_hairlines(lost, _gap(site)))
    shapely.prepare(wanted)
    clearance = size.width / 2 + _gap(site) - size.slack
    walls = walls_along([*rings_of(site.field), *rings_of(zones)])
    room = site.inset(max(size.work_clearance, clearance) + size.slack)
    edges = zones.buffer(clearance + size.slack, quad_segs=16).simplify(size.slack / 4).boundary
    # A pass costs a turn to get to and another to get back, as a scrap of the mainland does.
    least = 2 * size.spacing * (np.pi * size.radius + size.spacing) / site.costs.lost_ground_factor
    tracks: list[Curve] = []
    for line in shapely.get_parts(shapely.line_merge(edges.intersection(room))):
        if line.length <= size.step or not wanted.dwithin(line, size.width / 2):
            continue
        guide = Guide(shapely.get_coordinates(line), walls, size.radius, clearance, size.width)
        lap = guide.cycle(0, np.ones(len(guide.poses), bool)) if guide.is_ring else None
        for curve in [lap[0]] if lap else guide.stretches(0, len(guide.poses) - 1):
            for part in _joined(parts_over(curve, wanted, site, may_skip=True), curve, site):
                swath = shapely.LineString(part.points()).buffer(size.width / 2, cap_style="flat")
                if swath.intersection(wanted).area > least:
                    tracks.append(BesideZone(part.segments))
    return tracks


def _joined(parts: list[Curve], curve: Curve, site: Site) -> list[Curve]:
    """Tracks that meet a zone at a slant leave a row of wedges, which one pass takes together."""
    if len(parts) < 2:
        return parts
    starts = curve.project(np.array([part.segments[0, :2] for part in parts]))[0].tolist()
    spans: list[Span] = []
    for start, length in sorted(zip(starts, (part.length for part in parts), strict=True)):
        if spans and start - spans[-1][1] < site.size.reach:
            spans[-1] = (spans[-1][0], start + length)
        else:
            spans.append((start, start + length))
    last = np.inf if curve.closed else curve.length
    return [Curve(curve.cut(start, min(end, last, start + curve.length))) for start, end in spans]


def _forbidden(site: Site) -> BaseGeometry:
    return forbidden_ground(site.job, site.options.margin)


def _gap(site: Site) -> float:
    """Between a zone and the swath of a track beside it."""
    return 2 * site.size.slack + RIG_ALLOWANCE_METRES * site.machine.has_body
