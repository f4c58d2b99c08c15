"""Chooses the writer by the name of the file, and writes nothing until all is ready."""

import os
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from ...errors import AuditError, InputError
from ...plan import Plan
from ..atomic import write_atomically
from .export import SHORTEST_DRIVE_M, Export, Output
from .settings import MissionSettings


class OutputFormat(NamedTuple):
    endings: tuple[str, ...]
    module: str
    """In this folder, with `render(Export) -> Output`. Importing only those in use keeps start-up short."""
    description: str


OUTPUT_FORMATS = (
    OutputFormat((".geojson", ".json"), "geojson", "plan file"),
    OutputFormat((".png",), "png", "picture"),
    OutputFormat((".html", ".htm"), "page", "report"),
    OutputFormat((".kml",), "kml", "Google Earth"),
    OutputFormat((".csv",), "table", "waypoints as a table"),
    OutputFormat((".xml", ".zip"), "isoxml", "ISOXML v4 guidance"),
    OutputFormat((".aog",), "agopengps", "AgOpenGPS field folder"),
    OutputFormat((".waypoints", ".plan"), "ardupilot", "ArduPilot Rover mission"),
)
_WRITERS = {ending: kind.module for kind in OUTPUT_FORMATS for ending in kind.endings}
ENDINGS = tuple(_WRITERS)
# No machine can follow these, and they help to find what is wrong with a plan.
_FOR_LOOKING = ("png", "page")
_CHOICES = ", ".join(f"{' or '.join(kind.endings)} ({kind.description})" for kind in OUTPUT_FORMATS)


def check_output(path: str | os.PathLike[str]) -> None:
    """Raise InputError for an unknown ending or a place that cannot be written to. Creates nothing."""
    target = Path(path)
    if target.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot tell the format from the name {os.fspath(path)!r}: end it in {_CHOICES}")
    if target.suffix.lower() == ".aog":
        check_place(target / "Field.txt")
    else:
        check_place(target)


def is_a_mission(path: str | os.PathLike[str]) -> bool:
    return _WRITERS.get(Path(path).suffix.lower()) == "ardupilot"


def only_for_looking(*paths: str | os.PathLike[str]) -> bool:
    """Whether all are pictures or reports, which are also made of a plan that is not safe to drive."""
    return bool(paths) and all(_WRITERS.get(Path(path).suffix.lower()) in _FOR_LOOKING for path in paths)


def save_plan(
    plan: Plan, *paths: str | os.PathLike[str], mission: MissionSettings | None = None
) -> list[str]:
    """Audit the plan and write it to each path. Returns notes that the user should see.

    Raises AuditError for an unsafe plan, unless only pictures and reports are asked for, and InputError for
    a path or format that cannot take it. In both cases no file is touched.
    """
    from ...audit import require_safe

    for path in paths:
        check_output(path)
    alarms = []
    try:
        require_safe(plan)
    except AuditError as error:
        if not only_for_looking(*paths):
            raise
        alarms = [f"DO NOT DRIVE: {error}"]
        plan = replace(plan, warnings=(*alarms, *plan.warnings))
    outputs = {target: _render(plan, target, mission or MissionSettings()) for target in map(Path, paths)}
    files = write_outputs(outputs.values())
    return alarms + [
        f"{target}: {note}"
        for target, output in outputs.items()
        for note in (*output.notes, *_remove_superseded(output, files))
    ]


def write_outputs(outputs: Iterable[Output]) -> Container[Path]:
    """Writes nothing until every place is checked. Returns the absolute paths."""
    files: dict[Path, bytes | str] = {}
    for output in outputs:
        for file, content in output.files.items():
            check_place(file)
            if files.setdefault(Path(os.path.abspath(file)), content) != content:
                raise InputError(f"two outputs would both write {file}: give one of them another name")
    for file, content in files.items():
        try:
            file.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot create {file.parent}: {error.strerror}; choose another place"
            ) from error
        write_atomically(file, content)
    return files


def _remove_superseded(output: Output, written: Container[Path]) -> Iterator[str]:
    if output.supersedes is None:
        return
    folder, pattern = output.supersedes
    removed = 0
    for file in sorted(folder.iterdir()):
        if pattern.fullmatch(file.name) and Path(os.path.abspath(file)) not in written:
            try:
                file.unlink()
                removed += 1
            except OSError as error:
                yield f"do not drive {file.name}: it is from an earlier plan, but stays ({error.strerror})"
    if removed:
        yield f"removed {removed} of the numbered parts that an earlier plan left under this name"


def _render(plan: Plan, path: Path, mission: MissionSettings) -> Output:
    name = _WRITERS[path.suffix.lower()]
    if name != "geojson" and all(step.length < SHORTEST_DRIVE_M for step in plan.steps):
        raise InputError(f"cannot write {path}: the plan has nothing to drive; give one with work left in it")
    writer = import_module(f".{name}", __package__)
    return writer.render(Export(plan, path, mission))


def check_place(file: Path) -> None:
    try:
        folder = Path(os.path.realpath(file)).parent
        # These two folders are part of their formats, so they are created if they are missing.
        if not folder.exists() and (folder.name.upper() == "TASKDATA" or folder.suffix.lower() == ".aog"):
            folder = folder.parent
        if not folder.is_dir():
            raise InputError(f"cannot write {file}: there is no folder {folder}; create it or choose another")
        if file.exists() and not file.is_file():
            raise InputError(f"cannot write {file}: it is not a regular file; choose another name")
        if not os.access(folder, os.W_OK | os.X_OK) or (file.exists() and not os.access(file, os.W_OK)):
            raise InputError(f"cannot write {file}: permission denied; choose another place")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot write {str(file)!r}: {cause}; choose another name") from error
