"""From a file's coordinates to longitude and latitude, and on to metres from a datum."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...datum import Datum
from ...errors import InputError
from ...job import MAX_EXTENT_M
from ...values import Floats
from .text import excerpt

if TYPE_CHECKING:
    import pyproj

LOCAL = "local"
WGS84 = "OGC:CRS84"
MAX_DISTANCE_M = 100_000.0  # from the field's centre to anything that belongs to its job
METRES_PER_DEGREE = 111_000
_GIVE_CRS = "give the coordinate system, such as --crs EPSG:25832, or --crs local for plain metres"

# PROJ would open a grid or a list of systems that is named by its path or address.
_REFERS_TO_A_FILE = re.compile(
    r"""(init|grids|file|model)\s*=\s*("[^"]*|\S*)[/\\]"""
    r"""|(PARAMETERFILE\s*[\[(]\s*"[^"]*"|"PROJ4_GRIDS")\s*,\s*"[^"]*[/\\]|"value"\s*:\s*"[^"]*[/\\]""",
    re.IGNORECASE,
)
_LONGEST_DEFINITION = 100_000
_WGS84_AXES_M = (6_378_137.0, 6_356_752.314)


class TooFarError(InputError):
    """A sound position that is too far from a field to belong to it."""


@lru_cache(maxsize=64)
def require_self_contained(stated: str | None) -> None:
    """For a system that a file states."""
    if stated and (len(stated) > _LONGEST_DEFINITION or _REFERS_TO_A_FILE.search(stated)):
        raise InputError("its coordinate system refers to another file: save it with an EPSG code instead")


def _unquoted(crs: str) -> str:
    """Some programs put a second pair of quotes round each name of a .prj, or round the whole of it."""
    text = re.sub(r"""(?<=[\[,])"['"]([^"]+)['"]"(?=[,\]])""", r'"\1"', crs.strip())
    if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1].replace('\\"', '"')
    return text if '"' in text else text.replace("'", '"')


@lru_cache(maxsize=64)
def parse(crs: str) -> "pyproj.CRS":
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(_unquoted(crs))
    except (pyproj.exceptions.CRSError, ValueError) as error:
        raise InputError(f"the coordinate system {excerpt(crs)} is not known: {_GIVE_CRS}") from error
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"the coordinate system {excerpt(system.name)} is not one for maps: {_GIVE_CRS}")
    return system


def choose(stated: str | None, given: str | None, points: Floats) -> str:
    """The system to read `points` in. `given` wins, unless the file states degrees and holds degrees."""
    if stated and given and _are_degrees(points):
        try:
            if parse(stated).is_geographic:
                return stated
        except InputError:
            pass
    return given or stated or WGS84


def _are_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def to_lonlat(points: Floats, crs: str) -> Floats:
    if crs == WGS84 or parse(crs).is_geographic:
        _require_degrees(points)
    if crs == WGS84:
        return points
    lonlat = np.column_stack(_transformer(crs)[0].transform(*points.T.tolist()))
    if not np.isfinite(lonlat).all():
        raise InputError(f"the coordinates lie outside {excerpt(parse(crs).name)}: {_GIVE_CRS}")
    return lonlat


@lru_cache(maxsize=64)
def _transformer(crs: str) -> tuple["pyproj.Transformer", bool]:
    """And whether its datum had to be taken for WGS84."""
    import pyproj

    system = parse(crs)
    with suppress(pyproj.exceptions.ProjError):
        return pyproj.Transformer.from_crs(system, WGS84, always_xy=True, allow_ballpark=False), False
    try:
        unshifted = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{excerpt(system.name)} cannot be turned into WGS84: {_GIVE_CRS}") from error
    # Nearly all datums on the ellipsoid of WGS84 were made for satellites, and agree with it to 2 m.
    shape = system.ellipsoid
    if shape and np.allclose((shape.semi_major_metre, shape.semi_minor_metre), _WGS84_AXES_M, 0, 0.01):
        return unshifted, True
    raise InputError(
        f"no shift from its datum {_datum_name(crs)} to WGS84 is known, so the field could lie hundreds of "
        "metres off: give --crs with the system's EPSG code, or with a PROJ string that has +towgs84"
    )


def _datum_name(crs: str) -> str:
    system = parse(crs)
    return excerpt(system.datum.name if system.datum else system.name)


def doubts_on_datum(crs: str) -> list[str]:
    if crs == WGS84 or not _transformer(crs)[1]:
        return []
    return [
        f"no shift from the datum {_datum_name(crs)} to WGS84 is known; it has the same ellipsoid, so none "
        "was made: check the field's place, or give --crs with the system's EPSG code"
    ]


def in_rough_metres(points: Floats) -> Floats:
    """Good enough to tell near from far. Numbers that are no degrees are left as they are."""
    if not _are_degrees(points):
        return points
    return (_unwrapped(points, points[0, 0]) - points[0]) * metres_per_degree(points[0, 1])


def metres_per_degree(latitude: float) -> Floats:
    """Roughly, east and north."""
    return METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])


def _require_degrees(points: Floats) -> None:
    if _are_degrees(points):
        return
    x, y = points[~(np.abs(points) <= (360, 90)).all(axis=1)][0]
    if (np.abs(points) <= (90, 180)).all() and np.ptp(points[:, 0]) < 1:
        raise InputError(
            f"latitude and longitude seem to be swapped, as {y:.6f} cannot be a latitude: "
            "put them in the order that the format expects (GeoJSON, WKT and KML have longitude first)"
        )
    raise InputError(f"coordinates such as ({x:.10g}, {y:.10g}) are not degrees: {_GIVE_CRS}")


def check_outline(points: Floats, crs: str) -> None:
    """Refuse a field whose size shows that degrees and metres were confused."""
    if crs == LOCAL or (crs != WGS84 and parse(crs).is_projected):
        if _are_degrees(points) and 0 < np.ptp(points, axis=0).max() < 0.5:
            raise InputError(
                "the field would be under half a metre across, so its coordinates seem to be degrees: "
                "leave out --crs, or give --crs EPSG:4326"
            )
        return
    _require_degrees(points)
    width, height = np.ptp(_unwrapped(points, points[0, 0]), axis=0)
    across = max(height, width * np.cos(np.radians(points[0, 1]))) * METRES_PER_DEGREE
    if across > 1.1 * MAX_EXTENT_M:
        raise InputError(
            f"read as degrees, the field is {across / 1000:,.0f} km across, over the limit of "
            f"{MAX_EXTENT_M / 1000:.0f} km: look for a stray point, or {_GIVE_CRS}"
        )


def outside_its_area(datum: Datum, crs: str) -> bool:
    """Whether the place is far from the region that a projection is made for."""
    area = None if crs == WGS84 else parse(crs).area_of_use
    if area is None:
        return False
    slack = 7.0  # degrees: countries stretch one UTM zone over their whole width
    east_of_edge = (datum.longitude - area.west + slack) % 360
    width = area.east - area.west + (360 if area.east < area.west else 0)
    return not (area.south - 2 <= datum.latitude <= area.north + 2 and east_of_edge <= width + 2 * slack)


def centre(lonlat: Floats) -> Datum:
    points = _unwrapped(lonlat, lonlat[0, 0])
    longitude, latitude = (points.min(axis=0) + points.max(axis=0)) / 2
    return Datum(round(float(latitude), 6), round(float(longitude + 180) % 360 - 180, 6))


def to_local(lonlat: Floats, datum: Datum) -> Floats:
    """Refuses what is too far away to belong to the field at `datum`."""
    if is_near(lonlat, datum):
        return datum.to_local(_unwrapped(lonlat, datum.longitude))
    if is_near(lonlat[:, ::-1], datum):
        raise TooFarError(
            "latitude and longitude seem to be swapped, since the other way round it lies by the field: "
            "swap them here, or in the field if that is the one that is wrong"
        )
    raise TooFarError(
        f"it is {_distances(lonlat, datum).max() / 1000:,.0f} km from the field, which lies at latitude "
        f"{datum.latitude:.5f}, longitude {datum.longitude:.5f}: check its coordinates and their signs"
    )


def is_near(lonlat: Floats, datum: Datum) -> bool:
    return bool((_distances(lonlat, datum) < MAX_DISTANCE_M).all() and (np.abs(lonlat[:, 1]) <= 90).all())


def _distances(lonlat: Floats, datum: Datum) -> Floats:
    """Metres from the datum, roughly, on a sphere."""
    east, latitude = np.radians(lonlat - (datum.longitude, 0)).T
    origin = np.radians(datum.latitude)
    cosine = np.sin(origin) * np.sin(latitude) + np.cos(origin) * np.cos(latitude) * np.cos(east)
    return 6_371_000 * np.arccos(np.clip(cosine, -1, 1))


def _unwrapped(lonlat: Floats, longitude: float) -> Floats:
    """Longitudes within 180 degrees of `longitude`, so that none jumps at the 180th meridian."""
    turns = np.round((lonlat[:, 0] - longitude) / 360)
    return np.column_stack([lonlat[:, 0] - 360 * turns, lonlat[:, 1]])
