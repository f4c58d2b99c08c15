"""From positions to distance along the route.

The route drives the same lane many times, so the nearest point will not do. The search covers a window
ahead of the last match, as long as the machine can have driven since then.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

from ...plan import Kind
from ..plan_index import PlanIndex
from ..status import MAX_HEADING_ERROR_RADIANS

BEHIND_METRES = 3.0  # metres that the machine may roll back and still be on the route
DETOUR_FACTOR = 3.0  # the route between two positions may be this many times longer than the straight line
LEAP_METRES = 2.0  # metres beyond the usual stride at which one position alone is not believed
MAX_SEARCH_METRES = 3000.0  # metres ahead in which a lost machine is looked for
CUSP_REACHED_METRES = 0.1
NOISE_METRES = 0.05  # metres between positions that may be noise alone
SPARSE_METRES = 15.0  # metres between positions that no driven machine shows
# In metres of offset: what it costs a candidate to be at an unexpected distance, or to face the wrong way.
SURPRISE_METRES = 0.3


class Match(NamedTuple):
    distance: float
    offset: float


class Scope(NamedTuple):
    """Where the machine is looked for."""

    ahead: float = math.inf
    """The most metres along the route. There is a limit until the machine has set off on its plan."""
    further: bool = True
    """Whether it may also have joined the route again further on."""


ANYWHERE = Scope()


class Matcher:
    def __init__(self, index: PlanIndex, tolerance: float, distance: float = 0.0) -> None:
        self.index, self.tolerance = index, tolerance
        self.distance = distance
        """The furthest that the machine has come. It never falls."""
        self.here = distance
        """Where on the route it is now: at `distance` or a little before."""
        self.offset = 0.0
        self.on_route = False
        self._last = index.pose_at(distance)[:2]
        self._stride = 0.0
        self._strayed = 0.0
        self._leap: Match | None = None
        self._tracks_end = max(
            (
                end
                for end, step in zip(index.step_starts[1:], index.plan.steps, strict=True)
                if step.kind == Kind.WORK and not step.headland
            ),
            default=0.0,
        )

    @property
    def in_doubt(self) -> bool:
        """Whether the last position was far ahead, and waits for the next to bear it out."""
        return self._leap is not None

    def look_afresh(self) -> None:
        """Take the next position as the first."""
        if not self.on_route:
            self._last, self._strayed = self.index.pose_at(self.distance)[:2], 0.0

    def update(self, x: float, y: float, yaw: float | None, scope: Scope = ANYWHERE) -> None:
        has_set_off = scope.ahead == math.inf
        if self._leap is not None:
            back = self._search(x, y, yaw, 0.0, LEAP_METRES + DETOUR_FACTOR * self._stride)
            if back is not None:  # the leap was a glitch of the receiver
                self._leap, self._last = None, (x, y)
                self._accept(back)
                return
            self.settle()
        east, north = x - self._last[0], y - self._last[1]
        hop = math.hypot(east, north)
        self._last = (x, y)
        reach = 1.0 + DETOUR_FACTOR * max(hop, self._stride)
        if self.on_route and self._stride == 0 and hop > LEAP_METRES:
            reach *= DETOUR_FACTOR  # the first stride of a sparse replay, which may have gone round a turn
        match = self._search(x, y, yaw, hop, min(reach, scope.ahead))
        if match is None and scope.further:
            match = self._search_further(x, y, yaw, east, north, has_set_off)
        if match and not has_set_off and yaw is not None:
            # A machine that is driven across its start, or past it the other way, has done none of the route.
            is_along = (
                abs(math.remainder(yaw - self.index.yaw_at(match.distance), math.tau))
                < MAX_HEADING_ERROR_RADIANS
            )
            match = match if is_along else match._replace(distance=min(match.distance, self.distance))
        if match is None:
            self.on_route = False
            near = self.index.feet(x, y, self.distance - BEHIND_METRES, self.distance + BEHIND_METRES)
            self.offset = min((offset for _, offset, _ in near), key=abs)
        elif match.distance - self.distance > LEAP_METRES + DETOUR_FACTOR * self._stride:
            self._leap = match
        else:
            self._accept(match)

    def settle(self) -> None:
        """Believe a position that is in doubt."""
        if self._leap is not None:
            leap, self._leap = self._leap, None
            self._accept(leap)

    def _accept(self, match: Match) -> None:
        advance = match.distance - self.distance
        if advance > 0:
            self._stride = max(advance, 0.8 * self._stride)
            self.distance = match.distance
        self.here, self.offset = match
        self.on_route, self._strayed = True, 0.0

    def _search(self, x: float, y: float, yaw: float | None, hop: float, reach: float) -> Match | None:
        index, furthest = self.index, self.distance
        low, high = furthest - BEHIND_METRES, furthest + reach
        # At a cusp the route folds back on itself, so the way in must drop out of the window.
        if passed := bisect_right(index.cusps, furthest + CUSP_REACHED_METRES):
            low = max(low, index.cusps[passed - 1])
        # A machine that turns back short of a cusp is as far beyond it as it is from it.
        turned_back = passed < len(index.cusps) and furthest - self.here > NOISE_METRES
        if turned_back and index.cusps[passed] - furthest <= self.tolerance:
            high = max(high, 2 * index.cusps[passed] - self.here + reach)
        feet = (
            index.feet(x, y, low, high) if reach < 15 else index.feet_within(x, y, low, high, self.tolerance)
        )
        best, lowest = None, math.inf
        for distance, offset, _ in feet:
            cost = abs(offset)
            if cost > self.tolerance or cost >= lowest:
                continue
            gap = abs(distance - furthest - hop) * (1 if distance >= furthest else 3)
            cost += SURPRISE_METRES * gap / (gap + max(hop, 1.0))
            if yaw is not None:
                cost += SURPRISE_METRES * (1 - math.cos(yaw - index.yaw_at(distance)))
            if cost < lowest:
                best, lowest = Match(distance, offset), cost
        if best and yaw is not None and best.distance - furthest > LEAP_METRES + 1.2 * hop:
            # Round a bend and facing the wrong way: a slip sideways onto the next track, not progress.
            return (
                best
                if math.cos(yaw - index.yaw_at(best.distance)) > 0 or self._stride > LEAP_METRES
                else None
            )
        return best

    def _search_further(
        self, x: float, y: float, yaw: float | None, east: float, north: float, has_set_off: bool
    ) -> Match | None:
        """The longer a machine has driven unmatched, the further ahead it may be."""
        hop = math.hypot(east, north)
        if hop < NOISE_METRES:
            return None
        was_lost = self._strayed > 0
        self._strayed += hop
        if hop < SPARSE_METRES:
            return self._rejoin(x, y, yaw, math.atan2(north, east), has_set_off)
        # So long a stride shows no course. It comes from a replay, whose poses lie right on the route.
        match = self._search(x, y, yaw, hop, DETOUR_FACTOR**2 * self._strayed) if was_lost else None
        return match if match and abs(match.offset) < NOISE_METRES else None

    def _rejoin(self, x: float, y: float, yaw: float | None, course: float, short_cuts: bool) -> Match | None:
        """Where a machine that has left the route drives along it again."""
        index, furthest = self.index, self.distance
        direct = math.dist((x, y), index.pose_at(furthest)[:2])
        high = furthest + min(MAX_SEARCH_METRES, DETOUR_FACTOR * self._strayed)
        found: list[Match] = []
        for distance, offset, segment in index.feet_within(x, y, furthest, high, self.tolerance):
            if found and distance > found[0].distance + 2 * self.tolerance:
                break
            facing = index.yaw_at(distance)
            agreement = math.cos(course - facing) * (-1 if index.backing[segment] else 1)
            if agreement < 0.7 or (yaw is not None and abs(math.cos(yaw - facing)) < 0.7):
                continue
            # Lanes are driven many times, so beyond a plain short cut only a track tells where we are.
            step = index.plan.steps[index.step_numbers[segment]]
            unique = step.kind == Kind.WORK and (not step.headland or furthest >= self._tracks_end)
            if unique or (short_cuts and distance - furthest <= 1.5 * direct + self.tolerance):
                found.append(Match(distance, offset))
        return min(found, key=lambda match: abs(match.offset), default=None)
