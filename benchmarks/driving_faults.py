"""The fault campaign of docs/driving.md. Exits 1 if a promise is broken or a job is not finished.

scripts/env python benchmarks/driving_faults.py [RUNS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from driving import head, row

sys.path.append(str(Path(__file__).resolve().parents[1] / "test" / "support"))
from fault_campaign import Run, run

from field_route_planner.simulation.faults import FaultKind


def report(label: str, runs: list[Run]) -> None:
    errors = [abs(one.booked / one.applied - 1) for one in runs if not one.is_flagged]
    row(
        label,
        f"{len(runs):,}",
        f"{sum(one.is_flagged for one in runs):,}",
        sum(bool(one.breaches) for one in runs),
        f"{sum(one.problem is None for one in runs):,}",
        f"{max(one.worst_spill for one in runs):.2f} m",
        f"{max(one.blind_metres for one in runs):.1f} m",
        f"{100 * max(errors):.2f} %" if errors else "",
    )


def main(count: int) -> int:
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(run, range(count), chunksize=5))
    head(
        "Fault",
        "Runs",
        "Raised",
        "Broke a promise",
        "Finished",
        "Furthest applied outside",
        "Furthest driven blind",
        "Largest error of the books, where nothing was raised",
    )
    groups = {
        f"`{kind}`": [one for one in runs if [f.kind for f in one.faults] == [kind]] for kind in FaultKind
    }
    groups |= {"Two at once or in turn": [one for one in runs if len(one.faults) == 2], "All": runs}
    for label, group in groups.items():
        if group:
            report(label, group)
    for one in (failed := [one for one in runs if one.breaches or one.problem]):
        print(f"seed {one.seed}: {one.breaches or one.problem}, with {one.faults}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1000))
