"""How well zones and spared ground are kept in closed loop, and how well the record and its ISOXML agree.

python benchmarks/as_applied.py [--scale FACTOR]

The last table needs node, with the npm package isoxml on NODE_PATH.
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))

from dosed_jobs import MACHINES, zoned_job
from isoxml_reader import has_reader, integrated, read_with_npm

from field_route_planner import Options, Record, plan_route, save_record
from field_route_planner.execution.drive import Drive
from field_route_planner.formats.record_file import rows_text
from field_route_planner.geometry.applied import AppliedGround
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation


def ground_row(name: str, case: str, ground: AppliedGround) -> str:
    treated, wanted = ground.treated.area, ground.treated.area + ground.missed.area
    shares = (ground.on_rate, ground.twice.area / treated, ground.missed.area / wanted)
    return (
        f"| {name} | {case} | {' | '.join(f'{100 * s:.2f} %' for s in shares)} | {ground.on_spared:.1f} m² |"
    )


def record_row(name: str, simulation: Simulation) -> str:
    rows = simulation.drive.tracker.trail.rows
    record = Record(simulation.plan, rows)
    volume, errors = record.totals.volume, []
    errors.append(volume / simulation.truth().totals.volume)
    if has_reader():
        with tempfile.TemporaryDirectory() as folder:
            save_record(record, archive := Path(folder, "task.zip"))
            read = read_with_npm(archive)
        area, steps = integrated(read["entries"], "0002")
        errors += [
            read["totals"]["0050"] / 1000 / volume,
            steps * 1e-11 / volume,
            area / record.totals.swept_area,
        ]
    size = len(rows_text(rows)) * 36_000 / simulation.now / 1e6
    return f"| {name} | {size:.1f} MB | {' | '.join(f'{100 * (ratio - 1):+.2f} %' for ratio in errors)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of the fields' sides")
    scale, records = parser.parse_args().scale, []
    print("| Machine | | At its rate | Twice | Missed | On no_work |")
    for name, machine in MACHINES.items():
        plan = plan_route(zoned_job(name, scale), machine, Options(margin=0.3))
        patches, rate = plan.dosing.patches, machine.rate
        label = f"{name}, {plan.job.field.area / 10_000:.1f} ha"
        print(ground_row(label, "Plan", AppliedGround(plan.job, rate, patches.shapes, rate * patches.shares)))
        for is_led in (True, False):
            simulation = Simulation(plan, VehicleSettings(valve_delay=0.5))
            if not is_led:
                simulation.drive = Drive(simulation.drive.tracker.index)
            outcome = simulation.run()
            case = outcome.problem or ("Driven" if is_led else "Driven, with the delay not led")
            print(ground_row("", case, simulation.truth().ground), flush=True)
            records += [record_row(name, simulation)] if is_led else []
    print("\n| Machine | Log of 10 h | Against the truth | Stated total | Summed product | Summed area |")
    print("\n".join(records))


if __name__ == "__main__":
    main()
