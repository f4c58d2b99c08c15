"""What is in the tank, and how fast it really goes."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from ...machine import Machine
from .gauge import LIMITS, FillWatch, SpikeFilter

_BY_COUNT = "until it falls again, the level is counted down, and a refill needs refill_done"
STUCK = f"the gauge has not fallen with the work: {_BY_COUNT}"
UNFILLED = f"the gauge has not risen with the refills: {_BY_COUNT}"
RISEN = f"the gauge has risen while the machine drove: {_BY_COUNT}"


class Activity(Enum):
    """What the machine does, as far as it matters to what a gauge can show."""

    AT_STOP = auto()
    STANDING = auto()
    DRIVING = auto()


@dataclass
class Usage:
    """The gauge's fall over the metres worked meanwhile, with the last tank or so counting most."""

    volume: float = 0.0
    metres: float = 0.0


@dataclass
class _Proof:
    """The last moment at which the gauge showed itself alive, to fall back on if it sticks."""

    shown: float
    level: float
    usage: Usage
    metres_since: float = 0.0
    """Of the work that the gauge has reported on since."""


class Tank:
    """Counts down with the work done, and follows the gauge where there is one.

    A gauge that does not fall with the work or rise at the stops, or that rises on the way, is distrusted
    until it is seen to fall again. Meanwhile the tank behaves as if it had no gauge: above all, it never
    counts as full at a stop.
    """

    def __init__(self, machine: Machine, level: float) -> None:
        self.capacity = math.nan if machine.capacity is None else machine.capacity
        self.level = level
        """NaN with no tank."""
        self.usage = Usage()
        self.read_at = -math.inf
        """When the level last followed the gauge."""
        self.distrust: str | None = None
        self.spikes = SpikeFilter(self.capacity)
        self._fill = FillWatch(self.capacity, machine.refill_seconds)
        self._unit_problem: str | None = None
        self._planned_use = machine.use_per_metre
        self._level_read = level
        self._metres_since_reading = self._metres_since_stop = 0.0
        self._scatter = 0.0
        self._shown, self._shown_at = math.nan, -math.inf
        self._proof: _Proof | None = None
        self._proven_use = self._coarsest_step = 0.0
        self._moved_at, self._unfilled_stops = -math.inf, 0
        self._plateau, self._plateau_at = level, -math.inf
        self._nearly_full_at = -math.inf if level >= self.capacity else math.inf
        self._aim, self._nearly_full = self.capacity, LIMITS.full_share * self.capacity
        self._gain = 0.0
        self._top, self._risen_at = level, -math.inf

    @property
    def problem(self) -> str | None:
        return self._unit_problem or self.distrust

    @property
    def gauged(self) -> bool:
        return self.read_at > -math.inf and not self.distrust

    @property
    def measured(self) -> bool:
        """Whether `use_per_metre` comes from the gauge."""
        expected = self.usage.metres * self._planned_use
        enough = expected >= LIMITS.rate_share * self.capacity
        return enough and self.usage.volume > LIMITS.fall_of_use * expected

    @property
    def use_per_metre(self) -> float:
        return self.usage.volume / self.usage.metres if self.measured else self._planned_use

    @property
    def usable(self) -> float:
        """The level, less what the gauge's noise may hide."""
        return max(0.0, self.level - self._scatter)

    @property
    def doubt(self) -> float:
        """What a load must have to spare, so that the gauge's noise does not make it seem too little."""
        return 2 * self._scatter if self.gauged else 0.0

    def aim_at(self, level: float, volume: float) -> None:
        """The tank is to count as full at this level, which a refill of this volume reaches."""
        self._aim = level
        self._nearly_full = level - min((1 - LIMITS.full_share) * self.capacity, volume / 2 + self._scatter)
        if volume <= 1e-6 * self.capacity:
            self._nearly_full = -math.inf
        if self.gauged:
            self._note_nearly_full(self.read_at)

    def take_gain(self) -> float:
        """What the gauge has shown going in at a stop, since the last call."""
        gain, self._gain = self._gain, 0.0
        return gain

    def has_read_since(self, time: float) -> bool:
        return self.gauged and self.read_at >= time

    def is_full(self, now: float) -> bool:
        """Whether a refill has nothing left to wait for."""
        if not self.gauged:
            return not self.distrust and not self.level < self._aim  # also with no tank
        if self._has_not_fallen(LIMITS.stuck_at_stop_share):
            return False
        if now - max(self._nearly_full_at, self._fill.done_at) < max(
            LIMITS.full_seconds, self.spikes.patience
        ):
            return False
        if self._aim < self.capacity:  # the hose may still run, as no brim stops it
            return now - self._risen_at >= LIMITS.steady_seconds
        steady = now - self._plateau_at >= LIMITS.steady_seconds
        return self.level >= (LIMITS.full_share if steady else 0.9999) * self.capacity

    def is_short(self, now: float, arrived_at: float) -> bool:
        """Whether a gauge says that the tank is not full. Even a distrusted one is heeded in that."""
        if self.spikes.heard_at < arrived_at - LIMITS.silent_seconds or math.isnan(self._shown):
            return False
        return self._shown < self._nearly_full if self.distrust else not self.is_full(now)

    def apply(self, metres: float) -> float:
        """Take out what `metres` of work use, and return that volume."""
        volume = metres * self.use_per_metre
        if self.level > 0:
            self.level = max(0.0, self.level - volume)
        self._metres_since_reading += metres
        self._metres_since_stop += metres
        return volume

    def leave_stop(self, arrived_at: float, worked_since: float, filled: float = math.inf) -> None:
        """Where no gauge has told us what went in, the tank is taken to have been filled, up to `filled`."""
        self._metres_since_stop = 0.0
        # Stuck low, it would send the machine back to the depot for ever, with no work to show the fault.
        is_short = self.gauged and self._shown < self._nearly_full
        if is_short and self._moved_at < arrived_at <= self.read_at:
            self._unfilled_stops += 1
            if self._unfilled_stops >= LIMITS.unfilled_stops:
                self.distrust, self._unfilled_stops = UNFILLED, 0
        if not self.has_read_since(arrived_at):
            self.level = self._level_read = max(
                0.0, min(filled, self.capacity) - worked_since * self.use_per_metre
            )
            self._metres_since_reading = 0.0
            if not self.distrust:
                self._proof = None

    def read(self, now: float, reading: float, activity: Activity) -> None:
        if math.isnan(self.capacity):
            return
        # A reading in litres would pass for a full tank, and send the machine off from a stop.
        if not abs(reading - self.capacity / 2) <= (0.5 + LIMITS.range_share) * self.capacity:
            self._unit_problem = (
                f"tank_level is ignored, as it is NaN or far outside 0 to {self.capacity:g}: "
                "publish the volume in the unit of capacity"
            )
            return
        self._unit_problem = None
        # At a stop the expected level is no witness, since we do not know how fast the tank fills.
        expected = math.inf if self.distrust or activity == Activity.AT_STOP else self.level
        self._believe(now, self.spikes.take(now, reading, expected, 4 * self._scatter), activity)

    def settle(self, now: float, activity: Activity) -> None:
        """Call this regularly: a reading that was held back may be the gauge's last."""
        self._believe(now, self.spikes.confirmed(now), activity)

    def _believe(self, now: float, reading: float | None, activity: Activity) -> None:
        if reading is None:
            return
        if abs(reading - self._shown) <= LIMITS.jump_share * self.capacity + 4 * self._scatter:
            self._shown += _gain(now - self._shown_at) * (reading - self._shown)
        else:
            self._shown = reading
        self._shown_at = now
        if activity == Activity.AT_STOP:
            self._fill.take(now, reading, 4 * self._scatter)
        else:
            self._fill.reset()
        self._judge(reading, activity)
        if not self.distrust:
            self._follow(now, reading, activity)
        self._metres_since_reading = 0.0

    def _judge(self, reading: float, activity: Activity) -> None:
        """Decide whether to trust the gauge."""
        proof, least_fall = self._proof, LIMITS.fall_share * self.capacity + self._scatter
        if proof is None:
            self._note_proof(reading)
        elif self.distrust:
            proof.shown = max(proof.shown, self._shown)
            if proof.shown - self._shown >= 2 * least_fall:
                self.distrust, self.read_at = None, -math.inf
                self._note_proof(reading)
        elif reading - self.level > LIMITS.rise_share * self.capacity and self._cannot_rise(activity):
            self.distrust, proof.shown = RISEN, self._shown
        else:
            if activity != Activity.AT_STOP:
                proof.metres_since += self._metres_since_reading
            used = proof.metres_since * self._planned_use
            has_fallen = proof.shown - self._shown >= max(least_fall, LIMITS.fall_of_use * used)
            is_filling = self._shown - proof.shown > least_fall and activity != Activity.DRIVING
            if has_fallen:
                self._proven_use += used
                self._coarsest_step = max(self._coarsest_step, used)
            if has_fallen or is_filling:
                self._moved_at, self._unfilled_stops = self._shown_at, 0
            if has_fallen or is_filling or self._shown <= least_fall:
                self._note_proof(self._shown)
            elif self._is_stuck(activity):
                self.distrust, self.usage, proof.shown = STUCK, proof.usage, self._shown
                self.level = max(0.0, proof.level - proof.metres_since * self.use_per_metre)

    def _is_stuck(self, activity: Activity) -> bool:
        # Only a gauge that shows full can do harm at a stop. Any other may yet rise with the refill.
        if activity == Activity.AT_STOP and self._shown >= LIMITS.full_share * self.capacity:
            return self._has_not_fallen(LIMITS.stuck_at_stop_share)
        least, most = LIMITS.stuck_share
        if self._proven_use < self.capacity:  # many gauges are blind near the top or the bottom
            return self._has_not_fallen(most)
        return self._has_not_fallen(min(max(least, 2 * self._coarsest_step / self.capacity), most))

    def _cannot_rise(self, activity: Activity) -> bool:
        """Just after a stop, a slow gauge may only now be reporting the refill."""
        used = self._metres_since_stop * self._planned_use
        return activity == Activity.DRIVING and used > LIMITS.jump_share * self.capacity

    def _has_not_fallen(self, share: float) -> bool:
        used = self._proof.metres_since * self._planned_use if self._proof else 0.0
        return used >= share * self.capacity + 3 * self._scatter

    def _note_proof(self, level: float) -> None:
        self._proof = _Proof(self._shown, min(max(level, 0.0), self.capacity), replace(self.usage))

    def _follow(self, now: float, reading: float, activity: Activity) -> None:
        surprise = reading - self.level
        if not self.gauged or abs(surprise) > LIMITS.jump_share * self.capacity:
            level = reading
        else:
            gain = _gain(now - self.read_at)
            level = self.level + gain * surprise
            if activity != Activity.AT_STOP:
                self._scatter += min(gain, 0.05) * (abs(surprise) - self._scatter)
        before, self.level = self.level, min(max(level, 0.0), self.capacity)
        if activity == Activity.AT_STOP:
            self._gain += self.level - before
        if activity != Activity.AT_STOP or self.level > self._top + 0.002 * self.capacity + self._scatter / 2:
            self._top, self._risen_at = self.level, now
        is_gradual = abs(surprise) < LIMITS.leak_share * self.capacity
        if self.gauged and activity != Activity.AT_STOP and is_gradual and self.level > 0:
            self._measure(self._level_read - self.level)
        if abs(self.level - self._plateau) > 0.002 * self.capacity:
            self._plateau, self._plateau_at = self.level, now
        self._note_nearly_full(now)
        self.read_at, self._level_read = now, self.level

    def _note_nearly_full(self, now: float) -> None:
        self._nearly_full_at = min(self._nearly_full_at, now) if self.level >= self._nearly_full else math.inf

    def _measure(self, fall: float) -> None:
        if (metres := self._metres_since_reading) > 0:
            kept = math.exp(-metres * self._planned_use / self.capacity)
            self.usage.volume = kept * self.usage.volume + fall
            self.usage.metres = kept * self.usage.metres + metres


def _gain(seconds: float) -> float:
    """The share by which a smoothed value moves towards a new reading."""
    return 1 - math.exp(-max(0.0, seconds) / LIMITS.smoothing_seconds)
