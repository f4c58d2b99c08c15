"""GeoPackage: every layer of features in the SQLite database."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .features import MAX_FEATURES, Feature, features, role_of_layer
from .files import File
from .text import decode, excerpt

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_MAX_SQLITE_STEPS = 20_000_000  # a layer may be a view, whose query may never end
_LAYERS = """
    SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
"""


def read(file: File) -> list[Feature]:
    if (log := file.beside(f"{file.path.name}-wal")) and log.data:
        raise InputError("it has changes that are not yet written to it: close the program that has it open")
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(file.data[:18] + b"\1\1" + file.data[20:])
            database.text_factory = lambda raw: decode(raw)[0]
            database.set_progress_handler(lambda: 1, _MAX_SQLITE_STEPS)
            return list(islice(_features(database), MAX_FEATURES + 1))
    except sqlite3.Error as error:
        raise InputError(
            f"it is damaged, or not a GeoPackage of features ({excerpt(str(error))}): export it again"
        ) from error


def _features(database: sqlite3.Connection) -> Iterator[Feature]:
    for table, column, number, authority, code, definition in database.execute(_LAYERS).fetchmany(1000):
        crs = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition)
        stated = None if number in (0, -1, 99999) or definition is None else crs  # ids for "undefined"
        rows = database.execute('SELECT * FROM "{}"'.format(str(table).replace('"', '""')))
        names = [description[0].lower() for description in rows.description]
        for row in rows:
            properties = dict(zip(names, row, strict=True))
            properties["role"] = properties.get("role") or role_of_layer(str(table))
            blob = properties.pop(str(column).lower(), None)
            yield from features(partial(_shapes, blob), properties, crs=stated)


def _shapes(blob: object) -> list[BaseGeometry]:
    if blob is None:
        return []
    damaged = InputError("its geometry is damaged or holds arcs: export it again with straight segments")
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or (blob[3] >> 1) & 7 > 4:
        raise damaged
    try:
        with np.errstate(invalid="ignore"):
            return [shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[(blob[3] >> 1) & 7] :])]
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise damaged from error
