"""Making the next plan so that the machine changes to it without a jump.

The new plan begins with a copy of the old one, from where the machine was when it was asked for up to the
handover a little way ahead. Anywhere on that stretch, either plan steers the machine the same way.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...job import Depot
from ...plan import Kind, Plan, Step
from ...remainder import pose_at
from ...values import Pose
from ..plan_index import PlanIndex


@dataclass(frozen=True, kw_only=True)
class ReplanRequest:
    """Distances are along `plan`."""

    reason: str
    plan: Plan
    origin: float
    """Where the new plan begins."""
    handover: float
    """Where it parts from the old one."""
    dry: float
    """Where the tank runs out. Work between here and the handover is left for later."""
    refill: str | None
    """The depot, if the handover is at a stop that is still to be made."""
    level: float | None
    """In the tank at `origin`."""
    rate: float | None
    missed: tuple[tuple[float, float], ...]
    depots: tuple[Depot, ...]
    closed: frozenset[str]
    pose: Pose | None
    """Of a machine that is off the route. The new plan then begins there."""
    hitch: float = 0.0
    """The trailer's angle at `pose`."""


def make_replan(request: ReplanRequest) -> Plan:
    """The audited plan of what is left. Raises as `replanning.replan` does."""
    from ...audit import require_safe
    from ...replanning import replan

    index, machine = PlanIndex(request.plan), request.plan.machine
    if request.rate is not None:
        machine = replace(machine, rate=request.rate)
    dry = min(request.dry, request.handover)
    lead_in = index.cut(request.origin, dry)
    lead_in += [replace(step, kind=Kind.TRAVEL, headland=False) for step in index.cut(dry, request.handover)]
    # Cut in mid-curve, a rig's work comes out a hair different when the audit measures it afresh.
    level, margin = request.level, 1.002 if machine.has_body else 1.0
    if request.refill is not None:
        lead_in.append(Step(Kind.STOP, np.array([index.pose_at(request.handover)[:2]]), depot=request.refill))
        level = machine.capacity
    elif level is not None:
        level = max(0.0, level - index.worked(request.origin, dry) * machine.use_per_metre * margin)

    rest = replan(
        replace(request.plan, job=replace(request.plan.job, depots=request.depots)),
        request.handover,
        level=level,
        missed=request.missed,
        closed=request.closed,
        rate=request.rate,
        pose=request.pose,
        hitch=request.hitch,
    )
    if not lead_in:
        return rest
    options = replace(rest.options, start=index.pose_at(request.origin), start_level=request.level)
    if machine.has_body:
        hitch = math.degrees(index.hitch_at(request.origin))
        options = replace(options, start=pose_at(request.plan, request.origin), start_hitch=hitch)
    plan = replace(rest, steps=(*lead_in, *rest.steps), options=options, baseline=None)
    require_safe(plan)
    return plan
