"""A rig's network with its work, stops and terminals in place: all that the route search needs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import PlanningError
from ...job import Depot, Gate
from ...values import Ints, Mask, Near, Pose
from ..graph.lifting import without_crossings
from ..graph.pieces import in_phases, longest_piece
from ..graph.terminals import Terminal, named_place, no_way
from ..graph.work import Phase, WorkGraph
from ..graph.work_graph import anchors, main_label, terminal_nodes
from ..layout.lanes import LaneKind
from ..layout.no_work import is_by_a_wide_zone
from ..layout.rows import no_row_fits
from ..layout.wheel_lines import keeps_lines
from .graph import FOLDED, RigGraph
from .lanes import RigLane, RigStretch
from .lifting import lifted, without_overlap
from .network import RigNetwork
from .places import attach, attach_bays, bays, is_in_line, out_of_reach, starts_on_lanes, stops_on_lanes
from .tracks import Spans, Way, track_work, work_span
from .wiring import headland_spots, link_ports

RigWork = WorkGraph[RigGraph, RigStretch]
Marks = dict[RigStretch, tuple[int, int]]  # the spots at both ends


def clipped(work: Sequence[RigStretch], spans: Spans) -> list[RigStretch]:
    """The parts of the work that lie within the spans, but for stubs."""
    kept = []
    for stretch in work:
        for low, high in spans.get(stretch.lane, []):
            start, end = max(stretch.start, low), min(stretch.end, high)
            if end - start >= min(stretch.end - stretch.start, stretch.lane.room.site.size.width / 2):
                kept.append(stretch.part(start, end))
    return kept


@dataclass(frozen=True)
class Fixtures:
    """What is placed on the network before its tracks are, since it is the same for every layout."""

    pieces: list[RigStretch]
    marks: Marks
    stands: dict[Depot, Ints]
    """The spots at which the machine may stop for each depot."""
    openings: dict[Depot, Ints]
    """Those at which it may begin, with the rig in line."""


def place_fixtures(network: RigNetwork, work: list[RigStretch], reachable: Spans, total: float) -> Fixtures:
    """Adds the stops and the pieces of this work. `total` is about the metres of work in the whole job."""
    site, room = network.site, network.room
    lanes = [
        RigStretch(lane, *span)
        for lane, spans in reachable.items()
        for span in spans
        if lane.kind != LaneKind.RAMP
    ]
    stops = {depot: stops_on_lanes(room, depot, lanes) for depot in site.job.depots}
    on_lanes = [stop for found in stops.values() for stop in found]
    pieces = _cut_to_fit(network, lifted(room, work), on_lanes, total, split=False)
    marks = _mark(network, [*on_lanes, *pieces])
    stands, openings = {}, {}
    for depot, found in stops.items():
        stands[depot] = np.array([marks[stop][0] for stop in found], np.int64)
        if not found:
            stands[depot] = openings[depot] = attach_bays(network, bays(room, depot), arriving=True)
        elif site.options.start not in (None, depot.name):
            continue
        elif straight := starts_on_lanes(room, depot, found, reachable):
            openings[depot] = network.add_spots([(stop.lane, [stop.start]) for stop in straight])
        else:
            openings[depot] = attach_bays(network, bays(room, depot), arriving=False)
    return Fixtures(pieces, marks, stands, openings)


def place_work(
    network: RigNetwork,
    fixtures: Fixtures,
    tracks: Sequence[list[Way]] = (),
    *,
    split: bool = False,
    from_node: int | None = None,
) -> RigWork:
    """Adds the start, the end and the work on the tracks to the network, and weighs it.

    Work that the machine could not both reach and leave is dropped. `split` also cuts tracks that fit the
    tank. `from_node` is a node to start from in place of the options' start.
    """
    site, room, options = network.site, network.room, network.site.options
    start = named_place(site, options.start) if isinstance(options.start, str) else options.start
    end = named_place(site, options.end) if isinstance(options.end, str) else options.end
    starts = ends = None
    if from_node is not None:
        starts = np.array([from_node])
    elif isinstance(start, Pose | Near | Gate):
        starts = _either_way(attach(network, start, Terminal.START))
    if isinstance(end, Pose | Near | Gate):
        ends = _either_way(attach(network, end, Terminal.END))

    bare = RigGraph(network)
    main = bare.labels == main_label(bare, starts, ends)
    spans, unfolded = bare.spans(main, bare.at_work), bare.spans(main & bare.on_unfolded_rounds, bare.at_work)
    on_tracks = [track_work(room, ways, spans, unfolded, bare.fold_cost) for ways in tracks]
    work = [stretch for stretch in on_tracks if stretch and stretch.length > room.chord]
    if site.job.rows and tracks and not work:
        raise no_row_fits()
    beside = {way.lane for ways in tracks for way in ways if way.is_beside_a_zone}
    kept = without_overlap(room, lifted(room, work), beside)
    pieces = _cut_to_fit(network, kept, [], sum(s.length for s in (*kept, *fixtures.pieces)), split)
    marks = fixtures.marks | _mark(network, pieces)
    if site.has_idle_ground and not site.job.rows:
        _turn_on_zones(network, marks)
    stands, openings = _in_mid_field(network, fixtures, [RigStretch(s.lane, s.start, s.end) for s in work])

    graph = RigGraph(network, keeping_lines=keeps_lines(site))
    # The new graph labels its parts afresh, so the main one is found again by one of its nodes.
    member = np.flatnonzero(main)[:1]
    inside = graph.labels == graph.labels[member[0]]
    pieces += [piece for piece in fixtures.pieces if inside[4 * np.array(marks[piece]) + graph.at_work].all()]
    depots = {node: depot for depot, spots in stands.items() for node in _standing(graph, spots, inside)}
    unserved = [out_of_reach(room, depot) for depot in stands if depot not in depots.values()]
    if stands and not depots:
        raise unserved[0]
    first: dict[int, Depot | None] = {} if starts is None else dict.fromkeys(starts.tolist())
    if starts is None:
        first = _first_nodes(graph, member, {d: openings[d] for d in depots.values() if start in (None, d)})
        if not first or (isinstance(start, Depot) and start not in depots.values()):
            raise out_of_reach(room, start) if isinstance(start, Depot) else no_way(Terminal.START)
    wanted = sum(max((float(np.ptp(work_span(way.lane))) for way in ways), default=0) for ways in tracks)
    wanted -= sum(stretch.length for stretch in work) - sum(stretch.length for stretch in kept)
    groups = in_phases(site, pieces, next(iter(anchors(site)), None))
    phases = [_phase(group, marks, graph.at_work, inside) for group in groups]
    return WorkGraph(
        graph,
        without_crossings(phases, graph.sparing_the_rows) if site.job.rows else phases,
        depots,
        first,
        terminal_nodes(ends, end, depots),
        max(
            0.0,
            wanted + sum(piece.length for piece in fixtures.pieces) - sum(piece.length for piece in pieces),
        ),
        tuple(f"{problem}; the plan does without it" for problem in unserved),
    )


def _turn_on_zones(network: RigNetwork, marks: Marks) -> None:
    """Lets the rig turn where a track's work ends at a wide zone, and not only on the far side of it."""
    spots = np.array([ends for s, ends in marks.items() if s.lane.kind == LaneKind.TRACK], np.int64)
    entries, exits = (
        ends[is_by_a_wide_zone(network.site, network.room.rig.implement_poses(network.states[ends]))]
        for ends in spots.reshape(-1, 2).T
    )
    network.link(exits, np.r_[entries, headland_spots(network)])
    network.link(entries, headland_spots(network, leaving=True), leaving=False)


def _in_mid_field(
    network: RigNetwork, fixtures: Fixtures, tracks: list[RigStretch]
) -> tuple[dict[Depot, Ints], dict[Depot, Ints]]:
    """The stands and openings, with some on the tracks for each depot that the headland does not serve."""
    stands, openings = dict(fixtures.stands), dict(fixtures.openings)
    for depot in [depot for depot, spots in stands.items() if not len(spots)]:
        stops = stops_on_lanes(network.room, depot, tracks)
        spots = network.add_spots([(stop.lane, [stop.start]) for stop in stops])
        if not stops and tracks:
            spots = attach_bays(network, bays(network.room, depot), arriving=True, beside_tracks=True)
        stands[depot] = openings[depot] = spots
    if not stands and network.site.options.start is None and not len(_in_line(network)):
        anywhere = Depot("", *network.states[0, :2])
        attach_bays(network, bays(network.room, anywhere), arriving=False)
    return stands, openings


def _in_line(network: RigNetwork) -> Ints:
    used = np.flatnonzero(network.pinned)
    return used[is_in_line(network.room, network.states[used])]


def _first_nodes(graph: RigGraph, member: Ints, openings: dict[Depot, Ints]) -> dict[int, Depot | None]:
    """Those nodes of the openings, or with none of any spot with the rig in line, that lead to `member`."""
    nodes: dict[int, Depot | None] = {
        node: depot for depot, spots in openings.items() for node in _either_way(spots).tolist()
    }
    nodes = nodes if openings else dict.fromkeys((4 * _in_line(graph.network) + graph.at_work).tolist())
    leads_in = np.isfinite(graph.costs_into(member, np.array(list(nodes), np.int64))[0])
    return {node: depot for (node, depot), leads in zip(nodes.items(), leads_in, strict=True) if leads}


def _either_way(spots: Ints) -> Ints:
    """Each spot's nodes with the implement out and in."""
    return (4 * spots[:, None] + (0, FOLDED)).ravel()


def _standing(graph: RigGraph, spots: Ints, inside: Mask) -> list[int]:
    """The nodes of at most two stops at one depot. The implement stays out if it can come and go that way."""
    out = 4 * spots + graph.at_work
    nodes = np.where(inside[out] & graph.on_unfolded_rounds[out], out, 4 * spots + FOLDED)
    nodes = nodes[inside[nodes]]
    nodes = nodes[np.argsort(nodes & FOLDED, kind="stable")]
    yaws = graph.network.states[nodes // 4, 2]
    return [*nodes[:1].tolist(), *nodes[np.cos(yaws - yaws[:1]) < 0][:1].tolist()]


def _cut_to_fit(
    network: RigNetwork, work: list[RigStretch], stops: list[RigStretch], total: float, split: bool
) -> list[RigStretch]:
    """As for a point, but by the ground that the implement sweeps. A pass is also cut where the way back into
    a corner leaves it."""
    site, pieces = network.site, []
    open_passes = [w.lane for w in work if w.lane.kind == LaneKind.HEADLAND and not w.lane.closed]
    branches = network.joins[np.isin(network.joins[:, 0], network.spots_on(open_passes)), 1]
    for stretch in work:
        lane, step = stretch.lane, site.size.step
        fixed = [stop.start for stop in stops if stop.lane is lane and lane.kind != LaneKind.TRACK]
        fixed += network.stations[branches[network.lane_numbers[branches] == network.lanes[lane]]].tolist()
        bounds = sorted(
            {
                stretch.start,
                *(at for at in fixed if stretch.start + step < at < stretch.end - step),
                stretch.end,
            }
        )
        longest = longest_piece(site, stretch, total, split)
        for start, end in pairwise(bounds):
            pieces += _in_even_parts(stretch.part(start, end), longest)
    return pieces


def _in_even_parts(stretch: RigStretch, longest: float) -> list[RigStretch]:
    lane, count = stretch.lane, math.ceil(stretch.length / longest)
    if count <= 1:
        return [stretch]
    low, high = np.interp([stretch.start, stretch.end], lane.stations, lane.worked)
    # Snapping makes some parts a little longer than the even share, so a further part may be needed.
    for parts in range(count, 2 * count + 2):
        inner = lane.snapped(np.interp(np.linspace(low, high, parts + 1)[1:-1], lane.worked, lane.stations))
        pieces = [
            stretch.part(a, b) for a, b in pairwise(sorted({stretch.start, *inner.tolist(), stretch.end}))
        ]
        if all(piece.length <= longest for piece in pieces):
            return pieces
    raise PlanningError(
        "the tank lasts for too few metres of work: check that capacity and rate share a unit"
    )


def _mark(network: RigNetwork, stretches: list[RigStretch]) -> Marks:
    """Adds spots at both ends of each stretch and of its twin. Those on a headland get links to the passes
    near them, so that the machine can begin and leave the work there."""
    every = [*stretches, *(stretch.twin for stretch in stretches if stretch.twin)]
    by_lane: dict[RigLane, dict[float, None]] = defaultdict(dict)
    for stretch in every:
        by_lane[stretch.lane] |= dict.fromkeys((stretch.start, stretch.end))
    places = [(lane, at) for lane, stations in by_lane.items() for at in stations]
    added = network.add_spots([(lane, list(stations)) for lane, stations in by_lane.items()])
    spots = dict(zip(places, added.tolist(), strict=True))
    ports = [spot for (lane, _), spot in spots.items() if lane.kind == LaneKind.HEADLAND]
    if ports:
        link_ports(network, np.array(ports, np.int64))
    return {s: (spots[s.lane, s.start], spots[s.lane, s.end]) for s in every}


def _phase(pieces: list[RigStretch], marks: Marks, layer: int, inside: Mask) -> Phase[RigStretch]:
    nodes = 4 * np.array([[marks[piece], marks[piece.twin or piece]] for piece in pieces]) + layer
    nodes[:, 1] = np.where(inside[nodes[:, 1]].all(axis=1, keepdims=True), nodes[:, 1], nodes[:, 0])
    return Phase(pieces, nodes[..., 0].ravel(), nodes[..., 1].ravel())
