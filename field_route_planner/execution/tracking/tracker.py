"""Follows the machine through a plan: where it is, what is treated, and whether the implement runs."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

from ...plan import Kind
from ..plan_index import SAME_PLACE, PlanIndex, Stop
from ..status import BAD_POSITION, State, Status, is_fresh, is_position
from .ledger import LEAST_REWORK, Entry, Ledger
from .matching import Matcher
from .tank import Tank

FOLLOWER_TIMEOUT = 0.3
DOUBT_SECONDS = 0.25  # a position far ahead is believed if no other comes in this time
ARRIVED = 0.1  # metres from the end that count as there without standing
STANDING_SECONDS = 1.0
MOVED = 0.1  # metres that are more than the noise of a position
GAUGE_SLACK = 0.25  # share of the capacity by which a sound gauge may read over full or under empty


@dataclass(frozen=True, kw_only=True)
class TrackerSettings:
    odom_timeout: float = 1.0
    """Seconds. A source that is regularly slower gets three of its own periods."""
    off_route_distance: float | None = None
    """By default half the working width, from 0.5 to 2 m."""
    stop_tolerance: float | None = None
    """By default half the working width, from 0.25 to 1 m."""


class Tracker:
    def __init__(self, index: PlanIndex, settings: TrackerSettings | None = None) -> None:
        self.settings = settings or TrackerSettings()
        half = index.plan.machine.width / 2
        self.off_route_distance = self.settings.off_route_distance or min(max(half, 0.5), 2.0)
        self.stop_tolerance = self.settings.stop_tolerance or min(max(half, 0.25), 1.0)
        self.tank = Tank(index.plan.machine, float(index.plan.levels[0]))
        self.ledger = Ledger()
        self.source = index.plan.steps[0].depot or ""
        """The depot whose load is in the tank."""
        self.gauge_problem: str | None = None
        self._seen_at = self._moved_at = self._arrived_at = -math.inf
        self._periods: deque[float] = deque(maxlen=5)
        self._period = 0.0
        self._problem: str | None = "waiting for a position on odom or fix"
        self._follower: tuple[float, bool] | None = None
        self._idle_until = 0.0
        self._applying = False
        self._advance = 0.0
        self.switch(index, 0.0, (0.0, 0.0))

    def switch(self, index: PlanIndex, distance: float, base: tuple[float, float]) -> None:
        """Go on at `distance` along `route`. `base` is a distance on it, and the job's fraction there."""
        self.index, self.base = index, base
        self.matcher = Matcher(index, self.off_route_distance, distance)
        self.distance = self._moved_to = distance
        self.finished = False
        self.hold_at = self.work_until = math.inf
        self._stop_number = sum(stop.distance + self.stop_tolerance < distance for stop in index.stops)

    @property
    def next_stop(self) -> Stop | None:
        """It stays the next until the machine has driven on from it."""
        stops = self.index.stops
        return stops[self._stop_number] if self._stop_number < len(stops) else None

    @property
    def at_stop(self) -> bool:
        stop = self.next_stop
        return stop is not None and self.distance >= stop.distance - self.stop_tolerance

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

    @property
    def speed(self) -> float:
        """Along the route, between the last two positions."""
        return self._advance / self._period if self._period else 0.0

    def is_standing(self, now: float) -> bool:
        return now - self._moved_at >= STANDING_SECONDS

    def observe(self, now: float, x: float, y: float, yaw: float | None = None) -> None:
        """Take a position in the plan's frame."""
        if not is_position(x, y, yaw):
            self.lose_position(BAD_POSITION)
            return
        if self._seen_at > -math.inf:
            self._periods.append(max(0.0, now - self._seen_at))
            self._period = median(self._periods)
        self._seen_at, self._problem = now, None
        if not self.finished:
            self.matcher.update(x, y, yaw)
            self._applying &= self.matcher.on_route
            self._catch_up(now)

    def await_motion(self) -> None:
        """After a restart the machine may stand on a track, and its follower may not be up to say so."""
        self._idle_until = math.inf

    def lose_position(self, reason: str) -> None:
        self._problem, self._applying = reason, False

    def read_gauge(self, now: float, level: float) -> None:
        """A reading in litres would pass for a full tank, and send the machine off from a stop."""
        capacity = self.tank.capacity
        if abs(level - capacity / 2) <= (0.5 + GAUGE_SLACK) * capacity:
            self.gauge_problem = None
            self.tank.read(now, level, refilling=self.at_stop)
        elif not math.isnan(capacity):
            self.gauge_problem = (
                f"tank_level is ignored, as it is NaN or far outside 0 to {capacity:g}: "
                "publish the volume in the unit of capacity"
            )

    def hear_follower(self, now: float, driving: bool) -> None:
        self._follower = (now, driving)

    def status(self, now: float) -> Status:
        """Call this after each position, and regularly without one. Work is booked by its last answer."""
        age = now - self._seen_at
        if self.matcher.in_doubt and age >= DOUBT_SECONDS:
            self.matcher.settle()
            self._catch_up(now)
        if self._problem is None and not is_fresh(age, max(self.settings.odom_timeout, 3 * self._period)):
            self.lose_position("the position is stale: check the source of odom or fix")
        left = self.index.length - self.distance
        if left <= ARRIVED or (left <= self.stop_tolerance and self.is_standing(now) and self.distance > 0):
            self._finish()

        # The switch acts until the next position, so it looks half of that way ahead. A replay may stride.
        lead = min(self._advance / 2, 1.5 if self._follower else 0.25)
        ahead = self.matcher.here + lead
        step = self.index.step_at(ahead)
        on_work = self.index.plan.steps[step].kind == Kind.WORK
        empty = self.tank.gauged and self.tank.usable <= (0.1 + 3 * lead) * self.tank.use_per_metre
        empty = empty or ahead >= self.work_until
        state, message = self._state(on_work, empty)
        self._applying = state.is_located and self._is_driven(now) and not empty and not self.finished
        waiting = state == State.AT_STOP and self._follower is None and self.is_standing(now)
        rolled_back = ahead < self.distance - 0.25
        stop, width = self.next_stop, self.index.plan.machine.width
        return Status(
            state=state,
            message=message,
            plan_id=self.index.id,
            fraction=self.fraction,
            distance=self.distance,
            step=self.index.step_at(self.distance),
            cross_track_error=self.matcher.offset,
            hold_at=self.hold_at,
            implement_on=self._applying and on_work and not waiting and not rolled_back,
            area_done=self.ledger.treated_metres * width,
            area_missed=self.ledger.missed_metres * width,
            tank_remaining=self.tank.level,
            tank_full=self.tank.is_full(now),
            distance_to_stop=max(0.0, (stop.distance if stop else self.index.length) - self.distance),
            depot=stop.depot if stop else "",
        )

    def _is_driven(self, now: float) -> bool:
        """The follower answers each position, and its answer to the last may still be on its way."""
        if self._follower is None:
            return self.distance >= self._idle_until
        heard, driving = self._follower
        return driving and is_fresh(now - heard, max(FOLLOWER_TIMEOUT, 2.5 * min(self._period, 0.25)))

    def _state(self, on_work: bool, empty: bool) -> tuple[State, str]:
        if self.finished:
            if self.has_rework:
                return State.FINISHED, "finished, but some ground was missed: call replan to work it"
            return State.FINISHED, "finished"
        if self._problem:
            return State.NO_POSITION, self._problem
        if not self.matcher.on_route:
            x, y, _ = self.index.pose_at(self.distance)
            return State.OFF_ROUTE, f"off the route: drive to ({x:.1f}, {y:.1f}), or call replan"
        if self.at_stop:
            return State.AT_STOP, "at a stop"
        if on_work:
            return (State.TANK_EMPTY, "the tank is empty") if empty else (State.WORKING, "working")
        return State.TRAVELLING, "travelling"

    def _finish(self) -> None:
        if not self.finished:
            self._drive_to(self.index.length)
            self.finished = True

    def _catch_up(self, now: float) -> None:
        self._advance = self.matcher.distance - self.distance
        if not self.at_stop:
            self._arrived_at = now
        self._drive_to(self.matcher.distance)
        if self.matcher.on_route and not self.matcher.in_doubt:
            self._idle_until = min(self._idle_until, self.distance + MOVED)
        if self.distance - self._moved_to > MOVED:
            self._moved_to, self._moved_at = self.distance, now

    def _drive_to(self, distance: float) -> None:
        while (stop := self.next_stop) and distance > stop.distance:
            self._book(stop.distance)
            self.source = stop.depot
            if distance <= stop.distance + self.stop_tolerance:
                break
            self._book(stop.distance + self.stop_tolerance)
            if self.tank.read_at < self._arrived_at:  # no gauge has told us what went in
                self.tank.refill(self.index.worked(stop.distance, self.distance))
            self._stop_number, self._arrived_at = self._stop_number + 1, self._seen_at
        self._book(distance)

    def _book(self, end: float) -> None:
        if end <= self.distance:
            return
        start, self.distance = self.distance, end
        if (metres := self.index.worked(start, end)) <= 0:
            return
        if self._applying:
            volume = self.tank.apply(metres)
            self.ledger.treat(self.index, Entry(self.index.id, start, end, metres, self.source, volume))
        else:
            self.ledger.miss(self.index, Entry(self.index.id, start, end, metres))
