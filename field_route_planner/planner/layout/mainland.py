"""Which headland stretches are worked, and the ground that they leave for tracks."""

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import YAW, left
from ...geometry.curves.walls import walls_along
from ...geometry.ground import polygons
from ...options import HeadlandOrder
from .lanes import Stretch, swept
from .obstacles import obstacles_of
from .sides import beyond_unworked_sides, is_worked
from .site import Site

PROBE_SPACINGS = np.array([-0.4, -0.2, 0.0, 0.2, 0.4])  # points across the implement, from its middle


def headland_work(site: Site, reachable: list[Stretch]) -> list[Stretch]:
    """The reachable stretches, less the parts that would only treat what an earlier stretch has.

    All stretches are drawn as one numbered list of chords, outer passes first. The ground under a probe is
    new if the first chord that covers it is the probe's own, or one just behind on the same stretch.
    """
    size = site.size
    if size.headlands == 0 or site.options.headland_order == HeadlandOrder.UNWORKED:
        return []
    stretches = sorted(reachable, key=lambda s: (s.lane.level, not s.lane.curve.closed, -s.length))
    step = max(size.width / 3, min(size.radius / 3, size.width))
    stations = [np.linspace(s.start, s.end, int(s.length / step) + 2) for s in stretches]
    poses = [s.lane.curve.poses(at) for s, at in zip(stretches, stations, strict=True)]
    lines = walls_along(pose[:, :2] for pose in poses)
    work, chords = [], 0
    for stretch, at, pose in zip(stretches, stations, poses, strict=True):
        probes = pose[:, None, :2] + size.spacing * PROBE_SPACINGS[:, None] * left(pose[:, YAW])[:, None]
        first = lines.first_near(probes.reshape(-1, 2), size.width / 2).reshape(len(at), -1)
        own = chords + np.arange(len(at)) - np.ceil(1.5 * size.width / (at[1] - at[0]))
        new = (first >= np.maximum(own, chords)[:, None]).any(axis=1)
        new &= is_worked(site, stretch.lane.level, pose[:, :2])
        chords += len(at) - 1
        for a, b in runs(~new):  # switching off for a few metres gains nothing
            # The end of a ring counts as treated by its own beginning, though a wedge lies between them.
            goes_on = b < len(at) or (stretch.lane.curve.closed and new[0])
            if a > 0 and goes_on and at[min(b, len(at) - 1)] - at[a] < 2 * size.width:
                new[a:b] = True
        parts = [Stretch(stretch.lane, at[max(a - 1, 0)], at[min(b, len(at) - 1)]) for a, b in runs(new)]
        work += [part for part in parts if part.length > min(size.width, size.radius)]
    return work


def ground_left(site: Site, work: list[Stretch]) -> BaseGeometry | None:
    """What the headland work does not treat; None if there is no such work."""
    outline = obstacles_of(site).cleared.outline
    return outline.difference(swept([s.points for s in work], site.size.width)) if work else None


def mainland(site: Site, untreated: BaseGeometry | None, within: BaseGeometry | None) -> list[Polygon]:
    """The ground that the headland work leaves for tracks, largest part first. Scraps that no track would
    be worth turning for are left out, and so is ground outside `within`. Obstacles with no ring count as
    ground, so that tracks are laid through them."""
    size, obstacles = site.size, obstacles_of(site)
    if untreated is not None:
        ground = untreated
    elif size.sides:
        ground = beyond_unworked_sides(obstacles.cleared)
    elif size.headlands:
        ground = obstacles.inside_the_passes()
    else:
        ground = obstacles.cleared.outline
    if obstacles.planted is not None:
        ground = ground.difference(obstacles.planted)
    if within is not None:
        ground = ground.intersection(within)
    # A scrap costs a turn to get to and another to get back.
    least = 2 * size.spacing * (np.pi * size.radius + size.spacing) / site.costs.lost_ground_factor
    hairline = size.slack + max(
        0.02 * size.width, size.work_clearance - size.width / 2 if untreated is not None else 0
    )
    return [part for part in without_hairlines(ground, hairline / 1.5) if part.area > least]


def without_hairlines(shape: BaseGeometry, half_width: float) -> list[Polygon]:
    """Shrinking the shape and growing it again removes whatever is thinner than twice `half_width`."""
    core = shapely.buffer(shapely.simplify(shape, half_width / 8), -half_width, join_style="mitre")
    return polygons(shapely.buffer(core, half_width, join_style="mitre", mitre_limit=2))
