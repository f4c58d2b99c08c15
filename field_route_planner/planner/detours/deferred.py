"""The work that an obstacle keeps the machine from, and the ground that it leaves unworked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import merged, polygons, wanted_ground
from ...geometry.treated import treated_ground
from ...job import Zone
from ...plan import DeferredWork, Plan, Uncovered
from ...rig.shape import rig_of
from ...rig.swath import swaths
from ..graph.work import P
from ..layout.lanes import LaneKind
from ..layout.no_work import Span
from ..layout.site import Site
from .spans import joined, without

BY_AN_OBSTACLE = "too near an obstacle that turned up on the way"
HAIRLINE_METRES = 0.02


def worth_doing(site: Site, parts: list[Span], whole: float) -> list[Span]:
    """Of the parts that are left of a stretch of this length. A stub is not worth the way to it."""
    return [(start, end) for start, end in parts if end - start >= min(site.size.width / 2, 0.999 * whole)]


def deferred_work(work: Iterable[P], done: Iterable[P]) -> tuple[DeferredWork, ...]:
    """The parts of the work that none of the pieces in `done` covers."""
    return tuple(
        DeferredWork(tuple(map(tuple, part.stances.round(6).tolist())), part.lane.kind == LaneKind.HEADLAND)
        for part in _left_over(work, done)
    )


def _left_over(work: Iterable[Any], done: Iterable[Any]) -> Iterator[Any]:
    covered, wanted = defaultdict(list), defaultdict(list)
    for piece in done:
        covered[piece.lane].append((piece.start, piece.end))
    for stretch in work:
        wanted[stretch.lane].append(stretch)
    for lane, stretches in wanted.items():
        spans = without(joined((stretch.start, stretch.end) for stretch in stretches), covered[lane])
        yield from (type(stretches[0])(lane, *span) for span in spans)


def with_deferred(plan: Plan, site: Site, work: Sequence[DeferredWork]) -> Plan:
    """The replan, with this work in place of what was deferred before. `site` has the doses that are left."""
    if plan.detours is None:
        return plan
    uncovered = tuple(patch for patch in plan.uncovered if patch.reason != BY_AN_OBSTACLE)
    rig, warnings = rig_of(plan.machine), plan.warnings
    doses: tuple[Zone, ...] = ()
    ground = merged(np.array([part for each in work for part in swaths(rig, np.array(each.stances))], object))
    if not ground.is_empty:
        treated, _ = treated_ground(plan)
        ground = ground.difference(merged(treated[shapely.intersects(ground, treated)]))
        doses = _doses_on(ground, site)
        if site.doses is not None:
            ground = merged(np.array([zone.shape for zone in doses], object))
        parts = _without_hairlines(ground.intersection(wanted_ground(plan.job)))
        uncovered += tuple(Uncovered(part, BY_AN_OBSTACLE) for part in parts)
        if parts:
            warnings += (
                f"{shapely.area(parts).sum():,.0f} m2 are left unworked for obstacles, the most near "
                f"{site.describe(shapely.get_coordinates(parts[0].representative_point())[0])}: "
                "that ground is planned again once they are removed",
            )
    detours = replace(plan.detours, deferred=tuple(work), doses=doses, is_due=False)
    return replace(plan, uncovered=uncovered, warnings=warnings, detours=detours)


def _doses_on(ground: BaseGeometry, site: Site) -> tuple[Zone, ...]:
    parts = site.doses.within(ground) if site.doses else ()
    return tuple(Zone(part, share) for shape, share in parts for part in _without_hairlines(shape))


def _without_hairlines(shape: BaseGeometry) -> list[shapely.Polygon]:
    return [part for part in polygons(shape) if part.area > HAIRLINE_METRES * part.length / 2]
