"""How long the rest of a job will take."""

import math
from bisect import bisect_right
from dataclasses import replace
from enum import Enum, auto
from statistics import median

from ..course import PlanCourse
from ..plan import Kind, Plan
from ..settings.driving import DriverSettings
from ..speeds import Schedule, refill_seconds
from .control.follower import SPEEDS
from .control.hold import HoldRule
from .plan_index import SAME_PLACE
from .status import FOLDING, UNFOLDING, Hold

TRUST_SECONDS = 30.0  # of driving, after which the measured pace counts as much as the model's
MEMORY_SECONDS = 1200.0  # of driving, over which the pace is averaged
LONGEST_GAP_SECONDS = 2.0  # between two reports; in a longer one, the machine may have stood
NEAR_METRES = 1.5  # to a stop or a fold, at which a wait belongs to it


def own_speeds(settings: DriverSettings) -> dict[str, float]:
    """Those that a driver is told to take in place of the plan's."""
    return {name: speed for name in SPEEDS if (speed := getattr(settings, name, None))}


class Timetable:
    """What lies ahead at any distance along a plan, by the speed model. No look-up scans the route."""

    def __init__(self, plan: Plan, plan_id: str, speeds: dict[str, float]) -> None:
        self.plan_id, self.length = plan_id, float(plan.distances[-1])
        course = PlanCourse(plan)
        self.folds, self.fold_seconds = course.folds, plan.machine.fold_seconds or 0.0
        # The folds are counted apart, since they take as long at any pace.
        folding = {"fold_seconds": 0.0} if self.fold_seconds else {}
        self._schedule = Schedule(course, replace(plan.machine, **speeds, **folding))  # type: ignore[arg-type]
        refills = {
            distance: refill_seconds(plan, step.depot)
            for distance, step in zip(plan.distances.tolist(), plan.steps, strict=False)
            if step.kind == Kind.STOP and SAME_PLACE < distance < self.length - SAME_PLACE
        }
        self.stops, self.refill_seconds = list(refills), list(refills.values())
        self.refill_seconds_from = [0.0]
        """For each stop, its own time and that of all later ones. Lastly zero."""
        for seconds in reversed(self.refill_seconds):
            self.refill_seconds_from.append(self.refill_seconds_from[-1] + seconds)
        self.refill_seconds_from.reverse()

    def driving_seconds(self, distance: float) -> float:
        return self._schedule.seconds - float(self._schedule.seconds_at(distance))


class Wait(Enum):
    REFILL = auto()
    FOLD = auto()


class TimeLeft:
    """Corrects a timetable by the pace that is really driven, and by how long the refills really take.

    Time in any other hold says nothing of what is to come, and is left out. What was learnt is kept when the
    timetable is changed for a replan's.
    """

    def __init__(self, rule: HoldRule) -> None:
        self._rule = rule
        self._table: Timetable | None = None
        self._last: tuple[float, float, bool] | None = (
            None  # a time, the model's driving left, and if it drove
        )
        self._driven = self._modelled = TRUST_SECONDS
        self._refills: list[float] = []
        self._wait: Wait | None = None
        self._waited = 0.0
        self._distance = 0.0
        self._stops_done = self._folds_done = 0

    def use(self, table: Timetable) -> None:
        if self._table is None or self._table.plan_id != table.plan_id:
            self._wait, self._waited, self._stops_done, self._folds_done = None, 0.0, 0, 0
        self._table, self._last = table, None

    def hear(self, time: float, hold: Hold | None) -> None:
        """Call this after each decision of the driver, with the time of the tracker's last report."""
        table, status = self._known_table(), self._rule.status
        if table is None or status is None or not status.state.is_located:
            self._last = None
            return
        self._distance = status.distance
        left, last = table.driving_seconds(status.distance), self._last
        self._last = (time, left, hold is None)
        elapsed = time - last[0] if last and 0 < time - last[0] <= LONGEST_GAP_SECONDS else 0.0
        if last and last[2] and elapsed:
            kept = math.exp(-elapsed / MEMORY_SECONDS)
            self._driven = kept * self._driven + elapsed
            self._modelled = kept * self._modelled + max(last[1] - left, 0.0)
        self._note_wait(table, hold, elapsed)

    def metres(self) -> float | None:
        table = self._known_table()
        return None if table is None else max(table.length - self._distance, 0.0)

    def seconds(self) -> float | None:
        """None while the timetable is not that of the tracker's plan."""
        if (table := self._known_table()) is None:
            return None
        pace = self._driven / self._modelled
        passed = self._distance - NEAR_METRES  # a machine may roll over the place before its wait begins
        folds = len(table.folds) - max(bisect_right(table.folds, passed), self._folds_done)
        stop = max(bisect_right(table.stops, passed), self._stops_done)
        seconds = pace * table.driving_seconds(self._distance) + folds * table.fold_seconds
        each = self._refill_seconds()
        seconds += table.refill_seconds_from[stop] if each is None else each * (len(table.stops) - stop)
        if self._wait == Wait.FOLD:
            seconds += max(table.fold_seconds - self._waited, 0.0)
        elif self._wait == Wait.REFILL:
            whole = table.refill_seconds[self._stops_done - 1] if each is None else each
            seconds += max(whole - self._waited, 0.0)
        return seconds

    def _known_table(self) -> Timetable | None:
        table, status = self._table, self._rule.status
        return table if table and status and status.plan_id == table.plan_id else None

    def _refill_seconds(self) -> float | None:
        """The median, so that one long break does not count. None while only the plan has a figure."""
        if self._refills:
            return median(self._refills)
        clock = self._rule.settings.refill_seconds
        return clock if clock >= 0 else None

    def _note_wait(self, table: Timetable, hold: Hold | None, elapsed: float) -> None:
        stop = bisect_right(table.stops, self._distance + NEAR_METRES)
        is_at_stop = stop > 0 and table.stops[stop - 1] >= self._distance - NEAR_METRES
        wait = None
        if hold in (FOLDING, UNFOLDING):
            wait, self._folds_done = Wait.FOLD, bisect_right(table.folds, self._distance + NEAR_METRES)
        elif hold and is_at_stop and self._rule.refill.is_pending:
            wait, self._stops_done = Wait.REFILL, stop
        if wait == self._wait:
            self._waited += elapsed
            return
        if self._wait == Wait.REFILL and self._rule.refill.is_over:
            self._refills.append(self._waited)
        self._wait, self._waited = wait, 0.0
