"""A record as ISO 11783-10 version 4 task data: a done task with its totals, its device and a time log."""

import io
import zipfile
from pathlib import Path

from ... import __version__
from ...errors import InputError
from ...machine import ProductUnit
from ...record import Record
from ...report.record_facts import amount
from ...report.wording import plain
from .export import Output
from .isoxml import add_field, task_data_root
from .logged_device import CLIENT_NAME, QUANTITIES, add_device
from .time_log import FIRST_DAY, TimeLog
from .xml_tree import add, to_bytes

NO_DATUM = (
    "the job is in local metres, and ISOXML needs latitude and longitude; plan from a field with a known "
    "place on Earth, or write .html, .png or .csv"
)
_LOG, _MAX_CHARACTERS = "TLG00001", 32
_FROM_THE_MACHINE, _PAUSED, _COMPLETED, _EFFECTIVE, _BINARY = "2", 3, 4, 4, 1


def render(record: Record, path: Path) -> Output:
    machine, datum, span = record.plan.machine, record.plan.job.datum, record.span
    if datum is None:
        raise InputError(NO_DATUM)
    if not record.is_on.any():
        raise InputError("nothing has been applied yet")
    if span is None or not 0 <= record.times[0] / 86_400 - FIRST_DAY <= record.times[-1] / 86_400 < 2**16:
        raise InputError("ISOXML needs dates, and this record has none: give the tracker's .jsonl log")
    quantity = QUANTITIES[machine.unit or ProductUnit.CUBIC_METRES] if machine.rate else None
    log = TimeLog(record, quantity)
    root = task_data_root(
        TaskControllerManufacturer="field_route_planner",
        TaskControllerVersion=__version__,
        DataTransferOrigin=_FROM_THE_MACHINE,
    )
    add_device(root, machine, log.channels, list(log.totals))
    field = add_field(root, record.plan.job, datum)
    status = _COMPLETED if record.finished else _PAUSED
    task = add(root, "TSK", A="TSK-1", B=field.get("C"), E=field.get("A"), G=status)
    start, stop = (f"{moment:%Y-%m-%dT%H:%M:%S}Z" for moment in span)
    time = add(task, "TIM", A=start, B=stop, D=_EFFECTIVE)
    for channel, value in log.totals.items():
        add(time, "DLV", A=channel.code, B=value, C=channel.element)
    add(add(task, "DAN", A=CLIENT_NAME, C="DVC-1"), "ASP", A=start, B=stop, D=_EFFECTIVE)
    for depot in record.totals.depots:
        if depot.fills:  # the standard has no place for a depot
            add(task, "CAN", C=plain(f"{amount(record, depot.drawn)} from {depot.name}", _MAX_CHARACTERS))
    add(task, "TLG", A=_LOG, C=_BINARY)

    notes = []
    if quantity and machine.unit is None:
        notes.append(
            "the machine states no unit, so its volumes are taken for m3: if they are not, give --unit"
        )
    if quantity and not log.has_section_rates:
        notes.append("a time log has no room for the rates of so many sections, so it gives their mean")
    logs = {f"{_LOG}.xml": log.header(), f"{_LOG}.bin": log.entries(datum)}
    if path.suffix.lower() == ".zip":
        return Output({path: _zipped({"TASKDATA.XML": to_bytes(root), **logs})}, notes)
    if path.name != "TASKDATA.XML":
        notes.append("a farm program finds it only as TASKDATA/TASKDATA.XML")
    return Output({**{path.with_name(name): logs[name] for name in logs}, path: to_bytes(root)}, notes)


def _zipped(files: dict[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"TASKDATA/{name}")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return file.getvalue()
