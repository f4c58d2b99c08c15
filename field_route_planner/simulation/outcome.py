"""What really happened in a simulation, measured on the vehicle's true path."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..geometry.body_room import BodyRoom
from ..geometry.ground import merged
from ..plan import Plan
from ..rig.shape import rig_of
from ..rig.swath import swaths
from ..values import Floats

FAR_METRES = 2.0  # more room than this is not measured for a rig


@dataclass(frozen=True)
class DriveOutcome:
    """In metres and seconds."""

    problem: str | None
    """Why the job did not finish."""
    seconds: float
    track_rms: float
    """Cross-track error on tracks, of the implement's middle."""
    worst_error: float
    clearance: float
    """The least room between any part of the machine and the boundary. Negative if it went over."""
    coverage: float
    applied_metres: float
    dry_metres: float
    replans: tuple[tuple[str, float], ...]
    """The reason for each, and the seconds that it took to compute."""
    troubles: tuple[str, ...]
    """The cause of each hold or warning that was not a planned wait, in order and without repeats."""


def least_room(path: Floats, field: BaseGeometry) -> float:
    """From the path to the boundary; negative by how far it goes outside."""
    shapely.prepare(field)
    outside = path[~shapely.contains_xy(field, *path.T)]
    if len(outside):
        return -float(shapely.distance(shapely.points(outside), field).max())
    return float(
        field.boundary.distance(shapely.simplify(shapely.LineString(path), 0.001, preserve_topology=False))
    )


def least_rig_room(plan: Plan, stances: Floats, out: np.ndarray) -> float:
    """The same for tractor and trailer, and for the implement in the stances in which it is `out`."""
    body = BodyRoom(plan.job, plan.machine, plan.options.overhang)
    moved = np.r_[True, np.diff(stances, axis=0).any(axis=1) | np.diff(out)]
    rooms = [
        body.room(part, stances[moved & (out | (part is not body.rig.implement))], FAR_METRES)
        for part in body.parts(out=True)
    ]
    return float(np.concatenate(rooms).min())


def swept_by_rig(plan: Plan, stances: Floats, wet: np.ndarray) -> BaseGeometry:
    edges = np.flatnonzero(np.diff(np.r_[False, wet, False])).reshape(-1, 2)
    parts = [
        part
        for start, end in edges
        for part in swaths(rig_of(plan.machine), stances[max(start - 1, 0) : end])
    ]
    return merged(np.array(parts, object))


def swept_ground(path: Floats, wet: np.ndarray, width: float) -> BaseGeometry:
    """The ground under the implement. `wet[i]` holds for the way to point `i`."""
    edges = np.flatnonzero(np.diff(np.r_[False, wet, False])).reshape(-1, 2)
    passes = [path[max(start - 1, 0) : end] for start, end in edges]
    lines = [
        shapely.simplify(shapely.LineString(xy), 0.005, preserve_topology=False)
        for xy in passes
        if len(xy) > 1
    ]
    return merged(shapely.buffer(lines, width / 2, cap_style="flat"))
