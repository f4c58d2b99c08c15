"""The sequences in which drivers take a block of tracks that lie side by side, numbered from 0.

A machine whose turning circle is wider than the spacing of the tracks reaches the next track only by a
loop. A good driver skips tracks, so that a plain U-turn does. `stride` is the fewest spacings that such a
turn spans.
"""

from collections.abc import Callable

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


SKIPPING: tuple[DrivingPattern, ...] = (in_sweeps, in_lands)
