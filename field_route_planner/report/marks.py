"""What a drawing is made of, in pixels with y down. `raster` and `svg` each draw these."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..values import Floats
from .style import INK, PAPER


@dataclass(frozen=True)
class Area:
    shape: BaseGeometry
    colour: str
    hatched: bool = False


@dataclass(frozen=True)
class Line:
    points: Floats
    colour: str
    width: float
    dotted: bool = False


@dataclass(frozen=True)
class Text:
    """Centred vertically on `at`."""

    at: tuple[float, float]
    text: str
    size: int
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    halo: bool = False


@dataclass(frozen=True)
class Pin:
    """A symbol that keeps its size when the map is zoomed. Outline and label are relative to `at`."""

    at: tuple[float, float]
    outline: Floats
    colour: str
    edge: str | None = PAPER
    label: Text | None = None


Mark = Area | Line | Text | Pin


@dataclass(frozen=True)
class Layer:
    name: str
    trip: int | None = None
    marks: list[Mark] = field(default_factory=list)


def points_along(line: BaseGeometry, distances: ArrayLike) -> Floats:
    return shapely.get_coordinates(shapely.line_interpolate_point([line], np.asarray(distances, float)))


def regular(corners: int, radius: float, turn: float = 0.0) -> Floats:
    """The outline of a regular polygon, with a corner `turn` radians from the x axis."""
    angles = turn + np.arange(corners) * 2 * np.pi / corners
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def arrowhead(size: float, direction: Floats) -> Floats:
    """The outline of an arrowhead that points along a unit vector."""
    x, y = direction
    return size * np.array([[1, 0], [-0.8, 0.75], [-0.35, 0], [-0.8, -0.75]]) @ np.array([[x, y], [-y, x]])
