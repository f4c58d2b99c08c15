"""The tank level over distance, as HTML round an SVG that stretches to any width."""

import math

import numpy as np

from ..plan import Plan
from . import style
from .svg import path_data

_WIDTH, _HEIGHT = 1000, 100


def tank_chart(plan: Plan) -> str:
    capacity, total = plan.machine.capacity, plan.distances[-1]
    if capacity is None:
        return ""
    points = np.column_stack([plan.distances / total * _WIDTH, (1 - plan.levels / capacity) * _HEIGHT])
    shapes = []
    for number, steps in enumerate(plan.trips, 1):
        line = points[steps.start : steps.stop + 1]
        under = np.vstack([line, [line[-1, 0], _HEIGHT], [line[0, 0], _HEIGHT]])
        colour = style.trip_colour(number)
        shapes.append(
            f'<g data-trip="{number}">'
            f'<path d="{path_data(under)}Z" fill="{style.blend(colour, style.PAPER, 0.7)}"/>'
            f'<path class="line" d="{path_data(line)}" stroke="{colour}" stroke-width="2"/></g>'
        )
    power = 10 ** math.floor(math.log10(total / 5))
    pitch = next(step * power for step in (1, 2, 5, 10) if total / (step * power) <= 5)
    unit, size = ("km", 1000) if pitch >= 500 else ("m", 1)
    across = "".join(
        f'<span style="left:{at / total:.2%}">{at / size:g} {unit}</span>'
        for at in np.arange(0, 0.96 * total, pitch)
    )
    up = "".join(f"<span>{capacity * share:,g}</span>" for share in (1, 0.5, 0))
    return (
        f'<section><h2>Tank level over distance</h2><div class="chart"><div class="up">{up}</div>'
        f'<svg id="tank" viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="Tank level over distance">{"".join(shapes)}'
        f'<path id="cursor" class="line live" d="M0,0V{_HEIGHT}" stroke="{style.INK}" stroke-width="1.5"/>'
        f'</svg><div class="across">{across}</div></div></section>'
    )
