"""Draws marks as SVG."""

from collections.abc import Iterable
from html import escape

import shapely

from ..geometry.ground import polygons
from ..values import Floats
from . import style
from .marks import Area, Layer, Line, Mark, Pin, Text

HATCH = (
    '<pattern id="hatch" width="4" height="4" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
    f'<rect width="4" height="4" fill="{style.blend(style.UNWORKED, style.PAPER, 0.75)}"/>'
    f'<rect width="1.6" height="4" fill="{style.UNWORKED}"/></pattern>'
)


def layer_svg(layer: Layer) -> str:
    trip = f' data-trip="{layer.trip}"' if layer.trip else ""
    return f'<g class="{layer.name}"{trip}><g id="{layer_id(layer)}">{marks_svg(layer.marks)}</g></g>\n'


def layer_id(layer: Layer) -> str:
    return f"layer-{layer.name}{layer.trip or ''}"


def marks_svg(marks: Iterable[Mark]) -> str:
    return "".join(map(_element, marks))


def path_data(points: Floats) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points.round(2).tolist())


def _element(mark: Mark) -> str:
    match mark:
        case Area():
            rings = (ring for polygon in polygons(mark.shape) for ring in shapely.get_rings(polygon))
            data = "".join(path_data(shapely.get_coordinates(ring)) + "Z" for ring in rings)
            return f'<path d="{data}" fill="{"url(#hatch)" if mark.hatched else mark.colour}"/>'
        case Line():
            return (
                f'<path class="line{" dotted" * mark.dotted}" d="{path_data(mark.points)}" '
                f'stroke="{mark.colour}" stroke-width="{mark.width:.2g}"/>'
            )
        case Pin():
            edge = f' class="edged" stroke="{mark.edge}"' if mark.edge else ""
            return (
                f'<g transform="translate({mark.at[0]:.2f} {mark.at[1]:.2f})">'
                f'<g class="{"pin" if mark.edge else "arrow"}">'
                f'<path d="{path_data(mark.outline)}Z" fill="{mark.colour}"{edge}/>'
                f"{_element(mark.label) if mark.label else ''}</g></g>"
            )
        case Text():
            return (
                f'<text x="{mark.at[0]:.1f}" y="{mark.at[1]:.1f}" font-size="{mark.size}" '
                f'fill="{mark.colour}" text-anchor="{mark.anchor}" '
                f'class="{"bold" * mark.bold}{" halo" * mark.halo}">{escape(mark.text)}</text>'
            )
