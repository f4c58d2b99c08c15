"""Well-known binary, in which GeoPackage, GeoParquet and GDAL hand over their shapes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np
import shapely
from shapely import GeometryType, Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, is_out_of_memory
from .features import LARGEST_COORDINATE, Build, checked

_AT_A_TIME = 2000
Record = TypeVar("Record")


def from_wkb(blob: bytes | None) -> list[BaseGeometry]:
    try:
        with np.errstate(invalid="ignore"):
            return [] if blob is None else checked(shapely.from_wkb(blob))
    except (shapely.errors.ShapelyError, NotImplementedError, TypeError) as error:
        if is_out_of_memory(error):
            raise
        raise InputError(
            "its geometry is damaged or holds arcs: export it again with straight segments"
        ) from error


def with_shapes(
    records: Iterable[Record],
    wkb_of: Callable[[Record], bytes | None],
    shapes_of: Callable[[Record], list[BaseGeometry]] | None = None,
) -> Iterator[tuple[Record, Build]]:
    """Each record with what `features` needs for its shape.

    Plain polygons are made many at a time, which is several times quicker. Any other record is left to
    `shapes_of`, or else to `from_wkb`, which can say what is wrong with it.
    """
    records = iter(records)
    while batch := list(islice(records, _AT_A_TIME)):
        blobs = [wkb_of(record) for record in batch]
        for record, blob, made in zip(batch, blobs, _plain_polygons(blobs), strict=True):
            if made is not None:
                yield record, made
            else:
                yield record, partial(shapes_of, record) if shapes_of else partial(from_wkb, blob)


def _plain_polygons(blobs: Sequence[bytes | None]) -> list[Polygon | None]:
    with np.errstate(invalid="ignore", over="ignore"):
        try:
            shapes = shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="ignore")
        except (shapely.errors.ShapelyError, NotImplementedError, TypeError):
            return [None] * len(blobs)
        is_wrapped = shapely.get_type_id(shapes) == GeometryType.MULTIPOLYGON
        is_wrapped &= shapely.get_num_geometries(shapes) == 1
        shapes[is_wrapped] = shapely.get_geometry(shapes[is_wrapped], 0)
        is_plain = shapely.get_type_id(shapes) == GeometryType.POLYGON
        is_plain &= shapely.get_coordinate_dimension(shapes) == 2
        # A NaN shows in the length, and an empty polygon in the bounds.
        is_plain &= shapely.length(shapes) < LARGEST_COORDINATE
        is_plain &= np.abs(shapely.bounds(shapes)).max(axis=1) < LARGEST_COORDINATE
    shapes[~is_plain] = None
    return list(shapes)
