"""Positions, poses and lines that are typed on the command line, in a job's own frame."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely import LineString

from ..errors import InputError
from ..job import Job
from ..values import Near, Pose
from .read import crs
from .read.coordinates import east_north, latitude_longitude
from .read.farm import Farm, ListedField
from .read.features import Role
from .read.files import naming
from .read.meaning.hints import stated_role
from .read.sources import read_features
from .read.text import excerpt, is_number, number, one_line

MIN_AB_LENGTH_M = 0.5


def position(text: str, job: Job) -> tuple[float, float]:
    """LAT,LON; or X,Y for a job in local metres."""
    if job.datum is None:
        return east_north(text)
    latitude, longitude = latitude_longitude(text)
    with naming(excerpt(text)):
        x, y = crs.to_local(np.array([[longitude, latitude]]), job.datum)[0]
    return float(x), float(y)


def named_position(text: str, job: Job, names: Sequence[str] = ()) -> tuple[str, float, float]:
    """Reads NAME=POSITION, or a position alone with the name "". `names` are offered if it is neither."""
    name, _, place = text.rpartition("=")
    if names and not name and len(re.findall(r"\d+", place)) < 2:
        raise InputError(f"{excerpt(text)} is no position, and the file's depots are {_listed(names)}")
    return one_line(name), *position(place, job)


def pose_or_name(text: str, job: Job) -> Pose | Near | str:
    names = [place.name for place in (*job.depots, *job.gates)]
    if text in names:
        return text
    match = re.fullmatch(r"(.*[^\s,;])[\s,;]+([+-]?[\d.]+)°?\s*", text[:200])
    if not match or not is_number(match[2]) or not _is_position(match[1], job):
        if _is_position(text, job):
            return Near(*position(text, job))
        place = "LAT,LON" if job.datum else "X,Y"
        raise InputError(
            f"{excerpt(text)} is neither a pose nor a name: give {place}, or {place},HEADING with the "
            "heading in degrees clockwise from north, or the name of a depot or gate "
            f"(here: {_listed(names)})"
        )
    return Pose(*position(match[1], job), math.remainder(math.radians(90 - number(match[2])), math.tau))


def ab_line(text: str, job: Job, farm: Farm, entry: ListedField, sources: list[Path]) -> LineString:
    """The line given as two positions or as a file. A file that is read is added to `sources`."""
    if os.path.exists(text):
        with naming(text):
            line = _line_in_file(Path(text), farm, entry, sources)
    else:
        halves = [(text[: cut.start()], text[cut.end() :]) for cut in re.finditer(r"[\s,;:]+", text[:200])]
        pairs = [pair for pair in halves if all(_is_position(half, job) for half in pair)]
        if len(pairs) != 1:
            raise InputError(
                f"{excerpt(text)} is not two positions (LAT,LON,LAT,LON), a file that exists, or one of the "
                f"field's guidance lines (here: {_listed(farm.patterns(entry))})"
            )
        line = LineString([position(half, job) for half in pairs[0]])
    if line.length < MIN_AB_LENGTH_M:
        raise InputError("its points are too close together to give a direction: set them further apart")
    return line


def _line_in_file(path: Path, farm: Farm, entry: ListedField, sources: list[Path]) -> LineString:
    found, used = read_features(path, [])
    sources += used
    usable = [feature for feature in found if (feature.role or stated_role(feature)) in (None, Role.GUIDANCE)]
    lines = [feature for feature in usable if isinstance(feature.shape, LineString)]
    if len(lines) != 1:
        problem = next((f"; {feature.problem}" for feature in usable if feature.problem), "")
        raise InputError(f"it holds {len(lines)} lines: give a file with exactly one{problem}")
    return LineString(shapely.get_coordinates(farm.frame(entry, []).shape(lines[0])))


def _is_position(text: str, job: Job) -> bool:
    try:
        (latitude_longitude if job.datum else east_north)(text)
    except InputError:
        return False
    return True


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(excerpt, names[:10])) or "none"
