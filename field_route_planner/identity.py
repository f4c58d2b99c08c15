"""Digests by which a stored job is recognised after a restart, and after an upgrade.

A half-done job resumes only if its id is the same as before. So a field that is added to `Job`, `Machine`,
`Options` or one of their parts counts only where it differs from its default, and a job that does not use
it keeps the id that the first release gave it.
"""

import dataclasses
import hashlib
import json
import math
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from .datum import Datum
from .geometry.ground import field_shape, filled
from .job import Depot, Gate, Job, Road, Zone
from .machine import Machine
from .options import Options
from .plan import Plan

SAME_GROUND_METRES = 0.01

# The fields of the first release, in its order. Stored ids depend on these lines, so they never change.
_FIRST_FIELDS = {
    Job: "field depots obstacles gates roads guidance name datum warnings",
    Machine: "width turn_radius vehicle_width capacity rate reverse steering_reserve work_speed turn_speed "
    "travel_speed refill_seconds",
    Options: "headlands headland_order bearing overlap margin start end start_level objective seed "
    "time_limit",
    Depot: "name x y refill_seconds",
    Gate: "name x y",
    Road: "line width",
    Datum: "latitude longitude",
}


def task_id(job: Job, machine: Machine, options: Options, frame: str) -> str:
    """Equal for equal input to the planner, in any process and any release."""
    return digest([job, machine, options, frame])


def job_id(job: Job, machine: Machine, options: Options, frame: str) -> str:
    """As `task_id`, but without the depots, which may change while the field is being worked."""
    return task_id(dataclasses.replace(job, depots=(), warnings=()), machine, options, frame)


def is_same_job(stored: Plan, new: Plan, *, but_for_obstacles: bool = False) -> bool:
    """Whether both are for one job, to within the rounding of a plan file.

    An id covers every bit of every coordinate, and a new version of PROJ or of a reader may change the last
    of them. The ground is then still the same, and must not be treated twice.
    """
    # In the first release, a `steering_time` that was given to all nodes did not reach the planner.
    machine = new.machine if stored.machine.has_body else dataclasses.replace(new.machine, steering_time=None)
    if None in (stored.machine.unit, machine.unit):  # stating the unit changes no amount
        machine = dataclasses.replace(machine, unit=stored.machine.unit)
    if (stored.job.name, stored.machine, stored.options) != (new.job.name, machine, new.options):
        return False
    one, other = stored.job.datum, new.job.datum
    if one and other:
        if math.hypot(*one.to_local([other.longitude, other.latitude])) > SAME_GROUND_METRES:
            return False
    elif one or other:
        return False
    if len(stored.job.zones) != len(new.job.zones):
        return False
    jobs = [_cleared(plan.job) if but_for_obstacles else plan.job for plan in (stored, new)]
    is_same_ground = all(map(_is_same_shape, *map(_outlines, jobs)))
    return is_same_ground and all(map(_is_same_zone, stored.job.zones, new.job.zones))


def _cleared(job: Job) -> Job:
    """Without its obstacles and holes."""
    return dataclasses.replace(job, field=filled(job.field), obstacles=())


def _is_same_zone(one: Zone, other: Zone) -> bool:
    if not math.isclose(one.rate, other.rate, rel_tol=1e-6):
        return False
    # Corner by corner first, which is much quicker for the many corners of a grid.
    is_alike = one.shape.equals_exact(other.shape, SAME_GROUND_METRES)
    return is_alike or _is_same_shape(one.shape.boundary, other.shape.boundary)


def _outlines(job: Job) -> list[BaseGeometry]:
    roads = [road.line.buffer((road.width or 1.0) / 2).boundary for road in job.roads]
    field = field_shape(dataclasses.replace(job, depots=()))  # depots may change during a job
    gates, spared = [shapely.Point(g.x, g.y) for g in job.gates], [part.boundary for part in job.spared]
    groups = ([field.boundary], job.guidance, roads, gates, spared, job.rows)
    return [shapely.union_all(group) for group in groups]


def _is_same_shape(one: BaseGeometry, other: BaseGeometry) -> bool:
    if one.is_empty or other.is_empty:
        return bool(one.is_empty and other.is_empty)
    return all(a.buffer(SAME_GROUND_METRES).covers(b) for a, b in ((one, other), (other, one)))


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()[:12]


def stable_text(value: object) -> str:
    """The `repr` that the first release gave a tuple or a data class, plus later fields that are in use."""
    if type(value) is tuple:
        return f"({', '.join(map(stable_text, value))}{',' * (len(value) == 1)})"
    if not dataclasses.is_dataclass(value):
        return repr(value)
    members = ", ".join(f"{name}={member!r}" for name, member in fields_in_use(value).items())
    return f"{type(value).__name__}({members})"


def fields_in_use(record: Any) -> dict[str, Any]:
    """The first release's fields of a data class, then by name those later ones that are in use."""
    first = next((names.split() for kind, names in _FIRST_FIELDS.items() if isinstance(record, kind)), [])
    later = [
        field.name
        for field in dataclasses.fields(record)
        if field.name not in first and getattr(record, field.name) != _default(field)
    ]
    return {name: getattr(record, name) for name in (*first, *sorted(later))}


def _default(field: dataclasses.Field[Any]) -> object:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def _plain(value: Any) -> object:
    """What JSON has no form for: data classes, geometries and numpy's numbers."""
    if dataclasses.is_dataclass(value):
        return fields_in_use(value)
    return shapely.to_wkb(value, hex=True) if isinstance(value, shapely.Geometry) else value.tolist()
