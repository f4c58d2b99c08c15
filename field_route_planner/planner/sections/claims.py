"""Which pass treats the ground that several pass over.

That is settled before the order is known, so that the route search can count on what each piece takes. The
passes stand in a fixed rank, and each claims what it sweeps from all that follow it.
"""

from collections.abc import Sequence

import numpy as np

from ...geometry.doses import last_under
from ...rig.shape import Rig
from ...rig.swath import section_swaths
from ...values import Floats, Ints, Mask
from ..layout.section_spans import Sweep
from .schedule import Schedule

# A pass is cut into parts that cannot sweep any ground twice, so that it also claims ground from itself.
PART_RADIANS = 0.15
PART_WIDTHS, LEAST_PART_METRES = 4, 40.0  # a long slanted part would lie near very many bars


class Claims:
    """The ground of passes that are given in the order of their rank, with the sections that may be on."""

    def __init__(self, rig: Rig, sweeps: Sequence[Sweep], allowed: Sequence[Schedule]) -> None:
        self._cuts = [_cuts(rig, sweep) for sweep in sweeps]
        moves = [
            each.moves(sweep, cuts) for sweep, each, cuts in zip(sweeps, allowed, self._cuts, strict=True)
        ]
        # All passes are drawn as one, with every section off on the move from each to the next.
        stances = np.vstack([sweep.at(stations) for sweep, (stations, _) in zip(sweeps, moves, strict=True)])
        shares = np.vstack([rows for _, own in moves for rows in (own, 0 * own[:1])])[:-1]
        starts = np.cumsum([0, *(len(stations) for stations, _ in moves)])
        parts = [
            start + stations.searchsorted(cuts)
            for start, (stations, _), cuts in zip(starts, moves, self._cuts, strict=False)
        ]
        part_of = np.concatenate(parts).searchsorted(np.arange(len(shares)), "right")
        self._shapes, _, begins = section_swaths(rig, stances, shares, part_of)
        self._firsts = [begins.searchsorted(firsts) for firsts in parts]
        """For each part of each pass, the number of its first polygon."""

    def ranks(self, number: int, stations: Floats) -> Ints:
        """For each station of that pass, how many polygons come before it."""
        return self._firsts[number][self._cuts[number].searchsorted(stations, "right") - 1]

    def are_taken(self, bars: Floats, ranks: Ints) -> Mask:
        """For each point of each bar, whether a pass before the bar's own treats it."""
        return last_under(self._shapes, bars, ranks) >= 0


def _cuts(rig: Rig, sweep: Sweep) -> Floats:
    """The stations at which the parts of a pass begin."""
    bends = sweep.stations[1:-1][np.diff(sweep.turned // PART_RADIANS)[:-1] > 0]
    longest = max(PART_WIDTHS * rig.machine.width, LEAST_PART_METRES)
    return np.union1d(bends, np.arange(0.0, max(sweep.length - 1, 1e-9), longest))
