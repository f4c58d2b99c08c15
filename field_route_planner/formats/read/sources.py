"""Chooses which files of a folder or an archive are read, and names those that are not."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ...errors import InputError
from .detect import ZIP, read_file
from .features import FORMATS, Feature
from .files import DiskFolder, File, Folder, ZipFolder, naming, public_name, read_bytes
from .meaning.words import names_obstacles
from .names import some_of

FOLDER_DEPTH = 6  # a stick's AgGPS/Data/client/farm/field/job
_PLAIN_DEPTH = 3  # for all that is not a terminal's own folder, so that old copies further down stay out
# Names only narrow down which files are worth opening. The first kind that yields a shape is read.
_KINDS = (
    r"taskdata\.xml",
    r"boundary\.txt",
    r".*\.(shp|gpkg|kml|geojson|wkt|gml)",
    r"a00000001\.gdbtable|.*\.(parquet|geoparquet|fgb|tab|mif|topojson|geojsonl|geojsons)",
    r".*(?<!\.shp)(?<!\.aux)\.(json|xml)",
    r".*\.(csv|tsv|txt)",
    r".*\.(gpx|kmz|xlsx|xlsm|ods|dxf|dgn|gmt|sqlite|osm)",
)
_ARCHIVE = r".*\.(zip|7z|rar|gz|tar|xls)"
_HOLDS_NO_SHAPES = r"(readme|liesmich|lisezmoi|licen[cs]e|\.|~\$).*"
_SIDE_FILES = {".dbf": ".shp", ".shx": ".shp", ".prj": ".shp", ".cpg": ".shp", ".mid": ".mif", ".map": ".tab"}
_TERMINAL_FILES = ("taskdata.xml", "boundary.txt")


def read_features(path: Path, notes: list[str]) -> tuple[list[Feature], list[Path]]:
    """The features, and the files that they came from."""
    if os.path.isdir(path):
        folder = DiskFolder(path, FOLDER_DEPTH)
        return _read_folder(folder, notes), folder.used
    real = Path(os.path.realpath(path))
    folder = DiskFolder(real.parent, 0)
    file = File(folder, real.name, read_bytes(path), notes)
    if main := _SIDE_FILES.get(path.suffix.lower()):
        file = file.beside(real.stem + main) or file
    found = _read_any(file)
    if file.path.suffix.lower() == ".shp":  # one holds a single kind of shape, so obstacles lie beside it
        beside = [n for n in folder.names if n.lower().endswith(".shp") and _names_obstacles(n)]
        if beside := [name for name in beside if name not in (file.name, *folder.opened)]:
            notes.append(f"{_listed(beside)} beside it may hold obstacles: to read them too, give the folder")
    return found, [path, *folder.used]


def _read_any(file: File) -> list[Feature]:
    if file.data.startswith(ZIP):
        if isinstance(file.folder, ZipFolder):
            raise InputError("it is an archive within another: unpack the outer one")
        archive = ZipFolder(file.data)
        if not {"[Content_Types].xml", "mimetype"} & set(archive.names):
            return _read_folder(archive, file.notes)
    return read_file(file)


def _read_folder(folder: Folder, notes: list[str]) -> list[Feature]:
    first_failure: InputError | list[Feature] | None = None
    for names in _by_kind(folder):
        own_notes: list[str] = []
        try:
            found = _read_all(folder, names, own_notes)
        except InputError as error:
            first_failure, found = first_failure or error, []
        if any(feature.shape is not None for feature in found):
            notes += own_notes
            return found + _read_the_rest(folder, names, notes)
        first_failure = first_failure or found
        # Past a damaged boundary there may be an older one, which must not take its place.
        if not all(re.search(r"\.(json|xml|csv|tsv|txt)$", n.lower()) for n in names) or _is_terminal(
            names[0]
        ):
            break
    if isinstance(first_failure, list):
        return first_failure
    raise first_failure or InputError(
        f"it holds no boundary file: give one of {FORMATS}; unpack an archive within another"
    )


def _by_kind(folder: Folder) -> Iterator[list[str]]:
    # AgOpenGPS exports ISOXML into a field's own folder, and does not keep it up to date.
    fields = {PurePosixPath(name).parent for name in folder.names if _base(name) == "boundary.txt"}
    for pattern in _KINDS:
        names = [name for name in folder.names if re.fullmatch(rf"(?!\.|~\$){pattern}", _base(name))]
        if pattern == _KINDS[0]:
            names = [name for name in names if fields.isdisjoint(PurePosixPath(name).parents[1:])]
        if isinstance(folder, DiskFolder):
            names = [n for n in names if n.count("/") <= _PLAIN_DEPTH or _base(n) == "boundary.shp"]
        if pattern == _KINDS[2] and any(_base(name) == "boundary.shp" for name in names):
            from .aggps import field_folders

            trimble = field_folders(folder)
            names = [
                n for n in names if _base(n) == "boundary.shp" or trimble.isdisjoint(PurePosixPath(n).parents)
            ]
        if names:
            yield names


def _read_all(folder: Folder, names: list[str], notes: list[str]) -> list[Feature]:
    if len(names) == 1:
        return _read_member(folder, names[0], notes)
    return [feature for name in names for feature in _read_one_of_several(folder, name, notes)]


def _read_member(folder: Folder, name: str, notes: list[str], layers: tuple[str, ...] = ()) -> list[Feature]:
    with naming(public_name(name)):
        return _read_any(File(folder, name, folder.read(name), notes, layers))


def _read_one_of_several(folder: Folder, name: str, notes: list[str]) -> list[Feature]:
    """The names of the file and its folders count as layers, and a lone feature takes the file's name."""
    layers = _layers(name)
    try:
        found = _read_member(folder, name, notes, layers)
    except InputError as error:
        found = [Feature(None, problem=str(error))]
    for feature in found:
        feature.layers += layers
    if len(found) == 1:
        found[0].name = found[0].name or layers[0]
    return found


def _layers(name: str) -> tuple[str, ...]:
    path = PurePosixPath(name)
    says_nothing = path.stem.lower() in ("boundary", "taskdata", "a00000001") and len(path.parts) > 1
    names = (*([] if says_nothing else [path.stem]), *reversed(path.parts[:-1]))
    return tuple(map(public_name, names))


def _read_the_rest(folder: Folder, read: list[str], notes: list[str]) -> list[Feature]:
    """Files of another kind are read too if their name speaks of obstacles, and are else named."""
    own = {PurePosixPath(name).parent for name in read if _is_terminal(name)}
    found, unread = [], []
    for name in folder.names:
        base = _base(name)
        if name in folder.opened or re.fullmatch(_HOLDS_NO_SHAPES, base):
            continue
        if any(re.fullmatch(pattern, base) for pattern in _KINDS):
            if _names_obstacles(name):
                found += _read_one_of_several(folder, name, notes)
            elif not (PurePosixPath(name).parent in own and base.endswith((".xml", ".txt"))):
                unread.append(name)  # the reader of a terminal's folder accounts for that terminal's files
        elif re.fullmatch(_ARCHIVE, base):
            unread.append(name)
    if unread:
        notes.append(f"other files in it were not read ({_listed(unread)}): to use one, give it by itself")
    return found


def _names_obstacles(name: str) -> bool:
    return names_obstacles(PurePosixPath(name).stem) or any(
        names_obstacles(part, things=False) for part in PurePosixPath(name).parts[:-1]
    )


def _is_terminal(name: str) -> bool:
    return _base(name) in _TERMINAL_FILES


def _base(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _listed(names: list[str]) -> str:
    return some_of(map(public_name, names))
