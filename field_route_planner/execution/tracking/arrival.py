"""A machine that is brought by hand: where it may be matched, which way it faces, and how it gets a plan."""

import math
from bisect import bisect

import numpy as np

from ...plan import Plan
from ...values import Pose
from ..advice import way_back
from ..learnt_heading import LearntHeading
from ..mounting import Mounting
from ..outliers import Filtered
from ..plan_index import SAME_PLACE, PlanIndex
from .matching import MAX_SEARCH_METRES, Matcher, Scope

AT_THE_START_METRES = 3.0  # along the route, within which a machine that has not set off is matched
ROLLED_ON_METRES = 15.0  # the same on resuming a job, since it has braked after the last save
MOVED_METRES, MOVING_SECONDS = 0.3, 2.0  # more than the noise of a position, within this time
CUSP_METRES = 2.0  # on either side, where the plan does not tell which gear is in
SAME_STANCE = (0.3, 0.3, 0.05, 0.1)  # metres and radians, within which the same advice holds
ADVICE_SECONDS = 0.5  # for which it holds anyway, as it takes long to work out


class Arrival:
    """Lanes and roads are driven many times, so standing on one says nothing of the work done. Until the
    machine has set off on its plan, it is looked for only where the plan has it."""

    def __init__(self, plan: Plan) -> None:
        self.heading = LearntHeading(plan.machine.turn_radius)
        self._anchor: tuple[float, float] | None = None
        self._first_at, self._moved_at = math.inf, -math.inf
        self.begin()

    def begin(self) -> None:
        """The machine has yet to set off on the plan in force."""
        self.was_driven = False
        """By the follower or an autopilot."""
        self._was_found = False

    def follow(self, plan: Plan) -> None:
        """Call this with each plan, the first included."""
        self._advice: tuple[float, np.ndarray, str | None] | None = None
        self._refusal: tuple[Pose, str] | None = None
        self.entrance_metres = 0.0
        """Of the plan's straight run through a gate that has no road."""
        if plan.job.gates and isinstance(plan.options.start, Pose):
            from ...geometry.footing import entrance_of  # only now, which keeps start-up short

            if entrance := entrance_of(plan.job, plan.machine, plan.options):
                self.entrance_metres = entrance.metres

    # Matching

    def has_set_off(self, has_driver: bool) -> bool:
        return self.was_driven if has_driver else self._was_found

    def scope(self, now: float, x: float, y: float, matcher: Matcher, has_driver: bool) -> Scope:
        """Call this for each position."""
        if self._anchor is None:
            self._anchor, self._first_at = (x, y), now
            self._was_found |= not has_driver and _is_replayed_work(matcher, x, y)
        elif math.dist(self._anchor, (x, y)) > MOVED_METRES:
            self._anchor, self._moved_at = (x, y), now
            # With no driver, one that moves when it is first seen is a replay, or at work by hand.
            if not (has_driver or self._was_found) and now - self._first_at <= MOVING_SECONDS:
                self._was_found = True
                matcher.look_afresh()
        is_moving = now - self._moved_at <= MOVING_SECONDS
        if self.has_set_off(has_driver):
            return Scope(math.inf, is_moving)
        return Scope(
            ROLLED_ON_METRES if matcher.distance else AT_THE_START_METRES, is_moving and not has_driver
        )

    def note_on_route(self, is_driven: bool) -> None:
        self._was_found, self._refusal = True, None
        self.was_driven |= is_driven

    # The heading, with `fix` alone

    def learn(self, found: Filtered, mounting: Mounting, index: PlanIndex, here: float | None) -> Pose | None:
        """The pose, if the heading is known. `here` is where on the route a driver is moving the machine."""
        gear = 0
        if here is not None and bisect(index.cusps, here - CUSP_METRES) == bisect(
            index.cusps, here + CUSP_METRES
        ):
            gear = -1 if index.is_backing(here) else 1
        self.heading.see(found, mounting, gear)
        if (yaw := self.heading.yaw) is None:
            return None
        return mounting.reference(Pose(found.sample.x, found.sample.y, yaw))

    def facing(self, has_driver: bool) -> float | None:
        """The heading by which a machine is held that faces away from its route. Once it has set off with no
        driver it may be a replay, which can back as far as it likes."""
        is_sure = not self.has_set_off(has_driver) or (has_driver and self.heading.keeps_up)
        return self.heading.rough_yaw if is_sure else None

    # What the operator is told

    def note_refusal(self, pose: Pose, message: str) -> None:
        self._refusal = (pose, message)

    def hindrance(self, plan: Plan, pose: Pose | None, hitch: float) -> str | None:
        """Why a replan from here is known to fail, with the remedy."""
        if pose is None:
            return f"the heading is not known yet: {self.heading.advice}"
        if abs(hitch) > math.radians(plan.machine.max_hitch_angle):
            return "the hitch is bent beyond max_hitch_angle: drive ahead until the rig is straighter"
        from ...geometry.footing import footing_of  # only now, which keeps start-up short

        remedy = footing_of(plan.job, plan.machine, plan.options).remedy(np.array([*pose, hitch]))
        return remedy and f"the machine is not wholly in the field, on a road or in a gate: {remedy}"

    def remedy(self, now: float, index: PlanIndex, distance: float, pose: Pose | None, hitch: float) -> str:
        """For a machine that is off its route: the way back to it, or to a new plan."""
        back = way_back(index, distance, can_replan=False)
        if pose and self._refusal and _is_same(np.array(pose), np.array(self._refusal[0])):
            return f"{back}; replan was refused here, as {self._refusal[1]}"
        if pose is None:
            hindrance = self.hindrance(index.plan, None, hitch)
        else:
            stance, known = np.array([*pose, hitch]), self._advice
            if not known or not (abs(now - known[0]) < ADVICE_SECONDS or _is_same(stance, known[1])):
                self._advice = known = (now, stance, self.hindrance(index.plan, pose, hitch))
            hindrance = known[2]
        if hindrance is None:
            return f"{back}, or call replan"
        return f"{back}; or else {hindrance.partition(': ')[2]}, then call replan"


def _is_replayed_work(matcher: Matcher, x: float, y: float) -> bool:
    """No machine is parked on a line of work to the millimetre."""
    index, low = matcher.index, matcher.distance
    feet = index.feet_within(x, y, low, low + MAX_SEARCH_METRES, SAME_PLACE)
    return any(index.plan.steps[index.step_numbers[segment]].working for _, _, segment in feet)


def _is_same(one: np.ndarray, other: np.ndarray) -> bool:
    change = one - other
    change[2] = math.remainder(change[2], math.tau)
    return bool((np.abs(change) <= SAME_STANCE[: len(change)]).all())
