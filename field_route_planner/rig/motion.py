"""The rig dragged along a route's points: its stance at every half metre or closer."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..machine import Machine
from ..values import STRAIGHT_CHORD, Floats, Ints, Mask
from .shape import HITCH, Rig

CLEAR_CHORD_METRES = 0.04  # the direction of a shorter chord is mostly the rounding of its ends
CLEAR_CHORD_RADII = 0.08
CORNER_METRES = 0.25  # where two straights meet at a slight angle, the machine turns this close to the corner
# Stances along a straight, in trailer lengths from its start. They lie wider apart as the trailer's path
# straightens. By the last it is in line to a thousandth of a degree, and the rest of the straight needs none.
SETTLING = np.r_[-2 * np.log(1 - np.arange(1, 28) / 28), 8, 10, 12]


class Stretch(Protocol):
    """What the motion needs of a plan's step."""

    @property
    def points(self) -> Floats: ...
    @property
    def reverse(self) -> bool: ...
    @property
    def folded(self) -> bool: ...
    @property
    def working(self) -> bool: ...


class Motion:
    """Move `i` leads from stance `i` to the next. The rig starts at `hitch` radians, and faces `yaw` if that
    is known better than the first chord tells it. A route that never moves has one stance and no move."""

    def __init__(
        self, rig: Rig, steps: Sequence[Stretch], hitch: float = 0.0, yaw: float | None = None
    ) -> None:
        self.rig = rig
        points = np.vstack([step.points for step in steps])
        owners = np.repeat(np.arange(len(steps)), [len(step.points) for step in steps])
        chords = np.diff(points, axis=0)
        lengths = np.hypot(*chords.T)
        real = np.flatnonzero((owners[1:] == owners[:-1]) & (lengths > 0))
        origins, chords, lengths, owners = points[real], chords[real], lengths[real], owners[real]
        ends = np.r_[0.0, lengths.cumsum()]
        chord, into = _subdivided(lengths, rig.machine.trailer_length)

        self.stations: Floats = np.r_[ends[chord] + into, ends[-1]]
        """Metres along the route, for each stance."""
        self.steps: Ints = owners[chord]
        """The step of each move."""
        self.working: Mask = np.array([step.working for step in steps])[self.steps]
        backing = np.array([step.reverse for step in steps])
        self.backing: Mask = backing[self.steps]
        self.out: Mask = implement_out(rig.machine, steps)[self.steps]
        """For each move, whether the implement has its full width."""
        self.stances = np.zeros((len(self.stations), 4))
        self.stances[:, :2] = np.vstack(
            [origins[chord] + chords[chord] * (into / lengths[chord])[:, None], points[-1:]]
        )
        if len(real):
            noses = np.arctan2(chords[:, 1], chords[:, 0]) + np.pi * backing[owners]
            headings = _headings(ends, noses, backing[owners], yaw, _clear_chord(rig.machine))
            self.stances[:, 2] = np.interp(self.stations, *headings)
        else:
            self.stances[:, 2] = yaw or 0.0
        if length := rig.machine.trailer_length:
            self.stances[:, HITCH] = _hitch_angles(self.stances, rig.machine.hitch, length, hitch)
        self._bounds = self.steps.searchsorted(np.arange(len(steps) + 1))

    def of_step(self, number: int) -> Floats:
        """The stances from the start of a step to its end. A stop has one."""
        return self.stances[self._bounds[number] : self._bounds[number + 1] + 1]

    def at(self, stations: ArrayLike) -> Floats:
        """The stances at any stations."""
        at = np.asarray(stations, float)
        return np.stack([np.interp(at, self.stations, column) for column in self._columns], axis=-1)

    @cached_property
    def _columns(self) -> Floats:
        return np.ascontiguousarray(self.stances.T)

    @cached_property
    def last_axles(self) -> Floats:
        return self.rig.last_axles(self.stances)

    @cached_property
    def worked(self) -> Floats:
        """The area that the implement has treated on reaching each stance, over its width."""
        return np.r_[0.0, (self.rig.worked_metres(self.stances) * self.working).cumsum()]

    @property
    def worked_by_step(self) -> Floats:
        return np.diff(self.worked[self._bounds])

    @property
    def folds(self) -> Floats:
        """The stations at which the machine halts to fold or unfold."""
        return fold_stations(self.rig.machine, self.stations, self.out)

    @property
    def cusps(self) -> Floats:
        return self.stations[1:-1][self.backing[1:] != self.backing[:-1]]


def implement_out(machine: Machine, steps: Sequence[Stretch]) -> Mask:
    """For each step, whether the implement has its full width."""
    stays_out = machine.fold_seconds is not None
    return np.array([step.working or (stays_out and not step.folded) for step in steps])


def fold_stations(machine: Machine, stations: Floats, out: Mask) -> Floats:
    """Where the machine halts to fold or unfold. `out` holds for each move from one station to the next."""
    return np.empty(0) if machine.fold_seconds is None else stations[1:-1][out[1:] != out[:-1]]


def _subdivided(lengths: Floats, trailer_length: float | None) -> tuple[Ints, Floats]:
    """For each stance but the last, its chord and how far into that it lies."""
    long = np.flatnonzero(lengths > STRAIGHT_CHORD)
    settling = SETTLING * trailer_length if trailer_length else np.empty(0)
    inner = np.r_[CORNER_METRES, settling[settling > 2 * CORNER_METRES]]
    row, column = np.nonzero(inner < lengths[long, None] - 1.5 * CORNER_METRES)
    chord = np.concatenate([np.arange(len(lengths)), long[row], long])
    into = np.concatenate([np.zeros(len(lengths)), inner[column], lengths[long] - CORNER_METRES])
    order = np.lexsort((into, chord))
    return chord[order], into[order]


def _clear_chord(machine: Machine) -> float:
    """A point that turns on the spot has only very short chords in its bends, and they must count."""
    return (
        CLEAR_CHORD_METRES
        if machine.has_body
        else min(CLEAR_CHORD_METRES, CLEAR_CHORD_RADII * machine.turn_radius)
    )


def _headings(
    ends: Floats, noses: Floats, backing: Mask, first: float | None, least: float
) -> tuple[Floats, Floats]:
    """Stations, and the yaw at each, between which the yaw is linear.

    A chord of a curve has the curve's direction at its middle, and a straight has its own throughout.
    """
    lengths = np.diff(ends)
    clear = lengths >= min(least, lengths.max())
    starts, lengths, noses, backing = (
        ends[:-1][clear],
        lengths[clear],
        np.unwrap(noses[clear]),
        backing[clear],
    )
    straight = lengths > STRAIGHT_CHORD
    beside_straight = np.r_[False, straight[:-1]], np.r_[straight[1:], False]
    early, late = (
        np.where(straight, np.where(beside, CORNER_METRES, 1e-3), lengths / 2) for beside in beside_straight
    )
    early, late = starts + early, starts + lengths - late

    # At the route's ends and at a cusp no chord lies beyond, so the last two chords' turn is carried on.
    stations, yaws = [early, late], [noses, noses]
    bounds = np.r_[0, np.flatnonzero(np.diff(backing)) + 1, len(noses)]
    rates = np.r_[0.0, np.diff(noses) / np.maximum(early[1:] - late[:-1], 1e-3), 0.0]
    rates[bounds] = 0.0
    opening, closing = bounds[:-1], bounds[1:] - 1
    opens = noses[opening] - rates[opening + 1] * lengths[opening] / 2 * ~straight[opening]
    closes = noses[closing] + rates[closing] * lengths[closing] / 2 * ~straight[closing]
    if first is not None:
        opens[0] += math.remainder(first - opens[0], math.tau)
    stations.append(np.r_[0.0, starts[opening[1:]], ends[-1]])
    yaws.append(np.r_[opens[0], (opens[1:] + closes[:-1]) / 2, closes[-1]])
    order = np.concatenate(stations).argsort(kind="stable")
    return np.concatenate(stations)[order], np.concatenate(yaws)[order]


def _hitch_angles(stances: Floats, hitch: float, length: float, first: float) -> Floats:
    """While the pivot moves d along a straight line, the tangent of half the trailer's angle to that line
    shrinks by exp(-d / length). That is exact for a move of any length.

    For z = exp(i yaw / 2) of the trailer, such a move is the map z -> a z + b conj(z).
    """
    yaws = stances[:, 2]
    moves = np.diff(stances[:, 0] + 1j * stances[:, 1] - hitch * np.exp(1j * yaws))
    shrinking = np.exp(-np.abs(moves) / length)
    a, b = (1 + shrinking).astype(complex), (1 - shrinking) * np.exp(1j * np.angle(moves))
    towed = _mapped(np.exp(0.5j * (yaws[0] - first)), a, b)
    return np.angle(np.exp(1j * yaws) * (towed * towed).conj())


def _mapped(start: complex, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`start`, and its direction after each of the maps z -> a z + b conj(z) in turn.

    Two such maps in a row are again one. So every second result comes from half as many maps, and those
    between follow from them all at once.
    """
    found = np.full(len(a) + 1, start)
    if len(a) > 1:
        (a0, b0), (a1, b1) = (a[:-1:2], b[:-1:2]), (a[1::2], b[1::2])
        joined = a1 * a0 + b1 * b0.conj(), a1 * b0 + b1 * a0.conj()
        # Only the direction of z counts, so the maps are kept at a size that cannot underflow.
        scale = 1 / np.abs(joined[0])
        found[::2] = _mapped(start, joined[0] * scale, joined[1] * scale)
    found[1::2] = a[::2] * found[:-1:2] + b[::2] * found[:-1:2].conj()
    return found
