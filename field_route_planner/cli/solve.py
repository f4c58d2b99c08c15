"""`field-route solve`: the route search alone, on a matrix of costs."""

import json

import click

# This command spends no time on geometry, so its search gets this many times the planner's iterations.
ITERATIONS_FACTOR = 5


@click.command("solve")
@click.argument("file", metavar="INSTANCE")
@click.option(
    "--method",
    type=click.Choice(["anneal", "paper", "exact"]),
    default="anneal",
    show_default=True,
    help="The tuned annealer, the published method, or a proof of the optimum.",
)
@click.option("--time-limit", type=float, metavar="S", help="Time for the search.  [default: a fixed effort]")
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the search.")
def command(file: str, method: str, time_limit: float | None, seed: int) -> None:
    """Order the tracks of INSTANCE, a JSON file of capacity, demands, depots and cost.

    Prints {"route", "cost", "seconds"}. The exact method adds "lower_bound" and "optimal". With
    "stocks" in the file, "volumes" has what is taken on at each depot of the route.
    """
    from ..formats.instance_file import load_instance
    from ..routing import Method, default_iterations, solve
    from ..routing.stocks import loading
    from .progress import progress_bar

    instance = load_instance(file)
    counted = time_limit is None and method == Method.ANNEAL
    with progress_bar("Solving") as show:
        solution = solve(
            instance,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=ITERATIONS_FACTOR * default_iterations(instance.tracks) if counted else None,
            progress=show,
        )
    result = {"route": solution.order, "cost": solution.cost, "seconds": round(solution.seconds, 4)}
    if method == Method.EXACT:
        result |= {"lower_bound": solution.lower_bound, "optimal": solution.optimal}
    if instance.has_stocks:
        result["volumes"] = [float(f"{volume:.11g}") for volume in loading(instance, solution.order).volumes]
    click.echo(json.dumps(result))
