"""A rig's work is cut where the implement must be lifted: over ground that gets nothing, and on the
headland over rows."""

from collections.abc import Callable, Collection, Sequence
from functools import cache

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import forbidden_ground, merged
from ...rig.shape import Part, rig_of
from ..layout.lanes import LaneKind
from ..layout.no_work import Span, clear_spans, left_for_tracks, others, shortened, within, worth_the_way
from ..layout.planted import planted
from ..layout.rows import EXACT_METRES
from ..layout.section_spans import Sweep, spans_with_a_free_section, spans_with_a_rate
from ..layout.site import Site
from .lanes import SNAP_METRES, RigLane, RigStretch
from .room import Room

SpansOf = Callable[[RigLane], list[Span]]


def lifted(room: Room, work: Sequence[RigStretch]) -> list[RigStretch]:
    """Whole lanes are cut and not the stretches, so that a replan finds the same cuts again."""
    job, rig, kept = room.site.job, room.rig, list(work)
    rules: list[SpansOf] = []
    if job.spared and rig.machine.sections > 1:
        rules.append(_spans_by(spans_with_a_free_section))
    elif job.spared:
        zones = forbidden_ground(job, room.site.options.margin).buffer(room.clearance(rig.implement))
        rules.append(_spans_off(zones, rig.implement))
    if room.site.has_zero_rates:
        rules.append(_spans_by(spans_with_a_rate))
    for spans_of in rules:
        kept = [part for stretch in kept for part in _parts(stretch, spans_of)]
    for body in rig.bodies if job.rows else ():
        spans_of = _spans_off(planted(room.site).ground.buffer(-EXACT_METRES), body, 1.5 * room.radius)
        kept = [
            part
            for stretch in kept
            for part in (_parts(stretch, spans_of) if stretch.lane.kind == LaneKind.HEADLAND else [stretch])
        ]
    return kept


def without_overlap(room: Room, work: list[RigStretch], lanes: Collection[RigLane]) -> list[RigStretch]:
    """Tracks lift as soon as their whole swath lies on that of one beside a zone, which has these lanes."""
    beside = [stretch for stretch in work if stretch.lane in lanes]
    if not beside:
        return work
    ground = left_for_tracks(room.site, merged(np.array([stretch.ground for stretch in beside], object)))
    covered = _spans_off(ground, room.rig.implement)

    def needed(lane: RigLane) -> list[Span]:
        return others([(low, high) for low, high in covered(lane) if high > low], lane.length)

    return [
        part for stretch in work for part in ([stretch] if stretch in beside else _parts(stretch, needed))
    ]


def _spans_off(ground: BaseGeometry, part: Part, early: float = 0.0) -> SpansOf:
    """For the line across the front of the part, which for the implement is all of it. Each span
    ends `early` by some metres, in which the rig can turn away."""

    def clear(site: Site, sweep: Sweep) -> list[Span]:
        bars = rig_of(site.machine).corners(part, sweep.stances)[:, :2]
        return clear_spans(ground, sweep.stations, np.concatenate([bars[:-1], bars[1:]], axis=1))

    return _spans_by(clear, early)


def _spans_by(rule: Callable[[Site, Sweep], list[Span]], early: float = 0.0) -> SpansOf:
    @cache
    def spans_of(lane: RigLane) -> list[Span]:
        spans = rule(lane.room.site, Sweep(lane.stations, lane.states))
        if lane.kind == LaneKind.HEADLAND:
            spans = worth_the_way(lane.room.site, spans, lane.length)
        spans = shortened(spans, early, lane.length)
        return [(_snapped_inwards(lane, low, 1), _snapped_inwards(lane, high, -1)) for low, high in spans]

    return spans_of


def _snapped_inwards(lane: RigLane, station: float, side: int) -> float:
    snapped, further = lane.snapped([station, station + 2.1 * side * SNAP_METRES]).tolist()
    return float(snapped if side * (snapped - station) >= 0 else further)


def _parts(stretch: RigStretch, spans_of: SpansOf) -> list[RigStretch]:
    """A part keeps its twin if that works about as much, since on a curve the two ways differ a little."""
    room, parts = stretch.lane.room, []
    for span in within(spans_of(stretch.lane), stretch.start, stretch.end, room.site):
        part = stretch.part(*span)
        if twin := part.twin:
            alike = within(spans_of(twin.lane), twin.start, twin.end, room.site)
            alike = [(low, high) for low, high in alike if high - low > span[1] - span[0] - 3 * room.chord]
            part = RigStretch(part.lane, *span, RigStretch(twin.lane, *alike[0]) if alike else None)
        parts.append(part)
    return parts
