"""The key to the map: only what this plan's map shows."""

import numpy as np
import shapely

from ..ground import field_shape
from ..plan import Kind, Plan
from . import style
from .map import DEPOT, GATE
from .marks import Area, Line, Mark, Pin, arrowhead

SAMPLE_SIZE = (34, 20)


def legend(plan: Plan, x: float = 0, y: float = 0) -> list[tuple[str, list[Mark]]]:
    """Each meaning with its sample, whose top left corner is at (x, y)."""
    colour = style.trip_colour(1)
    dark = style.blend(colour, style.INK, 0.3)
    middle = (x + 17, y + 10)
    line = np.array([[x + 2, y + 10], [x + 32, y + 10]])
    band = shapely.box(x + 2, y + 3, x + 32, y + 17)
    arrow = Pin(middle, arrowhead(6, np.array([1, 0])), dark, None)
    tint = style.blend(colour, style.PAPER, 0.55)
    holes = any(part.interiors for part in field_shape(plan.job).geoms)
    entries: list[tuple[object, str, list[Mark]]] = [
        (True, "Working", [Area(band, tint), Line(line, colour, 2), arrow]),
        (any(step.kind == Kind.TRAVEL for step in plan.steps), "Implement off", [Line(line, dark, 1.2)]),
        (any(step.reverse for step in plan.steps), "Reversing", [Line(line, style.INK, 2.6, dotted=True)]),
        (plan.uncovered, "Unworked", [Area(band, style.UNWORKED, hatched=True)]),
        (plan.job.depots, "Depot", [Pin(middle, DEPOT, style.INK)]),
        (plan.job.gates, "Gate", [Pin(middle, GATE, style.PAPER, style.INK)]),
        (plan.job.roads, "Road", [Line(line, style.ROAD, 8)]),
        (plan.job.obstacles or holes, "Obstacle", [Area(band, style.OBSTACLE)]),
    ]
    return [(name, marks) for shown, name, marks in entries if shown]
