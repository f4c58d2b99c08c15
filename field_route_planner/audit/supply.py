"""Rules on the tank and its refills."""

from collections.abc import Iterator

import numpy as np
from shapely import Point

from ..geometry.ways import depot_reach
from ..machine import Machine
from ..plan import Kind, first_level
from .tolerances import POSITION_METRES, TANK_SHARE
from .trace import Trace


def tank_lasts(trace: Trace) -> list[str]:
    """No trip applies more than the tank held at its start, and no stop overfills the tank."""
    machine = trace.plan.machine
    if machine.capacity is None:
        return []
    if first_level(trace.plan, machine.capacity) > machine.capacity:
        return ["the tank starts with more than it holds"]
    slack, faults = _slack(machine), []
    for number, (before, after) in enumerate(_levels(trace)):
        if after < -slack <= before:
            faults.append(f"the tank runs dry in step {number}")
        elif after > machine.capacity + slack:
            faults.append(
                f"step {number} takes on {after - machine.capacity:.4g} more than the tank has room for"
            )
    return faults


def stocks_last(trace: Trace) -> list[str]:
    """No depot gives more than its stock. A stop with no volume fills the tank, and the first from empty."""
    plan = trace.plan
    stocks = {depot.name: depot.stock for depot in plan.job.depots if depot.stock is not None}
    if plan.machine.capacity is None or not stocks:
        return []
    drawn = dict.fromkeys(stocks, 0.0)
    for number, (step, (before, after)) in enumerate(zip(plan.steps, _levels(trace), strict=True)):
        if step.kind == Kind.STOP and step.depot in drawn:
            drawn[step.depot] += after - (0.0 if number == 0 and plan.options.start_level is None else before)
    return [
        f"depot {name!r} gives {drawn[name]:.6g}, and has a stock of {stock:.6g}"
        for name, stock in stocks.items()
        if drawn[name] > stock + _slack(plan.machine)
    ]


def _slack(machine: Machine) -> float:
    return TANK_SHARE * (machine.capacity or 0.0) + POSITION_METRES * machine.use_per_metre


def _levels(trace: Trace) -> Iterator[tuple[float, float]]:
    """Before and after each step. A stop finds no less than an empty tank and leaves no more than a full
    one, so that neither a fault nor rounding is carried through the rest of the plan."""
    machine, capacity = trace.plan.machine, trace.plan.machine.capacity or 0.0
    level = first_level(trace.plan, capacity)
    for step, volume in zip(trace.plan.steps, (trace.dosed * machine.use_per_metre).tolist(), strict=True):
        if step.kind == Kind.STOP:
            level = max(level, 0.0)
            after = capacity if step.volume is None else level + step.volume
        else:
            after = level - volume
        yield level, after
        level = min(after, capacity)


def stops_are_at_depots(trace: Trace) -> list[str]:
    """Each stop names a depot of the job, and is within its reach."""
    plan, faults = trace.plan, []
    depots = {depot.name: depot for depot in plan.job.depots}
    reach = depot_reach(plan.machine, plan.options.margin) + POSITION_METRES
    for number in np.flatnonzero(trace.stopping).tolist():
        step = plan.steps[number]
        if (depot := depots.get(step.depot or "")) is None:
            faults.append(f"step {number} stops at {step.depot!r}, which is not one of the job's depots")
        elif (gap := depot.shape.distance(Point(step.points[0]))) > reach:
            faults.append(f"step {number} stops {gap:.0f} m from depot {depot.name!r}")
    return faults
