"""Where on the machine its position is measured."""

import math
from typing import NamedTuple

from ..values import Pose


class Mounting(NamedTuple):
    """The antenna's place in metres from the reference point, seen from above."""

    ahead: float = 0.0
    left: float = 0.0

    def antenna(self, reference: Pose) -> Pose:
        x, y, yaw = reference
        cos, sin = math.cos(yaw), math.sin(yaw)
        return Pose(x + self.ahead * cos - self.left * sin, y + self.ahead * sin + self.left * cos, yaw)

    def reference(self, antenna: Pose) -> Pose:
        """`antenna` has the yaw of the machine, which in a turn is not the way that the antenna moves."""
        return Mounting(-self.ahead, -self.left).antenna(antenna)

    def travel(self, forward: float, turned: float) -> float:
        """The metres that the reference point goes while the antenna goes `forward` along the machine's
        heading, and the machine turns by `turned`. The antenna also goes `ahead * turned` to the left."""
        return forward + self.left * turned


ON_AXLE = Mounting()
