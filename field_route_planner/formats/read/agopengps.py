"""An AgOpenGPS field folder: Field.txt, Boundary.txt and the guidance lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from ..agopengps_plane import from_plane
from .crs import WGS84
from .features import Feature, Role, features, line, pairs, point, polygon
from .files import File, naming
from .names import some_of
from .text import excerpt, number

AB_LINE, CURVE = "2", "4"  # the other modes follow the boundary or a pivot
_CENTRED_REMARK = "a track is centred on the line, whereas AgOpenGPS 6 runs the implement's edge along it"
_TRUTH_VALUES = ("true", "false")
# Our export has red flags for depots and green ones for gates. AgOpenGPS itself writes other numbers of
# digits.
_OUR_FLAG = re.compile(r"(-?\d+\.\d{9},){2}(-?\d+\.\d{3},){2}0,(?P<colour>[01]),\d+,")
_OTHER_LINES = ("ABLines.txt", "CurveLines.txt", "Headland.txt", "Tram.txt", "RecPath.txt")


def read(file: File) -> list[Feature]:
    field, boundary = (_part(file, name) for name in ("Field.txt", "Boundary.txt"))
    with naming("Field.txt"):
        origin = _origin(_lines(field))
    with naming("Boundary.txt"):
        rings = list(_rings(_lines(boundary)))
    # Some versions write one name into every Field.txt, so the folder's name is preferred.
    name = file.path.parent.name or file.folder.name or _after(_lines(field), "$fielddir")
    add = partial(features, crs=WGS84, group=object())
    outline = [from_plane(ring, origin) for ring in rings]
    found = add(lambda: [polygon(outline)], {"role": Role.FIELD, "name": name})
    with naming("Flags.txt"):
        for role, note, position in _flags(file):
            # A flag marks a stone or a wet spot more often than a depot.
            found += add(partial(_point, position), {"role": role, "name": note, "type": "flag"})
    unused = [name for name in _OTHER_LINES if (other := file.beside(name)) and len(_lines(other)) > 3]
    try:
        for track, points in _tracks(file, unused):
            build = partial(_line, points, origin)
            (guidance,) = add(build, {"role": Role.GUIDANCE, "name": track}, alternative=True)
            found.append(replace(guidance, remark=_CENTRED_REMARK))
    except InputError as error:
        file.notes.append(
            f"guidance lines of {excerpt(name)} were left out, as TrackLines.txt is damaged: {error}"
        )
    if unused:
        file.notes.append(
            f"lines of {excerpt(name)} that cannot be followed were not used: {some_of(unused)}"
        )
    return found


def _part(file: File, name: str) -> File:
    mark = "startfix" if name == "Field.txt" else "$boundary"
    found = file if mark in file.text[:4096].lower() else file.beside(name)
    if found is None:
        raise InputError(f"{name} is missing: copy the whole AgOpenGPS field folder")
    return found


def _lines(file: File) -> list[str]:
    return [text.strip() for text in file.text.split("\n") if text.strip()]


def _after(lines: list[str], heading: str) -> str:
    return next((b for a, b in pairwise(lines) if a.lower() == heading), "")


def _values(text: str, count: int) -> list[float]:
    """The numbers on a line. Some locales write decimal commas, although commas also separate them."""
    parts = [part.strip() for part in re.split(";" if ";" in text else ",", text)]
    if len(parts) == 2 * count and "." not in text:
        parts = [f"{whole}.{fraction}" for whole, fraction in zip(parts[::2], parts[1::2], strict=True)]
    if len(parts) != count or not all(parts):
        raise InputError(f"the line {excerpt(text)} is cut short or damaged: it should hold {count} numbers")
    return [number(part) for part in parts]


def _origin(lines: list[str]) -> list[float]:
    if not (fix := _after(lines, "startfix")):
        raise InputError("it has no StartFix, so the field's place is unknown: copy the file again")
    latitude, longitude = _values(fix, 2)
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError(f"StartFix {excerpt(fix)} is no place on Earth: give latitude, then longitude")
    if re.search("[1-9]", _after(lines, "$offsets")):
        raise InputError("its $Offsets are those of an early version: save the field in a current AgOpenGPS")
    return [latitude, longitude]


def _points(lines: Iterator[str], count: str) -> list[list[float]]:
    if not count.isdecimal() or len(count) > 9:
        raise InputError(f"{excerpt(count)} stands where a number of points should: copy the file again")
    points = [_values(text, 3)[:2] for _, text in zip(range(int(count)), lines, strict=False)]
    if len(points) < int(count):
        raise InputError(f"it is cut short after {len(points)} of {count} points: copy the file again")
    return points


def _rings(texts: list[str]) -> Iterator[Floats]:
    """The outer ring, then the holes. A hole marked "drive through" counts too, as it gets no work."""
    start = next((at for at, text in enumerate(texts, 1) if text.lower() == "$boundary"), 0)
    lines = (text for text in texts[start:] if text.lower() not in _TRUTH_VALUES)
    for count in lines:
        if points := _points(lines, count):
            yield pairs(points, 3)


def _flags(file: File) -> Iterator[tuple[Role | None, str, tuple[float, float]]]:
    """Each line has latitude, longitude, east, north, heading, colour, number and a note."""
    flags = file.beside("Flags.txt")
    if flags and not flags.text.strip():
        file.notes.append("Flags.txt is empty, as a failed copy leaves it: any flags on obstacles are lost")
    count, *lines = (_lines(flags)[1:] if flags else []) or ["0"]
    if not count.isdecimal() or int(count[:9]) > len(lines):
        raise InputError("it is cut short or damaged, and a flag may mark an obstacle: copy the file again")
    trips = f"{file.path.with_name('Trip')} "
    is_our_export = any(name.startswith(trips) and name.endswith(".rec") for name in file.folder.names)
    for text in lines:
        ours = _OUR_FLAG.match(text) if is_our_export else None
        parts = text.split(",")
        size = 2 if "." in parts[0] else 4  # with decimal commas, each number takes two parts
        latitude, longitude = _values(",".join(parts[:size]), 2)
        note = re.sub(r"^[-\d.,eE\s]*,", "", text)
        role = (Role.DEPOT, Role.GATE)[int(ours["colour"])] if ours else None
        yield role, "" if note.isdecimal() else note, (longitude, latitude)


def _point(position: tuple[float, float]) -> list[BaseGeometry]:
    return [point(position)]


def _tracks(file: File, unused: list[str]) -> Iterator[tuple[str, list[list[float]]]]:
    if (tracks := file.beside("TrackLines.txt")) is None:
        return
    lines = iter(_lines(tracks))
    extra = 2 if next(lines, "").lower() == "$twoltracks" else 0
    for name in lines:
        _, a, b, nudge, mode, _, count = (next(lines, "") for _ in range(7))
        points = _points(lines, count)
        for _ in range(extra):
            next(lines, "")
        if mode == AB_LINE:
            points = [_values(a, 2), _values(b, 2)]
        if mode in (AB_LINE, CURVE):
            yield name, _nudged(pairs(points, 2), number(nudge, "a nudge")).tolist()
        else:
            unused.append(name)


def _nudged(points: Floats, distance: float) -> Floats:
    """The line shifted to the right by `distance`, as the driver has nudged it on the terminal."""
    along = np.gradient(points, axis=0)
    return points + distance * along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-9)[:, None]


def _line(points: list[list[float]], origin: list[float]) -> list[BaseGeometry]:
    return [line(from_plane(pairs(points, 2), origin))]
