"""Rules on the tank and its refills."""

import numpy as np
from shapely import Point

from ..geometry.ways import depot_reach
from .tolerances import POSITION_METRES, TANK_SHARE
from .trace import Trace


def tank_lasts(trace: Trace) -> list[str]:
    """No trip applies more than the tank held at its start."""
    machine, level = trace.plan.machine, trace.plan.options.start_level
    if machine.capacity is None:
        return []
    level = machine.capacity if level is None else level
    if level > machine.capacity:
        return ["the tank starts with more than it holds"]
    empty = -(TANK_SHARE * machine.capacity + POSITION_METRES * machine.use_per_metre)
    worked = trace.motion.worked_by_step if machine.has_body else trace.lengths * trace.working
    volumes = worked * machine.use_per_metre
    faults = []
    for number, (volume, refill) in enumerate(zip(volumes.tolist(), trace.stopping.tolist(), strict=True)):
        if level - volume < empty <= level:
            faults.append(f"the tank runs dry in step {number}")
        level = machine.capacity if refill else level - volume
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
