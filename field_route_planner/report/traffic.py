"""How often and how heavily each piece of ground is driven on, counted on a grid."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..geometry.ground import field_shape
from ..geometry.soil import tonnes_along
from ..plan import Plan
from ..values import Floats, Ints

CELLS_ACROSS = 4  # the vehicle, at the least
MOST_SAMPLES = 4_000_000  # the cells of a longer route grow, which bounds time and memory


@dataclass(frozen=True)
class Traffic:
    """The cells of the field that the vehicle's width passes over, working or not."""

    cell: float
    """Metres along a side."""
    centres: Floats
    passes: Ints
    tonnes: Floats | None
    """The mass of each pass, added up. None where the plan knows no mass."""


def traffic_of(plan: Plan, finest: float) -> Traffic:
    """With cells `finest` metres wide, or smaller if the vehicle needs that. Tractor and trailer make one
    pass together."""
    axles, behind = _axles(plan), plan.machine.hitch + (plan.machine.trailer_length or 0.0)
    area = float(plan.distances[-1]) * sum(width for _, _, width in axles)
    cell = max(min(finest, plan.machine.body_width / CELLS_ACROSS), 2 * math.sqrt(area / MOST_SAMPLES))
    samples = [_samples(*axle, cell) for axle in axles]
    indices = np.floor(np.vstack([points for points, _ in samples]) / cell).astype(np.int64)
    stations = np.concatenate([stations for _, stations in samples])
    low = indices.min(axis=0)
    shape = tuple(indices.max(axis=0) - low + 1)
    cells = np.ravel_multi_index(tuple((indices - low).T), shape)
    order = np.lexsort((stations, cells))
    cells, stations = cells[order], stations[order]
    # A pass is over once the whole machine has moved off the cell.
    away = np.diff(stations) > 2 * cell + plan.machine.body_width / 2 + 1.5 * behind
    begins = np.r_[True, (np.diff(cells) != 0) | away]
    driven, owners, passes = np.unique(cells[begins], return_inverse=True, return_counts=True)
    centres = (np.column_stack(np.unravel_index(driven, shape)) + low + 0.5) * cell
    kept = np.ones(len(centres), bool)
    if plan.job.roads:
        shapely.prepare(field := field_shape(plan.job))
        kept = shapely.contains_xy(field, *centres.T)
    tonnes = tonnes_along(plan)
    if tonnes is not None:
        tonnes = np.bincount(owners, np.interp(stations[begins], plan.distances, tonnes))[kept].astype(float)
    return Traffic(cell, centres[kept], passes[kept], tonnes)


def _axles(plan: Plan) -> list[tuple[Floats, Floats, float]]:
    """For the tractor and any trailer: its points, the station of each, and its width."""
    points = np.vstack([step.points for step in plan.steps])
    stations = np.r_[0.0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    axles = [(points, stations, plan.machine.body_width)]
    if plan.machine.trailer_length:
        motion = plan.motion
        width = motion.rig.bodies[-1].width
        axles.append((motion.rig.last_axles(motion.stances)[:, :2], motion.stations, width))
    return axles


def _samples(points: Floats, stations: Floats, width: float, cell: float) -> tuple[Floats, Floats]:
    """Points half a cell apart on the strip along a path, and the station of each.

    The strip is a cell narrower than the vehicle, since a cell counts as soon as it is touched.
    """
    at = np.linspace(0, stations[-1], math.ceil(2 * stations[-1] / cell) + 2)
    line = np.column_stack([np.interp(at, stations, axis) for axis in points.T])
    east, north = np.gradient(line, axis=0).T
    left = np.column_stack([-north, east]) / np.hypot(east, north).clip(1e-9)[:, None]
    half = max(0.0, width - cell) / 2
    offsets = np.linspace(-half, half, math.ceil(4 * half / cell) + 1)
    return (line[:, None] + offsets[:, None] * left[:, None]).reshape(-1, 2), at.repeat(len(offsets))
