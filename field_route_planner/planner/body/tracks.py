"""Tracks for a rig. A track is the implement's line; the tractor drives ahead of it, one lane for each
way."""

import math
from dataclasses import dataclass

import numpy as np

from ...geometry._geometry import Aim, Outline
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import CURVATURE, merged, opposite
from ...values import Floats
from ..layout.lanes import LaneKind
from ..layout.no_work import BesideZone
from ..layout.wheel_lines import keeps_lines, run_outs
from .fitting import fitted, turned_round
from .lanes import RigLane, RigStretch
from .room import Room, box_of

Spans = dict[RigLane, list[tuple[float, float]]]

ON_THE_LINE_WEIGHT = 50.0  # of the implement's distance from a curved track, against the steering
TWO_WAY_WIDTHS = 0.05  # a track is shortened by up to this much so that it can be worked either way


@dataclass(frozen=True, eq=False)
class RunOutLane(RigLane):
    """A track's lane that runs on towards the headland at both ends, for the wheels to keep to."""

    work: tuple[float, float] = (0.0, 0.0)


def work_span(lane: RigLane) -> tuple[float, float]:
    """The stations of a track's lane between which it is worked."""
    return lane.work if isinstance(lane, RunOutLane) else (0.0, lane.length)


@dataclass(frozen=True)
class Way:
    """One way along a track."""

    lane: RigLane
    along: Floats
    """For each of the lane's states, the implement's station on the track."""
    is_beside_a_zone: bool = False

    def stretch(self, low: float, high: float) -> RigStretch:
        """That which works the track between two of its stations."""
        order = slice(None, None, 1 if self.along[-1] > self.along[0] else -1)
        start, end = sorted(np.interp([low, high], self.along[order], self.lane.stations[order]).tolist())
        if start > 0 or end < self.lane.length:
            start, end = self.lane.snapped([start, end]).tolist()
        return RigStretch(self.lane, start, end)

    def covered(self, span: tuple[float, float]) -> tuple[float, float]:
        low, high = np.sort(np.interp(span, self.lane.stations, self.along)).tolist()
        return low, high


def ways_along(room: Room, track: Curve) -> list[Way]:
    """For each way, the longest part on which the working rig fits."""
    if not keeps_lines(room.site):
        return _ways(room, track)
    before, after = run_outs(room.site, track)
    parts = [opposite(before.segments) if before else None, track.segments, after.segments if after else None]
    whole, ways = Curve(merged(np.vstack([part for part in parts if part is not None]))), []
    first = before.length if before else 0.0
    for way in _ways(room, whole):
        work = way.stretch(first, first + track.length)
        if work.end - work.start > room.chord:
            lane = RunOutLane(
                room, way.lane.states, LaneKind.TRACK, for_work=True, work=(work.start, work.end)
            )
            ways.append(Way(lane, way.along, isinstance(track, BesideZone)))
    return ways


def _ways(room: Room, track: Curve) -> list[Way]:
    ways = []
    straight = not track.segments[:, CURVATURE].any()
    for against in (False, True):
        states = (
            _straight(room, track, against)
            if straight
            else _curved(room, turned_round(track) if against else track)
        )
        if len(states) < 2 or not (clear := runs(room.working.clear_moves(states))):
            continue
        first, last = max(clear, key=lambda run: run[1] - run[0])
        if straight:
            along = np.hypot(*(states[[first, last], :2] - states[0, :2]).T)
            states, along = states[[first, last]], track.length - along if against else along
        else:
            states = states[first : last + 1]
            along = _along(room, track, states)
        if abs(along[-1] - along[0]) > room.chord:
            lane = RigLane(room, states, LaneKind.TRACK, for_work=True)
            ways.append(Way(lane, along, isinstance(track, BesideZone)))
    return ways


def track_work(
    room: Room, ways: list[Way], anyhow: Spans, unfolded: Spans, fold_cost: float
) -> RigStretch | None:
    """The most of a track that the machine can both enter and leave. `unfolded` holds what it can without
    folding, and an end beyond that is worked only if its ground is worth a fold and an unfold."""
    site, reached = room.site, []
    worth = 2 * fold_cost / site.costs.lost_ground_factor
    for way in ways:
        if way.lane not in anyhow:
            continue
        start, end = max(anyhow[way.lane], key=lambda span: span[1] - span[0])
        if easy := [span for span in unfolded.get(way.lane, []) if span[0] < end and start < span[1]]:
            first, last = easy[0][0], easy[-1][1]
            start, end = start if first - start > worth else first, end if end - last > worth else last
            price = worth * ((start < first) + (end > last))
        else:
            price = worth
        start, end = np.clip([start, end], *work_span(way.lane)).tolist()
        if end - start > price:
            reached.append((end - start - price, way, way.covered((start, end))))
    if not reached:
        return None
    (value, way, (low, high)), *others = sorted(reached, key=lambda each: -each[0])
    for other_value, other, (other_low, other_high) in others[:1]:
        shared = max(low, other_low), min(high, other_high)
        lost = max(high - low - (shared[1] - shared[0]), value - other_value)
        if shared[1] > shared[0] and lost < TWO_WAY_WIDTHS * site.size.width + 0.005 * (high - low):
            first_way, second_way = (each.stretch(*shared) for each in sorted((way, other), key=ways.index))
            return RigStretch(first_way.lane, first_way.start, first_way.end, second_way)
    return way.stretch(low, high)


def _along(room: Room, track: Curve, states: Floats) -> Floats:
    """The implement's stations. A lap ends where it begins, so there they are counted on past that place."""
    along = track.project(room.rig.implement_poses(states)[:, :2])[0]
    if math.dist(*track.poses([0, track.length])[:, :2]) < room.chord:
        along = np.unwrap(along, period=track.length)
        along = (along - track.length * math.floor(np.median(along) / track.length)).clip(0, track.length)
    return along


def _straight(room: Room, track: Curve, against: bool) -> Floats:
    """Both ends if the rig fits all the way. Else close states by the ends, where the nose may meet the
    boundary, and sparser ones between."""
    x, y, yaw = track.segments[0, :3].tolist()
    way = complex(math.cos(yaw), math.sin(yaw))
    lead = complex(room.rig.to_implement, -room.rig.implement.left)
    first = complex(x, y) + way * (track.length - lead if against else lead)
    way, yaw = (-way, yaw + math.pi) if against else (way, yaw)

    def states(at: Floats) -> Floats:
        return np.array([first.real, first.imag, yaw, 0, 0]) + at[:, None] * (way.real, way.imag, 0, 0, 0)

    if room.working.clear_moves(ends := states(np.array([0, track.length])))[0]:
        return ends
    near = np.arange(0, 2 * room.rig.length + room.site.size.width, 2 * room.chord)
    between = np.arange(0, track.length, room.radius)
    return states(np.unique(np.concatenate([near, between, track.length - near]).clip(0, track.length)))


def _curved(room: Room, track: Curve) -> Floats:
    """The rig is on the line by the time that the implement gets to its start. Walls play no part, so that
    the rig keeps to the line until it no longer fits."""
    aim = Aim(box_of(room.rig.implement), None, 1, 0.0, 0.0, ON_THE_LINE_WEIGHT)
    for states, _ in fitted(
        room, Outline(room.kinematics, ()), Curve(track.segments), aim, lead=room.rig.length
    ):
        along = _along(room, track, states)
        if len(on := np.flatnonzero((along > 0) & (along < track.length))):
            return states[max(on[0] - 1, 0) : on[-1] + 2]
    return np.empty((0, 5))
