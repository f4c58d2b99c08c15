"""Small types and checks that all of the data classes share."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Pose(NamedTuple):
    """Metres east and north of the datum, and radians counter-clockwise from east."""

    x: float
    y: float
    yaw: float


def require_between(name: str, value: object, low: float, high: float, remedy: str) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}, which is not a finite number: {remedy}")
    if not low <= float(value) <= high:
        raise InputError(f"{name} is {float(value):g}, but must be from {low:g} to {high:g}: {remedy}")
