"""Metres that the wheels run off the tramlines, with and without `tramlines`, on the fields of a folder.

python benchmarks/tramlines.py FOLDER [--every N]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from fields import CONFIG, with_depots

from field_route_planner import Kind, Machine, Options, Plan, load_job, load_machine, plan_route
from field_route_planner.options import LayoutKind

OFF_METRES = 0.5


def off_the_tramlines(plan: Plan) -> float:
    """Of the reference point. A tramline is where it runs during work, and from a track's ends straight on
    across the headland."""
    machine = plan.machine
    lines, across = [], machine.width + 3 * machine.turn_radius
    for step in (step for step in plan.steps if step.working):
        lines.append(shapely.LineString(step.points))
        for end, before in () if step.headland else (step.points[:2], step.points[:-3:-1]):
            lines.append(shapely.LineString([end, end + across * (end - before) / np.hypot(*(end - before))]))
    tramlines = shapely.union_all(shapely.buffer(lines, OFF_METRES))
    travel = [shapely.LineString(step.points) for step in plan.steps if step.kind == Kind.TRAVEL]
    return float(shapely.length(shapely.difference(travel, tramlines)).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="real fields, one to a file")
    parser.add_argument("--every", type=int, default=1, help="take every Nth field")
    arguments = parser.parse_args()
    jobs = [load_job(file) for file in sorted(arguments.folder.iterdir())[:: arguments.every]]
    machines = {
        "A 24 m sprayer, as a point": Machine(width=24, turn_radius=8, capacity=4, rate=0.2),
        **{
            f"`{n}`": load_machine(CONFIG / f"{n}.yaml")
            for n in ("tanker", "trailed_sprayer", "trailed_tanker")
        },
    }
    print(f"{len(jobs)} fields\n")
    print("| Machine | Off the tramlines, without | With | Idle, without | With |\n" + "|---" * 5 + "|")
    options = Options(layout=LayoutKind.STRAIGHT)
    for name, machine in machines.items():
        figures = np.zeros((2, 2))
        for job in jobs:
            for keeps in (False, True):
                plan = plan_route(with_depots(job, machine), machine, replace(options, tramlines=keeps))
                idle = sum(step.length for step in plan.steps if not step.working)
                figures[:, int(keeps)] += off_the_tramlines(plan), idle
        print(f"| {name} | {' | '.join(f'{metres:,.0f} m' for metres in figures.ravel())} |", flush=True)


if __name__ == "__main__":
    main()
