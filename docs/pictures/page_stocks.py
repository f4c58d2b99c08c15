"""The picture of stocks.md."""

from panels import Panel, planned
from shapely import box

from field_route_planner import Depot, Job, Machine


def stocks() -> list[Panel]:
    def job(near: float | None, far: float | None) -> Job:
        return Job(box(0, 0, 170, 120), (Depot("near", 85, 0, stock=near), Depot("far", 170, 120, stock=far)))

    machine = Machine(width=10, turn_radius=6, capacity=12, rate=20)
    return [
        planned("No limits", job(None, None), machine, bearing=0),
        planned("The near depot has 10", job(10, None), machine, bearing=0),
        planned("Just enough in all: 29 and 12.3", job(29, 12.3), machine, bearing=0),
        planned("Both have 8, with --partial", job(8, 8), machine, bearing=0, partial=True),
    ]


PANELS = {"stocks": stocks}
