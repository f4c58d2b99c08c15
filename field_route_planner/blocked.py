"""The ground that a plan's lanes were laid on, and what has been blocked since."""

from collections.abc import Sequence
from dataclasses import replace

import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from .audit.containment import obstacles_of
from .identity import SAME_GROUND_METRES
from .job import Job
from .plan import Detours, Plan


def with_obstacles(plan: Plan, field: Polygon | MultiPolygon, obstacles: tuple[Polygon, ...]) -> Plan:
    """The same steps for a job with other holes and obstacles. Only a replan makes that safe to drive."""
    job = plan.job
    if (field, obstacles) == (job.field, job.obstacles):
        return plan
    detours, changed = (
        plan.detours or Detours(job.field, job.obstacles),
        replace(job, field=field, obstacles=obstacles),
    )
    is_due = detours.is_due or not newly_blocked(changed, job).is_empty
    return replace(plan, job=changed, detours=replace(detours, is_due=is_due))


def job_as_laid(plan: Plan) -> Job:
    detours = plan.detours
    return (
        plan.job if detours is None else replace(plan.job, field=detours.field, obstacles=detours.obstacles)
    )


def newly_blocked(old: Job, new: Job, opened: Sequence[Polygon] = ()) -> BaseGeometry:
    """The ground of the new job's holes and obstacles, where the old job has none but on `opened` ground."""
    known = (
        obstacles_of(old).buffer(SAME_GROUND_METRES / 2).difference(shapely.union_all([Polygon(), *opened]))
    )
    fresh = obstacles_of(new).difference(known)
    return shapely.MultiPolygon() if fresh.is_empty else fresh.buffer(SAME_GROUND_METRES, join_style="mitre")


def newly_cleared(plan: Plan) -> BaseGeometry:
    """The ground that the lanes were laid round, has no obstacle now, and has not been given tracks yet."""
    if plan.detours is None:
        return MultiPolygon()
    gone = newly_blocked(plan.job, job_as_laid(plan))
    done = shapely.union_all([Polygon(), *plan.detours.opened]).buffer(SAME_GROUND_METRES)
    return gone.difference(done)


def has_same_obstacles(one: Job, other: Job) -> bool:
    """Whatever their depots."""
    one, other = replace(one, depots=()), replace(other, depots=())
    return newly_blocked(one, other).is_empty and newly_blocked(other, one).is_empty
