"""The three named machines with a body: coverage by cause, time beside the point, and driving in closed loop.

scripts/env python benchmarks/rigs.py coverage PLAN.geojson...
scripts/env python benchmarks/rigs.py time
scripts/env python benchmarks/rigs.py drive FOLDER [--fields 20]
"""

import argparse
import subprocess
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from fields import with_depots

from field_route_planner import Options, load_job, load_machine, load_plan, plan_route, summarise
from field_route_planner.geometry.ground import field_shape
from field_route_planner.planner.layout.uncovered import CUT_OFF, NARROW, THIN
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.outcome import DriveOutcome

ROOT = Path(__file__).parents[1]
CASE_STUDY = ROOT / "examples/case_study.geojson"
CAUSES = ("Too narrow to enter", "Corners and edges", "Gaps between passes", "Hairlines")
RIGS = ("trailed_tanker", "trailed_sprayer", "mounted_drill")
MARGIN_METRES = 0.3
RUNS = 5


def table(head: list[str], rows: list[list[object]]) -> None:
    for cells in (head, ["---"] * len(head), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")


def losses(file: Path) -> tuple[str, list[float]]:
    """The machine's name; and coverage, overlap, folds, and the share of the field lost by each cause."""
    plan = load_plan(file)
    summary, edge, lost = summarise(plan), field_shape(plan.job).boundary, np.zeros(len(CAUSES))
    for patch in plan.uncovered:
        cause = 0 if patch.reason in (NARROW, THIN, CUT_OFF) else 1 if edge.dwithin(patch.shape, 0.5) else 2
        lost[cause] += patch.shape.area / summary.field_area
    lost[-1] = 1 - summary.coverage - lost.sum()
    name = next((name for name in RIGS if load_machine(name) == plan.machine), "another")
    return name, [summary.coverage, summary.twice_area / summary.covered_area, summary.folds, *lost]


def coverage(files: list[Path]) -> None:
    found = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for name, figures in pool.map(losses, files, chunksize=8):
            found[name].append(figures)
    rows = []
    for name, figures in found.items():
        covered, twice, folds, *lost = np.transpose(figures)
        medians = [
            f"{value:.3f}" for value in (np.median(covered), np.quantile(covered, 0.1), np.median(twice))
        ]
        rows.append(
            [name, len(covered), *medians, np.count_nonzero(folds), *(f"{np.mean(x):.1%}" for x in lost)]
        )
    table(
        [
            "Machine",
            "Plans",
            "Median coverage",
            "Tenth percentile",
            "Median overlap",
            "Plans that fold",
            *CAUSES,
        ],
        rows,
    )


def beside_the_point() -> None:
    """The two take turns, and each figure is the least of its runs."""
    machines, job = [ROOT / "config/tanker.yaml", ROOT / "config/trailed_tanker.yaml"], load_job(CASE_STUDY)
    seconds, summaries = np.empty((RUNS, 2, 3)), []
    with tempfile.TemporaryDirectory() as folder:
        for run in range(RUNS):
            for number, file in enumerate(machines):
                command = [
                    "field-route",
                    "plan",
                    CASE_STUDY,
                    "--machine",
                    file,
                    "-o",
                    Path(folder, "plan.geojson"),
                ]
                began = time.perf_counter()
                subprocess.run(command, check=True, capture_output=True)
                between, processor = time.perf_counter(), time.process_time()
                plan = plan_route(job, load_machine(file))
                seconds[run, number] = (
                    between - began,
                    time.perf_counter() - between,
                    time.process_time() - processor,
                )
                summaries.append(summarise(plan))
    least = seconds.min(axis=0)
    rows = [
        [
            file.stem,
            f"{summary.coverage:.3f}",
            f"{summary.idle_distance:,.0f} m",
            *(f"{s:.2f} s" for s in times),
        ]
        for file, summary, times in zip(machines, summaries, least, strict=False)
    ]
    ratios = ["Ratio", "", "", *(f"{ratio:.2f}" for ratio in least[1] / least[0])]
    table(
        ["Machine", "Coverage", "Idle", "The command", "`plan_route`", "Its processor time"], [*rows, ratios]
    )


def driven(task: tuple[str, Path]) -> DriveOutcome:
    machine, job = load_machine(task[0]), load_job(task[1])
    plan = plan_route(
        job if job.depots else with_depots(job, machine), machine, Options(margin=MARGIN_METRES)
    )
    return Simulation(plan).run()


def drive(folder: Path, count: int) -> None:
    files = sorted(folder.glob("*.wkt"))
    files = [CASE_STUDY, *files[:: len(files) // count][:count]]
    rows = []
    with ProcessPoolExecutor() as pool:
        for name in RIGS:
            outcomes = list(pool.map(driven, [(name, file) for file in files]))
            for file, outcome in zip(files, outcomes, strict=True):
                if outcome.problem or outcome.troubles or outcome.clearance < 0:
                    print(name, file.stem, outcome, flush=True)
            rows.append(
                [
                    name,
                    f"{sum(not outcome.problem for outcome in outcomes)} of {len(outcomes)}",
                    f"{max(outcome.track_rms for outcome in outcomes):.3f} m",
                    f"{max(outcome.worst_error for outcome in outcomes):.2f} m",
                    f"{min(outcome.clearance for outcome in outcomes):.2f} m",
                    sum(len(outcome.troubles) for outcome in outcomes),
                ]
            )
    table(
        [
            "Machine",
            "Finished",
            "Implement on tracks, worst RMS",
            "Largest error",
            "Least room",
            "Holds and warnings",
        ],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["coverage", "time", "drive"])
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--fields", type=int, default=20)
    arguments = parser.parse_args()
    if arguments.what == "time":
        beside_the_point()
    elif not arguments.paths:
        parser.error("give the plans, or the folder of fields")
    elif arguments.what == "coverage":
        coverage(arguments.paths)
    else:
        drive(arguments.paths[0], arguments.fields)


if __name__ == "__main__":
    main()
