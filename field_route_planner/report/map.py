"""The map of a plan as layers of marks, north up."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..ground import field_shape, polygons
from ..plan import Kind, Plan, Step
from ..values import Floats
from . import style
from .marks import Area, Layer, Line, Mark, Pin, Text, arrowhead, points_along, regular

DEPOT, GATE, END = regular(4, 10, math.pi / 4), regular(4, 8), regular(20, 6)
BADGE_RADIUS = 11
LABEL_SIZE = 16


@dataclass(frozen=True)
class Frame:
    """Places metres on a map of `width` by `height` pixels."""

    width: int
    height: int
    scale: float
    """Pixels per metre."""
    centre: tuple[float, float]
    shrink: float = 1.0
    """How many times smaller the map may be shown, while its labels keep their size."""

    @classmethod
    def around(cls, plan: Plan, least: tuple[int, int], most: tuple[int, int], margin: int) -> "Frame":
        """The largest view of the field, the route and the depots. Roads may run off it."""
        places = [(place.x, place.y) for place in (*plan.job.depots, *plan.job.gates)]
        points = np.vstack(
            [shapely.get_coordinates(plan.job.field), *places, *(s.points for s in plan.steps)]
        )
        low, high = points.min(axis=0), points.max(axis=0)
        scale = float(((np.array(most) - 2 * margin) / (high - low)).min())
        width, height = np.maximum((high - low) * scale + 2 * margin, least).round().astype(int).tolist()
        return cls(width, height, scale, tuple((low + high) / 2))

    def pixels(self, xy: ArrayLike) -> Floats:
        return (np.asarray(xy) - self.centre) * (self.scale, -self.scale) + (self.width / 2, self.height / 2)

    def shape(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, self.pixels).simplify(0.02)


def map_layers(plan: Plan, frame: Frame) -> list[Layer]:
    """From the bottom up. Every trip's swaths lie under every trip's lines, which would else be hidden."""
    field = frame.shape(field_shape(plan.job))
    swaths, routes, badges = [], [], []
    taken = [frame.pixels((place.x, place.y)) for place in (*plan.job.depots, *plan.job.gates)]
    for number, steps in enumerate(plan.trips, 1):
        colour = style.trip_colour(number)
        driven = [
            (step, frame.shape(shapely.LineString(step.points)))
            for step in plan.steps[steps.start : steps.stop]
        ]
        work = [line for step, line in driven if step.kind == Kind.WORK]
        swaths.append(Layer("swaths", number, _swaths(work, plan.machine.width * frame.scale, colour)))
        routes.append(Layer("route", number, _route(driven, plan.machine.width * frame.scale, colour)))
        badges.append(Layer("badge", number, _badge(work or [line for _, line in driven], number, taken)))
    unworked = [Area(frame.shape(patch.shape), style.UNWORKED, hatched=True) for patch in plan.uncovered]
    edges = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons(field))]
    return [
        Layer("ground", marks=_ground(plan, frame, field)),
        *swaths,
        Layer("unworked", marks=[*unworked]),
        Layer("edge", marks=[Line(edge, style.INK, 1.6) for edge in edges]),
        *routes,
        *badges,
        Layer("places", marks=_places(plan, frame)),
    ]


def scale_bar(frame: Frame) -> Layer:
    """With the north arrow, in the bottom left corner."""
    room = 130 / frame.scale
    power = 10 ** math.floor(math.log10(room))
    metres = max(step * power for step in (1, 2, 5) if step * power <= room)
    left, right, y = 52, 52 + metres * frame.scale, frame.height - 18
    bar = np.array([[left, y - 5], [left, y], [right, y], [right, y - 5]])
    north = Text((0, -19), "N", 13, style.MUTED, "middle", bold=True)
    marks: list[Mark] = [
        Line(bar, style.MUTED, 1.5),
        Text(((left + right) / 2, y - 11), f"{metres:,g} m", 13, style.MUTED, "middle"),
        Pin((26, y - 7), arrowhead(9, np.array([0, -1])), style.MUTED, None, north),
    ]
    return Layer("scale", marks=marks)


def _ground(plan: Plan, frame: Frame, field: BaseGeometry) -> list[Mark]:
    marks: list[Mark] = []
    view = shapely.box(-frame.width, -frame.height, 2 * frame.width, 2 * frame.height)
    for road in plan.job.roads:
        width = max(5, (road.width or 2 * plan.machine.body_width) * frame.scale)
        marks.append(Area(frame.shape(road.line).buffer(width / 2).intersection(view), style.ROAD))
    holes = [shapely.Polygon(ring) for part in polygons(field) for ring in part.interiors]
    given = [shapely.make_valid(frame.shape(shape)).intersection(view) for shape in plan.job.obstacles]
    return [*marks, *(Area(shape, style.OBSTACLE) for shape in holes + given), Area(field, style.PAPER)]


def _swaths(work: list[BaseGeometry], width: float, colour: str) -> list[Mark]:
    seam = min(1.0, width / 8)  # tells neighbouring passes apart
    tint = style.blend(colour, style.PAPER, 0.55)
    return [Area(line.buffer((width - seam) / 2, quad_segs=4, cap_style="flat"), tint) for line in work]


def _route(driven: list[tuple[Step, BaseGeometry]], swath: float, colour: str) -> list[Mark]:
    dark = style.blend(colour, style.INK, 0.3)
    weight = float(np.clip(swath / 7, 0.7, 2.2))
    lines: list[Mark] = []
    arrows: list[Mark] = []
    for step, line in driven:
        points = shapely.get_coordinates(line)
        if step.reverse:
            arrows.append(Line(points, style.INK, 2.6, dotted=True))
        elif step.kind == Kind.WORK:
            lines.append(Line(points, colour, weight))
        else:
            lines.append(Line(points, dark, max(0.7, weight * 0.55)))
        if line.length > (24 if step.kind == Kind.WORK else 120):
            size = float(np.clip(swath * 0.38, 2.6, 6.5)) * (1 if step.kind == Kind.WORK else 0.75)
            number = 1 + int(line.length / 320)
            for along in (np.arange(number) + 0.5) * line.length / number:
                before, after = points_along(line, [along, along + 1])
                direction = (after - before) / max(math.dist(before, after), 1e-9)
                arrows.append(Pin(tuple(before), arrowhead(size, direction), dark, None))
    return lines + arrows


def _badge(lines: list[BaseGeometry], number: int, taken: list[Floats]) -> list[Mark]:
    """The trip's number, on a long stretch of it and clear of those already placed."""
    longest = sorted(lines, key=lambda line: -line.length)[:3]
    shares = np.array([0.36, 0.64, 0.12, 0.88, 0.42, 0.58, 0.3, 0.7, 0.2, 0.8])
    spots = np.vstack([points_along(line, shares * line.length) for line in longest])
    room = np.linalg.norm(spots[:, None] - np.reshape(taken, (-1, 2)), axis=2).min(axis=1, initial=np.inf)
    taken.append(spots[np.argmax(np.minimum(room, 3 * BADGE_RADIUS))])
    return [trip_pin(tuple(taken[-1]), number)]


def trip_pin(at: tuple[float, float], number: int) -> Pin:
    label = Text((0, 0), str(number), 12 if number < 100 else 9, style.PAPER, "middle", bold=True)
    colour = style.blend(style.trip_colour(number), style.INK, 0.15)
    return Pin(at, regular(24, BADGE_RADIUS), colour, label=label)


def _places(plan: Plan, frame: Frame) -> list[Mark]:
    marks: list[Mark] = []
    labels: list[BaseGeometry] = []

    def pin(xy: ArrayLike, outline: Floats, fill: str, name: str) -> None:
        x, y = frame.pixels(xy)
        edge = style.INK if fill == style.PAPER else style.PAPER
        marks.append(Pin((x, y), outline, fill, edge, _label(x, y, style.plain(name, 24), frame, labels)))

    # A depot may stand well off the lane on which the machine stops for it.
    for depot in plan.job.depots:
        for x, y in {tuple(step.points[0].round(1)) for step in plan.steps if step.depot == depot.name}:
            marks.append(Line(frame.pixels([(depot.x, depot.y), (x, y)]), style.INK, 1.2))
            marks.append(Pin(tuple(frame.pixels((x, y))), regular(12, 3.5), style.INK))
    for depot in plan.job.depots:
        pin((depot.x, depot.y), DEPOT, style.INK, depot.name)
    for gate in plan.job.gates:
        pin((gate.x, gate.y), GATE, style.PAPER, gate.name)
    for step, index, fill, name in (
        (plan.steps[0], 0, style.PAPER, "start"),
        (plan.steps[-1], -1, style.INK, "end"),
    ):
        if step.kind != Kind.STOP:
            pin(step.points[index], END, fill, name)
    return marks


def _label(x: float, y: float, name: str, frame: Frame, taken: list[BaseGeometry]) -> Text:
    """On the side away from the middle if there is room, and clear of other labels."""
    length = 0.68 * LABEL_SIZE * len(name)
    outward = 1 if x > frame.width / 2 else -1
    for side, dy in (
        (outward, 0),
        (-outward, 0),
        (outward, -19),
        (outward, 19),
        (-outward, -19),
        (-outward, 19),
    ):
        box = shapely.box(x + 13 * side, y + dy - 8, x + (13 + length) * side, y + dy + 8)
        fits = 0 < x + (13 + length) * side * frame.shrink < frame.width
        if fits and not shapely.intersects(box, taken).any():
            break
    taken.append(box)
    anchor: Literal["start", "end"] = "start" if side > 0 else "end"
    return Text((13 * side, dy), name, LABEL_SIZE, anchor=anchor, bold=True, halo=True)
