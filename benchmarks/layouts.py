"""What each kind of layout saves, and the time that the search for it takes beside another checkout.

python benchmarks/layouts.py FOLDER [--every N] [--beside CHECKOUT]

CHECKOUT is a built clone of this project, such as one of the first release.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import shapely
from fields import CONFIG, with_depots
from speed import made_up

from field_route_planner import Job, Options, load_job, load_machine, plan_route, summarise

TANKER_FILE = CONFIG / "tanker.yaml"
TANKER = load_machine(TANKER_FILE)
IDEAS = {
    "Straight tracks, two passes": Options(layout="straight", headlands=2),
    "Cells and curves, two passes": Options(headlands=2),
    "Straight tracks, passes searched": Options(layout="straight"),
    "All, which is the default": Options(),
}
PLAN = (sys.executable, "-c", "from field_route_planner.cli.main import main; main()", "plan")


def ideas(jobs: list[Job]) -> None:
    """Waste is all driving beyond one pass over the ground that is covered."""
    print("| Layouts | Waste | Idle | Median coverage | More than two passes | Cells | Curves or swerves |")
    print("|---" * 7 + "|")
    for name, options in IDEAS.items():
        plans = [plan_route(job, TANKER, options) for job in jobs]
        figures, lanes = list(map(summarise, plans)), [plan.lanes for plan in plans]
        waste = sum(f.idle_distance + f.working_distance - f.covered_area / TANKER.width for f in figures)
        print(
            f"| {name} | {waste / 1000:.1f} km | {sum(f.idle_distance for f in figures) / 1000:.1f} km "
            f"| {median(f.coverage for f in figures):.3f} | {sum(each.headlands > 2 for each in lanes)} "
            f"| {sum(bool(each.cells) for each in lanes)} | {sum(bool(each.tracks) for each in lanes)} |",
            flush=True,
        )


def seconds(checkout: Path, folder: Path, *arguments: object) -> float:
    """Of the whole command, by the clock."""
    command = [*PLAN, *map(str, arguments), "-o", "plan.geojson"]
    start = time.perf_counter()
    subprocess.run(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": str(checkout)}, check=True, capture_output=True
    )
    return time.perf_counter() - start


def times(jobs: list[Job], other: Path, folder: Path) -> None:
    """The two take turns. A field is planned once, and a made-up case several times."""
    checkouts = CONFIG.parent, other.resolve()

    def row(name: str, runs: list[tuple[object, ...]]) -> None:
        pairs = [[seconds(checkout, folder, *run) for checkout in checkouts] for run in runs]
        ours, theirs = map(median, zip(*pairs, strict=True))
        print(f"| {name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |", flush=True)

    def case(name: str, field: shapely.Polygon, machine: Path, repeats: int, *flags: object) -> None:
        row(name, [(made_up(field, folder / "job.geojson"), "--machine", machine, *flags)] * repeats)

    print("| Median time of the command | This checkout | The other | Ratio |\n|---|---|---|---|")
    case("A rectangle of 400 by 240 m", shapely.box(0, 0, 400, 240), TANKER_FILE, 9)
    for tracks in (30, 110, 300, 1100):
        wide = 3 * (tracks + 4)
        ell = shapely.box(0, 0, wide, 300).difference(shapely.box(0, 200, wide / 2, 300))
        case(f"An L that is {tracks:,} tracks wide, robot", ell, CONFIG / "robot.yaml", 1)
    files = [made_up(job.field, folder / f"{number}.geojson") for number, job in enumerate(jobs)]
    row(f"{len(jobs)} real fields", [(file, "--machine", TANKER_FILE) for file in files])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="one field to a file")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file by name")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="compare times, not layouts")
    arguments = parser.parse_args()
    jobs = [load_job(file) for file in sorted(arguments.folder.iterdir())[:: arguments.every]]
    if arguments.beside is None:
        return ideas([with_depots(job, TANKER) for job in jobs])
    with tempfile.TemporaryDirectory() as folder:
        return times(jobs, arguments.beside, Path(folder))


if __name__ == "__main__":
    main()
