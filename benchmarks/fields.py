"""Plans the case study and every field in a folder, and beside Fields2Cover where that is installed.

python benchmarks/fields.py FOLDER [--only case|sweep|peer] [--every N] [--jobs N] [--pictures FOLDER]
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from peer_fields2cover import INSTALLED, ORDERS, plan_with_fields2cover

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
CASE_STUDY = CONFIG.parent / "examples/case_study.geojson"
WORST_DRAWN = 10
REPEATS = 3
OURS = "field_route_planner"


@dataclass(frozen=True)
class Result:
    file: Path
    coverage: float
    overlap: float
    idle: float
    idle_share: float
    baseline_idle: float
    seconds: float
    baseline_seconds: float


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
    baseline = plan.baseline
    return Result(
        file,
        figures.coverage,
        overlap,
        idle,
        share,
        baseline.idle_distance,
        figures.seconds,
        baseline.seconds,
    )


def case_study() -> None:
    plan = plan_route(load_job(CASE_STUDY), load_machine(CONFIG / "tanker.yaml"))
    figures, baseline = summarise(plan), plan.baseline
    assert baseline is not None
    print("| The case study | Baseline | Plan | Saved |\n" + "|---" * 4 + "|")
    for name, unit, before, after in (
        ("Idle distance", "m", baseline.idle_distance, figures.idle_distance),
        ("Time", "min", baseline.seconds / 60, figures.seconds / 60),
    ):
        print(f"| {name} | {before:,.0f} {unit} | {after:,.0f} {unit} | {1 - after / before:.1%} |")
    print()


def sweep(files: list[Path], jobs: int | None, pictures: Path | None) -> None:
    print(
        "| Machine | Planned | Median coverage | Tenth percentile | Median overlap | Idle | Idle saved "
        "| Time saved | More idle than the baseline |\n" + "|---" * 9 + "|"
    )
    for name in ("tanker", "robot"):
        for reverse in (False, True):
            machine = replace(load_machine(CONFIG / f"{name}.yaml"), reverse=reverse)
            with ProcessPoolExecutor(jobs) as pool:
                results = list(filter(None, pool.map(partial(measured, machine), files)))
            median, tenth = np.percentile([result.coverage for result in results], [50, 10])
            idle = sum(result.idle for result in results)
            time_saved = 1 - sum(r.seconds for r in results) / sum(r.baseline_seconds for r in results)
            longer = sum(result.idle > 1.01 * result.baseline_idle for result in results)
            print(
                f"| {name}{', reversing' * reverse} | {len(results)} of {len(files)} | {median:.3f} "
                f"| {tenth:.3f} | {np.median([result.overlap for result in results]):.3f} "
                f"| {idle / 1000:,.0f} km | {1 - idle / sum(r.baseline_idle for r in results):.0%} "
                f"| {time_saved:.1%} | {longer} |",
                flush=True,
            )
            if pictures:
                draw_worst(results, machine, pictures / f"{name}{'_reversing' * reverse}")


def draw_worst(results: list[Result], machine: Machine, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    by_coverage = sorted(results, key=lambda result: result.coverage)
    by_idle_share = sorted(results, key=lambda result: -result.idle_share)
    for result in {*by_coverage[:WORST_DRAWN], *by_idle_share[:WORST_DRAWN]}:
        save_plan(planned(machine, result.file), folder / f"{result.file.stem}.png")


def plan_tracks_only(job: Job, machine: Machine) -> tuple[Plan | None, float]:
    start = time.process_time()
    try:
        plan = plan_route(job, machine, Options(headland_order=HeadlandOrder.UNWORKED))
    except FieldRouteError:
        plan = None
    return plan, time.process_time() - start


def beside_the_peer(files: list[Path]) -> None:
    """The task that both can do: the tanker with no tank, and the headland kept for turning.

    The planners take turns on each field, and the least processor time of a few runs counts.
    """
    machine = replace(load_machine(CONFIG / "tanker.yaml"), capacity=None, rate=None)
    planners: dict[str, Callable[[Job, Machine], tuple[Plan | None, float]]] = {OURS: plan_tracks_only}
    planners |= {f"Fields2Cover, {order}": partial(plan_with_fields2cover, order=order) for order in ORDERS}
    plans, seconds = [], []
    for file in files:
        job = load_job(file)
        runs = [[planner(job, machine) for planner in planners.values()] for _ in range(REPEATS)]
        if len(made := [plan for plan, _ in runs[0] if plan]) == len(planners):
            plans.append(made)
            seconds.append(np.min([[taken for _, taken in run] for run in runs], axis=0))
    faults = [[str(audit(plan) or "") for plan in row] for row in plans]
    safe = [row for row, found in zip(plans, faults, strict=True) if not any(found)]
    print(f"\nAll lay tracks on {len(plans)} of {len(files)} fields. All pass the audit on {len(safe)}.\n")
    if not plans:
        return
    print(
        "| Planner | Total time | Median | Longest | Faster than ours on | Too tight a turn "
        "| Over the boundary or an obstacle | Work, where all pass | Idle, where all pass |\n"
        + "|---" * 9
        + "|"
    )
    times = np.transpose(seconds)
    for column, (name, taken) in enumerate(zip(planners, times, strict=True)):
        tight, outside = (sum(word in row[column] for row in faults) for word in ("tighter", "crosses"))
        figures = [summarise(row[column]) for row in safe]
        print(
            f"| {name} | {taken.sum():.2f} s | {np.median(taken):.3f} s | {taken.max():.2f} s "
            f"| {(taken < times[0]).sum() if column else ''} | {tight} | {outside} "
            f"| {sum(each.working_distance for each in figures) / 1000:.1f} km "
            f"| {sum(each.idle_distance for each in figures) / 1000:.1f} km |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="one field to a file")
    parser.add_argument("--pictures", type=Path, help="draw the worst plans, by coverage and by idle share")
    parser.add_argument("--only", choices=("case", "sweep", "peer"))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file by name")
    parser.add_argument("--jobs", type=int, help="processes for the sweep; by default one for each core")
    arguments = parser.parse_args()
    files = sorted(arguments.folder.iterdir())[:: arguments.every]
    if arguments.only in (None, "case"):
        case_study()
    if arguments.only in (None, "sweep"):
        sweep(files, arguments.jobs, arguments.pictures)
    if arguments.only in (None, "peer"):
        if INSTALLED:
            beside_the_peer(files)
        else:
            print("\nFields2Cover's Python module is not installed, so it is left out.")


if __name__ == "__main__":
    main()
