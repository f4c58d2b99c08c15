"""Whether a box that is dragged along the route stays on some ground."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..rig.motion import Motion
from ..rig.shape import Part, placed
from ..rig.swath import cross
from ..values import Floats, Ints, Mask
from .tolerances import POSITION_METRES, ROUNDING_METRES

SHORT_MOVE_METRES = 1.0  # a box that moves less in one go is first tested by its middle alone
MOST_TURN_RADIANS = 0.06  # in one move, so that a corner's way is close to a straight line
BATCH = 20_000  # moves that are drawn at a time, which bounds the memory


class Ground:
    """A shape that parts must stay on, widened by the audit's tolerance."""

    def __init__(self, shape: BaseGeometry, margin: float = 0.0) -> None:
        self._shape: BaseGeometry = shape.buffer(POSITION_METRES - margin, quad_segs=32)
        if margin < POSITION_METRES:  # widening the ground must not make a thin fence or a pole vanish
            closed = shape.buffer(POSITION_METRES, join_style="mitre").buffer(
                -POSITION_METRES, join_style="mitre"
            )
            if closed.area > shape.area + 1e-5:
                thin = shapely.get_parts(closed.difference(shape))
                self._shape = self._shape.difference(
                    shapely.union_all(thin[shapely.area(thin) > ROUNDING_METRES * shapely.length(thin)])
                )
        shapely.prepare(self._shape)
        self._simple = self._shape.simplify(0.05)

    def steps_off(self, motion: Motion, part: Part, moves: Mask) -> Ints:
        """The steps in which any of the part is off the ground during one of these moves."""
        wanted = np.flatnonzero(moves & ~self._far_inside(motion, part)) if moves.any() else np.empty(0, int)
        off = [np.empty(0, np.int64)]
        for first in range(0, len(wanted), BATCH):
            before, after, move = _in_small_turns(motion, part, wanted[first : first + BATCH])
            # Nearly every move passes by its convex hull, which is quick to draw but a little too large.
            hulls = shapely.convex_hull(shapely.linestrings(np.concatenate([before, after], axis=1)))
            doubtful = ~shapely.covers(self._shape, hulls)
            shapes, owners = _swept(before[doubtful], after[doubtful])
            off.append(move[doubtful][owners[~shapely.covers(self._shape, shapes)]])
        return np.unique(motion.steps[np.concatenate(off)])

    def holds(self, corners: Floats) -> bool:
        """Whether a standing part is on the ground."""
        return bool(self._shape.covers(shapely.MultiPoint(corners).convex_hull))

    def _far_inside(self, motion: Motion, part: Part) -> Mask:
        """The short moves in which a circle round the whole part stays on the ground."""
        middle = part.corners.mean(axis=0, keepdims=True)
        radius = float(np.hypot(*(part.corners - middle).T).max())
        middles = placed(
            middle, motion.rig.last_axles(motion.stances) if part.on_last_axle else motion.stances
        )[:, 0]
        # The last amounts are for the simpler outline, and for its arcs drawn as polygons.
        core = self._simple.buffer(-1.01 * (radius + SHORT_MOVE_METRES) - 0.1)
        shapely.prepare(core)
        short = np.hypot(*np.diff(middles, axis=0).T) < SHORT_MOVE_METRES
        return short & shapely.contains_xy(core, *middles[:-1].T)


def _in_small_turns(motion: Motion, part: Part, moves: Ints) -> tuple[Floats, Floats, Ints]:
    """The part's corners before and after each piece of the moves, and the move of each piece."""
    change = motion.stances[moves + 1] - motion.stances[moves]
    counts = 1 + (np.abs(change[:, 2:]).max(axis=1) / MOST_TURN_RADIANS).astype(np.int64)
    move = np.repeat(np.arange(len(moves)), counts)
    piece = np.arange(len(move)) - (counts.cumsum() - counts)[move]
    stride = (change / counts[:, None])[move]
    starts = motion.stances[moves[move]] + piece[:, None] * stride
    return motion.rig.corners(part, starts), motion.rig.corners(part, starts + stride), moves[move]


def _swept(before: Floats, after: Floats) -> tuple[np.ndarray, Ints]:
    """The box where it begins, and two triangles for what each of its sides passes over. With the number of
    the move for each."""
    triangles = [before[:, :3], before[:, [0, 2, 3]]]
    for side in range(4):
        a0, b0 = before[:, side], before[:, (side + 1) % 4]
        a1, b1 = after[:, side], after[:, (side + 1) % 4]
        # A side that pivots about one of its own points sweeps a bow tie, not a quadrilateral.
        at_a, at_b = cross(b1 - a1, a0 - a1), cross(b1 - a1, b0 - a1)
        crossing = (at_a * at_b < 0) & (cross(b0 - a0, a1 - a0) * cross(b0 - a0, b1 - a0) < 0)
        pivot = a0 + (b0 - a0) * (at_a / np.where(crossing, at_a - at_b, 1.0))[:, None]
        triangles.append(np.stack([a0, a1, np.where(crossing[:, None], pivot, b1)], axis=1))
        triangles.append(np.stack([b0, b1, np.where(crossing[:, None], pivot, a0)], axis=1))
    shapes = shapely.convex_hull(shapely.linestrings(np.concatenate(triangles)))
    return np.asarray(shapes), np.tile(np.arange(len(before)), len(triangles))
