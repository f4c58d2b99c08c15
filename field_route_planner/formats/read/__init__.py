"""Reads fields and machines from the files that people have. The content decides the format."""

import os
import warnings

from ...errors import InputError
from ...job import Job
from ...machine import Machine
from ...settings.declaration import settings_of
from .farm import Farm
from .machine_file import build_machine, read_settings, what_it_lacks

__all__ = ["load_job", "load_machine", "with_prescription"]


def load_job(
    path: str | os.PathLike[str],
    *,
    field: str | int | None = None,
    crs: str | None = None,
    water_buffer: float | None = None,
) -> Job:
    """One field of a file, archive or folder, in metres from a datum at its centre.

    `field` is a name, or a number from 1, and may be left out where there is only one. `crs` is the
    coordinate system of a file that states none, such as "EPSG:25832", or "local" for plain metres.
    `water_buffer` is the width in metres of the strip along water that states none.
    """
    farm = Farm(path, crs)
    return farm.job(farm.pick(field), water_buffer=water_buffer)


def with_prescription(
    job: Job,
    path: str | os.PathLike[str],
    machine: Machine,
    *,
    layer: str | None = None,
    unit: str | None = None,
    crs: str | None = None,
) -> Job:
    """The job with its part of a prescription map as its zones, in the machine's unit.

    `layer` picks a column, or an ISOXML task or product, where the file has several. `unit` is that of a
    map that states none, such as "kg/ha". `crs` is as for `load_job`.
    """
    from .prescription import Prescription

    return Prescription(path, layer, unit, crs).laid_on(job, machine)


def load_machine(path: str | os.PathLike[str], **settings: object) -> Machine:
    """A machine from flat YAML with `Machine`'s field names, a ROS parameter file or an ISOXML device
    description, or by name: `tanker`, `robot`, `trailed_tanker`, `trailed_sprayer` or `mounted_drill`.

    `settings` override the file's. A device description needs some, and warns of those that it still lacks.
    """
    if unknown := sorted(settings.keys() - settings_of(Machine).keys()):
        raise InputError(
            f"{unknown[0]!r} is not a setting of a machine: use {', '.join(settings_of(Machine))}"
        )
    values = read_settings(path) | settings
    machine = build_machine(values)
    for message in what_it_lacks(values):
        warnings.warn(message, stacklevel=2)
    return machine
