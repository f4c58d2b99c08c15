"""Reads the GeoJSON record of passes. It is all that the first release kept: no times, and no field."""

from typing import Any

import numpy as np
import shapely

from ..datum import Datum
from ..errors import InputError
from ..geometry.ground import merged
from ..job import Job
from ..machine import Machine, ProductUnit
from ..options import Options
from ..plan import Kind, Plan, Step
from ..record import Finish, LogRow, Move, Record
from ..rig.motion import Motion
from ..rig.shape import rig_of

FORMAT_VERSION = 1
PLANNED_LINES = (
    "this file holds the plan's lines at full width, and its passes stand in for the field; "
    "the .jsonl log beside it, if there is one, has what was measured"
)


def record_of_passes(document: dict[str, Any], unit: ProductUnit | None) -> Record:
    """Raises one of `DAMAGE` if it is damaged."""
    if (version := document["as_applied_version"]) != FORMAT_VERSION:
        raise InputError(
            f"it has as_applied_version {version!r}, and this release reads {FORMAT_VERSION}: "
            "upgrade field_route_planner"
        )
    if not (features := document["features"]):
        raise InputError("it holds no pass: drive some of the job first")
    passes = [feature["properties"] for feature in features]
    lines = [np.array(feature["geometry"]["coordinates"], float)[:, :2] for feature in features]
    datum = None if "crs" in document else Datum(*lines[0][0, ::-1].tolist())
    steps = [Step(Kind.WORK, datum.to_local(line) if datum else line) for line in lines]
    rate = float(np.median([about["rate"] for about in passes if about["rate"]] or [0.0]))
    machine = Machine(width=passes[0]["width"], turn_radius=1, rate=rate or None, unit=unit)
    rows: list[LogRow] = []
    for step, about in zip(steps, passes, strict=True):
        if about["kind"] == "applied":
            (x, y, yaw, _), *others = Motion(rig_of(machine), [step]).stances.tolist()
            load = float(about["volume"]) * 10_000 / max(step.length * machine.width, 1e-9)
            rows.append(Move(0.0, x, y, yaw, 0.0))
            rows += [Move(0.0, x, y, yaw, 0.0, (1.0,), load, about["depot"] or "") for x, y, yaw, _ in others]
    swaths = [shapely.LineString(step.points).buffer(machine.width / 2, cap_style="flat") for step in steps]
    # Closing the hairlines between the passes keeps the field from falling apart into strips.
    field = (
        merged(np.array(swaths, object)).buffer(0.01, join_style="mitre").buffer(-0.01, join_style="mitre")
    )
    plan = Plan(Job(field, name=str(document["field"]), datum=datum), machine, Options(), tuple(steps))
    return Record(plan, rows + [Finish(0.0)] * bool(document["finished"]), [PLANNED_LINES], has_times=False)
