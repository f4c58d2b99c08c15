"""Is this plan safe to drive? Judged from its points and its job, with none of the planner's curves."""

from ..errors import AuditError
from ..plan import Plan
from . import body, containment, motion, supply
from .trace import Trace

_MOTION = (
    motion.steps_follow_on,
    motion.poses_are_met,
    motion.reversing_is_allowed,
    motion.turns_are_wide_enough,
)
_SUPPLY = (supply.tank_lasts, supply.stocks_last, supply.stops_are_at_depots)
RULES = (
    *_MOTION,
    containment.vehicle_stays_on_its_ground,
    containment.margin_is_kept_beside_roads,
    containment.implement_stays_in_the_field,
    containment.no_work_zones_get_nothing,
    *_SUPPLY,
)
"""For a machine that is a point."""
BODY_RULES = (
    *_MOTION,
    motion.only_travel_is_folded,
    body.wheels_stay_on_their_ground,
    body.nose_and_boom_stay_within_the_overhang,
    body.implement_works_in_the_field,
    containment.no_work_zones_get_nothing,
    body.hitch_keeps_its_angle,
    body.steering_keeps_up,
    *_SUPPLY,
)


def audit(plan: Plan) -> list[str]:
    """The plan's faults in continuity, steering, containment, tank and stops. Empty if it is safe."""
    if not plan.steps:
        return ["the plan has no steps"]
    trace = Trace(plan)
    rules = BODY_RULES if plan.machine.has_body else RULES
    return [fault for rule in rules for fault in rule(trace)]


def require_safe(plan: Plan) -> None:
    """Raises AuditError for a plan with a fault. No verdict is remembered: each call looks afresh."""
    if faults := audit(plan):
        more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
        raise AuditError(f"the plan is not safe to drive: {'; '.join(faults[:3])}{more}")
