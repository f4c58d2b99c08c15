"""Links that keep a point's wheels to rows and tramlines, and the price of those that do not."""

from dataclasses import fields

import numpy as np
import shapely

from ...geometry._geometry import Graph
from ...geometry.curves.segments import CURVATURE, LENGTH, YAW, advance, ahead, chain, left
from ...geometry.curves.walls import edges_of, rings_of, walls_along
from ...rig.swath import cross
from ...values import Floats, Ints, Mask
from ..layout.lanes import Lane, LaneKind
from ..layout.planted import has_rows, planted
from ..layout.wheel_lines import WheelLines, probe_step, run_outs, summed_along
from .network import Links, Network

GRAZING_COST = 30.0  # a wheel touches the corner of a swath, for less than a metre
WIDER = 1.003  # than the tightest turn, so that one still fits where the lane is not quite straight
SHARPEST_RADIANS = 2.7  # of a turn from a track onto a lane


def wire_run_outs(network: Network, tracks: list[Lane], exits: Ints, headland: Ints) -> None:
    """Runs each row on along its own line, and adds turns from there that keep clear of all rows. `exits`
    are the nodes at which the tracks are left, at the start and the end of each."""
    size, rows = network.site.size, planted(network.site)
    found = [curve for track in tracks for curve in rows.run_outs(track.curve)]
    lanes = [Lane(curve, LaneKind.TRACK) for curve in found if curve]
    if not lanes:
        return
    firsts = network.add_spots([(lane, [0.0]) for lane in lanes])
    network.join(exits[[curve is not None for curve in found]], 2 * firsts)
    places = []
    for lane in lanes:
        stations = np.arange(1.01 * size.travel_clearance, lane.curve.length, max(size.step, size.radius / 2))
        places.append((lane, stations[rows.turning_places(lane.curve.poses(stations)[:, :2])]))
    turns = 2 * network.add_spots(places, pinned=False)
    walls = walls_along([*rings_of(network.site.field), *rings_of(rows.ground)])
    past = turns[~shapely.contains_xy(rows.ground, *network.poses[turns // 2, :2].T)]
    network.link(past, past ^ 1, walls=walls)
    joined = network.lane_numbers[network.link(past, headland, walls=walls).tails // 2]
    # Where the rows leave no room for that, the turn crosses their ends.
    tight = turns[~np.isin(network.lane_numbers[turns // 2], joined)]
    network.link(tight, np.concatenate([headland, turns ^ 1, exits ^ 1]))


def drop_crossings(network: Network, first: int) -> None:
    """Takes out each link that crosses a row beyond the headland, of the batches from `first` on."""
    lines = wheel_lines(network)
    for number in range(first, len(network.links), 2):  # the next holds the same links the other way round
        points, owners, _ = _probes(network, network.links[number])
        kept = np.bincount(owners, lines.crosses_a_row(points), len(network.links[number].tails)) == 0
        for batch in (number, number + 1):
            network.links[batch] = Links(
                *(getattr(network.links[batch], f.name)[kept] for f in fields(Links))
            )


def wire_tramlines(network: Network, exits: Ints, lanes: list[Lane]) -> None:
    """From each exit straight on, and then by one tight arc onto each of the lanes that lie across the way.

    The arc's centre is one radius from both lines, so it lies where their parallels at that distance meet.
    """
    size, poses = network.site.size, network.node_poses(exits)
    radius, far = WIDER * size.radius, 2 * size.reach + size.headland_depth
    stations = [lane.curve.vertices() for lane in lanes]
    along = [lane.curve.poses(at) for lane, at in zip(lanes, stations, strict=True)]
    owners = np.repeat(np.arange(len(lanes)), [len(at) - 1 for at in stations])
    lows, highs = (np.concatenate([at[part] for at in stations]) for part in (slice(-1), slice(1, None)))
    for lane_side in (1, -1):
        edges = edges_of(p[:, :2] + lane_side * radius * left(p[:, YAW]) for p in along)
        tree = shapely.STRtree(np.asarray(shapely.linestrings(edges.reshape(-1, 2, 2))))
        for side in (1, -1):
            starts, ways = poses[:, :2] + side * radius * left(poses[:, YAW]), ahead(poses[:, YAW])
            rays = shapely.linestrings(np.stack([starts, starts + far * ways], axis=1))
            ray, edge = tree.query(rays, "intersects")
            slants = cross(edges[edge, 2:] - edges[edge, :2], ways[ray])
            across = np.abs(slants) > 1e-9
            ray, edge, slants = ray[across], edge[across], slants[across]
            shares = cross(starts[ray] - edges[edge, :2], ways[ray]) / slants
            at = lows[edge] + shares.clip(0, 1) * (highs[edge] - lows[edge])
            order = np.argsort(owners[edge], kind="stable")
            numbers = owners[edge][order]
            places = [(lanes[n], at[order][numbers == n]) for n in np.unique(numbers).tolist()]
            heads = 2 * network.add_spots(places, pinned=False) + (side != lane_side)
            tails = exits[ray[order]]
            turned = side * (network.node_poses(heads) - network.node_poses(tails))[:, YAW] % (2 * np.pi)
            plain = turned < SHARPEST_RADIANS
            network.link_pairs(tails[plain], heads[plain], far + np.pi * radius)


def wheel_lines(network: Network) -> WheelLines:
    """A tramline runs on from the end of its track to the headland lanes."""
    site = network.site
    tracks = [lane.curve for lane in network.lanes if lane.kind == LaneKind.TRACK]
    others = [lane.curve.points() for lane in network.lanes if lane.kind != LaneKind.TRACK]
    if not has_rows(site):
        others += [line.points() for track in tracks for line in run_outs(site, track) if line]
    return WheelLines(site, (track.points() for track in tracks), others)


def link_surcharges(network: Network, lines: WheelLines) -> Floats:
    """For each of the network's links, what it costs on top for leaving the lines."""
    found = []
    for links in network.links[::2]:  # each batch is followed by its mirror image
        points, owners, metres = _probes(network, links)
        found += 2 * [np.bincount(owners, metres * lines.surcharge(points), len(links.tails))]
    return np.concatenate(found)


def lane_surcharges(network: Network, lines: WheelLines, lane: Lane, starts: Floats, ends: Floats) -> Floats:
    """The same for stretches of a lane, which on a closed one may run into a second lap."""
    curve = lane.curve
    stations = np.linspace(0, curve.length, int(curve.length / probe_step(network.site)) + 2)
    extra = lines.surcharge(curve.poses((stations[1:] + stations[:-1]) / 2)[:, :2])
    return summed_along(stations, extra, starts, ends)


def joined_with_most(nodes: Ints, count: int, tails: Ints, heads: Ints, surcharges: Floats) -> Mask:
    """Which of a graph's `count` nodes share a component with most of `nodes`, by edges that cost next to
    nothing extra. All do if those nodes themselves are not joined so."""
    free = surcharges < GRAZING_COST
    labels = Graph(count, tails[free], heads[free], np.ones(free.sum())).components()
    sizes = np.bincount(labels[nodes], minlength=1)
    return labels == sizes.argmax() if 2 * sizes.max() > len(nodes) > 0 else np.ones(count, bool)


def _probes(network: Network, links: Links) -> tuple[Floats, Ints, Floats]:
    """Points along the links, with the link of each and the metres that it stands for."""
    segments = chain(network.node_poses(links.tails), links.lengths, links.curvatures).reshape(-1, 5)
    counts = np.ceil(np.abs(segments[:, LENGTH]) / probe_step(network.site)).astype(np.int64)
    owners = np.arange(len(counts)).repeat(counts)
    shares = (np.arange(len(owners)) - (counts.cumsum() - counts)[owners] + 0.5) / counts[owners]
    segments = segments[owners]
    points = advance(segments, shares * segments[:, LENGTH], segments[:, CURVATURE])[:, :2]
    return points, owners // links.lengths.shape[1], np.abs(segments[:, LENGTH]) / counts[owners]
