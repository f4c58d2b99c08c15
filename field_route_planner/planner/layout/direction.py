"""The layouts of tracks that are worth routing, so that the cheapest real route can pick one."""

import math
from collections.abc import Sequence

import numpy as np
from shapely import Polygon

from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import ahead, left
from ...geometry.curves.walls import edges_of, rings_of
from ...job import Depot
from .banks import beside_a_bank
from .guidance import ab_line, follows_lines, guided_tracks
from .layout import Layout
from .limits import check_tracks
from .obstacles import obstacles_of
from .passing import past_obstacles
from .site import Site
from .tracks import Mainland, Pattern

MAX_LAYOUTS = 4
MAX_RIG_TRACKS = 80  # a rig's take several times as long to link, so it gets a third layout only within this
MAX_COMPARED_TRACKS = 500  # in all layouts together; a very large field goes by the estimate alone


def lay_tracks(
    site: Site, mainland: list[Polygon], candidates: Sequence[Depot] = (), most: int = MAX_LAYOUTS
) -> list[Layout]:
    """One layout if the user gave a direction, or else at most `most` that differ on the mainland's
    largest part. Any one of the `candidates` may become a further depot."""
    if site.job.rows:  # they are driven exactly, so they do not swerve
        return _layouts(site, mainland, candidates)
    layouts = _layouts(obstacles_of(site).cleared, mainland, candidates)[:most]
    if mainland and site.options.bearing is None and not site.job.guidance:
        layouts += _along_a_bank(site, mainland, sum(len(layout.tracks) for layout in layouts))
    return [past_obstacles(site, layout) for layout in layouts]


def _along_a_bank(site: Site, mainland: list[Polygon], compared: int) -> list[Layout]:
    """One more layout if the largest part has a bank or a row of trees in it. `compared` counts the tracks of
    the others."""
    patterns = beside_a_bank(site, mainland[0])
    if not patterns or compared + sum(len(pattern.ends) for pattern in patterns) > MAX_COMPARED_TRACKS:
        return []
    ground = obstacles_of(site).cleared
    field = edges_of(rings_of(ground.field))
    return [
        _layout(patterns + [Mainland(shape, ground, field).patterns()[0] for shape in mainland[1:]], site)
    ]


def _layouts(site: Site, mainland: list[Polygon], candidates: Sequence[Depot]) -> list[Layout]:
    if follows_lines(site):
        curves, warnings = guided_tracks(site, mainland)
        return [Layout(curves, straight=False, warnings=warnings)]
    field = edges_of(rings_of(site.field))
    parts = [Mainland(shape, site, field, candidates) for shape in mainland]
    if site.options.bearing is not None:
        choices = [[part.along(math.radians(90 - site.options.bearing)) for part in parts]]
    elif line := ab_line(site):
        choices = [[part.on_line(line) for part in parts]]
    elif parts:
        others = [part.patterns()[0] for part in parts[1:]]
        choices = [[pattern, *others] for pattern in _shortlist(parts[0].patterns(), site)]
    else:
        choices = [[]]
    return [_layout(patterns, site) for patterns in choices]


def _shortlist(patterns: list[Pattern], site: Site) -> list[Pattern]:
    """The best pattern by its estimate, and those in clearly other directions that come close to it. The
    estimate of refill trips is rough, so with a tank a pattern may be further behind and still be kept."""
    best = patterns[0]
    check_tracks(len(best.ends))
    behind = (0.4 if site.machine.capacity else 0.25) * abs(best.waste) + 2 * site.size.reach
    chosen, tracks = [best], len(best.ends)
    for pattern in patterns[1:]:
        distinct = all(abs(math.sin(pattern.yaw - other.yaw)) > 0.1 for other in chosen)
        if (
            distinct
            and pattern.waste < best.waste + behind
            and tracks + len(pattern.ends) <= MAX_COMPARED_TRACKS
        ):
            chosen.append(pattern)
            tracks += len(pattern.ends)
    if site.machine.has_body:
        totals = np.cumsum([len(pattern.ends) for pattern in chosen])
        chosen = chosen[: max(2, int((totals <= MAX_RIG_TRACKS).sum()))]
    return chosen[:MAX_LAYOUTS]


def _layout(patterns: list[Pattern], site: Site) -> Layout:
    check_tracks(sum(len(pattern.ends) for pattern in patterns))
    spacing = site.size.spacing
    tracks = [Curve.straight(*ends) for pattern in patterns for ends in in_blocks(pattern, spacing)]
    covered = sum(pattern.areas.sum() for pattern in patterns)
    return Layout(tracks, -site.costs.lost_ground_factor * covered / spacing)


def in_blocks(pattern: Pattern, spacing: float) -> list[list[float]]:
    """Each track is followed by the one beside it, so that one arm of a field is done before the next."""
    across = (pattern.ends[:, :2] @ left(pattern.yaw)).tolist()
    spans = (pattern.ends.reshape(-1, 2, 2) @ ahead(pattern.yaw)).tolist()
    blocks: list[list[int]] = []
    for track, (low, high) in enumerate(spans):
        for block in blocks:
            last = block[-1]
            if (
                1e-6 < across[track] - across[last] < 1.5 * spacing
                and low < spans[last][1]
                and spans[last][0] < high
            ):
                block.append(track)
                break
        else:
            blocks.append([track])
    return pattern.ends[np.array([track for block in blocks for track in block], int)].tolist()
