"""A search for the first metres of a route, where no single turn leads from the start to a lane.

It steers as a driver would in a tight spot, a short stride at a time, until a turn does lead on. A state is a
row of (x, y, yaw, hitch angle, curvature).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.curves.segments import advance
from ...machine import Machine
from ...rig.shape import HITCH
from ...values import Floats, Ints, Mask

CURVATURE = 4
# Shares of full lock. Beside a wall, only the gentlest keeps the tail from swinging over it.
LOCKS = np.array([0.0, 0.12, -0.12, 0.45, -0.45, 1.0, -1.0])
STRIDES_PER_RADIUS = 4
MOST_STRIDES = 32
MOST_STATES = 300  # that are carried from one stride to the next
MOST_PROBES = 40  # states after each stride from which a turn to a lane is tried
HITCH_SPARE_RADIANS = 0.02


class Spell(NamedTuple):
    """Driving in one gear."""

    states: Floats
    gear: int


@dataclass(frozen=True)
class Driving:
    """How a machine moves, and where it may."""

    machine: Machine
    radius: float
    chord: float
    sharpness: float
    """The most by which the curvature changes in a metre."""
    is_clear: Callable[[Floats], Mask]
    """For each of some paths of states."""
    may_halt: Callable[[Floats], Mask]

    @property
    def range(self) -> float:
        """How far from the start the search may get."""
        return MOST_STRIDES * self.radius / STRIDES_PER_RADIUS


class _Wave(NamedTuple):
    """The ways that are some number of strides long, each by its last stride."""

    paths: Floats
    gears: Ints
    costs: Floats
    parents: Ints

    def only(self, chosen: Ints) -> "_Wave":
        return _Wave(self.paths[chosen], self.gears[chosen], self.costs[chosen], self.parents[chosen])


def inch_out(
    driving: Driving, start: Floats, onward: Callable[[Floats], Floats], *, is_rolling: bool
) -> list[Spell] | None:
    """The way to a state from which a turn leads on, or None. `onward` gives the cost of that turn for each
    of some states, and infinity where there is none."""
    waves = [_Wave(start[None, None], np.array([int(is_rolling)]), np.zeros(1), np.zeros(1, np.int64))]
    reached: set[bytes] = set()
    probed: set[bytes] = set()
    stride = driving.radius / STRIDES_PER_RADIUS
    for _ in range(MOST_STRIDES):
        wave = _next_wave(driving, waves[-1], stride)
        degrees = 1 if len(wave.costs) < MOST_STATES else 6  # where few ways are clear, each one counts
        wave = wave.only(_unseen(wave, reached, stride / 2, math.radians(degrees), MOST_STATES))
        if not len(wave.costs):
            return None
        waves.append(wave)
        tried = _unseen(wave, probed, stride, math.radians(15), MOST_PROBES)
        tried = tried[(wave.gears[tried] > 0) | driving.may_halt(wave.paths[tried, -1])]
        costs = wave.costs[tried] + onward(wave.paths[tried, -1]) if len(tried) else np.empty(0)
        if np.isfinite(costs).any():
            return _spells(waves, int(tried[costs.argmin()]))
    return None


def _next_wave(driving: Driving, wave: _Wave, stride: float) -> _Wave:
    """Each way carried on with every lock and gear that is clear, cheapest first."""
    machine, ends = driving.machine, wave.paths[:, -1]
    choices = np.meshgrid(np.arange(len(ends)), (1, -1) if machine.reverse else (1,), LOCKS, indexing="ij")
    parents, gears, locks = (choice.ravel() for choice in choices)
    states, wanted, halts = ends[parents], locks / driving.radius, gears != wave.gears[parents]
    steered = np.abs(wanted - states[:, CURVATURE]) * driving.radius
    states[halts, CURVATURE] = wanted[halts]  # the wheels may swing freely while the machine stands
    paths = _driven(driving, states, wanted, gears * stride)
    cusps = gears * wave.gears[parents] < 0
    costs = wave.costs[parents] + stride * (1 + (gears < 0) + steered / 2) + 2 * driving.radius * cusps
    allowed = (~halts | ((gears > 0) & ~cusps)) | driving.may_halt(ends)[parents]
    allowed &= np.abs(paths[:, :, HITCH]).max(axis=1) <= np.maximum(
        math.radians(machine.max_hitch_angle) - HITCH_SPARE_RADIANS, np.abs(states[:, HITCH])
    )
    kept = np.flatnonzero(allowed)
    kept = kept[driving.is_clear(paths[kept])] if len(kept) else kept
    return _Wave(paths, gears, costs, parents).only(kept[costs[kept].argsort(kind="stable")])


def _driven(driving: Driving, states: Floats, wanted: Floats, metres: Floats) -> Floats:
    """The states a chord apart, while the wheels turn towards the wanted curvature."""
    machine, count = driving.machine, math.ceil(abs(metres[0]) / driving.chord)
    step, path = metres / count, [states]
    most, length = driving.sharpness * abs(step), machine.trailer_length or 0.0
    for _ in range(count):
        last = path[-1]
        curvature = last[:, CURVATURE] + (wanted - last[:, CURVATURE]).clip(-most, most)
        mean = wanted if math.isinf(driving.sharpness) else (last[:, CURVATURE] + curvature) / 2
        hitch = last[:, HITCH]
        for share in (0.5, 1.0) if length else ():  # the midpoint rule
            rate = mean + (mean * machine.hitch * np.cos(hitch) - np.sin(hitch)) / length
            hitch = last[:, HITCH] + share * step * rate
        path.append(np.column_stack([advance(last, step, mean), hitch, curvature]))
    return np.stack(path, axis=1)


def _unseen(wave: _Wave, seen: set[bytes], metres: float, radians: float, most: int) -> Ints:
    """The cheapest way into each cell of a grid that none has ended in so far, which is then noted."""
    ends = wave.paths[:, -1, :4].copy()
    ends[:, 2] %= math.tau
    # Angles go into the key as such, since their step differs from one stride to the next.
    ends[:, 2:] = np.round(ends[:, 2:] / (radians, 2 * radians)) * (radians, 2 * radians)
    cells = np.column_stack([np.round(ends / (metres, metres, 0.01, 0.01)), wave.gears]).astype(int)
    firsts = np.sort(np.unique(cells, axis=0, return_index=True)[1])
    new = np.array([n for n in firsts.tolist() if cells[n].tobytes() not in seen], np.int64)
    if len(new) > most:  # from the whole range of costs, since the cheapest are all much alike
        new = new[np.linspace(0, len(new) - 1, most).astype(int)]
    seen.update(cell.tobytes() for cell in cells[new])
    return new


def _spells(waves: list[_Wave], number: int) -> list[Spell]:
    spells: list[Spell] = []
    for wave in waves[:0:-1]:
        states, gear = wave.paths[number], int(wave.gears[number])
        if spells and spells[0].gear == gear:
            states = np.vstack([states, spells.pop(0).states[1:]])
        spells.insert(0, Spell(states, gear))
        number = int(wave.parents[number])
    return spells
