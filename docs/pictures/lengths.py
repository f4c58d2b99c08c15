"""A machine from above, with a dimension line for each of its lengths."""

import numpy as np
import shapely

from field_route_planner import Machine
from field_route_planner.report import style
from field_route_planner.report.map import Viewport
from field_route_planner.report.marks import Area, Line, Mark, Pin, Text, regular
from field_route_planner.report.rig_marks import rig_lines
from field_route_planner.rig.shape import rig_of

PIXELS = (560, 470)


def dimensioned(machine: Machine) -> tuple[list[Mark], Viewport]:
    """The machine faces right, with its reference point at the origin."""
    rig, stance = rig_of(machine), np.zeros(4)
    axle, boom, half = -rig.to_last_axle, -rig.to_implement, machine.body_width / 2
    scale = min((PIXELS[0] - 130) / rig.length, (PIXELS[1] - 60) / max(machine.width, 4 * half + 4))
    view = Viewport(*PIXELS, scale, (machine.front - rig.length / 2, 0.0))
    lines = [view.pixels(line.coords) for line in rig_lines(machine, stance, out=True)]
    marks: list[Mark] = [Area(shapely.Polygon(line), style.PAPER) for line in lines if len(line) > 3]
    marks += [Line(line, style.INK, 1.6) for line in lines[:-1]] + [Line(lines[-1], style.trip_colour(2), 5)]
    marks += [Line(view.pixels([(x, -half), (x, half)]), style.INK, 3) for x in {0.0, axle}]
    marks.append(Pin(tuple(view.pixels((0, 0))), regular(16, 6), style.UNWORKED))

    def along(name: str, start: float, end: float, row: float) -> None:
        side = np.sign(row)
        y = side * half + row * 28 / scale
        marks.extend(Line(view.pixels([(x, side * half), (x, y)]), style.MUTED, 0.8) for x in (start, end))
        marks.append(Line(view.pixels([(start, y), (end, y)]), style.MUTED, 1.4))
        marks.append(
            Text(
                tuple(view.pixels(((start + end) / 2, y)) - (0, 10 * side)),
                name,
                13,
                anchor="middle",
                halo=True,
            )
        )

    def across(name: str, x: float, reach: float) -> None:
        marks.append(Line(view.pixels([(x, -reach), (x, reach)]), style.MUTED, 1.4))
        marks.append(Text(tuple(view.pixels((x, reach)) - (0, 10)), name, 13, anchor="middle", halo=True))

    along("front", 0, machine.front, -1)
    along("rear", -machine.rear, 0, -1)
    along("implement_behind", boom, axle, 2)
    if machine.trailer_length:
        along("hitch", -machine.hitch, 0, 2)
        along("trailer_length", axle, -machine.hitch, 1)
        along("trailer_rear", axle - machine.trailer_rear, axle, -1)
    across("width", boom - 22 / scale, machine.width / 2)
    across("vehicle_width", machine.front + 14 / scale, half)
    return marks, view
