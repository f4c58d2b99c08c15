"""The log of a job: a JSON value on each line, so that it can grow by appending and survive a cut.

The first line says whose log it is, the second is the plan that the job began with, and the others are rows.
"""

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..machine import ProductUnit
from ..plan import MAX_SHARE, Plan
from ..record import Fill, Finish, LogRow, Move, Record
from ..report.wording import area, count
from .plan_details import DAMAGE
from .plan_file import plan_from_json, plan_to_json
from .record_passes import record_of_passes

LOG_ENDING = ".jsonl"
FORMAT_VERSION = 1
MAX_BYTES = 512 * 2**20
MAX_HEAD_BYTES = 4096
LAST_TIME = 1e10  # seconds since 1970
_REMEDY = f"give the {LOG_ENDING} file that the tracker or `field-route simulate` wrote"


def head_text(plan: Plan, log_id: str, area_before: float = 0.0) -> str:
    """`area_before` was treated before the log began."""
    head = {"as_applied_log_version": FORMAT_VERSION, "id": log_id, "area_before": round(area_before, 1)}
    return f"{json.dumps(head)}\n{plan_to_json(plan).replace(chr(10), '')}\n"


def rows_text(rows: Iterable[LogRow]) -> str:
    return "".join(json.dumps(row_to_json(row), separators=(",", ":")) + "\n" for row in rows)


def row_to_json(row: LogRow) -> Any:
    time = round(row.time, 3)
    if isinstance(row, Fill):
        return {"time": time, "depot": row.depot, "drawn": float(f"{row.volume:.7g}")}
    if isinstance(row, Finish):
        return {"time": time, "finished": True}
    stance = [time, round(row.x, 3), round(row.y, 3), round(row.yaw, 4), round(row.hitch, 4)]
    if not any(row.shares):
        return stance
    runs = [number for share, run in groupby(row.shares) for number in (len(list(run)), share)]
    return [*stance, runs, float(f"{row.rate:.5g}"), row.depot]


def row_from_json(value: Any, sections: int) -> LogRow:
    """Raises one of `DAMAGE` for anything that `row_to_json` cannot have given."""
    if isinstance(value, dict):
        time = _number(value["time"], 0, LAST_TIME)
        if value.get("finished"):
            return Finish(time)
        return Fill(time, str(value["depot"]), _number(value["drawn"], 0, 1e12))
    time, (x, y, yaw, hitch) = _number(value[0], 0, LAST_TIME), (_number(n, -1e8, 1e8) for n in value[1:5])
    if len(value) == 5:
        return Move(time, x, y, yaw, hitch)
    runs, rate, depot = value[5:]
    if sum(runs[::2]) != sections or min(runs[::2]) < 1:
        raise ValueError("it has another number of sections")
    pairs = zip(runs[::2], runs[1::2], strict=True)
    shares = sum(((_number(share, 0, MAX_SHARE),) * length for length, share in pairs), ())
    return Move(time, x, y, yaw, hitch, shares, _number(rate, 0, 1e12), str(depot))


def log_id(path: Path) -> str | None:
    """None for a file that is missing, or no log that this release can add to."""
    try:
        with path.open("rb") as file:
            head = json.loads(file.readline(MAX_HEAD_BYTES))
        return str(head["id"]) if head["as_applied_log_version"] == FORMAT_VERSION else None
    except (OSError, *DAMAGE):
        return None


def load_record(path: str | os.PathLike[str], unit: ProductUnit | None = None) -> Record:
    """The record in a tracker's log, which may still be growing, or in its GeoJSON file of passes.

    `unit` is for a machine that stated none. Raises InputError for a file that is neither. Damaged rows are
    left out, with a warning.
    """
    try:
        if Path(path).stat().st_size > MAX_BYTES or not Path(path).is_file():
            raise InputError(f"it is not a file of up to {MAX_BYTES // 2**20} MB: {_REMEDY}")
        content = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")
        if b'"as_applied_log_version"' in content[:MAX_HEAD_BYTES]:
            return _record(content.splitlines(), unit)
        if b'"as_applied_version"' in content:
            return record_of_passes(json.loads(content), unit)
        raise InputError(f"it is not an as-applied record: {_REMEDY}")
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {_REMEDY}") from error
    except DAMAGE as error:
        raise InputError(f"cannot read {path}: it is damaged ({error!r}); use a copy of it") from error


def _record(lines: list[bytes], unit: ProductUnit | None) -> Record:
    head = json.loads(lines[0])
    if (version := head["as_applied_log_version"]) != FORMAT_VERSION:
        raise InputError(
            f"it has as_applied_log_version {version!r}, and this release reads {FORMAT_VERSION}: "
            "upgrade field_route_planner"
        )
    plan, rows, damaged, is_after_damage = plan_from_json(lines[1]), [], 0, False
    if unit:
        if plan.machine.unit not in (None, unit):
            raise InputError(f"its machine counts in {plan.machine.unit}, not in {unit}: leave the unit out")
        plan = replace(plan, machine=replace(plan.machine, unit=unit))
    for line in filter(bytes.strip, lines[2:]):
        try:
            row = row_from_json(json.loads(line), plan.machine.sections)
        except DAMAGE:
            damaged, is_after_damage = damaged + 1, True
            continue
        if is_after_damage and isinstance(row, Move):  # the way to it is unknown
            row, is_after_damage = row._replace(shares=()), False
        rows.append(row)
    warnings = []
    if damaged:
        warnings.append(f"{count(damaged, 'damaged line')} of the log could not be read, and may leave a gap")
    if before := _number(head["area_before"], 0, 1e12):
        warnings.append(f"the log began after {area(before)} had been treated, which it shows as missed")
    return Record(plan, rows, warnings)


def _number(value: Any, low: float, high: float) -> float:
    if not low <= value <= high:  # NaN is not
        raise ValueError(f"{value!r} is out of range")
    return float(value)
