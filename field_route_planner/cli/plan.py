"""`field-route plan`: one field in, a route out."""

from typing import Any

import click

from ..errors import FieldRouteError
from .flags import field_flags, machine_flags, option_flags

DEFAULT_OUTPUTS = ("plan.geojson", "plan.png")


@click.command("plan")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    multiple=True,
    metavar="FILE",
    help="Where to write; may repeat. The ending sets the format.  [default: plan.geojson and plan.png]",
)
@field_flags
@machine_flags
@option_flags
def command(file: str, output: tuple[str, ...], **flags: Any) -> None:
    """Plan a route for the field in FILE.

    FILE is GeoJSON, WKT, KML, KMZ, a shapefile, GeoPackage, GML, ISOXML, an AgOpenGPS folder or a list of
    points. The machine needs at least --width and --turn-radius, or --machine.
    """
    from ..formats.summary_text import summary_text, warn
    from ..formats.write import check_output, save_plan
    from ..planner import plan_route
    from .progress import progress_bar
    from .task_input import read_task

    outputs = output or DEFAULT_OUTPUTS
    for path in outputs:
        check_output(path)
    task = read_task(file, flags, outputs)
    try:
        with progress_bar("Planning") as show:
            plan = plan_route(task.job, task.machine, task.options, progress=show)
    except FieldRouteError:
        warn(task.job.warnings)  # they may explain the refusal
        raise
    summary = summary_text(plan)
    notes = save_plan(plan, *outputs)
    click.echo(summary)
    click.echo(f"{'Written':<18}{', '.join(map(click.format_filename, outputs))}")
    warn([*plan.job.warnings, *plan.warnings, *notes])
