"""Turns the shared flags into a task for the planner."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..formats import places
from ..formats.read.assemble import NO_PATTERN
from ..formats.read.farm import Farm
from ..formats.read.files import naming
from ..formats.read.machine_file import build_machine, read_settings, what_it_lacks
from ..formats.read.names import unique_names
from ..formats.read.text import excerpt
from ..formats.stocks import read_stocks, require_depots, with_stocks
from ..formats.write.save import is_a_mission
from ..job import Depot, Gate, Job, with_depot_radius
from ..machine import Machine
from ..options import Options
from ..settings.declaration import given
from ..settings.planner_node import PlannerNodeSettings
from ..task import Task

if TYPE_CHECKING:
    from ..formats.read.prescription import Prescription

AUTO = "auto"
ONE_SWITCH = (
    "a mission switches the whole implement, so this is planned with one section: --sections overrides that"
)


def settings_from(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The machine file's settings, with those given as flags on top."""
    settings = read_settings(flags["machine"]) if flags["machine"] else {}
    settings |= given(Machine, flags) | given(Options, flags)
    return {key: value for key, value in settings.items() if value is not None}


def machine_for(
    settings: Mapping[str, Any], flags: Mapping[str, Any], outputs: Sequence[str | Path]
) -> tuple[Machine, tuple[str, ...]]:
    """With warnings. A mission has one switch, and a plan that counted on sections would run its tank dry."""
    machine, warnings = build_machine(settings), what_it_lacks(settings)
    if machine.sections == 1 or flags["sections"] is not None or not any(map(is_a_mission, outputs)):
        return machine, warnings
    return replace(machine, sections=1), (*warnings, ONE_SWITCH)


def machine_files(flags: Mapping[str, Any]) -> list[Path]:
    """The machine's file, unless it is given by name or not at all."""
    return [Path(flags["machine"])] if flags["machine"] and os.path.exists(flags["machine"]) else []


def options_for(job: Job | None, settings: Mapping[str, Any]) -> Options:
    """Without a job, `start` and `end` are left out."""
    values = given(Options, settings)
    for key in ("start", "end"):
        if (text := values.pop(key, None)) is not None and job is not None:
            with naming(f"--{key}"):
                values[key] = places.pose_or_name(text, job)
    return Options(**values)


def water_buffer(flags: Mapping[str, Any]) -> float | None:
    return PlannerNodeSettings(water_buffer=flags["water_buffer"]).water_buffer


def prescription_from(flags: Mapping[str, Any]) -> "Prescription | None":
    layer, unit = flags["prescription_layer"], flags["prescription_unit"]
    if flags["prescription"] is None:
        if layer or unit:
            flag = "--prescription-layer" if layer else "--prescription-unit"
            raise InputError(f"{flag} describes a prescription, but there is none: give --prescription FILE")
        return None
    from ..formats.read.prescription import Prescription

    return Prescription(flags["prescription"], layer, unit, flags["crs"])


def read_task(file: str, flags: Mapping[str, Any], outputs: Sequence[str] = ()) -> Task:
    """The task that a field's file and the flags describe. Refuses `outputs` that would overwrite input."""
    farm = Farm(file, flags["crs"])
    entry = farm.pick(flags["field"])
    settings = settings_from(flags)
    machine, doubts = machine_for(settings, flags, outputs)
    stocks, buffer, prescription = read_stocks(flags["stock"]), water_buffer(flags), prescription_from(flags)
    sources = [*farm.sources, *machine_files(flags), *(prescription.sources if prescription else ())]

    line = flags["ab_line"]
    if line is not None and line.lower() != "none" and flags["bearing"] is not None:
        raise InputError("--bearing and --ab-line both set the direction of the tracks: give one of them")
    if line in farm.patterns(entry):
        job = farm.job(entry, line, buffer)
    else:
        job = farm.job(entry, NO_PATTERN if line is not None or "bearing" in settings else None, buffer)
    if line is not None and line.lower() != "none":
        settings.pop("bearing", None)
        if not job.guidance:
            with naming("--ab-line"):
                job = replace(job, guidance=(places.ab_line(line, job, farm, entry, sources),))
    protect(sources, outputs)

    if prescription:
        job = prescription.laid_on(job, machine)
    job = with_depots(_with_gates(job, flags["gate"]), flags["depot"])
    job = with_depot_radius(job, flags["depot_radius"])
    auto = any(text.lower() == AUTO for text in flags["depot"])
    require_depots(stocks, [*(depot.name for depot in job.depots), *[AUTO] * auto])
    if auto:
        job = with_best_depot(job, machine, options_for(None, settings))
        job = with_depot_radius(job, flags["depot_radius"])
    job = with_stocks(job, stocks)
    job = replace(job, warnings=(*job.warnings, *doubts))
    return Task(job, machine, options_for(job, settings))


def protect(sources: Sequence[Path], outputs: Sequence[str | Path]) -> None:
    """Refuses an output that is one of the files read, or the folder of one."""
    for output in outputs:
        if os.path.exists(output):
            for source in sources:
                if os.path.samefile(source, output):
                    raise InputError(
                        f"{output} is an input and would be overwritten: give -o with another name"
                    )
                if os.path.samefile(source.absolute().parent, output):
                    raise InputError(
                        f"{output} holds the input and would be changed: give -o with another name"
                    )


def with_best_depot(job: Job, machine: Machine, options: Options) -> Job:
    if machine.capacity is None:
        return replace(job, warnings=(*job.warnings, "--depot auto was not used, as the machine has no tank"))
    from ..planner.auto_depot import best_depot

    names = unique_names([*(depot.name for depot in job.depots), AUTO], "depot")
    return replace(job, depots=(*job.depots, replace(best_depot(job, machine, options), name=names[-1])))


def _with_gates(job: Job, texts: Sequence[str]) -> Job:
    gates = list(job.gates)
    for text in texts:
        with naming("--gate"):
            name, x, y = places.named_position(text, job)
        gates.append(Gate(unique_names([*(gate.name for gate in gates), name], "gate")[-1], x, y))
    return replace(job, gates=tuple(gates)) if texts else job


def with_depots(job: Job, texts: Sequence[str]) -> Job:
    if not texts:
        return job
    in_file = {depot.name: depot for depot in job.depots}
    depots = [depot for name, depot in in_file.items() if name in texts]
    for text in texts:
        if text not in in_file and text.lower() != AUTO:
            with naming("--depot"):
                name, x, y = places.named_position(text, job, list(in_file))
            depots.append(Depot(name or unique_names([*(d.name for d in depots), ""], "depot")[-1], x, y))
    warnings = job.warnings
    if in_file and not in_file.keys() & set(texts):
        first = excerpt(job.depots[0].name)
        warnings += (f"--depot replaces the file's depots; to keep one, name it too, as in --depot {first}",)
    return replace(job, depots=tuple(depots), warnings=warnings)
