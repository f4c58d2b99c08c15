"""`field-route export`: a stored plan to other formats."""

from pathlib import Path
from typing import Any

import click

from ..audit import audit
from ..errors import InputError
from ..formats.plan_file import load_plan
from ..formats.summary_text import warn
from ..formats.write import MissionSettings, check_output, save_plan
from ..formats.write.save import OUTPUT_FORMATS, only_for_looking
from ..settings.declaration import given
from .setting_flags import flags_of
from .task_input import protect

# The first line keeps click from rewrapping the table.
_ENDINGS = "\b\n" + "\n".join(f"{', '.join(kind.endings):<19}{kind.description}" for kind in OUTPUT_FORMATS)


@click.command("export", epilog=_ENDINGS)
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
@flags_of(MissionSettings)
def command(plan_file: Path, outputs: tuple[Path, ...], **flags: Any) -> None:
    """Write a plan file in other formats."""
    settings = MissionSettings(**given(MissionSettings, flags))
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
