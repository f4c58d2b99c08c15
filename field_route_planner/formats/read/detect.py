"""Recognises a file by its content, and hands it to its reader."""

import re
from importlib import import_module

from ...errors import InputError
from .features import FORMATS, Feature
from .files import File
from .text import FALLBACK_ENCODING, decode

ZIP = (b"PK\3\4", b"PK\5\6")
_DOCUMENT = re.compile(
    r'^[ \t]*(\{\s*"|<\?xml|<kml|<gpx|<[\w:]*FeatureCollection)', re.MULTILINE | re.IGNORECASE
)
_SHAPEFILE = b"\0\0\x27\x0a"
_HEAD_BYTES = 4096


def read_file(file: File) -> list[Feature]:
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
        return "aggps" if file.path.name.lower() == "boundary.shp" else "shapefile"
    if file.data.startswith(b"SQLite format 3\0"):
        return "geopackage"
    if file.data.startswith(b"PAR1"):
        return "geoparquet"
    if file.data.startswith(ZIP):
        return "spreadsheet"
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or locked Office file: save its list of points as xlsx or CSV")
    head = decode(file.data[:_HEAD_BYTES])[0]
    if re.search(r"[\0-\x08\x0e-\x19]", head) or head.startswith("%PDF"):
        if _is_for_gdal(file, ""):
            return "gdal"
        raise InputError(f"it is not a kind of file that holds a boundary: give one of {FORMATS}")
    return "gdal" if _is_for_gdal(file, head) else _text_reader(file, head)


def _is_for_gdal(file: File, head: str) -> bool:
    return (
        file.data.startswith(b"fgb\3")
        or file.path.suffix.lower() in (".gdbtable", ".dgn")
        or bool(
            re.match(r"\s*(!table|version\s+\d+\s+charset|# @VGMT|(999\n.*\n\s*)?0\s*\nSECTION)", head, re.I)
        )
    )


def _text_reader(file: File, head: str) -> str:
    if head.lstrip()[:1] not in "<[{" and (start := _DOCUMENT.search(head)):
        # A title or a Markdown fence stands above the document. Blank lines keep the line numbers right.
        file.text = "\n" * head.count("\n", 0, start.start()) + file.text[start.start() :].rstrip("`\n ")
        head = file.text[:_HEAD_BYTES]
    # The head alone tells a document, which may be too large to decode in one piece.
    opening = head.lstrip() if head.strip("[\x1e \n\t") else file.text.lstrip()
    if not opening:
        raise InputError("the file is empty: export or copy it again")
    if opening.startswith("<"):
        return "markup"
    if re.match(r"[\[\s\x1e]*\{", opening):
        return "geojson"
    marks = r"^\s{0,9}(\$(Boundary|FieldDir|TrackLines|TwolTracks|Flags)|StartFix)\s*?$"
    if re.search(marks, head, re.I | re.M):
        return "agopengps"
    text = file.text.lstrip()
    from . import wkt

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
