"""How much the implement applies along a route, section by section."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..values import Floats, Ints, Switches
from .motion import Motion
from .swath import Patches, section_swaths


class SwitchedStep(Protocol):
    """What the dosing needs of a plan's step."""

    @property
    def working(self) -> bool: ...
    @property
    def sections(self) -> Switches: ...


def shares_from(marks: Floats, shares: Floats, stations: ArrayLike) -> Floats:
    """For each station, the row of `shares` that was set at the last of the `marks` up to it."""
    return shares[np.maximum(marks.searchsorted(stations, "right") - 1, 0)]


class Dosing:
    """The moves of a `Motion`, cut again wherever a section switches. Move `i` leads from station `i` to
    the next. Amounts are in metres: an area over the working width."""

    def __init__(self, motion: Motion, steps: Sequence[SwitchedStep], distances: Floats) -> None:
        """`distances` are the stations at which the steps begin, and lastly the end."""
        self.rig, self._distances = motion.rig, distances
        count = motion.rig.machine.sections
        marks, rows = [], []
        for step, start, end in zip(steps, distances.tolist(), distances[1:].tolist(), strict=False):
            for at, shares in step.sections or ((0.0, (float(step.working),) * count),):
                marks.append(min(start + at, end))
                rows.append(shares)
        self.switch_stations: Floats = np.array(marks)
        """Where each step begins, and where its sections switch."""
        self.switch_shares: Floats = np.array(rows, float)
        """What holds from each of those on: a share of the machine's rate for each section."""
        self.stations: Floats = np.union1d(motion.stations, self.switch_stations)
        self.stances = motion.at(self.stations)
        middles = (self.stations[1:] + self.stations[:-1]) / 2
        self.shares = self.shares_at(middles)
        """A row for each move."""
        self.steps: Ints = distances[1:-1].searchsorted(middles, "right")
        """The step of each move."""

    def shares_at(self, stations: ArrayLike) -> Floats:
        """The shares from each station on, for each section from the left."""
        return shares_from(self.switch_stations, self.switch_shares, stations)

    @cached_property
    def worked(self) -> Floats:
        """The area that the sections have treated on reaching each station."""
        return np.r_[0.0, (self._swept * (self.shares > 0)).mean(axis=1).cumsum()]

    @cached_property
    def dosed(self) -> Floats:
        """The area that the same product would have treated at the machine's rate."""
        return np.r_[0.0, (self._swept * self.shares).mean(axis=1).cumsum()]

    @cached_property
    def patches(self) -> Patches:
        """The treated ground. No polygon belongs to more than one step."""
        return section_swaths(self.rig, self.stances, self.shares, self.steps)

    @cached_property
    def footprint(self) -> Patches:
        """The same whatever the rate, and so in far fewer polygons."""
        return section_swaths(self.rig, self.stances, np.sign(self.shares), self.steps)

    def by_step(self, amounts: Floats) -> Floats:
        """What each step adds to `worked` or `dosed`."""
        return np.diff(np.interp(self._distances, self.stations, amounts))

    @cached_property
    def _swept(self) -> Floats:
        return self.rig.section_metres(self.stances)
