"""`field-route fields`: what a file holds."""

import json

import click

from ..errors import InputError
from .flags import crs_flag


@click.command("fields")
@click.argument("file")
@crs_flag
@click.option("--json", "as_json", is_flag=True, help='Print a list of {"name", "hectares", "number"}.')
def command(file: str, crs: str | None, as_json: bool) -> None:
    """List the fields in FILE, with their areas less holes and obstacles."""
    from ..formats.read.farm import Farm
    from ..formats.summary_text import table, warn
    from .progress import progress_bar

    farm = Farm(file, crs)
    sound, problems = [], []
    with progress_bar("Measuring") as show:
        for done, entry in enumerate(farm.listed, 1):
            try:
                sound.append((entry, farm.hectares(entry)))
            except InputError as error:
                problems.append((entry, error))
            show(done / len(farm.listed))
    if not sound:
        raise InputError(f"{file}: {problems[0][1]}")
    parts = {
        e: [(p, farm.hectares(p)) for p in farm.parts(e)] if farm.is_scattered(e) else [] for e, _ in sound
    }
    if as_json:
        listed = [
            {"name": e.name, "hectares": round(area, 6), "number": e.number}
            | ({"parts": [round(hectares, 6) for _, hectares in parts[e]]} if parts[e] else {})
            for e, area in sound
        ]
        click.echo(json.dumps(listed, indent=1))
    else:
        rows = []
        for entry, area in sound:
            rows.append((str(entry.number), entry.name, f"{area:,.2f}"))
            rows += (("", f"  {part.name}", f"{hectares:,.2f}") for part, hectares in parts[entry])
        total = ("", f"{len(sound)} fields", f"{sum(area for _, area in sound):,.2f}")
        click.echo(table([("No", "Name", "Hectares"), *rows, *([total] if len(sound) > 1 else [])], "><>"))
    broken = (f"field {e.number}, {e.name!r}, cannot be read: {error}" for e, error in problems)
    warn([*farm.notes, *farm.notes_on_unlisted(), *broken])
