"""`field-route record`: what a job really applied, as totals, a map and ISOXML."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import click

from ..errors import InputError
from ..formats.atomic import write_atomically
from ..formats.read.text import one_line
from ..formats.record_file import load_record
from ..formats.summary_text import table, volume, warn
from ..formats.write.record_outputs import RECORD_FORMATS, check_record_output, save_record, totals_csv
from ..machine import Machine, ProductUnit
from ..record import Record
from ..report.record_facts import depot_table, headline, when, zone_table
from .setting_flags import flags_of
from .task_input import protect

# The first line keeps click from rewrapping the table.
_ENDINGS = "\b\n" + "\n".join(f"{', '.join(endings):<14}{text}" for endings, text in RECORD_FORMATS.items())


@click.command("record", epilog=_ENDINGS)
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=click.Path(path_type=Path),
    help="File to write; its ending chooses the format. May be repeated.",
)
@flags_of(Machine, ["unit"])
def command(logs: tuple[Path, ...], outputs: tuple[Path, ...], unit: str | None) -> None:
    """Give the totals, the map and the ISOXML of what was applied.

    LOG is the .jsonl file that the tracker or `simulate` wrote. Several give the totals of each field, and of
    each depot over all of them.
    """
    for output in outputs:
        check_record_output(output)
        if len(logs) > 1 and output.suffix.lower() != ".csv":
            raise InputError(f"{output} can hold only one job: give one log, or write a .csv file")
    records = [load_record(log, ProductUnit(unit) if unit else None) for log in logs]
    protect(logs, outputs)
    notes = [f"{log}: {note}" for log, record in zip(logs, records, strict=True) for note in record.warnings]
    if len(records) == 1:
        notes += save_record(records[0], *outputs)
    else:
        for output in outputs:
            write_atomically(output, totals_csv(records))
    click.echo("\n\n".join([*map(_text, records), *_all_depots(records)]))
    for output in dict.fromkeys(outputs):
        click.echo(f"Wrote {output}")
    warn(notes)


def _text(record: Record) -> str:
    rows = [("Field", one_line(record.plan.job.name)), ("Driven", when(record))]
    rows += [(meaning.capitalize(), figure) for figure, meaning in headline(record)]
    parts = ["\n".join(f"{label:<18}{value}" for label, value in rows)]
    parts += [
        table(rows, "<".ljust(len(rows[0]), ">"))
        for rows in (zone_table(record), depot_table(record))
        if rows
    ]
    return "\n\n".join(parts).replace("m²", "m2")  # not every terminal has that character


def _all_depots(records: Sequence[Record]) -> list[str]:
    drawn: dict[tuple[str, str], float] = defaultdict(float)
    for record in records:
        for depot in record.totals.depots:
            if depot.fills:
                drawn[depot.name, record.plan.machine.unit or ""] += depot.drawn
    rows = [
        [one_line(name), f"{volume(amount)} {unit}".strip()] for (name, unit), amount in sorted(drawn.items())
    ]
    return [table([["All fields", "Drawn"], *rows], "<>")] if rows and len(records) > 1 else []
