"""GeoJSON: collections, single features and bare geometries, with the old `crs` member."""

import json
import re
from functools import partial
from typing import Any

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .crs import LOCAL
from .features import Feature, features, line, point, polygon
from .files import File
from .text import excerpt, number

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")


def read(file: File) -> list[Feature]:
    found: list[Feature] = []
    for document in _documents(file.text):
        top = _object(document)
        if "type" not in top and "features" not in top:
            raise InputError("it is JSON but not GeoJSON, as it has no 'type': export the field as GeoJSON")
        if str(top.get("type")).lower() == "topology" or "spatialreference" in top:
            raise InputError("it is TopoJSON or Esri JSON: export the field as GeoJSON")
        records = top.get("features", [top])
        if not isinstance(records, list):
            raise InputError("'features' is not a list: export the field again")
        for record in map(_object, records):
            properties = _object(record.get("properties"))
            if "format_version" in top and "kind" in properties and "role" not in properties:
                continue  # a step of a plan, whose job can be planned again
            geometry = record.get("geometry", record)
            crs = _crs(_object(geometry)) or _crs(record) or _crs(top)
            found += features(partial(_shapes, geometry), {"id": record.get("id")} | properties, crs=crs)
    return found


def _documents(text: str) -> list[object]:
    """One document, a list of features, or one feature on each line."""
    documents: list[object] = []
    decoder, at = json.JSONDecoder(strict=False), 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, at)) and gap.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"the JSON is cut short or damaged at line {error.lineno}, column {error.colno} "
                f"({error.msg}): correct it, or export the field again"
            ) from error
        except ValueError as error:
            raise InputError("the JSON holds a number with thousands of digits: export it again") from error
        documents += document if isinstance(document, list) else [document]
    return documents


def _object(value: object) -> dict[str, Any]:
    return {key.strip().lower(): item for key, item in value.items()} if isinstance(value, dict) else {}


def _crs(holder: dict[str, Any]) -> str | None:
    if holder.get("coordinates_in") == "local metres":
        return LOCAL
    crs = holder.get("crs")
    if not crs or isinstance(crs, str):
        return crs or None
    properties = _object(_object(crs).get("properties"))
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties.get("name", crs))


def _shapes(value: object) -> list[BaseGeometry]:
    if value is None:
        return []
    geometry = _object(value)
    kind = str(geometry.get("type")).strip().lower()
    if kind == "geometrycollection":
        return [shape for child in _list(geometry.get("geometries")) for shape in _shapes(child)]
    coordinates = geometry.get("coordinates")
    parts = _list(coordinates) if kind.startswith("multi") else [coordinates]
    match kind.removeprefix("multi"):
        case "point":
            return [point(_position(part)) for part in parts]
        case "linestring":
            return [line(_positions(part)) for part in parts]
        case "polygon":
            return [polygon([_positions(ring) for ring in _list(part)]) for part in parts]
    raise InputError(f"its geometry type is {excerpt(kind)}: give a Polygon, LineString or Point")


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError("its coordinates are missing, or not nested as its type requires: export it again")
    return value


def _positions(value: object) -> list[tuple[float, float]]:
    return [_position(position) for position in _list(value)]


def _position(value: object) -> tuple[float, float]:
    position = _list(value)
    if not 2 <= len(position) <= 4:
        raise InputError(f"a position is {excerpt(str(position))}: give [longitude, latitude]")
    x, y = position[:2]
    # 10,5 and 56,25 with decimal commas read as four whole numbers.
    if len(position) == 4 and all(type(item) is int for item in position) and position[3] > 0:
        raise InputError(f"the position {position} seems to have decimal commas: write decimal points")
    return x if type(x) is float else number(x), y if type(y) is float else number(y)
