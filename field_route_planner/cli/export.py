"""`field-route export`: a stored plan to other formats."""

from pathlib import Path
from typing import Any

import click

from ..audit import audit
from ..errors import InputError
from ..formats.plan_file import load_plan
from ..formats.summary_text import warn
from ..formats.write import MissionSettings, check_output, save_plan
from ..formats.write.save import only_for_looking
from .request import protect

_DEFAULT = MissionSettings()


@click.command("export", context_settings={"show_default": True})
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    required=True,
    type=click.Path(path_type=Path),
    help="File to write; its ending chooses the format. May be repeated.",
)
@click.option(
    "--tolerance",
    default=_DEFAULT.tolerance,
    metavar="M",
    help="Mission: how far the line through the waypoints may lie from the plan.",
)
@click.option("--max-items", default=_DEFAULT.max_items, metavar="N", help="Mission: most items in a file.")
@click.option(
    "--max-fence-points",
    default=_DEFAULT.max_fence_points,
    metavar="N",
    help="Mission: most corners of the fence.",
)
@click.option(
    "--implement",
    default=_DEFAULT.implement,
    metavar="SWITCH",
    help="Mission: relay:NUMBER, sprayer or servo:OUTPUT:ON_PWM:OFF_PWM.",
)
@click.option(
    "--timed-refill",
    is_flag=True,
    help="Mission: drive on after the refill time, instead of waiting for the operator.",
)
def command(plan_file: Path, outputs: tuple[Path, ...], **mission: Any) -> None:
    """Write a plan file in other formats.

    \b
    .png         picture
    .html        report
    .kml         Google Earth
    .csv         waypoints as a table
    .xml, .zip   ISOXML v4 guidance, such as TASKDATA/TASKDATA.XML
    .aog         AgOpenGPS field folder
    .waypoints   ArduPilot Rover mission
    .plan        the same for QGroundControl
    .geojson     plan file
    """
    settings = MissionSettings(**mission)
    for output in outputs:
        check_output(output)
    plan = load_plan(plan_file)
    protect([plan_file], outputs)
    if not only_for_looking(*outputs) and (faults := audit(plan)):
        raise InputError(
            f"{plan_file} is not safe to drive ({faults[0]}): "
            "plan the field again with `field-route plan`; a .png or .html can still be made of it"
        )
    notes = save_plan(plan, *outputs, mission=settings)
    for output in dict.fromkeys(outputs):
        click.echo(f"Wrote {output}")
    warn([*plan.job.warnings, *plan.warnings, *notes])
