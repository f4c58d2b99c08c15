"""The tracks on given rows."""

import numpy as np
import shapely
from shapely import LineString

from ...errors import InputError, PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...values import Floats
from .limits import check_tracks
from .site import Site

EXACT_METRES = 0.05  # a row counts as driven where the implement's middle comes this close to it
MOST_ASIDE_METRES = 0.25  # a machine that must leave a row by more would drive through the plants
_SMOOTHING_METRES = 0.005
_AT_THE_EDGE_METRES = 0.005  # a swath that is drawn right up to the boundary may be rounded over it


def name_row(site: Site, number: int, point: Floats) -> str:
    """`number` counts from 0, and the name from 1, in the order of the job."""
    return f"row {number + 1} near {site.describe(point)}"


def row_tracks(site: Site) -> list[Curve]:
    """A track on each row, or several where an obstacle or the boundary breaks it, from side to side."""
    size, rows = site.size, site.job.rows
    check_tracks(len(rows))
    clearance = max(size.width, site.machine.body_width) / 2 - _AT_THE_EDGE_METRES
    room = site.field.buffer(-clearance, quad_segs=32)
    shapely.prepare(room)
    tracks = []
    for number, row in enumerate(rows):
        _check_shape(site, number)
        inside = row if room.covers(row) else shapely.line_merge(row.intersection(room), directed=True)
        for part in shapely.get_parts(inside):
            if part.length > min(size.step, row.length / 2):
                tracks += _on_row(site, number, part, clearance - _AT_THE_EDGE_METRES)
    if not tracks:
        raise PlanningError(
            "no row lies in the field with room for the implement: check their coordinates and the width"
        )
    return side_by_side(tracks, _outermost(tracks))


def no_row_fits() -> PlanningError:
    return PlanningError(
        "the machine can enter and leave no row without crossing others: leave room to turn at their ends, "
        "or allow more headland passes, on which rows may be crossed"
    )


def side_by_side(curves: list[Curve], first: int = 0) -> list[Curve]:
    """Each is followed by the nearest one left, so that one arm of a field is done before the next."""
    middles = _middles(curves)
    order: list[int] = []
    left_over = np.arange(len(curves))
    while len(left_over):
        nearest = np.hypot(*(middles[left_over] - middles[order[-1] if order else first]).T).argmin()
        order.append(int(left_over[nearest]))
        left_over = np.delete(left_over, nearest)
    return [curves[number] for number in order]


def _middles(curves: list[Curve]) -> Floats:
    return np.reshape([curve.poses([curve.length / 2])[0, :2] for curve in curves], (-1, 2))


def _outermost(curves: list[Curve]) -> int:
    middles = _middles(curves)
    return int(np.hypot(*(middles - middles.mean(axis=0)).T).argmax())


def _check_shape(site: Site, number: int) -> None:
    row = site.job.rows[number]
    name = name_row(site, number, np.array(row.coords[0]))
    if row.length < 2 * EXACT_METRES:
        raise InputError(f"{name} has no length: give two points that lie apart")
    if row.is_closed:
        raise InputError(
            f"{name} is a ring, which has no end at the headland to enter it by: give it the role guidance"
        )


def _on_row(site: Site, number: int, line: LineString, clearance: float) -> list[Curve]:
    size, points = site.size, shapely.get_coordinates(line.simplify(_SMOOTHING_METRES))
    if len(points) == 2:
        return [Curve.straight(*points.ravel().tolist())]
    guide = Guide(points, site.walls, size.radius, clearance, size.width)
    curves = guide.stretches(0, len(guide.poses) - 1)
    probes = shapely.get_coordinates(line.segmentize(size.step))
    aside = np.min([np.full(len(probes), np.inf), *(curve.project(probes)[1] for curve in curves)], axis=0)
    if aside.max() > MOST_ASIDE_METRES:
        raise PlanningError(
            f"{name_row(site, number, probes[aside.argmax()])} bends too tightly for a turning radius of "
            f"{size.radius:.1f} m: smooth the row, or give it the role guidance to have it followed roughly"
        )
    return curves
