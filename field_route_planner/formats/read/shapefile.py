"""Esri shapefiles. Only the .shp is needed; the .prj gives its system and the .dbf its names."""

import codecs
import struct
from collections.abc import Iterator
from functools import partial
from itertools import chain, repeat

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from .features import Feature, features, line, point, polygon
from .files import File
from .text import decode

NULL, POINT, LINES, POLYGONS, POINTS = 0, 1, 3, 5, 8  # with heights these are 10 more, with measures 20
_HEADER_BYTES = 100
# The .dbf's own mark of its code page. 0x57 is left out: it stands for whatever the writer's system used.
_CODE_PAGES = {1: "cp437", 2: "cp850", 3: "cp1252", 0x64: "cp852", 0x65: "cp866", 0xC8: "cp1250"}
_CODE_PAGES |= {0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253", 0xCC: "cp1257"}


def read(file: File) -> list[Feature]:
    stem = file.path.stem
    system, table = file.beside(f"{stem}.prj"), file.beside(f"{stem}.dbf")
    crs = system.text.strip() or None if system else None
    records = list(_records(file.data))
    rows = list(_rows(table, file)) if table else []
    if table and len(rows) != len(records):
        raise InputError(
            f"the .dbf has {len(rows)} rows for {len(records)} shapes: copy all of its files again"
        )
    found: list[Feature] = []
    for record, row in zip(records, chain(rows, repeat({})), strict=False):
        if row is not None:
            found += features(partial(_shapes, record), row, crs=crs)
    return found


def _records(data: bytes) -> Iterator[bytes]:
    cut_short = InputError("the shapefile is cut short or damaged: copy or export it again")
    end = 2 * int.from_bytes(data[24:28], "big")
    if not _HEADER_BYTES <= end <= len(data):
        raise cut_short
    at = _HEADER_BYTES
    while at < end:
        size = 2 * int.from_bytes(data[at + 4 : at + 8], "big")
        if size < 4 or at + 8 + size > end:
            raise cut_short
        yield data[at + 8 : at + 8 + size]
        at += 8 + size


def _shapes(record: bytes) -> list[BaseGeometry]:
    kind = int.from_bytes(record[:4], "little")
    if kind == NULL:
        return []
    if kind > 28 or kind % 10 not in (POINT, LINES, POLYGONS, POINTS):
        raise InputError(f"its shape is of type {kind}: export polygons")
    try:
        if kind % 10 == POINT:
            return [point(struct.unpack_from("<2d", record, 4))]
        if kind % 10 == POINTS:
            (count,) = struct.unpack_from("<I", record, 36)
            return [point(pair) for pair in np.frombuffer(record, "<f8", 2 * count, 40).reshape(-1, 2)]
        parts, count = struct.unpack_from("<2I", record, 36)
        starts = np.frombuffer(record, "<u4", parts, 44)
        points = np.frombuffer(record, "<f8", 2 * count, 44 + 4 * parts).reshape(-1, 2)
    except (struct.error, ValueError) as error:
        raise InputError("its shape is damaged: export it again") from error
    if np.any(starts[1:] < starts[:-1]):
        raise InputError("its shape is damaged: export it again")
    pieces = np.split(points, starts[1:])
    return [line(piece) for piece in pieces] if kind % 10 == LINES else _polygons(pieces)


def _polygons(rings: list[Floats]) -> list[BaseGeometry]:
    """A ring within another is its hole. The winding should say so too, but many writers ignore it."""
    shapes = sorted((polygon([points]) for points in rings), key=lambda ring: -ring.area)
    # One inner point decides whether a ring lies in another, since a hole may touch or overhang the edge.
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, predicate="contains")
    smallest_round = {
        int(ring): int(other) for other, ring in sorted(zip(outer, inner, strict=True)) if other < ring
    }
    holes: dict[int, list[Polygon]] = {}
    for number, ring in enumerate(shapes):
        if (parent := smallest_round.get(number, -1)) in holes:
            holes[parent].append(ring)
        else:  # it stands alone, or is an island in a hole
            holes[number] = []
    return [Polygon(shapes[shell].exterior, [hole.exterior for hole in holes[shell]]) for shell in holes]


def _rows(table: File, file: File) -> Iterator[dict[str, object] | None]:
    """None for a row that is marked as deleted."""
    data = table.data
    count, start, size = struct.unpack_from("<IHH", data.ljust(32), 4)
    if size == 0 or start < 33 or start + count * size > len(data):
        raise InputError("the .dbf is cut short or damaged: copy it again, or remove it to do without names")
    encoding = _encoding(file) or _CODE_PAGES.get(data[29])

    def text(raw: bytes) -> str:
        if encoding:
            return raw.strip(b" \0").decode(encoding, errors="replace")
        decoded, guessed = decode(raw.strip(b" \0"))
        file.guessed_encoding |= guessed
        return decoded

    columns, offset = [], 1
    for at in range(32, start - 32, 32):
        if data[at] == 0x0D:
            break
        columns.append((text(data[at : at + 11].partition(b"\0")[0]), offset, offset + data[at + 16]))
        offset += data[at + 16]
    for at in range(start, start + count * size, size):
        row = data[at : at + size]
        # A number with no value is filled with stars.
        cells = {name: text(row[first:last]) for name, first, last in columns if row[first:last].strip(b"*")}
        yield None if row.startswith(b"*") else dict(cells)


def _encoding(file: File) -> str | None:
    if (page := file.beside(f"{file.path.stem}.cpg")) is None:
        return None
    name = page.text.strip().lower().removeprefix("ansi").strip()
    try:
        encoding = codecs.lookup(f"iso8859-{name[4:].lstrip('-')}" if name.startswith("8859") else name).name
        b"a".decode(encoding, errors="replace")  # some codecs are not for text
    except (LookupError, ValueError):
        return None
    return encoding
