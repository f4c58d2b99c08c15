"""Jobs and plans to and from ROS messages. A Plan message loses nothing."""

import json
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import LineString, MultiPolygon, Polygon
from std_msgs.msg import Header

import field_route_planner.msg as msg

from ...datum import Datum
from ...errors import InputError
from ...formats.plan_details import (
    DAMAGE,
    Json,
    as_json,
    details_of,
    plan_with,
    record_from,
    version_of,
    whole,
)
from ...identity import digest, job_id, task_id
from ...job import Depot, Gate, Job, Road, Water, Zone
from ...plan import Kind, Plan, Step, Uncovered
from ...values import Floats, Pose

DETAILS_VERSION = 2  # the newest that is read; as in a plan file, the oldest that holds a plan is written
KINDS = {msg.Step.WORK: Kind.WORK, msg.Step.TRAVEL: Kind.TRAVEL, msg.Step.STOP: Kind.STOP}
CODES = {kind: code for code, kind in KINDS.items()}
_LATER_SHAPES = ("no_work", "rows")


def job_to_msg(job: Job, header: Header | None = None) -> msg.Field:
    return msg.Field(
        header=header or Header(),
        name=job.name,
        parts=[_area(part) for part in shapely.get_parts(job.field)],
        obstacles=[_area(obstacle) for obstacle in job.obstacles],
        depots=[_place(depot, depot.refill_seconds) for depot in job.depots],
        gates=[_place(gate, None) for gate in job.gates],
        roads=[msg.Road(line=_line(road.line), width=float(road.width or 0)) for road in job.roads],
        guidance=[_line(line) for line in job.guidance],
        has_datum=job.datum is not None,
        datum_latitude=float(job.datum.latitude) if job.datum else 0.0,
        datum_longitude=float(job.datum.longitude) if job.datum else 0.0,
    )


def job_from_msg(field: msg.Field) -> Job:
    """Raises InputError for a message that describes no field."""
    parts = [_polygon(part, "the field") for part in field.parts]
    return Job(
        field=parts[0] if len(parts) == 1 else MultiPolygon(parts),
        depots=tuple(
            Depot(p.name or f"d{n}", p.x, p.y, None if p.refill_seconds < 0 else p.refill_seconds)
            for n, p in enumerate(field.depots, 1)
        ),
        obstacles=tuple(_polygon(obstacle, "an obstacle") for obstacle in field.obstacles),
        gates=tuple(Gate(p.name or f"g{n}", p.x, p.y) for n, p in enumerate(field.gates, 1)),
        roads=tuple(Road(LineString(_points(r.line, 2, "a road")), r.width or None) for r in field.roads),
        guidance=tuple(LineString(_points(line, 2, "a guidance line")) for line in field.guidance),
        name=field.name or "field",
        datum=Datum(field.datum_latitude, field.datum_longitude) if field.has_datum else None,
    )


def plan_to_msg(plan: Plan, header: Header | None = None, origin_id: str = "") -> msg.Plan:
    """`origin_id` is for a replan: the id of the planner's plan that it descends from."""
    header = header or Header(frame_id="map")
    steps = [
        msg.Step(
            kind=CODES[step.kind],
            **_columns(step.points),
            reverse=bool(step.reverse),
            headland=bool(step.headland),
            depot=step.depot or "",
            distance=float(distance),
            tank_level=float(level),
        )
        for step, distance, level in zip(plan.steps, plan.distances[:-1], plan.levels[1:], strict=True)
    ]
    route = [(step.kind, step.reverse, step.depot, step.points.tobytes().hex()) for step in plan.steps]
    plan_id = f"{task_id(plan.job, plan.machine, plan.options, header.frame_id)}-{digest(route)}"
    return msg.Plan(
        header=header,
        steps=steps,
        id=plan_id,
        origin_id=origin_id or plan_id,
        field=job_to_msg(plan.job, header),
        details=_details(plan),
    )


def plan_from_msg(message: msg.Plan) -> Plan | None:
    """None for a withdrawn plan. Raises InputError for a damaged one."""
    if not message.steps:
        return None
    try:
        details = json.loads(message.details)
        if type(version := whole(details["version"])) is not int or not 1 <= version <= DETAILS_VERSION:
            raise InputError(f"its details are of version {version!r}, not 1 to {DETAILS_VERSION}")
        folded = set(details["folded"]) if version > 1 else ()
        steps = [
            Step(KINDS[s.kind], _points(s, 1, "a step"), s.reverse, s.depot or None, s.headland, n in folded)
            for n, s in enumerate(message.steps)
        ]
        for number, switches in details.get("sections", ()):
            steps[number] = replace(steps[number], sections=switches)
        for number, volume in details.get("volumes", ()):
            steps[number] = replace(steps[number], volume=volume)
        job = job_from_msg(message.field)
        if version > 1:
            job = _with_later_members(job, details)
        uncovered = [
            record_from(Uncovered, {"reason": reason}, shape=shapely.from_wkb(wkb))
            for wkb, reason in details["uncovered"]
        ]
        return plan_with(details, job, steps, uncovered)
    except (*DAMAGE, RecursionError) as error:
        raise InputError(
            f"the plan message cannot be used ({error}): send it as a planner_node of this version made it"
        ) from error


def withdrawn_plan(reason: str, header: Header | None = None) -> msg.Plan:
    return msg.Plan(header=header or Header(frame_id="map"), withdrawn_reason=reason)


def same_job(first: msg.Plan, second: msg.Plan) -> bool:
    """Whether both descend from the same request. With a time limit, that may have given different routes."""
    return first.origin_id.partition("-")[0] == second.origin_id.partition("-")[0]


def job_id_of(message: msg.Plan) -> str:
    """The id that a tracker gives the job that begins with this plan."""
    plan = plan_from_msg(message)
    return job_id(plan.job, plan.machine, plan.options, message.header.frame_id) if plan else ""


def _details(plan: Plan) -> str:
    details = details_of(plan)
    for name in ("start", "end"):  # nodes of the first release take a pose only as a list
        if isinstance(pose := getattr(plan.options, name), Pose):
            details["options"][name] = pose
    uncovered = [(shapely.to_wkb(patch.shape, hex=True), patch.reason) for patch in plan.uncovered]
    if (version := version_of(plan)) > 1:  # the released messages have no fields for these
        details["folded"] = [number for number, step in enumerate(plan.steps) if step.folded]
        details["sections"] = [(n, step.sections) for n, step in enumerate(plan.steps) if step.sections]
        details["volumes"] = [
            (n, step.volume) for n, step in enumerate(plan.steps) if step.volume is not None
        ]
        details |= _later_members(plan.job)
    return as_json({"version": version, **details, "uncovered": uncovered})


def _later_members(job: Job) -> Json:
    """What the Field message has no place for."""
    members: Json = {name: shapely.to_wkb(getattr(job, name), hex=True).tolist() for name in _LATER_SHAPES}
    return members | {
        "depot_sizes": [(depot.radius, shapely.to_wkb(depot.outline, hex=True)) for depot in job.depots],
        "stocks": {depot.name: depot.stock for depot in job.depots if depot.stock is not None},
        "zones": [(shapely.to_wkb(zone.shape, hex=True), zone.rate, zone.name) for zone in job.zones],
        "water": [(shapely.to_wkb(water.shape, hex=True), water.buffer) for water in job.water],
    }


def _with_later_members(job: Job, details: Json) -> Job:
    no_work, rows = (tuple(shapely.from_wkb(wkb) for wkb in details.get(name, ())) for name in _LATER_SHAPES)
    stocks = details.get("stocks", {})
    return replace(
        job,
        depots=tuple(
            replace(depot, radius=radius, outline=shapely.from_wkb(wkb), stock=stocks.get(depot.name))
            for depot, (radius, wkb) in zip(job.depots, details["depot_sizes"], strict=True)
        ),
        no_work=no_work,
        rows=rows,
        zones=tuple(
            Zone(shapely.from_wkb(wkb), rate, str(name)) for wkb, rate, name in details.get("zones", ())
        ),
        water=tuple(Water(shapely.from_wkb(wkb), buffer) for wkb, buffer in details.get("water", ())),
    )


def _columns(points: ArrayLike) -> dict[str, Sequence[float]]:
    x, y = np.asarray(points, dtype=float).T
    return {"x": array("d", x.tobytes()), "y": array("d", y.tobytes())}


def _line(line: LineString) -> msg.Line:
    return msg.Line(**_columns(shapely.get_coordinates(line)))


def _area(polygon: Polygon) -> msg.Area:
    return msg.Area(outline=_line(polygon.exterior), holes=[_line(hole) for hole in polygon.interiors])


def _place(place: Depot | Gate, refill_seconds: float | None) -> msg.Place:
    wait = -1.0 if refill_seconds is None else float(refill_seconds)
    return msg.Place(name=place.name, x=float(place.x), y=float(place.y), refill_seconds=wait)


def _points(line: msg.Line | msg.Step, least: int, what: str) -> Floats:
    if len(line.x) != len(line.y):
        raise InputError(f"{what} has {len(line.x)} x and {len(line.y)} y values: give as many of each")
    points = np.column_stack([line.x, line.y])
    if len(points) < least:
        raise InputError(f"{what} has {len(points)} points: give {least} or more")
    if not np.isfinite(points).all():
        raise InputError(f"{what} has a NaN or infinite coordinate: remove that point")
    return points


def _polygon(area: msg.Area, what: str) -> Polygon:
    holes = [_points(hole, 3, f"a hole of {what}") for hole in area.holes]
    return Polygon(_points(area.outline, 3, f"the outline of {what}"), holes)
