"""Work is cut where the implement must be lifted: over `no_work` zones, and on the headland over rows."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import spared_ground
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.no_work import Span, is_by_a_wide_zone, spans_off, within
from ..layout.rows import EXACT_METRES, planted
from ..layout.site import Site
from .network import Network
from .wiring import link_to_lanes_near


def lifted(site: Site, work: list[Stretch]) -> list[Stretch]:
    """Whole lanes are cut and not the stretches, so that a replan finds the same cuts again."""
    if site.job.no_work:
        work = _off(site, work, spared_ground(site.job), site.size.width, set(LaneKind))
    if site.job.rows:
        width = site.machine.body_width - 2 * EXACT_METRES
        work = _off(site, work, planted(site).ground, max(width, EXACT_METRES), {LaneKind.HEADLAND})
    return work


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


def _off(
    site: Site, work: list[Stretch], ground: BaseGeometry, width: float, kinds: set[LaneKind]
) -> list[Stretch]:
    spans: dict[Lane, list[Span]] = {}
    kept = []
    for stretch in work:
        if (lane := stretch.lane).kind not in kinds:
            kept.append(stretch)
            continue
        if lane not in spans:
            spans[lane] = spans_off(ground, lane.curve, width)
        kept += [Stretch(lane, *span) for span in within(spans[lane], stretch.start, stretch.end, site)]
    return kept
