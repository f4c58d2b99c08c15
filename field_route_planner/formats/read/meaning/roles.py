"""Settles what each feature of a file is: a field, or one of the things round it.

What might be an obstacle becomes one, with a warning. Whatever has no use is named in a warning.
"""

from collections import Counter
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import shapely
from shapely import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..chart import Chart
from ..features import Feature, Role
from ..names import called, some_of
from ..text import excerpt
from .hints import (
    SHAPES,
    TELLING_ROLES,
    Hint,
    hint_for_area,
    hint_for_place,
    speaks_of_water,
    spelt_as_ours,
    stated_role,
)
from .parts import SLIVER_SHARE
from .words import OBSTACLE, Sense, read

OBSTACLE_WIDTH_M = 2.0  # for a point or line that states no width
JOINED = "an outline is a line whose ends do not meet: they were joined with a straight edge"
_AREAS = (Role.FIELD, Role.NO_WORK, Role.ZONE)
_MAX_GAP_SHARE = 0.1  # a line counts as an outline if its ends are this share of its length apart
_BORDER_SHARE = 0.01  # of a field's size: how far a line may stray from its edge and still be its border
_BY_ITS_WORDS = "taken as an obstacle for its name, type or layer: if it is none, give it a role"
NO_WORK_BY_ITS_WORDS = (
    "taken as no_work for its name, type or layer, so it is driven over: if it must not be, give it the role "
    "obstacle"
)
_ROW_BY_ITS_WORDS = (
    "taken as a row to drive along for its name, type or layer: if it is a row of plants to keep off, give "
    "it the role obstacle"
)
_IN_DOUBT = "it may be an obstacle, so it is kept clear: if it is none, give it a role or remove it"


def assign(found: list[Feature], notes: list[str], given_crs: str | None = None) -> list[Feature]:
    """The features that have a use, each with a `Role` or with a problem."""
    _settle_stated(found)
    has_area = any(feature.is_area and feature.role in (None, Role.FIELD) for feature in found)
    for feature in found:
        is_outline = feature.role in _AREAS or (feature.role is None and not has_area)
        if is_outline and (area := enclosed(feature.shape)):
            notes += [JOINED] * (not shapely.is_closed(feature.shape))
            feature.shape = area
    overlays = _settle_areas(found, given_crs)
    fields = [feature for feature in found if feature.role == Role.FIELD]
    ordinary = {text for field in fields for text in (*field.types, *field.layers)}
    for feature in found:
        if feature.role is None and not feature.is_area:
            _settle_place(feature, hint_for_place(feature, ordinary))
        if feature.remark == _BY_ITS_WORDS and "buffer" in feature.amounts and speaks_of_water(feature):
            feature.role, feature.remark = Role.WATER, None
    if overlays:
        notes.append(f"maps that are laid over a field were not used: {some_of(map(called, overlays))}")
    if rated := [called(f) for f in overlays if "rate" in f.amounts]:
        notes.append(f"to apply the rates of {some_of(rated)}, give them the role zone")
    if lines := [called(feature) for feature in found if feature.role is None and not feature.is_area]:
        notes.append(
            f"{len(lines)} line(s) have no role, were not used and may be driven over ({some_of(lines)}): "
            "mark them as obstacle, road, guidance or row"
        )
    found = [feature for feature in found if feature.role]
    found += _extras(found, notes)
    for feature in found:
        _check(feature)
    return found


def enclosed(shape: BaseGeometry | None) -> Polygon | None:
    """The polygon of a line that comes back to its start, such as a recorded drive round a field."""
    if not isinstance(shape, LineString):
        return None
    points = shapely.get_coordinates(shape)
    gap = float(np.hypot(*(points[0] - points[-1])))
    return Polygon(points) if len(points) >= 4 and gap <= _MAX_GAP_SHARE * shape.length else None


def _settle_stated(found: list[Feature]) -> None:
    """Leaves a role only where the file spells one out, rightly or wrongly."""
    for feature in found:
        feature.role = feature.role and spelt_as_ours(feature.role)
    spelt = {feature.role for feature in found if feature.role}
    are_ours = any(get_close_matches(role, TELLING_ROLES, cutoff=0.75) for role in spelt)
    # Other programs have a role "zone" too. Ours has a rate, and a field to lie on.
    has_zones = Role.ZONE in spelt and (
        are_ours
        or (
            any(f.role == Role.ZONE and "rate" in f.amounts for f in found)
            and any(not f.role and (f.is_area or enclosed(f.shape)) for f in found)
        )
    )
    for feature in found:
        if feature.role and (feature.role not in SHAPES or (feature.role == Role.ZONE and not has_zones)):
            if read(feature.role).is_only(Sense.WATER) and "buffer" in feature.amounts:
                feature.role, feature.name = Role.WATER, feature.name or feature.role
            elif read(feature.role).is_only(OBSTACLE):
                feature.types = (feature.role, *feature.types)
                feature.role, feature.name = Role.OBSTACLE, feature.name or feature.role
            elif read(feature.role).is_only(Sense.NO_WORK):
                feature.role, feature.name = Role.NO_WORK, feature.name or feature.role
            elif not are_ours:  # that attribute is some other program's, and counts as a type
                feature.types = (feature.role, *feature.types)
                feature.role = None
        if not feature.role:
            feature.role = stated_role(feature)
            if feature.role == Role.ROW:
                feature.remark = _ROW_BY_ITS_WORDS


def _settle_areas(found: list[Feature], given_crs: str | None) -> list[Feature]:
    """Gives each polygon its role, and each broken feature. Returns the overlays, which get none."""
    areas = [
        feature for feature in found if feature.role is None and (feature.is_area or feature.shape is None)
    ]
    sizes = Counter(feature.layers for feature in areas)
    hints = {feature: hint_for_area(feature, sizes[feature.layers] == 1) for feature in areas}
    sound = [feature for feature in found if feature.is_area and feature.role in (None, Role.FIELD)]
    # Where every polygon is of the type "wood", those are the ground to be worked.
    are_all_things = all(hints.get(feature) == Hint.OBSTACLE for feature in sound)
    doubtful = [f for f in found if f.role is None and enclosed(f.shape)]
    for feature, hint in hints.items():
        if hint == Hint.OBSTACLE and not are_all_things:
            feature.role, feature.remark = Role.OBSTACLE, _BY_ITS_WORDS
        else:
            feature.role, feature.assumed = Role.FIELD, hint != Hint.FIELD
            if feature.is_area and hint not in (Hint.NONE, Hint.FIELD):
                doubtful.append(feature)
    if not doubtful:
        return []

    chart, overlays = Chart(found, given_crs), []
    for feature in doubtful:
        hint = hints.get(feature, Hint.NONE)
        hosts = [
            (host, area)
            for host, area in chart.overlaps(feature)
            if host.role == Role.FIELD and area > SLIVER_SHARE * chart.ground(feature).area
        ]
        if hint == Hint.OVERLAY:
            if any(hints.get(host) != Hint.OVERLAY for host, _ in hosts):
                feature.role = None
                overlays.append(feature)
            continue
        # A closed line that goes round most of a field is its border or a lap of its headland.
        largest = 1.0 if feature.is_area else 0.5
        is_part = any(chart.ground(feature).area < largest * chart.ground(host).area for host, _ in hosts)
        if is_part and hint == Hint.NO_WORK:
            feature.role, feature.remark = Role.NO_WORK, NO_WORK_BY_ITS_WORDS
        elif is_part:
            feature.role, feature.remark = Role.OBSTACLE, _BY_ITS_WORDS if feature.is_area else _IN_DOUBT
        elif feature.is_area and (things := [t for t in feature.types if read(t).mentions(OBSTACLE)]):
            feature.remark = f"its type is {excerpt(things[0])}: check that it is a field"
    return overlays


def _settle_place(feature: Feature, hint: Hint) -> None:
    if hint in (Hint.OBSTACLE, Hint.UNKNOWN):
        feature.role, feature.remark = Role.OBSTACLE, _BY_ITS_WORDS if hint == Hint.OBSTACLE else _IN_DOUBT
    elif isinstance(feature.shape, Point):
        feature.role = Role.GATE if hint == Hint.GATE else Role.DEPOT
        if hint == Hint.DEPOT_AT_OBSTACLE and "radius" not in feature.amounts:
            feature.amounts = {**feature.amounts, "radius": OBSTACLE_WIDTH_M / 2}
            feature.remark = "taken as a depot, and kept clear as it may be an obstacle: give it a role"


def _extras(found: list[Feature], notes: list[str]) -> list[Feature]:
    """The points and lines that share a record with an area, as obstacles, less its label and its border."""
    obstacles: list[Feature] = []
    labelled: list[str] = []
    for feature in (feature for feature in found if feature.extras):
        assert feature.shape is not None
        extras, remark = list(feature.extras), feature.remark
        role = Role.WATER if feature.role == Role.WATER else Role.OBSTACLE
        if feature.role != role:
            edge = feature.shape.boundary.buffer(_BORDER_SHARE * feature.shape.convex_hull.area**0.5)
            points = [shape for shape in extras if isinstance(shape, Point)]
            extras = [s for s in extras if not edge.covers(s) and [s] != points]
            remark = _IN_DOUBT
        labelled += [feature.name] * (len(extras) < len(feature.extras))
        obstacles += (replace(feature, shape=s, role=role, extras=(), remark=remark) for s in extras)
    if labelled:
        notes.append(
            f"a point or line in an area's record was taken for its label or border: {some_of(labelled)}"
        )
    return obstacles


def _check(feature: Feature) -> None:
    if feature.role not in SHAPES:
        feature.shape = None
        feature.problem = f"its role is {excerpt(str(feature.role))}: give one of {', '.join(Role)}"
        return
    kinds, wanted = SHAPES[feature.role]
    if feature.shape is not None and not isinstance(feature.shape, kinds):
        feature.problem = f"it is a {feature.shape.geom_type}: draw it as a {wanted}"
        feature.shape = None
