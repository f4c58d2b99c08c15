"""The route for what is left of a rig's plan.

The lanes are laid afresh, which gives the same ones as before, and the work that is left is found on them.
The old route is kept until it is exactly on one of them, so that a turn under way is finished.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from ...errors import PlanningError
from ...geometry.contact import first_contact
from ...geometry.curves.curve import Curve
from ...geometry.treated import middle_line
from ...job import Job
from ...plan import Kind, Plan, Step
from ...remainder import LEAST_METRES, spans_left, steps_between, vertex_after
from ...values import STRAIGHT_CHORD, Floats
from ..detours.deferred import deferred_work
from ..detours.rig import RigDetours
from ..detours.sites import Sites
from ..effort import Effort
from ..graph.instance_builder import InstanceBuilder
from ..graph.pieces import peak_share
from ..graph.terminals import Terminal, no_way
from ..graph.work_graph import main_label
from ..layout.direction import lay_tracks
from ..layout.guidance import follows_lines
from ..layout.lanes import LaneKind
from ..layout.site import Site
from ..left_out import Rest
from ..metering import Metering
from ..short_stock import given_up_ground
from ..stored_lanes import lanes_from
from .base import lay_headlands
from .graph import FOLDED, RigGraph
from .lanes import RigLane, RigStretch
from .network import RigNetwork
from .places import link_nearby
from .recover import ON_LANE_METRES, all_of, exactly_on, lane_of_its_own, placed_on, states_of, stretches_of
from .room import CURVATURE, Room
from .steps import route_steps, ways_driven
from .tracks import Way
from .wiring import link_ports
from .work import place_fixtures, place_work


def replan_for_rig(
    plan: Plan,
    sites: Sites,
    job: Job,
    at: float,
    missed: Sequence[tuple[float, float]],
    on_route: bool,
    effort: Effort,
) -> Rest:
    """`job` is the site's without its closed depots."""
    laid, site = sites.laid, sites.now
    base = lay_headlands(laid)
    curves = [Curve.straight(*ends) for ends in plan.tracks]
    if plan.lanes:
        curves = [lane.curve for lane in lanes_from(plan.lanes.tracks)] or curves
    elif follows_lines(site):
        curves = lay_tracks(laid, base.divide_field()[1])[0].tracks
    network, tracks = base.with_tracks(curves)
    if sites.roomiest is not laid:
        network.site, network.room = sites.roomiest, Room(sites.roomiest)

    # Work can begin only at one of the old route's points, so the chord under way is finished too.
    start = _at_a_state(network, plan, vertex_after(plan, at)) if on_route else at
    lead_in, level = _to_the_next_point(plan, at, start, site.options.start_level)
    work = _on_lanes(network, plan, spans_left(plan, start, missed), tracks)
    wanted = work = _until_empty(work, level, site)
    network.site = replace(site, job=job, options=replace(site.options, start_level=level))
    detours = RigDetours(network, network.site, work) if not site.blocked.is_empty else None

    node = None
    if on_route:
        until, node = _change_over(network, plan, start, detours)
        lead_in += [step for step in steps_between(plan, start, until) if step.kind != Kind.STOP]
    graph = RigGraph(network)
    main = graph.labels == main_label(graph, None if node is None else np.array([node]))
    reachable = graph.spans(main, FOLDED)
    if detours:
        work = detours.workable(work, graph, main)
    fixtures = place_fixtures(network, work, reachable, sum(stretch.length for stretch in work))
    work_graph = place_work(network, fixtures, from_node=node)
    if work_graph.dropped > site.size.width and not plan.detours:
        raise PlanningError(f"{work_graph.dropped:.0f} m of the work left cannot be reached from here")

    metering = Metering(InstanceBuilder(work_graph))
    builder = metering.builder
    visits = builder.visits(effort.order_work(builder))
    origin = lead_in[-1].points[-1] if lead_in else None
    kept = {*builder.pieces, *builder.given_up}
    lost = [shapely.LineString(middle_line(plan, p.states)) for p in fixtures.pieces if p not in kept]
    steps = route_steps(work_graph.graph, visits, origin)
    steps = metering.switched(steps, ways_driven(work_graph.graph, visits), lead_in)
    deferred = deferred_work(wanted, kept) if plan.detours else ()
    return Rest(
        steps, [] if plan.detours else lost, given_up_ground(builder), deferred, builder.work_graph.warnings
    )


def _at_a_state(network: RigNetwork, plan: Plan, start: float) -> float:
    """A curved lane has a state at every chord, also where the plan draws it as one straight. Work on it can
    begin only at one of those, so this gives the station of the next."""
    number = min(int(plan.distances.searchsorted(start, side="right")), len(plan.steps)) - 1
    if not plan.steps[number].working:
        return start
    onward = []
    lanes = [lane for lane in network.lanes if lane.for_work]
    for lane, (station,), _ in placed_on(lanes, plan.motion.at([start])):
        if abs(lane.snapped([station])[0] - station) < ON_LANE_METRES:
            return start
        onward.append(lane.stations[min(lane.stations.searchsorted(station), len(lane.states) - 1)] - station)
    ahead = min(onward, default=0.0)
    return float(min(start + ahead, plan.distances[number + 1])) if ahead <= STRAIGHT_CHORD else start


def _to_the_next_point(
    plan: Plan, at: float, until: float, level: float | None
) -> tuple[list[Step], float | None]:
    """The steps up to there, and what is then in the tank. Work that the tank cannot give is only driven."""
    steps = [step for step in steps_between(plan, at, until) if step.kind != Kind.STOP]
    if level is None:
        return steps, None
    worked = np.interp([at, until], plan.dosing.stations, plan.dosing.dosed)
    used = 1.01 * float(worked[1] - worked[0]) * plan.machine.use_per_metre
    if used > level:
        return [replace(step, kind=Kind.TRAVEL, headland=False, sections=()) for step in steps], level
    return steps, level - used


def _on_lanes(
    network: RigNetwork, plan: Plan, spans: list[tuple[float, float]], tracks: list[list[Way]]
) -> list[RigStretch]:
    """The work within these spans of the old plan, in its order, and then any deferred work that is due."""
    motion = plan.motion
    work: list[RigStretch] = []
    ways = {way.lane: (way, both) for both in tracks for way in both}
    passes = [lane for lane in network.lanes if lane.for_work and lane.kind == LaneKind.HEADLAND]

    def add(stances: Floats, headland: bool, own_lane: Callable[[], RigStretch]) -> None:
        found = stretches_of(passes if headland else list(ways), stances)
        if found is not None:
            found = [_between_spots(network, stretch) for stretch in found]
        else:
            found = [own := own_lane()]
            link_ports(network, network.add_spots([(own.lane, own.lane.spaced(own.lane.room.sight / 2))]))
        work.extend(_either_way(s, *ways[s.lane]) if s.lane in ways else s for s in found)

    for start, end in spans:
        for number, step in enumerate(plan.steps):
            low, high = max(start, plan.distances[number]), min(end, plan.distances[number + 1])
            if not step.working or high - low <= LEAST_METRES:
                continue
            inner = motion.stations[
                (motion.stations > low + LEAST_METRES) & (motion.stations < high - LEAST_METRES)
            ]
            own_lane = partial(lane_of_its_own, network.room, motion, low, high, step.headland)
            add(motion.at(np.r_[low, inner, high]), step.headland, own_lane)
    for each in plan.detours.due if plan.detours else ():
        states = np.array(each.stances)
        add(states[:, :CURVATURE], each.headland, partial(all_of, network.room, states, each.headland))
    return work


def _between_spots(network: RigNetwork, stretch: RigStretch) -> RigStretch:
    """A plan file's rounding can put an end just beyond the last spot at which its lane may be left."""
    stations = network.stations[network.spots_on([stretch.lane])]
    ends = np.array([stretch.start, stretch.end])
    nearest = stations[np.abs(stations - ends[:, None]).argmin(axis=1)]
    start, end = np.where(np.abs(nearest - ends) < ON_LANE_METRES, nearest, ends).tolist()
    return RigStretch(stretch.lane, start, end) if end > start else stretch


def _either_way(stretch: RigStretch, way: Way, both: list[Way]) -> RigStretch:
    low, high = way.covered((stretch.start, stretch.end))
    for other in both:
        if other is not way and other.along.min() <= low + 0.01 and other.along.max() >= high - 0.01:
            return replace(stretch, twin=other.stretch(low, high))
    return stretch


def _change_over(
    network: RigNetwork, plan: Plan, start: float, detours: RigDetours | None
) -> tuple[float, int]:
    """The station of the old plan at which the new route takes over, and its node there. That is no later
    than the next work or stop."""
    motion, room = plan.motion, network.room
    following = zip(plan.distances, plan.distances[1:], plan.steps, strict=False)
    ends = (
        low
        for low, high, step in following
        if step.kind != Kind.TRAVEL and high >= start + LEAST_METRES * step.working - 1e-6
    )
    limit = max(start, next(ends, plan.distances[-1]))
    if detours and limit > start:  # the old route must be left while there is still room to turn away
        room_left = first_contact(plan, network.site.blocked, start) - room.sight
        limit = limit if room_left >= limit else max(start, vertex_after(plan, max(start, room_left), -1))
    at = np.r_[
        start,
        motion.stations[(motion.stations > start + LEAST_METRES) & (motion.stations < limit + LEAST_METRES)],
    ]
    moves = motion.stations[1:-1].searchsorted(at + LEAST_METRES)
    lanes: list[RigLane] = [lane for lane in network.lanes if lane.kind != LaneKind.RAMP]
    # Changing over while backing, or just before, would take the halt out of a change of gear.
    forwards = ~motion.backing[moves] & ~motion.backing[np.maximum(moves - 1, 0)] | (
        at >= limit - LEAST_METRES
    )
    places = [
        (at[n], moves[n], lane, station)
        for n, lane, station in exactly_on(lanes, motion.at(at))
        if forwards[n]
    ]
    spots = network.add_spots([(lane, [station]) for _, _, lane, station in places])
    spots = np.r_[spots, network.add_free_spots(states_of(room, motion, np.array([limit])))]
    link_nearby(network, spots[:1], leaving=True)
    link_nearby(network, spots[-1:], leaving=True)
    if detours:
        detours.link_from(spots[[0, -1]])

    graph = RigGraph(network)
    moves = np.array([*(move for _, move, _, _ in places), moves[-1]])
    nodes = 4 * spots + np.where(motion.out[moves], graph.at_work, FOLDED)
    member = np.flatnonzero(graph.labels == main_label(graph, nodes))[:1]
    leading_in = np.flatnonzero(np.isfinite(graph.costs_into(member, nodes)[0]))
    if not len(leading_in):
        raise no_way(Terminal.START)
    stations: Floats = np.array([*(station for station, *_ in places), limit])
    return float(stations[leading_in[0]]), int(nodes[leading_in[0]])


def _until_empty(work: list[RigStretch], level: float | None, site: Site) -> list[RigStretch]:
    """Cuts the stretch under way where the tank runs dry, so that the machine can work up to there."""
    if not work or level is None:
        return work
    first = work[0]
    reach = 0.998 * level / site.machine.use_per_metre / peak_share(site, first) - site.size.width / 10
    if not site.size.width < reach < first.length - site.size.width / 10:
        return work
    lane = first.lane
    cut = float(
        lane.snapped(
            [
                np.interp(
                    np.interp(first.start, lane.stations, lane.worked) + reach, lane.worked, lane.stations
                )
            ]
        )[0]
    )
    return [first.part(first.start, cut), first.part(cut, first.end), *work[1:]]
