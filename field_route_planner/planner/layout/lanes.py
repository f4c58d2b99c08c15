"""Lines that the machine may drive along, and the stretches of them that it works."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.ground import merged
from ...values import Floats


class LaneKind(Enum):
    HEADLAND = auto()
    TRACK = auto()
    ROAD = auto()
    LOOP = auto()
    """A circle to turn round on, by a depot."""
    RAMP = auto()
    """A rig's gentle way off the first pass, or onto it."""


@dataclass(frozen=True, eq=False)
class Lane:
    """A drivable curve that keeps the machine inside the field, or on a road. It runs both ways."""

    curve: Curve
    kind: LaneKind
    level: int = 0
    """Which headland pass, counted from 0 at the boundary."""

    @property
    def is_outer_pass(self) -> bool:
        """The first pass, unless it leads round an obstacle."""
        return self.level == 0 and not (self.curve.closed and self.curve.turning < 0)

    @property
    def middle(self) -> Floats:
        return self.curve.poses([self.curve.length / 2])[0, :2]


@dataclass(frozen=True, eq=False)
class Stretch:
    """Part of a lane, between two stations."""

    lane: Lane
    start: float
    end: float

    @classmethod
    def whole(cls, lane: Lane) -> "Stretch":
        return cls(lane, 0.0, lane.curve.length)

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def first_point(self) -> Floats:
        return self.lane.curve.poses([self.start])[0, :2]

    @cached_property
    def points(self) -> Floats:
        return Curve(self.lane.curve.cut(self.start, self.end)).points()

    @cached_property
    def stances(self) -> Floats:
        return stances_along(Curve(self.lane.curve.cut(self.start, self.end)))

    @property
    def stances_back(self) -> None:
        return None


def stances_along(curve: Curve) -> Floats:
    """Those of a machine that is a point, at the curve's vertices."""
    poses = curve.poses(curve.vertices())
    return np.column_stack([poses[:, :2], np.unwrap(poses[:, 2]), np.zeros(len(poses))])


def swept(lines: list[Floats], width: float) -> BaseGeometry:
    """The ground that an implement of this width treats along the lines."""
    simple = shapely.simplify(
        [shapely.LineString(line) for line in lines], 0.002 * width, preserve_topology=False
    )
    return merged(shapely.buffer(simple, width / 2, cap_style="flat", quad_segs=6))
