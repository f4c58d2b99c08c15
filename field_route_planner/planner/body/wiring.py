"""Which links to try for a rig: between headland lanes, from tracks, and through gates and necks."""

from collections.abc import Sequence

import numpy as np

from ...geometry.curves.walls import distance_to, walls_along
from ...values import Floats, Ints
from ..layout.lanes import LaneKind
from ..layout.planted import has_rows, planted
from .corners import Corner
from .keeping_lines import drop_crossings, wheel_lines
from .lanes import RigLane
from .network import RigLinks, RigNetwork
from .tracks import RunOutLane, work_span

PORT_RADII = 8.0  # between the ports of a closed lane
MOST_PORTS = 100  # on one lane
RAMP_RADII = 8.0  # the longest ramp
# How far a track is cut back where the rig cannot turn at its end, in steps between spots.
CUT_BACKS = (0.4, 0.8, 1.3, 2, 3, 4, 5.5, 7, 9, 12, 16, 21, 28, 40, 60, 90, 140, 220, 350)


def wire_headlands(
    network: RigNetwork, lanes: list[RigLane], corners: list[Corner], passages: Floats
) -> None:
    """Any spot can be the far end of a link, but only the ports are searched for links. `passages` are
    states in gaps that no lane leads through."""
    room, step = network.room, network.site.size.step
    network.add_spots([(lane, lane.spaced(step)) for lane in lanes], pinned=False)
    for corner in corners:
        _, end, foot = network.add_spots(
            [(corner.lane, [0, corner.lane.length]), (corner.parent, [corner.station])]
        )
        network.join(np.array([end]), np.array([foot]))
    places = []
    for lane in lanes:
        apart = max(min(PORT_RADII * room.radius, lane.length / 4), lane.length / MOST_PORTS)
        at = lane.spaced(apart)
        if not lane.closed:  # few turns fit by the end of an open lane, so that gets more ports
            near = np.arange(0, 1.2 * room.sight, room.radius)
            at = np.unique(lane.snapped(np.concatenate([at, near, lane.length - near])))
        places.append((lane, at))
    ports = network.add_spots(places)
    _add_ramps(network, ports, gear=-1)
    link_ports(network, ports, arriving=False)
    open_ports = np.intersect1d(ports, network.spots_on([lane for lane in lanes if not lane.closed]))
    network.link(open_ports, headland_spots(network, leaving=True), leaving=False)

    free = network.add_free_spots(passages[room.body.fits(passages)])
    network.regroup(free, free[:1])
    network.link(free, headland_spots(network), reach=1.3, tries=5)
    network.link(free, headland_spots(network, leaving=True), leaving=False, reach=1.3, tries=5)


def link_ports(network: RigNetwork, ports: Ints, *, arriving: bool = True) -> None:
    """Lets the machine leave its lane at these spots for the headland lanes near it, and join it there."""
    feet, ends = _add_ramps(network, ports, gear=1)
    network.link(np.concatenate([np.setdiff1d(ports, feet), ends]), headland_spots(network))
    if arriving:
        feet, ends = _add_ramps(network, ports, gear=-1)
        others = headland_spots(network, leaving=True)
        direct = ports if network.room.rig.trailer else np.setdiff1d(ports, feet)
        network.link(np.concatenate([direct, ends]), others, leaving=False)


def headland_spots(network: RigNetwork, leaving: bool = False) -> Ints:
    """The spots at which links may join the headland, or with `leaving` leave it."""
    size = network.site.size
    # Where passes are much closer than a turning radius, only some of them are worth turning onto.
    stride = max(1, int(size.radius / size.spacing / 0.7))
    last = max((lane.level for lane in network.lanes if lane.kind == LaneKind.HEADLAND), default=0)
    lanes = [
        lane
        for lane in network.lanes
        if lane.kind in (LaneKind.HEADLAND, LaneKind.LOOP)
        and (lane.level % stride == 0 or lane.level == last)
    ]
    # No turn fits beside a lane that runs hard by the boundary, so its ramps stand for it.
    ramped = {
        lane: _has_ramps(network, lane, 1 if leaving else -1) and not lane.round_obstacle for lane in lanes
    }
    spots = network.spots_on([lane for lane in lanes if not (ramped[lane] and lane.closed)])
    ramps = network.spots_on([lane for lane in network.lanes if lane.kind == LaneKind.RAMP])
    far_ends = np.setdiff1d(ramps, network.joins)
    return np.concatenate([spots, far_ends[(network.stations[far_ends] > 0) == leaving]])


def wire_tracks(network: RigNetwork, tracks: list[RigLane], usable: Ints) -> None:
    """Links each track's ends to the `usable` headland spots, and to the ends near them. An end with no room
    for a turn gets another further in, and so on."""
    if not tracks:
        return
    site, size = network.site, network.site.size
    ends = network.add_spots([(track, work_span(track)) for track in tracks])
    lines = wheel_lines(network) if site.job.rows else None

    def link(ports: Ints, others: Ints, leaving: bool, tries: int = 3) -> Ints:
        """The numbers of the lanes that got a link with the implement out."""
        links = network.link(ports, others, leaving=leaving, tries=tries)
        links = drop_crossings(network, lines) if lines else links
        return network.lane_numbers[_unfolded_ports(network, links, leaving)]

    found, further = [], []
    for leaving, ports in ((False, ends[::2]), (True, ends[1::2])):
        others = np.intersect1d(headland_spots(network, leaving=not leaving), usable)
        further.append(_run_out_ports(network, tracks, leaving))
        linked = link(np.r_[ports, further[-1]], others, leaving)
        if site.has_idle_ground:  # a track beside a zone may end in mid-field
            stranded = ports[~np.isin(network.lane_numbers[ports], linked)]
            inner = stranded[distance_to(site.walls, network.states[stranded, :2]) > size.headland_depth]
            linked = np.r_[linked, link(inner, spots_on_tracks_near(network, inner), leaving)]
        stuck, tried = tracks, [ports]
        for cut in CUT_BACKS:
            back, free = cut * size.step, set(linked.tolist())
            stuck = [t for t in stuck if network.lanes[t] not in free and np.ptp(work_span(t)) > back]
            if not stuck:
                break
            places = [(t, t.snapped([work_span(t)[leaving] + (-back if leaving else back)])) for t in stuck]
            tried.append(network.add_spots(places, pinned=False))
            linked = link(tried[-1], others, leaving)
        found.append(np.concatenate(tried))
    link(found[1], found[0], True, tries=2)
    if has_rows(site):
        link(further[0], np.r_[found[1], further[1]], False, tries=2)
        link(further[1], further[0], True, tries=2)


def spots_on_tracks_near(network: RigNetwork, ports: Ints) -> Ints:
    """Tracks have spots only by their ends, so they get more where a link from a port could join them."""
    if not len(ports):
        return ports
    near, places = walls_along(np.tile(point, (2, 1)) for point in network.states[ports, :2]), []
    for lane in network.lanes:
        if lane.kind == LaneKind.TRACK:
            at = lane.spaced(network.site.size.step)
            places.append((lane, at[distance_to(near, lane.at(at)[:, :2]) < network.reach]))
    return network.add_spots(places, pinned=False)


def _run_out_ports(network: RigNetwork, tracks: list[RigLane], leaving: bool) -> Ints:
    """A link cuts its corner, so it keeps to the lines only if it begins or ends well along the run-out."""
    site, room, places = network.site, network.room, []
    step = max(site.size.step, room.radius / 2)
    for track in (track for track in tracks if isinstance(track, RunOutLane)):
        at = np.arange(track.work[1], track.length, step) if leaving else np.arange(track.work[0], 0, -step)
        at = track.snapped(at[1:])
        if has_rows(site):
            at = at[planted(site).turning_places(track.at(at)[:, :2], 2 + int(room.rig.length / step))]
        places.append((track, at))
    return network.add_spots(places, pinned=False)


def wire_roads(network: RigNetwork, roads: Sequence[RigLane]) -> None:
    """Roads link to the field through their gates, and to the loops in their yards. All of that is folded."""
    places: list[tuple[RigLane, Floats]] = []
    for lane in roads:
        at = lane.spaced(network.site.size.step)
        places.append((lane, at[(np.minimum(at, lane.length - at) < network.reach) | lane.closed]))
    if not places:
        return
    headland = network.spots_on([lane for lane in network.lanes if lane.kind == LaneKind.HEADLAND])
    spots = network.add_spots(places, pinned=False)
    network.link(spots[::2], np.concatenate([headland, spots]), folded=True, tries=6)
    network.link(spots[::2], headland, leaving=False, folded=True, tries=6)


def _unfolded_ports(network: RigNetwork, links: RigLinks, leaving: bool) -> Ints:
    return (links.tails if leaving else links.heads)[links.out | (network.room.boom is None)]


def _has_ramps(network: RigNetwork, lane: RigLane, gear: int) -> bool:
    """A trailer comes onto its line from the inside anyway, so it needs no ramp to join a pass, except in
    the bend round an obstacle. Nor does a
    machine that folds at once need one, if its wheels are well inside the swath."""
    room = network.room
    narrow = room.boom is None and room.rig.implement.width > room.rig.tractor.width + room.radius / 2
    outermost = lane.kind == LaneKind.HEADLAND and lane.for_work and lane.level == 0
    return outermost and not narrow and (gear > 0 or room.rig.trailer is None or lane.round_obstacle)


def _add_ramps(network: RigNetwork, ports: Ints, gear: int) -> tuple[Ints, Ints]:
    """Ramps off the first pass at these ports, or with `gear` -1 onto it. Returns the ports that got one,
    and the far end of each."""
    room, lanes, machine = network.room, list(network.lanes), network.site.machine
    inward = -room.boundary_side
    behind = machine.hitch + max(machine.implement_behind, machine.trailer_rear, machine.rear)
    swinging = behind if gear > 0 else max(machine.front, -machine.implement_behind) / 2
    feet, ramps = [], []
    for port in ports.tolist():
        lane, station = lanes[network.lane_numbers[port]], float(network.stations[port])
        if not _has_ramps(network, lane, gear):
            continue
        length = min(RAMP_RADII * room.radius, lane.length)
        start = station if gear > 0 else station - length
        if lane.closed:
            start = float(lane.snapped([start % lane.length])[0])
            end = station + lane.length * (station <= start) if gear < 0 else start + length
        else:
            start, end = max(start, 0.0), min(start + length, lane.length)
        along = lane.cut(start, end)[::gear]
        # To bring a trailer onto its line, the tractor may have to come from the other side.
        for side in (inward, -inward) if gear < 0 and room.rig.trailer else (inward,):
            if len(along) > 2 and len(states := room.travelling.ramp_from(along, side, gear, swinging)):
                feet.append(port)
                ramps.append(RigLane(room, states[::gear], LaneKind.RAMP))
    near, far = network.add_spots([(ramp, (0, ramp.length)) for ramp in ramps]).reshape(-1, 2).T[::gear]
    network.join(np.array(feet, np.int64), near)
    network.regroup(far, np.array(feet, np.int64))
    return np.array(feet, np.int64), far
