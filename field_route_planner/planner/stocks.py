"""A plan's stops with their volumes, where depots have a stock."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..plan import Kind, Plan
from ..routing.stocks import share_out

# The planner reckons each piece a hair high. With this share of the last trip's load to spare, a replan on
# that trip needs no further refill.
RESERVE_SHARE = 0.001
NO_TANK = "the depots' stocks were not used, as the machine has no tank: give a capacity"


def with_volumes(plan: Plan, reserve: float = 0.0) -> Plan:
    """A plan whose job has no stock stays as it is: each of its stops fills the tank. `reserve` is to be
    left in the tank at the end, as far as tank and stocks allow."""
    stocks = {depot.name: depot.stock for depot in plan.job.depots if depot.stock is not None}
    if not stocks:
        return plan
    if plan.machine.capacity is None:
        return replace(plan, warnings=tuple(dict.fromkeys((*plan.warnings, NO_TANK))))
    volumes = stop_volumes(plan, stocks, reserve)
    steps = (replace(step, volume=volumes[n]) if n in volumes else step for n, step in enumerate(plan.steps))
    return replace(plan, steps=tuple(steps))


def stop_volumes(plan: Plan, stocks: Mapping[str, float], reserve: float = 0.0) -> dict[int, float]:
    """By step number: as much as fits, unless a stock or the rest of the job makes it less."""
    capacity, level = plan.machine.capacity or 0.0, plan.options.start_level
    if level is None:
        level = 0.0 if plan.steps[0].kind == Kind.STOP else capacity
    names = [depot.name for depot in plan.job.depots]
    stops = [number for number, step in enumerate(plan.steps) if step.kind == Kind.STOP]
    bounds = zip([0, *stops], [*stops, len(plan.steps)], strict=True)
    loads = [max(float(plan.used[first:end].sum()), 0.0) for first, end in bounds]
    sources = [names.index(plan.steps[number].depot or "") for number in stops]
    held = [stocks.get(name, math.inf) for name in names]

    last = max((trip for trip, load in enumerate(loads) if load), default=0)
    needed = loads[last]
    loads[last] = min(needed * (1 + RESERVE_SHARE) + reserve, capacity)
    loads[last] = max(needed, loads[last] - share_out(capacity, level, held, sources, loads).overdraft)
    volumes = share_out(capacity, level, held, sources, loads).volumes
    # What rounding leaves over must not make a sum exceed its stock.
    for stop, source in enumerate(sources):
        volumes[stop] = min(volumes[stop], held[source])
        held[source] -= volumes[stop]
    return dict(zip(stops, volumes, strict=True))
