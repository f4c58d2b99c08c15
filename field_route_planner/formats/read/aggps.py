"""A field of a Trimble display: AgGPS/Data/client/farm/field, with a shapefile for each kind of thing."""

from contextlib import suppress
from pathlib import PurePosixPath

import shapely

from ...errors import InputError
from . import shapefile
from .features import Feature, Role
from .files import File, Folder, naming
from .text import number, one_line

# The driver maps these so as to be warned of them.
_OBSTACLES = ("PointFeature.shp", "LineFeature.shp", "AreaFeature.shp")
_GUIDANCE = "Swaths.shp"
_MARKS = (".pos", *(f"/{name.lower()}" for name in (*_OBSTACLES, _GUIDANCE)))
_LEAST_RADIUS_M = 1.0


def field_folders(folder: Folder) -> set[PurePosixPath]:
    """Those that hold a Boundary.shp, and another file that only such a display writes."""
    paths = {f"/{name.lower()}": PurePosixPath(name).parent for name in folder.names}
    marked = {parent for name, parent in paths.items() if name.endswith(_MARKS) or "/aggps/data/" in name}
    return marked & {parent for name, parent in paths.items() if name.endswith("/boundary.shp")}


def read(file: File) -> list[Feature]:
    """From Boundary.shp. One that stands in no such folder is a shapefile like any other."""
    boundaries = shapefile.read(file)
    if file.path.parent not in field_folders(file.folder):
        return boundaries
    name = one_line(file.path.parent.name or file.folder.name)
    found = [_field(boundaries, name)]
    for part in (*_OBSTACLES, _GUIDANCE):
        if other := file.beside(part):
            with naming(other.path.name):
                found += (_given_its_role(feature, part) for feature in shapefile.read(other))
    group = object()
    for feature in found:
        feature.group = group
    return found


def _field(boundaries: list[Feature], name: str) -> Feature:
    """The records are the parts of one field, and one that lies in another is a hole."""
    if broken := next((f for f in boundaries if not f.is_area), None):
        return Feature(None, Role.FIELD, name, problem=broken.problem or "its boundary is not a polygon")
    if not boundaries:
        return Feature(None, Role.FIELD, name, problem="its boundary is empty: record it again")
    parts = shapely.get_parts([feature.shape for feature in boundaries])
    whole = parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
    return Feature(whole, Role.FIELD, name or boundaries[0].name, crs=boundaries[0].crs)


def _given_its_role(feature: Feature, part: str) -> Feature:
    if part == _GUIDANCE:
        feature.role, feature.alternative = Role.GUIDANCE, True
        return feature
    feature.role = Role.OBSTACLE
    with suppress(InputError):
        # The display sounds its alarm within this distance of a point.
        if (radius := number(feature.amounts.get("alarmrad"))) > _LEAST_RADIUS_M:
            feature.amounts = {"radius": radius}
    return feature
