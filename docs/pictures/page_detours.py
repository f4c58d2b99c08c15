"""The picture of obstacles-on-the-way.md."""

from panels import Panel, plan_panel
from shapely import Point, box

from field_route_planner import Job, Machine, Options, plan_route, replan


def detours() -> list[Panel]:
    machine = Machine(width=8, vehicle_width=2.5, turn_radius=6)
    plan = plan_route(Job(box(0, 0, 150, 96)), machine, Options(bearing=90))
    found = [
        Point(45, 68).buffer(1.5),
        Point(100, 56).buffer(1),
        box(60, 20, 85, 34),
        Point(110, 4).buffer(2),
    ]
    round_them = replan(plan, 0, obstacles=found)
    cleared = replan(round_them, round_them.distances[-1], obstacles=[])
    return [plan_panel("Round four obstacles", round_them), plan_panel("Once they are removed", cleared)]


PANELS = {"detours": detours}
