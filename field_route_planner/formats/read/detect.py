"""Recognises a file, archive or folder by its content, and hands it to its reader."""

import os
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path, PurePosixPath

from ...errors import InputError
from . import wkt
from .features import Feature
from .files import FOLDER_DEPTH, DiskFolder, File, Folder, ZipFolder, naming, read_bytes
from .text import FALLBACK_ENCODING, decode, one_line

FORMATS = "GeoJSON, WKT, KML, KMZ, shapefile, GeoPackage, GML, ISOXML, AgOpenGPS, or a list of points"

# Names only narrow down which files of a folder are worth opening, best first.
_CANDIDATES = (
    r"taskdata\.xml",
    r"boundary\.txt",
    r".*\.(shp|gpkg|kml|geojson|wkt|gml)",
    r".*\.(json|xml)",
    r".*\.(csv|tsv|txt)",
)
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def read_features(path: Path, notes: list[str]) -> tuple[list[Feature], list[Path]]:
    """The features, and the files that they came from."""
    if os.path.isdir(path):
        folder = DiskFolder(path, FOLDER_DEPTH)
        return _read_folder(folder, notes), folder.used
    data = read_bytes(path)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return _read_folder(ZipFolder(data), notes), [path]
    real = Path(os.path.realpath(path))
    folder = DiskFolder(real.parent, 0)
    file = File(folder, real.name, data, notes)
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        file = file.beside(f"{real.stem}.shp") or file
    return _read_file(file), [path, *folder.used]


def _read_folder(folder: Folder, notes: list[str]) -> list[Feature]:
    for pattern in _CANDIDATES:
        if names := [n for n in folder.names if re.fullmatch(rf"(?!\.){pattern}", _base(n).lower())]:
            break
    else:
        raise InputError(
            f"it holds no boundary file: give one of {FORMATS}; unpack an archive within another"
        )
    found: list[Feature] = []
    failures = []
    for name in names:
        try:
            with naming(one_line(name)):
                found += _named_after(name, _read_file(File(folder, name, folder.read(name), notes)), names)
        except InputError as error:
            failures.append(error)
    if failures and not found:
        raise failures[0]
    notes += [f"left out {error}" for error in failures]
    return found


def _base(name: str) -> str:
    return PurePosixPath(name).name


def _named_after(name: str, found: list[Feature], names: list[str]) -> list[Feature]:
    """Among several files, one that holds a single nameless feature lends it its own name."""
    if len(names) > 1 and len(found) == 1 and not found[0].name:
        return [replace(found[0], name=one_line(PurePosixPath(name).stem))]
    return found


def _read_file(file: File) -> list[Feature]:
    try:
        found: list[Feature] = import_module(f".{_reader(file)}", __package__).read(file)
    except RecursionError as error:
        raise InputError("it is nested too deeply to be a boundary: export the field again") from error
    if file.guessed_encoding and (odd := [f.name for f in found if not f.name.isascii()]):
        file.notes.append(
            f"the file does not state its encoding and was read as {FALLBACK_ENCODING}: "
            f"if a name such as {odd[0]!r} looks wrong, save it as UTF-8"
        )
    return found


def _reader(file: File) -> str:
    """The name of its module. Only that one is imported, which keeps start-up short."""
    if file.data.startswith(b"\0\0\x27\x0a"):
        return "shapefile"
    if file.data.startswith(b"SQLite format 3\0"):
        return "geopackage"
    head = decode(file.data[:4096])[0]
    if re.search(r"[\0-\x08\x0e-\x19]", head) or head.startswith("%PDF"):
        raise InputError(f"it is not a kind of file that holds a boundary: give one of {FORMATS}")
    text = file.text.lstrip()
    if not text:
        raise InputError("the file is empty: export or copy it again")
    if text.startswith("<"):
        return "markup"
    if re.match(r"[\[\s\x1e]*\{", text):
        return "geojson"
    if re.search(r"^\s{0,9}(\$(Boundary|FieldDir|TrackLines|TwolTracks)|StartFix)\s*?$", head, re.I | re.M):
        return "agopengps"
    start = wkt.START.search(text)
    if (
        start
        and not re.search(r"[,;\t]", text[: start.start()].rpartition("\n")[2])
        and not _has_header(text)
    ):
        return "wkt"
    return "table"


def _has_header(text: str) -> bool:
    """Whether WKT stands in the first column of a table."""
    return bool(re.search(r'^"?(wkt|wkt_geom|geometry|geom)"?\s{0,9}[,;\t]', text[:4096], re.I | re.M))
