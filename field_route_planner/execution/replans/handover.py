"""Making the next plan so that the machine changes to it without a jump.

The new plan begins with a copy of the old one, from where the machine was when it was asked for up to the
handover a little way ahead. Anywhere on that stretch, either plan steers the machine the same way.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...blocked import with_obstacles
from ...job import Depot, Job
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
    """With the stocks that they have at `origin`."""
    closed: frozenset[str]
    pose: Pose | None
    """Of a machine that is off the route. The new plan then begins there."""
    hitch: float = 0.0
    """The trailer's angle at `pose`."""
    volume: float | None = None
    """What the old plan takes on at the `refill`. None for as much as fits."""
    reserve: float = 0.0
    """What the last load is to have to spare, where depots have stocks."""
    obstructed: Job | None = None
    """Has the holes and obstacles to plan for, if they are not the old plan's."""


def make_replan(request: ReplanRequest) -> Plan:
    """The audited plan of what is left. Raises as `replanning.replan` does."""
    from ...audit import require_safe
    from ...planner.stocks import with_volumes
    from ...replanning import replan

    index, machine = PlanIndex(request.plan), request.plan.machine
    if request.rate is not None:
        machine = replace(machine, rate=request.rate)
    dry = min(request.dry, request.handover)
    lead_in = index.cut(request.origin, dry)
    lead_in += [
        replace(step, kind=Kind.TRAVEL, headland=False, sections=())
        for step in index.cut(dry, request.handover)
    ]
    # Cut in mid-curve, a rig's work comes out a hair different when the audit measures it afresh.
    level, margin = request.level, 1.002 if machine.has_body or request.plan.is_switched else 1.0
    stocks = {depot.name: depot.stock for depot in request.depots}
    has_stocks = any(stock is not None for name, stock in stocks.items() if name not in request.closed)
    if level is not None:
        level = max(0.0, level - index.dosed(request.origin, dry) * machine.use_per_metre * margin)
    if request.refill is not None:
        lead_in.append(Step(Kind.STOP, np.array([index.pose_at(request.handover)[:2]]), depot=request.refill))
        if has_stocks and level is not None and machine.capacity is not None:
            limits = (machine.capacity - level, request.volume, stock := stocks[request.refill])
            volume = min(limit for limit in limits if limit is not None)
            level, stocks[request.refill] = level + volume, None if stock is None else stock - volume
        else:
            level = machine.capacity

    old = replace(request.plan, job=replace(request.plan.job, depots=request.depots))
    if job := request.obstructed:
        old = with_obstacles(old, job.field, job.obstacles)
    rest = replan(
        old,
        request.handover,
        level=level,
        missed=request.missed,
        closed=request.closed,
        rate=request.rate,
        pose=request.pose,
        hitch=request.hitch,
        stocks=stocks,
    )
    if not (lead_in or has_stocks):
        return rest
    plan = rest
    if lead_in:
        options = replace(rest.options, start=index.pose_at(request.origin), start_level=request.level)
        if machine.has_body:
            hitch = math.degrees(index.hitch_at(request.origin))
            options = replace(options, start=pose_at(request.plan, request.origin), start_hitch=hitch)
        depots = tuple(depot for depot in request.depots if depot.name not in request.closed)
        takes_more = request.refill is not None and rest.steps[0].depot == request.refill
        steps = (*lead_in, *rest.steps[takes_more:])
        plan = replace(
            rest, job=replace(rest.job, depots=depots), steps=steps, options=options, baseline=None
        )
    plan = with_volumes(plan, request.reserve)
    require_safe(plan)
    return plan
