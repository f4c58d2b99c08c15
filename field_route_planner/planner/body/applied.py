"""The ground that a rig's route treats."""

from collections import defaultdict

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import merged
from .lanes import RigLane, RigStretch


def applied_ground(
    worked: list[RigStretch], passes: list[RigStretch], pieces: list[RigStretch]
) -> BaseGeometry:
    """The ground under the `worked` stretches. `passes` is the headland work, which was cut into `pieces`.

    The ground of a pass is known from laying the headland. It serves for every lane that lost no work.
    """
    done = set(worked)
    whole = {piece.lane for piece in pieces} - {piece.lane for piece in pieces if piece not in done}
    spare: dict[RigLane, float] = defaultdict(float)  # metres of a pass in which the implement is lifted
    for stretches, sign in ((passes, 1), (pieces, -1)):
        for stretch in stretches:
            spare[stretch.lane] += sign * (stretch.end - stretch.start)
    whole = {lane for lane in whole if spare[lane] < 1e-6}
    shapes = [stretch.ground for stretch in passes if stretch.lane in whole]
    shapes += [swath for stretch in worked if stretch.lane not in whole for swath in stretch.swaths]
    return merged(np.array(shapes, object))
