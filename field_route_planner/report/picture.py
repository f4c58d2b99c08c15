"""The plan as a PNG picture: the map, and beside it the figures, the trips and the key."""

import io
import math

import numpy as np
import shapely
from PIL import Image

from ..plan import Plan
from ..summary import Summary, summarise
from . import style
from .facts import headline, machine_in_words, trip_ends
from .legend import legend, sample
from .map import Frame, map_layers, scale_bar
from .marks import Area, Line, Mark, Text
from .raster import rasterise, shortened
from .trip_marks import trip_pin

_HEIGHT, _PANEL = 1000, 620
_LEFT, _RIGHT = 44, _PANEL - 44
_COLUMN = (_RIGHT - _LEFT) / 3
_ROW = 27


def picture_frame(plan: Plan) -> Frame:
    return Frame.around(plan, least=(820, _HEIGHT), most=(1400, _HEIGHT), margin=52)


def draw_picture(plan: Plan) -> bytes:
    frame = picture_frame(plan)
    marks = [mark for layer in (*map_layers(plan, frame), scale_bar(frame)) for mark in layer.marks]
    image = Image.new("RGB", (frame.width + _PANEL, _HEIGHT))
    image.paste(rasterise(marks, (frame.width, _HEIGHT), style.SURROUNDINGS))
    image.paste(rasterise(_panel(plan), (_PANEL, _HEIGHT), style.PAPER), (frame.width, 0))
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _panel(plan: Plan) -> list[Mark]:
    summary = summarise(plan)
    width = _RIGHT - _LEFT
    marks: list[Mark] = [
        Text((_LEFT, 58), shortened(plan.job.name, 28, width, bold=True), 28, bold=True),
        Text((_LEFT, 94), shortened(machine_in_words(plan.machine), 16, width), 16, style.MUTED),
        _rule(122),
    ]
    for number, (figure, meaning) in enumerate(headline(plan, summary)):
        x, y = _LEFT + number % 3 * _COLUMN, 156 + number // 3 * 70
        marks += [Text((x, y), figure, 24, bold=True), Text((x, y + 27), meaning, 16, style.MUTED)]
    key, key_top = _key(plan)
    return [*marks, _rule(282), *_trips(plan, summary, 308, key_top - 40), _rule(key_top - 18), *key]


def _key(plan: Plan) -> tuple[list[Mark], int]:
    """At the foot of the panel, four to a row. Also returns where it begins."""
    entries = legend(plan)
    top = _HEIGHT - 28 - 30 * math.ceil(len(entries) / 4)
    marks: list[Mark] = []
    for number, name in enumerate(entries):
        x, y = _LEFT + (0, 124, 288, 420)[number % 4], top + number // 4 * 30
        marks += [*sample(name, x, y), Text((x + 40, y + 10), name, 15)]
    return marks, top


def _trips(plan: Plan, summary: Summary, top: float, bottom: float) -> list[Mark]:
    """A row for each trip that there is room for, with a bar of its working and idle distance."""
    bar_left, bar_right = _LEFT + 230, _RIGHT - (76 if plan.machine.rate else 116)
    marks: list[Mark] = [
        Text((_LEFT, top), style.count(len(summary.trips), "trip"), 16, bold=True),
        Text((bar_left, top), "working and idle", 16, style.MUTED),
        Text((_RIGHT, top), "volume" if plan.machine.rate else "time", 16, style.MUTED, "end"),
    ]
    room = int((bottom - top) / _ROW)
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
        amount = style.volume(trip.volume, plan.machine.capacity)
        metres = np.cumsum([trip.working_distance, trip.idle_distance])
        worked, driven = bar_left + metres / max(longest, 1e-9) * (bar_right - bar_left)
        marks += [
            trip_pin((_LEFT + 11, y), number),
            Text((_LEFT + 34, y), ends, 16),
            Area(shapely.box(bar_left, y - 6, driven, y + 6), style.RULE),
            Area(shapely.box(bar_left, y - 6, worked, y + 6), style.trip_colour(number)),
            Text(
                (_RIGHT, y), amount if plan.machine.rate else style.duration(trip.seconds), 16, anchor="end"
            ),
        ]
    if rest := len(summary.trips) - len(shown):
        marks.append(
            Text((_LEFT + 34, top + 4 + (len(shown) + 1) * pitch), f"and {rest} more", 16, style.MUTED)
        )
    return marks


def _rule(y: float) -> Line:
    return Line(np.array([[_LEFT, y], [_RIGHT, y]]), style.RULE, 1)
