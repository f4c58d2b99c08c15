"""What the manual's pictures share: a small field, a machine, and panels with a caption."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import shapely
from PIL import Image
from shapely import LineString, Point, Polygon

from field_route_planner import (
    Depot,
    Gate,
    Job,
    Machine,
    Options,
    Plan,
    Road,
    plan_route,
    summarise,
)
from field_route_planner.report import style
from field_route_planner.report.map import Viewport, map_layers
from field_route_planner.report.marks import Area, Line, Mark, Pin, Text, regular
from field_route_planner.report.raster import rasterise
from field_route_planner.values import Floats

PANEL_PIXELS, CAPTION_PIXELS, BORDER_PIXELS = (440, 310), 48, 26
BLUE, ORANGE, GREEN, PURPLE = map(style.trip_colour, (1, 2, 3, 4))

OUTLINE = Polygon([(0, 0), (200, 0), (200, 128), (50, 128), (0, 70)])
FIELD = Job(OUTLINE, obstacles=[Point(135, 64).buffer(5)])
SOUTH, NORTH = Depot("south", 70, 0), Depot("north", 150, 128)
SUPPLIED = replace(FIELD, depots=(SOUTH,))
YARD_JOB = replace(
    FIELD,
    depots=(Depot("yard", 170, -50),),
    gates=(Gate("gate", 70, 0),),
    roads=(Road(LineString([(70, 0), (70, -40), (170, -40)])),),
)
SPREADER = Machine(width=8, vehicle_width=2.5, turn_radius=6)
TANKER = replace(SPREADER, capacity=12, rate=17)


@dataclass(frozen=True)
class Panel:
    title: str
    note: str
    marks: list[Mark]
    view: Viewport

    def image(self) -> Image.Image:
        width, height = self.view.width, self.view.height
        caption = [Text((12, 15), self.title, 15, bold=True), Text((12, 35), self.note, 13, style.MUTED)]
        image = Image.new("RGB", (width, height + CAPTION_PIXELS))
        image.paste(rasterise(caption, (width, CAPTION_PIXELS), style.PAPER))
        image.paste(rasterise(self.marks, (width, height), style.SURROUNDINGS), (0, CAPTION_PIXELS))
        return image


def view_of(plan: Plan) -> Viewport:
    return Viewport.around(plan, PANEL_PIXELS, PANEL_PIXELS, BORDER_PIXELS)


def layers(plan: Plan, view: Viewport, *names: str) -> list[Mark]:
    """The named layers of the plan's map, or all of them."""
    chosen = [layer for layer in map_layers(plan, view) if layer.name in names or not names]
    return [mark for layer in chosen if layer.name != "badge" or len(plan.trips) > 1 for mark in layer.marks]


def plan_panel(title: str, plan: Plan) -> Panel:
    summary, view = summarise(plan), view_of(plan)
    note = f"{summary.coverage:.1%} covered, {summary.idle_distance:,.0f} m idle"
    marks = layers(plan, view)
    for line in plan.job.guidance:
        marks.append(Line(view.pixels(line.coords), style.INK, 3, dotted=True))
    return Panel(title, note, marks, view)


def planned(title: str, job: Job = FIELD, machine: Machine = SPREADER, **options: object) -> Panel:
    return plan_panel(title, plan_route(job, machine, Options(**options)))


def lines(view: Viewport, paths: Iterable[Floats], colour: str, width: float = 1.6) -> list[Mark]:
    return [Line(view.pixels(path), colour, width) for path in paths]


def dots(view: Viewport, points: Iterable[Floats], colour: str = style.INK) -> list[Mark]:
    return [Pin(tuple(view.pixels(point)), regular(12, 2.5), colour, None) for point in points]


def tint(view: Viewport, shape: shapely.Geometry, colour: str) -> Mark:
    return Area(view.shape(shape), style.blend(colour, style.PAPER, 0.75))


def side_by_side(panels: list[Panel]) -> Image.Image:
    """Two to a row."""
    images = [panel.image() for panel in panels]
    width, height = images[0].width + 8, images[0].height
    sheet = Image.new("RGB", (width * min(len(images), 2) - 8, height * math.ceil(len(images) / 2)), "white")
    for number, image in enumerate(images):
        sheet.paste(image, (number % 2 * width, number // 2 * height))
    return sheet
