"""What section control saves: each field is planned with the machine's sections, and with one.

python benchmarks/sections.py FOLDER [--every N] [--section-overlap SHARE]...
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import median

from fields import with_depots

from field_route_planner import Job, Machine, Options, load_job, load_machine, plan_route, summarise


def row(name: str, jobs: list[Job], machine: Machine, options: Options) -> None:
    figures = [summarise(plan_route(job, machine, options)) for job in jobs]
    trips = sum(trip.working_distance > 0 for each in figures for trip in each.trips)
    print(
        f"| {name} | {machine.sections} | {options.section_overlap if machine.sections > 1 else ''} "
        f"| {median(each.twice_area / each.covered_area for each in figures):.3f} "
        f"| {median(each.coverage for each in figures):.3f} | {sum(each.volume for each in figures):,.1f} "
        f"| {trips} | {sum(each.idle_distance for each in figures) / 1000:,.1f} km |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="one field to a file")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file by name")
    parser.add_argument("--section-overlap", type=float, action="append", metavar="SHARE", help="may repeat")
    arguments = parser.parse_args()
    fields = [load_job(file) for file in sorted(arguments.folder.iterdir())[:: arguments.every]]
    print("| Machine | Sections | Setting | Median overlap | Median coverage | Product | Trips | Idle |")
    print("|---" * 8 + "|")
    for name in ("trailed_tanker", "trailed_sprayer"):
        machine = load_machine(name)
        jobs = [with_depots(job, machine) for job in fields]
        row(name, jobs, replace(machine, sections=1), Options())
        for share in arguments.section_overlap or [Options().section_overlap]:
            row(name, jobs, machine, Options(section_overlap=share))


if __name__ == "__main__":
    main()
