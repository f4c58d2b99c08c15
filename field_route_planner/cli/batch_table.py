"""The results of a batch: a table for the terminal, and the same as CSV."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ..formats.summary_text import percent, table, volume
from ..formats.write.table import not_a_formula
from ..report.wording import duration, figure
from .batch_work import FieldResult, FieldStatus

_FIGURES = ("coverage", "trips", "volume", "working_m", "idle_m", "seconds", "depots")


@dataclass
class FieldRow:
    """One field of a batch. The command fills in its area and outcome as they become known."""

    number: int
    name: str
    outputs: tuple[Path, ...]
    hectares: float | None = None
    outcome: FieldResult | None = None
    earlier: bool = False
    """Done by an earlier run."""

    @property
    def result(self) -> FieldResult:
        """A field has no outcome only if its process died."""
        return self.outcome or FieldResult(
            FieldStatus.FAILED, "its process ended without a result; memory may be short"
        )


def as_text(rows: list[FieldRow], unit: str | None = None) -> str:
    product = f"Volume {unit}" if unit in ("m3", "l") else f"Product {unit}" if unit else "Volume"
    lines: list[tuple[str, ...]] = [
        ("No", "Field", "Hectares", "Result", "Coverage", "Trips", product, "Idle m", "Time", "Depot")
    ]
    loads = [row.result.figures.get("tonne_km") for row in rows]  # a record of the first release has none
    for row in rows:
        area = "" if row.hectares is None else f"{row.hectares:,.2f}"
        cells = ("",) * 6
        if figures := row.result.figures:
            cells = (
                percent(figures["coverage"]),
                str(figures["trips"]),
                volume(figures["volume"]) if figures["volume"] else "",
                f"{figures['idle_m']:,.0f}",
                duration(figures["seconds"]),
                figures["depots"],
            )
        lines.append((str(row.number), row.name[:40], area, row.result.status, *cells))
    align = "><><>>>>><"
    if any(loads):
        column = ["Tonne-km", *(figure(load) if load else "" for load in loads)]
        lines = [(*line[:-1], cell, line[-1]) for line, cell in zip(lines, column, strict=True)]
        align = align[:-1] + "><"
    counts = Counter(row.result.status for row in rows)
    totals = ", ".join(f"{counts[status]} {status}" for status in FieldStatus if counts[status])
    if earlier := sum(row.earlier for row in rows):
        totals += f" ({earlier} skipped as already done)"
    planned = [row for row in rows if row.result.figures]
    work = f"{sum(row.hectares or 0 for row in planned):,.2f} ha"
    if applied := sum(row.result.figures["volume"] for row in planned):
        work += f", volume {volume(applied)}" + (f" {unit}" if unit else "")
    work += f", {duration(sum(row.result.figures['seconds'] for row in planned))}"
    return f"{table(lines, align)}\n\n{len(rows)} fields: {totals}\nPlanned: {work}"


def as_csv(rows: list[FieldRow]) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(["number", "name", "hectares", "result", *_FIGURES, "file", "remarks", "tonne_km"])
    for row in rows:
        outcome = row.result
        figures = [outcome.figures.get(key, "") for key in _FIGURES]
        writer.writerow(
            [
                row.number,
                not_a_formula(row.name),
                "" if row.hectares is None else f"{row.hectares:.4f}",
                outcome.status,
                *figures,
                row.outputs[0].name if outcome.status == FieldStatus.PLANNED else "",
                not_a_formula(outcome.reason or ". ".join(outcome.warnings)),
                outcome.figures.get("tonne_km", ""),
            ]
        )
    return file.getvalue()
