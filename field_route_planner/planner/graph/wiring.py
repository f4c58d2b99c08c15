"""Which links to try: headland to headland (H2H), track to headland (T2H), track to track (T2T), and
from roads and depots to the headland (D2H)."""

import numpy as np

from ...geometry._geometry import pairs_within
from ...geometry.curves.walls import distance_to, walls_along
from ...values import Floats, Ints, distinct
from ..layout.dimensions import LayoutDimensions
from ..layout.lanes import Lane, LaneKind
from ..layout.planted import has_rows
from ..layout.roads import Roads
from ..layout.wheel_lines import keeps_tramlines
from .keeping_lines import drop_crossings, wire_run_outs, wire_tramlines
from .network import Links, Network, both_ways
from .spots import NO_LANE


def wire_headlands(network: Network, lanes: list[Lane], passages: Floats) -> None:
    """Every spot can be the end of a link, but only some, the ports, are searched for links that begin
    there. That keeps the graph small. Lanes in narrow ground get more ports, since few turns fit there."""
    size = network.site.size
    spots = network.add_spots([(lane, lane.curve.spaced(size.step)) for lane in lanes], pinned=False)
    ports = []
    for lane in lanes:
        own = spots[network.lane_numbers[spots] == network.lanes[lane]]
        roomy = lane.curve.closed and lane.kind == LaneKind.HEADLAND
        apart = max(2 * size.radius, size.width, lane.curve.length / 150) if roomy else 0.7 * size.radius
        ports.append(np.append(own[: -1 : max(1, round(apart / size.step))], own[-1:]))
    free = network.add_free_spots(passages)
    link_ports(network, np.concatenate([*ports, free]))
    network.link(both_ways(free), both_ways(free), reach=2 * size.radius + 3 * size.step)


def link_ports(network: Network, spots: Ints) -> None:
    """Let the machine leave and join its lane at these spots, for any headland lane nearby."""
    size = network.site.size
    lanes = _field_lanes(network)
    level_of = np.array([lane.level for lane in network.lanes] + [0])  # the last is for spots on no lane
    levels = level_of[network.lane_numbers[spots]]
    for level in distinct(levels).tolist():
        near = [lane for lane in lanes if abs(lane.level - level) <= 1 or _is_main(lane, size)]
        network.link(both_ways(spots[levels == level]), both_ways(network.spots_on(near)))


def wire_tracks(network: Network, tracks: list[Lane]) -> None:
    """Links each track's ends to the headland and to the ends near them."""
    if not tracks:
        return
    site, size, first_batch = network.site, network.site.size, len(network.links)
    lanes = [lane for lane in _field_lanes(network) if _is_main(lane, size)]
    headland = both_ways(network.spots_on(lanes))
    ends = network.add_spots([(track, (0, track.curve.length)) for track in tracks])
    # A track is left facing against it at its start, and along it at its end.
    exits = 2 * ends + 1 - np.arange(len(ends)) % 2
    joins = network.link(exits, headland)

    # An end with no room to turn onto the headland both ways gets more exits further along the track,
    # close together near the end and then ever wider apart.
    tight = np.flatnonzero(~_joins_both_ways(network, exits, joins))
    places = []
    for end in tight.tolist():
        track = tracks[end // 2]
        inward = size.step * np.arange(1, 13) ** 1.3 / 2
        inward = np.append(inward, np.arange(inward[-1] + size.reach / 2, track.curve.length, size.reach / 2))
        inward = inward[inward < track.curve.length]
        places.append((track, track.curve.length - inward if end % 2 else inward))
    sides = np.repeat(1 - tight % 2, [len(stations) for _, stations in places])
    inner = 2 * network.add_spots(places, pinned=False) + sides
    network.link(inner, headland)
    every = np.concatenate([exits, inner])
    network.link(every, every ^ 1)
    # Along a slanted edge the next end is far ahead, and going there by a pass would take two S-bends.
    close = pairs_within(network.node_poses(exits), 1.5 * size.spacing)[0]
    if len(lonely := np.delete(exits, close)) and not has_rows(site):
        network.link(lonely, exits ^ 1, reach=2.5 * size.reach)

    if site.has_idle_ground:  # a track beside a zone may end in mid-field
        link_to_lanes_near(network, exits[~np.isin(exits, joins.tails)])
    if has_rows(site):
        wire_run_outs(network, tracks, exits, headland)
    if keeps_tramlines(site):
        wire_tramlines(network, exits, [*_field_lanes(network), *tracks])
    if site.job.rows:
        drop_crossings(network, first_batch)


def link_to_lanes_near(network: Network, exits: Ints) -> None:
    """Links nodes in mid-field to the tracks and the headland lanes that pass them."""
    if not len(exits):
        return
    size, near = network.site.size, walls_along(np.tile(p, (2, 1)) for p in network.poses[exits // 2, :2])
    places = []
    for lane in network.lanes:
        if lane.kind == LaneKind.TRACK:
            stations = lane.curve.spaced(size.step)
            places.append((lane, stations[distance_to(near, lane.curve.poses(stations)[:, :2]) < size.reach]))
    spots = np.r_[network.add_spots(places, pinned=False), network.spots_on(_field_lanes(network))]
    network.link(exits, both_ways(spots))


def wire_roads(network: Network, roads: Roads) -> None:
    """Roads link to the field through their gates, and to the loops in their yards."""
    size = network.site.size
    places: list[tuple[Lane, Floats]] = []
    for lane in roads.lanes:
        stations = lane.curve.spaced(size.step / 2)
        near_an_end = np.minimum(stations, lane.curve.length - stations) < size.reach
        places.append((lane, stations[near_an_end | lane.curve.closed]))
    if places:
        headland = network.spots_on([lane for lane in _field_lanes(network) if _is_main(lane, size)])
        spots = network.add_spots(places, pinned=False)
        network.link(both_ways(spots[::2]), both_ways(np.concatenate([headland, spots])), walls=roads.walls)


def _field_lanes(network: Network) -> list[Lane]:
    return [lane for lane in network.lanes if lane.kind in (LaneKind.HEADLAND, LaneKind.LOOP)]


def _is_main(lane: Lane, size: LayoutDimensions) -> bool:
    """Where passes are much closer than a turning radius, only some of them are worth turning onto."""
    return lane.level % max(1, int(size.radius / size.spacing / 1.5)) == 0


def _joins_both_ways(network: Network, exits: Ints, links: Links) -> np.ndarray:
    """For each exit, whether links lead from it onto a closed lane in both directions."""
    closed = np.array([lane.curve.closed for lane in network.lanes])
    lanes = network.lane_numbers[links.heads // 2]
    good = closed[lanes] & (lanes != NO_LANE)
    return np.isin(exits, links.tails[good & (links.heads % 2 == 0)]) & np.isin(
        exits, links.tails[good & (links.heads % 2 == 1)]
    )
