"""Makes a job, in local metres, of one field and the features that belong to it."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...geometry.ground import polygons, repaired
from ...job import MAX_BUFFER_M, MAX_EXTENT_M, Depot, Gate, Job, Road, Water, Zone
from ...values import require_between
from .attributes import plain_key
from .crs import TooFarError
from .features import Feature, Role
from .local_frame import LocalFrame
from .meaning.hints import speaks_of_water
from .meaning.roles import JOINED, OBSTACLE_WIDTH_M, enclosed
from .names import called, label, some_of, unique_names
from .text import amount, excerpt, number

# In a file with many fields, a feature belongs to those fields that lie within its reach.
NEARBY_M = 30.0  # the reach of a depot or road
GATE_REACH_M = 5.0
OBSTACLE_REACH_M = 1000.0  # the widest margin or buffer that a plan may have to keep from it
ON_THE_FIELD = (Role.GUIDANCE, Role.ROW, Role.NO_WORK, Role.ZONE)  # these have no reach
KEPT_OFF = (Role.OBSTACLE, Role.WATER)

MAX_OBSTACLE_WIDTH_M = 1000.0
NO_PATTERN = ""  # in place of the name of a guidance line: follow none
NO_WATER = "--water-buffer was not used, as the field has no water: give a stream or pond the role water"

Placed = list[tuple[Feature, BaseGeometry]]


def assemble(
    name: str,
    frame: LocalFrame,
    around: list[Feature],
    notes: list[str],
    *,
    shared: bool,
    pattern: str | None = None,
    has_depots: bool = False,
    water_buffer: float | None = None,
) -> Job:
    """`shared` says that the file has other fields, to which some of `around` may belong."""
    placed = _placed(frame, around, shared, notes)
    if shared:
        placed = _belonging(frame.field, placed)
    of = {role: [(f, shape) for f, shape in placed if f.role == role] for role in Role}
    if shared and has_depots and not of[Role.DEPOT]:
        notes.append(f"no depot of the file is within {NEARBY_M:.0f} m of this field or of a road to it")
    notes += _remarks(frame.field, [*of[Role.OBSTACLE], *of[Role.DEPOT], *of[Role.NO_WORK], *of[Role.ROW]])
    depots, gates = (unique_names((f.name for f, _ in of[role]), role) for role in (Role.DEPOT, Role.GATE))
    guidance = _guidance(of[Role.GUIDANCE], pattern, notes)
    notes += [feature.remark for feature, _ in guidance if feature.remark]
    obstacles, water = _obstacles_and_water(placed, frame.field, water_buffer, notes)
    assert isinstance(frame.field, Polygon | MultiPolygon)
    job = Job(
        field=frame.field,
        depots=tuple(
            _depot(depot, feature, shape)
            for depot, (feature, shape) in zip(depots, of[Role.DEPOT], strict=True)
        ),
        obstacles=tuple(obstacles),
        gates=tuple(Gate(gate, *s.coords[0]) for gate, (_, s) in zip(gates, of[Role.GATE], strict=True)),
        roads=tuple(Road(shapely.LineString(s.coords), _amount(f, "width")) for f, s in of[Role.ROAD]),
        guidance=tuple(shapely.LineString(shape.coords) for _, shape in guidance),
        name=name,
        datum=frame.datum,
        no_work=tuple(part for _, shape in of[Role.NO_WORK] for part in shapely.get_parts(shape)),
        rows=tuple(shapely.LineString(shape.coords) for _, shape in of[Role.ROW]),
        zones=tuple(_zones(of[Role.ZONE], frame.field, notes)),
        water=tuple(water),
    )
    return replace(job, warnings=tuple(dict.fromkeys(notes)))


def _placed(frame: LocalFrame, around: list[Feature], shared: bool, notes: list[str]) -> Placed:
    placed = []
    for feature in around:
        try:
            placed.append((feature, frame.shape(feature)))
        except InputError as error:
            unassigned = shared and feature.group is None
            if isinstance(error, TooFarError) and feature.role == Role.WATER:
                parts = shapely.get_parts(frame.nearby_part(feature, MAX_EXTENT_M))
                if nearby := [(feature, part) for part in parts if part.length]:
                    placed += nearby
                    continue
            if unassigned and isinstance(error, TooFarError):
                continue  # it belongs to another field
            harmless = feature.role in (Role.DEPOT, Role.GATE, Role.ROAD, Role.GUIDANCE)
            if not (feature.alternative or (unassigned and harmless)):
                raise InputError(f"{label(feature)}: {error}") from error
            notes.append(f"left out {label(feature)}: {error}")
    return placed


def _belonging(field: BaseGeometry, placed: Placed) -> Placed:
    """Keeps the features that lie by the field, or by a road that leads to it."""
    roads = np.array([shape for feature, shape in placed if feature.role == Role.ROAD], dtype=object)
    reached = [field]
    for shape in reached:
        near = shapely.distance(shape, roads) <= NEARBY_M
        reached += list(roads[near])
        roads = roads[~near]

    def belongs(feature: Feature, shape: BaseGeometry) -> bool:
        if feature.role == Role.ROW:  # a neighbour's may end on the boundary between the two
            return bool(field.distance(shape.interpolate(0.5, normalized=True)) == 0)
        if feature.role in ON_THE_FIELD:
            return field.distance(shape) == 0
        if feature.role == Role.GATE:
            return field.distance(shape) <= GATE_REACH_M
        reach = OBSTACLE_REACH_M if feature.role in KEPT_OFF else NEARBY_M
        return bool(shapely.distance(shape, reached).min() <= reach)

    return [(f, shape) for f, shape in placed if f.group is not None or belongs(f, shape)]


def _remarks(field: BaseGeometry, placed: Placed) -> list[str]:
    """One warning for all that share a remark. An obstacle that is well clear of the field needs none."""
    names = defaultdict(list)
    for feature, shape in placed:
        if feature.remark and (feature.role == Role.DEPOT or field.distance(shape) <= NEARBY_M):
            names[feature.remark].append(called(feature))
    return [f"{some_of(these)}: {remark}" for remark, these in names.items()]


def _amount(feature: Feature, key: str) -> float | None:
    # A shapefile cuts the names of attributes to ten letters.
    value = feature.amounts.get(plain_key(key), feature.amounts.get(plain_key(key[:10])))
    return None if value is None else number(value, f"{key} of {label(feature)}")


def _quantity(feature: Feature, key: str) -> float | None:
    value = feature.amounts.get(key)
    return None if value is None else amount(value, f"the {key} of {label(feature)}")


def _zones(placed: Placed, field: BaseGeometry, notes: list[str]) -> list[Zone]:
    zones, astray = [], []
    for feature, shape in placed:
        if (rate := _quantity(feature, "rate")) is None:
            raise InputError(
                f"{label(feature)} has no rate: give it the attribute rate, per hectare in the machine's unit"
            )
        if not (parts := polygons(repaired(shape))):
            raise InputError(f"{label(feature)} has no area: draw it again")
        if field.distance(shape) > 0:
            astray.append(called(feature))
        else:
            zones.append(
                Zone(cast(Polygon, shape) if shape.is_valid else MultiPolygon(parts), rate, feature.name)
            )
    if astray:
        notes.append(
            f"zones that lie off the field were not used ({some_of(astray)}): check their coordinates"
        )
    return zones


def _obstacles_and_water(
    placed: Placed, field: BaseGeometry, default: float | None, notes: list[str]
) -> tuple[list[Polygon], list[Water]]:
    """With a `default` buffer, an obstacle that is a ditch or a pond by its words counts as water too."""
    obstacles: list[Polygon] = []
    water: list[Water] = []
    bare, unbuffered = [], []
    for feature, shape in (pair for pair in placed if pair[0].role in KEPT_OFF):
        is_near = field.distance(shape) <= NEARBY_M
        if feature.role == Role.OBSTACLE and (default is None or not speaks_of_water(feature)):
            obstacles += _obstacle(feature, shape, field, notes)
            unbuffered += [called(feature)] * (is_near and "buffer" in feature.amounts)
            continue
        buffer = _quantity(feature, "buffer")
        bare += [called(feature)] * (is_near and buffer is None and default is None)
        buffer = (default or 0.0) if buffer is None else buffer
        require_between(f"the buffer of {label(feature)}", buffer, 0, MAX_BUFFER_M, "give metres")
        has_width = feature.role == Role.OBSTACLE or _amount(feature, "width")
        if isinstance(shape, shapely.LineString) and not has_width and not _pond(shape, field):
            water.append(Water(shape, buffer))
        else:
            water += (Water(part, buffer) for part in _obstacle(feature, shape, field, notes))
    if bare:
        notes.append(
            f"water with no buffer is treated up to its edge ({some_of(bare)}): give it the attribute buffer "
            "in metres, or give --water-buffer"
        )
    if unbuffered:
        notes.append(f"an obstacle's buffer is not used ({some_of(unbuffered)}): give it the role water")
    if default and not water:
        notes.append(NO_WATER)
    return obstacles, water


def _depot(name: str, feature: Feature, shape: BaseGeometry) -> Depot:
    middle, seconds = shape.centroid, _amount(feature, "refill_seconds")
    outline = shape if isinstance(shape, Polygon) else None
    radius, stock = _amount(feature, "radius") or None, _quantity(feature, "stock")
    return Depot(name, middle.x, middle.y, seconds, radius, outline, stock)


def obstacle_width(feature: Feature, notes: list[str]) -> float:
    """Of a point or a line."""
    width = _amount(feature, "width") or 2 * (_amount(feature, "radius") or 0)
    if not width:
        width = OBSTACLE_WIDTH_M
        notes.append(f"obstacles given as a point or a line with no width are taken as {width:g} m wide")
    require_between(f"the width of {label(feature)}", width, 0.01, MAX_OBSTACLE_WIDTH_M, "give metres")
    return width


def _obstacle(feature: Feature, shape: BaseGeometry, field: BaseGeometry, notes: list[str]) -> list[Polygon]:
    if isinstance(shape, Polygon | MultiPolygon):
        return list(shapely.get_parts(shape))
    if area := _pond(shape, field):
        notes += [JOINED] * (not shapely.is_closed(shape))
        return [area]
    return list(shapely.get_parts(shape.buffer(obstacle_width(feature, notes) / 2, quad_segs=8)))


def _pond(line: BaseGeometry, field: BaseGeometry) -> Polygon | None:
    """A closed line is the bank of a pond, unless it is the fence or the ditch round the field itself."""
    if (area := enclosed(line)) is None:
        return None
    whole = repaired(field)
    return area if repaired(area).intersection(whole).area < whole.area / 2 else None


def _guidance(lines: Placed, pattern: str | None, notes: list[str]) -> Placed:
    names = unique_names((feature.name for feature, _ in lines), "line")
    listed = ", ".join(map(excerpt, names[:10])) or "none"
    if pattern == NO_PATTERN:
        return []
    if pattern is not None:
        if pattern not in names:
            raise InputError(f"no guidance line is named {excerpt(pattern)}: the field has {listed}")
        return [lines[names.index(pattern)]]
    if tracks := [line for line in lines if not line[0].alternative]:
        return tracks
    if len(lines) == 1:
        notes.append(f"the tracks follow the file's guidance line {listed}, unless a bearing is given")
        return lines
    if lines:
        notes.append(
            f"none of the file's {len(lines)} guidance lines is followed; --ab-line picks from {listed}"
        )
    return []
