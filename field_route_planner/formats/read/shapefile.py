"""Esri shapefiles. Only the .shp is needed; the .prj gives its system, the .dbf its names and the .shx
its order."""

import codecs
import struct
from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from .features import Feature, features, line, point, polygon
from .files import File
from .text import decode
from .wkb import with_shapes

NULL, POINT, LINES, POLYGONS, POINTS = 0, 1, 3, 5, 8  # with heights these are 10 more, with measures 20
_HEADER_BYTES = 100
_LAMBERT_93 = "EPSG:2154"
_FILLED_SHARE = 0.99
# The .dbf's own mark of its code page. 0x57 is left out: it stands for whatever the writer's system used.
_CODE_PAGES = {1: "cp437", 2: "cp850", 3: "cp1252", 0x64: "cp852", 0x65: "cp866", 0xC8: "cp1250"}
_CODE_PAGES |= {0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253", 0xCC: "cp1257"}


def read(file: File) -> list[Feature]:
    stem = file.path.stem
    system, table = file.beside(f"{stem}.prj"), file.beside(f"{stem}.dbf")
    crs = system.text.strip() or None if system else None
    records = _indexed_records(file.data, file.beside(f"{stem}.shx")) or list(_records(file.data))
    count = int.from_bytes(table.data[4:8], "little") if table else 0
    rows = _rows(table, file) if table else repeat({})
    found: list[Feature] = []
    deleted = 0
    for (_, build), row in zip(with_shapes(records, _one_ring_as_wkb, _shapes), rows, strict=False):
        if row is None:
            deleted += 1
        else:
            # The French subsidy portal, which gives each row the farm's number, wrote no .prj at first.
            system_of_row = crs or (_LAMBERT_93 if "PACAGE" in row and _in_lambert_93(file.data) else None)
            found += features(build, row, crs=system_of_row)
    if table and count != len(records):
        raise InputError(f"the .dbf has {count} rows for {len(records)} shapes: copy all of its files again")
    if deleted:
        file.notes.append(f"{deleted} shape(s) are marked as deleted in the .dbf and were left out")
    return found


def _in_lambert_93(data: bytes) -> bool:
    west, south, east, north = struct.unpack_from("<4d", data, 36)
    return bool(50_000 < west <= east < 1_300_000 and 6_000_000 < south <= north < 7_200_000)


def _indexed_records(data: bytes, index: File | None) -> list[memoryview]:
    """A shape that was edited in place leaves a gap, or moves to the end. Empty if the index is not sound."""
    size = len(index.data) if index else 0
    if (
        not index
        or size < _HEADER_BYTES
        or size % 8 != 4
        or size != 2 * int.from_bytes(index.data[24:28], "big")
    ):
        return []
    records, whole, reached = [], memoryview(data), _HEADER_BYTES
    for start, length in struct.iter_unpack(">2I", index.data[_HEADER_BYTES:]):
        at, end = 2 * start + 8, 2 * (start + length) + 8
        if (
            not _HEADER_BYTES < at <= end - 4 <= len(data) - 4
            or int.from_bytes(data[at - 4 : at], "big") != length
        ):
            return []
        records.append(whole[at:end])
        reached = max(reached, end)
    # An index that is older than the file would hide the shapes after its last one.
    rest = data[reached : 2 * int.from_bytes(data[24:28], "big")]
    return [] if int.from_bytes(rest[:4], "big") == len(records) + 1 else records


def _records(data: bytes) -> Iterator[memoryview]:
    cut_short = InputError("the shapefile is cut short or damaged: copy or export it again")
    end = 2 * int.from_bytes(data[24:28], "big")
    if not _HEADER_BYTES <= end <= len(data):
        raise cut_short
    at = _HEADER_BYTES
    while at < end:
        size = 2 * int.from_bytes(data[at + 4 : at + 8], "big")
        if size < 4 or at + 8 + size > end:
            raise cut_short
        yield memoryview(data)[at + 8 : at + 8 + size]
        at += 8 + size


def _one_ring_as_wkb(record: memoryview) -> bytes | None:
    """For a polygon with no holes, as most are. Both formats store its points alike."""
    if len(record) < 48:
        return None
    kind, rings, count = struct.unpack_from("<i32x2I", record)
    if kind not in (POLYGONS, POLYGONS + 10, POLYGONS + 20) or rings != 1 or count < 4:
        return None
    return struct.pack("<B3I", 1, 3, 1, count) + record[48 : 48 + 16 * count]


def _shapes(record: memoryview) -> list[BaseGeometry]:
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
    shell_of: dict[int, int] = {}
    alike = {
        n
        for n, parent in smallest_round.items()
        if shapes[n].exterior.is_ccw == shapes[parent].exterior.is_ccw
    }
    # Rings that fill another and wind like it are its copy or its sub-parcels, since holes would leave
    # nothing.
    filled: dict[int | None, float] = defaultdict(float)
    for number in alike:
        filled[smallest_round[number]] += shapes[number].area
    for number, ring in enumerate(shapes):
        parent, winds_alike = smallest_round.get(number), number in alike
        if parent in holes and not (winds_alike and filled[parent] > _FILLED_SHARE * shapes[parent].area):
            shell_of[number] = parent
        elif parent in shell_of and winds_alike:  # holes that overlap, or one that is stored twice
            shell_of[number] = shell_of[parent]
        else:  # it stands alone, is an island in a hole, or repeats an outer ring
            holes[number] = []
            continue
        holes[shell_of[number]].append(ring)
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
