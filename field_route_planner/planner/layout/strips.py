"""Where parallel strips meet a polygon, for all strips at once.

The polygon comes as edges with its inside on the left, turned so that strips run along x.
"""

from dataclasses import dataclass

import numpy as np

from ...values import Floats, Ints


@dataclass(frozen=True)
class Spans:
    """Intervals of x, sorted by strip and then along it."""

    strip: Ints
    low: Floats
    high: Floats
    area: Floats
    """Of the polygon within each."""


def turned(edges: Floats, yaw: float) -> Floats:
    """Edges in the frame whose x axis points along `yaw`."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    x, y = edges[:, 0::2], edges[:, 1::2]
    result = np.empty_like(edges)
    result[:, 0::2], result[:, 1::2] = x * cos + y * sin, y * cos - x * sin
    return result


def touching(edges: Floats, centres: Floats, half: float) -> Spans:
    """Where any part of a strip's width lies in the polygon."""
    strip, low, high, rise, area = _blocks(edges, centres, half)
    firsts = np.flatnonzero(np.concatenate([[True], ~_inside_after(rise, half)[:-1]])[: len(strip)])
    return Spans(strip[firsts], low[firsts], np.maximum.reduceat(high, firsts), np.add.reduceat(area, firsts))


def within(edges: Floats, centres: Floats, half: float) -> Spans:
    """Where all of a strip's width lies in the polygon."""
    strip, low, high, rise, _ = _blocks(edges, centres, half)
    gaps = np.flatnonzero(_inside_after(rise, half))
    return Spans(strip[gaps], high[gaps], low[gaps + 1], 2 * half * (low[gaps + 1] - high[gaps]))


def _inside_after(rise: Floats, half: float) -> np.ndarray:
    """Whether the strip is inside the polygon after each block. No edge lies between two blocks, so there it
    is all in or all out. The boundary runs down through the strip's whole width where the polygon begins,
    and up where it ends, so the rises so far add up to minus that width or to nothing."""
    return rise.cumsum() < -half


def _blocks(edges: Floats, centres: Floats, half: float) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """The blocks: intervals of x in which the boundary lies within a strip. For each, this gives its strip,
    its low and high end, the boundary's net rise in it, and the sum of x dy, which adds up to an area."""
    x0, y0, x1, y1 = edges.T
    first = centres.searchsorted(np.minimum(y0, y1) - half, side="right")
    counts = np.maximum(centres.searchsorted(np.maximum(y0, y1) + half, side="left") - first, 0)
    edge = np.repeat(np.arange(len(edges)), counts)
    strip = np.arange(len(edge)) + (first - counts.cumsum() + counts)[edge]
    x0, y0, x1, y1 = edges[edge].T
    bottom, top = centres[strip] - half, centres[strip] + half
    ya, yb = y0.clip(bottom, top), y1.clip(bottom, top)
    slope = (x1 - x0) / np.where(y1 == y0, 1, y1 - y0)
    xa, xb = x0 + (ya - y0) * slope, x1 + (yb - y1) * slope
    low, high = np.minimum(xa, xb), np.maximum(xa, xb)

    shift = strip * (np.ptp(edges[:, 0]) + 1)  # lays the strips end to end, so that one sort serves all
    order = np.argsort(low + shift, kind="stable")
    reached = np.maximum.accumulate((high + shift)[order])
    firsts = np.flatnonzero(np.concatenate([[True], (low + shift)[order][1:] > reached[:-1]])[: len(order)])
    return (
        strip[order][firsts],
        low[order][firsts],
        np.maximum.reduceat(high[order], firsts),
        np.add.reduceat((yb - ya)[order], firsts),
        np.add.reduceat(((xa + xb) / 2 * (yb - ya))[order], firsts),
    )
