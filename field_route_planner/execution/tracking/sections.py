"""Switches each section for the place at which its valve will act."""

import math
from collections.abc import Callable

from ...settings.driving import ValveSettings
from ...values import Pose, Shares
from ..plan_index import PlanIndex
from ..valves import Valves
from .pace import Pace
from .spared import NO_SECTIONS, SparedWatch

SAMPLE_METRES = 0.25  # between look-ups, where opening and closing are led by different distances
JITTER_METRES = 0.6
LASTING_METRES = 3.0  # a section that is shut for longer is off its line, and not just early at an edge
SWING_FACTOR = 4.0  # how many times faster than the tractor the tip of a boom may move


class SectionControl:
    """Leads the valves' delays, and shuts a section that would reach spared ground, whatever the plan says.

    The lead is the way that the machine will really go in that time, so it shrinks as the machine brakes.
    """

    def __init__(self, index: PlanIndex, settings: ValveSettings) -> None:
        count = index.plan.machine.sections
        self.pace, self.has_delay = Pace(), any(settings.valve_delays)
        self.valves = Valves(count)
        """What is applied, as far as the tracker can know."""
        self._settings, self._off = settings, (0.0,) * count
        # Leave to apply takes as long to act as any command. The last of these is that of the implement.
        self._leave = Valves(count + 1)
        self._spared = SparedWatch(index.plan) if index.plan.job.spared else None
        self._touching = NO_SECTIONS
        self._shut_from = math.inf
        self._places = [-math.inf, -math.inf]
        self.is_off_line = False
        """Whether a section that the plan wants has been kept shut for a good way."""
        self.is_withheld = False
        """Whether that holds for all of them. The stretch then counts as missed, and a replan goes back."""

    def leads(self) -> tuple[float, float]:
        """The metres in which a valve opens, and in which it closes."""
        opening, closing = self._settings.valve_delays
        return (self.pace.metres(opening), self.pace.metres(closing)) if self.has_delay else (0, 0)

    def watch_ground(self, boom_after: Callable[[float], Pose], stride: float) -> None:
        """For each position. `boom_after` says where the implement will be after some metres.

        A command acts from the sooner of the delays, by when the machine may have braked, until the valve
        has closed after the next position.
        """
        if self._spared:
            last = self.leads()[1] + stride
            first = min(self.pace.metres(min(self._settings.valve_delays), braking=True), last)
            self._touching = (
                self._spared.touching(boom_after(first), boom_after(last), self._touching)
                if self._spared.is_near(boom_after(0.0), SWING_FACTOR * last)
                else NO_SECTIONS
            )

    def planned(self, index: PlanIndex, point: float, limit: float) -> Shares:
        """What the plan asks of the valves. Nothing is led beyond `limit`, where the machine will stand."""
        if not self.has_delay:
            return index.shares_at(point)
        # The speed's noise moves these places to and fro, which would make a valve chatter at each edge.
        self._places = opens, closes = [
            last if 0 < last - (point + lead) < JITTER_METRES else point + lead
            for last, lead in zip(self._places, self.leads(), strict=True)
        ]
        count = math.ceil(abs(opens - closes) / SAMPLE_METRES)
        places = [opens + (closes - opens) * n / max(count, 1) for n in range(count + 1)]
        rows = [index.shares_at(place) if place < limit else self._off for place in places]
        sections = zip(*rows, strict=True)
        if closes >= opens:
            return tuple(shares[0] if all(shares) else 0.0 for shares in sections)
        return tuple(next(filter(None, shares), 0.0) for shares in sections)

    def command(self, now: float, distance: float, planned: Shares, has_leave: bool) -> Shares:
        """What the valves are to be told. It is taken to reach them."""
        touching = self._touching
        shares = tuple(0.0 if n in touching else share for n, share in enumerate(planned))
        self._shut_from = math.inf if shares == planned else min(self._shut_from, distance)
        self.is_off_line = distance - self._shut_from > LASTING_METRES
        self.is_withheld = self.is_off_line and not any(shares)
        self.valves.ask(now, shares, self._settings)
        leave = [float(n not in touching) for n in range(len(shares))]
        self._leave.ask(now, (*leave, float(has_leave and not self.is_withheld)), self._settings)
        return shares

    def leave_at(self, time: float) -> tuple[bool, frozenset[int]]:
        """Whether the implement's leave was in effect then, and the sections that were kept shut."""
        self._leave.advance(time)
        *sections, whole = self._leave.shares
        return bool(whole), frozenset(n for n, leave in enumerate(sections) if not leave and self._spared)
