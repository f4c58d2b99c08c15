"""What it costs to drive off the rows or the tramlines."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ...geometry._geometry import Walls
from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import flipped
from ...geometry.curves.walls import distance_to, walls_along
from ...geometry.ground import spared_ground
from ...values import Floats, Mask
from .guidance import ab_line
from .obstacles import obstacles_of
from .planted import has_rows, planted
from .site import Site

# A wheel counts as off its line more and more between these distances from it.
OFF_A_ROW_METRES = (0.1, 0.3)
OFF_A_TRAMLINE_METRES = (0.15, 0.6)


def keeps_tramlines(site: Site) -> bool:
    return site.options.tramlines or ab_line(site) is not None


def keeps_lines(site: Site) -> bool:
    """Whether it matters where the wheels run between the passes."""
    return has_rows(site) or keeps_tramlines(site)


def run_outs(site: Site, track: Curve) -> list[Curve | None]:
    """From the start of a track and from its end, on towards the headland. None where there is no room.
    A tramline's may end beyond the boundary."""
    if has_rows(site):
        return planted(site).run_outs(track)
    start, end = track.poses([0, track.length])
    if math.dist(start[:2], end[:2]) < site.size.step:  # a lap
        return [None, None]
    return [Curve(np.array([[*pose, site.size.headland_depth, 0.0]])) for pose in (flipped(start), end)]


def probe_step(site: Site) -> float:
    """Between the points at which a path is judged, so that it crosses no row unseen."""
    return min(site.size.radius / 4, site.size.width / 2.5)


def summed_along(stations: Floats, per_metre: Floats, starts: Floats, ends: Floats) -> Floats:
    """For stretches of a lane, which on a closed one may run into a second lap. `stations` span the lane, and
    `per_metre` holds from each to the next."""
    totals = np.r_[0.0, (per_metre * np.diff(stations)).cumsum()]
    laps, rest = np.divmod([starts, ends], stations[-1])
    return np.diff(laps * totals[-1] + np.interp(rest, stations, totals), axis=0)[0]


class WheelLines:
    """The lines that wheels may run on at no charge."""

    def __init__(self, site: Site, tracks: Iterable[Floats], others: Iterable[Floats] = ()) -> None:
        """The `others` are headland lanes and roads, which are tramlines but may lie across rows."""
        self._site, lines = site, list(map(_simplified, tracks))
        self._tracks, self._all = walls_along(lines), walls_along([*lines, *map(_simplified, others)])

    def surcharge(self, points: Floats) -> Floats:
        """What a metre at each point costs on top of its length."""
        site, extra = self._site, np.zeros(len(points))
        if keeps_tramlines(site):
            is_crop = shapely.contains_xy(site.field, *points.T)
            if site.job.spared:
                is_crop &= ~shapely.contains_xy(spared_ground(site.job), *points.T)
            off = _share_off(self._all, points, OFF_A_TRAMLINE_METRES)
            extra += (site.costs.tramline_factor - 1) * off * is_crop
        if has_rows(site):
            on = np.flatnonzero(shapely.contains_xy(planted(site).under_wheels, *points.T))
            off = _share_off(self._tracks, points[on], OFF_A_ROW_METRES)
            extra[on] += (site.costs.row_factor - 1) * off
        return extra

    def crosses_a_row(self, points: Floats) -> Mask:
        """Whether each point is off the lines and on the swath of a row, beyond the headland. A small
        obstacle has no headland."""
        site = self._site
        found = np.asarray(shapely.contains_xy(planted(site).swaths, *points.T))
        found[found] = distance_to(obstacles_of(site).cleared.walls, points[found]) > site.size.headland_depth
        found[found] = self._tracks.first_near(points[found], OFF_A_ROW_METRES[1]) < 0
        return found


def _simplified(line: Floats) -> Floats:
    return shapely.get_coordinates(shapely.LineString(line).simplify(0.01, preserve_topology=False))


def _share_off(lines: Walls, points: Floats, limits: tuple[float, float]) -> Floats:
    """0 within the first limit, and 1 beyond the second. Asking for a line within a limit is much quicker
    than finding the nearest."""
    shares = (lines.first_near(points, limits[0]) < 0).astype(float)
    between = np.flatnonzero(shares)
    between = between[lines.first_near(points[between], limits[1]) >= 0]
    shares[between] = np.interp(distance_to(lines, points[between]), limits, (0, 1))
    return shares
