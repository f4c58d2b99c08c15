"""The map of a plan as layers of marks, north up."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..geometry.footing import entrance_of
from ..geometry.ground import field_shape, merged, polygons, spared_ground
from ..geometry.treated import implement_line, treated_ground
from ..geometry.ways import drivable_ground, road_width
from ..plan import Kind, Plan, Step
from ..rig.swath import swaths as rig_swaths
from ..values import Floats
from . import dose_marks, rig_marks, style, trip_marks, wording
from .marks import Area, Layer, Line, Mark, Pin, Text, arrowhead, regular
from .rates import RateScale

DEPOT, GATE, END = regular(4, 10, math.pi / 4), regular(4, 8), regular(20, 6)
LABEL_SIZE_PX = 16


@dataclass(frozen=True)
class Viewport:
    """Places metres on a map of `width` by `height` pixels."""

    width: int
    height: int
    scale: float
    """Pixels per metre."""
    centre: tuple[float, float]
    shrink: float = 1.0
    """How many times smaller the map may be shown, while its labels keep their size."""

    @classmethod
    def around(cls, plan: Plan, least: tuple[int, int], most: tuple[int, int], margin: int) -> "Viewport":
        """The closest view that shows the field, the route and the depots. Roads may run off it."""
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
        return shapely.transform(shape, self.pixels).simplify(0.02, preserve_topology=False)


def map_layers(plan: Plan, viewport: Viewport, *, apart: bool = False) -> list[Layer]:
    """From the bottom up. With `apart`, each trip has all its arrows, so that it can be shown alone."""
    swath, cells = plan.machine.width * viewport.scale, set[tuple[int, int]]()
    field = viewport.shape(field_shape(plan.job))
    scale = RateScale.of(plan) if plan.job.zones else None
    swaths, routes, badges = [], [], []
    taken = [viewport.pixels((place.x, place.y)) for place in (*plan.job.depots, *plan.job.gates)]
    for number, steps in enumerate(plan.trips, 1):
        # On the colours of rates, a trip's own would be hard to see.
        colour = style.blend(style.trip_colour(number), style.INK, 0.3 if scale else 0)
        driven = [
            (
                step,
                viewport.shape(shapely.LineString(implement_line(plan, n) if step.working else step.points)),
            )
            for n, step in enumerate(plan.steps[steps.start : steps.stop], steps.start)
        ]
        work = [line for step, line in driven if step.kind == Kind.WORK]
        swaths.append(Layer("swaths", number, _swaths(plan, steps, viewport, work, colour, scale)))
        arrows = trip_marks.arrows(driven, swath, colour, set() if apart else cells)
        routes.append(
            Layer(
                "route",
                number,
                trip_marks.lines(driven + _leads(plan, steps, viewport), swath, colour) + arrows,
            )
        )
        badges.append(
            Layer("badge", number, trip_marks.badge(work or [line for _, line in driven], number, taken))
        )
    unworked = [Area(viewport.shape(patch.shape), style.UNWORKED, hatched=True) for patch in plan.uncovered]
    edges = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons(field))]
    # A row is wider than the route's line, so that it shows on both sides of it.
    rows = [Line(viewport.pixels(row.coords), style.ROW, min(6, 0.6 * swath)) for row in plan.job.rows]
    return [
        Layer("ground", marks=_ground(plan, viewport, field, scale)),
        *swaths,
        Layer("unworked", marks=[*unworked]),
        Layer("edge", marks=[*rows, *(Line(edge, style.INK, 1.6) for edge in edges)]),
        *([_swept_layer(plan, viewport)] if plan.machine.has_body else []),
        *routes,
        *([_rig_layer(plan, viewport)] if plan.machine.has_body else []),
        *badges,
        Layer("places", marks=_places(plan, viewport)),
    ]


def _swaths(
    plan: Plan,
    steps: range,
    viewport: Viewport,
    work: list[BaseGeometry],
    colour: str,
    scale: RateScale | None,
) -> list[Mark]:
    """Under the sections that are on: in the trip's colour, or with zones in that of the rate applied."""
    swath = plan.machine.width * viewport.scale
    if scale:
        return dose_marks.applied(plan, steps, scale, viewport.shape)
    if plan.is_switched:
        shapes, numbers = treated_ground(plan)
        passes = [merged(shapes[numbers == n]) for n in steps if plan.steps[n].working]
        return trip_marks.swept([viewport.shape(ground) for ground in passes], swath, colour)
    if not plan.machine.has_body:
        return trip_marks.swaths(work, swath, colour)
    motion = plan.motion
    passes = [
        merged(np.array(rig_swaths(motion.rig, motion.of_step(n)), object))
        for n in steps
        if plan.steps[n].working
    ]
    return trip_marks.swept([viewport.shape(ground) for ground in passes], swath, colour)


def _leads(plan: Plan, steps: range, viewport: Viewport) -> list[tuple[Step, BaseGeometry]]:
    """The tractor's way during work, where it leaves the implement's line. It is drawn as travel is."""
    leads = []
    for number in steps if plan.machine.has_body else ():
        if (step := plan.steps[number]).working:
            worked = viewport.shape(shapely.LineString(implement_line(plan, number))).buffer(1.5, quad_segs=2)
            apart = viewport.shape(shapely.LineString(step.points)).difference(worked)
            travel = replace(step, kind=Kind.TRAVEL, sections=())
            leads += [(travel, line) for line in shapely.get_parts(apart) if line.length > 1]
    return leads


def _swept_layer(plan: Plan, viewport: Viewport) -> Layer:
    """A thin line round the ground that the rig passes over between its passes."""
    ground = viewport.shape(merged(np.array(rig_marks.idle_sweep(plan), object))).buffer(0.3).buffer(-0.3)
    rings = shapely.get_rings(polygons(ground))
    return Layer("swept", marks=[Line(shapely.get_coordinates(ring), style.SWEPT, 0.7) for ring in rings])


def _rig_layer(plan: Plan, viewport: Viewport) -> Layer:
    marks: list[Mark] = []
    for stance, out in rig_marks.shown_stances(plan):
        lines = [viewport.pixels(line.coords) for line in rig_marks.rig_lines(plan.machine, stance, out)]
        marks += [Area(shapely.Polygon(line), style.PAPER) for line in lines if len(line) > 3]
        marks += [Line(line, style.INK, 1.4) for line in lines]
    return Layer("rig", marks=marks)


def scale_bar(viewport: Viewport) -> Layer:
    """With the north arrow, in the bottom left corner."""
    room = 130 / viewport.scale
    power = 10 ** math.floor(math.log10(room))
    metres = max(step * power for step in (1, 2, 5) if step * power <= room)
    left, right, y = 52, 52 + metres * viewport.scale, viewport.height - 18
    bar = np.array([[left, y - 5], [left, y], [right, y], [right, y - 5]])
    north = Text((0, -19), "N", 13, style.MUTED, "middle", bold=True)
    marks: list[Mark] = [
        Line(bar, style.MUTED, 1.5),
        Text(((left + right) / 2, y - 11), f"{metres:,g} m", 13, style.MUTED, "middle"),
        Pin((26, y - 7), arrowhead(9, np.array([0, -1])), style.MUTED, None, north),
    ]
    return Layer("scale", marks=marks)


def _ground(
    plan: Plan, viewport: Viewport, field: BaseGeometry, scale: RateScale | None = None
) -> list[Mark]:
    marks: list[Mark] = []
    view = shapely.box(-viewport.width, -viewport.height, 2 * viewport.width, 2 * viewport.height)
    for road in plan.job.roads:
        width = max(5, road_width(road, plan.machine) * viewport.scale)
        marks.append(Area(viewport.shape(road.line).buffer(width / 2).intersection(view), style.ROAD))
    if plan.job.roads:  # with their gateways and the yards where the machine turns
        marks.append(
            Area(viewport.shape(drivable_ground(plan.job, plan.machine)).intersection(view), style.ROAD)
        )
    if entrance := entrance_of(plan.job, plan.machine, plan.options):
        marks.append(Area(viewport.shape(entrance.ground).intersection(view), style.ROAD))
    holes = [shapely.Polygon(ring) for part in polygons(field) for ring in part.interiors]
    given = [shapely.make_valid(viewport.shape(shape)).intersection(view) for shape in plan.job.kept_off]
    marks += [*(Area(shape, style.OBSTACLE) for shape in holes + given), Area(field, style.PAPER)]
    if scale:
        marks += dose_marks.zones(plan, scale, viewport.shape)
    marks += [Area(viewport.shape(zone), style.NO_WORK) for zone in spared_ground(plan.job).geoms]
    return marks + dose_marks.water(plan, viewport.shape, view)


def _places(plan: Plan, viewport: Viewport) -> list[Mark]:
    marks: list[Mark] = []
    labels: list[BaseGeometry] = []

    def pin(xy: ArrayLike, outline: Floats, fill: str, name: str) -> None:
        x, y = viewport.pixels(xy)
        edge = style.INK if fill == style.PAPER else style.PAPER
        marks.append(
            Pin((x, y), outline, fill, edge, _label(x, y, wording.plain(name, 24), viewport, labels))
        )

    # A depot may stand well off the lane on which the machine stops for it.
    for depot in plan.job.depots:
        for x, y in {tuple(step.points[0].round(1)) for step in plan.steps if step.depot == depot.name}:
            marks.append(Line(viewport.pixels([(depot.x, depot.y), (x, y)]), style.INK, 1.2))
            marks.append(Pin(tuple(viewport.pixels((x, y))), regular(12, 3.5), style.INK))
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


def _label(x: float, y: float, name: str, viewport: Viewport, taken: list[BaseGeometry]) -> Text:
    """On the side away from the middle if there is room, and clear of other labels."""
    length = 0.68 * LABEL_SIZE_PX * len(name)
    outward = 1 if x > viewport.width / 2 else -1
    for side, dy in (
        (outward, 0),
        (-outward, 0),
        (outward, -19),
        (outward, 19),
        (-outward, -19),
        (-outward, 19),
    ):
        box = shapely.box(x + 13 * side, y + dy - 8, x + (13 + length) * side, y + dy + 8)
        fits = 0 < x + (13 + length) * side * viewport.shrink < viewport.width
        if fits and not shapely.intersects(box, taken).any():
            break
    taken.append(box)
    anchor: Literal["start", "end"] = "start" if side > 0 else "end"
    return Text((13 * side, dy), name, LABEL_SIZE_PX, anchor=anchor, bold=True, halo=True)
