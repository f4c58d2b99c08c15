"""Settles what each feature of a file is: a field, or one of the things round it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon

from .features import Feature, Role
from .text import excerpt

_SHAPES: dict[str, tuple[tuple[type, ...], str]] = {
    Role.FIELD: ((Polygon, MultiPolygon), "polygon"),
    Role.OBSTACLE: ((Polygon, MultiPolygon, LineString, Point), "polygon"),
    Role.DEPOT: ((Point, Polygon), "point or a polygon"),
    Role.GATE: ((Point,), "point"),
    Role.ROAD: ((LineString,), "line"),
    Role.GUIDANCE: ((LineString,), "line"),
}
_ROLE_IN_NAME = re.compile(rf"({'|'.join(Role)})\s*(\d*|:.*)", re.IGNORECASE)
_MAX_GAP_SHARE = 0.1  # a line counts as an outline if its ends are this share of its length apart


def assign(found: list[Feature], notes: list[str]) -> list[Feature]:
    """Each feature with a `Role`, or with a problem. Lines that have no use are left out."""
    spelt = {feature.role for feature in found if feature.role}
    if not any(get_close_matches(role, list(Role), cutoff=0.75) for role in spelt):
        found = [replace(feature, role=None) for feature in found]  # that attribute means something else
    found = [replace(feature, role=feature.role or _implied_role(feature)) for feature in found]
    if not any(feature.role == Role.FIELD and feature.shape for feature in found):
        found = [f if f.role else _as_outline(f, Role.FIELD, notes) for f in found]
    if unused := sum(feature.role is None for feature in found):
        notes.append(f"{unused} line(s) have no role and were not used: mark them as road or guidance")
    return [_checked(feature, notes) for feature in found if feature.role]


def _implied_role(feature: Feature) -> Role | None:
    # Google Earth lets people set a name but no attribute.
    if match := _ROLE_IN_NAME.fullmatch(feature.name):
        role = Role(match[1].lower())
        # A polygon that is only named so has always been read as a field.
        kinds = (Point,) if role == Role.DEPOT else _SHAPES[role][0]
        if feature.shape is None or isinstance(feature.shape, kinds):
            return role
    if isinstance(feature.shape, LineString):
        return None
    return Role.DEPOT if isinstance(feature.shape, Point) else Role.FIELD


def _as_outline(feature: Feature, role: Role, notes: list[str]) -> Feature:
    """Makes a polygon of a line that comes back to its start, such as a recorded drive round a field."""
    if not isinstance(feature.shape, LineString):
        return feature
    points = shapely.get_coordinates(feature.shape)
    gap = float(np.hypot(*(points[0] - points[-1])))
    if len(points) < 4 or gap > _MAX_GAP_SHARE * feature.shape.length:
        return feature
    if gap:
        notes.append("an outline is a line whose ends do not meet: they were joined with a straight edge")
    return replace(feature, shape=Polygon(points), role=role)


def _checked(feature: Feature, notes: list[str]) -> Feature:
    if feature.role not in _SHAPES:
        problem = f"its role is {excerpt(str(feature.role))}: give one of {', '.join(Role)}"
        return replace(feature, shape=None, problem=problem)
    if feature.role in (Role.FIELD, Role.OBSTACLE):
        feature = _as_outline(feature, Role(feature.role), notes)
    kinds, wanted = _SHAPES[str(feature.role)]
    if feature.shape is None or isinstance(feature.shape, kinds):
        return feature
    return replace(feature, shape=None, problem=f"it is a {feature.shape.geom_type}: draw it as a {wanted}")


def unique_names(names: Iterable[str], kind: str) -> list[str]:
    """A missing name becomes the kind and a number; a repeated one gets a number in brackets."""
    wanted = [name or f"{kind} {number}" for number, name in enumerate(names, 1)]
    taken, counts, result = set(wanted), dict.fromkeys(wanted, 0), []
    for name in wanted:
        counts[name] += 1
        unique = name
        while counts[name] > 1 and (unique := f"{name} ({counts[name]})") in taken:
            counts[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


def label(feature: Feature) -> str:
    """How a message refers to the feature."""
    kind = feature.role if feature.role in _SHAPES else "feature"
    return f"{kind} {excerpt(feature.name)}" if feature.name else f"an unnamed {kind}"
