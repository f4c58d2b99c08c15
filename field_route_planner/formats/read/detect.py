"""Recognises a file, archive or folder by its content, and hands it to its reader."""

import os
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path, PurePosixPath

from ...errors import InputError
from . import wkt
from .features import FORMATS, Feature, role_of_layer
from .files import FOLDER_DEPTH, DiskFolder, File, Folder, ZipFolder, naming, read_bytes
from .text import FALLBACK_ENCODING, decode, one_line

# Names only narrow down which files of a folder are worth opening, best first.
_CANDIDATES = (
    r"taskdata\.xml",
    r"boundary\.txt",
    r".*\.(shp|gpkg|kml|geojson|wkt|gml)",
    r".*\.(json|xml)",
    r".*\.(csv|tsv|txt)",
)
_DOCUMENT = re.compile(r'^[ \t]*(\{\s*"|<\?xml|<kml|<[\w:]*FeatureCollection)', re.MULTILINE | re.IGNORECASE)
_SHAPEFILE = b"\0\0\x27\x0a"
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
    if {"[Content_Types].xml", "mimetype"} & set(folder.names):
        raise InputError("it is a spreadsheet or document: save its list of points as CSV")
    for pattern in _CANDIDATES:
        if names := [n for n in folder.names if re.fullmatch(rf"(?!\.){pattern}", _base(n).lower())]:
            break
    else:
        raise InputError(
            f"it holds no boundary file: give one of {FORMATS}; unpack an archive within another"
        )
    if len(names) == 1:
        with naming(one_line(names[0])):
            return _read_file(File(folder, names[0], folder.read(names[0]), notes))
    return [feature for name in names for feature in _read_one_of_several(folder, name, notes)]


def _base(name: str) -> str:
    return PurePosixPath(name).name


def _read_one_of_several(folder: Folder, name: str, notes: list[str]) -> list[Feature]:
    """Features with no role take one from the file's name, and a lone feature takes that name too."""
    try:
        with naming(one_line(name)):
            found = _read_file(File(folder, name, folder.read(name), notes))
    except InputError as error:
        found = [Feature(None, problem=str(error))]
    path = PurePosixPath(name)
    stem = one_line(path.parent.name if path.stem.lower() in ("boundary", "taskdata") else path.stem)
    lent = stem if len(found) == 1 else ""
    return [replace(f, name=f.name or lent, role=f.role or role_of_layer(stem)) for f in found]


def _read_file(file: File) -> list[Feature]:
    try:
        found: list[Feature] = import_module(f".{_reader(file)}", __package__).read(file)
    except RecursionError as error:
        raise InputError("it is nested too deeply to be a boundary: export the field again") from error
    except InputError as error:
        if file.guessed_encoding and not file.data.startswith(_SHAPEFILE):
            raise InputError(
                f"{error} (it was read as {FALLBACK_ENCODING}: try saving it as UTF-8)"
            ) from error
        raise
    if file.guessed_encoding and (odd := [f.name for f in found if not f.name.isascii()]):
        file.notes.append(
            f"the file does not state its encoding and was read as {FALLBACK_ENCODING}: "
            f"if a name such as {odd[0]!r} looks wrong, save it as UTF-8"
        )
    return found


def _reader(file: File) -> str:
    """The name of the module that reads the file. Importing only that one keeps start-up short."""
    if file.data.startswith(_SHAPEFILE):
        return "shapefile"
    if file.data.startswith(b"SQLite format 3\0"):
        return "geopackage"
    head = decode(file.data[:4096])[0]
    if re.search(r"[\0-\x08\x0e-\x19]", head) or head.startswith("%PDF"):
        raise InputError(f"it is not a kind of file that holds a boundary: give one of {FORMATS}")
    if head.lstrip()[:1] not in "<[{" and (start := _DOCUMENT.search(head)):
        # A title or a Markdown fence stands above the document. Blank lines keep the line numbers right.
        file.text = "\n" * head.count("\n", 0, start.start()) + file.text[start.start() :].rstrip("`\n ")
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
