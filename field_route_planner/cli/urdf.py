"""`field-route urdf`: a machine's figures as a robot description."""

from pathlib import Path
from typing import Any

import click

from ..formats.atomic import write_atomically
from ..formats.read.machine_file import build_machine, what_it_lacks
from ..formats.summary_text import warn
from ..formats.write.save import check_place
from ..formats.write.urdf import machine_urdf
from ..settings.simulation import GazeboWorldSettings
from .flags import machine_flags
from .setting_flags import flags_of
from .task_input import machine_files, protect, settings_from


@click.command("urdf")
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), help="File to write, in place of standard output."
)
@flags_of(GazeboWorldSettings, ["wheelbase"])
@machine_flags
def command(output: Path | None, wheelbase: float | None, **flags: Any) -> None:
    """Describe a machine as URDF, for RViz and robot_state_publisher."""
    settings = settings_from(flags)
    urdf = machine_urdf(build_machine(settings), wheelbase=wheelbase)
    if output is None:
        click.echo(urdf, nl=False)
    else:
        check_place(output)
        protect(machine_files(flags), [output])
        write_atomically(output, urdf)
        click.echo(f"Wrote {output}")
    warn(what_it_lacks(settings))
