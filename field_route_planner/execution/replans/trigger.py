"""When to plan again, what to ask for, and changing to the answer."""

import math
from dataclasses import replace

from ...errors import InputError
from ...job import Depot
from ...remainder import vertex_after
from ...values import Pose, require_between
from ..plan_index import SAME_PLACE, PlanIndex
from ..status import Hold, Release
from ..tracking.ledger import LEAST_REWORK
from ..tracking.tracker import Tracker
from .handover import ReplanRequest
from .obstacles import GENTLE_BRAKING, Attempt, Obstacles

RATE_MARGIN_FACTOR = 1.02  # a measured rate is never exact, and a plan may use the tank to the last drop
RATE_DOUBT_SHARE = 0.02  # a shortfall below this share of the need may yet vanish
RESERVE_SHARE = 0.03  # of the tank, on top of a last part load: the gauge has already proved one plan wrong
WORTH_REPLANNING_SHARE = 0.1  # of the tank; a stock that grows by less gives no better route
WORTH_RETURNING_METRES = 2.0  # metres of work; less is worked again only when the operator asks
SHORT_SECONDS = 1.0  # a shortfall must last this long, since a gauge sloshes
PLANNING_SECONDS = 2.0  # of driving before the machine starts to brake for the handover
FASTEST_SPEED = 30.0  # m/s; more is a jump in the position
RETRY_SECONDS = 10.0
SLOW_SECONDS = 10.0  # of waiting for an answer, after which the operator is told


class ReplanTrigger:
    """Decides when the rest of a job must be planned again, and changes the tracker over to the answer.

    One request is pending at a time, and until it is answered the machine drives only up to the handover.
    Who computes the answer, and when, is up to the caller.
    """

    def __init__(self, tracker: Tracker) -> None:
        self.tracker = tracker
        self.depots: tuple[Depot, ...] = tracker.index.plan.job.depots
        """All that the job has, closed ones included, with the stocks that it states."""
        self.closed: set[str] = set()
        self.obstacles = Obstacles(tracker)
        self.corrections = 0
        """How often a stock was set."""
        self.wish: str | None = None
        """The reason for a replan that has been asked for and not yet made."""
        self.pending: ReplanRequest | None = None
        self.failure: str | None = None
        self._short_since = math.inf
        self._failed_for_stock = self._failed_for_obstacles = False
        self._retry_at = self._asked_at = -math.inf

    def ask(self, reason: str) -> None:
        self.wish, self._retry_at = reason, -math.inf

    def set_closed(self, name: str, closed: bool) -> None:
        self._require_depot(name)
        if closed and self.closed | {name} >= {depot.name for depot in self.depots}:
            raise InputError(f"{name!r} is the last open depot: open another first, or pause the machine")
        if closed == (name in self.closed):
            return
        self.closed ^= {name}
        self._retry_at = -math.inf
        if not closed and not self.tracker.finished:
            self.ask(f"{name!r} is open again")

    def set_stock(self, name: str, stock: float) -> None:
        """What the depot holds now, or infinity for no limit. If that is less than the plan takes, the next
        poll asks for another plan. So it does if the depot now has more and the plan had to spare it."""
        self._require_depot(name)
        if stock != math.inf:
            require_between("stock", stock, 0, 1e12, "give what the depot holds, or .inf for no limit")
        tracker, supply = self.tracker, self.tracker.supply
        if math.isnan(tracker.tank.capacity):
            raise InputError("the machine has no tank, so a stock means nothing to it: plan with a capacity")
        tracker.note_supply()
        has_more = stock > supply.book.at(name) + WORTH_REPLANNING_SHARE * tracker.tank.capacity
        if has_more and supply.is_used_up(name, tracker.stop_number) and not tracker.finished:
            self.ask(f"{name!r} has more in stock")
        supply.book.correct(name, stock)
        self.corrections += 1
        tracker.note_supply()
        self._retry_at = -math.inf

    def _require_depot(self, name: str) -> None:
        if name not in (names := [depot.name for depot in self.depots]):
            listed = f"give one of {', '.join(map(repr, names))}" if names else "it has none"
            raise InputError(f"the job has no depot {name!r}: {listed}")

    def poll(self, now: float) -> ReplanRequest | None:
        """A request, if one is due and none is pending."""
        tracker = self.tracker
        self._watch_stock()
        is_stopping = self._watch_obstacles(now)
        if (
            is_stopping
            or self.pending
            or now < self._retry_at
            or (tracker.position.problem and not tracker.finished)
        ):
            return None
        if tracker.has_strayed(now):
            # Only on the operator's word: the new plan would set the machine moving from anywhere.
            reason, pose = self.wish, tracker.pose
            if reason and pose is None:
                self.wish, self.failure = None, f"cannot replan, as {tracker.why_no_replan(now)}"
                return None
        else:
            pose = tracker.pose if self.obstacles.attempt >= Attempt.FROM_THE_POSE else None
            reason = self.wish or self.obstacles.reason or self._closure() or self._overdraft()
            reason = reason or self._shortfall(now)
        if reason is None:
            return None
        self.pending = request = self._request(reason, pose)
        self.wish, self._asked_at = None, now
        tracker.hold_at, tracker.work_until = min(request.handover, self.obstacles.limit), request.dry
        return request

    def is_overdue(self, now: float) -> bool:
        return self.pending is not None and now - self._asked_at > SLOW_SECONDS

    def _watch_obstacles(self, now: float) -> bool:
        """True while the machine brakes for one. Its replan must then wait, to begin where it comes to
        rest."""
        tracker, obstacles = self.tracker, self.obstacles
        if obstacles.assess(self.depots):
            self._retry_at = -math.inf
            if self._failed_for_obstacles:
                self._failed_for_obstacles, self.failure = False, None
        tracker.hold_at = min(self.pending.handover if self.pending else math.inf, obstacles.limit)
        tracker.trigger_hold = obstacles.hold(now) or tracker.trigger_hold
        return obstacles.attempt > Attempt.ON_THE_MOVE and not tracker.is_standing(now)

    def _closure(self) -> str | None:
        tracker = self.tracker
        if self.closed and not tracker.finished and (upcoming := tracker.next_stop):
            for stop in reversed(tracker.index.stops):
                if stop.distance >= upcoming.distance and stop.depot in self.closed:
                    return f"{stop.depot!r} is closed"
        return None

    def _overdraft(self) -> str | None:
        tracker = self.tracker
        depot = None if tracker.finished else tracker.supply.overdrawn(tracker.stop_number)
        return None if depot is None else f"{depot!r} has less in stock than the plan takes"

    def _watch_stock(self) -> None:
        """With no other plan, the machine keeps to this one for as long as each stop can supply its trip."""
        tracker = self.tracker
        tracker.note_supply()
        if self._failed_for_stock and not self._overdraft():
            self._failed_for_stock, self.failure = False, None
        tracker.trigger_hold = None
        if self.failure and tracker.supply.lacking and (stop := tracker.next_stop):
            tracker.trigger_hold = Hold(
                f"{stop.depot!r} has too little in stock for the next trip: "
                "deliver more, call set_stock, fill the tank, then call start",
                release=Release.START,
            )

    def _shortfall(self, now: float) -> str | None:
        tracker, tank = self.tracker, self.tracker.tank
        if not tank.gauged or tracker.at_stop or tracker.finished:
            self._short_since = math.inf
            return None
        need = tracker.index.dosed(tracker.distance, tracker.next_refill)
        slack = min(WORTH_RETURNING_METRES, 0.0025 * tank.capacity / tank.use_per_metre)
        short = need - tank.usable / tank.use_per_metre
        if short <= max(slack, RATE_DOUBT_SHARE * need):
            self._short_since = math.inf
            return None
        self._short_since = min(self._short_since, now)
        if now - self._short_since < SHORT_SECONDS:
            return None
        return f"the tank is {short:.0f} m of work short of the next stop"

    def _request(self, reason: str, pose: Pose | None) -> ReplanRequest:
        tracker, tank, index = self.tracker, self.tracker.tank, self.tracker.index
        machine, stop = index.plan.machine, tracker.next_stop
        origin = handover = tracker.distance
        refill = None
        if pose is None and not tracker.plan_fault:  # no metre of an unsafe plan is copied into the next
            speed = max(machine.work_speed, machine.travel_speed, min(tracker.speed, FASTEST_SPEED))
            lead = speed * PLANNING_SECONDS + speed**2 / (2 * GENTLE_BRAKING)
            handover = vertex_after(index.plan, min(origin + lead, index.length))
            if handover > (limit := self.obstacles.limit):
                is_there = (
                    self.obstacles.attempt > Attempt.ON_THE_MOVE or limit <= origin + tracker.stop_tolerance
                )
                handover = origin if is_there else max(origin, vertex_after(index.plan, limit, -1))
            if stop and stop.distance <= handover:
                handover = max(stop.distance, origin)
                refill = None if stop.depot in self.closed else stop.depot
                if refill not in [depot.name for depot in self.depots]:
                    refill = None

        level, rate, dry = None, None, math.inf
        if machine.capacity is not None:
            level, use = 0.0 if pose and tracker.is_unfilled else tank.usable, machine.use_per_metre
            if tank.measured:
                use = RATE_MARGIN_FACTOR * tank.use_per_metre
                rate = use * 10_000 / machine.width
            if index.dosed(origin, handover) > level / use + SAME_PLACE:
                dry = max(origin, vertex_after(index.plan, index.after_dose(origin, level / use), -1))

        # A refill under way is described from its beginning, so that the new plan has all of its volume.
        book = tracker.supply.book
        taken = book.taken if refill else 0.0
        stocks = {name: max(book.at(name) + taken * (name == refill), 0.0) for name in book.left}
        volume = tracker.supply.planned_volume(tracker.stop_number) if refill else None
        if level is not None and stocks:
            level = min(max(level - taken, 0.0), tank.capacity)

        spans = [(miss.start, miss.end) for miss in tracker.ledger.missed if miss.plan_id == index.id]
        if dry < handover:
            joined = spans and index.worked(spans[-1][1], dry) < SAME_PLACE
            spans.append((spans.pop()[0] if joined else dry, handover))
        least = LEAST_REWORK if self.wish else WORTH_RETURNING_METRES
        return ReplanRequest(
            reason=reason,
            plan=index.plan,
            origin=origin,
            handover=handover,
            dry=dry,
            refill=refill,
            level=level,
            rate=rate,
            missed=tuple(span for span in spans if index.worked(*span) >= least or span[1] > origin),
            depots=tuple(replace(depot, stock=stocks.get(depot.name)) for depot in self.depots),
            closed=frozenset(self.closed),
            pose=pose,
            hitch=tracker.hitch,
            volume=None if volume is None else max(volume, taken),
            reserve=RESERVE_SHARE * tank.capacity + tank.doubt if tank.gauged else 0.0,
            obstructed=self.obstacles.changed_job,
        )

    def adopt(self, index: PlanIndex) -> bool:
        """Change to the answer. False if the machine has passed the handover: it is asked for again."""
        request, tracker = self._release(), self.tracker
        old = tracker.index
        if tracker.distance > request.handover + tracker.stop_tolerance:
            self.ask(request.reason)
            return False
        still_missed = []
        for miss in tracker.ledger.missed:
            if miss.plan_id != old.id:
                still_missed.append(miss)
                continue
            planned = any(start <= miss.start < end for start, end in request.missed)
            if not planned and miss.start < request.origin:
                end = min(miss.end, request.origin)
                still_missed.append(replace(miss, end=end, metres=old.worked(miss.start, end)))
            # What was missed while we waited lies on the new plan's first stretch.
            start, end = max(0.0, miss.start - request.origin), miss.end - request.origin
            if end > start and (metres := index.worked(start, end)) > 0:
                still_missed.append(replace(miss, plan_id=index.id, start=start, end=end, metres=metres))
        tracker.ledger.keep_missed(still_missed)

        distance, fraction = min(tracker.distance - request.origin, index.length), tracker.fraction
        if tracker.finished:
            done = tracker.ledger.treated_metres
            fraction = done / max(done + index.worked(0.0, index.length), SAME_PLACE)
        if request.pose:
            tracker.begin_elsewhere()
        tracker.switch(index, distance, (distance, fraction))
        tracker.matcher.on_route = True
        self.failure, self._short_since = None, math.inf
        # An obstacle may have been reported while this plan was made.
        self.obstacles.assess(self.depots)
        tracker.hold_at = self.obstacles.limit
        return True

    def fail(self, now: float, message: str) -> None:
        """There is no answer. The old plan stays, and a cause that remains is tried again further on."""
        request = self._release()
        if self.obstacles.try_otherwise(request):
            return
        self.failure = f"cannot replan ({request.reason}): {message}"
        self._failed_for_stock = self._overdraft() is not None
        self._failed_for_obstacles = request.obstructed is not None
        self._retry_at = now + RETRY_SECONDS
        if request.pose:
            self.tracker.arrival.note_refusal(request.pose, message)

    def _release(self) -> ReplanRequest:
        assert self.pending is not None
        request, self.pending = self.pending, None
        self.tracker.hold_at, self.tracker.work_until = self.obstacles.limit, math.inf
        return request
