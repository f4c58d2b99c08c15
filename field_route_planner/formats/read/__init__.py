"""Reads fields and machines from the files that people have. The content decides the format."""

import os

from ...job import Job
from ...machine import Machine
from .farm import Farm
from .machine_file import build_machine, read_settings

__all__ = ["load_job", "load_machine"]


def load_job(path: str | os.PathLike[str], *, field: str | int | None = None, crs: str | None = None) -> Job:
    """One field of a file, archive or folder, in metres from a datum at its centre.

    `field` is a name, or a number from 1, and may be left out where there is only one. `crs` is the
    coordinate system of a file that states none, such as "EPSG:25832", or "local" for plain metres.
    """
    farm = Farm(path, crs)
    return farm.job(farm.pick(field))


def load_machine(path: str | os.PathLike[str]) -> Machine:
    """A machine from flat YAML with `Machine`'s field names, or from a ROS parameter file."""
    return build_machine(read_settings(path))
