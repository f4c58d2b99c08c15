"""Drivable curves that stay as close as they can to a line with corners.

Poses, the seeds, are placed along the line, and nearby ones are joined by turns that keep clear of the walls.
Each turn has a loss: mainly the area between it and the line. The curve is the chain of turns with the least
loss. It is made of turns that the machine can drive, so it is drivable whatever the line is like.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...values import Floats, Ints
from .._geometry import Graph, TurnRules, Walls, connect, pairs_within
from .curve import Curve
from .segments import CURVATURE, LENGTH, YAW, chain, merged

STEERING_LOSS = 0.02  # of the swath along an arc: where two curves lose the same ground, the straighter wins
TURN_LOSS_METRES = 1e-4  # of swath for each turn, so that one long turn wins over the same in several parts


class Guide:
    """A line with its seeds, in order, and the turns between them. All of that is found once, when the guide
    is made; `cycle` and `stretches` then pick curves from it and change nothing."""

    def __init__(self, line: Floats, walls: Walls, radius: float, clearance: float, width: float) -> None:
        """`line` is a ring if its ends are equal. `width` turns skipped metres of line into lost area."""
        line = line[np.concatenate([[True], np.hypot(*np.diff(line, axis=0).T) > 1e-9])]
        self.is_ring = bool((line[0] == line[-1]).all())
        self.radius, self.width = radius, width
        self.step = max(radius / 4, width / 16)
        self._seed(line - line[0])
        self.poses: Floats = self._local + np.append(line[0], 0)
        self._join(walls, TurnRules(radius, clearance))

    def cycle(self, anchor: int, usable: NDArray[np.bool_]) -> tuple[Curve, Ints] | None:
        """The best closed curve through the seed `anchor`, and the seeds that it passes."""
        count = len(self.poses)
        tails, heads = (self._tails - anchor) % count, (self._heads - anchor - 1) % count + 1
        edges = np.flatnonzero((tails < heads) & usable[self._tails] & usable[self._heads])
        path = Graph(count + 1, tails[edges], heads[edges], self._losses[edges]).path(0, count)
        if path is None:
            return None
        return self._curve(edges[path], closed=True), self._tails[edges[path]]

    def stretches(self, first: int, last: int) -> list[Curve]:
        """The best curves from seed `first` to seed `last`, broken only where the machine cannot follow."""
        count = len(self.poses)
        span = (last - first) % count
        tails, heads = (self._tails - first) % count, (self._heads - first) % count
        edges = np.flatnonzero((tails < heads) & (heads <= span))
        # Each seed has a second node for "no curve here". Moving along those loses the whole swath, and
        # beginning a new curve has a price, so the path breaks only where following the line is worse.
        on = np.arange(span + 1)
        off = on + span + 1
        skipped = np.diff(self.stations[(first + on) % count]) % self._length
        price = np.full(span + 1, 4 * self.radius**2 + self.width**2)
        graph = Graph(
            2 * span + 2,
            np.concatenate([tails[edges], off[:-1], on, off]),
            np.concatenate([heads[edges], off[1:], off, on]),
            np.concatenate([self._losses[edges], skipped * self.width, price, 0 * price]),
        )
        path = graph.path(span + 1, 2 * span + 1)
        assert path is not None
        if not (path < len(edges)).any():  # too short to pay for a break, but it may need none
            path = graph.path(0, span)
            assert path is not None
        return [self._curve(edges[path[a:b]]) for a, b in runs(path < len(edges))]

    def _curve(self, edges: Ints, closed: bool = False) -> Curve:
        segments = chain(self.poses[self._tails[edges]], self._lengths[edges], self._curvatures[edges])
        return Curve(merged(segments.reshape(-1, 5)), closed)

    def _seed(self, line: Floats) -> None:
        """Spreads seeds along each edge, and adds them where an arc round a corner would begin and end.

        A short edge usually stands for part of an arc. Its seed goes in the middle, where its heading is
        that of the arc.
        """
        chords = np.diff(line, axis=0)
        lengths = np.hypot(*chords.T)
        starts = np.concatenate([[0.0], lengths.cumsum()])
        counts = np.ceil(lengths / self.step).astype(int)
        edge = np.repeat(np.arange(len(lengths)), counts)
        share = (np.arange(len(edge)) - (counts.cumsum() - counts)[edge] + 0.5) / counts[edge]
        bins = np.floor((starts[edge] + share * lengths[edge]) * 4 / self.step)
        keep = np.diff(bins, prepend=-1) > 0
        edge, share = edge[keep], share[keep]
        yaws = np.unwrap(np.arctan2(*chords[np.r_[: len(chords), 0]].T[::-1]))
        # The tightest arc round a corner begins and ends this far from it.
        tangent = 1.001 * self.radius * np.tan(np.abs(np.diff(yaws)).clip(0, 3) / 2)
        shares = np.concatenate([np.roll(tangent, 1) / lengths, 1 - tangent / lengths])
        useful = (np.concatenate([np.roll(tangent, 1), tangent]) > self.step / 4) & (
            np.abs(shares - 0.5) < 0.5
        )
        edge, share = np.r_[edge, np.flatnonzero(useful) % len(lengths)], np.r_[share, shares[useful]]
        if not self.is_ring:
            edge, share = np.r_[0, edge, len(lengths) - 1], np.r_[0.0, share, 1.0]
        order = np.lexsort((share, edge))
        edge, share = edge[order], share[order]
        points = line[edge] + share[:, None] * chords[edge]
        areas = np.concatenate([[0.0], _swept(line[:-1], line[1:]).cumsum()])
        self._local = np.column_stack([points, yaws[edge]])
        self.stations = starts[edge] + share * lengths[edge]
        self._edge, self._areas = edge, areas[edge] + _swept(line[edge], points)
        self._length, self._area, self._turning = starts[-1], areas[-1], yaws[-1] - yaws[0]

    def _join(self, walls: Walls, rules: TurnRules) -> None:
        """Finds a clear turn from each seed to those shortly after it, and the loss of each turn."""
        tails, heads = pairs_within(self.poses, max(2.7 * self.radius, 3 * self.step))
        lap = heads < tails
        along = self.stations[heads] - self.stations[tails] + lap * self._length
        turned = self.poses[heads, YAW] - self.poses[tails, YAW] + lap * self._turning
        needed = (self._edge[tails] != self._edge[heads]) | (heads == tails + 1)
        # On a ring, a turn to a seed just behind would count as a whole lap while it follows none of it.
        needed &= ~lap | (self.is_ring & (self._length - along > np.minimum(along, 3 * self.radius)))
        needed &= np.abs(turned) < 1.4 * np.pi
        limits = np.minimum(1.1 * along + 0.2 * self.radius, 6 * self.radius + 3 * self.step)
        tails, heads, lengths, sides, costs = connect(
            walls, rules, self.poses, tails[needed], heads[needed], limits[needed]
        )
        lap = heads < tails
        segments = chain(self._local[tails], lengths, sides / self.radius)
        # The area between turn and line is the difference between the areas that they sweep from the origin.
        angles = segments[..., LENGTH] * segments[..., CURVATURE]
        corners = np.concatenate([segments[..., :2], self._local[heads, None, :2]], axis=1)
        area = (_swept(corners[:, :-1], corners[:, 1:]) + self.radius**2 * (angles - np.sin(angles)) / 2).sum(
            1
        )
        cut_off = np.abs(self._areas[heads] - self._areas[tails] + lap * self._area - area)
        shortened = self.stations[heads] - self.stations[tails] + lap * self._length - costs
        steering = np.abs(angles).sum(axis=1) * self.radius
        losses = cut_off + self.width * (np.abs(shortened) / 2 + STEERING_LOSS * steering + TURN_LOSS_METRES)
        turned = self.poses[heads, YAW] - self.poses[tails, YAW] + lap * self._turning
        no_loop = np.abs(angles.sum(axis=1) - turned) < 1
        self._tails, self._heads, self._losses = tails[no_loop], heads[no_loop], losses[no_loop]
        self._lengths, self._curvatures = lengths[no_loop], sides[no_loop] / self.radius


def runs(flags: NDArray[np.bool_], cyclic: bool = False) -> list[tuple[int, int]]:
    """(first, one past last) of each run of true values. A cyclic run may end past the array's length."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    found = list(pairwise(changes))[::2]
    if cyclic and len(found) > 1 and flags[0] and flags[-1]:
        found = [*found[1:-1], (found[-1][0], found[0][1] + len(flags))]
    return found


def _swept(a: Floats, b: Floats) -> Floats:
    """Signed area of the triangle from the origin."""
    return (a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]) / 2
