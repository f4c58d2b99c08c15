"""The record as a PNG picture: the as-applied map, and beside it the totals and the key."""

import io

import numpy as np
import shapely
from PIL import Image

from ..record import Record
from . import style
from .map import Viewport, scale_bar
from .marks import Area, Line, Mark, Text
from .raster import rasterise, shortened
from .record_facts import depot_table, headline, when, zone_table
from .record_map import RecordMap

_HEIGHT_PX, _PANEL_PX, _LEFT_PX = 1000, 660, 44
_WIDTH_PX, _ROW_PX = _PANEL_PX - 2 * _LEFT_PX, 27
_MOST_ZONES, _MOST_DEPOTS = 10, 6


def draw_record(record: Record) -> bytes:
    view = Viewport.around(record.plan, least=(820, _HEIGHT_PX), most=(1400, _HEIGHT_PX), margin=52)
    applied = RecordMap(record)
    marks = [mark for layer in (*applied.layers(view), scale_bar(view)) for mark in layer.marks]
    image = Image.new("RGB", (view.width + _PANEL_PX, _HEIGHT_PX))
    image.paste(rasterise(marks, (view.width, _HEIGHT_PX), style.SURROUNDINGS))
    image.paste(rasterise(_panel(record, applied), (_PANEL_PX, _HEIGHT_PX), style.PAPER), (view.width, 0))
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()


def _panel(record: Record, applied: RecordMap) -> list[Mark]:
    marks: list[Mark] = [
        Text((_LEFT_PX, 58), shortened(record.plan.job.name, 28, _WIDTH_PX, bold=True), 28, bold=True),
        Text((_LEFT_PX, 94), f"As applied: {when(record)}", 16, style.MUTED),
        _rule(122),
    ]
    for number, (figure, meaning) in enumerate(headline(record)):
        x, y = _LEFT_PX + number % 3 * _WIDTH_PX / 3, 156 + number // 3 * 70
        marks += [Text((x, y), figure, 24, bold=True), Text((x, y + 27), meaning, 16, style.MUTED)]
    top, depots = 282, depot_table(record)
    if (rest := len(depots) - _MOST_DEPOTS) > 1:
        depots[-rest:] = [[f"and {rest} more"]]
    for rows in filter(None, (zone_table(record, _MOST_ZONES), depots)):
        marks += [_rule(top), *_table(rows, top + 26)]
        top += 26 + _ROW_PX * len(rows)
    key = applied.key()
    top = _HEIGHT_PX - 28 - 30 * -(-len(key) // 3)
    for number, (label, colour, hatched) in enumerate(key):
        x, y = _LEFT_PX + number % 3 * _WIDTH_PX / 3, top + number // 3 * 30
        marks += [
            Area(shapely.box(x, y + 3, x + 30, y + 17), colour, hatched),
            Text((x + 38, y + 10), label, 15),
        ]
    return [*marks, _rule(top - 18)]


def _table(rows: list[list[str]], top: float) -> list[Mark]:
    """A name, and figures that are set right."""
    marks: list[Mark] = []
    rights = _LEFT_PX + _WIDTH_PX - np.array([0, 115, 215, 305])[: len(rows[0]) - 1][::-1]
    for number, (name, *cells) in enumerate(rows):
        y, colour = top + number * _ROW_PX, style.INK if number else style.MUTED
        marks.append(Text((_LEFT_PX, y), shortened(name, 16, rights[0] - _LEFT_PX - 85), 16, colour))
        marks += [Text((x, y), cell, 16, colour, "end") for x, cell in zip(rights, cells, strict=False)]
    return marks


def _rule(y: float) -> Line:
    return Line(np.array([[_LEFT_PX, y], [_LEFT_PX + _WIDTH_PX, y]]), style.RULE, 1)
