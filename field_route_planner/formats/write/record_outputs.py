"""A record out to files. The format is chosen by the ending of the name."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...record import Record
from ...report.record_facts import zone_name
from .export import Output
from .save import check_place, write_outputs
from .table import not_a_formula

RECORD_FORMATS = {
    (".html", ".htm"): "report with the as-applied map",
    (".png",): "picture",
    (".csv",): "totals as a table",
    (".xml", ".zip"): "ISOXML v4 with a time log",
}
ISOXML_ENDINGS = (".xml", ".zip")
CHOICES = ", ".join(f"{' or '.join(endings)} ({meaning})" for endings, meaning in RECORD_FORMATS.items())
_COLUMNS = (
    "field",
    "start",
    "end",
    "kind",
    "name",
    "hectares",
    "treated_hectares",
    "rate",
    "applied",
    "drawn",
    "unit",
)


def check_record_output(path: str | os.PathLike[str], other_choices: str = "") -> None:
    """Raise InputError for an unknown ending or a place that cannot be written to. Creates nothing."""
    if not any(Path(path).suffix.lower() in endings for endings in RECORD_FORMATS):
        raise InputError(
            f"cannot tell the format from the name {os.fspath(path)!r}: end it in {other_choices}{CHOICES}"
        )
    check_place(Path(path))


def save_record(record: Record, *paths: str | os.PathLike[str]) -> list[str]:
    """Write the record to each path. Returns notes that the user should see.

    Raises InputError for a path or format that cannot take it, and then touches no file.
    """
    for path in paths:
        check_record_output(path)
    outputs = {path: _render(record, path) for path in map(Path, paths)}
    write_outputs(outputs.values())
    return [f"{path}: {note}" for path, output in outputs.items() for note in output.notes]


def totals_csv(records: Sequence[Record]) -> str:
    """A row for each field, and one for each of its zones and depots."""
    text = io.StringIO()
    table = csv.DictWriter(text, _COLUMNS)
    table.writeheader()
    for record in records:
        totals, field = record.totals, record.plan.job.name
        start, end = [f"{moment:%Y-%m-%dT%H:%M:%S}Z" for moment in record.span or ()] or ("", "")
        about = {"field": not_a_formula(field), "start": start, "end": end, "unit": record.plan.machine.unit}
        areas = {"hectares": totals.field_area / 10_000, "treated_hectares": totals.treated_area / 10_000}
        rows = [("field", field, areas | {"applied": totals.volume})]
        rows += [
            ("zone", zone_name(record, z), {"hectares": z.area / 10_000, "rate": z.rate, "applied": z.volume})
            for z in totals.zones
        ]
        rows += [("depot", d.name, {"applied": d.applied, "drawn": d.drawn}) for d in totals.depots]
        for kind, name, figures in rows:
            cells = {key: f"{value:.6f}".rstrip("0").rstrip(".") for key, value in figures.items()}
            table.writerow({**about, "kind": kind, "name": not_a_formula(name), **cells})
    return text.getvalue()


def _render(record: Record, path: Path) -> Output:
    """Only the writer in use is imported, which keeps start-up short."""
    ending = path.suffix.lower()
    if ending == ".csv":
        return Output({path: totals_csv([record])})
    if ending == ".png":
        from ...report.record_picture import draw_record

        return Output({path: draw_record(record)})
    if ending not in ISOXML_ENDINGS:
        from ...report.record_page import write_record_page

        return Output({path: write_record_page(record)})
    from .record_isoxml import render

    try:
        return render(record, path)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from error
