"""Drives an Ackermann vehicle along a route, and holds it still whenever that is not safe."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...speeds import ACCELERATION_M_S2, DECELERATION_M_S2, STEERING_TIME_S, SpeedProfile
from ...values import Pose
from ..plan_index import SAME_PLACE, PlanIndex
from ..status import BAD_POSITION, State, Status, is_fresh, is_position
from .heading import HeadingFilter
from .steering import Steering

ARRIVED = 0.02  # metres before a halt
ROLLED_BACK = 0.5  # metres from a halt that was reached, at which it is driven to again
CREEP = 0.1  # m/s, on the last centimetres before a halt
MAX_HEADING_ERROR = math.radians(60)
DRIFT = 0.05  # m/s sideways from where it is steered; with more, the machine gathers no speed
SPEEDS = ("work_speed", "turn_speed", "travel_speed")
RESYNC = 3.0  # metres of disagreement with the tracker at which its word counts


@dataclass(frozen=True, kw_only=True)
class FollowerSettings:
    work_speed: float | None = None
    """None for the plan's, as with the next two."""
    turn_speed: float | None = None
    travel_speed: float | None = None
    acceleration: float = ACCELERATION_M_S2
    deceleration: float = DECELERATION_M_S2
    steering_lag: float = 0.3
    """Time constant of the steering, in seconds."""
    steering_time: float = STEERING_TIME_S
    """Seconds from straight ahead to full lock."""
    max_cross_track: float = 1.0
    odom_timeout: float = 0.3
    tracker_timeout: float = 0.3
    refill_seconds: float | None = None
    """None to wait for `refill_done` or a full gauge."""
    autostart: bool = False


class Command(NamedTuple):
    speed: float = 0.0
    """Negative when backing."""
    curvature: float = 0.0
    """Of the steering, positive to the left."""
    reason: str = ""
    """Why the machine must stand with the implement off; empty while it drives."""
    fault: bool = False
    """Whether that reason needs the operator's attention."""

    @property
    def yaw_rate(self) -> float:
        return self.speed * self.curvature


class Follower:
    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.started = self.settings.autostart
        self.index: PlanIndex | None = None
        self.withdrawn = False
        self.distance = 0.0
        self._offered: PlanIndex | None = None
        self._pose: tuple[float, Pose] | None = None
        self._position_problem = "waiting for a position on odom or fix"
        self._heading: HeadingFilter | None = None
        self._status: tuple[float, Status] | None = None
        self._last_time: float | None = None
        self._period = 0.05
        self._speed = 0.0
        self._last = Command()
        self._steering = Steering(self.settings.steering_lag, self.settings.steering_time)
        self._settling = True
        self._run = (0.0, 0.0)  # the halts behind and ahead
        self._reached = math.nan
        self._synced = False
        self._refilled = False
        self._to_stop = self._waiting_since = math.inf

    def configure(self, settings: FollowerSettings) -> None:
        self.settings = settings
        self._steering.lag, self._steering.lock_seconds = settings.steering_lag, settings.steering_time
        self._use(self.index)

    def offer(self, index: PlanIndex | None) -> None:
        """A route is taken up once the tracker reports on it. None drops the present one at once."""
        self._offered = index
        if index is None or self.index is None:
            self._use(index)

    def _use(self, index: PlanIndex | None) -> None:
        if index is not self.index:
            self._reached = math.nan
        self.index, self._synced = index, False
        if index:
            seconds = max(self.settings.steering_time, 2 * self.settings.steering_lag)
            speeds = {name: speed for name in SPEEDS if (speed := getattr(self.settings, name))}
            machine = replace(index.plan.machine, **speeds)
            self._profile = SpeedProfile(index, machine, self.settings.deceleration, seconds)

    def observe(self, time: float, x: float, y: float, yaw: float | None) -> None:
        """With no yaw, the machine is taken to face along the route at first."""
        if not is_position(x, y, yaw):
            self.lose_position(BAD_POSITION)
            return
        if yaw is None:
            if self._heading is None:
                if not (self.index and self._status and self._status[1].state.is_located):
                    self.lose_position("waiting for the tracker to find the machine on the route")
                    return
                start = Pose(x, y, self.index.yaw_at(self._status[1].distance))
                self._heading = HeadingFilter(start, self.index.plan.machine.turn_radius)
            yaw = self._heading.update(x, y, self._steering.estimate)
        self._pose = (time, Pose(x, y, yaw))

    def lose_position(self, reason: str) -> None:
        self._pose, self._position_problem = None, reason

    def hear_tracker(self, time: float, status: Status) -> None:
        if self.index and status.plan_id != self.index.id:
            if self._offered and status.plan_id == self._offered.id:
                self._use(self._offered)
            elif status.state.is_located and self._status and self._status[1].hold_at < math.inf:
                # The new plan is still on its way to us. Up to the handover the old one is the same.
                status = self._status[1]._replace(distance=self.distance)
        if status.state.is_located:
            # Two stops may be so close that the tracker is at one or the other all the way.
            if status.state != State.AT_STOP or status.distance_to_stop > self._to_stop + SAME_PLACE:
                self._refilled, self._waiting_since = False, math.inf
            self._to_stop = status.distance_to_stop
        self._status = (time, status)

    def refill_done(self) -> bool:
        """False if the machine is at no stop: the word is not kept for the next one."""
        at_stop = self._status is not None and self._status[1].state == State.AT_STOP
        self._refilled |= at_stop
        return at_stop

    def command(self, now: float) -> Command:
        elapsed = min(max(now - self._last_time, 0.0), 0.5) if self._last_time is not None else 0.0
        self._last_time = now
        if elapsed:
            self._period += 0.2 * (elapsed - self._period)
        command = self._decide(now, elapsed)
        self._last, self._speed = command, abs(command.speed)
        self._settling |= self._speed == 0
        return command

    def _decide(self, now: float, elapsed: float) -> Command:
        settings, index = self.settings, self.index
        if self.withdrawn:
            return Command(reason="the plan is withdrawn: see the planner's diagnostics")
        if index is None:
            return Command(reason="waiting for a plan from the tracker")
        if self._pose is None:
            return Command(reason=self._position_problem, fault=self.started)
        if not is_fresh(now - self._pose[0], settings.odom_timeout):
            return Command(reason="the position is stale: check its source and its clock", fault=True)
        if self._status is None:
            return Command(reason="waiting for the tracker")
        heard, status = self._status
        if not is_fresh(now - heard, settings.tracker_timeout):
            return Command(reason="the tracker is silent: start tracker_node again", fault=True)
        if status.state == State.OFF_ROUTE:
            return self._strayed(status.message)
        if not status.state.is_located or status.plan_id != index.id:
            self._synced = False
            return Command(reason=f"the tracker says: {status.message}", fault=self.started)
        if status.state == State.FINISHED and self._speed == 0:
            self.started &= settings.autostart
            return Command(reason="finished")

        offset, heading_error = self._locate(index, status, self._pose[1])
        if abs(offset) > settings.max_cross_track:
            return self._strayed("too far off the route: drive back to it, or call replan")
        if abs(heading_error) > MAX_HEADING_ERROR:
            return self._strayed("facing away from the route: turn the machine, or call replan")
        if not self.started:
            return Command(reason="waiting for start")
        if self._stands_at(self._run[1]):
            return self._halt(now, index, status)
        if self._stands_at(status.hold_at):
            return Command(reason="waiting for the new plan")
        return self._drive(index, min(self._run[1], status.hold_at), (offset, heading_error), elapsed)

    def _stands_at(self, halt: float) -> bool:
        """Once there, noise in the position must not set the machine creeping: a hose may be attached."""
        if halt - self.distance <= ARRIVED and self._speed <= 2 * CREEP:
            self._reached = halt
        return halt == self._reached and halt - self.distance <= ROLLED_BACK

    def _strayed(self, reason: str) -> Command:
        # Someone may be driving it back by hand, so it does not set off again unasked.
        if self._speed > 0:
            self.started &= self.settings.autostart
        self._synced = False
        return Command(reason=reason, fault=True)

    def _locate(self, index: PlanIndex, status: Status, pose: Pose) -> tuple[float, float]:
        """Move `distance` to the machine. Gives the offset to the left of travel and the heading error."""
        if not self._synced or abs(status.distance - self.distance) > RESYNC + self._speed:
            self._sync(index, status)
        reach = 0.5 + 2 * self._speed * self._period if self._speed else RESYNC
        low = max(self._run[0], self.distance - (0.2 if self._speed else RESYNC))
        feet = index.feet(pose.x, pose.y, low, max(low, min(self._run[1], self.distance + reach)))
        expected = self.distance + self._speed * self._period
        stiffness = 0.02 / min(index.plan.machine.turn_radius, 1.0)

        def cost(foot: tuple[float, float, int]) -> float:
            # On a very tight curve the yaw tells more than the position does.
            turned = math.remainder(pose.yaw - index.yaw_at(foot[0]), math.tau)
            return abs(foot[1]) + stiffness * abs(foot[0] - expected) + 0.2 * abs(turned)

        self.distance, offset, _ = min(feet, key=cost)
        if (
            self.distance in self._run
        ):  # before or beyond the run, where only the sideways part is steered out
            x, y, yaw = index.pose_at(self.distance)
            left = (pose.y - y) * math.cos(yaw) - (pose.x - x) * math.sin(yaw)
            if abs(offset) <= self.settings.max_cross_track:
                offset = -left if index.is_backing(sum(self._run) / 2) else left
        return offset, math.remainder(pose.yaw - index.yaw_at(self.distance), math.tau)

    def _sync(self, index: PlanIndex, status: Status) -> None:
        self.distance, self._synced = status.distance, True
        ahead = index.next_halt(status.distance)
        if status.state == State.AT_STOP and not self._refilled:
            stop = min(index.stops, key=lambda stop: abs(stop.distance - status.distance))
            if stop.distance <= status.distance:
                self._run = (status.distance, status.distance)
                return
        behind = max((halt for halt in index.cusps if halt <= status.distance), default=0.0)
        self._run = (behind, ahead)

    def _halt(self, now: float, index: PlanIndex, status: Status) -> Command:
        """Stand at the end of the run, and begin the next when we may."""
        halt = self._run[1]
        if halt >= index.length - SAME_PLACE:
            return Command(reason="finished")
        stop = min(index.stops, key=lambda stop: abs(stop.distance - halt), default=None)
        is_stop = stop is not None and abs(stop.distance - halt) <= SAME_PLACE
        if stop and (is_stop or self._run[0] == halt) and not self._refilled:
            self._waiting_since = min(self._waiting_since, now)
            wait = self.settings.refill_seconds
            timed_out = wait is not None and now - self._waiting_since >= wait
            if not (status.state == State.AT_STOP and (status.tank_full or timed_out)):
                return Command(reason=f"refilling at {stop.depot}: call refill_done to go on")
            self._refilled = True
        self._run = (halt, index.next_halt(halt + SAME_PLACE))
        self.distance = halt
        return Command()

    def _drive(self, index: PlanIndex, limit: float, errors: tuple[float, float], elapsed: float) -> Command:
        settings, radius = self.settings, index.plan.machine.turn_radius
        speed, period = self._speed, self._period
        sign = -1 if index.is_backing(sum(self._run) / 2) else 1
        # Braking may be harder than planned, to make up for a late position, but never a jolt.
        slowest = speed - 2 * settings.deceleration * elapsed
        if sign * self._last.speed < 0:  # a new plan found the machine just past a cusp, and still rolling
            return self._last._replace(speed=-sign * slowest) if slowest > 0 else Command()

        curvature = self._steering.wanted(index, self._run, self.distance, errors, speed, period)
        self._steering.advance(curvature, elapsed, radius)
        self._settling &= abs(curvature - self._steering.estimate) * radius > 0.15

        to_go = max(0.0, limit - self.distance - speed * (period + 0.1))
        creep = min(CREEP, radius)
        wanted = min(
            self._profile.at(self.distance),
            self._profile.at(self.distance + speed * (period + 0.15)),
            max(creep, math.sqrt(2 * settings.deceleration * to_go)),
            max(speed, creep, DRIFT / max(abs(self._steering.askew), 1e-6)),
            # A Twist cannot steer at rest, so after a cusp the wheels cross over at a crawl.
            min(CREEP, radius / 100) if self._settling else math.inf,
        )
        speed = max(min(wanted, speed + settings.acceleration * elapsed), slowest)
        return Command(sign * speed, curvature)
