"""Plans what is left of a job, from where the machine is and with what is in its tank."""

import math
import threading
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .audit import require_safe
from .errors import PlanningError
from .geometry.curves.curve import Curve
from .geometry.ways import yard_centre, yard_radius
from .job import Job, Road
from .options import Options
from .plan import STRAIGHT_CHORD, Kind, Plan, Step
from .planner.effort import Effort
from .planner.graph.base_network import BaseNetwork, lay_headlands
from .planner.graph.instance_builder import InstanceBuilder
from .planner.graph.steps import route_steps
from .planner.graph.wiring import wire_tracks
from .planner.graph.work_graph import place_work
from .planner.layout.direction import lay_tracks
from .planner.layout.guidance import follows_lines
from .planner.layout.lanes import Lane, LaneKind, Stretch
from .planner.layout.recover import LaneFinder
from .planner.layout.site import Site, survey
from .remainder import level_at, pose_at, pose_on, steps_between, work_left
from .values import Pose, require_between

DirectedStretch = tuple[Stretch, bool]  # a stretch, and whether it is driven against its lane


def replan(
    plan: Plan,
    at: float,
    *,
    level: float | None = None,
    missed: Sequence[tuple[float, float]] = (),
    closed: Collection[str] = (),
    rate: float | None = None,
    pose: Pose | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """An audited plan for the work beyond `at` metres along `plan`, and the `missed` (from, to) stretches.

    It starts at that point of the old plan, or at `pose` for a machine that is off the route, with `level`
    in the tank (by default, as planned). `closed` depots are left out of its job, and `rate` replaces the
    machine's rate with the measured one.
    """
    require_between("at", at, -1, plan.distances[-1] + 1, "give metres along the plan")
    at = min(max(at, 0.0), float(plan.distances[-1]))
    machine = plan.machine if rate is None else replace(plan.machine, rate=rate)
    options = _options(plan, at, level, closed, pose)
    # The lanes are laid with every depot: the machine may be on the road to a closed one.
    base = lay_headlands(site := survey(plan.job, machine, options))
    tracks = _tracks(plan, base)
    finders = {True: LaneFinder(site, list(base.network.lanes)), False: LaneFinder(site, tracks)}
    work = [spot for s in work_left(plan, at, missed) for spot in finders[s.headland].stretches(s.points)]

    network = base.network.copy()
    network.site = replace(site, job=_without(site.job, closed, site))
    known = {*network.lanes, *tracks}
    wire_tracks(network, tracks + [stretch.lane for stretch, _ in work if stretch.lane not in known])
    lead_in: list[Step] = []
    first = node = None
    if pose is None:
        lead_in, first = _lead_in(plan, at, LaneFinder(site, list(network.lanes)), work)
    if first is not None:
        stretch, against = first
        node = 2 * int(network.add_spots([(stretch.lane, [stretch.end if against else stretch.start])])[0])
        node += against
    elif lead_in:
        network.site = replace(network.site, options=replace(options, start=pose_on(lead_in[-1], -1)))
    work_graph = place_work(network, base.roads, _until_empty(work, site), on_lane=node)
    if work_graph.dropped > site.size.width:
        raise PlanningError(f"{work_graph.dropped:.0f} m of the work left cannot be reached from here")

    builder = InstanceBuilder(work_graph)
    visits = builder.visits(Effort(options, cancel=cancel).order_work(builder))
    steps = (*lead_in, *route_steps(work_graph.graph, visits, lead_in[-1].points[-1] if lead_in else None))
    if not steps:
        raise PlanningError("nothing is left to plan: the job is finished")
    job = _without(plan.job, closed, site)
    new = Plan(job, machine, options, steps, plan.uncovered, None, plan.tracks, work_graph.warnings)
    require_safe(new)
    return new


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
    """A closed depot's yard stays as a wide spot in the road, since the machine may have to turn there."""
    gone = [depot for depot in job.depots if depot.name in closed]
    yards = [yard_centre(depot, job, site.machine, site.whole) for depot in gone if job.roads]
    width = 2 * yard_radius(site.machine)
    roads = [Road(shapely.LineString([(p.x, p.y), (p.x + 0.01, p.y)]), width) for p in yards if p is not None]
    return replace(job, depots=tuple(d for d in job.depots if d not in gone), roads=(*job.roads, *roads))


def _tracks(plan: Plan, base: BaseNetwork) -> list[Lane]:
    site = base.network.site
    if follows_lines(site):
        curves = lay_tracks(site, base.divide_field()[1])[0].tracks
    else:
        curves = [Curve.straight(*ends) for ends in plan.tracks]
    return [Lane(curve, LaneKind.TRACK) for curve in curves]


def _lead_in(
    plan: Plan, at: float, finder: LaneFinder, work: list[DirectedStretch]
) -> tuple[list[Step], DirectedStretch | None]:
    """The old plan is kept until it is exactly on a lane, so that a turn under way is finished."""
    kept: list[Step] = []
    for step in steps_between(plan, at, math.inf):
        if step.kind == Kind.WORK and work:
            return kept, work[0]
        if step.kind == Kind.STOP:
            here = pose_on(kept[-1], -1) if kept else pose_at(plan, at)
            if spot := finder.spot(here, askew=0.2):
                return kept, spot
            continue
        chords = np.hypot(*np.diff(step.points, axis=0).T)
        for vertex in np.flatnonzero((chords > STRAIGHT_CHORD) & (not step.reverse)).tolist():
            if spot := finder.spot(pose_on(step, vertex), askew=0.001):
                return kept + ([replace(step, points=step.points[: vertex + 1])] if vertex else []), spot
        kept.append(step)
    return kept, None


def _until_empty(work: list[DirectedStretch], site: Site) -> list[Stretch]:
    """Cuts the stretch under way where the tank runs dry, so that the machine can work up to there."""
    stretches = [stretch for stretch, _ in work]
    if not work or site.options.start_level is None:
        return stretches
    (first, against), reach = work[0], 0.999 * site.options.start_level / site.machine.use_per_metre
    if not site.size.width < reach < first.length:
        return stretches
    cut = first.end - reach if against else first.start + reach
    return [Stretch(first.lane, first.start, cut), Stretch(first.lane, cut, first.end), *stretches[1:]]
