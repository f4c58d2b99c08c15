"""Fields2Cover on one field: no tank, and the headland kept for turning.

It picks the direction by NSwathModified, which estimates the number of swaths from the field's edges. That is
its fastest objective: NSwath lays the swaths for every angle.

As a command, it takes a job file, a working width and a turning radius.
"""

import sys
import time
from importlib.util import find_spec
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from field_route_planner import Job, Kind, Machine, Options, Plan, Step, load_job
from field_route_planner.geometry.ground import field_shape
from field_route_planner.planner.layout.dimensions import LayoutDimensions

INSTALLED = find_spec("fields2cover") is not None
CURVE_STEP_METRES = 0.25  # its default of 0.01 would only slow it down
ORDERS = {"in sequence": "RP_Boustrophedon", "skipping": "RP_Snake"}


def plan_with_fields2cover(
    job: Job, machine: Machine, order: str = "in sequence"
) -> tuple[Plan | None, float]:
    """Its route as a plan of ours, so that one audit judges both, and the processor seconds it took."""
    import fields2cover as f2c

    cells = f2c.Cells()
    for part in field_shape(job).geoms:
        cell = f2c.Cell()
        cell.importFromWkt(part.wkt)
        cells.addGeometry(cell)
    robot = f2c.Robot(machine.body_width, machine.width)
    robot.setMinTurningRadius(machine.turn_radius)
    turns = f2c.PP_DubinsCurves()
    turns.setDiscretization(CURVE_STEP_METRES)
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
