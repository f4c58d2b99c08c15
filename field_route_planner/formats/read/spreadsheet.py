"""Workbooks: each sheet is read as a table."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ...errors import InputError
from . import table
from .columns import Row
from .features import Feature
from .files import File, ZipFolder, naming
from .libraries import require
from .names import some_of
from .text import excerpt, one_line

_MAX_COLUMNS = 500
Sheet = tuple[str, Iterable[Sequence[object]]]


def read(file: File) -> list[Feature]:
    archive = ZipFolder(file.data)
    if "xl/workbook.xml" not in archive.names and "content.xml" not in archive.names:
        raise InputError("it is a document, or a workbook of another kind: save its list of points as CSV")
    for name in archive.names:
        # Unpacking each part here applies the limits on size, which the libraries do not have.
        part = archive.read(name)
        if b"<!ENTITY" in part.replace(b"\0", b""):
            raise InputError("its XML declares entities, which no workbook needs and an attack does")
    if "xl/workbook.xml" in archive.names:
        sheets = _excel_sheets(file.data)
    else:
        from .gdal import sheets_of

        sheets = sheets_of(file)
    return _from_sheets(sheets, file)


def _excel_sheets(data: bytes) -> list[Sheet]:
    openpyxl = require("openpyxl", "xlsx")
    sheets: list[Sheet] = []
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and such, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state too few rows
                rows = (row[:_MAX_COLUMNS] for row in sheet.iter_rows(values_only=True))
                sheets.append((sheet.title, list(islice(rows, table.MAX_ROWS + 1))))
    except MemoryError:
        raise
    except Exception as error:  # openpyxl lets whatever goes wrong in a damaged file through
        raise InputError(f"the workbook is damaged ({excerpt(str(error))}): save it again") from error
    return sheets


def _from_sheets(sheets: list[Sheet], file: File) -> list[Feature]:
    found: list[Feature] = []
    unused = []
    for title, cells in sheets:
        layers = (one_line(title),) if len(sheets) > 1 else ()
        with naming(f"sheet {excerpt(title)}"):
            rows = list(_rows(cells))
            these = table.from_rows(rows, (*layers, *file.layers))
        if these is None:
            unused += [title] * bool(rows)
            continue
        for feature in these:
            feature.layers = layers
        if len(these) == 1 and layers:
            these[0].name = these[0].name or layers[0]
        found += these
    if not found:
        raise InputError(
            "no sheet holds a list of points: head its columns lat and lon, or x and y, or give WKT"
        )
    if unused:
        file.notes.append(f"sheets with no columns of positions were not read: {some_of(unused)}")
    return found


def _rows(cells: Iterable[Sequence[object]]) -> Iterator[Row]:
    for number, values in enumerate(cells, 1):
        if number > table.MAX_ROWS:
            raise InputError(f"it has over {table.MAX_ROWS:,} rows: keep only the boundary")
        yield from table.filled(
            [Row(number, ["" if value is None else str(value).strip() for value in values])]
        )
