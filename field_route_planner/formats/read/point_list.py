"""A table with a point on each row: which rows make one shape, and whether that is an area, a line or
spots."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate, groupby

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .attributes import says_type
from .columns import Columns, Row
from .features import Feature, Role, features, keeps_all_columns, line, point, polygon
from .meaning.words import OBSTACLE, Sense, names_obstacles, read
from .text import excerpt, one_line

Points = list[tuple[float, float]]
_FIELD_KEYS = ("field", "fieldname", "fieldid", "parcel", "parcelid", "polygon", "schlag", "name", "id")
_NAME_KEYS = ("name", "label", "description", "desc", "comment", "bezeichnung", "nom", "naam", "navn")
_OTHER_THAN_CORNERS = OBSTACLE | Sense.DEPOT | Sense.GATE | Sense.NO_WORK
_LEAST_CORNERS = 3
_LINES = (Role.ROAD, Role.GUIDANCE, Role.ROW)
_UNCLEAR = (
    "its rows may be an outline or single spots, so both are kept clear: end an outline on its first point"
)


def read_points(rows: list[Row], columns: Columns, layers: tuple[str, ...]) -> list[Feature]:
    """`layers` are the names of the sheet and the file, where there are others beside it."""
    return list(_PointList(rows, columns, layers).features())


class _PointList:
    """Rows that follow each other and share a role, a type and a name make one shape."""

    def __init__(self, rows: list[Row], columns: Columns, layers: tuple[str, ...]) -> None:
        self._rows, self._columns = rows, columns
        self._layer = next((layer for layer in layers[:1] if names_obstacles(layer)), "")
        self._holds_places = any(read(layer).is_only(Sense.DEPOT | Sense.GATE) for layer in layers[:1])
        self._type_key = self._choose_type_key()

    def features(self) -> Iterator[Feature]:
        self._refuse_typed_corner()
        for (role, kind), same in groupby(
            self._rows, lambda row: (self._cell(row, "role").lower(), self._type(row))
        ):
            run, text = list(same), role or kind or self._layer
            if role == Role.ZONE:
                for name, shape in self._named_runs(run):
                    yield from self._shape(_rings, shape, role, kind, name)
            elif role == Role.WATER:
                yield from self._water(run)
            elif role in _LINES or kind.lower() in _LINES:
                for name, shape in self._named_runs(run):
                    yield from self._shape(line, shape, role, kind, name)
            elif read(text).is_only(Sense.DEPOT | Sense.GATE) or (not text and self._holds_places):
                yield from self._spots(run)
            elif read(text).mentions(OBSTACLE) and not read(text).mentions(Sense.FIELD):
                yield from self._obstacles(run, role, kind or self._layer)
            else:
                above: list[Row] = []
                for name, shape in self._named_runs(run):
                    is_a_thing = len(shape) < _LEAST_CORNERS and read(name).mentions(OBSTACLE)
                    if is_a_thing and len(above) >= _LEAST_CORNERS and self._may_go_on(above, shape, False):
                        raise self._corner_or_obstacle(shape[0], name)
                    above = shape
                    yield from self._outline(shape, role, kind, name, is_alone=len(shape) == len(self._rows))

    def _cell(self, row: Row, key: str | None) -> str:
        headings = self._columns.headings
        return one_line(self._columns.cell(row, headings.index(key))) if key in headings else ""

    def _choose_type_key(self) -> str | None:
        """A column that tells the outline from other things, and not one such as the type of GPS fix."""
        for key in filter(says_type, self._columns.headings):
            readings = [read(text) for text in {self._cell(row, key) for row in self._rows}]
            others = sum(reading.mentions(_OTHER_THAN_CORNERS) for reading in readings)
            has_outline = any(reading.is_only(Sense.FIELD) for reading in readings)
            # If all rows are of types such as "fence post", they are the outline.
            if has_outline or 0 < others < len(readings) or (others and self._layer):
                return key
        return None

    def _type(self, row: Row) -> str:
        # Beside a role, the type only tells what kind of obstacle it is.
        is_needed = self._cell(row, "role").lower() in ("", Role.OBSTACLE)
        text = self._cell(row, self._type_key) if is_needed else ""
        return Role.FIELD if read(text).is_only(Sense.FIELD) else text

    def _refuse_typed_corner(self) -> None:
        """Among corners with no type, a "post" may be one of them. Below a finished outline, it is not."""
        runs = [(kind, list(same)) for kind, same in groupby(self._rows, self._type)]
        for at, (kind, rows) in enumerate(runs):
            if not read(kind).mentions(OBSTACLE) or self._cell(rows[0], "role"):
                continue
            before, after = (
                [
                    self._last_outline(run) if side < at else run
                    for other, run in runs[side : side + 1]
                    if not other
                ]
                for side in (at - 1, at + 1)
            )
            for outline in (*before, *after):
                if self._may_go_on(outline, rows, is_between=bool(before and after)):
                    raise self._corner_or_obstacle(rows[0], kind)

    def _last_outline(self, rows: list[Row]) -> list[Row]:
        return list(self._named_runs(rows))[-1][1]

    def _may_go_on(self, outline: list[Row], rows: list[Row], is_between: bool) -> bool:
        """Whether `rows` could be further corners of the outline."""
        with suppress(InputError):  # the feature reports what is wrong with its rows
            corners = [self._columns.position(row) for row in outline]
            if corners[0] in corners[_LEAST_CORNERS:]:
                return False
            if len(corners) < _LEAST_CORNERS or (is_between and not self._name(outline[0])):
                return True
            return len(rows) == 1 and not polygon([corners]).contains(point(self._columns.position(rows[0])))
        return False

    def _corner_or_obstacle(self, row: Row, word: str) -> InputError:
        return InputError(
            f"line {row.number}, {excerpt(word)}, may be a corner or an obstacle: "
            "add a column 'role' that says field or obstacle on each row"
        )

    def _named_runs(self, rows: list[Row]) -> Iterator[tuple[str, list[Row]]]:
        key = next((key for key in _FIELD_KEYS if self._groups(rows, key)), None)
        # A spreadsheet often names a field on its first row alone.
        names: Iterator[str] = accumulate((self._cell(row, key) for row in rows), lambda a, b: b or a)
        return _by_name(names, rows)

    def _groups(self, rows: list[Row], key: str) -> bool:
        """Whether a column gives a name to whole shapes, and not one to each point."""
        cells = [self._cell(row, key) for row in rows] if key in self._columns.headings else []
        if 0 < len(set(cells) - {""}) <= len(rows) / 2:
            return True
        # Or a few corners that share a name, and many trees that do not.
        runs = [(name, len(list(same))) for name, same in groupby(cells)]
        short = [name for name, size in runs if size < _LEAST_CORNERS]
        is_named = any(name and size >= _LEAST_CORNERS for name, size in runs)
        return is_named and all(read(name).mentions(OBSTACLE | Sense.DEPOT) for name in short)

    def _name(self, row: Row) -> str:
        return next(filter(None, (self._cell(row, key) for key in _NAME_KEYS)), "")

    def _outline(self, rows: list[Row], role: str, kind: str, name: str, is_alone: bool) -> Iterator[Feature]:
        says_area = Role.FIELD in (role, kind) or read(role or kind).is_only(Sense.NO_WORK)
        if len(rows) < _LEAST_CORNERS and not is_alone and not says_area:
            if kind or read(name).mentions(_OTHER_THAN_CORNERS):
                yield from self._obstacles(rows, role, kind or name)
                return
        elif not says_area and read(name).is_only(Sense.SPOTS | Sense.STRIPS) and not is_alone:
            yield from self._obstacles(rows, role, kind)
            return
        if not says_area:
            self._refuse_obstacle_as_corner(rows, name)
        yield from self._shape(_rings, rows, role, kind, name)

    def _refuse_obstacle_as_corner(self, rows: list[Row], name: str) -> None:
        """A corner may be called after the oak that stands there, but then it is not inside the others."""
        suspects = [
            row for row in rows if self._name(row) != name and read(self._name(row)).mentions(OBSTACLE)
        ]
        if not suspects:
            return
        inside = []
        with suppress(InputError):  # the feature reports what is wrong with its rows
            others = polygon([[self._columns.position(row) for row in rows if row not in suspects]])
            inside = [row for row in suspects if others.contains(point(self._columns.position(row)))]
        if inside:
            raise self._corner_or_obstacle(inside[0], self._name(inside[0]))

    def _obstacles(self, rows: list[Row], role: str, kind: str) -> Iterator[Feature]:
        for name, shape in self._obstacle_runs(rows):
            words = read(f"{name} {kind} {role}")
            try:
                corners = [self._columns.position(row) for row in shape]
            except InputError:
                yield from self._shape(_rings, shape, role, kind, name)
                continue
            is_closed = len(corners) > _LEAST_CORNERS and corners[0] in corners[_LEAST_CORNERS:]
            is_spots = words.mentions(Sense.SPOTS) and not words.mentions(Sense.STRIPS | Sense.PATCHES)
            if len(shape) == 1 or (is_spots and not is_closed):
                yield from self._spots(shape, kind)
            elif len(shape) == 2 or (words.mentions(Sense.STRIPS) and not is_closed):
                yield from self._shape(line, shape, role, kind, name)
            else:
                found = self._shape(_rings, shape, role, kind, name)
                if not is_closed and not words.mentions(Sense.PATCHES):
                    found[0].remark = _UNCLEAR
                    found += self._spots(shape, kind)
                yield from found

    def _water(self, rows: list[Row]) -> Iterator[Feature]:
        """A line, which is a pond's bank if it is closed. One that is called a pond is closed for it."""
        for name, shape in self._obstacle_runs(rows):
            is_pond = len(shape) >= _LEAST_CORNERS and read(name).mentions(Sense.PATCHES)
            make = point if len(shape) == 1 else _rings if is_pond else line
            yield from self._shape(make, shape, Role.WATER, "", name)

    def _obstacle_runs(self, rows: list[Row]) -> Iterator[tuple[str, list[Row]]]:
        """Rows with one name. Where each has a name of its own, those numbered alike: "pond 1", "pond 2"."""
        for outer, run in self._named_runs(rows):
            names: Iterator[str] = accumulate(map(self._name, run), lambda above, name: name or above)
            groups = [(name or outer, members) for name, members in _by_name(names, run)]
            for stem, alike in groupby(groups, lambda group: _stem(group[0]) if len(group[1]) == 1 else None):
                members = list(alike)
                if stem is None or len(members) == 1:
                    yield from members
                else:
                    yield stem, [rows[0] for _, rows in members]

    def _spots(self, rows: list[Row], kind: str = "") -> Iterator[Feature]:
        for row in rows:
            properties = self._columns.properties(row) | {"name": self._name(row), "kind": kind}
            yield from features(partial(self._build, point, [row]), properties, crs=self._columns.crs)

    def _shape(self, make: Callable[[Points], BaseGeometry], rows: list[Row], *about: str) -> list[Feature]:
        properties: dict[str, object] = dict(zip(("role", "type", "name"), about, strict=True))
        properties |= {key: self._cell(rows[0], key) for key in ("width", "buffer", "rate")}
        if keeps_all_columns():
            properties = self._columns.properties(rows[0]) | properties
        return features(partial(self._build, make, rows), properties, crs=self._columns.crs)

    def _build(self, make: Callable[[Points], BaseGeometry], rows: list[Row]) -> list[BaseGeometry]:
        return [make([self._columns.position(row) for row in rows])]


def _by_name(names: Iterable[str], rows: list[Row]) -> Iterator[tuple[str, list[Row]]]:
    """Letter case, a full stop at the end and the way an accent is stored do not make another name."""

    def plain(pair: tuple[str, Row]) -> str:
        return unicodedata.normalize("NFKC", pair[0]).casefold().rstrip(".")

    for _, same in groupby(zip(names, rows, strict=True), plain):
        members = list(same)
        yield Counter(name for name, _ in members).most_common(1)[0][0], [row for _, row in members]


def _stem(name: str) -> str:
    """Without the number or the letter that counts it."""
    return re.sub(r"[\W_]*(\d+|\b[A-Za-z])$", "", name)


def _rings(points: Points) -> BaseGeometry:
    """A ring that returns to its first point ends there, and what follows is a hole."""
    rings: list[Points] = [[]]
    for position, _ in groupby(points):
        rings[-1].append(position)
        if len(rings[-1]) > 3 and position == rings[-1][0]:
            rings.append([])
    shell, *holes = (ring for ring in rings if ring)
    outer = polygon([shell])
    if not all(outer.envelope.intersects(polygon([hole]).envelope) for hole in holes):
        raise InputError("it holds several outlines: add a column 'field' with the name of each")
    return polygon([shell, *holes])
