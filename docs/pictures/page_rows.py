"""The pictures of rows.md."""

import numpy as np
from panels import Panel, planned
from shapely import LineString, Polygon, box

from field_route_planner import Depot, Job, Machine


def zones() -> list[Panel]:
    field, machine = box(0, 0, 190, 120), Machine(width=10, turn_radius=6)
    bent = LineString([(30, -5), (85, 50), (130, 125)]).buffer(4)
    return [
        planned(title, Job(field, no_work=(zone,)), machine, bearing=90)
        for title, zone in (
            ("A waterway across the tracks", box(90, 0, 100, 120)),
            ("Along them", box(0, 56, 190, 64)),
            ("At a slant", bent),
            ("A wide strip to turn on", box(160, 0, 190, 120)),
        )
    ]


def rows() -> list[Panel]:
    def row(number: int, wave: float) -> LineString:
        x = np.linspace(11, 42 if number in (3, 4, 7) else 69, 30)
        return LineString(np.column_stack([x, 11.5 + 3 * number + wave * np.sin(x / 11)]))

    field, machine = box(0, 0, 80, 50), Machine(width=3, turn_radius=3, vehicle_width=1.5)
    straight, wavy = (Job(field, rows=tuple(row(n, wave) for n in range(10))) for wave in (0, 1.3))
    return [
        planned("Short rows among long ones", straight, machine),
        planned("Curved rows", wavy, machine),
    ]


def tramlines() -> list[Panel]:
    job = Job(Polygon([(0, 0), (264, 0), (264, 170), (0, 140)]), depots=(Depot("tank", 120, 0),))
    sprayer = Machine(width=24, turn_radius=8, capacity=1.5, rate=1)
    return [
        planned("The shortest turns", job, sprayer, bearing=0),
        planned("On tramlines", job, sprayer, bearing=0, tramlines=True),
    ]


PANELS = {"rows-no-work": zones, "rows-rows": rows, "rows-tramlines": tramlines}
