"""What really happened in a simulation, measured on the vehicle's true path."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..execution.control.finding import Finding
from ..geometry.body_room import BodyRoom
from ..geometry.footing import entrance_of
from ..geometry.ways import drivable_ground
from ..plan import Plan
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
    on_rate: float
    """The share of the treated area that got its prescribed rate."""
    on_no_work: float
    """The m2 of `no_work` ground and buffer strips that got product."""
    applied_metres: float
    dry_metres: float
    replans: tuple[tuple[str, float], ...]
    """The reason for each, and the seconds that it took to compute."""
    troubles: tuple[str, ...]
    """The cause of each hold or warning that was not a planned wait, in order and without repeats."""
    steering: Finding | None = None
    """What the follower has measured of it, if there were bends enough."""


def ground_of(plans: list[Plan]) -> BaseGeometry:
    """The drivable ground of a job's first plan, and the entrance of any of its plans."""
    ground = drivable_ground(plans[0].job, plans[0].machine)
    for plan in plans:
        if entrance := entrance_of(plan.job, plan.machine, plan.options):
            ground = ground.union(entrance.ground)
    return ground


def least_room(path: Floats, field: BaseGeometry) -> float:
    """From the path to the boundary; negative by how far it goes outside."""
    shapely.prepare(field)
    outside = path[~shapely.contains_xy(field, *path.T)]
    if len(outside):
        return -float(shapely.distance(shapely.points(outside), field).max())
    return float(
        field.boundary.distance(shapely.simplify(shapely.LineString(path), 0.001, preserve_topology=False))
    )


def least_rig_room(plan: Plan, stances: Floats, out: np.ndarray, ground: BaseGeometry | None = None) -> float:
    """The same for tractor and trailer, and for the implement in the stances in which it is `out`."""
    body = BodyRoom(plan.job, plan.machine, plan.options.overhang, ground)
    moved = np.r_[True, np.diff(stances, axis=0).any(axis=1) | np.diff(out)]
    rooms = [
        body.room(part, stances[moved & (out | (part is not body.rig.implement))], FAR_METRES)
        for part in body.parts(out=True)
    ]
    return float(np.concatenate(rooms).min())
