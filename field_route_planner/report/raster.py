"""Draws marks with Pillow, which starts in a tenth of the time that a plotting library takes."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from ..geometry.ground import polygons
from ..values import Floats
from . import style, wording
from .marks import Area, Line, Mark, Pin, Text, points_along

# Pillow draws shapes with hard edges, so they are drawn larger and scaled down.
_OVERSAMPLING = 3
_FONTS = {
    False: ("DejaVuSans.ttf", "segoeui.ttf", "Arial.ttf", "LiberationSans-Regular.ttf"),
    True: ("DejaVuSans-Bold.ttf", "segoeuib.ttf", "Arial Bold.ttf", "LiberationSans-Bold.ttf"),
}
_ANCHORS = {"start": "lm", "middle": "mm", "end": "rm"}


def rasterise(marks: Iterable[Mark], size: tuple[int, int], background: str) -> Image.Image:
    """Text lies on top of all shapes."""
    fine = Image.new("RGB", (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING), background)
    pen = ImageDraw.Draw(fine)
    texts = []
    for mark in marks:
        match mark:
            case Area():
                _area(fine, pen, mark)
            case Line():
                _line(pen, mark)
            case Pin():
                outline = mark.outline + mark.at
                if mark.edge:
                    _line(pen, Line(np.vstack([outline, outline[:2]]), mark.edge, 3))
                pen.polygon(_fine(outline), mark.colour)
                if mark.label:
                    texts.append(replace(mark.label, at=tuple(np.add(mark.at, mark.label.at))))
            case Text():
                texts.append(mark)
    image = fine.reduce(_OVERSAMPLING)
    pen = ImageDraw.Draw(image)
    for text in texts:
        pen.text(
            text.at,
            text.text,
            text.colour,
            _font(text.size, text.bold),
            _ANCHORS[text.anchor],
            stroke_width=2 * text.halo,
            stroke_fill=style.PAPER,
        )
    return image


def shortened(text: str, size: int, width: float, bold: bool = False) -> str:
    """As much of a user's text as fits in `width` pixels."""
    line = wording.plain(text)
    while len(line) > 4 and _font(size, bold).getlength(line) > width:
        line = wording.plain(line, len(line) - 1)
    return line


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font comes last, as it lacks accented letters."""
    for name in _FONTS[bold]:
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return ImageFont.load_default(size)


def _fine(points: Floats, origin: tuple[int, int] = (0, 0)) -> list[float]:
    return (points * _OVERSAMPLING - origin).ravel().tolist()


def _area(image: Image.Image, pen: ImageDraw.ImageDraw, area: Area) -> None:
    for polygon in polygons(area.shape):
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        if len(rings) == 1 and not area.hatched:
            pen.polygon(_fine(rings[0]), area.colour)
            continue
        left, top, right, bottom = (int(edge * _OVERSAMPLING) for edge in polygon.bounds)
        mask = Image.new("L", (right - left + 2, bottom - top + 2))
        stencil = ImageDraw.Draw(mask)
        for number, ring in enumerate(rings):
            stencil.polygon(_fine(ring, (left, top)), 0 if number else 255)
        if area.hatched:
            image.paste(style.blend(area.colour, style.PAPER, 0.75), (left, top), mask)
            pitch = 5 * _OVERSAMPLING
            for x in range(-(left + top) % pitch, mask.width + mask.height + pitch, pitch):
                stencil.line(
                    (x + pitch, -pitch, x - mask.height - pitch, mask.height + pitch),
                    0,
                    2 * _OVERSAMPLING + 1,
                )
        image.paste(area.colour, (left, top), mask)


def _line(pen: ImageDraw.ImageDraw, line: Line) -> None:
    path = shapely.LineString(line.points)
    if line.dotted:
        along = np.linspace(0, path.length, 2 + int(path.length / (1.8 * line.width)))
        for centre in points_along(path, along):
            pen.ellipse(_fine(centre + np.array([[-0.5], [0.5]]) * line.width), line.colour)
    else:
        points = shapely.get_coordinates(path.simplify(0.1, preserve_topology=False))
        pen.line(_fine(points), line.colour, round(line.width * _OVERSAMPLING), joint="curve")
