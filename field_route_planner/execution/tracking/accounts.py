"""How far the machine has come along its plan, and the accounts of that: ground, tank and stops."""

import math

from ..plan_index import SAME_PLACE, PlanIndex, Stop
from .ledger import LEAST_REWORK, Entry, Ledger
from .stocks import StockBook
from .supply import Supply
from .tank import Tank
from .trail import Trail


class Accounts:
    """Books each metre of work that the machine passes, as treated or as missed. Distance never falls."""

    def __init__(self, index: PlanIndex, stop_tolerance: float) -> None:
        self.stop_tolerance = stop_tolerance
        self.tank = Tank(index.plan.machine, float(index.plan.levels[0]))
        self.supply = Supply(self.tank, StockBook.of(index.plan.job.depots))
        self.ledger = Ledger()
        self.trail = Trail()
        self.shut: frozenset[int] = frozenset()
        """The sections that are kept off spared ground, whatever the plan says."""
        self.source = index.plan.steps[0].depot or ""
        """The depot whose load is in the tank."""
        if self.source and index.plan.options.start_level is None and self.tank.level > 0:
            self.supply.book.draw(self.source, self.tank.level)  # a first stop with no volume has filled it
        self.arrived_at = -math.inf
        """When the machine was last seen away from a stop."""
        self._begin_at(index, 0.0, (0.0, 0.0))

    def _begin_at(self, index: PlanIndex, distance: float, base: tuple[float, float]) -> None:
        self.index, self.distance, self.base = index, distance, base
        self.finished = False
        self.stop_number = sum(stop.distance + self.stop_tolerance < distance for stop in index.stops)
        self.supply.follow(index)

    @property
    def next_stop(self) -> Stop | None:
        """It stays the next until the machine has driven on from it."""
        stops = self.index.stops
        return stops[self.stop_number] if self.stop_number < len(stops) else None

    @property
    def at_stop(self) -> bool:
        stop = self.next_stop
        return stop is not None and self.distance >= stop.distance - self.stop_tolerance

    @property
    def next_refill(self) -> float:
        """The distance of the next stop, or of the end where there is none."""
        return stop.distance if (stop := self.next_stop) else self.index.length

    @property
    def fraction(self) -> float:
        if self.finished:
            return 1.0
        start, before = self.base
        share = (self.distance - start) / max(self.index.length - start, SAME_PLACE)
        return before + (1 - before) * min(max(share, 0.0), 1.0)

    @property
    def has_rework(self) -> bool:
        """Whether a replan would go back to missed ground."""
        return any(
            miss.metres >= LEAST_REWORK and miss.plan_id == self.index.id for miss in self.ledger.missed
        )

    def _drive_to(self, now: float, distance: float, applying: bool) -> None:
        if not self.at_stop:
            self.arrived_at = now
        while (stop := self.next_stop) and distance > stop.distance:
            self._book(stop.distance, applying)
            self.source = stop.depot
            self.note_supply()
            if distance <= stop.distance + self.stop_tolerance:
                break
            self._book(stop.distance + self.stop_tolerance, applying)
            worked = self.index.dosed(stop.distance, self.distance)
            if (drawn := self.supply.leave(self.stop_number, self.arrived_at, worked)) > 0:
                self.trail.note_fill(now, stop.depot, drawn)
            self.stop_number, self.arrived_at = self.stop_number + 1, now
        self._book(distance, applying)
        self.note_supply()

    def note_supply(self) -> None:
        """Books what the gauge has shown at a stop, and works out what is still to go in."""
        if self.at_stop:
            self.supply.stand(self.stop_number, is_past=self.distance > self.next_refill)
        else:
            self.supply.drive()

    def _book(self, end: float, applying: bool) -> None:
        if end <= self.distance:
            return
        start, self.distance = self.distance, end
        if (metres := self.index.worked(start, end)) <= 0:
            return
        if applying:
            area_kept, dose_kept = self.index.without(start, end, self.shut)
            volume = self.tank.apply(dose_kept * self.index.dosed(start, end))
            self.ledger.withheld_metres += (1 - area_kept) * metres
            entry = Entry(self.index.id, start, end, area_kept * metres, self.source, volume)
            self.ledger.treat(self.index, entry)
        else:
            self.ledger.miss(self.index, Entry(self.index.id, start, end, metres))
