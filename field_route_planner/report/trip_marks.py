"""How one trip looks on the map. Lines and sizes are in pixels."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..plan import Kind, Step
from ..values import Floats
from . import style
from .marks import Area, Line, Mark, Pin, Text, arrowhead, points_along, regular

_BADGE_RADIUS_PX = 11
_ARROW_CELL_PX = 28


def swaths(work: list[BaseGeometry], width: float, colour: str) -> list[Mark]:
    seam = min(1.0, width / 8)  # tells neighbouring passes apart
    tint = style.blend(colour, style.PAPER, 0.55)
    return [Area(line.buffer((width - seam) / 2, quad_segs=4, cap_style="flat"), tint) for line in work]


def swept(passes: list[BaseGeometry], width: float, colour: str) -> list[Mark]:
    """The same from the ground under each pass."""
    tint = style.blend(colour, style.PAPER, 0.55)
    return [Area(ground.buffer(0.05).buffer(-0.05 - min(0.5, width / 16)), tint) for ground in passes]


def lines(driven: list[tuple[Step, BaseGeometry]], swath: float, colour: str) -> list[Mark]:
    weight = float(np.clip(swath / 7, 0.7, 2.2))
    marks: list[Mark] = []
    for step, line in sorted(driven, key=lambda pair: pair[0].reverse):  # backing is drawn on top
        points = shapely.get_coordinates(line)
        if step.reverse:
            marks.append(Line(points, style.INK, 2.6, dotted=True))
        elif step.folded:
            marks.append(Line(points, style.MUTED, 2.0, dotted=True))
        elif step.kind == Kind.WORK:
            marks.append(Line(points, colour, weight))
        else:
            marks.append(Line(points, style.blend(colour, style.INK, 0.3), max(0.7, weight * 0.55)))
    return marks


def arrows(
    driven: list[tuple[Step, BaseGeometry]], swath: float, colour: str, cells: set[tuple[int, int]]
) -> list[Mark]:
    """Arrows along the trip. `cells` holds the grid squares that have one, to thin them where crowded."""
    size = float(np.clip(swath * 0.38, 4, 6.5))
    marks: list[Mark] = []
    for step, line in driven:
        work = step.kind == Kind.WORK
        if line.length < (24 if work else 120):
            continue
        crowded = swath < 2 * size or not work
        number = 1 + int(line.length / (640 if crowded else 320))
        # Steps of the golden ratio keep the arrows of neighbouring lines from lining up.
        phase = 0.1 + 0.8 * (len(cells) * 0.618 % 1) if crowded else 0.5
        for along in (np.arange(number) + phase) * line.length / number:
            at, ahead = points_along(line, [along, along + 1])
            cell = int(at[0] // _ARROW_CELL_PX), int(at[1] // _ARROW_CELL_PX)
            if not crowded or cell not in cells:
                cells.add(cell)
                outline = arrowhead(
                    size if work else 0.75 * size, (ahead - at) / max(math.dist(at, ahead), 1e-9)
                )
                marks.append(Pin(tuple(at), outline, style.blend(colour, style.INK, 0.3), None))
    return marks


def badge(stretches: list[BaseGeometry], number: int, taken: list[Floats]) -> list[Mark]:
    """The trip's number, on a long stretch of it and clear of those already placed."""
    longest = sorted(stretches, key=lambda line: -line.length)[:3]
    shares = np.array([0.36, 0.64, 0.12, 0.88, 0.42, 0.58, 0.3, 0.7, 0.2, 0.8])
    spots = np.vstack([points_along(line, shares * line.length) for line in longest])
    room = np.linalg.norm(spots[:, None] - np.reshape(taken, (-1, 2)), axis=2).min(axis=1, initial=np.inf)
    taken.append(spots[np.argmax(np.minimum(room, 3 * _BADGE_RADIUS_PX))])
    return [trip_pin(tuple(taken[-1]), number)]


def trip_pin(at: tuple[float, float], number: int) -> Pin:
    label = Text((0, 0), str(number), 12 if number < 100 else 9, style.PAPER, "middle", bold=True)
    colour = style.blend(style.trip_colour(number), style.INK, 0.15)
    return Pin(at, regular(24, _BADGE_RADIUS_PX), colour, label=label)
