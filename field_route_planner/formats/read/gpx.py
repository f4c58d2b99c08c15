"""GPX: a track that was driven or walked round a field, and waypoints."""

from functools import partial
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from ...errors import InputError
from ...values import Floats
from . import crs
from .features import Feature, features, line, pairs, point
from .files import File
from .libraries import require
from .xml_tree import without_declaration

MAX_GAP_M = 30.0
_MAX_GAP_SHARE = 0.1  # of the track's length
_LEAST_WIDTH_M = 3.0  # there and back along a ditch encloses less
_LEAST_SHARE_OF_TRACK = 0.2  # the rest may be further laps, or the way from the yard
_MAX_SIDE_LOOP_SHARE = 0.25  # of the outline's area; beyond that it is not clear which loop is the field
_ANTENNA = "the outline is the path of the GPS antenna, and only as exact as its receiver: consider --margin"


def read(root: Element, file: File) -> list[Feature]:
    """`root` shows that the XML is sound and declares no entities, which gpxpy would not check."""
    gpxpy = require("gpxpy", "GPX")
    try:
        document = gpxpy.parse(without_declaration(file.text).lstrip())
    except (gpxpy.gpx.GPXException, ValueError, OverflowError) as error:
        raise InputError(f"the GPX is damaged ({str(error)[:100]!r}): export it again") from error
    found: list[Feature] = []
    for track in (*document.tracks, *document.routes):
        segments = [segment.points for segment in getattr(track, "segments", [track]) if segment.points]
        lines = [np.array([(p.longitude, p.latitude) for p in points]) for points in segments]
        about = {"name": track.name, "type": track.type, "comment": track.comment, "desc": track.description}
        for run in _runs(lines):
            found += features(partial(_shapes, run), about, crs=crs.WGS84)
    if not any(feature.is_area for feature in found):
        raise InputError(_why_no_outline(found))
    for feature in found:
        feature.remark = _ANTENNA if feature.is_area else None
    for place in document.waypoints:
        # People set a waypoint where something is in the way, so none is taken for a depot unless it says so.
        about = {"name": place.name, "type": place.type or "waypoint", "sym": place.symbol}
        about |= {"comment": place.comment, "desc": place.description}
        found += features(partial(_point, place.longitude, place.latitude), about, crs=crs.WGS84)
    if len(list(root.iter("trkpt"))) != document.get_track_points_no():
        raise InputError("the GPX is damaged, as some of its points stand outside a track: export it again")
    return found


def _point(longitude: float, latitude: float) -> list[BaseGeometry]:
    return [point((longitude, latitude))]


def _gap(one: Floats, other: Floats) -> float:
    return float(np.hypot(*crs.in_rough_metres(np.array([one, other]))[1]))


def _runs(segments: list[Floats]) -> list[Floats]:
    """A receiver starts a new segment after a pause. Those that go on where the last one ended are joined."""
    runs = [[segment] for segment in segments[:1]]
    for before, segment in pairwise(segments):
        if _gap(before[-1], segment[0]) <= MAX_GAP_M and not _is_a_lap(before):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    return [np.vstack(run) for run in runs]


def _is_a_lap(points: Floats) -> bool:
    return len(points) > 3 and _outline(pairs(points, 1)) is not None


def _shapes(points: Floats) -> list[BaseGeometry]:
    if len(points) == 1:
        return [point(points)]
    track = line(points)
    return [_outline(points) or track]


def _outline(lonlat: Floats) -> Polygon | None:
    """The ground inside the track. Of several laps the innermost counts, and a loop round a pond is left
    out."""
    metres = crs.in_rough_metres(lonlat)
    track = LineString(metres)
    if len(metres) < 4 or not track.length:
        return None
    reach = min(MAX_GAP_M, _MAX_GAP_SHARE * track.length)
    if np.hypot(*(metres[-1] - metres[0])) <= reach and shapely.LinearRing(metres).is_simple:
        outline, loops = Polygon(metres), []
    else:
        *loops, outline = sorted(_loops(track, reach), key=lambda loop: loop.area) or [Polygon()]
    if (
        outline.length < _LEAST_SHARE_OF_TRACK * track.length
        or 2 * outline.area < _LEAST_WIDTH_M * outline.length
    ):
        return None
    if loops and loops[-1].area > _MAX_SIDE_LOOP_SHARE * outline.area:
        raise InputError("the track makes several large loops: record each field, and each pond, by itself")
    scale = crs.metres_per_degree(lonlat[0, 1])
    return shapely.transform(outline, lambda xy: xy / scale + lonlat[0])


def _loops(track: LineString, reach: float) -> list[Polygon]:
    """With each end tied to the other half of the track, if that passes within `reach` of it."""
    first, second = (substring(track, a, b, normalized=True) for a, b in ((0, 0.5), (0.5, 1)))
    start, end = shapely.points([track.coords[0], track.coords[-1]])  # type: ignore[misc]
    ties = [shapely.shortest_line(start, second), shapely.shortest_line(end, first)]
    # The grid makes a tie end exactly on the track.
    lines = shapely.union_all([track, *(tie for tie in ties if 0 < tie.length <= reach)], grid_size=0.001)
    return list(shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))))


def _why_no_outline(found: list[Feature]) -> str:
    if problem := next((feature.problem for feature in found if feature.problem), None):
        return problem
    lines = [feature.shape for feature in found if isinstance(feature.shape, LineString)]
    if not lines:
        return "the GPX holds no track: record a drive once round the field"
    ends = shapely.get_coordinates(max(lines, key=lambda track: track.length))[[0, -1]]
    return (
        f"its track is open, or encloses no ground (it ends {_gap(*ends):,.0f} m from its start): "
        "record a drive all the way round the field, without a break"
    )
