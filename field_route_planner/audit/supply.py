"""Rules on the tank and its refills."""

import numpy as np
from shapely import Point

from ..geometry.ways import depot_reach
from ..plan import first_level
from .tolerances import POSITION_METRES, TANK_SHARE
from .trace import Trace


def tank_lasts(trace: Trace) -> list[str]:
    """No trip applies more than the tank held at its start."""
    machine = trace.plan.machine
    if machine.capacity is None:
        return []
    level = first_level(trace.plan, machine.capacity)
    if level > machine.capacity:
        return ["the tank starts with more than it holds"]
    empty = -(TANK_SHARE * machine.capacity + POSITION_METRES * machine.use_per_metre)
    volumes = trace.dosed * machine.use_per_metre
    faults = []
    for number, (volume, refill) in enumerate(zip(volumes.tolist(), trace.stopping.tolist(), strict=True)):
        if level - volume < empty <= level:
            faults.append(f"the tank runs dry in step {number}")
        taken = trace.plan.steps[number].volume
        level = machine.capacity if refill and taken is None else level + (taken or 0.0) - volume
    return faults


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
