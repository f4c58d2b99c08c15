"""Runs the annealer, the paper's method, PyVRP and OR-Tools side by side, and prints docs/solver.md's tables.

    python -m pip install -r benchmarks/routing-requirements.txt
    python benchmarks/routing.py [PART...]

Every route is checked and priced here, whoever found it. Runs follow each other, so each has the machine.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

from routing_instances import Case, arc_routing, made_up_fields, paper_fields, scenarios
from routing_peers import ortools_route, pyvrp_route
from routing_plot import Curves, plot

from field_route_planner.routing import solve
from field_route_planner.routing.solution import order_cost, order_fault

ROOT = Path(__file__).resolve().parents[1]
PARTS = ("targets", "peers", "arcs", "exact")
PEERS = {"PyVRP": pyvrp_route, "OR-Tools": ortools_route}
QUICK_SECONDS, PEER_SECONDS = 0.1, 10.0
PLOTTED_LIMITS = {"anneal": (0.01, 0.03, 0.1, 0.3, 1, 3, 10), "paper": (0.01, 0.1, 1, 10)}
ROUNDING = 0.0006  # of the best costs known


@dataclass
class Run:
    cost: float = math.inf
    trace: list[tuple[float, float, float]] = field(default_factory=list)
    """Wall seconds, processor seconds and per cent above the best known, at each gain and at the end."""

    @property
    def gap(self) -> float:
        return self.trace[-1][2]


def run(case: Case, solver: str, seconds: float, seed: int = 0, threads: int | None = None) -> Run:
    result, wall, processor = Run(), time.perf_counter(), time.process_time()

    def note(cost: float) -> None:
        result.cost = cost + case.served
        gap = 0.0 if abs(result.cost - case.best) < ROUNDING else 100 * (result.cost / case.best - 1)
        result.trace.append((time.perf_counter() - wall, time.process_time() - processor, gap))

    def improved(cost: float) -> None:
        if cost + case.served < result.cost:
            note(cost)

    if solver in PEERS:
        order = PEERS[solver](case.instance, seconds, seed, improved)
    else:
        order = solve(case.instance, method=solver, time_limit=seconds, seed=seed, threads=threads).order
    if order is not None and (fault := order_fault(case.instance, order)):
        sys.exit(f"On {case.name}, the route of {solver} {fault}")
    note(math.inf if order is None else order_cost(case.instance, order))
    return result


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def targets(groups: dict[str, list[Case]], seeds: int, threads: int | None) -> None:
    heading(
        "Instances",
        "Limit",
        "At or below the best known",
        "Mean above it",
        "Worst",
        "Mean cost",
        "Longest run",
    )
    for name, cases in groups.items():
        runs = [run(case, "anneal", case.seconds, seed, threads) for case in cases for seed in range(seeds)]
        gaps = [one.gap for one in runs]
        row(
            name,
            f"{cases[0].seconds:g} s",
            f"{sum(gap <= 0 for gap in gaps)} of {len(runs)}",
            f"{mean(gaps):.3f} %",
            f"{max(gaps):.2f} %",
            f"{mean(one.cost for one in runs):,.1f}" if len(cases) == 1 else "",
            f"{max(one.trace[-1][0] for one in runs):.3f} s",
        )


def peers(cases: list[Case], plotted: list[Case], seeds: int, peer_seeds: int, threads: int | None) -> Curves:
    long = f"{PEER_SECONDS:g} s"
    heading(
        "Instance",
        "Best known",
        f"`anneal`, {QUICK_SECONDS:g} s",
        *(f"{who}, {long}" for who in ("`paper`", *PEERS)),
    )
    curves: Curves = {}
    for case in cases:
        ours = [run(case, "anneal", QUICK_SECONDS, seed, threads) for seed in range(seeds)]
        others = {
            solver: min(
                (run(case, solver, PEER_SECONDS, seed) for seed in range(count)), key=lambda one: one.cost
            )
            for solver, count in (("paper", 1), ("PyVRP", peer_seeds), ("OR-Tools", 1))
        }
        costs = case.best, max(one.cost for one in ours), *(one.cost for one in others.values())
        row(case.name, *(f"{cost:,.1f}" for cost in costs))
        if case in plotted:
            curves[case.name] = {
                solver: [run(case, solver, limit, 0, threads).trace[-1] for limit in limits]
                for solver, limits in PLOTTED_LIMITS.items()
            } | {peer: others[peer].trace for peer in PEERS}
    return curves


def arcs(groups: dict[str, list[Case]], threads: int | None) -> None:
    heading("Instances, 1 s each", "`anneal`", "`paper`", *PEERS)
    for name, cases in groups.items():
        solvers = ("anneal", "paper", *PEERS)
        row(name, *(f"{mean(run(case, who, 1, 0, threads).gap for case in cases):.2f} %" for who in solvers))


def exact(cases: Iterable[Case]) -> None:
    heading("Instance", "Cost", "Lower bound", "Proven", "Time")
    for case in cases:
        found = solve(case.instance, method="exact", time_limit=PEER_SECONDS)
        costs = (f"{cost + case.served:,.1f}" for cost in (found.cost, found.lower_bound))
        row(case.name, *costs, "yes" if found.optimal else "no", f"{found.seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--match", default="", help="only the instances with this text in their name")
    parser.add_argument("--seeds", type=int, default=5, help="for the annealer (default: 5)")
    parser.add_argument("--peer-seeds", type=int, default=2, help="for PyVRP (default: 2)")
    parser.add_argument("--threads", type=int, help="for the annealer (default: all cores)")
    parser.add_argument(
        "--shared", type=Path, default=ROOT.parent / "shared", help="folder of outside instances"
    )
    parser.add_argument("--plot", type=Path, default=Path("solver.png"), help="(default: solver.png)")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    parts = given.parts or PARTS

    def matching(cases: Iterable[Case]) -> list[Case]:
        return [case for case in cases if given.match.lower() in case.name.lower()]

    if not (outside := given.shared.is_dir()):
        print(f"There is no {given.shared}, so only the paper's instances are run.")
    small, study = matching(paper_fields()), matching(scenarios())
    fields = matching(made_up_fields(given.shared)) if outside else []
    roads = {
        f"`{name}`": cases
        for name in ("gdb", "egl-e")
        if (cases := matching(arc_routing(given.shared, name)))
    }
    for peer in PEERS if {"peers", "arcs"} & set(parts) else ():
        run(next(scenarios()), peer, QUICK_SECONDS)  # so that no timed run includes an import
    if "targets" in parts:
        groups = {"The paper's fields": small, "The paper's scenarios": study, **roads}
        groups |= {case.name: [case] for case in fields}
        targets({name: cases for name, cases in groups.items() if cases}, given.seeds, given.threads)
    if "peers" in parts and (study or fields):
        plot(
            peers(study + fields, study[-1:] + fields, given.seeds, given.peer_seeds, given.threads),
            given.plot,
        )
    if "arcs" in parts:
        arcs(roads, given.threads)
    if "exact" in parts:
        exact(small + study + fields)


if __name__ == "__main__":
    main()
