"""The sequences in which drivers take a block of tracks that lie side by side, numbered from 0.

A machine whose turning circle is wider than the spacing of the tracks reaches the next track only by a
loop. A good driver skips tracks, so that a plain U-turn does. `stride` is the fewest spacings that such a
turn spans.
"""

from collections.abc import Callable
from itertools import pairwise

from ...options import WorkPattern

SPIRAL_STRIDES = 4  # in a spiral's land; a wider one has longer turns, and a narrower one more loops

DrivingPattern = Callable[[int, int], list[int]]
"""From the number of tracks and the stride to a sequence."""


def in_sequence(count: int, stride: int) -> list[int]:
    """0 1 2 3 4, whatever the stride."""
    return list(range(count))


def in_sweeps(count: int, stride: int) -> list[int]:
    """Across the block and back until all is done. With a stride of 2: 0 2 4 5 3 1."""
    sweeps = [range(first, count, stride) for first in range(stride)]
    return [track for number, sweep in enumerate(sweeps) for track in (sweep[::-1] if number % 2 else sweep)]


def in_lands(count: int, stride: int) -> list[int]:
    """A group at a time, alternating between its two halves. With a stride of 2: 0 3 1 4 2, 5 8 6 9 7.

    The last group takes in the tracks that are too few for a group of their own.
    """
    size = 2 * stride + 1
    firsts = range(0, max(count - size, 0) + 1, size)
    sequence = []
    for first, end in zip(firsts, [*firsts[1:], count], strict=True):
        half = (end - first + 1) // 2
        sequence += [first + number // 2 + number % 2 * half for number in range(end - first)]
    return sequence


def spiral_inwards(count: int, stride: int) -> list[int]:
    """A land at a time, from its edges to its middle, always turning the same way: 0 7 1 6 2 5 3 4."""
    lands = max(1, count // (SPIRAL_STRIDES * stride))
    return [
        end - 1 - number // 2 if number % 2 else first + number // 2
        for first, end in pairwise(count * land // lands for land in range(lands + 1))
        for number in range(end - first)
    ]


def spiral_outwards(count: int, stride: int) -> list[int]:
    """The same from the middle of each land: 4 3 5 2 6 1 7 0."""
    return spiral_inwards(count, stride)[::-1]


SKIPPING: tuple[DrivingPattern, ...] = (in_sweeps, in_lands)
SEQUENCES: dict[WorkPattern, tuple[DrivingPattern, ...]] = {
    WorkPattern.IN_SEQUENCE: (in_sequence,),
    WorkPattern.SKIP_ROW: SKIPPING,
    WorkPattern.SPIRAL: (spiral_inwards, spiral_outwards),
}
"""The planner takes whichever of a pattern's sequences costs least."""
