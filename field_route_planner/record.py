"""The record of a job as it was applied: where the machine was, what its sections gave, and the totals."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .geometry.applied import AppliedGround, ZoneTotal
from .geometry.ground import wanted_ground
from .plan import Plan
from .rig.shape import rig_of
from .rig.swath import section_swaths
from .values import Floats, Shares

RATE_STEP_SHARE = 0.005  # on the map. A measured rate wanders, and each change begins another polygon.


class Move(NamedTuple):
    """A stance as it was measured, and what was applied on the way to it from the one before."""

    time: float
    """Seconds since 1970, in UTC."""
    x: float
    y: float
    yaw: float
    hitch: float
    shares: Shares = ()
    """Empty or all 0 where nothing was applied, and where the way is unknown."""
    rate: float = 0.0
    """What a share of 1 really gave, per hectare. 0 for a machine with no rate."""
    depot: str = ""
    """Where the tank was last filled; empty for what it held at the start."""


class Fill(NamedTuple):
    time: float
    depot: str
    volume: float


class Finish(NamedTuple):
    time: float


LogRow = Move | Fill | Finish


class DepotTotal(NamedTuple):
    name: str
    """Empty for the load that was on board at the start."""
    fills: int
    drawn: float
    applied: float
    """On the trips that began there."""


@dataclass(frozen=True)
class RecordTotals:
    """Areas are in m2, and volumes in the unit of the machine's `capacity`."""

    field_area: float
    """All that is to be treated."""
    treated_area: float
    """The part of that which was."""
    missed_area: float
    twice_area: float
    no_work_area: float
    """Of `no_work` ground and buffer strips, that got product."""
    on_rate: float
    """The share of the treated ground that was treated once, and within 5 % of its prescribed rate."""
    swept_area: float
    """Under the sections that were on, with each pass counted."""
    volume: float
    zones: tuple[ZoneTotal, ...]
    depots: tuple[DepotTotal, ...]


class Record:
    """Move `i` leads from stance `i` to the next. `plan` is the one that the job began with."""

    def __init__(
        self, plan: Plan, rows: Iterable[LogRow], warnings: Iterable[str] = (), *, has_times: bool = True
    ) -> None:
        self.plan, self.warnings, self.has_times = plan, tuple(warnings), has_times
        self.finished = False
        self._fills: list[Fill] = []
        moves: list[Move] = []
        for row in rows:
            if isinstance(row, Fill):
                self._fills.append(row)
            elif isinstance(row, Finish):
                self.finished = True
            elif not (moves and any(row.shares) and row.time < moves[-1].time):  # else a restart's repeat
                moves.append(row)
                self.finished &= not any(row.shares)
        columns = np.array([move[:5] for move in moves], float).reshape(-1, 5)
        seconds = np.maximum(np.diff(columns[:, 0]), 0.0)  # a clock may have been set back
        self.times: Floats = columns[:1, 0] + np.r_[0.0, seconds.cumsum()]
        """Seconds since 1970, for each stance."""
        self.stances: Floats = np.column_stack([columns[:, 1:3], np.unwrap(columns[:, 3]), columns[:, 4]])
        """Rows of x, y, yaw and hitch angle of the tractor's rear axle."""
        off = (0.0,) * plan.machine.sections
        self._shares = np.array([move.shares or off for move in moves[1:]], float).reshape(-1, len(off))
        self._full_rates = np.array([move.rate for move in moves[1:]], float)
        self._depots = np.array([move.depot for move in moves[1:]], object)

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        """The first and the last time, if there are times."""
        if not (self.has_times and len(self.times)):
            return None
        return datetime.fromtimestamp(self.times[0], UTC), datetime.fromtimestamp(self.times[-1], UTC)

    @cached_property
    def rates(self) -> Floats:
        """Per hectare, for each move and section."""
        return self._shares * self._full_rates[:, None]

    @cached_property
    def is_on(self) -> np.ndarray:
        """For each move and section."""
        return self._shares > 0

    @cached_property
    def areas(self) -> Floats:
        """The m2 that each section treated in each move."""
        machine = self.plan.machine
        return rig_of(machine).section_metres(self.stances) * self.is_on * machine.width / machine.sections

    @cached_property
    def volumes(self) -> Floats:
        """For each move."""
        return (self.areas * self.rates).sum(axis=1) / 10_000

    @cached_property
    def ground(self) -> AppliedGround:
        """For a machine with no rate, its rates are 1."""
        machine, rates, due = self.plan.machine, self._shares, self.plan.commanded_rate or 1.0
        if machine.rate:
            step = RATE_STEP_SHARE * machine.rate
            rates = rates * np.maximum((self._full_rates / step).round(), 1.0)[:, None] * step
        if not self.is_on.any():
            return AppliedGround(self.plan.job, due, np.empty(0, object), np.empty(0))
        patches = section_swaths(rig_of(machine), self.stances, rates)
        return AppliedGround(self.plan.job, due, patches.shapes, patches.shares)

    @cached_property
    def totals(self) -> RecordTotals:
        ground, volume = self.ground, float(self.volumes.sum())
        wanted = wanted_ground(self.plan.job).area
        # The polygons are rounded, and the zones' volumes should add up to the whole.
        scale = volume / (sum(zone.volume for zone in ground.zones) or 1.0)
        return RecordTotals(
            field_area=wanted,
            treated_area=max(0.0, wanted - ground.missed.area),
            missed_area=ground.missed.area,
            twice_area=ground.twice.area,
            no_work_area=ground.on_spared,
            on_rate=ground.on_rate,
            swept_area=float(self.areas.sum()),
            volume=volume,
            zones=tuple(zone._replace(volume=zone.volume * scale) for zone in ground.zones if volume),
            depots=self._depot_totals(),
        )

    def _depot_totals(self) -> tuple[DepotTotal, ...]:
        totals = []
        for name in sorted({*self._depots[self.volumes > 0], *(fill.depot for fill in self._fills)}):
            fills = [fill.volume for fill in self._fills if fill.depot == name]
            applied = float(self.volumes[self._depots == name].sum())
            totals.append(DepotTotal(name, len(fills), sum(fills), applied))
        return tuple(totals)
