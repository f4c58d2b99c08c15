"""Follows the machine through a plan: where it is, whether it may drive, and whether the implement runs."""

import math

from ...geometry.ways import ENTRANCE_ROOM_METRES
from ...plan import Kind, is_filled_first
from ...settings.driving import TrackerSettings
from ...values import Pose, Shares
from ..control.speeds import AutopilotSpeeds
from ..mounting import ON_AXLE, Mounting
from ..plan_index import SAME_PLACE, PlanIndex
from ..status import MAX_HEADING_ERROR_RADIANS, Hold, Release, Severity, State, Status
from ..trailer import implement_pose
from .accounts import Accounts
from .arrival import Arrival
from .boundary import BoundaryWatch
from .driver import DriverWatch
from .folding import Folding
from .latch import Latch
from .matching import BEHIND_METRES, MAX_SEARCH_METRES, NOISE_METRES, Matcher
from .motion import MotionWatch
from .position import PositionWatch, Quality
from .present import Present
from .rig_watch import RigWatch
from .sections import SectionControl
from .tank import STUCK, UNFILLED, Activity

LEAP_SECONDS = 0.25  # a position far ahead is believed if no other comes in this time
ARRIVED_METRES = 0.1  # from the end, which count as there without standing
STANDING_SECONDS = 1.0
MOVED_METRES = 0.1  # more than the noise of a position
STALLED_METRES = 0.5  # of commanded travel without moving, after which the implement is shut
SETTING_OFF_METRES = 1.5  # a longer first stride from rest was driven with the implement shut
ROLLED_BACK_METRES = 0.25
YAW_WINDOW_METRES = 0.5  # along the route; in a very tight curve, noise in the position changes the yaw much
NO_QUALITY = Quality()

OFF_LINE = "a section is shut to keep it off no_work ground: steer closer, or plan with a larger margin"
NOT_FOLLOWING = "the position does not follow the commands: check receiver and brakes, then call start"
NOT_RISING = "the gauge has not risen with the refills: see that the tank is full, then call start"
NOT_FALLING = "the gauge has not fallen with the work: check it and the implement's flow, then call start"


class Tracker(Accounts):
    """Judges every doubt about the position, the boundary and the tank, for any driver.

    Each position is tested, matched to the route, and booked. `status` then says whether something holds the
    machine, and switches the sections. The way to the next position is booked as treated only if that last
    answer allowed the implement, or with slow valves the answer that was acting by then.
    """

    def __init__(self, index: PlanIndex, settings: TrackerSettings | None = None) -> None:
        self.settings = settings or TrackerSettings()
        half = index.plan.machine.width / 2
        super().__init__(index, self.settings.stop_tolerance or min(max(half, 0.25), 1.0))
        self.off_route_distance = self.settings.off_route_distance or min(max(half, 0.5), 2.0)
        self.position, self.driver, self.latch = PositionWatch(self.settings), DriverWatch(), Latch()
        self.pose: Pose | None = None
        """The last position, if it came with a heading or that has been learnt."""
        self.arrival = Arrival(index.plan)
        self.rig, self.folding = RigWatch(index), Folding(index.plan.machine)
        self.sections = SectionControl(index, self.settings)
        self._boundary = BoundaryWatch(index.plan)
        self._motion, self._present = MotionWatch(), Present(self.stop_tolerance)
        self._stamp = self._moved_at = -math.inf
        self._commanded_when_moved = 0.0
        self._has_headings = False
        self._idle_until = 0.0
        self._applying = self._stalled = False
        self._advance = 0.0
        self.switch(index, 0.0, (0.0, 0.0))

    def switch(self, index: PlanIndex, distance: float, base: tuple[float, float]) -> None:
        """Go on at `distance` along a plan. `base` is a distance on it, and the job's fraction there."""
        self._begin_at(index, distance, base)
        self.matcher = Matcher(index, self.off_route_distance, distance)
        self.hold_at = self.work_until = math.inf
        self.plan_fault: str | None = None
        """Set for a stored plan that fails the audit, which is then not driven."""
        self.trigger_hold: Hold | None = None
        """Set before an obstacle, and at a stop that cannot supply the next trip."""
        self.arrival.follow(index.plan)
        self._stray: Hold | None = None
        self._moved_to = self._gauge_doubted_from = distance
        self.speeds = AutopilotSpeeds(index)
        if not self._boundary.suits(index.plan):
            self._boundary = BoundaryWatch(index.plan)
        self._boundary.note_offset(None, 0.0)

    @property
    def speed(self) -> float:
        """Along the route, between the last two positions."""
        return self._advance / self.position.period if self.position.period else 0.0

    @property
    def hitch(self) -> float:
        """Radians between tractor and trailer: measured, or else worked out from the positions."""
        return self.rig.trailer.angle

    def is_standing(self, now: float) -> bool:
        return now - self._moved_at >= STANDING_SECONDS

    def has_strayed(self, now: float) -> bool:
        """Whether the plan cannot be driven from where the machine is, by our limits or its driver's."""
        command = self.driver.command(now)
        return not self.finished and (self._stray is not None or bool(command and command.strayed))

    def why_no_replan(self, now: float) -> str | None:
        """The cause and the remedy, if a replan from where the machine has strayed to cannot work."""
        return (
            self.arrival.hindrance(self.index.plan, self.pose, self.hitch) if self.has_strayed(now) else None
        )

    @property
    def is_unfilled(self) -> bool:
        """Whether only the plan says that the tank is full, by a first stop that the machine has not made."""
        has_left = self.stop_number > 0 and self.arrival.has_set_off(self.driver.is_known)
        return is_filled_first(self.index.plan) and not (self.tank.gauged or has_left or self.ledger.treated)

    def begin_elsewhere(self) -> None:
        """Call this before changing to a plan that starts where the machine has strayed to."""
        if self.is_unfilled:
            self.supply.book.draw(self.source, -self.tank.level)
            self.tank.level = 0.0
        if is_filled_first(self.index.plan) and self.stop_number == 0:
            self.source = ""
        self.arrival.begin()

    def await_motion(self) -> None:
        """After a restart the machine may stand on a track, and its driver may not be up to say so."""
        self._idle_until = math.inf

    # What the machine reports

    def observe(
        self,
        now: float,
        x: float,
        y: float,
        yaw: float | None = None,
        quality: Quality = NO_QUALITY,
        mounting: Mounting = ON_AXLE,
    ) -> None:
        """Take a position in the plan's frame. With no yaw, it is that of an antenna at `mounting`."""
        if self.driver.is_known and self.position.is_overtaken(now - quality.age):
            return
        was_lost = self.position.problem is not None
        if self.position.seen_at == -math.inf:
            self._moved_at = now
        # A replay that gives positions only leaves the orientation at exactly east.
        self._has_headings |= bool(yaw)
        heading = yaw if self._has_headings else None
        is_replayed = None if self.driver.is_known else lambda: self._lies_on_route(x, y)
        if (found := self.position.take(now, (x, y, heading), quality, is_replayed)) is None:
            self._applying = False
            return
        # The stamps of a replay say nothing of when its poses meet our commands.
        age, present = quality.age * self.driver.is_known, self._present
        is_joined = not (was_lost or found.jump)
        present.follow(now, age, self.index, self.matcher.here, self.driver.command(now))
        present.take(found.sample, mounting, is_joined=is_joined)
        x, y, given = present.place(x, y, heading, mounting)
        seen_x, seen_y, heading = present.place(*found.sample[1:], mounting)
        stamp = found.sample.time + age
        seconds, self._stamp = 0.0 if was_lost else max(0.0, stamp - self._stamp), stamp
        self.pose = None if yaw is None else Pose(seen_x, seen_y, yaw if heading is None else heading)
        arrival = self.arrival
        is_driven = self._stray is None and self.driver.is_driving(now, self.position.period)
        if yaw is None:
            self.pose = arrival.learn(found, mounting, self.index, self.matcher.here if is_driven else None)
        if self.finished:
            return
        if found.jump > self.settings.max_position_jump:
            reason = f"the position has jumped by {found.jump:.1f} m: check the localisation"
            self.latch.raise_event(now, reason, Release.AUTOSTART)
            self._applying = False
        before, matcher = self.matcher.here, self.matcher
        facing = arrival.facing(self.driver.is_known) if yaw is None else heading
        scope = arrival.scope(now, seen_x, seen_y, matcher, self.driver.is_known)
        matcher.update(seen_x, seen_y, heading if scope.ahead == math.inf else facing, scope)
        self._boundary.note_offset(None if was_lost or found.jump else matcher.offset, seconds)
        pose = Pose(seen_x, seen_y, self.index.yaw_at(matcher.here) if heading is None else heading)
        if self.index.plan.machine.has_body and yaw is None and (self._stray or not matcher.on_route):
            self.rig.follow_by_hand(now, self.pose, pose)
        elif self.index.plan.machine.has_body:
            self.rig.follow(now, self.index, matcher.here, pose, bool(found.jump))
        self._stray = self._find_stray(now, seen_x, seen_y, facing)
        if matcher.on_route and not (self._stray or self.has_strayed(now)):
            arrival.note_on_route(is_driven)
        self._applying &= self._stray is None
        self._catch_up(now, is_joined=is_joined)
        load = self.tank.use_per_metre * 10_000 / self.index.plan.machine.width, self.source
        self.trail.follow(now, pose, self.hitch, self.sections.valves, load, is_joined)
        if self._stray is None and not matcher.in_doubt:
            self._watch_motion(now, seconds, matcher.here - before, quality.speed)
            self.sections.pace.take(seconds * is_joined, matcher.here - before)
        # An outlier over the edge shuts the implement too: we cannot know yet that it is one.
        self._watch_implement(Pose(x, y, pose.yaw if given is None else given))

    def lose_position(self, reason: str) -> None:
        self.position.lose(reason)
        self._applying = False

    def read_gauge(self, now: float, reading: float | None) -> None:
        """Without a reading, this only lets one take effect that was held back."""
        tank, distrust = self.tank, self.tank.distrust
        activity = Activity.STANDING if self.is_standing(now) else Activity.DRIVING
        if self.at_stop:
            activity = Activity.AT_STOP
        was_waiting = tank.spikes.is_waiting
        if reading is None:
            tank.settle(now, activity)
        else:
            tank.read(now, reading, activity)
        if not was_waiting:
            self._gauge_doubted_from = self.distance
        elif not tank.spikes.is_waiting and tank.gauged and tank.usable == 0:
            self.ledger.take_back(self.index, self._gauge_doubted_from)
        # The implement may be blocked as well as the gauge stuck, and only a person can tell which.
        if tank.distrust == STUCK and not distrust and self.driver.is_known and activity != Activity.AT_STOP:
            self.latch.raise_event(now, NOT_FALLING, Release.START)

    # What follows

    def status(self, now: float) -> Status:
        """Call this after each position, and regularly without one."""
        self._let_time_pass(now)
        ahead = self._switching_point()
        is_empty = self._runs_dry(ahead)
        state, hold = self._state(self._is_work(ahead), is_empty), self._hold(now)
        hold, fold_at = self._fold(now, state, hold)
        is_allowed = state.is_located and not (hold or is_empty or self.finished or self._boundary.spilling)
        self._applying = is_allowed and self._is_driven(now)
        self._stalled = self._is_stalled(now)
        shares = self.sections.command(
            now, self.distance, self._planned_shares(ahead, fold_at), self._applying
        )
        stop, width = self.next_stop, self.index.plan.machine.width
        return Status(
            state=state,
            message=hold.reason if hold else self._message(state),
            plan_id=self.index.id,
            fraction=self.fraction,
            distance=self.distance,
            step=self.index.step_at(self.distance),
            cross_track_error=self.matcher.offset,
            # A driver that knows nothing of `hold` still heeds this.
            hold_at=self.distance if hold and state.is_located else min(self.hold_at, fold_at),
            implement_on=any(shares),
            area_done=self.ledger.treated_metres * width,
            area_missed=(self.ledger.missed_metres + self.ledger.withheld_metres) * width,
            tank_remaining=self.tank.level,
            tank_full=self.tank.is_full(now),
            distance_to_stop=max(0.0, self.next_refill - self.distance),
            depot=stop.depot if stop else "",
            hold=hold,
            tank_short=self.tank.is_short(now, self.arrived_at),
            fold=self.folding.command,
            sections=shares,
        )

    def warning(self, now: float) -> str | None:
        """What is wrong, though it does not hold the machine."""
        if self._boundary.spilling and not self.finished:
            return "the implement is shut while it is over the boundary: steer closer, or plan with a margin"
        if self.sections.is_off_line:
            return OFF_LINE
        return self.position.warning(now) or self.tank.problem

    def _watch_implement(self, pose: Pose) -> None:
        """Tests it where it will be when a valve that is shut now has closed."""
        index, here, point = self.index, self.matcher.here, self._switching_point()
        _, lead = self.sections.leads()
        if self._is_work(point + lead) and not self.matcher.in_doubt:
            self._boundary.test_implement(*self.rig.after(index, here, pose, lead))
        else:
            self._boundary.spilling = False
        self.sections.watch_ground(
            lambda metres: implement_pose(index.plan.machine, *self.rig.after(index, here, pose, metres)),
            2 * (point - here - self.rig.implement_ahead),
        )

    def _planned_shares(self, ahead: float, fold_at: float) -> Shares:
        is_on = self._applying and not self._stalled and ahead >= self.distance - ROLLED_BACK_METRES
        # The switch looks a little ahead, but not past a place where the implement has yet to come out.
        is_on &= ahead < fold_at - SAME_PLACE or self._is_work(fold_at - SAME_PLACE)
        # Where work ends at a fold, the switch may still lie on that work once the implement is in.
        is_on &= not (self.folding.folded and self.driver.is_known)
        if not is_on:
            return (0.0,) * self.index.plan.machine.sections
        limit = self.index.length
        if self.driver.is_known:
            limit = min(self.index.next_halt(self.distance), self.hold_at, fold_at)
        return self.sections.planned(self.index, ahead, limit)

    def _let_time_pass(self, now: float) -> None:
        if self.matcher.in_doubt and now - self.position.seen_at >= LEAP_SECONDS:
            self.matcher.settle()
            self._catch_up(now)
        self.position.check_age(now)
        if self.tank.spikes.is_waiting:
            self.read_gauge(now, None)
        self.note_supply()
        left = self.index.length - self.distance
        has_stopped_short = left <= self.stop_tolerance and self.is_standing(now) and self.distance > 0
        if not self.finished and (left <= ARRIVED_METRES or has_stopped_short):
            self._drive_to(now, self.index.length, self._applying)
            self.finished = True
            self.trail.finish(now)

    def _hold(self, now: float) -> Hold | None:
        latched = self.latch.hold(now)
        if self.latch.estop or self.finished:
            return latched
        if self.plan_fault:
            remedy = "call replan, or move the state file away to begin again"
            return Hold(f"the stored plan is not safe to drive ({self.plan_fault}): {remedy}", Severity.FAULT)
        if self.position.problem:
            return Hold(self.position.problem)
        if self._stray is None and not self.matcher.on_route:
            return Hold("waiting for a second position to confirm the first", Severity.NORMAL)
        return self._stray or latched or self.trigger_hold

    def _fold(self, now: float, state: State, hold: Hold | None) -> tuple[Hold | None, float]:
        """Adds the hold for a fold, and gives the next place at which the machine must stand for one."""
        # With no driver, there is a person at the wheel who folds, or the positions are a replay.
        if self.index.plan.machine.fold_seconds is None or self.finished or not self.driver.is_known:
            self.folding.command = None
            return hold, math.inf
        command = self.driver.command(now)
        has_leave = command.has_leave if command else self.driver.is_driving(now, self.position.period)
        standing = self.is_standing(now) and not (command and command.speed)
        hold = self.folding.update(
            now,
            self.folding.wanted(self.index, self.distance, self.stop_tolerance, standing),
            hold=hold,
            may_begin=standing and has_leave and state.is_located,
            has_room=lambda: self._boundary.may_unfold(self.rig.pose, self.hitch),
        )
        return hold, self.folding.next_halt(self.index, self.distance, self.stop_tolerance)

    def _is_leaving(self, x: float, y: float) -> bool:
        index, here = self.index, self.matcher.here
        if here < self.arrival.entrance_metres:
            return abs(self.matcher.offset) > ENTRANCE_ROOM_METRES
        if index.plan.machine.has_body:
            return self.rig.is_leaving(self._boundary, index, here, self.speed, bool(self.folding.folded))
        return self._boundary.is_leaving(x, y, index.pose_at(here), self.speed)

    def _state(self, on_work: bool, is_empty: bool) -> State:
        if self.finished:
            return State.FINISHED
        if self.plan_fault:
            return State.NO_PLAN
        if self.position.problem or not (self._stray or self.matcher.on_route):
            return State.NO_POSITION
        if self._stray:
            return State.OFF_ROUTE
        if self.at_stop:
            return State.AT_STOP
        if on_work:
            return State.TANK_EMPTY if is_empty else State.WORKING
        return State.TRAVELLING

    def _message(self, state: State) -> str:
        if state == State.FINISHED and self.has_rework:
            return "finished, but some ground was missed: call replan, then start, to work it"
        special = {State.AT_STOP: f"at a stop{self.supply.advice}", State.TANK_EMPTY: "the tank is empty"}
        return special.get(state) or state.name.lower()

    def _find_stray(self, now: float, x: float, y: float, yaw: float | None) -> Hold | None:
        matcher = self.matcher
        if matcher.in_doubt:
            return None
        if not matcher.on_route:
            cause = "off the route"
        elif yaw is not None and self._heading_error(yaw) > MAX_HEADING_ERROR_RADIANS:
            cause = "facing away from the route"
        elif abs(self.hitch) > math.radians(self.index.plan.machine.max_hitch_angle):
            cause = "off the route, with the hitch bent too far"
        elif self._is_leaving(x, y):
            cause = "off the route, at the edge of its ground"
        else:
            return None
        remedy = self.arrival.remedy(now, self.index, self.distance, self.pose, self.hitch)
        return Hold(f"{cause}: {remedy}", release=Release.AUTOSTART)

    def _heading_error(self, yaw: float) -> float:
        here = self.matcher.here
        yaws = [self.index.yaw_at(here + shift) for shift in (-YAW_WINDOW_METRES, 0.0, YAW_WINDOW_METRES)]
        low, high = min(yaws), max(yaws)
        return abs(math.remainder(yaw - (low + high) / 2, math.tau)) - (high - low) / 2

    def _lies_on_route(self, x: float, y: float) -> bool:
        low, high = self.distance - BEHIND_METRES, self.distance + MAX_SEARCH_METRES
        return any(True for _ in self.index.feet_within(x, y, low, high, NOISE_METRES))

    def _watch_motion(self, now: float, seconds: float, gain: float, measured_speed: float) -> None:
        """A controller that does not say what it commands is taken to drive as fast as it is allowed to."""
        command, speed = self.driver.command(now), measured_speed
        if command:
            speed = abs(command.speed)
        elif self._applying and self.driver.is_known and not self._is_near_halt():
            speed = max(speed, self.speeds.at(self.distance))
        if self._motion.is_stuck(seconds, speed, gain, guessed=command is None):
            self.latch.raise_event(now, NOT_FOLLOWING, Release.START)

    def _is_near_halt(self) -> bool:
        halt = min(
            self.index.next_halt(self.distance - self.stop_tolerance),
            self.hold_at,
            self.folding.next_halt(self.index, self.distance, self.stop_tolerance),
        )
        return self.at_stop or halt - self.distance <= self.stop_tolerance

    def _is_stalled(self, now: float) -> bool:
        """Whether the implement would spread on one spot."""
        still_seconds = self.position.seen_at - self._moved_at
        if self.driver.command(now):  # it may be crawling on purpose, while the wheels swing over
            commanded = self._motion.commanded - self._commanded_when_moved
            return still_seconds >= STANDING_SECONDS and commanded >= STALLED_METRES
        return still_seconds >= max(STANDING_SECONDS, 2 * MOVED_METRES / self.index.plan.machine.work_speed)

    def _is_driven(self, now: float) -> bool:
        if self.driver.is_known:
            return self.driver.is_driving(now, self.position.period)
        return self.distance >= self._idle_until

    def _switching_point(self) -> float:
        """The switch acts until the next position, so it looks half that way ahead, within a limit."""
        return (
            self.matcher.here
            + self.rig.implement_ahead
            + min(self._advance / 2, 1.5 if self.driver.is_known else 0.25)
        )

    def _is_work(self, distance: float) -> bool:
        return self.index.plan.steps[self.index.step_at(distance)].kind == Kind.WORK

    def _runs_dry(self, ahead: float) -> bool:
        """Whether the tank would not last until the implement can next be shut."""
        _, closing = self.sections.leads()
        if ahead + closing >= self.work_until or not self.tank.gauged:
            return ahead + closing >= self.work_until
        lead = max(0.0, ahead - self.matcher.here)
        lasts = self.tank.usable / self.tank.use_per_metre
        if lasts - self.index.dosed(ahead, ahead + closing) > MOVED_METRES + 3 * lead:
            return False
        # A trip may be planned to the last drop, and a gauge that is read just ahead of the position makes
        # the level seem one stride lower than it is. Such a trip is worked to its end.
        need = self.index.dosed(self.distance, self.next_refill)
        return need > lasts + MOVED_METRES + 2 * lead

    def _catch_up(self, now: float, *, is_joined: bool = True) -> None:
        self._advance = self.matcher.distance - self.distance
        was_shut = self._stalled and self._advance > SETTING_OFF_METRES
        distrust = self.tank.distrust
        had_leave, self.shut = self.sections.leave_at(now - self.position.period / 2)
        if self.sections.has_delay:
            had_leave &= is_joined and self._stray is None
        else:
            had_leave = self._applying and not self.sections.is_withheld
        self._drive_to(now, self.matcher.distance, had_leave and not was_shut)
        if self.tank.distrust == UNFILLED and not distrust and self.driver.is_known:
            self.latch.raise_event(now, NOT_RISING, Release.START)
        if self.matcher.on_route and not self.matcher.in_doubt:
            self._idle_until = min(self._idle_until, self.distance + MOVED_METRES)
        if self.distance - self._moved_to > MOVED_METRES:
            self._moved_to, self._moved_at = self.distance, now
            self._commanded_when_moved = self._motion.commanded
