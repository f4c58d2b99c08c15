"""A machine to try plans on: a bicycle model with slow steering, noisy sensors, valves and a tank."""

import math
import random
from collections import deque
from itertools import compress
from operator import mul

from ..execution.control.steering import FULL_LOCK_RADIANS, usual_wheelbase
from ..execution.mounting import Mounting
from ..execution.trailer import implement_pose, section_metres, towed_angle
from ..execution.valves import Valves
from ..machine import Machine
from ..record import Move
from ..settings.simulation import VehicleSettings
from ..speeds import steering_seconds
from ..values import Pose, Shares

ACCELERATION = 1.5
BRAKING = 3.0
COMMAND_SECONDS = 0.3
MAX_STEP_SECONDS = 0.05


class Vehicle:
    """`pose` is the truth, at the middle of the rear axle."""

    def __init__(
        self, machine: Machine, pose: Pose, level: float, settings: VehicleSettings, hitch: float = 0.0
    ) -> None:
        self.machine, self.pose, self.level, self.settings = machine, pose, level, settings
        self.hitch = hitch
        """Radians between tractor and trailer."""
        self.fold: bool | None = None
        """The last command: true to fold in. The implement stays as it is without one."""
        self.spread = 0.0
        """How far the implement is out, from 0 to 1, for a machine with `fold_seconds`. It arrives folded."""
        self.speed = 0.0
        self.steering = 0.0
        self.implement_on = False
        self.sections: Shares | None = None
        """The last command, which counts while `implement_on`. With none, that switches the whole width."""
        self.valves = Valves(machine.sections)
        self.moves: list[Move] | None = None
        """Give it a list, and it keeps there what it really applies."""
        self.at_depot = False
        """Whether a hose is at hand. The tank fills while the machine stands there."""
        self._depot: str | None = None
        self._filled, self._volume = 0.0, math.inf
        self.applied_metres = 0.0
        self.dry_metres = 0.0
        """Driven with the implement on and nothing in the tank."""
        self._wheelbase = usual_wheelbase(machine.turn_radius)
        self._wanted_speed = self._wanted_steering = 0.0
        self._coming: deque[tuple[float, float]] = deque()
        self._command_age = self._time = 0.0
        self._random = random.Random(settings.seed)

    @property
    def yaw_rate(self) -> float:
        return self.speed * math.tan(self.steering) / self._wheelbase

    @property
    def mounting(self) -> Mounting:
        return Mounting(self.settings.antenna_ahead, self.settings.antenna_left)

    def command(self, speed: float, yaw_rate: float) -> None:
        """As a Twist gives it. At rest that says nothing of the steering, so the wheels stay."""
        if not (abs(speed) < 100 and math.isfinite(yaw_rate)):
            speed = 0.0
        self._wanted_speed, self._command_age = speed, 0.0
        if speed:
            angle = math.atan(self._wheelbase * yaw_rate / speed)
            due = self._time + self.settings.steering_delay * self.settings.slower_steering
            self._coming.append((due, min(max(angle, -FULL_LOCK_RADIANS), FULL_LOCK_RADIANS)))

    def meet_hose(self, depot: str | None, volume: float | None = None) -> None:
        """Says at which depot the machine is, and what it is to get there in all: by default a full tank."""
        if depot != self._depot:
            self._filled = 0.0
        self.at_depot, self._depot = depot is not None, depot
        self._volume = math.inf if volume is None else volume

    def advance(self, seconds: float) -> None:
        count = math.ceil(seconds / MAX_STEP_SECONDS - 1e-9)
        for _ in range(count):
            self._step(seconds / count)

    def _step(self, seconds: float) -> None:
        settings = self.settings
        wanted = self._wanted_speed if self._command_age < COMMAND_SECONDS - 1e-9 else 0.0
        self._command_age += seconds
        most = seconds * (BRAKING if (wanted - self.speed) * self.speed < 0 else ACCELERATION)
        change = min(max(wanted - self.speed, -most), most)
        moved = (self.speed + change / 2) * seconds
        self.speed += change

        while self._coming and self._coming[0][0] < self._time + seconds / 2:
            self._wanted_steering = self._coming.popleft()[1]
        steered = seconds / settings.slower_steering
        share = 1 - math.exp(-steered / settings.steering_lag) if settings.steering_lag else 1.0
        most = FULL_LOCK_RADIANS * steered / max(steering_seconds(self.machine, settings.steering_time), 1e-3)
        change = min(max((self._wanted_steering - self.steering) * share, -most), most)
        turned = moved * math.tan(self.steering + change / 2) / self._wheelbase
        self.steering += change
        x, y, yaw = before = self.pose
        course = yaw + turned / 2
        self.pose = Pose(
            x + moved * math.cos(course), y + moved * math.sin(course), math.remainder(yaw + turned, math.tau)
        )
        machine, hitch = self.machine, self.hitch
        self.hitch = towed_angle(machine, before, self.pose, hitch)
        if machine.fold_seconds is not None and self.fold is not None:
            change = (-1 if self.fold else 1) * seconds / max(machine.fold_seconds, 1e-9)
            self.spread = min(max(self.spread + change, 0.0), 1.0)
        asked = (
            (self.sections or (1.0,) * machine.sections) if self.implement_on else (0.0,) * machine.sections
        )
        self.valves.ask(self._time, asked, settings)
        self.valves.advance(self._time + seconds / 2)
        start = Move(self._time, *before, hitch)
        self._time += seconds
        if moved and any(self.valves.shares):
            self._apply(start, self.valves.shares)
        capacity = self.machine.capacity
        if capacity is not None and self.at_depot and self.speed == 0:
            flow = min(capacity * seconds / max(settings.fill_seconds, 1e-3), self._volume - self._filled)
            level = min(capacity, self.level + max(flow, 0.0))
            self.level, self._filled = level, self._filled + level - self.level

    def _apply(self, start: Move, shares: Shares) -> None:
        """On the way from `start` to where the machine now is."""
        machine, flow, wet_share = self.machine, 1 + self.settings.rate_error, 1.0
        first = implement_pose(machine, Pose(start.x, start.y, start.yaw), start.hitch)
        swept = section_metres(machine, first, implement_pose(machine, self.pose, self.hitch))
        worked = sum(compress(swept, shares)) / len(swept)
        volume = sum(map(mul, swept, shares)) / len(swept) * machine.use_per_metre * flow
        if machine.capacity is not None and volume:
            wet_share = min(1.0, self.level / volume)
            self.level = max(0.0, self.level - volume)
        self.applied_metres += worked * wet_share
        self.dry_metres += worked * (1 - wet_share)
        if self.moves is not None and wet_share > 0.5:
            if not self.moves or self.moves[-1][1:3] != start[1:3]:
                self.moves.append(start)
            self.moves.append(Move(self._time, *self.pose, self.hitch, shares, (machine.rate or 0.0) * flow))

    def sense_pose(self) -> Pose:
        """Of the antenna. The ground is level, so its height changes nothing."""
        settings, gauss, noise = self.settings, self._random.gauss, self.settings.position_noise
        x, y, yaw = self.mounting.antenna(self.pose)
        yaw += math.radians(settings.antenna_yaw)
        return Pose(x + gauss(0, noise), y + gauss(0, noise), yaw + gauss(0, settings.yaw_noise))

    def sense_level(self) -> float:
        """NaN with no tank."""
        return self.level + self._random.gauss(0, self.settings.gauge_noise * (self.machine.capacity or 0.0))
