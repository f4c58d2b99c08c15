"""CSV and plain text: a point on each line, or a column of WKT."""

import csv
import io
import re
from collections.abc import Iterable

from ...errors import InputError
from . import wkt
from .columns import Columns, Row, find_columns, names_columns, titles_above
from .features import FORMATS, Feature, features
from .files import MAX_BYTES, File
from .point_list import read_points
from .text import could_be_thousands

MAX_ROWS = 1_000_000
_SEPARATORS = (";", "\t", "|", ",", " ")


def read(file: File) -> list[Feature]:
    if file.text.count("\n") > MAX_ROWS:
        raise InputError(f"it has over {MAX_ROWS:,} lines: export only the boundary")
    csv.field_size_limit(MAX_BYTES)  # one cell may hold a whole outline
    failure = None
    for separator in _SEPARATORS:
        if separator != " " and separator not in file.text:
            continue
        rows = _rows(file.text, separator)
        try:
            columns = find_columns(rows, file.text)
        except InputError as error:
            failure = failure or error
            continue
        if columns:
            return _features(rows, columns, file.text, file.layers)
    raise failure or InputError(f"no boundary was recognised in it: give one of {FORMATS}")


def from_rows(rows: list[Row], layers: tuple[str, ...]) -> list[Feature] | None:
    """For the cells of a sheet. None if it holds no positions."""
    columns = find_columns(rows, "")
    return _features(rows, columns, "\n", layers) if columns else None


def _features(rows: list[Row], columns: Columns, text: str, layers: tuple[str, ...]) -> list[Feature]:
    body = [row for row in rows[columns.first_row :] if not columns.is_header(row)]
    if {"implement", "headingdeg"} <= set(columns.headings):
        raise InputError("it holds the waypoints of a route: give the field's file, or the plan file")
    if columns.wkt is not None:
        return _from_wkt(body, columns, titles_above(rows, columns.first_row, columns.wkt))
    body = body[1:] if body and columns.is_units(body[0]) else body
    _refuse_doubtful(body, columns, text)
    return read_points(body, columns, layers)


def _rows(text: str, separator: str) -> list[Row]:
    if separator == " ":
        cells = enumerate((row.split() for row in text.split("\n")), 1)
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            cells = enumerate(list(reader), 1)
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} cannot be read ({error}): correct it") from error
    return filled(Row(number, [cell.strip() for cell in row]) for number, row in cells)


def filled(rows: Iterable[Row]) -> list[Row]:
    """Without blank lines and comments."""
    return [row for row in rows if any(row.cells) and not _is_comment(row)]


def _is_comment(row: Row) -> bool:
    """Not every row that starts with # is one: a header, a point's number or a #REF! may do so too."""
    first = row.cells[0]
    return (
        first.startswith(("#", "//", "```"))
        and not re.match(r"#(\d|[A-Z/0]+[!?A])", first)
        and not names_columns(row)
    )


def _refuse_doubtful(rows: list[Row], columns: Columns, text: str) -> None:
    cells = [(row, columns.cell(row, at)) for row in rows for at in (columns.x, columns.y)]
    with_comma = [(row, cell) for row, cell in cells if "," in cell]
    if columns.crs is None and with_comma and all(could_be_thousands(cell) for _, cell in with_comma):
        row, cell = with_comma[0]
        raise InputError(f"line {row.number}: the comma of {cell} is ambiguous: drop it, or write a point")
    last = max(columns.x, columns.y)
    if len(rows) > 3 and not text.endswith("\n") and len(rows[-1].cells) == last + 1:
        *others, final = (len(re.sub(r"^[^.,]*.?", "", columns.cell(row, last))) for row in rows)
        if final + 2 <= min(others):
            raise InputError(
                f"line {rows[-1].number} has fewer decimals than the rest, so the file seems cut short: "
                "copy it again, or end it with a line break if it is whole"
            )


def _from_wkt(rows: list[Row], columns: Columns, titles: list[str]) -> list[Feature]:
    """`titles` are the headings as they are spelt, with the signs of a unit such as kg/ha."""
    found: list[Feature] = []
    for row in rows:
        properties = dict(zip(titles, row.cells, strict=False))
        found += wkt.parse(columns.cell(row, columns.wkt), properties) or features(list, properties)
    return found
