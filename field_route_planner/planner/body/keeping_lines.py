"""What it costs a rig to leave the rows or the tramlines, judged at each of its axles."""

from dataclasses import fields

import numpy as np

from ...geometry._geometry import draw_link
from ...rig.shape import placed
from ...values import Floats, Ints
from ..layout.lanes import LaneKind
from ..layout.planted import has_rows
from ..layout.wheel_lines import WheelLines, probe_step, summed_along
from .lanes import RigLane
from .network import RigLinks, RigNetwork
from .room import Room


def wheel_lines(network: RigNetwork) -> WheelLines:
    """A ramp is no tramline. In a bend, a lane leaves one line under each axle."""
    lines: dict[bool, list[Floats]] = {True: [], False: []}
    for lane in network.lanes:
        if lane.kind != LaneKind.RAMP:
            lines[lane.kind == LaneKind.TRACK] += list(_axles(network.room, lane.states))
    return WheelLines(network.site, lines[True], lines[False])


def link_surcharges(network: RigNetwork, lines: WheelLines, links: RigLinks) -> Floats:
    axles, owners = _probes(network, links)
    extra = np.max([lines.surcharge(points) for points in axles], axis=0)
    counts = np.bincount(owners, minlength=len(links.tails)).clip(1)
    return np.bincount(owners, extra, len(links.tails)) * links.lengths / counts


def lane_surcharges(lines: WheelLines, lane: RigLane, starts: Floats, ends: Floats) -> Floats:
    """For stretches of a lane, which on a closed one may run into a second lap."""
    room = lane.room
    stations = np.linspace(0, lane.length, int(lane.length / probe_step(room.site)) + 2)
    axles = _axles(room, lane.at((stations[1:] + stations[:-1]) / 2))
    extra = np.max([lines.surcharge(points) for points in axles], axis=0)
    return summed_along(stations, extra, starts, ends)


def drop_crossings(network: RigNetwork, lines: WheelLines) -> RigLinks:
    """Takes out of the newest links each that crosses a row beyond the headland, and returns the rest."""
    links = network.links[-1]
    axles, owners = _probes(network, links)
    crossing = np.any([lines.crosses_a_row(points) for points in axles], axis=0)
    kept = np.bincount(owners, crossing, len(links.tails)) == 0
    network.links[-1] = RigLinks(*(getattr(links, field.name)[kept] for field in fields(RigLinks)))
    return network.links[-1]


def _axles(room: Room, states: Floats) -> Floats:
    """The middle of the reference axle and the trailer's. Between rows the front wheels count too."""
    rig, axles = room.rig, [states[:, :2]]
    if rig.trailer:
        axles.append(rig.last_axles(states)[:, :2])
    if has_rows(room.site):
        axles.append(placed(np.array([[rig.wheels.ahead, 0.0]]), states[:, :3])[:, 0])
    return np.array(axles)


def _probes(network: RigNetwork, links: RigLinks) -> tuple[Floats, Ints]:
    """The axles at even steps along the links, and the link of each step."""
    room = network.room
    stride = max(1, int(probe_step(network.site) / room.chord))
    ends = network.states[np.column_stack([links.tails, links.heads])]
    paths = [
        np.concatenate(draw_link(room.kinematics, pair, recipe))[::stride]
        for pair, recipe in zip(ends, links.recipes, strict=True)
    ]
    owners = np.repeat(np.arange(len(paths)), np.array([len(path) for path in paths], np.int64))
    return _axles(room, np.concatenate([np.empty((0, 5)), *paths])), owners
