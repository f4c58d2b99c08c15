"""Small types, and the check of a number, that the whole package shares."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Shares = tuple[float, ...]
"""Of the machine's rate, for each section from the left. 0 is off."""
Switches = tuple[tuple[float, Shares], ...]
"""Stations, each with the share of the machine's rate that every section applies from there on."""

STRAIGHT_CHORD = 0.51  # curves are sampled every 0.5 m or closer, so a longer chord is a straight


class Pose(NamedTuple):
    """Metres east and north of the datum, and radians counter-clockwise from east."""

    x: float
    y: float
    yaw: float


@dataclass(frozen=True)
class Near:
    """A start or end that the planner settles: as near to this point as the machine fits."""

    x: float
    y: float
    yaw: float | None = None
    """None for whichever heading suits the route."""


def distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`. Unless that is asked for counts, it imports `numpy.ma`, which slows a short command."""
    return np.unique(values, return_counts=True)[0]


def require_between(name: str, value: object, low: float, high: float, remedy: str) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    try:
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        raise InputError(f"{name} is too large, and must be from {low:g} to {high:g}: {remedy}") from None
    if not math.isfinite(number):
        raise InputError(f"{name} is {value!r}, which is not a finite number: {remedy}")
    if not low <= number <= high:
        raise InputError(f"{name} is {number:g}, but must be from {low:g} to {high:g}: {remedy}")
