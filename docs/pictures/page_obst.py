"""The pictures of obstacles-in-the-field.md."""

import numpy as np
from panels import SPREADER, Panel, planned
from shapely import LineString, Point, box

from field_route_planner import Job, Machine

NARROW = Machine(width=2.4, vehicle_width=1.4, turn_radius=3)
FIELD = box(0, 0, 200, 128)


def sizes() -> list[Panel]:
    poles = [Point(50 + 34 * n, 40 + 15 * n).buffer(0.8) for n in range(4)]
    return [
        planned("Poles: a swerve", Job(FIELD, obstacles=poles), bearing=90),
        planned("A pit: one ring", Job(FIELD, obstacles=[Point(100, 64).buffer(4)]), bearing=90),
    ]


def banks() -> list[Panel]:
    angles = np.radians(np.linspace(60, 120, 30))
    bank = LineString(np.column_stack([100 + 90 * np.cos(angles), 90 * np.sin(angles) - 20])).buffer(0.75)
    row = [Point(23 + 11 * n, 63).buffer(0.8) for n in range(15)]
    return [
        planned("A thin bank", Job(FIELD, obstacles=[bank]), SPREADER, bearing=90),
        planned("A row of trees", Job(FIELD, obstacles=row), SPREADER, layout="straight"),
    ]


def aisles() -> list[Panel]:
    vines = [box(12, 11.8 + 3 * n, 62, 12.2 + 3 * n) for n in range(9)]
    trees = [Point(12 + 5 * i, 12 + 5.6 * k).buffer(0.3) for i in range(11) for k in range(5)]
    return [
        planned("Vines: one pass in each aisle", Job(box(0, 0, 74, 48), obstacles=vines), NARROW),
        planned("An orchard: two", Job(box(0, 0, 74, 46.4), obstacles=trees), NARROW),
    ]


PANELS = {"obstacles-sizes": sizes, "obstacles-banks": banks, "obstacles-aisles": aisles}
