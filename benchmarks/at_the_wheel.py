"""What each pattern costs against the free route, and what turning trips round saves the soil.

python benchmarks/at_the_wheel.py FOLDER [--every N]
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from fields import CONFIG, with_depots

from field_route_planner import Options, load_job, load_machine, plan_route, summarise


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1)
    given = parser.parse_args()
    machine = load_machine(CONFIG / "tanker.yaml")
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1))

    def add(name: str, *figures: float) -> None:
        totals[name] = totals[name] + figures

    files = sorted(given.folder.glob("*.wkt"))[:: given.every]
    for file in files:
        job = with_depots(load_job(file), machine)
        for cost in summarise(plan_route(job, machine, Options(pattern="spiral"))).patterns:
            add(cost.pattern, cost.idle_distance, cost.seconds)
        for count in (1, 2):
            supplied = replace(job, depots=job.depots[:count])
            turned = plan_route(supplied, machine)
            with patch("field_route_planner.planner.effort.lightest", lambda instance, order, *_: order):
                unturned = plan_route(supplied, machine)
            for name, summary in (("turned", summarise(turned)), ("as found", summarise(unturned))):
                add(f"{count} {name}", summary.tonne_km, summary.idle_distance, summary.distance_on_treated)

    def change(name: str, base: str) -> str:
        return " | ".join(f"{share:+.1%}" for share in totals[name] / totals[base] - 1)

    print(f"{len(files)} fields\n\n| Pattern | Idle distance | Time |")
    for pattern in ("in-sequence", "skip-row", "spiral"):
        print(f"| {pattern} | {change(pattern, 'free')} |")
    print("\n| Depots | Tonne-km of the load | Idle distance | Of that, on treated ground |")
    for count in (1, 2):
        print(f"| {count} | {change(f'{count} turned', f'{count} as found')} |")


if __name__ == "__main__":
    main()
