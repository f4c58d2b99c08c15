"""FileGDB and the other formats that GDAL reads, through pyogrio.

Some of GDAL's formats can name another file or a URL, which it would then open. So it runs in a process of
its own, on a copy of the file, with only the drivers that need nothing else and with no way to the network.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from ...errors import InputError
from .features import MAX_FEATURES, TOO_MANY, Feature, features, from_wkb
from .files import File
from .libraries import require
from .names import some_of
from .text import excerpt, one_line

DRIVERS = (
    *("OpenFileGDB", "FlatGeobuf", "MapInfo File", "SQLite", "ESRIJSON", "TopoJSON", "ODS"),
    *("DXF", "DGN", "OGR_GMT", "OSM", "GeoRSS", "JML", "MapML"),
    "MEM",  # which others use inside
)
MAX_SECONDS = 600
_NO_NETWORK = {
    # curl refuses a proxy of an unknown kind before it connects to anything.
    "GDAL_HTTP_PROXY": "refused://",
    "GDAL_HTTPS_PROXY": "refused://",
    "NO_PROXY": "",
    "no_proxy": "",
    "PROJ_NETWORK": "OFF",
}
_SETTINGS = {
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}
_SIDE_FILES = {".tab": (".dat", ".dbf", ".map", ".id", ".ind"), ".mif": (".mid",)}
# GDAL knows these formats by their ending, whatever the file was called.
_ENDINGS = {
    rb"fgb\x03": ".fgb",
    rb"(?i)\s*!table": ".tab",
    rb"(?i)\s*version\s": ".mif",
    rb"# @VGMT": ".gmt",
    rb"\s*(999|0)\s": ".dxf",
    rb"SQLite": ".sqlite",
    rb"PK": ".ods",
    rb"\s*\{": ".json",
    rb"\s*<": ".xml",
}
_LINKS_TO_TABLES = re.compile(rb"(?i)seamless|create\s+view|open\s+table|\bfile\s+\"[^\"]*[/\\]")


def read(file: File) -> list[Feature]:
    found: list[Feature] = []
    layers, bare = _layers(file), []
    for layer in layers:
        if layer["shapes"] is None:
            bare += [layer["name"]] * bool(layer["rows"])
            continue
        names = (one_line(layer["name"]),) if len(layers) > 1 else ()
        for row, shape in zip(layer["rows"], layer["shapes"], strict=True):
            properties = dict(zip(layer["columns"], row, strict=True))
            blob = shape and bytes.fromhex(shape)
            found += features(partial(from_wkb, blob), properties, crs=layer["crs"], layers=names)
    if bare:
        file.notes.append(f"tables with no shapes were not read: {some_of(bare)}")
    return found


def sheets_of(file: File) -> list[tuple[str, Any]]:
    """The title and the rows of each sheet of an OpenDocument workbook."""
    return [(layer["name"], layer["rows"]) for layer in _layers(file)]


def _layers(file: File) -> list[dict[str, Any]]:
    pyogrio = require("pyogrio", "a FileGDB" if _is_database(file) else "this format")
    skipped = ",".join(name for name in pyogrio.list_drivers() if name not in DRIVERS)
    with tempfile.TemporaryDirectory(prefix="field-route-") as scratch:
        try:
            source = _copy(file, Path(scratch))
            done = subprocess.run(
                # -P keeps this package's folder, with its own gdal.py, off the child's import path.
                [
                    sys.executable,
                    "-P",
                    Path(__file__).with_name("gdal_process.py"),
                    source,
                    str(MAX_FEATURES),
                ],
                env=os.environ | _NO_NETWORK | _SETTINGS | {"GDAL_SKIP": skipped},
                cwd=scratch,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=MAX_SECONDS,
            )
        except subprocess.TimeoutExpired as error:
            raise InputError(
                f"GDAL did not finish with it in {MAX_SECONDS} s: export only your fields"
            ) from error
        except OSError as error:
            raise InputError(
                f"it cannot be copied for GDAL ({error.strerror}): make room in TMPDIR"
            ) from error
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].replace(scratch, "")
        if "MemoryError" in cause or "bad_alloc" in cause:
            raise MemoryError
        raise InputError(f"GDAL cannot read all of it ({excerpt(cause or 'it crashed')}): export it again")
    layers: list[dict[str, Any]] = json.loads(done.stdout)
    if sum(len(layer["rows"]) for layer in layers) > MAX_FEATURES:
        raise InputError(TOO_MANY)
    return layers


def _is_database(file: File) -> bool:
    return file.path.suffix.lower() == ".gdbtable"


def _copy(file: File, scratch: Path) -> Path:
    """The file and those that belong to it, under names of our own."""
    if _is_database(file):
        (database := scratch / "copy.gdb").mkdir()
        for name in map(PurePosixPath, file.folder.names):
            if name.parent == file.path.parent and re.fullmatch(
                r"a[0-9a-f]{8}\.gdbtabl[ex]", name.name.lower()
            ):
                (database / name.name.lower()).write_bytes(file.folder.read(str(name)))
        return database
    head = file.data[:100].removeprefix(b"\xef\xbb\xbf")
    ending = next((ending for mark, ending in _ENDINGS.items() if re.match(mark, head)), ".dgn")
    if ending == ".tab" and _LINKS_TO_TABLES.search(file.data):
        raise InputError("the MapInfo table refers to other tables, which are not opened: export it as one")
    for side in _SIDE_FILES.get(ending, ()):
        if other := file.beside(file.path.stem + side):
            (scratch / f"copy{side}").write_bytes(other.data)
    (source := scratch / f"copy{ending}").write_bytes(file.data)
    return source
