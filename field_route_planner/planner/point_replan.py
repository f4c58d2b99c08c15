"""The route for what is left of a point's plan, on the lanes that the plan carries."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..errors import PlanningError
from ..geometry.contact import first_contact
from ..geometry.curves.curve import Curve
from ..job import Job
from ..plan import Kind, Plan, Step, StoredLanes
from ..remainder import next_vertex, pose_at, pose_on, stations_of, steps_between, work_left
from ..values import STRAIGHT_CHORD
from .detours.deferred import deferred_work
from .detours.point import PointDetours
from .detours.sites import Sites
from .effort import Effort
from .graph.base_network import BaseNetwork, lay_headlands
from .graph.cost_graph import CostGraph
from .graph.instance_builder import InstanceBuilder
from .graph.network import Network
from .graph.pieces import peak_share
from .graph.steps import route_steps, ways_driven
from .graph.wiring import wire_tracks
from .graph.work_graph import main_label, place_work
from .layout.direction import lay_tracks
from .layout.guidance import follows_lines
from .layout.lanes import Lane, LaneKind, Stretch
from .layout.recover import LaneFinder
from .layout.site import Site
from .left_out import Rest, not_in_pieces, not_on_lanes
from .metering import Metering
from .short_stock import given_up_ground
from .stored_lanes import lanes_from, restore_lanes, road_walls, store_lanes

DirectedStretch = tuple[Stretch, bool]  # a stretch, and whether it is driven against its lane

ASKEW_AT_A_STOP_RADIANS = 0.2  # a stop may lie in a curve, where the plan's chord is off the lane's heading
ASKEW_ON_A_STRAIGHT_RADIANS = 0.001


def replan_for_point(
    plan: Plan,
    base: BaseNetwork,
    lanes: StoredLanes,
    sites: Sites,
    job: Job,
    at: float,
    missed: Sequence[tuple[float, float]],
    on_route: bool,
    effort: Effort,
) -> Rest:
    """`base` is on the ground that the lanes were laid on. `job` is the site's without its closed depots."""
    site = sites.now
    tracks = lanes_from(lanes.tracks) or [Lane(Curve.straight(*ends), LaneKind.TRACK) for ends in plan.tracks]
    steps_left = [*work_left(plan, at, missed), *_deferred_steps(plan)]
    work, lost = _on_lanes(steps_left, sites.roomiest, list(base.network.lanes), tracks)

    network, roads, detours = base.network.copy(), base.roads, None
    network.site = sites.roomiest
    known = {*network.lanes, *tracks}
    wire_tracks(network, tracks + [stretch.lane for stretch, _ in work if stretch.lane not in known])
    network.site = replace(site, job=job)
    stretches = wanted = _until_empty(work, site)
    if not site.blocked.is_empty:
        roads = replace(roads, walls=road_walls(site))
        detours = PointDetours(network, network.site, roads.walls, {stretch.lane for stretch in wanted})
        stretches = detours.workable(wanted)
    lead_in, node = _change_over(plan, at, network, work, detours) if on_route else ([], None)
    if node is None and lead_in:
        network.site = replace(network.site, options=replace(site.options, start=pose_on(lead_in[-1], -1)))
    work_graph = place_work(network, roads, stretches, on_lane=node)
    if work_graph.dropped > site.size.width and not plan.detours:
        raise PlanningError(f"{work_graph.dropped:.0f} m of the work left cannot be reached from here")

    metering = Metering(InstanceBuilder(work_graph))
    builder = metering.builder
    visits = builder.visits(effort.order_work(builder))
    steps = route_steps(work_graph.graph, visits, lead_in[-1].points[-1] if lead_in else None)
    steps = metering.switched(steps, ways_driven(visits), lead_in)
    placed = builder.pieces + builder.given_up
    deferred = deferred_work(wanted, placed) if plan.detours else ()
    lost += [] if plan.detours else not_in_pieces(wanted, placed)
    return Rest(steps, lost, given_up_ground(builder), deferred, builder.work_graph.warnings)


def lanes_for(plan: Plan, site: Site) -> tuple[BaseNetwork, StoredLanes]:
    """The plan's own lanes, or new ones if it carries none that still fit its job."""
    if restored := plan.lanes and restore_lanes(site, plan.lanes):
        return restored
    base = lay_headlands(site)
    return base, store_lanes(
        base, lay_tracks(site, base.divide_field()[1])[0] if follows_lines(site) else None
    )


def _deferred_steps(plan: Plan) -> list[Step]:
    deferred = plan.detours.due if plan.detours else ()
    return [Step(Kind.WORK, np.array(work.stances)[:, :2], headland=work.headland) for work in deferred]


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


def _change_over(
    plan: Plan, at: float, network: Network, work: list[DirectedStretch], detours: PointDetours | None
) -> tuple[list[Step], int | None]:
    """The steps of the old plan that are kept, and the node at their end if they end on a lane."""
    site, node = network.site, None
    lead_in, first = _lead_in(plan, at, LaneFinder(site, list(network.lanes)), work)
    if first is not None:
        stretch, against = first
        node = 2 * int(network.add_spots([(stretch.lane, [stretch.end if against else stretch.start])])[0])
        node += against
    if detours is None:
        return lead_in, node
    end = at + sum(step.length for step in lead_in)
    if node is not None and (not lead_in or end < first_contact(plan, site.blocked, at)):
        detours.link_from(np.array([node]))
        if not lead_in or _leads_to_the_work(network, node):
            return lead_in, node
    # The turn under way leads into an obstacle, so it is left at its next point.
    until = next_vertex(plan, at)
    lead_in = [step for step in steps_between(plan, at, until) if step.kind == Kind.TRAVEL]
    node = 2 * int(network.add_free_spots(plan.motion.at([until])[:, :3])[0])
    detours.link_from(np.array([node]))
    return lead_in, node


def _leads_to_the_work(network: Network, node: int) -> bool:
    graph = CostGraph(network)
    return bool(np.isfinite(graph.costs(np.array([node]), graph.members(main_label(graph))[:1])).all())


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
    first, against = work[0]
    reach = 0.999 * site.options.start_level / site.machine.use_per_metre / peak_share(site, first)
    if not site.size.width < reach < first.length:
        return stretches
    cut = first.end - reach if against else first.start + reach
    return [Stretch(first.lane, first.start, cut), Stretch(first.lane, cut, first.end), *stretches[1:]]
