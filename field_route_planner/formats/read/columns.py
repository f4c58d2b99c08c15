"""Works out which columns of a table hold its positions, and in which order."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from . import hemispheres, wkt
from .attributes import plain_key
from .coordinates import angle
from .crs import WGS84
from .files import naming
from .hemispheres import EAST_WEST, NORTH_SOUTH
from .text import excerpt, is_number, number, without_grouping

_UNIT = r"(m|deg|degrees?|dd|wgs84|coord|coordinate|[ne])*"
_UNITS_ROW = r"[(\[]?(m|ft|met(er|re)s?|°|deg(rees?)?|-)[)\]]?"
_HEADINGS = {
    "latitude": rf"(gps)?(lat|latitude|breite|breitengrad|breddegrad|breedtegraad|latitud){_UNIT}",
    "longitude": rf"(gps)?(lon|long|lng|longitude|l(ä|ae)nge(ngrad)?|længdegrad|lengtegraad|longitud){_UNIT}",
    "east": rf"(point|utm)?(x|e|east|easting|rechtswert){_UNIT}",
    "north": rf"(point|utm)?(y|n|north|northing|hochwert){_UNIT}",
}
_MINUTES = {1: r"(min|minutes?|minuten)", 2: r"(sec|sek|seconds?|sekunden)"}  # by the power of 60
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
    hemispheres: dict[str, int | str] = field(default_factory=dict)
    """For an axis whose hemisphere stands apart from its number: the column, or the heading's letter."""
    minutes: dict[int, dict[int, int]] = field(default_factory=dict)
    """For a column of whole degrees, those of its minutes (1) and seconds (2)."""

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
                return self._angle(row, self.x, EAST_WEST), self._angle(row, self.y, NORTH_SOUTH)
            east, north = number(without_grouping(x) or None), number(without_grouping(y) or None)
            if abs(east) <= 180 and abs(north) <= 90:
                return self._signed(east, row, EAST_WEST), self._signed(north, row, NORTH_SOUTH)
            return east, north

    def _angle(self, row: Row, column: int, axis: str) -> float:
        degrees = _degrees(self.cell(row, column), axis)
        parts = (
            number(self.cell(row, at) or None) / 60**power
            for power, at in self.minutes.get(column, {}).items()
        )
        return self._signed(degrees + math.copysign(sum(parts), degrees), row, axis)

    def _signed(self, degrees: float, row: Row, axis: str) -> float:
        if (source := self.hemispheres.get(axis)) is None:
            return degrees
        if isinstance(source, str):
            return hemispheres.signed(degrees, source, axis)
        heading = self.headings[source] if self.headings else ""
        return hemispheres.signed(degrees, self.cell(row, source), axis, heading)


def _degrees(cell: str, axis: str) -> float:
    if is_number(cell) or (found := angle(cell)) is None:
        return number(cell or None)
    if found[1] not in axis:
        raise InputError(f"{excerpt(cell)} is in the wrong column: latitude and longitude seem to be swapped")
    return found[0]


def find_columns(rows: list[Row], text: str) -> Columns | None:
    """None where the rows, as they were split, hold no positions."""
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        holding = [column for column, cell in enumerate(row.cells) if wkt.START.match(cell)]
        if holding and row.cells[holding[0]].count("(") == row.cells[holding[0]].count(")"):
            headings = list(map(plain_key, titles_above(rows, index, holding[0])))
            return Columns(index, wkt=holding[0], headings=headings)
        if columns := _from_header(row, index):
            body = [
                row.cells
                for row in rows[index + 1 :]
                if not (columns.is_header(row) or columns.is_units(row))
            ]
            columns.hemispheres |= hemispheres.find_columns(columns.headings, body, columns.x, columns.y)
            return columns
    for index in range(min(len(rows), _MAX_TITLE_ROWS)):
        if columns := _from_values(rows, index, text):
            return columns
    return None


def titles_above(rows: list[Row], first_row: int, wkt_column: int) -> list[str]:
    """The headings of a table with WKT as they are spelt. A row of units may stand below them."""
    above = [row.cells for row in rows[max(first_row - 2, 0) : first_row]]
    if len(above) == 2 and len(above[0]) == len(above[1]) > wkt_column:
        upper, lower = (cells[wkt_column] for cells in above)
        if upper and (not lower or re.fullmatch(_UNITS_ROW, lower, re.IGNORECASE)):
            return above[0]
    return above[-1] if above else []


def names_columns(row: Row) -> bool:
    return _from_header(row, 0) is not None


def _from_header(row: Row, index: int) -> Columns | None:
    headings = list(map(plain_key, row.cells))
    bare = [plain_key(hemispheres.without_letter(cell)) for cell in row.cells]
    found = {
        kind: next((i for i, heading in enumerate(bare) if re.fullmatch(pattern, heading)), None)
        for kind, pattern in _HEADINGS.items()
    }
    for x, y, crs in ((found["longitude"], found["latitude"], WGS84), (found["east"], found["north"], None)):
        if x is not None and y is not None and not any(map(is_number, row.cells[:1])):
            columns = Columns(index + 1, x, y, crs, headings=headings, width=len(headings))
            for column, axis in ((x, EAST_WEST), (y, NORTH_SOUTH)):
                if letter := hemispheres.of_heading(row.cells[column]):
                    columns.hemispheres[axis] = letter
                columns.minutes[column] = _minutes_after(headings, column)
            return columns
    return None


def _minutes_after(headings: list[str], column: int) -> dict[int, int]:
    """Columns such as "lat_min" or just "min", straight after the degrees."""
    found = {}
    for power, unit in _MINUTES.items():
        if not re.fullmatch(
            rf"({headings[column][:3]}[a-z]*)?{unit}", "".join(headings[column + power :][:1])
        ):
            break
        found[power] = column + power
    return found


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
    apart = [hemispheres.letters(cell) for cell in cells]
    if len(cells) == 4 and sorted(filter(None, apart)) in (["E", "N"], ["E", "S"], ["N", "W"], ["S", "W"]):
        # Each letter stands in a cell of its own, after its number or before it.
        step = -1 if apart[1] else 1
        y, x = (next(at for at, text in enumerate(apart) if text and text in axis) for axis in ("NS", "EW"))
        return Columns(index, x + step, y + step, WGS84, width=4, hemispheres={EAST_WEST: x, NORTH_SOUTH: y})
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
