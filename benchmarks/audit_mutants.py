"""Spoils sound plans at random, and compares the audit's verdicts with those of a finer, separate check.

python benchmarks/audit_mutants.py [FOLDER] [--fields N] [--rounds N] [--seed N]

Exits with 1 if the audit passes a plan that the fine check refuses, or either refuses an unspoiled one.
"""

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from fields import with_depots

from field_route_planner import FieldRouteError, Options, Plan, load_job, plan_route
from field_route_planner.audit import audit

sys.path.append(str(Path(__file__).parents[1] / "test" / "support"))
from fine_check import fine_faults
from mutants import MUTATIONS, ROBOT, SPRAYER, TANKER, mutants, sound_plans

COLUMNS = ("Mutants", "Both refuse", "Both pass", "Only the audit refuses", "Only the fine check refuses")
LARGEST_HECTARES = 6  # the fine check is slow


def real_plans(folder: Path, count: int, rng: np.random.Generator) -> Iterator[Plan]:
    """On small fields with a valid outline, taking the machines in turn."""
    tasks = [(TANKER, 0), (SPRAYER, 0), (replace(ROBOT, capacity=0.6), 0), (replace(TANKER, reverse=True), 2)]
    files, made = sorted(folder.iterdir()), 0
    for number in rng.permutation(len(files)):
        if made == count:
            return
        job, (machine, margin) = load_job(files[number]), tasks[made % len(tasks)]
        if job.field.is_valid and job.field.area < LARGEST_HECTARES * 10_000:
            try:
                yield plan_route(with_depots(job, machine), machine, Options(margin=margin))
            except FieldRouteError:
                continue
            made += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="real fields, one to a file")
    parser.add_argument("--fields", type=int, default=12)
    parser.add_argument("--rounds", type=int, default=15, help="mutants of each kind for each plan")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    plans = [
        *sound_plans(),
        *(real_plans(arguments.folder, arguments.fields, rng) if arguments.folder else ()),
    ]
    refused = sum(bool(audit(plan) or fine_faults(plan)) for plan in plans)
    print(f"{len(plans)} plans, of which {refused} are refused unspoiled.\n")
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for plan in plans:
        for name, mutant in mutants(plan, arguments.rounds * len(MUTATIONS), rng):
            verdicts = bool(audit(mutant)), bool(fine_faults(mutant))
            outcome = 1 + [(True, True), (False, False), (True, False), (False, True)].index(verdicts)
            counts[name.replace("_", " ")].update([COLUMNS[0], COLUMNS[outcome]])
    counts["all"] = sum(counts.values(), Counter())
    print(f"| Mutation | {' | '.join(COLUMNS)} |\n" + "|---" * 6 + "|")
    for name, row in counts.items():
        print(f"| {name} | {' | '.join(f'{row[column]:,}' for column in COLUMNS)} |")
    sys.exit(bool(refused or counts["all"][COLUMNS[-1]]))


if __name__ == "__main__":
    main()
