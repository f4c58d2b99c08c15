"""GeoJSON: collections, single features and bare geometries, with the old `crs` member."""

import json
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .crs import LOCAL, require_self_contained
from .features import MAX_FEATURES, TOO_MANY, Feature, features, line, point, polygon
from .files import File
from .json_stream import JsonStream
from .text import excerpt, number


def read(file: File) -> list[Feature]:
    """One document, a list of features, or one feature on each line."""
    found: list[Feature] = []
    stream = JsonStream(file.pieces())
    while opening := stream.peek():
        for top, records in map(_whole, stream.items()) if opening == "[" else [_streamed(stream)]:
            if str(top.get("type")).lower() == "topology" or "spatialreference" in top:
                return _through_gdal(file, top)
            found += _document(top, records)
            if len(found) > MAX_FEATURES:
                raise InputError(TOO_MANY)
    return found


class _Records:
    """The features of a collection, made before its last members, such as its `crs`, have been read."""

    def __init__(self, records: Iterable[object]) -> None:
        self.found: list[Feature] = []
        self.steps: set[Feature] = set()
        """Those that are no part of the job if the collection turns out to be a plan."""
        for record in map(_object, records):
            properties = _object(record.get("properties"))
            geometry = record.get("geometry", record)
            crs = _crs(_object(geometry)) or _crs(record)
            these = features(partial(_shapes, geometry), {"id": record.get("id")} | properties, crs=crs)
            self.found += these
            if "kind" in properties and "role" not in properties:
                self.steps.update(these)
            if len(self.found) > MAX_FEATURES:
                raise InputError(TOO_MANY)


def _whole(document: object) -> tuple[dict[str, Any], _Records | None]:
    top = _object(document)
    return top, _Records(top["features"]) if isinstance(top.get("features"), list) else None


def _streamed(stream: JsonStream) -> tuple[dict[str, Any], _Records | None]:
    if stream.peek() != "{":
        return _whole(stream.value())
    top: dict[str, Any] = {}
    records = None
    for key in (key.strip().lower() for key in stream.keys()):  # noqa: SIM118 - a stream is no dictionary
        if key == "features" and stream.peek() == "[":
            if records:
                raise InputError("'features' stands twice in it: export the field again")
            records = _Records(stream.items())
        else:
            top[key] = stream.value()
    return top, records


def _document(top: dict[str, Any], records: _Records | None) -> list[Feature]:
    if records is None:
        if "features" in top:
            raise InputError("'features' is not a list: export the field again")
        if "type" not in top:
            raise InputError("it is JSON but not GeoJSON, as it has no 'type': export the field as GeoJSON")
        return _Records([top]).found
    require_self_contained(crs := _crs(top))
    for feature in records.found:
        feature.crs = feature.crs or crs
    return [f for f in records.found if f not in records.steps] if "format_version" in top else records.found


def _through_gdal(file: File, top: dict[str, Any]) -> list[Feature]:
    """TopoJSON and Esri JSON."""
    from . import gdal

    # GDAL would follow a `crs` that is a link, so it gets the document without one.
    stream = JsonStream(file.pieces())
    document = stream.value()
    if stream.peek() or not isinstance(document, dict):
        raise InputError("it holds several TopoJSON or Esri JSON documents: keep one to a file")
    plain = {key: value for key, value in document.items() if key.strip().lower() != "crs"}
    require_self_contained(json.dumps(top.get("spatialreference")).replace('\\"', '"'))
    require_self_contained(crs := _crs(top))
    found = gdal.read(File(file.folder, file.name, json.dumps(plain).encode(), file.notes))
    for feature in found:
        feature.crs = feature.crs or crs
    return found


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


def _positions(value: object) -> ArrayLike:
    try:
        array = np.array(value)
        if (
            array.dtype == float and array.ndim == 2 and array.shape[1] in (2, 3)
        ):  # the usual case, kept quick
            return array[:, :2]
    except ValueError:
        pass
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
