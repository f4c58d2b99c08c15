"""The key to the map: only what this plan's map shows."""

from dataclasses import replace

import numpy as np
import shapely

from ..geometry.ground import field_shape
from ..plan import Kind, Plan
from . import style
from .map import DEPOT, GATE
from .marks import Area, Line, Mark, Pin, arrowhead
from .rates import RateScale, rate_unit

SAMPLE_SIZE_PX = (34, 20)


def legend(plan: Plan) -> list[str]:
    """The names of the entries."""
    job = plan.job
    dry = replace(job, water=()) if job.water else job  # a pond is a hole too, but has its own entry
    shown = {
        "Working": not job.zones,
        "Applying": job.zones,
        "Implement off": any(step.kind == Kind.TRAVEL for step in plan.steps),
        "Reversing": any(step.reverse for step in plan.steps),
        "Folded": any(step.folded for step in plan.steps),
        "Swept": plan.machine.has_body,
        "Unworked": plan.uncovered,
        "No work": job.no_work,
        "Water": job.water,
        "Buffer": any(water.buffer for water in job.water),
        "Row": plan.job.rows,
        "Depot": plan.job.depots,
        "Gate": plan.job.gates,
        "Road": plan.job.roads,
        "Obstacle": plan.job.obstacles or any(part.interiors for part in field_shape(dry).geoms),
    }
    return [name for name in shown if shown[name]]


def rate_key(plan: Plan) -> tuple[str, list[tuple[str, str]]]:
    """A title, and each colour of the zones with its rates. There are none without zones."""
    return rate_unit(plan), RateScale.of(plan).entries if plan.job.zones else []


def swatch(colour: str, x: float = 0, y: float = 0) -> list[Mark]:
    return [Area(shapely.box(x + 2, y + 3, x + 32, y + 17), colour)]


def sample(name: str, x: float = 0, y: float = 0) -> list[Mark]:
    """An entry as it looks on the map, with its top left corner at (x, y)."""
    colour = style.trip_colour(1)
    dark, tint = style.blend(colour, style.INK, 0.3), style.blend(colour, style.PAPER, 0.55)
    middle = (x + 17, y + 10)
    line = np.array([[x + 2, y + 10], [x + 32, y + 10]])
    band = shapely.box(x + 2, y + 3, x + 32, y + 17)
    arrow = Pin(middle, arrowhead(6, np.array([1, 0])), dark, None)
    samples: dict[str, list[Mark]] = {
        "Working": [Area(band, tint), Line(line, colour, 2), arrow],
        "Applying": [Area(band, style.RATE_COLOURS[2]), Line(line, dark, 2), arrow],
        "Implement off": [Line(line, dark, 1.2)],
        "Reversing": [Line(line, style.INK, 2.6, dotted=True)],
        "Folded": [Line(line, style.MUTED, 2.0, dotted=True)],
        "Swept": [Line(shapely.get_coordinates(band), style.SWEPT, 0.7)],
        "Unworked": [Area(band, style.UNWORKED, hatched=True)],
        "No work": [Area(band, style.NO_WORK)],
        "Water": [Area(band, style.WATER)],
        "Buffer": [Area(band, style.BUFFER_STRIP)],
        "Row": [Line(line, style.ROW, 4)],
        "Depot": [Pin(middle, DEPOT, style.INK)],
        "Gate": [Pin(middle, GATE, style.PAPER, style.INK)],
        "Road": [Line(line, style.ROAD, 8)],
        "Obstacle": [Area(band, style.OBSTACLE)],
    }
    return samples[name]
