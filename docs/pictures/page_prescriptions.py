"""The picture of prescriptions.md."""

from dataclasses import replace

import numpy as np
from panels import Panel, plan_panel
from shapely import LineString, Point, box, union_all

from field_route_planner import Job, Machine, Options, Water, Zone, plan_route, summarise

FIELD = box(0, 0, 192, 120)
SPREADER = Machine(width=12, turn_radius=6, sections=6, rate=17)


def _panel(title: str, job: Job) -> Panel:
    plan = plan_route(job, SPREADER, Options(bearing=90))
    return replace(plan_panel(title, plan), note=f"{summarise(plan).volume:.1f} m³ applied")


def prescriptions() -> list[Panel]:
    zones = (
        Zone(Point(60, 60).buffer(42), 24),
        Zone(Point(60, 60).buffer(18), 0),
        Zone(box(130, 0, 192, 70), 10),
    )
    x, y = (grid.ravel() for grid in np.mgrid[0:192:12, 0:120:12])
    rates = np.round(17 + 3.5 * np.sin(x / 35) + 2.5 * np.cos(y / 25))
    cells = box(x, y, x + 12, y + 12)
    grid = [Zone(union_all(cells[rates == rate]), rate) for rate in np.unique(rates).tolist()]
    brook = Water(LineString([(-30, 122), (70, 124), (130, 131), (220, 123)]), 16)
    return [
        _panel("Zones: darker gets more, and grey nothing", Job(FIELD, zones=zones)),
        _panel("A prescription's grid", Job(FIELD, zones=grid)),
        _panel("A brook outside the field, with its strip", Job(FIELD, water=(brook,))),
        _panel("A pond", Job(FIELD, water=(Water(Point(100, 60).buffer(9), 12),))),
    ]


PANELS = {"prescriptions": prescriptions}
