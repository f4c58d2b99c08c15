"""The whole loop without ROS: tracker, follower and vehicle, measured against the vehicle's true path."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import FieldRouteError, InputError
from ..execution.control.follower import Command, Follower, FollowerSettings
from ..execution.drive import Drive
from ..execution.plan_index import PlanIndex
from ..execution.replans.handover import make_replan
from ..execution.status import State, Status
from ..geometry.ground import field_shape, merged
from ..geometry.ways import drivable_ground
from ..plan import Kind, Plan
from ..values import Floats
from .vehicle import Vehicle, VehicleSettings

PERIOD = 0.1  # seconds between positions
REPLAN_SECONDS = 0.5  # that the machine drives on before it has the new plan
STUCK_SECONDS = 60.0


@dataclass(frozen=True)
class Outcome:
    """What really happened, in metres and seconds."""

    problem: str | None
    """Why the job did not finish."""
    seconds: float
    track_rms: float
    """Cross-track error on tracks."""
    worst_error: float
    clearance: float
    """The least room between the vehicle's side and the boundary. Negative if it went over."""
    coverage: float
    applied_metres: float
    dry_metres: float
    replans: tuple[tuple[str, float], ...]
    """The reason for each, and the seconds that it took to compute."""


class Simulation:
    """Change `mission`, `follower` or `vehicle` between calls of `step` to make the day go wrong."""

    def __init__(self, plan: Plan, settings: VehicleSettings | None = None, *, gauge: bool = True) -> None:
        settings = settings or VehicleSettings()
        index = PlanIndex(plan, "0")
        self.plan, self.now, self.gauge = plan, 0.0, gauge
        self.drive = Drive(index)
        self.vehicle = Vehicle(plan.machine, index.pose_at(0.0), float(plan.levels[0]), settings)
        self.follower = Follower(
            FollowerSettings(
                steering_lag=settings.steering_lag,
                steering_time=settings.steering_time,
                refill_seconds=None if gauge else settings.fill_seconds + 1,
                autostart=True,
            )
        )
        self.follower.offer(index)
        self.status = Status(State.NO_POSITION, "")
        self.command = Command()
        self._replans: list[tuple[str, float]] = []
        self._answer: tuple[float, PlanIndex] | None = None
        self._log: list[tuple[float, float, float, bool, bool]] = []
        self._moved_at = 0.0

    @property
    def over(self) -> bool:
        """Finished and at rest, or stuck."""
        idle = self.now - self._moved_at
        waiting = self.drive.trigger.pending or self.drive.trigger.wish
        if self.status.state == State.FINISHED and not waiting:
            return idle > 0
        return idle > STUCK_SECONDS + self.vehicle.settings.fill_seconds

    def run(
        self, close: Mapping[str, float] | None = None, progress: Callable[[float], None] | None = None
    ) -> Outcome:
        """Drive to the end. `close` gives depots, and the fraction of the job at which each closes."""
        closures = sorted((fraction, name) for name, fraction in (close or {}).items())
        trial = Drive(self.drive.tracker.index).trigger
        for _, name in closures:  # a wrong name is refused now, not half-way
            trial.set_closed(name, True)
        while not self.over:
            self.step()
            if closures and self.status.fraction >= closures[0][0]:
                self.drive.trigger.set_closed(closures.pop(0)[1], True)
            if progress and len(self._log) % 1000 == 0:
                progress(self.status.fraction)
        return self.outcome()

    def step(self) -> None:
        now, vehicle, tracker, follower = self.now, self.vehicle, self.drive.tracker, self.follower
        pose = vehicle.sense_pose()
        tracker.observe(now, *pose)
        if self.gauge:
            tracker.read_gauge(now, vehicle.sense_level())
        if request := self.drive.trigger.poll(now, self.status.state, pose):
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
            self._answer = None
        self.status = status = tracker.status(now)
        follower.observe(now, *pose)
        follower.hear_tracker(now, status)
        self.command = command = follower.command(now)
        tracker.hear_follower(now, not command.reason)
        vehicle.command(command.speed, command.yaw_rate)
        vehicle.implement_on = status.implement_on and not command.reason
        vehicle.at_depot = status.state == State.AT_STOP and status.depot not in self.drive.trigger.closed
        self.advance()

    def advance(self) -> None:
        """Let one period pass for the vehicle alone, as if the software were down."""
        vehicle, index = self.vehicle, self.drive.tracker.index
        applied = vehicle.applied_metres
        vehicle.advance(PERIOD)
        self.now += PERIOD
        if vehicle.speed:
            self._moved_at = self.now
        x, y, _ = vehicle.pose
        reach = 1.0 + abs(vehicle.speed)
        near = index.feet(x, y, self.follower.distance - 1.0, self.follower.distance + reach)
        error, segment = min((abs(offset), segment) for _, offset, segment in near)
        step = index.plan.steps[index.step_numbers[segment]]
        on_track = step.kind == Kind.WORK and not step.headland and vehicle.speed != 0
        self._log.append((x, y, error, on_track, vehicle.applied_metres > applied))

    def outcome(self) -> Outcome:
        if not self._log:
            raise InputError("nothing has been driven yet: call step or run first")
        log = np.array(self._log)
        path, errors, on_track, wet = log[:, :2], log[:, 2], log[:, 3] > 0, log[:, 4] > 0
        job, machine = self.plan.job, self.plan.machine
        field = field_shape(job)
        problem = None
        if self.status.state != State.FINISHED:
            problem = self.drive.trigger.failure or self.command.reason or self.status.message
        return Outcome(
            problem=problem,
            seconds=self.now,
            track_rms=math.sqrt(np.mean(errors[on_track] ** 2)) if on_track.any() else 0.0,
            worst_error=float(errors.max()),
            clearance=_room(path, drivable_ground(job, machine)) - machine.body_width / 2,
            coverage=_swept(path, wet, machine.width).intersection(field).area / field.area,
            applied_metres=self.vehicle.applied_metres,
            dry_metres=self.vehicle.dry_metres,
            replans=tuple(self._replans),
        )


def _room(path: Floats, field: BaseGeometry) -> float:
    """From the path to the boundary; negative by how far it goes outside."""
    shapely.prepare(field)
    outside = path[~shapely.contains_xy(field, *path.T)]
    if len(outside):
        return -float(shapely.distance(shapely.points(outside), field).max())
    return float(
        field.boundary.distance(shapely.simplify(shapely.LineString(path), 0.001, preserve_topology=False))
    )


def _swept(path: Floats, wet: np.ndarray, width: float) -> BaseGeometry:
    """The ground under the implement. `wet[i]` holds for the way to point `i`."""
    edges = np.flatnonzero(np.diff(np.r_[False, wet, False])).reshape(-1, 2)
    passes = [path[max(start - 1, 0) : end] for start, end in edges]
    lines = [
        shapely.simplify(shapely.LineString(xy), 0.005, preserve_topology=False)
        for xy in passes
        if len(xy) > 1
    ]
    return merged(shapely.buffer(lines, width / 2, cap_style="flat"))
