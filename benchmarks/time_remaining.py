"""The error and the cost of `drive_route`'s time remaining, for docs/actions.md.

scripts/env python benchmarks/time_remaining.py
"""

import sys
import timeit
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from field_route_planner import load_job, load_machine, plan_route
from field_route_planner.execution.time_left import TimeLeft, Timetable
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "test" / "support"))

from timed_drive import estimates  # noqa: E402

FRACTIONS = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9)
# The machine, the seconds from empty to full, the share of the commanded speed that it reaches, and its use.
DAYS = {
    "Tanker, as planned": ("tanker", 300, 1.0, 0.0),
    "Tanker: 20 % slower, refills in 2 minutes for the planned 5, 15 % more used": ("tanker", 120, 0.8, 0.15),
    "Trailed sprayer, which folds": ("trailed_sprayer", None, 1.0, 0.0),
}


@cache
def planned(machine):
    return plan_route(load_job(ROOT / "examples" / "case_study.geojson"), load_machine(machine))


def drive(machine, fill_seconds, grip, rate_error):
    plan = planned(machine)
    settings = VehicleSettings(fill_seconds=fill_seconds or plan.machine.refill_seconds)
    simulation = Simulation(plan, replace(settings, rate_error=rate_error))
    command = simulation.vehicle.command
    simulation.vehicle.command = lambda speed, yaw_rate: command(grip * speed, grip * yaw_rate)
    return simulation, estimates(simulation)


def main():
    print(
        "| Machine and day | Took |", " | ".join(f"At {100 * fraction:.0f} %" for fraction in FRACTIONS), "|"
    )
    print("|---" * (2 + len(FRACTIONS)) + "|")
    for name, day in DAYS.items():
        simulation, table = drive(*day)
        rows = table[np.searchsorted(table[:, 0], FRACTIONS)]
        errors = " | ".join(f"{100 * (said / real - 1):+.1f} %" for _, said, real in rows)
        print(f"| {name} | {simulation.now / 60:.0f} min | {errors} |", flush=True)

    index, left = simulation.drive.tracker.index, TimeLeft(simulation.follower.rule)
    making = min(timeit.repeat(lambda: left.use(Timetable(index.plan, index.id, {})), number=1, repeat=5))
    tick = min(timeit.repeat(lambda: (left.hear(0.0, None), left.seconds()), number=100, repeat=20)) / 100
    print(f"\nTimetable of {index.length / 1000:.0f} km: {1e3 * making:.1f} ms. Tick: {1e6 * tick:.0f} µs")


if __name__ == "__main__":
    main()
