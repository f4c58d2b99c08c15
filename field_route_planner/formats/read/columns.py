"""Works out which columns of a table hold its positions, and in which order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from typing import NamedTuple

from ...errors import InputError
from . import wkt
from .coordinates import angle
from .features import WGS84, plain_key
from .files import naming
from .text import excerpt, is_number, number, one_line, without_grouping

_UNIT = r"(m|deg|degrees?|dd|wgs84|coord|coordinate|[ne])*"
_UNITS_ROW = r"[(\[]?(m|ft|met(er|re)s?|°|deg(rees?)?|-)[)\]]?"
_HEADINGS = {
    "latitude": rf"(gps)?(lat|latitude|breite|breitengrad|breddegrad|breedtegraad|latitud){_UNIT}",
    "longitude": rf"(gps)?(lon|long|lng|longitude|l(ä|ae)nge(ngrad)?|længdegrad|lengtegraad|longitud){_UNIT}",
    "east": rf"(point|utm)?(x|e|east|easting|rechtswert){_UNIT}",
    "north": rf"(point|utm)?(y|n|north|northing|hochwert){_UNIT}",
}
_FIELD_KEYS = ("field", "fieldname", "fieldid", "parcel", "parcelid", "polygon", "schlag", "name", "id")
_MAX_TITLE_ROWS = 30
_ADD_HEADER = "add a first line that names the columns, such as lat,lon or lon,lat or x,y"


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass
class Columns:
    """Where a table's data begins, and which of its columns hold x and y, or else WKT."""

    first_row: int
    x: int = 0
    y: int = 0
    crs: str | None = None
    wkt: int | None = None
    headings: list[str] = field(default_factory=list)
    width: int = 0
    """The most cells that a row may fill."""

    def is_header(self, row: Row) -> bool:
        return not is_number(self.cell(row, self.x)) and list(map(plain_key, row.cells)) == self.headings

    def is_units(self, row: Row) -> bool:
        return all(re.fullmatch(_UNITS_ROW, self.cell(row, at), re.IGNORECASE) for at in (self.x, self.y))

    def cell(self, row: Row, column: int | None) -> str:
        return row.cells[column] if column is not None and column < len(row.cells) else ""

    def properties(self, row: Row) -> dict[str, object]:
        return dict(zip(self.headings, row.cells, strict=False))

    def position(self, row: Row) -> tuple[float, float]:
        with naming(f"line {row.number}"):
            if any(row.cells[self.width :]):
                raise InputError(
                    f"it has more than {self.width} values, so its commas are ambiguous: "
                    "write decimal points, or separate the columns with semicolons"
                )
            x, y = self.cell(row, self.x), self.cell(row, self.y)
            if self.crs == WGS84:
                return _degrees(x, "EW"), _degrees(y, "NS")
            return number(without_grouping(x) or None), number(without_grouping(y) or None)

    def runs(self, rows: list[Row]) -> Iterator[tuple[dict[str, object], list[Row]]]:
        """The rows of each shape, which follow each other and share a role and a name."""
        for role, same_role in groupby(rows, lambda row: str(self.properties(row).get("role", "")).lower()):
            run = list(same_role)
            key = next((key for key in _FIELD_KEYS if self._groups(run, key)), None)
            names = (one_line(str(self.properties(row).get(key or "", ""))) for row in run)
            # A spreadsheet often names a field on its first row alone.
            filled: Iterator[str] = accumulate(names, lambda above, name: name or above)
            for name, members in groupby(zip(filled, run, strict=True), lambda pair: pair[0]):
                shape = [row for _, row in members]
                kept = {k: v for k, v in self.properties(shape[0]).items() if k == "width"}
                yield kept | {"role": role, "name": name}, shape

    def _groups(self, rows: list[Row], key: str) -> bool:
        """Whether a column gives a name to whole shapes, and not one to each point."""
        if key not in self.headings:
            return False
        values = {self.cell(row, self.headings.index(key)) for row in rows} - {""}
        return 0 < len(values) <= len(rows) / 2


def _degrees(cell: str, hemispheres: str) -> float:
    if is_number(cell) or (found := angle(cell)) is None:
        return number(cell or None)
    if found[1] not in hemispheres:
        raise InputError(f"{excerpt(cell)} is in the wrong column: latitude and longitude seem to be swapped")
    return found[0]


def find_columns(rows: list[Row], text: str) -> Columns | None:
    """None where the rows, as they were split, hold no positions."""
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        holding = [column for column, cell in enumerate(row.cells) if wkt.START.match(cell)]
        if holding and row.cells[holding[0]].count("(") == row.cells[holding[0]].count(")"):
            headings = list(map(plain_key, rows[index - 1].cells)) if index else []
            return Columns(index, wkt=holding[0], headings=headings)
        if columns := _from_header(row, index):
            return columns
    for index in range(min(len(rows), _MAX_TITLE_ROWS)):
        if columns := _from_values(rows, index, text):
            return columns
    return None


def names_columns(row: Row) -> bool:
    return _from_header(row, 0) is not None


def _from_header(row: Row, index: int) -> Columns | None:
    headings = list(map(plain_key, row.cells))
    found = {
        kind: next((i for i, heading in enumerate(headings) if re.fullmatch(pattern, heading)), None)
        for kind, pattern in _HEADINGS.items()
    }
    for x, y, crs in ((found["longitude"], found["latitude"], WGS84), (found["east"], found["north"], None)):
        if x is not None and y is not None and not any(map(is_number, row.cells[:1])):
            return Columns(index + 1, x, y, crs, headings=headings, width=len(headings))
    return None


def _from_values(rows: list[Row], index: int, text: str) -> Columns | None:
    cells = [cell for cell in rows[index].cells if cell]
    if len(rows) - index < 3 or not cells:
        return None
    letters = [(found[1] if (found := angle(cell)) else None) for cell in rows[index].cells]
    east, north = (
        [i for i, letter in enumerate(letters) if letter in pair] for pair in (("E", "W"), ("N", "S"))
    )
    if east and north:
        return Columns(index, east[0], north[0], WGS84, width=len(letters))
    if not 2 <= len(cells) <= 6 or not all(is_number(cell) or angle(cell) for cell in cells):
        return None
    if len(cells) > 3 or not all(map(is_number, cells)) or (len(cells) == 3 and _counts(rows[index:])):
        raise InputError(
            f"it is not clear which values of line {rows[index].number} are the position: {_ADD_HEADER}"
        )
    first, second = (abs(number(cell)) for cell in cells[:2])
    if re.match(r"\s*#\s*saved by Mission Planner", text, re.IGNORECASE):
        return Columns(index, 1, 0, WGS84, width=len(cells))
    if _span(rows[index:]) > 1 or max(first, second) > 180:  # metres, which have east first
        return Columns(index, 0, 1, width=len(cells))
    if max(first, second) > 90:
        return Columns(index, int(second > 90), int(second <= 90), WGS84, width=len(cells))
    raise InputError(
        f"line {rows[index].number}, {excerpt(' '.join(cells))}, could have latitude or longitude first: "
        f"{_ADD_HEADER}"
    )


def _counts(rows: list[Row]) -> bool:
    """Whether the first column numbers the points."""
    firsts = [row.cells[0] for row in rows[:3]]
    return all(cell.isdecimal() for cell in firsts) and number(firsts[2]) - number(firsts[0]) == 2


def _span(rows: list[Row]) -> float:
    """The larger spread of the first two columns. Signs are ignored, as they flip at the 180th meridian."""
    columns = ([abs(number(c)) for row in rows for c in row.cells[i : i + 1] if is_number(c)] for i in (0, 1))
    return max(max(values, default=0) - min(values, default=0) for values in columns)
