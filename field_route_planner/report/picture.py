"""The plan as a PNG picture: the map, and beside it the figures, the trips and the key."""

import io
import math

import numpy as np
import shapely
from PIL import Image

from ..plan import Plan
from ..summary import Summary, summarise
from . import style, wording
from .facts import headline, machine_in_words, trip_ends
from .legend import legend, rate_key, sample, swatch
from .map import Viewport, map_layers, scale_bar
from .marks import Area, Line, Mark, Text
from .raster import rasterise, shortened
from .trip_marks import trip_pin

_HEIGHT_PX, _PANEL_PX = 1000, 620
_LEFT_PX, _RIGHT_PX = 44, _PANEL_PX - 44
_COLUMN_PX = (_RIGHT_PX - _LEFT_PX) / 3
_ROW_PX = 27


def picture_viewport(plan: Plan) -> Viewport:
    return Viewport.around(plan, least=(820, _HEIGHT_PX), most=(1400, _HEIGHT_PX), margin=52)


def draw_picture(plan: Plan) -> bytes:
    viewport = picture_viewport(plan)
    marks = [mark for layer in (*map_layers(plan, viewport), scale_bar(viewport)) for mark in layer.marks]
    image = Image.new("RGB", (viewport.width + _PANEL_PX, _HEIGHT_PX))
    image.paste(rasterise(marks, (viewport.width, _HEIGHT_PX), style.SURROUNDINGS))
    image.paste(rasterise(_panel(plan), (_PANEL_PX, _HEIGHT_PX), style.PAPER), (viewport.width, 0))
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _panel(plan: Plan) -> list[Mark]:
    summary = summarise(plan)
    width = _RIGHT_PX - _LEFT_PX
    marks: list[Mark] = [
        Text((_LEFT_PX, 58), shortened(plan.job.name, 28, width, bold=True), 28, bold=True),
        Text((_LEFT_PX, 94), shortened(machine_in_words(plan.machine), 16, width), 16, style.MUTED),
        _rule(122),
    ]
    for number, (figure, meaning) in enumerate(headline(plan, summary)):
        x, y = _LEFT_PX + number % 3 * _COLUMN_PX, 156 + number // 3 * 70
        marks += [Text((x, y), figure, 24, bold=True), Text((x, y + 27), meaning, 16, style.MUTED)]
    key, key_top = _key(plan)
    return [*marks, _rule(282), *_trips(plan, summary, 308, key_top - 40), _rule(key_top - 18), *key]


def _key(plan: Plan) -> tuple[list[Mark], int]:
    """At the foot of the panel, four to a row. Also returns where it begins."""
    entries = legend(plan)
    top = _HEIGHT_PX - 28 - 30 * math.ceil(len(entries) / 4)
    marks: list[Mark] = []
    for number, name in enumerate(entries):
        x, y = _LEFT_PX + (0, 124, 288, 420)[number % 4], top + number // 4 * 30
        marks += [*sample(name, x, y), Text((x + 40, y + 10), name, 15)]
    title, rates = rate_key(plan)
    if rates:
        top -= 56
        pitch = min(76, (_RIGHT_PX - _LEFT_PX - 84) / len(rates))
        marks.append(Text((_LEFT_PX, top + 10), title, 15, bold=True))
        for number, (colour, label) in enumerate(rates):
            middle = _LEFT_PX + 84 + (number + 0.5) * pitch
            size = 13 if len(label) < 10 else 10
            marks += [
                *swatch(colour, middle - 17, top),
                Text((middle, top + 32), label, size, anchor="middle"),
            ]
    return marks, top


def _trips(plan: Plan, summary: Summary, top: float, bottom: float) -> list[Mark]:
    """A row for each trip that there is room for, with a bar of its working and idle distance."""
    bar_left, bar_right = _LEFT_PX + 230, _RIGHT_PX - (76 if plan.machine.rate else 116)
    marks: list[Mark] = [
        Text((_LEFT_PX, top), wording.count(len(summary.trips), "trip"), 16, bold=True),
        Text((bar_left, top), "working and idle", 16, style.MUTED),
        Text((_RIGHT_PX, top), "volume" if plan.machine.rate else "time", 16, style.MUTED, "end"),
    ]
    room = int((bottom - top) / _ROW_PX)
    shown = summary.trips if len(summary.trips) <= room else summary.trips[: room - 1]
    pitch = min(34, (bottom - top) / (len(shown) + (len(shown) < len(summary.trips))))
    longest = max(trip.working_distance + trip.idle_distance for trip in shown)
    for number, trip in enumerate(shown, 1):
        y = top + 4 + number * pitch
        start, end = trip_ends(trip)
        if start == end:
            ends = f"{shortened(start, 16, 112)} and back"
        else:
            ends = f"{shortened(start, 16, 80)} to {shortened(end, 16, 80)}"
        amount = wording.volume(trip.volume, plan.machine.capacity)
        metres = np.cumsum([trip.working_distance, trip.idle_distance])
        worked, driven = bar_left + metres / max(longest, 1e-9) * (bar_right - bar_left)
        marks += [
            trip_pin((_LEFT_PX + 11, y), number),
            Text((_LEFT_PX + 34, y), ends, 16),
            Area(shapely.box(bar_left, y - 6, driven, y + 6), style.RULE),
            Area(shapely.box(bar_left, y - 6, worked, y + 6), style.trip_colour(number)),
            Text(
                (_RIGHT_PX, y),
                amount if plan.machine.rate else wording.duration(trip.seconds),
                16,
                anchor="end",
            ),
        ]
    if rest := len(summary.trips) - len(shown):
        marks.append(
            Text((_LEFT_PX + 34, top + 4 + (len(shown) + 1) * pitch), f"and {rest} more", 16, style.MUTED)
        )
    return marks


def _rule(y: float) -> Line:
    return Line(np.array([[_LEFT_PX, y], [_RIGHT_PX, y]]), style.RULE, 1)
