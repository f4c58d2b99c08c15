"""`field-route example`: files to try, for an installation that has no checkout."""

import shlex
from importlib.resources import files
from pathlib import Path

import click

from ..errors import InputError
from ..formats.atomic import write_atomically
from ..formats.read.machine_file import NAMED_MACHINES

NAMES = ("case_study.geojson", *(f"{name}.yaml" for name in NAMED_MACHINES))


@click.command("example")
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Copy the example field and its machines into FOLDER, by default the current one."""
    contents = {folder / name: (files("field_route_planner") / "data" / name).read_bytes() for name in NAMES}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        edited = [
            path for path, content in contents.items() if path.exists() and path.read_bytes() != content
        ]
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}; choose another folder") from error
    if edited:
        raise InputError(f"{edited[0]} exists and is not the example: move it, or choose another folder")
    for path, content in contents.items():
        write_atomically(path, content)
    job = shlex.quote(str(folder / NAMES[0]))
    click.echo(f"Wrote {', '.join(map(str, contents))}. Now try:")
    click.echo(f"  field-route plan {job} --machine trailed_tanker -o plan.geojson -o plan.png")
