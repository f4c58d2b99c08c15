"""Whether a box that is dragged along the route stays on some ground."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..rig.motion import Motion
from ..rig.shape import Part
from ..rig.swath import cross
from ..values import Floats, Ints, Mask
from .tolerances import POSITION_METRES, ROUNDING_METRES

GROUP_SIZES = (64, 8)  # moves that are tried in one rectangle, before each is tested on its own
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

    def steps_off(self, motion: Motion, part: Part, moves: Mask) -> Ints:
        """The steps in which any of the part is off the ground during one of these moves."""
        wanted, off = np.flatnonzero(moves), [np.empty(0, np.int64)]
        corners, bulges = _corners(motion, part), _bulges(motion, part)
        for first in range(0, len(wanted), BATCH):
            unproven = self._unproven(corners, bulges, wanted[first : first + BATCH])
            if not len(unproven):
                continue
            before, after, move = _in_small_turns(motion, part, unproven)
            # Nearly every move passes by its convex hull, which is quick to draw but a little too large.
            hulls = shapely.convex_hull(shapely.linestrings(np.concatenate([before, after], axis=1)))
            doubtful = ~shapely.covers(self._shape, hulls)
            shapes, owners = _swept(before[doubtful], after[doubtful])
            off.append(move[doubtful][owners[~shapely.covers(self._shape, shapes)]])
        return np.unique(motion.steps[np.concatenate(off)])

    def holds(self, corners: Floats) -> bool:
        """Whether a standing part is on the ground."""
        return bool(self._shape.covers(shapely.MultiPoint(corners).convex_hull))

    def _unproven(self, corners: np.ndarray, bulges: Floats, moves: Ints) -> Ints:
        """The moves, less each group of them that lies in a rectangle which is wholly on the ground."""
        for size in GROUP_SIZES:
            if len(moves):
                on_ground = shapely.covers(self._shape, _rectangles(corners, bulges, moves, size))
                moves = moves[~on_ground.repeat(size)[: len(moves)]]
        return moves


def _corners(motion: Motion, part: Part) -> np.ndarray:
    """A row for each of the part's corners, with its place at every stance as a complex number."""
    x, y, yaw = (motion.last_axles if part.on_last_axle else motion.stances[:, :3]).T
    return np.outer(np.unique(part.corners @ (1, 1j)), np.exp(1j * yaw)) + (x + 1j * y)


def _bulges(motion: Motion, part: Part) -> Floats:
    """For each move, the most that a corner's way strays from the straight line between its ends.

    The end of an arm that swings by an angle a strays by at most a^2 / 8 of the arm's length.
    """
    turned, bent = np.diff(motion.stances[:, 2:], axis=0).T
    arms = float(np.hypot(*part.corners.T).max()) + motion.rig.to_last_axle * part.on_last_axle
    return arms * np.maximum(turned**2, (turned - bent) ** 2) / 8 + ROUNDING_METRES


def _rectangles(corners: np.ndarray, bulges: Floats, moves: Ints, size: int) -> np.ndarray:
    """For each `size` of the moves in turn, a rectangle that holds all that the part passes over in them."""
    groups = np.append(moves, moves[-1:].repeat(-len(moves) % size)).reshape(-1, size)
    # The rectangle lies square to the part in the middle move.
    way = np.exp(1j * np.angle(np.subtract(*corners[:2, groups[:, size // 2]])))[:, None]
    local = corners.take(np.hstack([groups, groups + 1]), axis=1) * way.conj()
    spare = bulges[groups].max(axis=1)
    (x0, x1), (y0, y1) = (
        (c.min(axis=0).min(axis=1) - spare, c.max(axis=0).max(axis=1) + spare)
        for c in (local.real, local.imag)
    )
    rim = np.column_stack([x0 + 1j * y0, x1 + 1j * y0, x1 + 1j * y1, x0 + 1j * y1]) * way
    return np.asarray(shapely.polygons(np.stack([rim.real, rim.imag], axis=-1)))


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
