"""The switching of the sections along one pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...rig.dosing import shares_from
from ...rig.shape import Rig
from ...values import Floats, Switches
from ..layout.no_work import Span
from ..layout.section_spans import Sweep

STATION_DECIMALS = 3


@dataclass(frozen=True)
class Schedule:
    """From each of `marks` on, the sections apply that row of `shares`. The first mark is 0."""

    marks: Floats
    shares: Floats
    length: float

    @classmethod
    def of(cls, switches: Switches, sections: int, length: float) -> "Schedule":
        """No switches stand for the full rate throughout."""
        marks, shares = zip(*switches or [(0.0, (1.0,) * sections)], strict=True)
        return cls(np.array(marks), np.array(shares), length)

    @classmethod
    def joined(cls, parts: Sequence["Schedule"], length: float) -> "Schedule":
        """One after the other, stretched to this length: a plan's chords are a hair shorter than its arcs."""
        starts = np.cumsum([0.0, *(part.length for part in parts)])
        marks = np.concatenate([start + part.marks for start, part in zip(starts, parts, strict=False)])
        return cls(marks * length / starts[-1], np.vstack([part.shares for part in parts]), length)

    def at(self, stations: Floats) -> Floats:
        return shares_from(self.marks, self.shares, stations)

    def backwards(self) -> "Schedule":
        """The same ground from the other end, where left and right change places."""
        return Schedule(np.r_[0.0, self.length - self.marks[:0:-1]], self.shares[::-1, ::-1], self.length)

    def without(self, blocked: list[list[Span]]) -> "Schedule":
        """With each section off along its spans."""
        if not any(blocked):
            return self
        ends = np.concatenate([np.ravel(spans) for spans in blocked])
        marks = np.union1d(self.marks, ends[(ends > 0) & (ends < self.length)])
        shares = self.at(marks)
        for section, spans in enumerate(blocked):
            for low, high in spans:
                shares[(marks >= low) & (marks < high), section] = 0
        return Schedule(marks, shares, self.length)

    def moves(self, sweep: Sweep, cuts: Floats | None = None) -> tuple[Floats, Floats]:
        """The sweep's stations with the marks and any further `cuts`, and the shares between those."""
        stations = np.union1d(sweep.stations, self.marks if cuts is None else np.r_[self.marks, cuts])
        return stations, self.at((stations[1:] + stations[:-1]) / 2)

    def dosed(self, rig: Rig, sweep: Sweep) -> float:
        """The metres at full width and at the machine's rate that take as much product."""
        stations, shares = self.moves(sweep)
        return float((rig.section_metres(sweep.at(stations)) * shares).mean(axis=1).sum())

    def switches(self) -> Switches:
        """As a step holds them: only real changes, and none at all for the full rate throughout."""
        marks = self.marks.round(STATION_DECIMALS)
        lasts = np.diff(marks, append=max(self.length - 10.0**-STATION_DECIMALS, 1e-9)) > 0
        marks, shares = marks[lasts], self.shares[lasts]
        if (shares == 1).all():
            return ()
        changes = np.r_[True, (shares[1:] != shares[:-1]).any(axis=1)]
        return tuple(zip(marks[changes].tolist(), map(tuple, shares[changes].tolist()), strict=True))
