"""How wide the gap in a lane's work is left at an obstacle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...values import Floats, Ints, Mask
from ..layout.no_work import Span


class GapSide(NamedTuple):
    """Places on one side of a gap, from the nearest on, with their nodes for driving along the lane."""

    stations: Floats
    nodes: Ints


def worth_leaving(
    near: GapSide, far: GapSide, costs: Callable[[Ints, Ints], Floats], usable: Mask, lost_factor: float
) -> list[Span]:
    """The spans by a gap that are better left unworked. To work right up to the last place that can be left,
    a machine may have to drive a whole circle, where a little further back it would only swerve."""
    near, far = (GapSide(at[usable[nodes]], nodes[usable[nodes]]) for at, nodes in (near, far))
    # A side that runs over the joint of a ring is left as it is.
    if (
        not (len(near.nodes) and len(far.nodes))
        or (np.diff(near.stations) > 0).any()
        or (np.diff(far.stations) < 0).any()
    ):
        return []
    lost = np.add.outer(-near.stations, far.stations)
    totals = costs(near.nodes, far.nodes) + lost_factor * lost
    leave, join = np.unravel_index(totals.argmin(), totals.shape)
    spans = [(near.stations[leave], near.stations[0]), (far.stations[0], far.stations[join])]
    return [(float(start), float(end)) for start, end in spans if end > start]
