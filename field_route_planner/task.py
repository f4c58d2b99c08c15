"""One thing to plan."""

from dataclasses import dataclass

from .job import Job
from .machine import Machine
from .options import Options


@dataclass(frozen=True)
class Task:
    job: Job
    machine: Machine
    options: Options
