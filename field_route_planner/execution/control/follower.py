"""Drives an Ackermann vehicle along a plan, whenever nothing holds it."""

import math
from dataclasses import replace
from typing import NamedTuple

from ...settings.driving import FollowerSettings
from ...speeds import SpeedProfile, steering_seconds
from ...values import Pose
from ..advice import way_back
from ..learnt_heading import LearntHeading
from ..mounting import ON_AXLE, Mounting
from ..outliers import Filtered, OutlierFilter, Sample
from ..plan_index import SAME_PLACE, PlanIndex
from ..reckoning import Reckoning
from ..status import (
    BAD_POSITION,
    FOLDING,
    MAX_HEADING_ERROR_RADIANS,
    UNFOLDING,
    DriverCommand,
    Hold,
    Release,
    Severity,
    State,
    Status,
    is_position,
)
from .actuator import Actuator
from .arrivals import Arrivals
from .heading import HeadingFilter
from .hold import FINISHED, HoldRule
from .implement import ImplementAim
from .steering import Steering
from .wheels import Response

ARRIVED_METRES = 0.02  # before a halt
ROLLED_BACK_METRES = 0.5  # from a halt that was reached, at which it is driven to again
CREEP_SPEED = 0.1  # m/s, on the last centimetres before a halt
DRIFT_SPEED = 0.05  # m/s sideways from where it is steered; with more, the machine gathers no speed
RESYNC_METRES = 3.0  # of disagreement with the tracker, at which its word counts
SPEEDS = ("work_speed", "turn_speed", "travel_speed")


class Command(NamedTuple):
    speed: float = 0.0
    """Negative when backing."""
    curvature: float = 0.0
    """Of the steering, positive to the left."""
    hold: Hold | None = None

    @property
    def yaw_rate(self) -> float:
        return self.speed * self.curvature

    @property
    def reason(self) -> str:
        """Why the machine stands; empty while it drives."""
        return self.hold.reason if self.hold else ""


class Run(NamedTuple):
    """The stretch between two halts, which is driven in one direction."""

    start: float
    end: float


class Follower:
    """Turns positions into commands, one run at a time.

    The tracker says roughly where the machine is. The follower finds the exact spot on the present run,
    from the newest position, which it carries from its stamp to the present. At the run's end it comes to
    rest, waits for the refill if there is one, and takes up the next. Whether it may move at all is up to
    `rule`.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.rule = HoldRule(self.settings)
        self.index: PlanIndex | None = None
        self.withdrawn = False
        self.distance = 0.0
        self.report = DriverCommand()
        """For the tracker, after each `command`."""
        self._offered: PlanIndex | None = None
        self._pose: tuple[float, Pose] | None = None
        """As it was measured, with its stamp."""
        self.arrivals, self._reckoning = Arrivals(), Reckoning()
        self._position_problem = "waiting for a position on odom or fix"
        self._outliers = OutlierFilter()
        self._heading: HeadingFilter | None = None
        self._learnt = LearntHeading(1.0)
        self._has_yaw = False
        self._axle = (0.0, 0.0)
        """From the antenna to the point whose way gives the heading."""
        self._steering, self.actuator = Steering(), Actuator()
        self._swing_seconds = 0.0
        """Of the steering, as the speed profile has them."""
        self._present, self._errors = Pose(0.0, 0.0, 0.0), (0.0, 0.0)
        self.aim: ImplementAim | None = None
        """For a machine with a body."""
        self._last, self._last_time, self._period = Command(), math.nan, 0.05
        self._run: Run | None = None
        """None until the tracker has told us where we are."""
        self._resting_at: float | None = None
        self._is_crawling = True
        """From rest until the wheels have swung to where they are wanted."""
        self._crawled_seconds = 0.0

    def configure(self, settings: FollowerSettings) -> None:
        self.settings = self.rule.settings = settings
        self._use(self.index)

    def offer(self, index: PlanIndex | None) -> None:
        """A plan is taken up once the tracker reports on it. None drops the present one at once."""
        self._offered = index
        if index is None or self.index is None:
            self._use(index)

    def start(self) -> None:
        """With no heading, given or learnt, we take the operator's word that it faces along the route."""
        self.rule.start()
        if self.report.strayed and not self._knows_heading and self._pose and self.index:
            time, pose = self._pose
            self._pose, self._heading = (time, pose._replace(yaw=self.index.yaw_at(self.distance))), None

    def observe(
        self, time: float, x: float, y: float, yaw: float | None, mounting: Mounting = ON_AXLE
    ) -> None:
        """`time` is the stamp. With no yaw, the position is that of an antenna at `mounting`."""
        if not is_position(x, y, yaw):
            self.lose_position(BAD_POSITION)
            return
        if not self.arrivals.take(time):
            return
        if time > self._last_time:
            self._let_time_pass(time)
        found = self._outliers.take(Sample(time, x, y, yaw))
        _, x, y, yaw = found.sample
        last = self._pose[0] if self._pose else time
        moved, turned = self._reckoning.between(last, time)
        is_joined = self._pose is not None and not found.jump and (yaw is None) != self._has_yaw
        self._has_yaw = yaw is not None
        if yaw is None:
            heading = self._heading
            if (yaw := self._estimate_yaw(found, mounting, moved, turned)) is None:
                self.lose_position("waiting for the tracker to find the machine on the route")
                return
            is_joined &= self._heading is heading
        seen = Pose(x, y, yaw)
        pose = seen if self._has_yaw else mounting.reference(seen)
        self._pose = (time, pose)
        if not is_joined:
            self._reckoning.forget()
        self._reckoning.compare(time, pose.x, pose.y)
        if learning := self.actuator.learning:
            if found.jump:
                learning.distrust(time)
            if not is_joined:
                learning.interrupt()
            if time > last and not found.dropped:
                learning.see(time, seen, moved / (time - last), None if self._has_yaw else mounting)

    def lose_position(self, reason: str) -> None:
        self._pose, self._position_problem = None, reason

    def hear_tracker(self, time: float, status: Status) -> None:
        last = self.rule.status
        if self.index and status.plan_id != self.index.id:
            if self._offered and status.plan_id == self._offered.id:
                self._use(self._offered)
            elif status.state.is_located and not status.hold and last and last.hold_at < math.inf:
                # The new plan is still on its way to us. Up to the handover the old one is the same.
                status = last._replace(distance=self.distance)
        # It will be driven back by hand, which the estimate cannot follow.
        if status.state == State.OFF_ROUTE:
            self._heading = None
        self.rule.hear_tracker(time, status)
        if self.rule.refill.is_cut_short:
            self._run = None

    def command(self, now: float, hold: Hold | None = None) -> Command:
        """`hold` is a reason of the caller's to stand."""
        elapsed = 0.0 if math.isnan(self._last_time) else min(max(now - self._last_time, 0.0), 0.5)
        self._last_time = now
        if elapsed:
            self._period += 0.2 * (elapsed - self._period)
        self._let_time_pass(now)
        own = hold or self._own_hold(now)
        hold = self.rule.hold(now, own)
        self._last = command = Command(hold=hold) if hold else self._move(now, elapsed)
        if not command.speed:
            self._is_crawling, self._crawled_seconds = True, 0.0
        self.report = self.rule.commanded(command.speed, strayed=own is not None and own.is_stray)
        return command

    @property
    def _speed(self) -> float:
        return abs(self._last.speed)

    @property
    def _knows_heading(self) -> bool:
        return self._has_yaw or self._learnt.rough_yaw is not None

    def _estimate_yaw(self, found: Filtered, mounting: Mounting, moved: float, turned: float) -> float | None:
        """From an antenna's position, and the way commanded since the last. None with no first guess."""
        _, x, y, _ = found.sample
        learnt, speed = self._learnt, self._last.speed
        learnt.see(found, mounting, (speed > 0) - (speed < 0))
        if self._pose and learnt.overrules(self._pose[1].yaw, by_hand=self._last.hold is not None):
            self._heading = None
        if self._heading is None:
            status = self.rule.status
            if not (self.index and status and status.state.is_located):
                return None
            facing = learnt.rough_yaw
            start = Pose(x, y, self.index.yaw_at(status.distance) if facing is None else facing)
            self._heading = HeadingFilter(start, self.index.plan.machine.turn_radius)
            self._axle = (0.0, 0.0)
        elif self._pose:
            # The antenna swings round the axle as the machine turns, which is no change of course.
            old = self._pose[1].yaw
            before, after = (mounting.antenna(Pose(0.0, 0.0, old + part)) for part in (0.0, turned))
            self._axle = (self._axle[0] + before.x - after.x, self._axle[1] + before.y - after.y)
        # While the machine is held, someone else may be turning the wheel.
        return self._heading.update(x + self._axle[0], y + self._axle[1], turned / moved if moved else 0.0)

    def _use(self, index: PlanIndex | None) -> None:
        if index is not self.index:
            self._resting_at = None
        self.index, self._run = index, None
        if index:
            if self._learnt.turn_radius != index.plan.machine.turn_radius:
                self._learnt = LearntHeading(index.plan.machine.turn_radius)
            settings, machine = self.settings, index.plan.machine
            seconds = steering_seconds(machine, settings.steering_time)
            response = Response(settings.steering_lag, seconds, settings.steering_delay)
            self.actuator.configure(response, machine.turn_radius, learn=settings.learn_steering)
            if not self.aim or not self.aim.suits(index):
                self.aim = ImplementAim(index) if index.plan.machine.has_body else None
            self._choose_speeds(index)

    def _choose_speeds(self, index: PlanIndex) -> None:
        speeds = {name: speed for name in SPEEDS if (speed := getattr(self.settings, name))}
        machine, self._swing_seconds = replace(index.plan.machine, **speeds), self.actuator.swing_seconds
        self._profile = SpeedProfile(index, machine, self.settings.deceleration, self._swing_seconds)

    def _let_time_pass(self, until: float) -> None:
        """The machine has had the last command until then."""
        self._reckoning.drive(until, self._last.speed, self.actuator.advance(until))

    def _own_hold(self, now: float) -> Hold | None:
        """What the follower can see for itself. On the way it finds the machine on the run."""
        index, status = self.index, self.rule.status
        stale = self.arrivals.hold(now, self.settings) if self._pose else None
        if status is None or not status.state.is_located:
            self._run = None
        if self.withdrawn:
            return Hold("the plan is withdrawn: see the planner's diagnostics")
        if index is None:
            return None if status and status.hold else Hold("waiting for a plan from the tracker")
        if self._pose is None:
            return None if status and status.hold else Hold(self._position_problem)
        if stale:
            return stale
        stamp, measured = self._pose
        self._present = pose = self._reckoning.carry(measured, stamp, now, self._steering.crab)
        if self.aim:
            self.aim.trailer.follow(now, pose, index.hitch_at(self.distance))
        if status is None or not status.state.is_located:
            return None  # the rule gives the tracker's own words
        if status.plan_id != index.id:
            return Hold("waiting for the tracker's new plan", Severity.NORMAL)
        if status.state == State.FINISHED and self._speed == 0:
            return FINISHED
        self._errors = offset, heading_error = self._locate(index, status, pose)
        if abs(offset) > self.settings.max_cross_track:
            cause = "too far off the route"
        elif abs(heading_error) > MAX_HEADING_ERROR_RADIANS:
            cause = "facing away from the route"
        else:
            return None
        self._run = None
        remedy = way_back(index, status.distance, can_replan=self._has_yaw or self._learnt.yaw is not None)
        return Hold(f"{cause}: {remedy}", release=Release.AUTOSTART)

    def _locate(self, index: PlanIndex, status: Status, pose: Pose) -> tuple[float, float]:
        """Move `distance` to the machine. Gives the offset to the left of travel and the heading error."""
        speed = self._speed
        if self._run is None or abs(status.distance - self.distance) > RESYNC_METRES + speed:
            self.distance, self._run = status.distance, self._run_at(index, status)
            if self.aim:
                self.aim.trailer.assume(index.hitch_at(self.distance))
        run = self._run
        reach = 0.5 + 2 * speed * self._period if speed else RESYNC_METRES
        low = max(run.start, self.distance - (0.2 if speed else RESYNC_METRES))
        feet = index.feet(pose.x, pose.y, low, max(low, min(run.end, self.distance + reach)))
        expected = self.distance + speed * self._period
        stiffness = 0.02 / min(index.plan.machine.turn_radius, 1.0)

        def cost(foot: tuple[float, float, int]) -> float:
            # On a very tight curve the yaw tells more than the position does.
            turned = math.remainder(pose.yaw - index.yaw_at(foot[0]), math.tau)
            return abs(foot[1]) + stiffness * abs(foot[0] - expected) + 0.2 * abs(turned)

        self.distance, offset, _ = min(feet, key=cost)
        # Before or beyond the run, only the sideways part of the offset can be steered out.
        if self.distance in run and abs(offset) <= self.settings.max_cross_track:
            x, y, yaw = index.pose_at(self.distance)
            left = (pose.y - y) * math.cos(yaw) - (pose.x - x) * math.sin(yaw)
            offset = -left if index.is_backing(sum(run) / 2) else left
        return offset, math.remainder(pose.yaw - index.yaw_at(self.distance), math.tau)

    def _run_at(self, index: PlanIndex, status: Status) -> Run:
        """A machine that has rolled a little past its stop gets an empty run, so that it waits there."""
        if status.state == State.AT_STOP and not self.rule.refill.is_over:
            stop = min(index.stops, key=lambda stop: abs(stop.distance - status.distance))
            if stop.distance <= status.distance:
                return Run(status.distance, status.distance)
        behind = max((cusp for cusp in index.cusps if cusp <= status.distance), default=0.0)
        return Run(behind, index.next_halt(status.distance))

    def _move(self, now: float, elapsed: float) -> Command:
        index, run, status = self.index, self._run, self.rule.status
        if index is None or run is None or status is None:  # each of these gives a hold before we come here
            return Command(hold=Hold("waiting for the tracker"))
        if self._stands_at(run.end):
            return self._halt(now, index, run)
        if self._stands_at(status.hold_at):
            if any(abs(fold - status.hold_at) <= SAME_PLACE for fold in index.folds):
                return Command(hold=FOLDING if index.is_folded(status.hold_at) else UNFOLDING)
            return Command(hold=Hold("waiting for the new plan", Severity.NORMAL))
        return self._drive(now, index, run, min(run.end, status.hold_at), elapsed)

    def _stands_at(self, halt: float) -> bool:
        """Once there, noise must not set the machine creeping. While a hose may be attached, nothing may."""
        if halt - self.distance <= ARRIVED_METRES and self._speed <= 2 * CREEP_SPEED:
            self._resting_at = halt
        is_refilling = self.rule.refill.is_pending
        return halt == self._resting_at and (is_refilling or halt - self.distance <= ROLLED_BACK_METRES)

    def _halt(self, now: float, index: PlanIndex, run: Run) -> Command:
        """Stand at the end of the run, and begin the next when we may."""
        if run.end >= index.length - SAME_PLACE:
            return Command(hold=FINISHED)
        is_stop = run.start == run.end or any(abs(s.distance - run.end) <= SAME_PLACE for s in index.stops)
        if is_stop and (hold := self.rule.refill.hold(now, self.settings.refill_seconds)):
            return Command(hold=hold)
        self.distance, self._run = run.end, Run(run.end, index.next_halt(run.end + SAME_PLACE))
        return Command()

    def _drive(self, now: float, index: PlanIndex, run: Run, limit: float, elapsed: float) -> Command:
        settings, radius = self.settings, index.plan.machine.turn_radius
        speed, period = self._speed, self._period
        sign = -1 if index.is_backing(sum(run) / 2) else 1
        # Braking may be harder than planned, to make up for a late position, but never a jolt.
        slowest = speed - 2 * settings.deceleration * elapsed
        if sign * self._last.speed < 0:  # a new plan found the machine just past a cusp, and still rolling
            return self._last._replace(speed=-sign * slowest) if slowest > 0 else Command()

        aside = 0.0
        if self.aim and sign > 0:
            aside = self.aim.aside(index, self.distance, self._present, self._errors[0], speed * elapsed)
        steering, actuator = self._steering, self.actuator
        curvature = steering.wanted(
            index, run, self.distance, self._errors, speed, period, actuator.response, aside
        )
        if actuator.learning and not self._has_yaw:
            # A heading that comes from the way driven has no crab. A pull to one side is learnt as such.
            steering.crab = 0.0
        curvature = actuator.steer(now, curvature, steering.bend)
        self._crawled_seconds += elapsed
        self._is_crawling &= not actuator.is_there(self._crawled_seconds)
        if actuator.swing_seconds != self._swing_seconds:
            self._choose_speeds(index)

        to_go = max(0.0, limit - self.distance - speed * (period + 0.1))
        creep = min(CREEP_SPEED, radius)
        wanted = min(
            self._profile.at(self.distance),
            self._profile.at(self.distance + speed * (period + 0.15)),
            max(creep, math.sqrt(2 * settings.deceleration * to_go)),
            max(speed, creep, DRIFT_SPEED / max(abs(steering.askew), 1e-6)),
            max(creep, actuator.speed_limit(period)),
            # A Twist cannot steer at rest, so after a cusp the wheels cross over at a crawl.
            min(CREEP_SPEED, radius / 100) if self._is_crawling else math.inf,
        )
        speed = max(min(wanted, speed + settings.acceleration * elapsed), slowest)
        return Command(sign * speed, curvature)
