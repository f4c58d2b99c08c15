"""A network with its work, stops and terminals in place: all that the route search needs."""

import numpy as np

from ...errors import PlanningError
from ...job import Depot, Gate
from ...values import Floats, Ints, Near, Pose
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.roads import Roads
from ..layout.rows import no_row_fits
from ..layout.site import Site
from ..layout.wheel_lines import keeps_lines
from .cost_graph import CostGraph
from .lifting import lifted, turn_on_zones, without_crossings, without_overlap
from .network import Network, both_ways
from .pieces import cut_to_fit, in_phases
from .stops import place_stops
from .terminals import Terminal, attach, named_place, no_way
from .wiring import link_ports
from .work import Phase, RouteGraph, WorkGraph


def main_label(graph: RouteGraph, starts: Ints | None = None, ends: Ints | None = None) -> int:
    """The part of the graph that the plan stays in, within which every node can reach every other.

    It must be joined to the start and the end. Of such parts, one that passes the start or a depot comes
    first, and then the one with the most work.
    """
    site, lengths = graph.site, graph.lane_lengths()
    labels = np.flatnonzero(lengths > 0)
    if not len(labels):
        raise site.too_small()
    members = [graph.members(label) for label in labels.tolist()]
    samples = np.array([nodes[0] for nodes in members])
    allowed = np.ones(len(labels), bool)
    if starts is not None:
        allowed &= np.isfinite(graph.costs(starts, samples)).any(axis=0)
        if not allowed.any():
            raise no_way(Terminal.START)
    if ends is not None:
        allowed &= np.isfinite(graph.costs_into(ends, samples)).any(axis=0)
        if not allowed.any():
            raise no_way(Terminal.END)
    served = np.zeros(len(labels), bool)
    for anchor in anchors(site):
        gaps = np.array([np.hypot(*(graph.points(nodes) - anchor).T).min() for nodes in members])
        served |= gaps <= max(site.size.depot_reach, gaps.min() + site.size.width)
    return int(labels[np.lexsort((np.round(lengths[labels], 3), served, allowed))[-1]])


def place_work(
    network: Network, roads: Roads, work: list[Stretch], *, split: bool = False, on_lane: int | None = None
) -> WorkGraph[CostGraph, Stretch]:
    """Adds the start, the end, the stops and the pieces of work to the network, and weighs it.

    Work that the machine could not both reach and leave is dropped. `split` also cuts tracks that fit the
    tank. `on_lane` is a node to start from in place of the options' start.
    """
    site, options = network.site, network.site.options
    start = named_place(site, options.start) if isinstance(options.start, str) else options.start
    end = named_place(site, options.end) if isinstance(options.end, str) else options.end
    starts = ends = None
    if on_lane is not None:
        starts = np.array([on_lane])
    elif isinstance(start, Pose | Near | Gate):
        starts = attach(network, roads, start, Terminal.START)
    if isinstance(end, Pose | Near | Gate):
        ends = attach(network, roads, end, Terminal.END)

    work = lifted(site, work)
    if site.has_idle_ground and not site.job.rows:
        turn_on_zones(network, work)
    bare = CostGraph(network)
    label = main_label(bare, starts, ends)
    reachable = bare.spans(label) if network.closed else list(bare.reachable(label).values())
    stops, warnings = place_stops(site, reachable)
    kept = _clipped(work, reachable, site)
    if site.job.rows and _has_tracks(work) and not _has_tracks(kept):
        raise no_row_fits()
    dropped = sum(stretch.length for stretch in work) - sum(stretch.length for stretch in kept)
    kept = without_overlap(site, kept)
    groups = in_phases(
        site, cut_to_fit(site, kept, list(stops.values()), split), next(iter(anchors(site)), None)
    )
    marks = [*stops.values(), *(piece for group in groups for piece in group)]
    spots = _mark(network, marks)

    graph = CostGraph(network, keeping_lines=keeps_lines(site))
    # The new graph labels its parts afresh, so the main one is found again by one of its nodes.
    inside = graph.labels == graph.labels[bare.members(label)[0]]
    depots = {
        int(node): depot
        for depot, spot in zip(stops, spots[:, 0], strict=False)
        for node in both_ways(np.array([spot]))
        if inside[node]
    }
    bounds = np.cumsum([len(stops), *map(len, groups)])
    phases = [
        _phase(group, spots[a:b], inside) for group, a, b in zip(groups, bounds, bounds[1:], strict=False)
    ]
    return WorkGraph(
        graph,
        without_crossings(phases, graph.sparing_the_rows) if site.job.rows else phases,
        depots,
        terminal_nodes(starts, start, depots),
        terminal_nodes(ends, end, depots),
        dropped,
        warnings,
    )


def anchors(site: Site) -> list[Floats]:
    """The start if there is one, else the depots."""
    start = site.options.start
    if isinstance(start, Pose | Near):
        return [np.array((start.x, start.y))]
    places = [named_place(site, start)] if isinstance(start, str) else site.job.depots
    return [np.array((place.x, place.y)) for place in places]


def _has_tracks(work: list[Stretch]) -> bool:
    return any(stretch.lane.kind == LaneKind.TRACK for stretch in work)


def _clipped(work: list[Stretch], reachable: list[Stretch], site: Site) -> list[Stretch]:
    """The reachable parts of each stretch, but for stubs that are shorter than half the working width."""
    rooms: dict[Lane, list[Stretch]] = {}
    for room in reachable:
        rooms.setdefault(room.lane, []).append(room)
    kept = []
    for stretch in work:
        for room in rooms.get(stretch.lane, ()):
            part = Stretch(stretch.lane, max(stretch.start, room.start), min(stretch.end, room.end))
            if part.length >= min(stretch.length, site.size.width / 2):
                kept.append(part)
    return kept


def _mark(network: Network, stretches: list[Stretch]) -> Ints:
    """Adds spots at both ends of each stretch, and returns them in pairs. Those on a headland get links to
    the passes near them, so that the machine can begin and leave the work there."""
    stations: dict[Lane, dict[float, int]] = {}
    for stretch in stretches:
        stations.setdefault(stretch.lane, {}).update({stretch.start: 0, stretch.end: 0})
    spots = iter(network.add_spots([(lane, list(at)) for lane, at in stations.items()]).tolist())
    stations = {lane: dict(zip(at, spots, strict=False)) for lane, at in stations.items()}
    ports = [spot for lane, at in stations.items() if lane.kind == LaneKind.HEADLAND for spot in at.values()]
    link_ports(network, np.array(ports, np.int64))
    pairs = [(stations[s.lane][s.start], stations[s.lane][s.end]) for s in stretches]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _phase(pieces: list[Stretch], spots: Ints, inside: np.ndarray) -> Phase[Stretch]:
    entries, exits = 2 * spots + (0, 1), 2 * spots[:, ::-1] + (0, 1)
    usable = inside[entries] & inside[exits]
    way = np.where(usable, (0, 1), (1, 0))
    entries, exits = (np.take_along_axis(nodes, way, axis=1).ravel() for nodes in (entries, exits))
    return Phase(pieces, entries, exits)


def terminal_nodes(nodes: Ints | None, place: object, depots: dict[int, Depot]) -> dict[int, Depot | None]:
    """The nodes of a pose or gate if there are any, or else those of the depot named, or of every depot."""
    if nodes is not None:
        return dict.fromkeys(nodes.tolist())
    chosen: dict[int, Depot | None] = {n: depot for n, depot in depots.items() if place in (None, depot)}
    if isinstance(place, Depot) and not chosen:
        raise PlanningError(f"the machine cannot get to depot {place.name!r}: start and end at another")
    return chosen
