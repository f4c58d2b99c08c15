"""The ground that a rig's route treats."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...geometry.ground import merged
from .lanes import RigStretch


def applied_ground(
    worked: list[RigStretch], passes: list[RigStretch], pieces: list[RigStretch]
) -> BaseGeometry:
    """The ground under the `worked` stretches. `passes` is the headland work, which was cut into `pieces`.

    The ground of a pass is known from laying the headland. It serves for every lane that lost no piece.
    """
    done = set(worked)
    whole = {piece.lane for piece in pieces} - {piece.lane for piece in pieces if piece not in done}
    shapes = [stretch.ground for stretch in passes if stretch.lane in whole]
    shapes += [swath for stretch in worked if stretch.lane not in whole for swath in stretch.swaths]
    return merged(np.array(shapes, object))
