"""`field-route batch`: every field of a farm."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import shapely

from ..errors import InputError
from ..formats import places
from ..formats.atomic import write_atomically
from ..formats.read.assemble import NEARBY_M, NO_PATTERN, NO_WATER
from ..formats.read.farm import Farm, ListedField
from ..formats.read.names import HOLDS_A_PRESCRIPTION, MISSES_THE_FIELD
from ..formats.stocks import EVERY_DEPOT, read_stocks, require_depots, with_stocks
from ..formats.summary_text import warn
from ..formats.write import ENDINGS, check_output
from ..geometry.ground import field_shape
from ..job import Job
from ..machine import Machine
from .batch_stock import SharedStocks
from .batch_table import FieldRow, as_csv, as_text
from .batch_work import (
    RECORDS_FOLDER,
    BatchTask,
    FieldResult,
    FieldStatus,
    earlier_endings,
    forget,
    plan_field,
    recall,
)
from .flags import crs_flag, dose_flags, machine_flags, option_flags
from .parallel import jobs_flag, run_all
from .progress import progress_bar
from .task_input import (
    AUTO,
    machine_files,
    machine_for,
    options_for,
    prescription_from,
    protect,
    settings_from,
    water_buffer,
    with_depots,
)

if TYPE_CHECKING:
    from ..formats.read.prescription import Prescription

SUMMARY_FILE = "summary.csv"


@click.command("batch")
@click.argument("file")
@click.option("-o", "--output", default="plans", metavar="FOLDER", help="Where to write.  [default: plans]")
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice([ending[1:] for ending in ENDINGS], case_sensitive=False),
    metavar="ENDING",
    help="What to write for each field, such as png, html or kml; may repeat.  [default: geojson]",
)
@click.option("--field", multiple=True, metavar="NAME", help="Plan only this field; may repeat.")
@crs_flag
@click.option(
    "--depot",
    multiple=True,
    metavar="auto",
    help="auto for the best spot on each field's edge, or LAT,LON for the fields next to it; may repeat.",
)
@dose_flags
@jobs_flag
@click.option("--redo", is_flag=True, help="Also plan the fields that an earlier run has done.")
@machine_flags
@option_flags
def command(
    file: str, output: str, formats: tuple[str, ...], jobs: int | None, redo: bool, **flags: Any
) -> None:
    """Plan every field in FILE, on all cores.

    A field that fails does not stop the rest, and a second run skips what is done.
    """
    farm, folder = Farm(file, flags["crs"]), Path(output)
    chosen = sorted(map(farm.pick, flags["field"]), key=lambda entry: (entry.number, entry.part or 0))
    rows = {
        entry: FieldRow(entry.number, entry.name, _outputs(entry, folder, formats or ("geojson",)))
        for whole in chosen or farm.listed
        for entry in (farm.parts(whole) if farm.is_scattered(whole) else [whole])
    }
    prescription = prescription_from(flags)
    tasks = _tasks(farm, rows, flags, prescription)
    sources = [*farm.sources, *machine_files(flags), *(prescription.sources if prescription else ())]
    protect(sources, [folder / SUMMARY_FILE, *(path for row in rows.values() for path in row.outputs)])
    _prepare(folder)

    for row in rows.values():
        if row.outcome:  # it was refused on reading
            forget(row.outputs[0])
    stocks = _plan_all(tasks, jobs, redo)
    notes = [note for note in farm.notes if not (prescription and note == HOLDS_A_PRESCRIPTION)]
    notes += [] if chosen else farm.notes_on_unlisted()
    _report(list(rows.values()), folder, notes, tasks[0][0].machine, stocks)


def _plan_all(pairs: Sequence[tuple[BatchTask, FieldRow]], jobs: int | None, redo: bool) -> SharedStocks:
    """Gives each row its outcome. Returns what is left in the depots."""
    row_of = {task.outputs: row for task, row in pairs}
    stocks = SharedStocks([task for task, _ in pairs])
    with progress_bar(f"Planning {len(pairs)} fields") as show:
        for group in stocks.rounds([task for task, _ in pairs]):
            waiting = []
            for task in map(stocks.with_what_is_left, group):
                row = row_of[task.outputs]
                row.outcome = None if redo else recall(task)
                row.earlier = row.outcome is not None
                if not row.earlier:
                    forget(row.outputs[0])
                    waiting.append(task)
            # The largest go first, so that no core is left alone with one at the end.
            waiting.sort(key=lambda task: -(row_of[task.outputs].hectares or 0))
            for task, outcome in run_all(plan_field, waiting, jobs):
                row_of[task.outputs].outcome = outcome
                show(sum(row.outcome is not None for _, row in pairs) / len(pairs))
            for task in group:
                stocks.spend(task, row_of[task.outputs].outcome)
    return stocks


def _outputs(entry: ListedField, folder: Path, formats: Sequence[str]) -> tuple[Path, ...]:
    """The files for a field. Its number makes them unique, and only letters and digits of its name stay."""
    part = f"/{entry.part}" if entry.part else ""
    words = re.sub(r"[\W_]+", "_", entry.name.removesuffix(part))[:50].strip("_") or "field"
    # A batch finds a field's files by how their names begin, so part 1 must not be the start of part 10.
    words += f"_part_{entry.part:03d}" if entry.part else ""
    paths = [folder / f"{entry.number:03d}_{words}.{ending}" for ending in formats]
    # Formats of an earlier run are kept up to date as well, or they would show another route.
    return tuple(dict.fromkeys([*paths, *map(paths[0].with_suffix, earlier_endings(paths[0]))]))


def _tasks(
    farm: Farm,
    rows: Mapping[ListedField, FieldRow],
    flags: Mapping[str, Any],
    prescription: "Prescription | None",
) -> list[tuple[BatchTask, FieldRow]]:
    """A field that cannot be read gets its result here, and no task."""
    settings = settings_from(flags)
    machine, doubts = machine_for(settings, flags, [path for row in rows.values() for path in row.outputs])
    warn(doubts)
    options_for(None, settings)  # a bad option is refused once, and not for every field
    auto = any(text.lower() == AUTO for text in flags["depot"])
    stocks, buffer = read_stocks(flags["stock"]), water_buffer(flags)
    auto_stock = stocks.get(AUTO, stocks.get(EVERY_DEPOT)) if auto else None
    depots, has_water = [AUTO] * auto, False
    tasks, unused = [], {text for text in flags["depot"] if text.lower() != AUTO}
    for entry, row in rows.items():
        try:
            job = farm.job(entry, NO_PATTERN if "bearing" in settings else None, buffer)
            row.hectares = field_shape(job).area / 10_000
            if flags["depot"]:
                nearby = [text for text in flags["depot"] if _serves(text, job)]
                unused -= set(nearby)
                job = with_depots(job, nearby) if nearby else replace(job, depots=())
            depots += (depot.name for depot in job.depots)
            has_water |= bool(job.water)
            job = with_stocks(replace(job, warnings=tuple(w for w in job.warnings if w != NO_WATER)), stocks)
            job = prescription.laid_on(job, machine) if prescription else job
            options = options_for(job, settings)
            tasks.append((BatchTask(job, machine, options, auto, row.outputs, auto_stock), row))
        except InputError as error:
            row.outcome = FieldResult(FieldStatus.REFUSED, str(error))
    if not tasks:
        # A question about a prescription says more than that it misses some other field.
        raise InputError(
            min((row.result.reason for row in rows.values()), key=lambda why: MISSES_THE_FIELD in why)
        )
    if unused:
        raise InputError(
            f"--depot {min(unused)!r} is not a position within {NEARBY_M:.0f} m of any field, nor a depot "
            "of the file: give LAT,LON with latitude first, or auto"
        )
    if machine.capacity is not None and not auto and not any(task.job.depots for task, _ in tasks):
        raise InputError("the machine has a tank but no field has a depot: give --depot auto")
    require_depots(stocks, depots)
    if buffer and not has_water:
        warn([NO_WATER])
    return tasks


def _serves(text: str, job: Job) -> bool:
    if text.lower() == AUTO or text in [depot.name for depot in job.depots]:
        return True
    try:
        _, x, y = places.named_position(text, job)
    except InputError:
        return False
    ground = [job.field, *(road.line for road in job.roads)]
    return bool(shapely.distance(shapely.Point(x, y), ground).min() <= NEARBY_M)


def _prepare(folder: Path) -> None:
    try:
        (folder / RECORDS_FOLDER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}; give -o with another folder") from error
    check_output(folder / SUMMARY_FILE)


def _report(
    rows: Sequence[FieldRow], folder: Path, notes: Sequence[str], machine: Machine, stocks: SharedStocks
) -> None:
    write_atomically(folder / SUMMARY_FILE, as_csv(list(rows)))
    click.echo(as_text(list(rows), machine.unit))
    if left := stocks.as_text():
        click.echo(f"Stock left: {left}")
    click.echo(f"Written: {click.format_filename(folder)}, with this table and all remarks in {SUMMARY_FILE}")
    warn(notes)
    if remarked := sum(bool(set(row.result.warnings) - set(notes)) for row in rows):
        warn([f"{remarked} plan(s) come with warnings: read them in {SUMMARY_FILE} before driving"])
    statuses = {row.result.status for row in rows}
    for row in rows:
        if row.result.status in (FieldStatus.REFUSED, FieldStatus.FAILED):
            click.echo(f"Error: field {row.number}, {row.name!r}: {row.result.reason}", err=True)
    if statuses == {FieldStatus.TOO_SMALL}:
        click.echo(f"Error: no field could be planned: {rows[0].result.reason}", err=True)
    if FieldStatus.FAILED in statuses:
        raise SystemExit(1)
    if FieldStatus.REFUSED in statuses or FieldStatus.PLANNED not in statuses:
        raise SystemExit(2)
