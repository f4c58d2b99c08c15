"""Fields2Cover on one field: no tank, and the headland kept for turning.

It picks the direction by NSwathModified, which estimates the number of swaths from the field's edges. That is
its fastest objective: NSwath lays the swaths for every angle.

`plan_with_fields2cover` takes the swaths in a fixed order. `routed_plans` orders them with its route planner,
which needs a build with OR-Tools.

As a command, it takes a job file, a working width and a turning radius.
"""

import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from field_route_planner import Job, Kind, Machine, Options, Plan, Step, load_job
from field_route_planner.geometry.ground import field_shape, polygons
from field_route_planner.planner.layout.dimensions import LayoutDimensions

INSTALLED = find_spec("fields2cover") is not None
CURVE_STEP_METRES = 0.25  # its default of 0.01 would only slow it down
ORDERS = {"in sequence": "RP_Boustrophedon", "skipping": "RP_Snake"}
SAME_POINT_METRES = 1e-4  # its default
DESCENT_SECONDS = 120  # only a ceiling: plain descent stops by itself, but its default of 1 s cuts it short
GUIDED_SECONDS = 10  # guided local search uses all the time that it gets
RINGS = {"middle": 0.5, "inner": 0.75, "mainland": 1.0}
"""Where the ring that links the swaths lies, as a share of the headland's width from the boundary."""
SEARCHES = {
    "mitred": (("middle", False), ("inner", False), ("mainland", False), ("inner", True)),
    "round": (("inner", False), ("mainland", False)),
}
"""For each kind of corner of the headland: a ring, and whether the search is guided."""
ARC_CHORDS = 4  # to a quarter circle, since every vertex slows its route planner down
AS_IN_ITS_TUTORIAL = "mitred corners, middle ring, descent, turns along the ring"


def plan_with_fields2cover(
    job: Job, machine: Machine, order: str = "in sequence"
) -> tuple[Plan | None, float]:
    """Its route as a plan of ours, so that one audit judges both, and the processor seconds it took."""
    import fields2cover as f2c

    cells, robot, turns = _cells(field_shape(job)), _robot(machine), _turns()
    headland = LayoutDimensions.of(machine, Options()).headlands * machine.width

    start = time.process_time()
    mainland = f2c.HG_Const_gen().generateHeadlands(cells, headland)
    swaths = f2c.Swaths()
    for number in range(mainland.size()):
        best = f2c.SG_BruteForce().generateBestSwaths(
            f2c.OBJ_NSwathModified(), machine.width, mainland.getGeometry(number)
        )
        if best.size():
            # There is nothing to skip among so few swaths, and its snake order crashes on a single one.
            swaths.append(
                getattr(f2c, ORDERS[order if best.size() > 2 else "in sequence"])().genSortedSwaths(best)
            )
    path = f2c.PP_PathPlanning().planPath(robot, swaths, turns) if swaths.size() else None
    seconds = time.process_time() - start
    return path and Plan(job, machine, Options(), _steps(path, f2c.PathSectionType_SWATH)), seconds


def has_route_planner() -> bool:
    if not INSTALLED:
        return False
    import fields2cover as f2c

    return hasattr(f2c, "RP_RoutePlannerBase")


def routed_plans(job: Job, machine: Machine, headland: float) -> Iterator[tuple[str, Plan]]:
    """Routes by its OR-Tools planner, each with the name of its settings.

    No one setting is best on every field. Its planner measures along the ring and knows no turning radius.
    Turns along the ring keep a corner square where they cannot round it. Direct turns always keep the radius
    and are mostly shorter, but do not look for the boundary. Like ours, a route starts and ends anywhere.
    """
    import fields2cover as f2c

    robots = {"turns along the ring": _robot(machine), "direct turns": _robot(machine)}
    robots["direct turns"].setDirectHopMaxDev(float("inf"))
    for corners, searches in SEARCHES.items():
        mainland = _inset(job, headland, corners)
        swaths = f2c.SG_BruteForce().generateBestSwaths(f2c.OBJ_NSwathModified(), machine.width, mainland)
        if not swaths.sizeTotal():
            continue
        for ring, guided in searches:
            route = f2c.RP_RoutePlannerBase().genRoute(
                _inset(job, RINGS[ring] * headland, corners),
                swaths,
                False,  # no log
                SAME_POINT_METRES,
                True,  # a swath may be driven either way
                GUIDED_SECONDS if guided else DESCENT_SECONDS,
                guided,
            )
            for turning, robot in robots.items():
                path = f2c.PP_PathPlanning().planPath(robot, route, _turns())
                plan = Plan(job, machine, Options(), _steps(path, f2c.PathSectionType_SWATH))
                yield f"{corners} corners, {ring} ring, {'guided' if guided else 'descent'}, {turning}", plan


def _inset(job: Job, metres: float, corners: str) -> Any:
    """Its own headland has mitred corners, which take up more ground round an obstacle than round ones."""
    import fields2cover as f2c

    if corners == "mitred":
        return f2c.HG_Const_gen().generateHeadlands(_cells(field_shape(job)), metres)
    return _cells(field_shape(job).buffer(-metres, quad_segs=ARC_CHORDS))


def _cells(shape: BaseGeometry) -> Any:
    import fields2cover as f2c

    cells = f2c.Cells()
    for part in polygons(shape):
        cell = f2c.Cell()
        cell.importFromWkt(part.wkt)
        cells.addGeometry(cell)
    return cells


def _robot(machine: Machine) -> Any:
    import fields2cover as f2c

    robot = f2c.Robot(machine.body_width, machine.width)
    robot.setMinTurningRadius(machine.turn_radius)
    return robot


def _turns() -> Any:
    import fields2cover as f2c

    turns = f2c.PP_DubinsCurves()
    turns.setDiscretization(CURVE_STEP_METRES)
    return turns


def _steps(path: Any, swath: int) -> tuple[Step, ...]:
    states = [path.getState(number) for number in range(path.size())]
    ends = [state.point for state in states] + [states[-1].atEnd()]
    points = np.array([(point.getX(), point.getY()) for point in ends])
    steps, first = [], 0
    for working, group in groupby(state.type == swath for state in states):
        last = first + len(list(group))
        if shapely.LineString(points[first : last + 1]).length > 0:
            steps.append(Step(Kind.WORK if working else Kind.TRAVEL, points[first : last + 1]))
        first = last
    return tuple(steps)


if __name__ == "__main__":
    file, width, radius = sys.argv[1:]
    plan_with_fields2cover(load_job(file), Machine(width=float(width), turn_radius=float(radius)))
