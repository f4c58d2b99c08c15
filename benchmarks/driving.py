"""Closed-loop figures for docs/driving.md and docs/sensors.md.

    scripts/env python benchmarks/driving.py accuracy [FIELD...]   cross-track error
    scripts/env python benchmarks/driving.py disturbed [FIELD...]  wrong rates and a closed depot
    scripts/env python benchmarks/driving.py sensors [FIELD...]    an offset antenna, latency, slow steering
    scripts/env python benchmarks/driving.py update                the cost of one tracker update

With no FIELD, 20 are taken evenly from ../shared/data/fields where that exists.
"""

import importlib.util
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from field_route_planner.errors import PlanningError
from field_route_planner.execution.control.legs import Legs
from field_route_planner.execution.drive import Drive
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.formats.read import load_job, load_machine
from field_route_planner.job import Depot, Job
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.planner import plan_route
from field_route_planner.planner.auto_depot import best_depot
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.outcome import DriveOutcome
from field_route_planner.summary import summarise

ROOT = Path(__file__).resolve().parents[1]
CASE_STUDY = ROOT / "examples" / "case_study.geojson"
TANKER, ROBOT, TRAILED = (
    load_machine(ROOT / "config" / f"{name}.yaml") for name in ("tanker", "robot", "trailed_tanker")
)
AS_MOUNTED = VehicleSettings(antenna_ahead=1.2, antenna_left=0.4, latency=0.4, slower_steering=3)
FIGURES = (
    "Finished",
    "Held or warned",
    "RMS on tracks, worst field",
    "Largest error",
    "Least room to the boundary",
)
Update = Callable[[float, list[float]], float]  # takes the time and a pose, and gives the fraction done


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


def drive_field(
    machine: Machine, path: Path, settings: VehicleSettings | None = None, *, compass: bool = True
) -> DriveOutcome | None:
    plan = plan_field(path, machine)
    outcome = Simulation(plan, settings, compass=compass).run() if plan else None
    if outcome and (outcome.problem or outcome.troubles or outcome.clearance < 0):
        print(f"{path.name}: {outcome}", file=sys.stderr)
    return outcome


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def figures(outcomes: list[DriveOutcome]) -> list[object]:
    return [
        f"{sum(outcome.problem is None for outcome in outcomes)} of {len(outcomes)}",
        sum(bool(outcome.troubles) for outcome in outcomes),
        f"{max(outcome.track_rms for outcome in outcomes):.3f} m",
        f"{max(outcome.worst_error for outcome in outcomes):.2f} m",
        f"{min(outcome.clearance for outcome in outcomes):.2f} m",
    ]


def accuracy(fields: list[Path]) -> None:
    head("Fields", "Machine", *FIGURES)
    runs = [
        ("Case study", "tanker", TANKER, [CASE_STUDY]),
        ("Real", "tanker", TANKER, fields),
        ("Real", "tanker, reversing", replace(TANKER, reverse=True), fields),
        ("Real", "robot", ROBOT, fields),
    ]
    with ProcessPoolExecutor() as pool:
        for label, name, machine, paths in runs:
            if outcomes := [outcome for outcome in pool.map(partial(drive_field, machine), paths) if outcome]:
                row(label, name, *figures(outcomes))


def sensors(fields: list[Path]) -> None:
    """All at once, with a follower that is told only where the antenna is."""
    head("Fields", "Machine", "Position", *FIGURES, "Lag and delay found", "Time to lock found")
    few = sorted(fields, key=lambda path: load_job(path).field.area)[:3]
    runs = [
        ("Real", "tanker", TANKER, "odom", fields),
        ("Case study", "tanker", TANKER, "odom", [CASE_STUDY]),
        ("Smallest real", "tanker", TANKER, "fix", few),
        ("Smallest real", "trailed tanker", TRAILED, "odom", few),
        ("Smallest real", "robot", ROBOT, "odom", few),
        ("Case study", "trailed tanker", TRAILED, "odom", [CASE_STUDY]),
        ("Case study", "robot", ROBOT, "odom", [CASE_STUDY]),
    ]
    for label, name, machine, topic, paths in runs:
        driven = [drive_field(machine, path, AS_MOUNTED, compass=topic == "odom") for path in paths]
        if outcomes := [outcome for outcome in driven if outcome]:
            found = [outcome.steering.measured for outcome in outcomes if outcome.steering]
            seconds = [one.lag + one.delay for one in found], [one.lock_seconds for one in found]
            spans = [f"{min(each):.2f} to {max(each):.2f} s" if each else "" for each in seconds]
            row(label, name, f"`{topic}`", *figures(outcomes), *spans)


def drive_disturbed(day: tuple[Plan, VehicleSettings, dict[str, float]]) -> DriveOutcome:
    plan, settings, close = day
    return Simulation(plan, settings).run(close)


def busiest(plan: Plan) -> dict[str, float]:
    """The depot that the second half of the job uses most, to be closed half-way."""
    late = [trip.end_depot or "" for trip in summarise(plan).trips[len(plan.trips) // 2 :]]
    return {statistics.mode(late): 0.5}


def with_two_depots(path: Path) -> Plan | None:
    """The second is at the point of the headland furthest from the first."""
    plan = plan_field(path, TANKER)
    if plan is None or len(plan.job.depots) > 1:
        return plan
    (first,), headland = plan.job.depots, np.vstack([step.points for step in plan.steps if step.headland])
    x, y = headland[np.hypot(*(headland - (first.x, first.y)).T).argmax()].tolist()
    return plan_route(replace(plan.job, depots=(first, Depot("far", x, y))), TANKER)


def disturbed(fields: list[Path]) -> None:
    plan = plan_route(load_job(CASE_STUDY), TANKER)
    close = busiest(plan)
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

    def report(label: str, outcomes: list[DriveOutcome], coverage: str) -> None:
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
        if not (plans := [plan for plan in pool.map(with_two_depots, fields) if plan]):
            return
        usual = list(pool.map(drive_disturbed, [(plan, VehicleSettings(), {}) for plan in plans]))
        report("Real fields, as planned", usual, "")
        for label, settings, closing in (
            ("15 % more", more, False),
            ("15 % less", less, False),
            ("depot closed", VehicleSettings(), True),
        ):
            days_there = [(plan, settings, busiest(plan) if closing else {}) for plan in plans]
            outcomes = list(pool.map(drive_disturbed, days_there))
            change = max(abs(a.coverage - b.coverage) for a, b in zip(usual, outcomes, strict=True))
            report(f"Real fields, {label}", outcomes, f"each within {100 * change:.2f} points")


def serpentine(kilometres: int) -> Plan:
    """Tracks of 470 m with half circles between them, and a stop after every fourth."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 61)
    steps, depots = [], []
    for number in range(2 * kilometres):
        start, end, side = (470, 0, -1) if number % 2 else (0, 470, 1)
        y = 19.0 * number
        steps.append(Step(Kind.WORK, np.array([(start, y), (end, y)])))
        turn = np.column_stack([end + side * 9.5 * np.cos(angles), y + 9.5 + 9.5 * np.sin(angles)])
        steps.append(Step(Kind.TRAVEL, turn))
        if number % 4 == 3:
            depots.append(Depot(f"d{number}", *turn[-1].tolist()))
            steps.append(Step(Kind.STOP, turn[-1:], depot=depots[-1].name))
    job = Job(shapely.box(-20, -20, 490, 38 * kilometres + 20), depots=tuple(depots))
    return Plan(job, replace(TANKER, capacity=40), Options(), tuple(steps))


def bare_update(index: PlanIndex, start: float) -> Update:
    drive, legs = Drive(index), Legs(1.0)
    tracker = drive.tracker
    tracker.switch(index, start, (0.0, 0.0))

    def update(now: float, pose: list[float]) -> float:
        tracker.observe(now, *pose)
        status = tracker.status(now)
        drive.trigger.poll(now)
        legs.update(index, status, standing=False)
        return status.fraction

    return update


def node_update(stack: ExitStack, index: PlanIndex, start: float) -> Update:
    """The node's whole callback for one position, with its publishing and its state file."""
    import rclpy
    from builtin_interfaces.msg import Time

    from field_route_planner.nodes.demo.isolation import private_domain
    from field_route_planner.nodes.support.convert import plan_to_msg
    from field_route_planner.nodes.support.position import Reading
    from field_route_planner.nodes.tracker_node import TrackerNode

    os.environ.update(stack.enter_context(private_domain(range(101, 80, -1))))
    state = Path(stack.enter_context(tempfile.TemporaryDirectory()), "state.json")
    rclpy.init(args=["--ros-args", "--log-level", "error", "-p", f"state_file:={state}"])
    stack.callback(rclpy.shutdown)
    node = TrackerNode()
    stack.callback(node.destroy_node)
    node._on_plan(plan_to_msg(index.plan))
    tracker = node._drive.tracker
    tracker.switch(tracker.index, start, (0.0, 0.0))
    time.sleep(3)  # for the plan's file and the replanning process

    def update(_: float, pose: list[float]) -> float:
        node._on_position(Reading(Time(), *pose, error=0.0))
        return tracker.fraction

    return update


def timed(update: Update, poses: list[list[float]], pause: float) -> list[float]:
    times = []
    for number, pose in enumerate(poses):
        began = time.perf_counter()
        fraction = update(number / 20, pose)
        times.append(time.perf_counter() - began)
        if pause:
            time.sleep(pause)
    assert fraction > 0.999
    return times


def update() -> None:
    head("Plan", "What", "Median", "Mean", "99th percentile", "Slowest")

    def report(what: str, times: list[float]) -> None:
        spread = (np.median(times), np.mean(times), np.percentile(times, 99), max(times))
        row(f"{kilometres} km", what, *(f"{1000 * seconds:.3f} ms" for seconds in spread))

    for kilometres in (2, 200):
        index = PlanIndex(serpentine(kilometres))
        start = index.length - 1990  # the last 2 km, where a scan from the start would cost most
        poses = index.poses(np.arange(start, index.length, 0.125)).tolist()
        report("Tracker", timed(bare_update(index, start), poses, 0.0))
        if importlib.util.find_spec("rclpy"):
            with ExitStack() as stack:  # with pauses, as between positions, in which the files are written
                report("`tracker_node`", timed(node_update(stack, index, start), poses, 0.001))
        line, times = shapely.LineString(index.origins), []
        for point in shapely.points(np.array(poses)[::20, :2]):
            began = time.perf_counter()
            line.project(point)
            times.append(time.perf_counter() - began)
        report("Peer: shapely's nearest point on the whole route", times)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["accuracy", *names]:
            accuracy([*map(Path, names)] or real_fields(20))
        case ["disturbed", *names]:
            disturbed([*map(Path, names)] or real_fields(20))
        case ["sensors", *names]:
            sensors([*map(Path, names)] or real_fields(20))
        case ["update"]:
            update()
        case _:
            sys.exit(__doc__)
