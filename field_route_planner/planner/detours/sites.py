"""The ground of a replan: as it was when the lanes were laid, and as it is now."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from ...audit.containment import obstacles_of
from ...blocked import job_as_laid, newly_blocked, newly_cleared
from ...geometry.ground import filled
from ...machine import Machine
from ...options import Options
from ...plan import Plan
from ..layout.obstacles import on_ground
from ..layout.site import Site, survey
from ..metering import with_doses_left
from .opened import with_work_on


class Sites(NamedTuple):
    """All three are one for a job whose obstacles have never changed."""

    laid: Site
    roomiest: Site
    """With the ground of every obstacle that has gone since. Each lane that there has been lies in it."""
    now: Site


def with_sites(
    plan: Plan, machine: Machine, options: Options, at: float, missed: Sequence[tuple[float, float]]
) -> tuple[Plan, Sites]:
    """The plan gets work on any ground that an obstacle has left."""
    laid = survey(job_as_laid(plan), machine, options)
    if plan.lanes and plan.lanes.headlands is not None:
        laid = laid.with_passes(plan.lanes.headlands).with_cells(plan.lanes.cells)
    if plan.detours is None:
        laid = with_doses_left(laid, plan, at, missed)
        return plan, Sites(laid, laid, laid)
    now = replace(survey(plan.job, machine, options), size=laid.size, cells=laid.cells)
    if not (cleared := newly_cleared(plan)).is_empty:
        plan = with_work_on(plan, now, cleared)
    assert plan.detours is not None
    margin, opened = 1.002 * options.margin + 0.004, plan.detours.opened
    roomiest = laid = with_doses_left(laid, plan, at, missed)
    if opened:
        outlines = survey(replace(laid.job, field=filled(laid.job.field), obstacles=()), machine, options)
        gained = shapely.union_all(opened).buffer(margin + laid.size.slack).intersection(outlines.field)
        staying = obstacles_of(laid.job).difference(shapely.union_all(opened)).buffer(margin, quad_segs=16)
        roomiest = on_ground(laid, laid.field.union(gained.difference(staying)))
    blocked = newly_blocked(laid.job, now.job, opened).buffer(margin, quad_segs=16)
    return plan, Sites(laid, roomiest, replace(now, doses=laid.doses, blocked=blocked))
