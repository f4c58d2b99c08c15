"""FileGDB and the other formats that GDAL reads, through pyogrio.

Some of GDAL's formats can name another file or a URL, which it would then open. So it runs in a process of
its own, on a copy of the file, with only the drivers that need nothing else and with no way to the network.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import Any

from ...errors import InputError
from .features import MAX_FEATURES, TOO_MANY, Feature, features
from .files import File
from .libraries import require
from .names import some_of
from .text import excerpt, one_line
from .wkb import with_shapes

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
    bare = {}
    for batch in _batches(file):
        if batch["shapes"] is None:
            bare[batch["layer"]] = True
            continue
        layers = () if batch["is_alone"] else (one_line(batch["layer"]),)
        for (_, row), build in with_shapes(zip(batch["shapes"], batch["rows"], strict=True), itemgetter(0)):
            found += features(
                build, dict(zip(batch["columns"], row, strict=True)), crs=batch["crs"], layers=layers
            )
        if len(found) > MAX_FEATURES:
            raise InputError(TOO_MANY)
    if bare:
        file.notes.append(f"tables with no shapes were not read: {some_of(list(bare))}")
    return found


def sheets_of(file: File) -> list[tuple[str, Any]]:
    """The title and the rows of each sheet of an OpenDocument workbook."""
    sheets: dict[str, list[Any]] = {}
    for batch in _batches(file):
        sheets.setdefault(batch["layer"], []).extend(batch["rows"])
    return list(sheets.items())


def _batches(file: File) -> Iterator[dict[str, Any]]:
    """As `gdal_process.py` writes them."""
    with tempfile.TemporaryDirectory(prefix="field-route-") as scratch:
        _run_gdal(file, scratch, result := Path(scratch, "result"))
        with open(result, "rb") as stream:
            while stream.peek(1):
                yield pickle.load(stream)


def _run_gdal(file: File, scratch: str, result: Path) -> None:
    pyogrio = require("pyogrio", "a FileGDB" if _is_database(file) else "this format")
    skipped = ",".join(name for name in pyogrio.list_drivers() if name not in DRIVERS)
    try:
        (folder := Path(scratch, "source")).mkdir()
        done = subprocess.run(
            # -P keeps this package's folder, with its own gdal.py, off the child's import path.
            [sys.executable, "-P", Path(__file__).with_name("gdal_process.py"), _copy(file, folder), result],
            env=os.environ | _NO_NETWORK | _SETTINGS | {"GDAL_SKIP": skipped},
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(
            f"GDAL did not finish with it in {MAX_SECONDS} s: export only your fields"
        ) from error
    except OSError as error:
        raise InputError(f"it cannot be copied for GDAL ({error.strerror}): make room in TMPDIR") from error
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].replace(scratch, "")
        if "MemoryError" in cause or "bad_alloc" in cause:
            raise MemoryError
        raise InputError(f"GDAL cannot read all of it ({excerpt(cause or 'it crashed')}): export it again")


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
