"""Closed-loop figures for docs/driving.md.

    python benchmarks/driving.py accuracy [FIELD...]   cross-track error on the case study and other fields
    python benchmarks/driving.py disturbed [FIELD...]  wrong rates and a closed depot
    python benchmarks/driving.py update                the cost of one tracker update

With no FIELD, 20 are taken evenly from ../shared/data/fields where that exists.
"""

import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from field_route_planner.auto_depot import best_depot
from field_route_planner.errors import PlanningError
from field_route_planner.execution.legs import Legs
from field_route_planner.execution.mission import Mission
from field_route_planner.execution.route import Route
from field_route_planner.execution.simulation import Outcome, Simulation
from field_route_planner.execution.vehicle import VehicleSettings
from field_route_planner.formats.read import load_job, load_machine
from field_route_planner.job import Job
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.planner import plan_route
from field_route_planner.summary import summarise

ROOT = Path(__file__).resolve().parents[1]
CASE_STUDY = ROOT / "examples" / "case_study.geojson"
TANKER, ROBOT = (load_machine(ROOT / "config" / f"{name}.yaml") for name in ("tanker", "robot"))


def real_fields(count: int) -> list[Path]:
    """Evenly through the alphabet, of those from 1 to 10 ha."""
    paths = sorted((ROOT.parent / "shared" / "data" / "fields").glob("*.wkt"))
    paths = [path for path in paths if 1e4 <= load_job(path).field.area <= 1e5]
    return [paths[number * len(paths) // count] for number in range(count)] if paths else []


def plan_field(path: Path, machine: Machine) -> Plan | None:
    """None for a field that is refused."""
    job = load_job(path)
    try:
        return plan_route(
            job if job.depots else replace(job, depots=(best_depot(job, machine, Options()),)), machine
        )
    except PlanningError as error:
        print(f"{path.name} is not planned: {error}", file=sys.stderr)
        return None


def drive(machine: Machine, path: Path) -> Outcome | None:
    plan = plan_field(path, machine)
    outcome = Simulation(plan).run() if plan else None
    if outcome and (outcome.problem or outcome.clearance < 0):
        print(f"{path.name}: {outcome}", file=sys.stderr)
    return outcome


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def accuracy(fields: list[Path]) -> None:
    head(
        "Fields",
        "Machine",
        "Finished",
        "RMS on tracks, worst field",
        "Largest error",
        "Least room to the boundary",
    )
    runs = [
        ("Case study", "tanker", TANKER, [CASE_STUDY]),
        ("Real", "tanker", TANKER, fields),
        ("Real", "tanker, reversing", replace(TANKER, reverse=True), fields),
        ("Real", "robot", ROBOT, fields),
    ]
    with ProcessPoolExecutor() as pool:
        for label, name, machine, paths in runs:
            if outcomes := [outcome for outcome in pool.map(partial(drive, machine), paths) if outcome]:
                row(
                    label,
                    name,
                    f"{sum(outcome.problem is None for outcome in outcomes)} of {len(outcomes)}",
                    f"{max(outcome.track_rms for outcome in outcomes):.3f} m",
                    f"{max(outcome.worst_error for outcome in outcomes):.2f} m",
                    f"{min(outcome.clearance for outcome in outcomes):.2f} m",
                )


def drive_disturbed(day: tuple[Plan, VehicleSettings, dict[str, float]]) -> Outcome:
    plan, settings, close = day
    return Simulation(plan, settings).run(close)


def disturbed(fields: list[Path]) -> None:
    plan = plan_route(load_job(CASE_STUDY), TANKER)
    late = [trip.end_depot or "" for trip in summarise(plan).trips[len(plan.trips) // 2 :]]
    close = {statistics.mode(late): 0.5}
    more, less = VehicleSettings(rate_error=0.15), VehicleSettings(rate_error=-0.15)
    days: dict[str, tuple[Plan, VehicleSettings, dict[str, float]]] = {
        "As planned": (plan, VehicleSettings(), {}),
        "15 % more": (plan, more, {}),
        "15 % less": (plan, less, {}),
        "Busiest depot closed half-way": (plan, VehicleSettings(), close),
        "15 % more, depot closed": (plan, more, close),
        "15 % less, depot closed": (plan, less, close),
        "15 % more, depot closed, gauge noise 0.5 %": (plan, replace(more, gauge_noise=0.005), close),
    }
    head("Day", "Finished", "Coverage", "Metres applied", "Metres dry", "Replans", "Slowest replan")

    def report(label: str, outcomes: list[Outcome], coverage: str) -> None:
        replans = [seconds for outcome in outcomes for _, seconds in outcome.replans]
        row(
            label,
            f"{sum(outcome.problem is None for outcome in outcomes)} of {len(outcomes)}",
            coverage,
            f"{sum(outcome.applied_metres for outcome in outcomes):,.0f}",
            f"{sum(outcome.dry_metres for outcome in outcomes):.1f}",
            len(replans),
            f"{max(replans):.2f} s" if replans else "",
        )

    for label, day in days.items():  # one at a time, as the replans are timed
        outcome = drive_disturbed(day)
        report(label, [outcome], f"{100 * outcome.coverage:.2f} %")
    with ProcessPoolExecutor() as pool:
        if plans := [plan for plan in pool.map(partial(plan_field, machine=TANKER), fields) if plan]:
            usual = list(pool.map(drive_disturbed, [(plan, VehicleSettings(), {}) for plan in plans]))
            report("Real fields, as planned", usual, "")
            short = list(pool.map(drive_disturbed, [(plan, more, {}) for plan in plans]))
            loss = max(before.coverage - after.coverage for before, after in zip(usual, short, strict=True))
            report("Real fields, 15 % more", short, f"at worst {100 * loss:.2f} points less")


def serpentine(kilometres: int) -> Plan:
    """Tracks of 470 m with half circles between them, and a stop after every second."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 61)
    steps = []
    for number in range(2 * kilometres):
        start, end, side = (470, 0, -1) if number % 2 else (0, 470, 1)
        y = 19.0 * number
        steps.append(Step(Kind.WORK, np.array([(start, y), (end, y)])))
        turn = np.column_stack([end + side * 9.5 * np.cos(angles), y + 9.5 + 9.5 * np.sin(angles)])
        steps.append(Step(Kind.TRAVEL, turn))
        if number % 2:
            steps.append(Step(Kind.STOP, turn[-1:], depot="d1"))
    return Plan(Job(shapely.box(-20, -20, 490, 38 * kilometres + 20)), TANKER, Options(), tuple(steps))


def update() -> None:
    head("Plan", "Median update", "99th percentile", "Nearest point on the whole route, with shapely")
    for kilometres in (2, 200):
        route = Route(serpentine(kilometres))
        mission = Mission(route)
        tracker, legs = mission.tracker, Legs(1.0)
        start = route.length - 1990  # the last 2 km, where a scan from the start would cost most
        tracker.switch(route, start, (0.0, 0.0))
        poses = route.poses(np.arange(start, route.length, 0.125)).tolist()
        times = []
        for number, pose in enumerate(poses):
            now, began = number / 20, time.perf_counter()
            tracker.observe(now, *pose)
            tracker.read_gauge(now, 25.0)
            status = tracker.status(now)
            mission.dispatcher.poll(now, status.state, None)
            legs.update(route, status, standing=False)
            times.append(time.perf_counter() - began)
        assert tracker.fraction > 0.9999
        line, points = shapely.LineString(route.origins), shapely.points(np.array(poses)[::100, :2])
        began = time.perf_counter()
        shapely.line_locate_point(line, points)
        peer = (time.perf_counter() - began) / len(points)
        row(
            f"{kilometres} km",
            *(f"{1000 * value:.3f} ms" for value in (*np.percentile(times, [50, 99]), peer)),
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["accuracy", *names]:
            accuracy([*map(Path, names)] or real_fields(20))
        case ["disturbed", *names]:
            disturbed([*map(Path, names)] or real_fields(20))
        case ["update"]:
            update()
        case _:
            sys.exit(__doc__)
