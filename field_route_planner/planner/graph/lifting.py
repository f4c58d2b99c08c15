"""Work is cut where the implement must be lifted: over ground that gets nothing, and on the headland over
rows."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...geometry.ground import forbidden_ground
from ...values import Ints, Mask
from ..layout.lanes import Lane, LaneKind, Stretch, swept
from ..layout.no_work import (
    BesideZone,
    Span,
    is_by_a_wide_zone,
    left_for_tracks,
    others,
    shortened,
    spans_off,
    within,
    worth_the_way,
)
from ..layout.planted import planted
from ..layout.rows import EXACT_METRES
from ..layout.section_spans import Sweep, spans_with_a_free_section, spans_with_a_rate
from ..layout.site import Site
from .network import Network
from .wiring import link_to_lanes_near
from .work import P, Phase


def lifted(site: Site, work: list[Stretch]) -> list[Stretch]:
    """Whole lanes are cut and not the stretches, so that a replan finds the same cuts again."""
    if not (site.has_idle_ground or site.job.rows):
        return work

    @cache
    def off_zones(lane: Lane) -> list[Span]:
        if site.machine.sections > 1:
            return worthwhile(lane, spans_with_a_free_section(site, Sweep.along(lane.curve)))
        zones = forbidden_ground(site.job, site.options.margin)
        return worthwhile(lane, spans_off(zones, lane.curve, site.size.width))

    @cache
    def with_a_rate(lane: Lane) -> list[Span]:
        return worthwhile(lane, spans_with_a_rate(site, Sweep.along(lane.curve)))

    def worthwhile(lane: Lane, spans: list[Span]) -> list[Span]:
        return worth_the_way(site, spans, lane.curve.length) if lane.kind == LaneKind.HEADLAND else spans

    @cache
    def off_rows(lane: Lane) -> list[Span]:
        """The pass ends early enough for the machine to turn away."""
        if lane.kind != LaneKind.HEADLAND:
            return [(0.0, lane.curve.length)]
        width = max(site.machine.body_width - 2 * EXACT_METRES, EXACT_METRES)
        spans = spans_off(planted(site).ground, lane.curve, width)
        return shortened(spans, 1.5 * site.size.radius, lane.curve.length)

    rules = {off_zones: site.job.spared, with_a_rate: site.has_zero_rates, off_rows: site.job.rows}
    for spans_of in (rule for rule, applies in rules.items() if applies):
        work = [
            Stretch(s.lane, *span) for s in work for span in within(spans_of(s.lane), s.start, s.end, site)
        ]
    return work


def without_overlap(site: Site, work: list[Stretch]) -> list[Stretch]:
    """Tracks lift as soon as their whole swath lies on that of a track beside a zone."""
    beside = [stretch for stretch in work if isinstance(stretch.lane.curve, BesideZone)]
    if not beside:
        return work
    ground, kept = left_for_tracks(site, swept([s.points for s in beside], site.size.width)), []
    for stretch in work:
        lane = stretch.lane
        if lane.kind != LaneKind.TRACK or stretch in beside:
            kept.append(stretch)
        else:
            needed = others(spans_off(ground, lane.curve, site.size.width), lane.curve.length)
            kept += [Stretch(lane, *span) for span in within(needed, stretch.start, stretch.end, site)]
    return kept


def without_crossings(phases: list[Phase[P]], joined_with: Callable[[Ints], Mask]) -> list[Phase[P]]:
    """Less the headland work that the machine could reach or leave only across rows."""
    rows = [phase.entries for phase in phases if phase.pieces[0].lane.kind == LaneKind.TRACK]
    joined, kept = joined_with(np.concatenate([np.empty(0, np.int64), *rows])), []
    for phase in phases:
        usable = (joined[phase.entries] & joined[phase.exits]).reshape(-1, 2)
        numbers = np.flatnonzero(usable.any(axis=1))
        if phase.pieces[0].lane.kind == LaneKind.TRACK:
            kept.append(phase)
        elif len(numbers):
            arcs = (2 * numbers[:, None] + np.where(usable[numbers], (0, 1), (1, 0))).ravel()
            kept.append(Phase([phase.pieces[n] for n in numbers], phase.entries[arcs], phase.exits[arcs]))
    return kept


def turn_on_zones(network: Network, work: list[Stretch]) -> None:
    """Lets the machine turn where a track's work ends at a wide zone, and not only on the far side of it."""
    ends = [(s.lane, at, side) for s in work for at, side in ((s.start, 1), (s.end, 0))]
    ends = [end for end in ends if end[0].kind == LaneKind.TRACK and 0 < end[1] < end[0].curve.length]
    poses = np.reshape([lane.curve.poses([at])[0] for lane, at, _ in ends], (-1, 3))
    ends = [end for end, is_wide in zip(ends, is_by_a_wide_zone(network.site, poses), strict=True) if is_wide]
    if ends:
        spots = network.add_spots([(lane, [at]) for lane, at, _ in ends])
        exits = 2 * spots + np.array([side for _, _, side in ends], np.int64)
        network.link(exits, exits ^ 1)
        link_to_lanes_near(network, exits)
