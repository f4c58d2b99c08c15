"""One field of a batch: planning it, and the record by which a later run knows that it is done."""

import hashlib
import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

import shapely

from ..errors import AuditError, FieldRouteError, FieldTooSmallError
from ..formats.atomic import write_atomically
from ..formats.stocks import with_stocks
from ..formats.write import ENDINGS, save_plan
from ..identity import stable_text
from ..plan import stocks_after
from ..task import Task

RECORDS_FOLDER = ".batch"
RECORD_VERSION = 1


class FieldStatus(StrEnum):
    PLANNED = "planned"
    TOO_SMALL = "too small"
    REFUSED = "refused"
    """The field cannot be read or planned as it is given."""
    FAILED = "failed"
    """A fault of the program."""


@dataclass(frozen=True)
class FieldResult:
    status: str
    reason: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class BatchTask(Task):
    """The task for one field, and the files to write for it."""

    auto_depot: bool
    outputs: tuple[Path, ...]
    auto_stock: float | None = None
    """Of the depot that `auto_depot` adds."""

    def fingerprint(self) -> str:
        """Changes with anything that would change the files."""
        job = self.job
        shapes = [job.field, *job.obstacles, *job.guidance, *(road.line for road in job.roads)]
        # The repr of a shape is abbreviated, so the shapes are hashed as WKB instead.
        counts = (len(job.obstacles), len(job.guidance))
        text = stable_text((job.name, job.datum, job.depots, job.gates, *counts))
        text += stable_text(([road.width for road in job.roads], self.machine, self.options, self.auto_depot))
        text += repr(sorted(path.name for path in self.outputs))
        if job.no_work or job.rows:  # a job without them keeps the fingerprint that it had
            shapes += [*job.no_work, *job.rows]
            text += f"{len(job.no_work)} zones, {len(job.rows)} rows"
        if job.zones or job.water:
            shapes += [part.shape for part in job.zones] + [part.shape for part in job.water]
            text += repr(([(zone.rate, zone.name) for zone in job.zones], [w.buffer for w in job.water]))
        if self.auto_stock is not None:
            text += f"stock {self.auto_stock}"
        return hashlib.sha256(text.encode() + b"".join(shapely.to_wkb(shapes))).hexdigest()


def plan_field(task: BatchTask) -> FieldResult:
    """Never raises, so that one field cannot stop the rest."""
    started = time.time()
    try:
        outcome = _plan(task)
    except FieldTooSmallError as error:
        outcome = FieldResult(FieldStatus.TOO_SMALL, str(error))
    except AuditError as error:
        return FieldResult(FieldStatus.FAILED, str(error))
    except FieldRouteError as error:
        return FieldResult(FieldStatus.REFUSED, "; ".join([str(error), *task.job.warnings]))
    except Exception as error:
        return FieldResult(
            FieldStatus.FAILED, f"{error!r}: plan this field alone to see where, and report it"
        )
    with suppress(FieldRouteError, OSError):  # without a record, the next run merely plans it again
        _remember(task, outcome, started)
    return outcome


def _plan(task: BatchTask) -> FieldResult:
    from ..formats.summary_text import whereabouts
    from ..planner import plan_route
    from ..summary import summarise
    from .task_input import with_best_depot

    job = with_best_depot(task.job, task.machine, task.options) if task.auto_depot else task.job
    if len(job.depots) > len(task.job.depots) and task.auto_stock is not None:
        job = with_stocks(job, {job.depots[-1].name: task.auto_stock})
    plan = plan_route(job, task.machine, task.options)
    summary = summarise(plan)
    notes = save_plan(plan, *task.outputs)
    figures: dict[str, Any] = {
        "coverage": round(summary.coverage, 4),
        "trips": sum(trip.working_distance > 0 for trip in summary.trips),
        "volume": float(f"{summary.volume:.6g}"),
        "working_m": round(summary.working_distance, 1),
        "idle_m": round(summary.idle_distance, 1),
        "seconds": round(summary.seconds),
        "tonne_km": "" if summary.tonne_km is None else float(f"{summary.tonne_km:.6g}"),
        "depots": " ".join(whereabouts(depot, job) for depot in job.depots),
    }
    if any(depot.stock is not None for depot in job.depots):
        figures["stocks_left"] = stocks_after(plan, len(plan.steps))
    return FieldResult(
        FieldStatus.PLANNED, "", figures, tuple(dict.fromkeys([*job.warnings, *plan.warnings, *notes]))
    )


def recall(task: BatchTask) -> FieldResult | None:
    """What an earlier run made of the same input, if its files are still as it left them."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(_record(task.outputs[0]).read_bytes())
        if (record["format_version"], record["input"]) == (RECORD_VERSION, task.fingerprint()):
            outcome = FieldResult(**record["outcome"])
            complete = outcome.status != FieldStatus.PLANNED or record["files"]
            if complete and record["files"] == _digests(task.outputs[0], list(record["files"])):
                return replace(outcome, warnings=tuple(outcome.warnings))
    return None


def forget(output: Path) -> None:
    """Removes what an earlier run wrote for this field, so that none is taken for new. Edited files stay."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        written = json.loads(_record(output).read_bytes())["files"]
        for name, digest in _digests(output, list(written)).items():
            if digest == written[name]:
                os.unlink(output.parent / name)
        _record(output).unlink()


def earlier_endings(output: Path) -> list[str]:
    """The formats in which an earlier run wrote this field."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [end for end in json.loads(_record(output).read_bytes())["endings"] if end in ENDINGS]
    return []


def _remember(task: BatchTask, outcome: FieldResult, started: float) -> None:
    first = task.outputs[0]
    # A format may write a folder or numbered parts, so the files are found by name and time. The 2 s
    # allow for FAT on a memory stick, which rounds times.
    found = [*first.parent.glob(f"{first.stem}*"), *first.parent.glob(f"{first.stem}.*/*")]
    new = [path.relative_to(first.parent).as_posix() for path in found if path.stat().st_mtime > started - 2]
    record = {
        "format_version": RECORD_VERSION,
        "input": task.fingerprint(),
        "endings": [path.suffix for path in task.outputs],
        "files": _digests(first, new if outcome.status == FieldStatus.PLANNED else []),
        "outcome": asdict(outcome),
    }
    write_atomically(_record(first), json.dumps(record))


def _record(output: Path) -> Path:
    return output.parent / RECORDS_FOLDER / f"{output.stem}.json"


def _digests(output: Path, names: list[str]) -> dict[str, str]:
    paths = {
        name: output.parent / name for name in names if name.startswith(output.stem) and ".." not in name
    }
    return {
        name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in paths.items() if path.is_file()
    }
