"""Plans every field in a folder with both machines, and beside Fields2Cover where that is installed.

python benchmarks/fields.py FOLDER [--pictures FOLDER]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from peer_fields2cover import INSTALLED, plan_with_fields2cover

from field_route_planner import (
    Depot,
    FieldRouteError,
    HeadlandOrder,
    Job,
    Machine,
    Options,
    Plan,
    load_job,
    load_machine,
    plan_route,
    save_plan,
    summarise,
)
from field_route_planner.audit import audit
from field_route_planner.geometry.ground import field_shape, polygons

CONFIG = Path(__file__).parents[1] / "config"
WORST = 10


@dataclass(frozen=True)
class Result:
    file: Path
    coverage: float
    overlap: float
    idle: float
    idle_share: float
    baseline_idle: float


def with_depots(job: Job, machine: Machine) -> Job:
    """Two on the edge, half a lap apart round the ground on which the machine can drive a circle."""
    field = field_shape(job)
    cores = polygons(field.buffer(-machine.planning_radius - machine.width / 2)) or polygons(field)
    rim = max(cores, key=lambda core: core.area).exterior
    edge = shapely.MultiLineString([part.exterior for part in field.geoms])
    ways = shapely.shortest_line(edge, shapely.line_interpolate_point(rim, [0.25, 0.75], normalized=True))
    return replace(job, depots=tuple(Depot(f"d{n}", *way.coords[0]) for n, way in enumerate(ways)))


def planned(machine: Machine, file: Path) -> Plan:
    return plan_route(with_depots(load_job(file), machine), machine)


def measured(machine: Machine, file: Path) -> Result | None:
    try:
        plan = planned(machine, file)
    except FieldRouteError as refusal:
        print(f"{file.name}: {refusal}")
        return None
    figures = summarise(plan)
    idle, overlap = figures.idle_distance, figures.twice_area / figures.covered_area
    assert plan.baseline is not None
    share = idle / (idle + figures.working_distance)
    return Result(file, figures.coverage, overlap, idle, share, plan.baseline.idle_distance)


def sweep(files: list[Path], pictures: Path | None) -> None:
    print("| Machine | Planned | Median coverage | Tenth percentile | Median overlap | Idle | Saving |")
    print("|---" * 7 + "|")
    for name in ("tanker", "robot"):
        for reverse in (False, True):
            machine = replace(load_machine(CONFIG / f"{name}.yaml"), reverse=reverse)
            with ProcessPoolExecutor() as pool:
                results = list(filter(None, pool.map(partial(measured, machine), files)))
            median, tenth = np.percentile([result.coverage for result in results], [50, 10])
            idle = sum(result.idle for result in results)
            print(
                f"| {name}{', reversing' * reverse} | {len(results)} of {len(files)} | {median:.3f} "
                f"| {tenth:.3f} | {np.median([result.overlap for result in results]):.3f} "
                f"| {idle / 1000:,.0f} km | {1 - idle / sum(r.baseline_idle for r in results):.0%} |",
                flush=True,
            )
            if pictures:
                draw_worst(results, machine, pictures / f"{name}{'_reversing' * reverse}")


def draw_worst(results: list[Result], machine: Machine, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    by_coverage = sorted(results, key=lambda result: result.coverage)
    by_idle_share = sorted(results, key=lambda result: -result.idle_share)
    for result in {*by_coverage[:WORST], *by_idle_share[:WORST]}:
        save_plan(planned(machine, result.file), folder / f"{result.file.stem}.png")


def beside_the_peer(files: list[Path]) -> None:
    """The task that both can do: the tanker with no tank, and the headland kept for turning."""
    machine = replace(load_machine(CONFIG / "tanker.yaml"), capacity=None, rate=None)
    runs: dict[str, list[tuple[Plan | None, float]]] = {"field_route_planner": [], "Fields2Cover": []}
    for file in files:
        job, start = load_job(file), time.perf_counter()
        try:
            ours = plan_route(job, machine, Options(headland_order=HeadlandOrder.UNWORKED))
        except FieldRouteError:
            ours = None
        runs["field_route_planner"].append((ours, time.perf_counter() - start))
        runs["Fields2Cover"].append(plan_with_fields2cover(job, machine))
    both = [n for n in range(len(files)) if all(run[n][0] for run in runs.values())]
    faults = {name: [audit(plan) for n in both if (plan := run[n][0])] for name, run in runs.items()}
    safe = [n for number, n in enumerate(both) if not any(found[number] for found in faults.values())]
    print(f"\nOf the {len(both)} fields that both lay tracks on, both plan {len(safe)} safely.\n")
    print("| Planner | Too tight a turn | Over the boundary or an obstacle | Idle, where both are safe "
          "| Median time | Longest time |\n" + "|---" * 6 + "|")  # fmt: skip
    for name, run in runs.items():
        tight, outside = (
            sum(word in str(found) for found in faults[name]) for word in ("tighter", "crosses")
        )
        idle = sum(summarise(plan).idle_distance for n in safe if (plan := run[n][0]))
        median, longest = np.percentile([run[n][1] for n in both], [50, 100])
        print(f"| {name} | {tight} | {outside} | {idle / 1000:.1f} km | {median:.2f} s | {longest:.2f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="one field to a file")
    parser.add_argument("--pictures", type=Path, help="draw the worst plans, by coverage and by idle share")
    parser.add_argument("--only", choices=("sweep", "peer"))
    arguments = parser.parse_args()
    files = sorted(arguments.folder.iterdir())
    if arguments.only != "peer":
        sweep(files, arguments.pictures)
    if not INSTALLED:
        print("\nFields2Cover's Python module is not installed, so it is left out.")
    elif arguments.only != "sweep":
        beside_the_peer(files)


if __name__ == "__main__":
    main()
