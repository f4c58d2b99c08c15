"""The whole loop without ROS: tracker, follower and vehicle, measured against the vehicle's true path."""

import math
import time
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import shapely

from ..errors import FieldRouteError, InputError
from ..execution.control.follower import Command, Follower
from ..execution.control.implement import implement_offset
from ..execution.drive import Drive
from ..execution.mounting import ON_AXLE
from ..execution.plan_index import PlanIndex
from ..execution.replans.handover import make_replan
from ..execution.status import Severity, State, Status
from ..execution.tracking.position import Quality
from ..geometry.ground import wanted_ground
from ..plan import Kind, Plan
from ..record import Record
from ..settings.driving import FollowerSettings, TrackerSettings
from ..settings.simulation import VehicleSettings
from ..values import Pose
from .arriving import Operator, level_on_arrival
from .faults import Fault, FaultKind, FaultySensors, Fix
from .lookout import Lookout
from .outcome import DriveOutcome, ground_of, least_rig_room, least_room
from .transit import Transit
from .vehicle import Vehicle

PERIOD_SECONDS = 0.1  # between positions
REPLAN_SECONDS = 0.5  # that the machine drives on before it has the new plan
STUCK_SECONDS = 60.0
USUAL_WAITS = ("waiting for start", "waiting for a position", "waiting for the tracker to find")


class Simulation:
    """Change `drive`, `follower`, `vehicle` or `sensors` between calls of `step` to make the day go wrong."""

    def __init__(
        self,
        plan: Plan,
        settings: VehicleSettings | None = None,
        *,
        gauge: bool = True,
        autostart: bool = True,
        compass: bool = True,
        start: Pose | None = None,
        level: float | None = None,
    ) -> None:
        """With no `compass`, the positions have no heading, as on `fix`. With a `start`, the machine stands
        there and not on the route, and an operator gets it going. `level` is what its tank then holds."""
        settings = settings or VehicleSettings()
        index = PlanIndex(plan, "0")
        self.plan, self.now, self.gauge = plan, 0.0, gauge
        told = TrackerSettings(valve_delay=settings.valve_delay, valve_close_delay=settings.valve_close_delay)
        self.drive = Drive(index, told)
        pose, hitch = (start, 0.0) if start else (index.pose_at(0.0), index.hitch_at(0.0))
        self.vehicle = Vehicle(plan.machine, pose, level_on_arrival(plan, pose, level), settings, hitch)
        self.operator = Operator() if start else None
        self.by_hand: tuple[float, float] | None = None
        """The speed and the curvature at which a person drives, whatever the follower commands."""
        self.vehicle.moves = []
        self.follower = Follower(
            FollowerSettings(
                steering_lag=settings.steering_lag,
                steering_time=settings.steering_time,
                steering_delay=settings.steering_delay,
                refill_seconds=-1 if gauge else settings.fill_seconds + 1,
                autostart=autostart,
            )
        )
        self.follower.offer(index)
        self.sensors = FaultySensors(seed=settings.seed)
        self._compass, self._transit = compass, Transit[Fix](settings.seed)
        self.fix: Fix | None = None
        """The position that the software was given in the last step."""
        self.troubles: dict[str, None] = {}
        self.status = Status(State.NO_POSITION, "")
        self.command = Command()
        self._replans: list[tuple[str, float]] = []
        self._answer: tuple[float, PlanIndex] | None = None
        self._log: list[tuple[float, float, float, bool, bool]] = []
        self._rig_log: list[tuple[float, float, bool]] = []
        self._moved_at = 0.0

    @property
    def over(self) -> bool:
        """Finished and at rest, or stuck."""
        idle = self.now - self._moved_at
        waiting = self.drive.trigger.pending or self.drive.trigger.wish
        if self.status.state == State.FINISHED and not waiting:
            return idle > 0
        return idle > STUCK_SECONDS + self.vehicle.settings.fill_seconds + 2 * (
            self.plan.machine.fold_seconds or 0
        )

    def run(
        self,
        close: Mapping[str, float] | None = None,
        progress: Callable[[float], None] | None = None,
        faults: Iterable[FaultKind] = (),
        obstacles: Iterable[shapely.Polygon] = (),
    ) -> DriveOutcome:
        """Drive to the end. `close` gives depots, and the fraction of the job at which each closes.

        The `faults` set in on the first work after half of the job. Each of the `obstacles` lies there
        all along, and is reported when the machine first comes within sight of it.
        """
        faults = list(faults)
        closures = sorted((fraction, name) for name, fraction in (close or {}).items())
        trial = Drive(self.drive.tracker.index).trigger
        for _, name in closures:  # a wrong name is refused now, not half-way
            trial.set_closed(name, True)
        lookout = Lookout(self.plan, obstacles)
        self.plan = lookout.true_plan
        while not self.over:
            lookout.look(self.vehicle.pose, self.drive.trigger.obstacles)
            self.step()
            if closures and self.status.fraction >= closures[0][0]:
                self.drive.trigger.set_closed(closures.pop(0)[1], True)
            if faults and self.status.fraction >= 0.5 and self.status.implement_on:
                self.sensors.faults += [Fault.usual(kind, self.now) for kind in faults]
                faults = []
            if progress and len(self._log) % 1000 == 0:
                progress(self.status.fraction)
        return self.outcome()

    def step(self) -> None:
        now, vehicle, tracker, follower = self.now, self.vehicle, self.drive.tracker, self.follower
        self._sense()
        if self.gauge:
            tracker.read_gauge(now, self.sensors.level(now, vehicle.sense_level(), tracker.tank.capacity))
        if request := self.drive.trigger.poll(now):
            began = time.perf_counter()
            try:
                self._answer = (
                    now + REPLAN_SECONDS,
                    PlanIndex(make_replan(request), str(len(self._replans) + 1)),
                )
                self._replans.append((request.reason, time.perf_counter() - began))
            except FieldRouteError as error:
                self.drive.trigger.fail(now, str(error))
        if self._answer and now >= self._answer[0]:
            if self.drive.adopt(self._answer[1]):
                follower.offer(tracker.index)
                if self.operator and not tracker.ledger.treated and not tracker.arrival.was_driven:
                    self._log, self._rig_log = [], []  # the way to the start is not ours to answer for
            self._answer = None
        self.status = status = tracker.status(now)
        follower.hear_tracker(now, status)
        self.command = command = follower.command(now)
        tracker.driver.hear_state(now, not command.hold)
        tracker.driver.hear_command(now, follower.report)
        tracker.latch.answer(follower.report.answered)
        holds = [
            hold.reason for hold in (status.hold, command.hold) if hold and hold.severity > Severity.NORMAL
        ]
        for trouble in (*holds, tracker.warning(now)):
            if trouble and not trouble.startswith(USUAL_WAITS):
                self.troubles[trouble.partition(":")[0]] = None
        is_braked = self.sensors.is_on(FaultKind.BRAKE, now)
        vehicle.command(0.0 if is_braked else command.speed, command.yaw_rate)
        if self.operator:
            speed = self.operator.act(now, PERIOD_SECONDS, self.drive, vehicle)
            self.by_hand = None if speed is None else (speed, 0.0)
        if self.by_hand:
            vehicle.command(self.by_hand[0], self.by_hand[0] * self.by_hand[1])
        vehicle.implement_on = status.implement_on and not command.reason
        vehicle.sections, vehicle.fold = status.sections, status.fold
        is_served = status.state == State.AT_STOP and status.depot not in self.drive.trigger.closed
        vehicle.meet_hose(status.depot if is_served else None, tracker.supply.volume)
        self.advance()

    def _sense(self) -> None:
        """Hands on the positions that have come, as the nodes do."""
        now, vehicle, self.fix = self.now, self.vehicle, None
        if sent := self.sensors.position(now, vehicle.sense_pose()):
            self._transit.send(now, sent, vehicle.settings)
        for fix in self._transit.arrived(now):
            self.fix, (x, y, _), yaw, mounting = fix, fix.pose, None, vehicle.mounting
            if self._compass and fix.pose.yaw is not None:
                yaw = fix.pose.yaw - math.radians(vehicle.settings.antenna_yaw)
                (x, y, _), mounting = mounting.reference(Pose(x, y, yaw)), ON_AXLE
            self.drive.tracker.observe(now, x, y, yaw, Quality(now - fix.stamp, fix.error), mounting)
            self.follower.observe(fix.stamp, x, y, yaw, mounting)

    def advance(self) -> None:
        """Let one period pass for the vehicle alone, as if the software were down."""
        vehicle, index = self.vehicle, self.drive.tracker.index
        applied = vehicle.applied_metres
        vehicle.advance(PERIOD_SECONDS)
        self.now += PERIOD_SECONDS
        if vehicle.speed:
            self._moved_at = self.now
        x, y, _ = vehicle.pose
        reach = 1.0 + abs(vehicle.speed)
        near = index.feet(x, y, self.follower.distance - 1.0, self.follower.distance + reach)
        error, segment, distance = min((abs(offset), segment, at) for at, offset, segment in near)
        step = index.plan.steps[index.step_numbers[segment]]
        on_track = step.kind == Kind.WORK and not step.headland and vehicle.speed != 0
        if self.plan.machine.has_body:
            self._rig_log.append((vehicle.pose.yaw, vehicle.hitch, vehicle.spread > 0))
            if on_track:
                error = abs(implement_offset(index, distance, vehicle.pose, vehicle.hitch))
        self._log.append((x, y, error, on_track, vehicle.applied_metres > applied))

    def truth(self) -> Record:
        """What the vehicle has really applied so far, whatever the tracker believes."""
        return Record(self.plan, self.vehicle.moves or (), has_times=False)

    def outcome(self) -> DriveOutcome:
        if not self._log:
            raise InputError("nothing has been driven yet: call step or run first")
        log = np.array(self._log)
        path, errors, on_track, wet = log[:, :2], log[:, 2], log[:, 3] > 0, log[:, 4] > 0
        job, machine = self.plan.job, self.plan.machine
        field, ground = wanted_ground(job), self.truth().ground
        problem = None
        if self.status.state != State.FINISHED:
            problem = self.drive.trigger.failure or self.command.reason or self.status.message
        drivable = ground_of([index.plan for index in self.drive.indexes.values()])
        if machine.has_body:
            rig = np.array(self._rig_log)
            stances = np.column_stack([path, np.unwrap(rig[:, 0]), rig[:, 1]])
            clearance = least_rig_room(self.plan, stances, (rig[:, 2] > 0) | wet, drivable)
        else:
            clearance = least_room(path, drivable) - machine.body_width / 2
        return DriveOutcome(
            problem=problem,
            seconds=self.now,
            track_rms=math.sqrt(np.mean(errors[on_track] ** 2)) if on_track.any() else 0.0,
            worst_error=float(errors.max()),
            clearance=clearance,
            coverage=1 - ground.missed.area / field.area,
            on_rate=ground.on_rate,
            on_no_work=ground.on_spared,
            applied_metres=self.vehicle.applied_metres,
            dry_metres=self.vehicle.dry_metres,
            replans=tuple(self._replans),
            troubles=tuple(self.troubles),
            steering=learning.finding if (learning := self.follower.actuator.learning) else None,
        )
