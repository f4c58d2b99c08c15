"""The role that a feature's type, name and layer suggest, where the file states none."""

import re
from collections.abc import Container
from enum import Enum, auto
from functools import lru_cache

from shapely import LineString, MultiPolygon, Point, Polygon

from ..features import Feature, Role
from .words import OBSTACLE, THING, Reading, Sense, names_obstacles, read

SHAPES: dict[str, tuple[tuple[type, ...], str]] = {
    Role.FIELD: ((Polygon, MultiPolygon), "polygon"),
    Role.OBSTACLE: ((Polygon, MultiPolygon, LineString, Point), "polygon"),
    Role.DEPOT: ((Point, Polygon), "point or a polygon"),
    Role.GATE: ((Point,), "point"),
    Role.ROAD: ((LineString,), "line"),
    Role.GUIDANCE: ((LineString,), "line"),
    Role.ROW: ((LineString,), "line"),
    Role.NO_WORK: ((Polygon, MultiPolygon), "polygon"),
    Role.WATER: ((Polygon, MultiPolygon, LineString, Point), "line or a polygon"),
    Role.ZONE: ((Polygon, MultiPolygon), "polygon"),
}
# Many a field is called "Zone 1" or "Water", so a name, a type or a layer does not give those two roles.
TELLING_ROLES = tuple(role for role in Role if role not in (Role.WATER, Role.ZONE))
_ROLE_IN_NAME = re.compile(rf"({'|'.join(TELLING_ROLES).replace('_', '[-_ ]?')})\s*(\d*|:.*)", re.IGNORECASE)
_NO_OBSTACLE = Sense.DEPOT | Sense.GATE | Sense.FIELD | Sense.BLOCK


class Hint(Enum):
    """What the words about a feature amount to."""

    NONE = auto()
    OBSTACLE = auto()
    """Its type or layer is a thing such as a pond; for a point or a line, a mention is enough."""
    PERHAPS_OBSTACLE = auto()
    """A polygon that is called after such a thing, as many a field is."""
    UNKNOWN = auto()
    """A point or line of a type that is not understood."""
    OVERLAY = auto()
    NO_WORK = auto()
    """A polygon that is called a grass waterway or the like, and nothing else."""
    FIELD = auto()
    DEPOT = auto()
    DEPOT_AT_OBSTACLE = auto()
    GATE = auto()


def spelt_as_ours(role: str) -> str:
    """People write no_work with a hyphen, a space or nothing between its words."""
    return Role.NO_WORK if re.fullmatch("no[-_ ]?work", role) else role


def stated_role(feature: Feature) -> Role | None:
    """The role that its name, type or layer spells out, or that a word such as "no-go" gives it."""
    # Google Earth lets people set a name but no attribute.
    if match := _ROLE_IN_NAME.fullmatch(feature.name):
        role = Role(spelt_as_ours(match[1].lower()))
        # A polygon that is only named so has always been read as a field.
        if _fits(feature, role) and not (role == Role.DEPOT and feature.is_area):
            return role
    for role in _roles_in(feature.types + feature.layers):
        if _fits(feature, role):
            return role
    return Role.OBSTACLE if read(feature.name).is_only(Sense.KEEP_OUT) else None


@lru_cache(maxsize=4096)
def _roles_in(texts: tuple[str, ...]) -> tuple[Role, ...]:
    if any(read(text).is_only(Sense.KEEP_OUT) for text in texts):
        return (Role.OBSTACLE,)
    words = (spelt_as_ours(text.lower().removesuffix("s")) for text in texts)
    # A pond is often drawn into the layer of the fields, so that layer settles nothing.
    return tuple(Role(word) for word in words if word in TELLING_ROLES and word != Role.FIELD)


def _fits(feature: Feature, role: Role) -> bool:
    # "Row 3" among the trees is a row of trees.
    texts = (feature.name, *feature.types, *feature.layers[:1])
    if role == Role.ROW and (feature.shape is None or any(read(text).mentions(OBSTACLE) for text in texts)):
        return False
    return feature.shape is None or isinstance(feature.shape, SHAPES[role][0])


def speaks_of_water(feature: Feature) -> bool:
    """Whether an obstacle is a ditch, a pond or the like. The "tree by the pond" and "pond fence" are not."""
    for text in map(read, (*feature.types, feature.name.rpartition(":")[2], *feature.layers[:1])):
        if things := [word for word in text.words if word & (THING | Sense.DEPOT)]:
            return all(word & Sense.WATER for word in things)
    return False


def hint_for_area(feature: Feature, is_alone: bool) -> Hint:
    """`is_alone` says that its layer holds no other polygon. The layer "Pond" may then be a field's name."""
    return _hint_for_area(feature.types, feature.layers, read(feature.name), feature.comments, is_alone)


@lru_cache(maxsize=4096)  # the fields of a large file are much alike
def _hint_for_area(
    type_texts: tuple[str, ...],
    titles: tuple[str, ...],
    name: Reading,
    comments: tuple[str, ...],
    is_alone: bool,
) -> Hint:
    types, layers = ([read(text) for text in texts] for texts in (type_texts, titles))
    is_a_kind = bool(layers) and (not is_alone or titles[0].lower().endswith("s"))
    for kind in (*(kind for kind in types if not kind.mentions(Sense.LANDSCAPE)), *layers[:is_a_kind]):
        if kind.is_only(OBSTACLE) and not kind.mentions(_NO_OBSTACLE):
            return Hint.OBSTACLE
    for text in (*types, name, *map(read, comments)):
        if text.mentions(Sense.KEEP_OUT) or (text.mentions(THING) and not text.mentions(Sense.FIELD)):
            return Hint.PERHAPS_OBSTACLE
    if any(map(names_obstacles, titles)):
        return Hint.PERHAPS_OBSTACLE
    if any(text.is_only(Sense.NO_WORK) for text in (*types, name, *layers[:1])):
        return Hint.NO_WORK
    if any(kind.is_only(Sense.OVERLAYS) for kind in (*types, *layers)):
        return Hint.OVERLAY
    return Hint.FIELD if any(kind.is_only(Sense.FIELD) for kind in types) else Hint.NONE


def hint_for_place(feature: Feature, ordinary: Container[str]) -> Hint:
    """For a point or a line. `ordinary` are the types and layers that fields have too, such as "Oak Farm"."""
    is_point = isinstance(feature.shape, Point)
    if is_point and ("refillseconds" in feature.amounts or "refillsec" in feature.amounts):
        return Hint.DEPOT
    types, layers = (
        [read(text) for text in texts if text not in ordinary or read(text).mentions(Sense.KEEP_OUT)]
        for texts in (feature.types, feature.layers)
    )
    for text in (*types, read(feature.name), *layers, *map(read, feature.comments)):
        if is_point and text.mentions(Sense.DEPOT) and not text.mentions(Sense.KEEP_OUT):
            return Hint.DEPOT_AT_OBSTACLE if text.mentions(THING) else Hint.DEPOT
        if not is_point and text.mentions(Sense.GUIDANCE) and not text.mentions(Sense.KEEP_OUT):
            return Hint.NONE
        if text.mentions(OBSTACLE):
            return Hint.OBSTACLE
        if not is_point and text.mentions(Sense.NO_WORK):  # with no area, nothing could be spared
            return Hint.UNKNOWN
        if is_point and text.is_only(Sense.GATE) and text in (*types, *layers):
            return Hint.GATE
        if not is_point and text.mentions(Sense.WAYS | Sense.OVERLAYS):
            return Hint.NONE
    if is_point and read(feature.name).is_only(Sense.GATE) and types:
        return Hint.GATE
    harmless = Sense.FILLERS if is_point else Sense.FILLERS | Sense.FIELD
    return Hint.UNKNOWN if any(not word & harmless for kind in types for word in kind.words) else Hint.NONE
