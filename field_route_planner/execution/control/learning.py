"""Learns how the steering answers, from the commands and the positions of a machine on its way."""

import math
from collections import deque
from typing import Any

from ...values import Floats, Pose
from ..mounting import Mounting
from .candidates import Candidates, Evidence
from .finding import NOTICED, Finding
from .wheels import Response

SHORTEST_SECONDS, LONGEST_SECONDS = 0.075, 0.8  # between two positions that are compared
SETTLING_SECONDS = 3.0  # after a halt, at which the wheels may have been put anywhere
LEAST_YAW_NOISE, LEAST_POSITION_NOISE = 0.004, 0.012  # however smooth the source, no model is exact
PROOF = 16.0  # times the noise's variance, by which another steering must fit better
ODDNESS_COST = 2.0  # the same, for each step away from the configured one
GAIN_SPREAD = 0.01  # a gain this far from 1 costs as much as one miss of the noise's size
LEAST_GAIN_ERROR = 0.04  # a smaller one is within the doubt of the first bends
MEMORY_LOCKS = 12.0  # of steering to and fro, after which evidence has faded to a third
STEADY_SECONDS = 2.0  # the wheels count as moving while they are away from their mean over this time
DAMPING = 1.4  # with which a miss to the side dies away without swinging
CHOOSING_SECONDS = 0.25
SUSPECT_SECONDS = 120.0  # before a jump of the position
ZERO_METRES = 50.0  # over which an offset of straight ahead is learnt
MOST_ZERO_LOCKS = 0.15

FIRST_CAUTION = 3.0  # the first bend is driven as for a steering that is this many times slower
BOLDER = 1.15  # by this factor the steering is hurried more, each time that it has kept up
TRIAL_LOCKS = 0.5  # of brisk steering that make one such trial
VERDICT_SECONDS = 0.7  # after a trial, by when a steering that has not kept up shows it
BRISK_SHARE = 0.35  # of the rate that the steering is trusted with


class Learning:
    """Keeps the steering that the follower reckons with, and how much the speed may ask of it.

    It begins with the configured one, and changes to another only when that explains the last bends clearly
    better. What no steering explains, such as a fault of the sensor, raises the proof that is needed.

    A turn that is begun too late cannot be made good, since it is planned near full lock. So the first bend
    is entered slowly, and each further one a little faster for as long as the wheels keep up.
    """

    def __init__(self, configured: Response, turn_radius: float) -> None:
        self.configured = self.response = configured
        self.turn_radius = turn_radius
        self.zero = 0.0
        """The curvature that the machine drives when it is told to go straight."""
        self.swing_seconds = FIRST_CAUTION * configured.swing_seconds
        """From straight ahead to full lock, as the speed must allow it."""
        self._candidates = Candidates(configured, turn_radius)
        self._evidence = Evidence(self._candidates.shape)
        self._place = self._place_of_least(self._candidates.oddness)
        self._changes: deque[tuple[float, tuple[int, int]]] = deque(maxlen=100)
        """When the steering in use was changed, and from which."""
        self._length = min(max(turn_radius / 2, 1.5), 4.0)  # metres over which a miss dies away
        self._last: tuple[float, Pose] | None = None
        self._steady = self._bend = self._swung = 0.0
        self._told_at = self._chosen_at = -math.inf
        self._has_tried = not self.is_trying
        self._verdicts: list[float] = []
        self.interrupt()

    @property
    def is_trying(self) -> bool:
        """Whether bends are still entered more slowly than the steering is thought to need."""
        return self.swing_seconds > self._needed_seconds

    @property
    def finding(self) -> Finding | None:
        """None until there is something to say."""
        found = Finding(self.configured, self.response, self.zero * self.turn_radius)
        return found if self._has_tried or found.is_slow else None

    def interrupt(self) -> None:
        """The next position does not follow from the last by our commands."""
        self._last = None
        self._measured, self._modelled = _Trace(self._length), _Trace(self._length)
        self._driven_seconds = self._driven_metres = 0.0
        self._is_live = False

    def distrust(self, stamp: float) -> None:
        """The position has jumped, so it may have been false for a while. What that taught is taken back.

        The speed stays as it is until the wheels have kept up again.
        """
        while self._changes and abs(stamp - self._changes[-1][0]) <= SUSPECT_SECONDS:
            _, self._place = self._changes.pop()
        self.response = self._candidates.response(self._place, 1.0)
        self.swing_seconds = max(self.swing_seconds, self._needed_seconds)
        self._evidence = Evidence(self._candidates.shape)

    def tell(self, now: float, curvature: float, bend: float) -> None:
        """`bend` is the part of the command that comes from the route, and so has no noise."""
        self._candidates.tell(now, curvature)
        locks, seconds = abs(bend - self._bend) * self.turn_radius, now - self._told_at
        self._bend, self._told_at = bend, now
        if self._is_live and self.is_trying and locks * self.swing_seconds >= BRISK_SHARE * seconds > 0:
            # A steering that has proved slow in one way is likely to be so in the other.
            self._swung += locks / (3 if Finding(self.configured, self.response).is_slow else 1)
            if self._swung >= TRIAL_LOCKS:
                self._swung -= TRIAL_LOCKS
                self._verdicts.append(now + VERDICT_SECONDS + self.response.lag + self.response.delay)

    def see(self, stamp: float, pose: Pose, commanded: float, antenna: Mounting | None) -> None:
        """`commanded` is the speed at that time. With `antenna`, the pose is that of an antenna with no
        compass, and its yaw only an estimate."""
        if self._last and 0 <= stamp - self._last[0] < SHORTEST_SECONDS:
            return
        self._candidates.advance(stamp)
        last = self._last
        if last is None or not 0 < stamp - last[0] <= LONGEST_SECONDS or not commanded:
            self.interrupt()
            self._last = (stamp, pose)
            return
        self._last, seconds, before = (stamp, pose), stamp - last[0], last[1]
        turned = math.remainder(pose.yaw - before.yaw, math.tau)
        cos, sin = math.cos(before.yaw + turned / 2), math.sin(before.yaw + turned / 2)
        east, north = pose.x - before.x, pose.y - before.y
        moved, stride = east * cos + north * sin, commanded * seconds
        curvatures = self._candidates.curvatures(stamp - seconds / 2)
        if antenna is None:
            measured = self._measured.turn(turned - self.zero * moved, stride)
            modelled = self._modelled.turn(curvatures * moved, stride)
        else:
            moved, left = antenna.travel(moved, turned), north * cos - east * sin
            turns, drift = curvatures * moved, self.zero * moved
            measured = self._measured.slide(turned - drift, left - antenna.ahead * drift, stride)
            modelled = self._modelled.slide(turns, antenna.ahead * turns, stride)

        wheels = float(curvatures[self._place])
        swing = (wheels - self._steady) * min(seconds / STEADY_SECONDS, 1.0)
        is_steering = abs(wheels - self._steady) * max(self.turn_radius, 8.0) > 0.1
        self._steady += swing
        self._driven_seconds += seconds
        self._driven_metres += abs(stride)
        is_settled = self._driven_metres >= (2 * self._length if antenna else 1.0)
        self._is_live = is_settled and self._driven_seconds >= SETTLING_SECONDS
        if not self._is_live:
            if antenna is None:
                self._measured.heading = self._modelled.heading = 0.0
            return
        miss = measured - self.response.gain * float(modelled[self._place])
        if is_steering:
            kept = math.exp(-abs(swing) * self.turn_radius / MEMORY_LOCKS)
            self._evidence.add(measured, modelled, miss, kept)
            if abs(stamp - self._chosen_at) >= CHOOSING_SECONDS:
                self._chosen_at = stamp
                self._choose(LEAST_POSITION_NOISE if antenna else LEAST_YAW_NOISE)
        elif abs(wheels) * self.turn_radius < 2 * MOST_ZERO_LOCKS:
            # A lasting pull leaves a steady miss, of its curvature times this.
            per_curvature = self._length**2 if antenna else math.copysign(self._length, stride)
            change = miss / per_curvature * abs(stride) / ZERO_METRES
            most = MOST_ZERO_LOCKS / self.turn_radius
            self.zero = min(max(self.zero + change, -most), most)
        if self._verdicts and stamp >= self._verdicts[0]:
            del self._verdicts[0]
            self.swing_seconds = max(self.swing_seconds / BOLDER, self._needed_seconds)
            self._has_tried |= not self.is_trying

    @property
    def _needed_seconds(self) -> float:
        found, configured = self.response.swing_seconds, self.configured.swing_seconds
        return found if found > NOTICED * configured else configured

    def _choose(self, least_noise: float) -> None:
        evidence = self._evidence
        noise = max(evidence.noise, least_noise**2)
        misfits, gains = evidence.fit(noise / GAIN_SPREAD**2)
        best = self._place_of_least(misfits + ODDNESS_COST * noise * self._candidates.oddness)
        unexplained = max(0.0, misfits[best] - evidence.count * noise)
        if misfits[self._place] - misfits[best] > PROOF * noise + unexplained / 2:
            self._changes.append((self._chosen_at, self._place))
            self._place = best
        gain = round(float(gains[best]), 2)
        self.response = self._candidates.response(
            self._place, gain if abs(gain - 1) > LEAST_GAIN_ERROR else 1.0
        )
        if self._needed_seconds > self.swing_seconds:
            self.swing_seconds, self._swung, self._verdicts = self._needed_seconds, 0.0, []

    @staticmethod
    def _place_of_least(values: Floats) -> tuple[int, int]:
        return divmod(int(values.argmin()), values.shape[1])


class _Trace:
    """What the last metres' turning has added up to. It is the same sum for measured turns and modelled ones,
    so the two can be compared with no need to know where either began. Values are numbers or arrays."""

    def __init__(self, length: float) -> None:
        self.heading: Any = 0.0
        self._aside: Any = 0.0
        self._length = length

    def turn(self, turned: Any, stride: float) -> Any:
        """In radians."""
        self.heading = self.heading * math.exp(-abs(stride) / self._length) + turned
        return self.heading

    def slide(self, turned: Any, left: Any, stride: float) -> Any:
        """In metres to the side. `left` is how far the antenna has gone across the machine's heading."""
        share = min(abs(stride) / self._length, 0.4)
        aside = self._aside + stride * (self.heading + turned / 2) + left
        self.heading = self.heading + turned - aside * share**2 / stride
        self._aside = aside * (1 - DAMPING * share)
        return aside
