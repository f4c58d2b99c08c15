"""Times a plan with a prescription beside one at a uniform rate, in processor seconds.

python benchmarks/prescription.py TASKDATA --layer fertilizers
"""

import argparse
import time
from dataclasses import replace

import shapely

from field_route_planner import Depot, Job, Machine, load_job, load_machine, plan_route, with_prescription

RATE_KG_HA, TANK_KG = 50.0, 1000.0


def machines() -> dict[str, Machine]:
    tank = {"unit": "kg", "rate": RATE_KG_HA, "capacity": TANK_KG}
    point = Machine(width=24, turn_radius=8, **tank)
    return {
        "24 m, one section": point,
        "24 m, 8 sections": replace(point, sections=8),
        "`trailed_sprayer`": load_machine("trailed_sprayer", **tank),
    }


def seconds(file: str, layer: str | None, machine: Machine, is_mapped: bool) -> float:
    """With the reading of the field and the map."""
    start = time.process_time()
    job = supplied(load_job(file))
    plan_route(with_prescription(job, file, machine, layer=layer) if is_mapped else job, machine)
    return time.process_time() - start


def supplied(job: Job) -> Job:
    """With a depot on the edge, west of the middle."""
    west = shapely.Point(job.field.bounds[0], job.field.centroid.y)
    return replace(job, depots=(Depot("tank", *shapely.shortest_line(job.field, west).coords[0]),))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="task data with one field and a map in kg/ha")
    parser.add_argument("--layer")
    parser.add_argument("--runs", type=int, default=2, help="the quickest counts")
    arguments = parser.parse_args()
    print("| Machine | Uniform | Prescription | Ratio |\n|---|---|---|---|")
    for name, machine in machines().items():
        uniform, mapped = (
            min(seconds(arguments.file, arguments.layer, machine, is_mapped) for _ in range(arguments.runs))
            for is_mapped in (False, True)
        )
        print(f"| {name} | {uniform:.1f} s | {mapped:.1f} s | {mapped / uniform:.2f} |", flush=True)


if __name__ == "__main__":
    main()
