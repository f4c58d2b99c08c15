"""Plans what is left of a job, from where the machine is and with what is in its tank."""

import math
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .audit import require_safe
from .blocked import with_obstacles
from .errors import InputError, PlanningError
from .geometry.ways import yard_centre, yard_radius
from .job import Job, Road
from .options import Options
from .plan import Kind, Plan, Step, is_filled_first, stocks_after
from .planner.body.replan import replan_for_rig
from .planner.detours.deferred import with_deferred
from .planner.detours.sites import with_sites
from .planner.effort import Effort
from .planner.layout.site import Site
from .planner.layout.uncovered import without_stock
from .planner.left_out import reported
from .planner.point_replan import lanes_for, replan_for_point
from .planner.row_warnings import rows_crossed
from .planner.stocks import with_volumes
from .remainder import level_at, pose_at
from .rig.shape import HITCH
from .values import Pose, require_between

LAST_METRES = 0.05


def replan(
    plan: Plan,
    at: float,
    *,
    level: float | None = None,
    missed: Sequence[tuple[float, float]] = (),
    closed: Collection[str] = (),
    rate: float | None = None,
    pose: Pose | None = None,
    hitch: float = 0.0,
    cancel: threading.Event | None = None,
    stocks: Mapping[str, float | None] | None = None,
    obstacles: Sequence[shapely.Polygon] | None = None,
) -> Plan:
    """An audited plan for the work beyond `at` metres along `plan`, and the `missed` (from, to) stretches.

    It starts at that point of the old plan, or at `pose` for a machine that is off the route, with `level`
    in the tank (by default as planned, but empty at a `pose` if the first stop is still to be made).
    `closed` depots are left out of its job: a name that the job has
    never had raises InputError. `rate` replaces the machine's rate with the measured one. `hitch` is a
    trailer's angle at `pose`, in radians; on the route, it is the plan's.

    The new job's depots hold what the stops before `at` have left of their stocks. `stocks` corrects that: it
    has what depots hold now by their names, with None for no limit.

    `obstacles` replaces the job's. The tracks and passes stay where they are, and the route goes round
    any new obstacle. Work that this makes impossible is kept with the plan, and comes back once that is gone.

    Work that the new plan leaves out is listed in its `uncovered` and `warnings`. If no way leads to more
    than one working width of it, PlanningError is raised.
    """
    require_between("at", at, -1, plan.distances[-1] + 1, "give metres along the plan")
    at = min(max(at, 0.0), float(plan.distances[-1]))
    closed, doubts = _checked_names(plan, closed)
    # A machine that is elsewhere before its plan has begun has not made the plan's first stop.
    is_unfilled = pose is not None and at == 0 and is_filled_first(plan)
    level = 0.0 if is_unfilled and level is None else level
    plan = _with_stocks_left(plan, None if is_unfilled else at, stocks or {})
    if obstacles is not None:
        plan = with_obstacles(plan, plan.job.field, _checked_obstacles(obstacles))
    if pose and plan.detours:  # from elsewhere, other work may be within reach
        plan = replace(plan, detours=replace(plan.detours, is_due=True))
    machine = plan.machine if rate is None else replace(plan.machine, rate=rate)
    options = _options(plan, at, level, closed, pose)
    if machine.trailer_length:
        angle = math.degrees(hitch if pose else plan.motion.at(at)[HITCH])
        options = replace(options, start_hitch=angle)
    # The site has every depot: the machine may be on the road to a closed one.
    plan, sites = with_sites(plan, machine, options, at, missed)
    site = sites.now
    effort = Effort(options, cancel=cancel, replanning=True)
    open_job, lanes = _without(site.job, closed, site), plan.lanes
    if machine.has_body:
        old = replace(plan, machine=machine) if rate is not None else plan
        rest = replan_for_rig(old, sites, open_job, at, missed, pose is None, effort)
    else:
        base, lanes = lanes_for(plan, sites.laid)
        rest = replan_for_point(plan, base, lanes, sites, open_job, at, missed, pose is None, effort)
    unworked, unreached = reported(rest.lost, site)
    waiting = plan.detours.deferred if plan.detours and not plan.detours.is_due else ()
    steps, deferred = rest.steps, (*waiting, *rest.deferred)
    if deferred and not any(step.length for step in steps):
        steps = (*steps, _last_step(options))
    if not steps:
        raise PlanningError(unreached[0] if unreached else "nothing is left to plan: the job is finished")
    job, detours = _without(plan.job, closed, site), plan.detours
    if detours:  # the lanes were laid round the closed depots, which have now become obstacles
        detours = replace(detours, obstacles=(*detours.obstacles, *job.obstacles[len(plan.job.obstacles) :]))
    new = Plan(
        job,
        machine,
        options,
        steps,
        uncovered=(*plan.uncovered, *unworked, *without_stock(site, rest.given_up)),
        tracks=plan.tracks,
        warnings=(*rest.warnings, *unreached, *doubts),
        lanes=lanes,
        job_rate=plan.job_rate if rate is None else plan.commanded_rate,
        closed_depots=tuple(sorted({*plan.closed_depots, *closed} - {depot.name for depot in job.depots})),
        detours=detours,
    )
    new = with_deferred(new, site, deferred)
    new = with_volumes(replace(new, warnings=(*new.warnings, *rows_crossed(new, site))))
    require_safe(new)
    return new


def _last_step(options: Options) -> Step:
    """A plan needs some length. Where obstacles take all the work that is left, it ends just ahead."""
    assert isinstance(options.start, Pose)
    x, y, yaw = options.start
    return Step(Kind.TRAVEL, np.array([x, y]) + np.outer([0, LAST_METRES], [math.cos(yaw), math.sin(yaw)]))


def _checked_obstacles(obstacles: Sequence[shapely.Polygon]) -> tuple[shapely.Polygon, ...]:
    shapes = tuple(obstacles) if isinstance(obstacles, Iterable) else (None,)
    if not all(isinstance(shape, shapely.Polygon) and not shape.is_empty for shape in shapes):
        raise InputError("obstacles is not a list of polygons: give all of the job's, in the plan's metres")
    return shapes


def _with_stocks_left(plan: Plan, at: float | None, corrected: Mapping[str, float | None]) -> Plan:
    names = [depot.name for depot in plan.job.depots]
    if unknown := sorted(map(repr, corrected.keys() - {*names, *plan.closed_depots})):
        listed = ", ".join(map(repr, names)) or "none"
        raise InputError(
            f"cannot set the stock of {unknown[0]}, as no depot has that name: the job has {listed}"
        )
    # As for the level, a stop at `at` is still to be made, unless it is the one that the plan begins with.
    made = 0 if at is None else max(int(plan.distances.searchsorted(at)), 1)
    left: dict[str, float | None] = {**stocks_after(plan, made)}
    left |= {name: None if stock == math.inf else stock for name, stock in corrected.items()}
    if not left:
        return plan
    depots = tuple(replace(depot, stock=left.get(depot.name)) for depot in plan.job.depots)
    return replace(plan, job=replace(plan.job, depots=depots))


def _checked_names(plan: Plan, closed: Collection[str]) -> tuple[frozenset[str], tuple[str, ...]]:
    """The names of the depots to close, and a warning for each that could not be checked."""
    if isinstance(closed, str):  # one name, not its letters
        closed = [closed] if closed else []
    names = frozenset(closed)
    known = dict.fromkeys((*(depot.name for depot in plan.job.depots), *plan.closed_depots))
    unknown = sorted(map(repr, names - known.keys()))
    listed = ", ".join(map(repr, known)) or "none"
    # The first release's replans do not say which depots they took out, so any name may have been one.
    if (
        plan.lanes is None
        and plan.baseline is None
        and not plan.machine.has_body
        and isinstance(plan.options.start, Pose)
    ):
        return names, tuple(
            f"no depot is named {name}: it is taken as closed earlier; the job has {listed}"
            for name in unknown
        )
    if unknown:
        raise InputError(f"cannot close {unknown[0]}, as no depot has that name: the job has {listed}")
    return names, ()


def _options(
    plan: Plan, at: float, level: float | None, closed: Collection[str], pose: Pose | None
) -> Options:
    open_depots = {depot.name for depot in plan.job.depots} - set(closed)
    if plan.machine.capacity is None:
        level = None
    elif not open_depots:
        raise PlanningError("every depot is closed: open one")
    else:
        level = level_at(plan, at) if level is None else level
        require_between("level", level, -math.inf, math.inf, "give the volume in the tank")
        level = min(max(level, 0.0), plan.machine.capacity)
    end = plan.options.end
    if isinstance(end, str) and end not in open_depots | {gate.name for gate in plan.job.gates}:
        end = None
    return replace(plan.options, start=pose or pose_at(plan, at), end=end, start_level=level, time_limit=None)


def _without(job: Job, closed: Collection[str], site: Site) -> Job:
    """A closed depot's yard stays as a wide spot in the road, since the machine may have to turn there.
    The depot itself stays as an obstacle, if it has a size."""
    gone = [depot for depot in job.depots if depot.name in closed]
    yards = [yard_centre(depot, job, site.machine, site.whole) for depot in gone if job.roads]
    width = 2 * yard_radius(site.machine)
    roads = [Road(shapely.LineString([(p.x, p.y), (p.x + 0.01, p.y)]), width) for p in yards if p is not None]
    return replace(
        job,
        depots=tuple(depot for depot in job.depots if depot not in gone),
        obstacles=(*job.obstacles, *filter(None, (depot.footprint for depot in gone))),
        roads=(*job.roads, *roads),
    )
