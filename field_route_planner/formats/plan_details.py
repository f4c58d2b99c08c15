"""All of a plan but its shapes, as one dictionary for JSON.

The plan file has it as its top-level members, and the Plan message as its `details`. Each of them stores
the job and the steps in its own way, and both read and write the rest here.
"""

import dataclasses
import json
import math
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import shapely

from ..errors import InputError
from ..identity import fields_in_use
from ..job import Job, Zone
from ..machine import Machine
from ..options import MAX_HEADLANDS, Options
from ..plan import (
    Baseline,
    DeferredWork,
    Detours,
    PatternCost,
    Plan,
    Step,
    StoredLane,
    StoredLanes,
    Uncovered,
)
from ..values import Near, Pose

Json = dict[str, Any]
T = TypeVar("T")

DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OverflowError, shapely.errors.ShapelyError)
"""What reading a damaged plan may raise."""
FURTHEST_METRES = 1e8


class NewerPlanError(InputError):
    """The plan is sound, but comes from a later release."""


def version_of(plan: Plan) -> int:
    """2 for a plan that the first release would take for a point's, would replan through a depot, onto a
    `no_work` zone or across rows, would dose or fill wrongly, or whose settings it does not know."""
    later = fields_in_use(plan.machine).keys() | fields_in_use(plan.options).keys()
    later -= fields_in_use(Machine(width=1, turn_radius=1)).keys() | fields_in_use(Options()).keys()
    loose = any(isinstance(place, Near) for place in (plan.options.start, plan.options.end))
    job = plan.job
    shapes = job.no_work or job.rows or job.zones or job.water
    depots = any(depot.footprint or depot.stock is not None for depot in job.depots)
    steps = any(step.folded or step.sections or step.volume is not None for step in plan.steps)
    return 2 if shapes or depots or later or loose or steps else 1


def details_of(plan: Plan) -> Json:
    """A setting that the first release lacks is left out while at its default, since that release refuses a
    setting that it does not know. It ignores other members that it does not know."""
    details = {
        "machine": _settings_of(plan.machine),
        "options": _settings_of(plan.options),
        "baseline": _baseline_members(plan.baseline) if plan.baseline else None,
        "tracks": np.array(plan.tracks, float).tolist(),
        "warnings": plan.warnings,
        "job_warnings": plan.job.warnings,
    }
    if plan.closed_depots:
        details["closed_depots"] = plan.closed_depots
    if plan.job_rate:
        details["job_rate"] = plan.job_rate
    if lanes := plan.lanes:
        groups = {name: list(map(members_of, getattr(lanes, name))) for name in ("field", "roads", "tracks")}
        details["lanes"] = members_of(lanes) | groups | {"cells": list(map(_rings, lanes.cells))}
    if detours := plan.detours:
        details["detours"] = {
            "field": _rings(detours.field),
            "obstacles": list(map(_rings, detours.obstacles)),
            "opened": list(map(_rings, detours.opened)),
            "deferred": list(map(members_of, detours.deferred)),
            "doses": [{"shape": _rings(zone.shape), "share": zone.rate} for zone in detours.doses],
        }
    return details


def plan_with(details: Json, job: Job, steps: Iterable[Step], uncovered: Iterable[Uncovered]) -> Plan:
    """Raises NewerPlanError, or one of `DAMAGE`."""
    plan = Plan(
        job=dataclasses.replace(job, warnings=_texts("job_warnings", details["job_warnings"])),
        machine=_settings(Machine, details["machine"]),
        options=_settings(Options, details["options"]),
        steps=tuple(steps),
        uncovered=tuple(uncovered),
        baseline=None if details["baseline"] is None else _baseline(details["baseline"]),
        tracks=_rows("tracks", details["tracks"], 4),
        warnings=_texts("warnings", details["warnings"]),
        lanes=None if details.get("lanes") is None else _lanes(details["lanes"]),
        closed_depots=_texts("closed_depots", details.get("closed_depots", [])),
        job_rate=details.get("job_rate"),
    )
    if details.get("detours") is not None:
        plan = dataclasses.replace(plan, detours=_detours(details["detours"], plan.machine))
    if not all(isinstance(patch.shape, shapely.Polygon) for patch in plan.uncovered):
        raise ValueError("a piece of unworked ground is not a polygon")
    require_on_earth(shapely.get_coordinates([patch.shape for patch in plan.uncovered]))
    require_on_earth(np.vstack([step.points for step in plan.steps]))
    return plan


def require_on_earth(points: np.ndarray) -> None:
    if not (np.abs(points) < FURTHEST_METRES).all():
        raise ValueError("a position is not on Earth")


def as_json(value: object) -> str:
    """With numpy's numbers as plain ones."""
    return json.dumps(value, allow_nan=False, default=lambda number: number.item())


def members_of(record: Any, *but: str) -> Json:
    return {f.name: getattr(record, f.name) for f in dataclasses.fields(record) if f.name not in but}


def record_from(cls: type[T], members: Json, **given: object) -> T:
    """A data class from those of `members` that it knows."""
    types = {name: kind for name, kind in _field_types(cls).items() if name in members and name not in given}
    values: Json = {
        name: whole(members[name]) if kind in (int, int | None) else members[name]
        for name, kind in types.items()
    }
    for name, kind in types.items():
        value = values[name]
        if kind is float:
            sound = type(value) in (int, float) and math.isfinite(value)
        else:  # the classes check their other members themselves
            sound = kind not in (bool, int, str, str | None) or isinstance(value, kind)
        if not sound:
            raise ValueError(f"{name} is {value!r:.40}")
    return cls(**values, **given)


def whole(value: object) -> object:
    """JSON does not tell 1 from 1.0, and some tools write the latter."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _field_types(cls: Any) -> dict[str, Any]:
    return {field.name: field.type for field in dataclasses.fields(cls)}


def _settings_of(record: Machine | Options) -> Json:
    return {name: _stored(value) for name, value in fields_in_use(record).items()}


def _stored(value: object) -> object:
    if isinstance(value, Near):
        return {"near": members_of(value)}
    return value._asdict() if isinstance(value, Pose) else value


def _restored(value: Any) -> object:
    if not isinstance(value, dict):
        return value
    return Near(**value["near"]) if "near" in value else Pose(**value)


def _settings(cls: type[T], members: Json) -> T:
    # A setting that this release does not know may be one that the plan's safety rests on.
    if unknown := sorted(members.keys() - _field_types(cls).keys()):
        raise NewerPlanError(
            f"the plan has the setting {unknown[0]!r}, which this release does not know: "
            "upgrade field_route_planner"
        )
    return record_from(cls, {name: _restored(value) for name, value in members.items()})


def _baseline_members(baseline: Baseline) -> Json:
    patterns = {"patterns": list(map(members_of, baseline.patterns))} if baseline.patterns else {}
    return members_of(baseline, "patterns") | patterns


def _baseline(members: Json) -> Baseline:
    patterns = tuple(record_from(PatternCost, cost) for cost in members.get("patterns", []))
    return record_from(Baseline, members, patterns=patterns)


def _texts(name: str, values: object) -> tuple[str, ...]:
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} is {values!r:.40}")
    return tuple(map(str, values))


def _rows(name: str, rows: Any, width: int) -> tuple[Any, ...]:
    for row in rows:
        if len(row) != width or not all(type(n) in (int, float) and abs(n) < FURTHEST_METRES for n in row):
            raise ValueError(f"{name} has {row!r:.60} in place of {width} numbers")
    return tuple(map(tuple, rows))


def _lanes(members: Json) -> StoredLanes:
    def lanes(name: str) -> tuple[StoredLane, ...]:
        return tuple(
            record_from(StoredLane, lane, segments=_rows("a lane", lane["segments"], 5))
            for lane in members[name]
        )

    passages, depots = _rows("passages", members["passages"], 3), _rows("depots", members["depots"], 2)
    headlands = whole(members.get("headlands"))
    if headlands is not None and not (type(headlands) is int and 0 <= headlands <= MAX_HEADLANDS):
        raise ValueError(f"the lanes have {headlands!r:.40} headland passes")
    cells = tuple(map(_area, members.get("cells", [])))
    return StoredLanes(lanes("field"), lanes("roads"), lanes("tracks"), passages, depots, headlands, cells)


def _detours(members: Json, machine: Machine) -> Detours:
    deferred = tuple(
        record_from(DeferredWork, work, stances=_rows("deferred work", work["stances"], 4 + machine.has_body))
        for work in members["deferred"]
    )
    if any(len(set(work.stances)) < 2 for work in deferred):
        raise ValueError("a stretch of deferred work has no length")
    obstacles, opened = (
        tuple(part for rings in members[name] for part in _area(rings).geoms)
        for name in ("obstacles", "opened")
    )
    doses = tuple(Zone(_area(zone["shape"]), zone["share"]) for zone in members["doses"])
    return Detours(_area(members["field"]), obstacles, deferred, doses, opened=opened)


def _rings(area: shapely.Polygon | shapely.MultiPolygon) -> list[Any]:
    return [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(area)
    ]


def _area(parts: Any) -> shapely.MultiPolygon:
    rings = [[_rows("a ring", ring, 2) for ring in part] for part in parts]
    area = shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])
    if area.is_empty:
        raise ValueError("an area is empty")
    return area
