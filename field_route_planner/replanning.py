"""Plans what is left of a job, from where the machine is and with what is in its tank."""

import math
import threading
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .audit import require_safe
from .errors import InputError, PlanningError
from .geometry.curves.curve import Curve
from .geometry.ways import yard_centre, yard_radius
from .job import Job, Road
from .options import Options
from .plan import Kind, Plan, Step, StoredLanes
from .planner.body.replan import replan_for_rig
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
from .planner.left_out import not_in_pieces, not_on_lanes, reported
from .planner.stored_lanes import lanes_from, restore_lanes, store_lanes
from .remainder import level_at, pose_at, pose_on, stations_of, steps_between, work_left
from .rig.shape import HITCH
from .values import STRAIGHT_CHORD, Pose, require_between

DirectedStretch = tuple[Stretch, bool]  # a stretch, and whether it is driven against its lane

ASKEW_AT_A_STOP_RADIANS = 0.2  # a stop may lie in a curve, where the plan's chord is off the lane's heading
ASKEW_ON_A_STRAIGHT_RADIANS = 0.001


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
) -> Plan:
    """An audited plan for the work beyond `at` metres along `plan`, and the `missed` (from, to) stretches.

    It starts at that point of the old plan, or at `pose` for a machine that is off the route, with `level`
    in the tank (by default, as planned). `closed` depots are left out of its job: a name that the job has
    never had raises InputError. `rate` replaces the machine's rate with the measured one. `hitch` is a
    trailer's angle at `pose`, in radians; on the route, it is the plan's.

    Work that the new plan leaves out is listed in its `uncovered` and `warnings`. If no way leads to more
    than one working width of it, PlanningError is raised.
    """
    require_between("at", at, -1, plan.distances[-1] + 1, "give metres along the plan")
    at = min(max(at, 0.0), float(plan.distances[-1]))
    closed, doubts = _checked_names(plan, closed)
    machine = plan.machine if rate is None else replace(plan.machine, rate=rate)
    options = _options(plan, at, level, closed, pose)
    if machine.trailer_length:
        angle = math.degrees(hitch if pose else plan.motion.at(at)[HITCH])
        options = replace(options, start_hitch=angle)
    # The site has every depot: the machine may be on the road to a closed one.
    site = survey(plan.job, machine, options)
    effort, lanes = Effort(options, cancel=cancel), None
    if machine.has_body:
        open_job = _without(site.job, closed, site)
        old = replace(plan, machine=machine) if rate is not None else plan
        steps, lost, warnings = replan_for_rig(old, site, open_job, at, missed, pose is None, effort)
    else:
        base, lanes = (plan.lanes and restore_lanes(site, plan.lanes)) or _laid_afresh(site)
        steps, lost, warnings = _replan_for_point(plan, base, lanes, closed, at, missed, pose is None, effort)
    unworked, unreached = reported(lost, site)
    if not steps:
        raise PlanningError(unreached[0] if unreached else "nothing is left to plan: the job is finished")
    job = _without(plan.job, closed, site)
    new = Plan(
        job,
        machine,
        options,
        steps,
        uncovered=(*plan.uncovered, *unworked),
        tracks=plan.tracks,
        warnings=(*warnings, *unreached, *doubts),
        lanes=lanes,
        closed_depots=tuple(sorted({*plan.closed_depots, *closed} - {depot.name for depot in job.depots})),
    )
    require_safe(new)
    return new


def _replan_for_point(
    plan: Plan,
    base: BaseNetwork,
    lanes: StoredLanes,
    closed: Collection[str],
    at: float,
    missed: Sequence[tuple[float, float]],
    on_route: bool,
    effort: Effort,
) -> tuple[tuple[Step, ...], list[shapely.LineString], tuple[str, ...]]:
    """The steps, the lines of any work that they leave out, and warnings."""
    site = base.network.site
    tracks = lanes_from(lanes.tracks) or [Lane(Curve.straight(*ends), LaneKind.TRACK) for ends in plan.tracks]
    work, lost = _on_lanes(work_left(plan, at, missed), site, list(base.network.lanes), tracks)

    network = base.network.copy()
    network.site = replace(site, job=_without(site.job, closed, site))
    known = {*network.lanes, *tracks}
    wire_tracks(network, tracks + [stretch.lane for stretch, _ in work if stretch.lane not in known])
    lead_in: list[Step] = []
    first = node = None
    if on_route:
        lead_in, first = _lead_in(plan, at, LaneFinder(site, list(network.lanes)), work)
    if first is not None:
        stretch, against = first
        node = 2 * int(network.add_spots([(stretch.lane, [stretch.end if against else stretch.start])])[0])
        node += against
    elif lead_in:
        network.site = replace(network.site, options=replace(site.options, start=pose_on(lead_in[-1], -1)))
    stretches = _until_empty(work, site)
    work_graph = place_work(network, base.roads, stretches, on_lane=node)
    if work_graph.dropped > site.size.width:
        raise PlanningError(f"{work_graph.dropped:.0f} m of the work left cannot be reached from here")

    builder = InstanceBuilder(work_graph)
    visits = builder.visits(effort.order_work(builder))
    steps = (*lead_in, *route_steps(work_graph.graph, visits, lead_in[-1].points[-1] if lead_in else None))
    return steps, lost + not_in_pieces(stretches, builder.pieces), work_graph.warnings


def _checked_names(plan: Plan, closed: Collection[str]) -> tuple[frozenset[str], tuple[str, ...]]:
    """The names of the depots to close, and a warning for each that could not be checked."""
    if isinstance(closed, str):  # one name, not its letters
        closed = [closed] if closed else []
    names = frozenset(closed)
    known = dict.fromkeys((*(depot.name for depot in plan.job.depots), *plan.closed_depots))
    unknown = sorted(map(repr, names - known.keys()))
    listed = ", ".join(map(repr, known)) or "none"
    # The first release's replans do not say which depots they took out, so any name may have been one.
    if plan.lanes is None and plan.baseline is None and not plan.machine.has_body and isinstance(plan.options.start, Pose):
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


def _laid_afresh(site: Site) -> tuple[BaseNetwork, StoredLanes]:
    """For a plan that carries no lanes, or none that still fit its job."""
    base = lay_headlands(site)
    return base, store_lanes(
        base, lay_tracks(site, base.divide_field()[1])[0] if follows_lines(site) else None
    )


def _on_lanes(
    steps: list[Step], site: Site, headlands: list[Lane], tracks: list[Lane]
) -> tuple[list[DirectedStretch], list[shapely.LineString]]:
    """The steps' work as stretches of lanes, and the lines of any that no lane can follow."""
    finders = {True: LaneFinder(site, headlands), False: LaneFinder(site, tracks)}
    work, lost = [], []
    for step in steps:
        found = list(finders[step.headland].stretches(step.points))
        work += found
        lost += not_on_lanes(step, [stretch for stretch, _ in found], site)
    return work, lost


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
            if spot := finder.spot(here, ASKEW_AT_A_STOP_RADIANS):
                return kept, spot
            continue
        straights = np.flatnonzero((np.diff(stations_of(step)) > STRAIGHT_CHORD) & (not step.reverse))
        for vertex in straights.tolist():
            if spot := finder.spot(pose_on(step, vertex), ASKEW_ON_A_STRAIGHT_RADIANS):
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
