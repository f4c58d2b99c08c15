"""Sets of spans along one lane."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import polygons
from ...values import Floats
from ..layout.no_work import Span

TOUCHING_METRES = 0.02
# How far before a closed span a lane may be left, in turning radii. The nearest that serves ends the work.
EXITS_RADII = np.array([0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0, 1.2, 1.5, 1.9, 2.4, 3.0])


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, and with those that touch as one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1] + TOUCHING_METRES:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


def shared(one: Iterable[Span], other: list[Span]) -> list[Span]:
    return [(max(a, c), min(b, d)) for a, b in one for c, d in other if min(b, d) > max(a, c)]


def without(spans: Iterable[Span], gone: Iterable[Span]) -> list[Span]:
    bounds = [-np.inf, *(station for span in joined(gone) for station in span), np.inf]
    left = shared(spans, list(zip(bounds[::2], bounds[1::2], strict=True)))
    return [(start, end) for start, end in left if end - start > TOUCHING_METRES]


def approaches(
    spans: list[Span], metres: Floats, length: float, closed: bool
) -> Iterator[tuple[Floats, Floats]]:
    """For each span, the stations at these distances before it and beyond it. None lies off the lane, or
    beyond another span."""
    starts, ends = np.reshape(spans, (-1, 2)).T

    def free(stations: Floats) -> Floats:
        at = stations % length if closed else stations
        is_free = ~((at[:, None] > starts) & (at[:, None] < ends)).any(axis=1) & (at >= 0) & (at <= length)
        return at[is_free.cumprod().astype(bool)]

    return ((free(start - metres), free(end + metres)) for start, end in spans)


def flank_poses(blocked: BaseGeometry, clearance: float, radius: float, per_lap: int) -> Floats:
    """Poses that pass the blocked ground at this clearance, all the same way round. A small obstacle gets
    about `per_lap` of them, and a long side one for each turning radius."""
    poses = [np.empty((0, 3))]
    rims = blocked.buffer(clearance / np.cos(np.pi / per_lap / 4), quad_segs=per_lap)
    for rim in shapely.get_rings(polygons(rims.simplify(0.002 * clearance))):
        points = shapely.get_coordinates(rim.segmentize(radius / 4))
        chords = np.diff(points, axis=0)
        yaws = np.unwrap(np.arctan2(chords[:, 1], chords[:, 0]))
        due = np.hypot(*chords.T) / radius + np.abs(np.diff(yaws, prepend=yaws[0])) * per_lap / (2 * np.pi)
        chosen = np.flatnonzero(np.diff(np.floor(due.cumsum()), prepend=-1))
        poses.append(np.column_stack([points[:-1] + chords / 2, yaws])[chosen])
    return np.vstack(poses)
