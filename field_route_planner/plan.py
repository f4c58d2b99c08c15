"""The answer: a route as labelled steps. Path, progress, exports and report all derive from it."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from shapely import Polygon

from .errors import InputError
from .job import Job
from .machine import Machine
from .options import Options
from .values import Floats

STRAIGHT_CHORD = 0.51  # curves are sampled every 0.5 m or closer, so a longer chord is a straight


class Kind(StrEnum):
    WORK = "work"
    TRAVEL = "travel"
    STOP = "stop"


@dataclass(frozen=True, eq=False)
class Step:
    """One stretch of the route, which begins where the last one ended."""

    kind: Kind
    points: Floats
    """(n, 2) metres in driving order: one point for a stop, else two or more."""
    reverse: bool = False
    """Travel only: the machine backs along the points."""
    depot: str | None = None
    """Stops only: the name of the depot."""
    headland: bool = False
    """Work only: part of a headland pass, not of a track."""

    def __post_init__(self) -> None:
        points = np.array(self.points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise InputError(f"a {self.kind} step needs finite (x, y) points")
        if len(points) == 0 or (len(points) == 1) != (self.kind == Kind.STOP):
            raise InputError(f"a {self.kind} step cannot have {len(points)} points")
        points.flags.writeable = False
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "kind", Kind(self.kind))

    @cached_property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())


@dataclass(frozen=True)
class Uncovered:
    """Ground that the plan leaves unworked."""

    shape: Polygon
    reason: str


@dataclass(frozen=True)
class Baseline:
    """Ordinary practice: the better of a driver who works the tracks in sequence and one who skips tracks."""

    idle_distance: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    machine: Machine
    options: Options
    steps: tuple[Step, ...]
    uncovered: tuple[Uncovered, ...] = ()
    baseline: Baseline | None = None
    tracks: tuple[tuple[float, float, float, float], ...] = ()
    """Both ends (x, y, x, y) of every straight track, worked or not. Replanning drives on the same ones."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def distances(self) -> Floats:
        """Metres along the route at the start of each step, and lastly at its end."""
        return np.r_[0.0, np.cumsum([step.length for step in self.steps])]

    @cached_property
    def levels(self) -> Floats:
        """Volume in the tank at the start of each step, and lastly at the end. All NaN with no tank."""
        capacity = self.machine.capacity
        if capacity is None:
            return np.full(len(self.steps) + 1, np.nan)
        levels = [capacity if self.options.start_level is None else self.options.start_level]
        for step in self.steps:
            used = step.length * self.machine.use_per_metre if step.kind == Kind.WORK else 0.0
            levels.append(capacity if step.kind == Kind.STOP else levels[-1] - used)
        return np.array(levels)

    @cached_property
    def trips(self) -> tuple[range, ...]:
        """The step numbers of each drive between stops, without the stops themselves."""
        stops = [i for i, step in enumerate(self.steps) if step.kind == Kind.STOP]
        bounds = zip([-1, *stops], [*stops, len(self.steps)], strict=True)
        return tuple(range(before + 1, after) for before, after in bounds if after > before + 1)
