"""GeoParquet, through pyarrow."""

import json
from collections.abc import Iterator
from functools import partial
from operator import itemgetter
from typing import Any

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .crs import WGS84
from .features import MAX_FEATURES, TOO_MANY, Feature, features, line, point, polygon
from .files import MAX_BYTES, File
from .libraries import require
from .text import excerpt
from .wkb import with_shapes

_MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_ROWS_AT_A_TIME = 1000
_NATIVE = {"point": point, "linestring": line, "polygon": polygon}


def read(file: File) -> list[Feature]:
    arrow, parquet = (require(module, "GeoParquet") for module in ("pyarrow", "pyarrow.parquet"))
    try:
        return list(_features(parquet.ParquetFile(arrow.BufferReader(file.data)), file.notes))
    except (InputError, MemoryError):
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"the Parquet file is cut short or damaged ({excerpt(str(error))}): copy or export it again"
        ) from error


def _features(source: Any, notes: list[str]) -> Iterator[Feature]:
    about = source.metadata
    if b"geo" not in (about.metadata or {}):
        raise InputError("it is Parquet but not GeoParquet, as it names no geometry: export it from a GIS")
    if about.num_rows > MAX_FEATURES:
        raise InputError(TOO_MANY)
    if sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)) > _MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to over {_MAX_UNPACKED_BYTES // 2**20:,} MB: export only your fields")
    geo = json.loads(about.metadata[b"geo"])
    name = geo["primary_column"]
    column = geo["columns"][name]
    if others := sorted(set(geo["columns"]) - {name}):
        notes.append(f"only the main geometry of each row was read, not the column {excerpt(others[0])}")
    # Left out, the system is longitude and latitude. Stated as null, it is unknown.
    stated = column.get("crs", WGS84)
    crs = json.dumps(stated) if isinstance(stated, dict) else stated
    encoding = column["encoding"].lower()
    rows = (
        row for batch in source.iter_batches(_ROWS_AT_A_TIME, use_threads=False) for row in batch.to_pylist()
    )
    native = ((row, partial(_native, encoding, row[name])) for row in rows)
    for row, build in with_shapes(rows, itemgetter(name)) if encoding == "wkb" else native:
        yield from features(build, row, crs=crs)


def _native(encoding: str, value: Any) -> list[BaseGeometry]:
    """GeoArrow's nested lists of x and y."""
    if value is None:
        return []
    make: Any = _NATIVE[encoding.removeprefix("multi")]
    return [make(_positions(part)) for part in (value if encoding.startswith("multi") else [value])]


def _positions(value: Any) -> Any:
    return (value["x"], value["y"]) if isinstance(value, dict) else [_positions(item) for item in value]
