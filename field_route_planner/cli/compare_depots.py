"""`field-route compare-depots`: which depots are worth setting up."""

import json
import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import click

from ..errors import AuditError, FieldRouteError, InputError, PlanningError
from ..formats.summary_text import percent, table, warn, whereabouts
from ..plan import Plan
from ..report.wording import duration
from ..task import Task
from .flags import field_flags, machine_flags, option_flags
from .parallel import jobs_flag, run_all
from .progress import progress_bar
from .task_input import read_task

MAX_SETS = 255
SPARE_SHARE = 0.01  # of the tank, for each load: the planner reckons every pass a hair high


@click.command("compare-depots")
@click.argument("file")
@click.option(
    "--at-most", type=click.IntRange(1), metavar="N", help="Leave out sets of more depots than this."
)
@click.option("--json", "as_json", is_flag=True, help="Print the rows as JSON.")
@jobs_flag
@field_flags
@machine_flags
@option_flags
def command(file: str, at_most: int | None, as_json: bool, jobs: int | None, **flags: Any) -> None:
    """Plan the field in FILE once for each set of its depots, and compare the routes.

    Each row says how much to deliver to each depot beforehand. A depot's stock is the most that it can take.
    """
    whole = read_task(file, flags)
    tasks = [replace(whole, job=replace(whole.job, depots=depots)) for depots in _sets(whole, at_most)]
    results = {}
    with progress_bar(f"Planning {len(tasks)} sets of depots") as show:
        for task, result in run_all(_figures, tasks, jobs):
            results[task.job.depots] = result or {
                "error": "its process ended without a result",
                "fault": True,
            }
            show(len(results) / len(tasks))
    rows = [{"depots": [d.name for d in task.job.depots], **results[task.job.depots]} for task in tasks]
    warn([*whole.job.warnings, *(warning for row in rows for warning in row.pop("warnings", ()))])
    faults = [row["error"] for row in rows if row.pop("fault", False)]
    if all("error" in row for row in rows):
        raise AuditError(faults[0]) if faults else PlanningError(rows[0]["error"])
    click.echo(json.dumps(rows, indent=1) if as_json else _text(rows, whole))
    if faults:
        raise AuditError(faults[0])


def _sets(task: Task, at_most: int | None) -> list[tuple[Any, ...]]:
    depots = task.job.depots
    if task.machine.capacity is None:
        raise InputError("the machine has no tank, so depots make no difference: give --capacity and --rate")
    if not depots:
        raise InputError("there are no depots to compare: give each place that could serve with --depot")
    # A depot at which the route starts or ends is in every set.
    fixed = [depot for depot in depots if depot.name in (task.options.start, task.options.end)]
    free = [depot for depot in depots if depot not in fixed]
    sizes = range(0 if fixed else 1, min(at_most or len(depots), len(depots)) - len(fixed) + 1)
    if not sizes:
        raise InputError("--start and --end name two depots: give --at-most 2 or more")
    if (count := sum(math.comb(len(free), size) for size in sizes)) > MAX_SETS:
        raise InputError(
            f"{len(depots)} depots make {count:,} sets, over the limit of {MAX_SETS}: "
            "give fewer depots, or --at-most with the number that you could set up"
        )
    chosen = ({*fixed, *others} for size in sizes for others in combinations(free, size))
    return [tuple(depot for depot in depots if depot in members) for members in chosen]


def _figures(task: Task) -> dict[str, Any]:
    from ..planner import plan_route
    from ..summary import summarise

    try:
        plan = plan_route(task.job, task.machine, task.options)
    except FieldRouteError as error:
        return {"error": str(error), "fault": isinstance(error, AuditError)}
    summary = summarise(plan)
    return {
        "idle_m": round(summary.idle_distance, 1),
        "working_m": round(summary.working_distance, 1),
        "seconds": round(summary.seconds),
        "coverage": round(summary.coverage, 4),
        "trips": sum(use.trips for use in summary.depots),
        "volumes": {use.name: float(f"{use.volume:.6g}") for use in summary.depots},
        "deliver": _deliveries(plan),
        "warnings": plan.warnings,
    }


def _deliveries(plan: Plan) -> dict[str, float]:
    """Stocks with which the same plan is made, and its last load is no more than the job needs."""
    from ..planner.stocks import stop_volumes

    stocks = {depot.name: depot.stock for depot in plan.job.depots if depot.stock is not None}
    amounts = {depot.name: 0.0 for depot in plan.job.depots}
    spare = SPARE_SHARE * (plan.machine.capacity or 0.0)
    for number, taken in stop_volumes(plan, stocks).items():
        amounts[plan.steps[number].depot or ""] += taken + spare * (taken > 0)
    return {name: min(_rounded_up(amount), stocks.get(name, math.inf)) for name, amount in amounts.items()}


def _rounded_up(amount: float) -> float:
    """To three figures."""
    decimals = 2 - math.floor(math.log10(amount)) if amount > 0 else 0
    return round(math.ceil(amount * 10.0**decimals) / 10.0**decimals, decimals)


def _text(rows: list[dict[str, Any]], task: Task) -> str:
    planned = [row for row in rows if "error" not in row]
    key, what = ("seconds", "time") if task.options.objective == "time" else ("idle_m", "idle distance")
    best: dict[int, dict[str, Any]] = {}
    for row in sorted(planned, key=lambda row: (len(row["depots"]), row[key])):
        best.setdefault(len(row["depots"]), row)
    fewest = best[min(best)]
    lines = [("", "Depots", "Idle m", "Time", "Saving", "Coverage", "Trips", "Deliver to each")]
    for row in planned:
        lines.append(
            (
                "*" if row is best[len(row["depots"])] else "",
                " + ".join(row["depots"]),
                f"{row['idle_m']:,.0f}",
                duration(row["seconds"]),
                percent(1 - row[key] / fewest[key]) if fewest[key] else "",
                percent(row["coverage"]),
                str(row["trips"]),
                " + ".join(f"{amount:,.12g}" for amount in row["deliver"].values()),
            )
        )
    legend = [
        f"* is the best set of its size. Saving is {what} against {' + '.join(fewest['depots'])} alone.",
        "Deliver what the row says before the job, and give it to plan with --stock NAME=V.",
        *(f"{depot.name} is at {whereabouts(depot, task.job)}" for depot in task.job.depots),
        *(f"No plan with {' + '.join(row['depots'])}: {row['error']}" for row in rows if "error" in row),
    ]
    return "\n".join([table(lines, "<<>>>>><"), "", *legend])
