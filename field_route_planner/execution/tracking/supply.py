"""The tank and the stocks at a stop: how much is to go in, and whether that is enough."""

import math

from ...report.wording import volume
from ..plan_index import PlanIndex
from .stocks import Load, StockBook, loads_of
from .tank import Tank

# Of the tank: a lack of less than this is rounding, or with a gauge its noise.
ROUNDING_SHARE, GAUGE_SHARE = 1e-4, 0.02


class Supply:
    """Books each refill against its depot: what the gauge shows going in, or without one what the plan says.

    A depot is never taken to give more than it has left. Where the plan says no volume and the depot has no
    stock, a refill fills the tank.
    """

    def __init__(self, tank: Tank, book: StockBook) -> None:
        self.book, self._tank = book, tank
        self.volume: float | None = None
        """What is to go in at the stop where the machine is, in all. None for as much as fits."""
        self.lacking = 0.0
        """What the next trip would still lack after that."""
        self._loads: list[Load] = []
        self._depots: list[str] = []
        self._level: float | None = None
        self._due = 0.0

    def follow(self, index: PlanIndex) -> None:
        self._loads, self._depots = loads_of(index), [stop.depot for stop in index.stops]

    @property
    def advice(self) -> str:
        """For the operator, as the end of a sentence."""
        return "" if self.volume is None else f", to take on {volume(self.volume, self._tank.capacity)}"

    def planned_volume(self, stop: int) -> float | None:
        return self._loads[stop].volume

    def overdrawn(self, stop: int) -> str | None:
        """A depot that has less than the plan takes from it, from this stop on."""
        if self.book.left and stop < len(self._loads):
            for depot, spare in self._spare(stop).items():
                if spare < -self._slack:
                    return depot
        return None

    def is_used_up(self, depot: str, stop: int) -> bool:
        """Whether the plan leaves it less than a tank, so that more there might give a better route."""
        return stop < len(self._loads) and self._spare(stop).get(depot, math.inf) < self._tank.capacity

    def stand(self, stop: int, *, is_past: bool) -> None:
        """Call this while the machine is at a stop. Just past it, the work has begun on the new load."""
        tank, book = self._tank, self.book
        if math.isnan(tank.capacity):
            return
        load, depot = self._loads[stop], self._depots[stop]
        book.draw(depot, tank.take_gain())
        if tank.gauged or not is_past or self._level is None:
            self._level = tank.level
        wanted = (tank.capacity if load.volume is None else load.level) - self._level
        if load.volume is not None and tank.gauged:
            wanted = min(wanted, load.volume - book.taken)
        elif load.volume is not None:  # an earlier stop may have given less than it was to
            wanted = max(load.volume - book.taken, load.need - self._level)
        self._due = max(min(wanted, tank.capacity - self._level, book.at(depot)), 0.0)
        lacking = min(wanted, load.need - self._level) - self._due
        self.lacking = lacking if lacking > self._slack else 0.0
        if load.volume is None and self._due >= wanted:
            self.volume = None
            tank.aim_at(tank.capacity, tank.capacity)
            return
        self.volume = book.taken + self._due
        if tank.gauged:  # a figure that does not change while the tank fills
            self.volume = max(book.taken + min(wanted, book.left.get(depot, math.inf)), 0.0)
        # A load that is too little for the trip never counts as done.
        tank.aim_at(self._level + self._due + self.lacking, self.volume + self.lacking)
        if self.volume and load.need:
            room = tank.capacity - (self._level - book.taken) - self.volume
            self.volume += max(min(tank.doubt, room, self._spare(stop).get(depot, math.inf)), 0.0)

    def leave(self, stop: int, arrived_at: float, worked_since: float) -> float:
        """Returns what has gone in at the stop."""
        self.stand(stop, is_past=True)
        if not math.isnan(self._tank.capacity):
            if not self._tank.has_read_since(arrived_at):
                self.book.draw(self._depots[stop], self._due)
            filled = self._tank.capacity if self.volume is None else (self._level or 0.0) + self._due
            self._tank.leave_stop(arrived_at, worked_since, filled)
        taken = self.book.taken
        self.drive()
        return taken

    def drive(self) -> None:
        """Call this while the machine is at no stop."""
        self.volume, self.lacking, self.book.taken, self._level = None, 0.0, 0.0, None
        self._tank.take_gain()
        self._tank.aim_at(self._tank.capacity, self._tank.capacity)

    def _spare(self, stop: int) -> dict[str, float]:
        draws, here = self._loads[stop].draws, self._depots[stop]
        return {
            depot: self.book.at(depot) - draws.get(depot, 0.0) + self.book.taken * (depot == here)
            for depot in self.book.left
        }

    @property
    def _slack(self) -> float:
        return (GAUGE_SHARE if self._tank.gauged else ROUNDING_SHARE) * self._tank.capacity
