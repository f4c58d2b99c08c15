"""The plan file: GeoJSON that any map shows, and that holds all that is needed to reload the plan."""

import dataclasses
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..datum import Datum
from ..errors import InputError
from ..job import Depot, Gate, Job, Road, Water, Zone
from ..plan import Kind, Plan, Step, Uncovered
from ..values import Floats
from .plan_details import (
    DAMAGE,
    Json,
    NewerPlanError,
    as_json,
    details_of,
    members_of,
    plan_with,
    record_from,
    require_on_earth,
    version_of,
    whole,
)

__all__ = ["FORMAT_VERSION", "LOCAL_CRS", "load_plan", "plan_from_json", "plan_to_json"]

FORMAT_VERSION = 2  # the newest that is read; a plan is written in the oldest that holds it
MAX_BYTES = 256 * 2**20

_DEGREES, _METRES = "longitude, latitude", "local metres"
# GeoJSON is taken for degrees unless it has this member, which GDAL and so QGIS honour.
LOCAL_CRS = {"type": "name", "properties": {"name": 'LOCAL_CS["local metres",UNIT["metre",1]]'}}
_SHAPES = {
    **dict.fromkeys(("field", "zone"), ("Polygon", "MultiPolygon")),
    "water": ("LineString", "Polygon"),
    **dict.fromkeys(("obstacle", "no_work", "uncovered"), ("Polygon",)),
    "depot": ("Point", "Polygon"),
    **dict.fromkeys(("gate", "stop"), ("Point",)),
    **dict.fromkeys(("road", "guidance", "row", "work", "travel"), ("LineString",)),
}
_REMEDY = "write it again with `field-route plan`"


def plan_to_json(plan: Plan) -> str:
    """The text of the plan file, one feature to a line. It is not audited here: `save_plan` does that."""
    datum = plan.job.datum
    head = {
        "type": "FeatureCollection",
        "format_version": version_of(plan),
        "coordinates_in": _DEGREES if datum else _METRES,
        **({} if datum else {"crs": LOCAL_CRS}),
        "datum": members_of(datum) if datum else None,
        **details_of(plan),
    }

    def outward(xy: Floats) -> Floats:
        return (datum.to_lonlat(xy).round(9) if datum else xy.round(6)) + 0.0  # no "-0.0"

    properties, shapes = zip(*_features(plan), strict=True)
    features = (
        as_json({"type": "Feature", "properties": members, "geometry": _geometry(shape)})
        for members, shape in zip(properties, shapely.transform(list(shapes), outward), strict=True)
    )
    lines = [f"{as_json(key)}: {as_json(value)}" for key, value in head.items()]
    return "{\n" + ",\n".join(lines) + ',\n"features": [\n' + ",\n".join(features) + "\n]}\n"


def _geometry(shape: BaseGeometry) -> Json:
    """Most are lines, which shapely's own conversion would walk a point at a time."""
    if isinstance(shape, shapely.LineString):
        return {"type": "LineString", "coordinates": shapely.get_coordinates(shape).tolist()}
    return dict(shape.__geo_interface__)


def plan_from_json(text: str | bytes) -> Plan:
    """The plan in the text of a plan file. It is not audited here: `audit.require_safe` does that."""
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except UnicodeDecodeError as error:
        raise InputError(f"this is not a plan file, which is text in UTF-8: {_REMEDY}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not a plan file, or it is cut short ({error}): {_REMEDY}") from error
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(
            "this is not a plan file, as it has no format_version: "
            "make one from a field with `field-route plan FIELD -o plan.geojson`"
        )
    version = whole(document["format_version"])
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"the plan has format_version {version}, but this release reads up to {FORMAT_VERSION}: "
            "upgrade field_route_planner"
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError(f"format_version is {version!r}")
        return _plan(document)
    except NewerPlanError:
        raise
    except KeyError as error:
        raise InputError(f"the plan file is damaged ({error} is missing): {_REMEDY}") from error
    except DAMAGE as error:
        raise InputError(f"the plan file is damaged ({error}): {_REMEDY}") from error


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """The plan in a plan file. Raises InputError for a file that is damaged, newer or no plan."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; give the name of a plan file") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES // 2**20} MiB: give a plan file")
    try:
        return plan_from_json(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _features(plan: Plan) -> Iterator[tuple[Json, BaseGeometry]]:
    def of_job(kind: str, **members: object) -> Json:
        return {"kind": kind, "role": kind, **members}

    job = plan.job
    yield of_job("field", name=job.name), job.field
    yield from ((of_job("obstacle"), obstacle) for obstacle in job.obstacles)
    yield from ((of_job("road", **members_of(road, "line")), road.line) for road in job.roads)
    yield from ((of_job("guidance"), line) for line in job.guidance)
    yield from ((of_job("row"), row) for row in job.rows)
    yield from ((of_job("no_work"), zone) for zone in job.no_work)
    yield from ((of_job("water", **members_of(water, "shape")), water.shape) for water in job.water)
    yield from ((of_job("zone", **members_of(zone, "shape")), zone.shape) for zone in job.zones)
    yield from ((of_job("gate", name=gate.name), shapely.Point(gate.x, gate.y)) for gate in job.gates)
    for depot in job.depots:
        unset = ["radius"] * (not depot.radius) + ["stock"] * (depot.stock is None)
        about = members_of(depot, "x", "y", "outline", *unset)
        yield of_job("depot", **about), depot.outline or shapely.Point(depot.x, depot.y)
    for patch in plan.uncovered:
        yield {"kind": "uncovered", **members_of(patch, "shape")}, patch.shape

    defaults = {field.name: field.default for field in dataclasses.fields(Step)}
    trip_of = {number: trip for trip, numbers in enumerate(plan.trips, 1) for number in numbers}
    for number, step in enumerate(plan.steps):
        members = {
            name: value for name, value in members_of(step, "points").items() if value != defaults[name]
        }
        # For people who style the file in a GIS. Reloading works these out afresh.
        if number in trip_of:
            members["trip"] = trip_of[number]
        shape = shapely.Point(step.points[0]) if step.kind == Kind.STOP else shapely.LineString(step.points)
        yield members, shape


def _plan(document: Json) -> Plan:
    datum = None if document["datum"] is None else record_from(Datum, document["datum"])
    if document["coordinates_in"] != (_DEGREES if datum else _METRES):
        raise ValueError("coordinates_in does not agree with datum")
    found = _read_features(document["features"], datum)
    if len(found["field"]) != 1 or not found["step"]:
        raise ValueError("it needs one field and at least one step")
    [(about, outline)] = found["field"]
    job = Job(
        field=outline,
        depots=tuple(_depot(members, shape) for members, shape in found["depot"]),
        obstacles=tuple(shape for _, shape in found["obstacle"]),
        gates=tuple(record_from(Gate, members, x=at.x, y=at.y) for members, at in found["gate"]),
        roads=tuple(record_from(Road, members, line=line) for members, line in found["road"]),
        guidance=tuple(line for _, line in found["guidance"]),
        name=str(about["name"]),
        datum=datum,
        no_work=tuple(zone for _, zone in found["no_work"]),
        rows=tuple(row for _, row in found["row"]),
        zones=tuple(record_from(Zone, members, shape=shape) for members, shape in found["zone"]),
        water=tuple(record_from(Water, members, shape=shape) for members, shape in found["water"]),
    )
    steps = [record_from(Step, members, points=shapely.get_coordinates(at)) for members, at in found["step"]]
    uncovered = [record_from(Uncovered, members, shape=shape) for members, shape in found["uncovered"]]
    return plan_with(document, job, steps, uncovered)


def _depot(members: Json, shape: shapely.Point | shapely.Polygon) -> Depot:
    outline = shape if isinstance(shape, shapely.Polygon) else None
    middle = shape.centroid
    return record_from(Depot, members, x=middle.x, y=middle.y, outline=outline)


def _read_features(features: list[Json], datum: Datum | None) -> dict[str, list[tuple[Json, Any]]]:
    """Properties and shape in metres, by kind, with all steps under "step". Other kinds are a user's own."""
    ours = [feature for feature in features if (feature["properties"] or {}).get("kind") in _SHAPES]
    for feature in ours:
        kind, shape = feature["properties"]["kind"], (feature["geometry"] or {}).get("type")
        if shape not in _SHAPES[kind]:
            raise ValueError(f"a {kind} feature is a {shape}")

    def inward(pairs: Floats) -> Floats:
        xy = datum.to_local(pairs) if datum else pairs
        require_on_earth(xy)
        return xy

    with np.errstate(invalid="ignore"):
        shapes = [shapely.geometry.shape(feature["geometry"]) for feature in ours]
    if any(shape.is_empty for shape in shapes):
        raise ValueError("a feature has no points")
    found = defaultdict(list)
    for feature, shape in zip(ours, shapely.transform(np.array(shapes, object), inward), strict=True):
        kind = feature["properties"]["kind"]
        found["step" if kind in list(Kind) else kind].append((feature["properties"], shape))
    return found
