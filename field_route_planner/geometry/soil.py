"""The load on the soil: what the machine weighs along its route, and how far it carries that."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..plan import Kind, Plan
from ..values import Floats


def tonnes_along(plan: Plan) -> Floats | None:
    """The mass at the start of each step, and lastly at the end. With no `empty_mass` it is that of the load
    alone, and with no load of known mass either it is None."""
    machine = plan.machine
    if machine.capacity is None or not machine.tonnes_per_unit:
        return None if machine.empty_mass is None else np.full(len(plan.steps) + 1, machine.empty_mass)
    return (machine.empty_mass or 0.0) + machine.tonnes_per_unit * plan.levels.clip(0)


def tonne_kilometres(plan: Plan, field: BaseGeometry) -> float | None:
    """Mass times distance, over all driving in the field. Roads and yards do not count."""
    if (tonnes := tonnes_along(plan)) is None:
        return None
    metres = np.diff(plan.distances)
    if plan.job.roads:
        for number, step in enumerate(plan.steps):
            if step.kind == Kind.TRAVEL:
                # Chord by chord, since a whole line would count a stretch that it drives twice only once.
                chords = shapely.linestrings(np.stack([step.points[:-1], step.points[1:]], axis=1))
                metres[number] = _metres_within(np.asarray(chords), field)
    return float(metres @ (tonnes[:-1] + tonnes[1:])) / 2 / 1000


def _metres_within(lines: np.ndarray, field: BaseGeometry) -> float:
    shapely.prepare(field)
    inside = shapely.covers(field, lines)
    crossing = lines[~inside & shapely.intersects(field, lines)]
    return float(shapely.length([*lines[inside], *shapely.intersection(crossing, field)]).sum())
