"""The heading of a machine that has only a satellite position, learnt from how it is driven.

The positions give the line that the machine stands on, and each change of gear. They cannot tell which end is
the front. A command tells that for certain. By hand, forwards is taken to be the way that it has mostly gone.
"""

import math
from collections import deque

import numpy as np

from .mounting import ON_AXLE, Mounting
from .outliers import Filtered

LEARNING_METRES = 3.0  # by hand and forwards, beyond what was driven backwards
COMMANDED_METRES = 0.4  # in a known gear, which tell the front from the back
COMMANDED_WORTH_METRES = 50.0  # what they count for against backing by hand
EXACT_RADIANS, ROUGH_RADIANS = 0.11, 0.35  # standard deviations: good enough to plan from, and to hold by
LEAST_NOISE_METRES, NOISY_METRES = 0.02, 0.25
STRIDE_METRES, STRIDE_NOISES = 0.25, 6.0  # a shorter move may be noise, and counts as standing
STEERING_METRES = 10.0  # in which a driver is expected to steer from straight ahead to full lock
WANDER = 0.005**2  # m2/s by which the position of a standing machine drifts
SIDEWAYS_METRES = 1.0  # that no standing machine drifts
LEAST_RADIUS_METRES = 1.5


class LearntHeading:
    """Give it every position of the antenna. It keeps its heading for as long as the machine stands."""

    def __init__(self, turn_radius: float) -> None:
        self.turn_radius, self._radius = turn_radius, max(turn_radius, LEAST_RADIUS_METRES)
        self.keeps_up = turn_radius >= LEAST_RADIUS_METRES
        """False for a machine that can turn too tightly for its positions to show it in time."""
        self._recent: deque[complex] = deque(maxlen=4)
        self._variance, self._samples = LEAST_NOISE_METRES**2, 0
        self.has_moved = False
        """Whether the last position was a stride on from the one before."""
        self.forget()

    def forget(self) -> None:
        """For a position that has jumped, after which the machine may face anywhere."""
        self._origin: complex | None = None
        self._ways: list[_Way] = []
        """One for each end that may be the front. Metres are positive the way that the first faces."""
        self._net = self._run = self._commanded = 0.0
        self._time = 0.0
        self._recent.clear()

    @property
    def yaw(self) -> float | None:
        """None until it is good enough to plan from."""
        return self._within(EXACT_RADIANS)

    @property
    def rough_yaw(self) -> float | None:
        """Known sooner, and enough to tell a machine that faces the wrong way."""
        return self._within(ROUGH_RADIANS)

    @property
    def advice(self) -> str:
        """For as long as there is no `yaw`."""
        if self._variance > NOISY_METRES**2 or (self._front() and abs(self._run) > 10 * LEARNING_METRES):
            return "give odom or a better fix, since this one is too noisy to show the heading"
        left = 1 if self._front() else LEARNING_METRES - math.copysign(1, self._run) * self._net
        return f"drive it {max(1, math.ceil(left))} m forwards by hand to show its heading"

    def overrules(self, yaw: float, *, by_hand: bool) -> bool:
        """Whether `rough_yaw` is now better than this one, which was reckoned from the steering."""
        if not self.has_moved or (learnt := self.rough_yaw) is None:
            return False
        return by_hand or (self.keeps_up and math.cos(learnt - yaw) < 0)

    def see(self, found: Filtered, mounting: Mounting, gear: int) -> None:
        """As `take`, for a position that has been through the outlier filter."""
        self.has_moved = False
        if found.jump:
            self.forget()
        if not found.dropped:
            self.take(*found.sample[:3], mounting, gear)

    def take(self, time: float, x: float, y: float, mounting: Mounting = ON_AXLE, gear: int = 0) -> None:
        """`gear` is 1 or -1 while the machine is commanded forwards or backwards, and else 0."""
        point, self.has_moved = complex(x, y), False
        noise = self._noise(point)
        stride = max(STRIDE_METRES, STRIDE_NOISES * noise)
        if self._origin is None:
            self._origin, self._time = point, time
        if not self._ways:
            if abs(move := point - self._origin) < stride:
                return
            course = math.atan2(move.imag, move.real)
            self._ways = [_Way(self._origin, course + turn, noise, self._radius) for turn in (0, math.pi)]
            self._time = time
        # A machine goes where its wheels point, so what the position does across that is no stride.
        lead = self._front() or self._ways[self._net < 0]
        move = lead.seen_from(point)
        if abs(move.real) < stride and abs(move.imag) < stride + SIDEWAYS_METRES:
            return
        drift, self._time = WANDER * abs(time - self._time), time
        fits = [way.advance(point, mounting, noise, drift) for way in self._ways]
        number = self._ways.index(lead)
        if not fits[number] or abs(move) > self._radius:  # over so long a stride it may have turned any way
            self.forget()
            self._origin = point
            return
        other = self._ways[1 - number]
        if not fits[1 - number] or math.cos(other.yaw - lead.yaw) > -0.5:
            self._ways[1 - number] = _Way(point, lead.yaw + math.pi, noise, self._radius)
        self._count(-move.real if number else move.real, gear)
        self.has_moved = True

    def _count(self, metres: float, gear: int) -> None:
        self._net += metres
        self._run = metres + self._run * (self._run * metres > 0)
        self._commanded = self._commanded + gear * metres if gear else 0.0
        if abs(self._commanded) >= COMMANDED_METRES:
            sign = math.copysign(1, self._commanded)
            self._net = sign * max(sign * self._net, COMMANDED_WORTH_METRES)
            self._commanded = self._run = 0.0

    def _front(self) -> "_Way | None":
        """The last run counts twice against a way, since a driver who is asked for metres drives forwards."""
        if self._net + min(self._run, 0.0) >= LEARNING_METRES:
            return self._ways[0]
        return self._ways[1] if self._net + max(self._run, 0.0) <= -LEARNING_METRES else None

    def _within(self, radians: float) -> float | None:
        way = self._front()
        if way is None or way.doubt > radians:
            return None
        return math.remainder(way.yaw + way.curvature * way.seen_from(self._recent[-1]).real, math.tau)

    def _noise(self, point: complex) -> float:
        """From third differences, which hold next to nothing of a machine's own motion."""
        self._recent.append(point)
        if len(self._recent) == 4:
            a, b, c, d = self._recent
            self._samples += 1
            found = min(abs(d - 3 * c + 3 * b - a) ** 2 / 40, 9 * max(self._variance, LEAST_NOISE_METRES**2))
            self._variance += max(0.02, 1 / (self._samples + 3)) * (found - self._variance)
        return max(math.sqrt(self._variance), LEAST_NOISE_METRES)


class _Way:
    """A Kalman filter over distance, for the antenna's place, the machine's yaw and its steering."""

    def __init__(self, point: complex, yaw: float, noise: float, radius: float) -> None:
        self._point, self.yaw, self.curvature, self._radius = point, yaw, 0.0, radius
        self._covariance = np.diag([noise**2, noise**2, 1.0, 0.5 / radius**2])

    @property
    def doubt(self) -> float:
        return math.sqrt(self._covariance[2, 2])

    def seen_from(self, point: complex) -> complex:
        """Ahead and to the left of the last place."""
        return (point - self._point) * _unit(-self.yaw)

    def advance(self, point: complex, mounting: Mounting, noise: float, drift: float) -> bool:
        """False if no machine can have come there."""
        # In a turn, an antenna that is off the axle's middle moves another way than the machine faces.
        lever = complex(-mounting.left, mounting.ahead)
        motion, move = 1 + lever * self.curvature, self.seen_from(point)
        metres = math.copysign(abs(move) / max(abs(motion), 0.1), move.real)
        facing = _unit(self.yaw + self.curvature * metres / 2)
        step = metres * facing * motion
        by_yaw, by_curvature = 1j * step, metres * (facing * lever + 0.5j * step)
        slopes = np.eye(4)
        slopes[:2, 2:] = [[by_yaw.real, by_curvature.real], [by_yaw.imag, by_curvature.imag]]
        slopes[2, 3] = metres
        self._covariance[3, 3] += abs(metres) / (STEERING_METRES * self._radius**2)
        covariance = slopes @ self._covariance @ slopes.T
        along = np.array([step.real, step.imag])  # the length of the stride is taken from the position itself
        covariance[:2, :2] += np.outer(along, along) + drift * np.eye(2)

        missed = point - self._point - step
        miss = np.array([missed.real, missed.imag])
        weights = np.linalg.inv(covariance[:2, :2] + noise**2 * np.eye(2))
        gain = covariance[:, :2] @ weights
        east, north, turn, steer = (gain @ miss).tolist()
        self._covariance = covariance - gain @ covariance[:2]
        self._point += step + complex(east, north)
        self.yaw += self.curvature * metres + turn
        self.curvature = min(max(self.curvature + steer, -1.5 / self._radius), 1.5 / self._radius)
        return bool(miss @ weights @ miss < 6.0**2)


def _unit(yaw: float) -> complex:
    return complex(math.cos(yaw), math.sin(yaw))
