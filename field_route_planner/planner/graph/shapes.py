"""The straights and arcs of many stretches of lane at once, without their positions."""

from collections.abc import Sequence

import numpy as np

from ...geometry.curves.segments import CURVATURE, LENGTH
from ...values import Floats, Ints, Mask
from ..layout.lanes import Lane


def shapes_along(
    lanes: Sequence[Lane], numbers: Ints, starts: Floats, ends: Floats, from_end: Mask
) -> tuple[Ints, Floats, Floats]:
    """Stretch `i` lies on `lanes[numbers[i]]`, and is driven from its end to its start if `from_end[i]`.

    Gives three values for each straight or arc, in driving order: the stretch that it belongs to, its length,
    and the radians that the machine turns per metre.
    """
    # All lanes are laid end to end, so that one search serves them all. A stretch of a closed lane may run
    # into a second lap, so those are laid twice.
    laps = [lane.curve for lane in lanes for _ in range(1 + lane.curve.closed)]
    offsets = np.r_[0.0, np.cumsum([lane.curve.length * (1 + lane.curve.closed) for lane in lanes])]
    table = np.concatenate([curve.segments for curve in laps])
    joints = np.r_[0.0, np.abs(table[:, LENGTH]).cumsum()]
    starts, ends = starts + offsets[numbers], ends + offsets[numbers]
    first, last = joints[1:-1].searchsorted([starts, ends])
    counts = last - first + 1
    owners = np.arange(len(counts)).repeat(counts)
    within = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    rows = np.where(from_end[owners], last[owners] - within, first[owners] + within)
    lengths = np.minimum(joints[rows + 1], ends[owners]) - np.maximum(joints[rows], starts[owners])
    return owners, lengths, np.where(from_end[owners], -1, 1) * table[rows, CURVATURE]
