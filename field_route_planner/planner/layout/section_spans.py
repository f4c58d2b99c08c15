"""Along which stretches of a pass each section must be off, and along which none is needed."""

from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.curves.curve import Curve
from ...geometry.ground import forbidden_ground, wanted_ground
from ...rig.shape import HITCH, Rig, rig_of
from ...values import Floats
from .lanes import stances_along
from .no_work import Span, clear_spans, others
from .site import Site

SIDE_METRES = 0.01  # kept between a section and forbidden ground, for the rounding of a plan file
EARLY_METRES = 0.15  # a section goes off this far before such ground, and on again this far after it


class Sweep(NamedTuple):
    """The implement's way along a pass, as stances between which it moves evenly."""

    stations: Floats
    stances: Floats

    @classmethod
    def along(cls, curve: Curve) -> "Sweep":
        """For a machine that is a point."""
        return cls(curve.vertices(), stances_along(curve))

    @classmethod
    def through(cls, states: Floats) -> "Sweep":
        """Measured along the chords between these stances."""
        return cls(np.r_[0.0, np.hypot(*np.diff(states[:, :2], axis=0).T).cumsum()], states[:, :4])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @property
    def turned(self) -> Floats:
        """The angle through which the implement has swung, either way, on reaching each stance."""
        return np.r_[0.0, np.abs(np.diff(self.stances[:, 2] - self.stances[:, HITCH])).cumsum()]

    def at(self, stations: Floats) -> Floats:
        return np.column_stack([np.interp(stations, self.stations, column) for column in self.stances.T])


def blocked_spans(site: Site, sweep: Sweep) -> list[list[Span]]:
    """For each section, the stations between which any part of it is over forbidden ground."""
    rig, ground = rig_of(site.machine), forbidden_ground(site.job, site.options.margin)
    blocked: list[list[Span]] = [[] for _ in rig.section_middles]
    if ground.is_empty:
        return blocked
    edges = rig.section_edges
    whole = _corners(rig, sweep.stances, edges[0] + SIDE_METRES, edges[-1] - SIDE_METRES)
    near = np.r_[False, shapely.intersects(ground, shapely.convex_hull(shapely.linestrings(whole))), False]
    for first, end in np.flatnonzero(np.diff(near)).reshape(-1, 2).tolist():
        stations, stances = sweep.stations[first : end + 1], sweep.stances[first : end + 1]
        for section, spans in enumerate(blocked):
            corners = _corners(rig, stances, edges[section] + SIDE_METRES, edges[section + 1] - SIDE_METRES)
            bounds = np.r_[stations[0], np.ravel(clear_spans(ground, stations, corners)), stations[-1]]
            spans += [
                (low - EARLY_METRES, high + EARLY_METRES)
                for low, high in bounds.reshape(-1, 2).tolist()
                if high > low
            ]
    return blocked


def spans_with_a_free_section(site: Site, sweep: Sweep) -> list[Span]:
    """The stations between which some section may be on."""
    blocked = blocked_spans(site, sweep)
    return _united([span for spans in blocked for span in others(_united(spans), sweep.length)], 0.0)


def spans_with_a_rate(site: Site, sweep: Sweep) -> list[Span]:
    """The stations between which the middle of some section is over ground that gets anything. The pass runs
    on through a gap that is too short to turn in."""
    rig = rig_of(site.machine)
    middle = shapely.LineString(rig.implement_poses(sweep.stances)[:, :2])
    if not site.wide_zero_ground.dwithin(middle, site.size.width / 4):
        return [(0.0, sweep.length)]
    reach = rig.section_middles[0] + SIDE_METRES
    clear = clear_spans(wanted_ground(site.job), sweep.stations, _corners(rig, sweep.stances, reach, -reach))
    return _united(others(clear, sweep.length), 2 * site.size.radius + site.size.width)


def _corners(rig: Rig, stances: Floats, left: float, right: float) -> Floats:
    """For each move, the ends of this part of the implement before it and after it."""
    bars = rig.across(stances, np.array([left, right]))
    return np.concatenate([bars[:-1], bars[1:]], axis=1)


def _united(spans: list[Span], gap: float = 0.0) -> list[Span]:
    """In their order, with those that lie no further apart than `gap` made one."""
    united: list[Span] = []
    for low, high in sorted(span for span in spans if span[1] > span[0] + 1e-6):
        if united and low <= united[-1][1] + gap:
            united[-1] = (united[-1][0], max(high, united[-1][1]))
        else:
            united.append((low, high))
    return united
