"""The ground that the implement passes over: a bar across the machine, swept along the work.

Widening the line is not enough. In a bend that is tighter than half the bar, the inner tip reaches past the
centre of the bend and moves backwards, over ground that lies beside no part of the line.
"""

import numpy as np
import shapely

from ..rig.swath import cross
from ..values import STRAIGHT_CHORD, Floats, Ints
from .tolerances import SWEEP_SAG_METRES
from .trace import Chords, Flags


def swept_triangles(
    chords: Chords, working: Flags, wanted: Ints, reach: float, radius: float
) -> tuple[np.ndarray, Ints]:
    """Triangles that cover what a bar of `reach` to each side sweeps along the `wanted` chords, and the
    chord of each. `working` says of every chord whether the implement is on."""
    runs_on = working & np.r_[working[1:], False]
    half_turn = _turns(chords, runs_on, radius) / 2
    entering = np.column_stack([chords.starts, chords.headings - half_turn])
    leaving = np.column_stack([chords.ends, chords.headings + half_turn])
    # Where work runs on, the bar also swings from the end of one chord to the start of the next.
    joints = wanted[runs_on[wanted]]
    before, after, move = _in_small_swings(
        np.vstack([entering[wanted], leaving[joints]]),
        np.vstack([leaving[wanted], entering[joints + 1]]),
        reach,
    )
    corners = _between_bars(before, after, reach)
    return np.asarray(shapely.polygons(corners)), np.tile(np.r_[wanted, joints][move], 2)


def _turns(chords: Chords, runs_on: Flags, radius: float) -> Floats:
    """The angle turned along each chord: none on a straight, else at the sharper rate of its two ends."""
    curved = np.where(chords.lengths > STRAIGHT_CHORD, 0.0, chords.lengths)
    between = np.maximum((curved[:-1] + curved[1:]) / 2, 1e-9)
    rates = np.r_[0.0, (runs_on[:-1] * np.diff(chords.headings) / between).clip(-1 / radius, 1 / radius), 0.0]
    return curved * np.where(np.abs(rates[:-1]) > np.abs(rates[1:]), rates[:-1], rates[1:])


def _in_small_swings(before: Floats, after: Floats, reach: float) -> tuple[Floats, Floats, Ints]:
    """Moves from pose to pose, divided until the tip's way is nearly straight, and the move of each part.

    A tip that swings by an angle a strays reach * a^2 / 8 from the straight line.
    """
    change = after - before
    counts = 1 + (np.abs(change[:, 2]) / np.sqrt(8 * SWEEP_SAG_METRES / reach)).astype(np.int64)
    move = np.repeat(np.arange(len(counts)), counts)
    part = np.arange(len(move)) - (counts.cumsum() - counts)[move]
    stride = (change / counts[:, None])[move]
    starts = before[move] + part[:, None] * stride
    return starts, starts + stride, move


def _between_bars(before: Floats, after: Floats, reach: float) -> Floats:
    """Two triangles for each move: the halves of a quadrilateral, or of a bow tie if the bars cross."""
    arm0, arm1 = (reach * np.column_stack([-np.sin(p[:, 2]), np.cos(p[:, 2])]) for p in (before, after))
    left0, right0 = before[:, :2] + arm0, before[:, :2] - arm0
    left1, right1 = after[:, :2] + arm1, after[:, :2] - arm1
    shift, swing = after[:, :2] - before[:, :2], cross(arm0, arm1)
    crossing = np.maximum(np.abs(cross(shift, arm0)), np.abs(cross(shift, arm1))) < np.abs(swing)
    pivot = before[:, :2] + arm0 * (cross(shift, arm1) / np.where(crossing, swing, 1.0))[:, None]
    lefts = np.stack([left0, left1, np.where(crossing[:, None], pivot, right1)], axis=1)
    rights = np.stack([right0, right1, np.where(crossing[:, None], pivot, left0)], axis=1)
    return np.vstack([lefts, rights])
