"""Random machines on random outlines: the planner, replans and the audit, against a finer simulation.

scripts/env python benchmarks/rig_properties.py [--seeds 200]
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
from fine_rig import faults
from random_rigs import changed, random_task

from field_route_planner import AuditError, PlanningError, plan_route, replan, summarise
from field_route_planner.audit import audit

CHANGES = 6  # of each plan


def outcomes(seed: int) -> tuple[list[str], float | None]:
    """What became of the plan, of a replan and of each changed copy; and the plan's coverage."""
    rng = np.random.default_rng([seed, 1])
    try:
        plan = plan_route(*random_task(seed))
    except (PlanningError, AuditError) as error:
        return [f"plan refused: {type(error).__name__} ({error})"], None
    found = [f"plan unsafe ({wrong})" if (wrong := faults(plan)) else "plan safe"]
    try:
        rest = replan(plan, rng.uniform(0, 0.9) * plan.distances[-1])
        found.append(f"replan unsafe ({wrong})" if (wrong := faults(rest)) else "replan safe")
    except (PlanningError, AuditError) as error:
        found.append(f"replan refused: {type(error).__name__} ({error})")
    for _ in range(CHANGES):
        other = changed(plan, rng)
        if audit(other):
            found.append("change refused by the audit")
        else:
            found.append(
                f"change passed, but unsafe ({wrong})"
                if (wrong := faults(other))
                else "change passed, and safe"
            )
    return found, summarise(plan).coverage


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    seeds, counts, coverages = range(arguments.first, arguments.first + arguments.seeds), Counter(), []
    with ProcessPoolExecutor(2) as pool:
        for seed, (found, coverage) in zip(seeds, pool.map(outcomes, seeds), strict=True):
            counts.update(text.partition(" (")[0] for text in found)
            coverages += [coverage] if coverage else []
            for text in found:
                if "(" in text:
                    print(f"seed {seed}: {text}", flush=True)
    for text, count in sorted(counts.items()):
        print(f"{count:6} {text}")
    print(f"coverage: median {np.median(coverages):.3f}, least {min(coverages):.3f}")
    return int(any("unsafe" in text for text in counts))


if __name__ == "__main__":
    sys.exit(main())
