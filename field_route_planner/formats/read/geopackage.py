"""GeoPackage: every layer of features in the SQLite database."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .features import MAX_FEATURES, Feature, features
from .files import File
from .names import some_of
from .text import decode, excerpt, one_line
from .wkb import from_wkb, with_shapes

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_MAX_SQLITE_STEPS = 50_000_000  # a layer may be a view, whose query may never end
_LAYERS = """
    SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
"""
_OTHER_CONTENT = """
    SELECT table_name FROM gpkg_contents WHERE data_type != 'features' AND table_name != 'layer_styles'
"""
# Any other kind of virtual table may read another file.
_SELF_CONTAINED = (
    r"(?is).*\busing\s+(rtree|VirtualSpatialIndex|VirtualElementary|VirtualKNN2?)\s*\([\w\s,]*\)\s*"
)


def read(file: File) -> list[Feature]:
    if (log := file.beside(f"{file.path.name}-wal")) and log.data:
        raise InputError("it has changes that are not yet written to it: close the program that has it open")
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            is_plain = file.data[18:20] == b"\1\1"
            database.deserialize(file.data if is_plain else file.data[:18] + b"\1\1" + file.data[20:])
            database.text_factory = lambda raw: decode(raw)[0]
            database.set_progress_handler(lambda: 1, _MAX_SQLITE_STEPS)
            tables = dict(database.execute("SELECT name, sql FROM sqlite_master"))
            if "geometry_columns" in tables and "gpkg_geometry_columns" not in tables:
                return _spatialite(file, tables)
            if "gpkg_contents" in tables and (others := database.execute(_OTHER_CONTENT).fetchmany(100)):
                names = some_of(str(name) for (name,) in others)
                file.notes.append(f"tables and pictures with no shapes were not read: {names}")
            return list(islice(_features(database), MAX_FEATURES + 1))
    except sqlite3.Error as error:
        raise InputError(
            f"it is damaged, or not a GeoPackage of features ({excerpt(str(error))}): export it again"
        ) from error


def _spatialite(file: File, tables: dict[str, object]) -> list[Feature]:
    from . import gdal

    for name, sql in tables.items():
        if re.search(r"(?is)\bvirtual\b.*\busing\b", str(sql)) and (
            not re.fullmatch(_SELF_CONTAINED, str(sql)) or str(sql).lower().count("using") > 1
        ):
            raise InputError(f"its table {excerpt(str(name))} refers to another file, which is not opened")
    return gdal.read(file)


def _features(database: sqlite3.Connection) -> Iterator[Feature]:
    for table, column, number, authority, code, definition in islice(database.execute(_LAYERS), MAX_FEATURES):
        crs = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition)
        stated = None if number in (0, -1, 99999) or definition is None else crs  # ids for "undefined"
        rows = database.execute('SELECT * FROM "{}"'.format(str(table).replace('"', '""')))
        names = [description[0].lower() for description in rows.description]
        layers = (one_line(str(table)),)
        records = (dict(zip(names, row, strict=True)) for row in rows)
        key = str(column).lower()
        for record, build in with_shapes(records, partial(_wkb, key), partial(_shapes, key)):
            yield from features(build, record, crs=stated, layers=layers)


def _wkb(column: str, record: dict[str, object]) -> bytes | None:
    blob = record.get(column)
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or (blob[3] >> 1) & 7 > 4:
        return None
    return blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :]


def _shapes(column: str, record: dict[str, object]) -> list[BaseGeometry]:
    if (blob := _wkb(column, record)) is None and record.get(column) is not None:
        raise InputError("its geometry is damaged: export it again")
    return from_wkb(blob)
