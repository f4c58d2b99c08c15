"""The answer: a route as labelled steps. Path, progress, exports and report all derive from it."""

import math
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

import numpy as np
from shapely import MultiPolygon, Polygon

from .errors import InputError
from .job import Job, Zone
from .machine import Machine
from .options import Options
from .rig.dosing import Dosing
from .rig.motion import Motion
from .rig.shape import rig_of
from .values import Floats, Pose, Switches, require_between

MAX_SHARE = 1000.0  # of the machine's rate; a zone that asks for more is in another unit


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
    folded: bool = False
    """Travel only: the implement is in, for a machine with `fold_seconds`."""
    sections: Switches = ()
    """Work only: metres along the step, and from there on the share of the machine's rate that each section
    applies, counted from the left. Empty for the full rate throughout."""
    volume: float | None = None
    """Stops only: what is taken on. None for as much as the tank has room for."""

    def __post_init__(self) -> None:
        points = np.array(self.points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise InputError(f"a {self.kind} step needs finite (x, y) points")
        if len(points) == 0 or (len(points) == 1) != (self.kind == Kind.STOP):
            raise InputError(f"a {self.kind} step cannot have {len(points)} points")
        object.__setattr__(self, "points", _frozen(points))
        object.__setattr__(self, "kind", Kind(self.kind))
        object.__setattr__(self, "sections", _checked_switches(self.sections))
        if self.sections and self.kind != Kind.WORK:
            raise InputError(f"a {self.kind} step cannot switch sections")
        if self.volume is not None:
            require_between("the volume of a stop", self.volume, 0, 1e9, "give what is taken on")
            if self.kind != Kind.STOP:
                raise InputError(f"a {self.kind} step cannot take on a volume")

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return _made_afresh(self)

    @property
    def working(self) -> bool:
        return self.kind == Kind.WORK

    @cached_property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())


@dataclass(frozen=True)
class Uncovered:
    """Ground that the plan leaves unworked."""

    shape: Polygon
    reason: str


@dataclass(frozen=True)
class PatternCost:
    """What the same work takes with the tracks in one pattern, or in the free order."""

    pattern: str
    idle_distance: float
    seconds: float


@dataclass(frozen=True)
class Baseline:
    """Ordinary practice: the better of a driver who works the tracks in sequence and one who skips tracks."""

    idle_distance: float
    seconds: float
    patterns: tuple[PatternCost, ...] = ()
    """The free route and then each pattern, in a plan that was asked to keep to one."""


@dataclass(frozen=True)
class StoredLane:
    """A line that the machine may drive along, both ways."""

    kind: str
    """`headland`, `track`, `road` or `loop`."""
    level: int
    """Which headland pass, counted from 0 at the boundary."""
    closed: bool
    segments: tuple[tuple[float, ...], ...]
    """Straights and arcs: x, y and yaw at the start of each, its length and its curvature to the left."""


@dataclass(frozen=True)
class StoredLanes:
    """What a replan drives on. With these, a plan does not depend on how a later release lays lanes.
    A machine with a body has only `tracks` and `headlands`."""

    field: tuple[StoredLane, ...]
    """The headland passes, and the loops by depots in corners."""
    roads: tuple[StoredLane, ...]
    """With the loops in their yards."""
    tracks: tuple[StoredLane, ...]
    """All tracks, if any is curved. Else they are in `Plan.tracks`."""
    passages: tuple[tuple[float, ...], ...]
    """Poses (x, y, yaw) in gaps that the vehicle fits through, though no lane does."""
    depots: tuple[tuple[float, ...], ...]
    """The places (x, y) of the depots that these lanes were laid for."""
    headlands: int | None = None
    """The number of headland passes that the planner chose. None for as many as the options give."""
    cells: tuple[MultiPolygon, ...] = ()
    """The ground for tracks in the order in which it is worked, if some of them turn on that of others."""


@dataclass(frozen=True)
class DeferredWork:
    """A stretch of a lane that cannot be worked while an obstacle is there."""

    stances: tuple[tuple[float, ...], ...]
    """Along it: x, y, yaw and the hitch angle, and for a machine with a body also the curvature."""
    headland: bool


@dataclass(frozen=True)
class Detours:
    """What a replan must know once the job's obstacles have changed on the way."""

    field: Polygon | MultiPolygon
    obstacles: tuple[Polygon, ...]
    """These two are the job's as it was when its lanes were laid."""
    deferred: tuple[DeferredWork, ...] = ()
    doses: tuple[Zone, ...] = ()
    """Where sections are switched: the ground that the deferred work is to treat. Each rate is a share."""
    is_due: bool = False
    """Whether the next replan tries the deferred work again, since an obstacle has gone. It is not stored."""
    opened: tuple[Polygon, ...] = ()
    """The ground of those first obstacles that have gone since. Its tracks were added to the deferred
    work."""

    @property
    def due(self) -> tuple[DeferredWork, ...]:
        return self.deferred if self.is_due else ()


@dataclass(frozen=True, eq=False)
class Plan:
    """A job's route. It cannot be changed: `dataclasses.replace` makes another."""

    job: Job
    machine: Machine
    options: Options
    steps: tuple[Step, ...]
    uncovered: tuple[Uncovered, ...] = ()
    baseline: Baseline | None = None
    tracks: tuple[tuple[float, float, float, float], ...] = ()
    """Both ends (x, y, x, y) of every straight track, worked or not. Replanning drives on the same ones."""
    warnings: tuple[str, ...] = ()
    lanes: StoredLanes | None = None
    """None in a plan from the first release or from another program. Replanning then lays them afresh."""
    closed_depots: tuple[str, ...] = ()
    """The names of the depots that replans have taken out of the job."""
    job_rate: float | None = None
    """The machine's rate as the job gave it, in a replan whose machine has the measured one instead."""
    detours: Detours | None = None

    def __post_init__(self) -> None:
        # A list would let its owner change the plan after the audit.
        for name in ("steps", "uncovered", "tracks", "warnings", "closed_depots"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.job_rate is not None:
            require_between("job_rate", self.job_rate, 1e-6, 1e9, "give the volume applied per hectare")
        if any(len(shares) != self.machine.sections for step in self.steps for _, shares in step.sections):
            raise InputError(f"a step switches other than the machine's {self.machine.sections} sections")

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return _made_afresh(self)

    @property
    def commanded_rate(self) -> float | None:
        """What a share of 1 asks of the implement. To ask for a measured rate would repeat its error."""
        return self.job_rate or self.machine.rate

    @cached_property
    def distances(self) -> Floats:
        """Metres along the route at the start of each step, and lastly at its end."""
        return _frozen(np.r_[0.0, np.cumsum([step.length for step in self.steps])])

    @cached_property
    def motion(self) -> Motion:
        """Where tractor, trailer and implement are along the route."""
        return motion_of(self)

    @cached_property
    def is_switched(self) -> bool:
        """Whether any work is done at less than the full width, or at another than the machine's rate."""
        return any(step.sections for step in self.steps)

    @cached_property
    def dosing(self) -> Dosing:
        """What each section applies along the route."""
        return Dosing(self.motion, self.steps, self.distances)

    @cached_property
    def worked(self) -> Floats:
        """For each step, the area that it treats over the working width."""
        if self.is_switched:
            return _frozen(self.dosing.by_step(self.dosing.worked))
        if self.machine.has_body:
            return _frozen(self.motion.worked_by_step)
        return _frozen(np.array([step.length * step.working for step in self.steps], float))

    @cached_property
    def used(self) -> Floats:
        """The volume that each step applies."""
        dosed = self.dosing.by_step(self.dosing.dosed) if self.is_switched else self.worked
        return _frozen(dosed * self.machine.use_per_metre)

    @cached_property
    def levels(self) -> Floats:
        """Volume in the tank at the start of each step, and lastly at the end. All NaN with no tank."""
        capacity = self.machine.capacity
        if capacity is None:
            return _frozen(np.full(len(self.steps) + 1, np.nan))
        levels = [first_level(self, capacity)]
        for step, used in zip(self.steps, self.used, strict=True):
            is_filled = step.kind == Kind.STOP and step.volume is None
            levels.append(capacity if is_filled else levels[-1] + (step.volume or 0.0) - used)
        return _frozen(np.array(levels, float))

    @cached_property
    def trips(self) -> tuple[range, ...]:
        """The step numbers of each drive between stops, without the stops themselves."""
        stops = [i for i, step in enumerate(self.steps) if step.kind == Kind.STOP]
        bounds = zip([-1, *stops], [*stops, len(self.steps)], strict=True)
        return tuple(range(before + 1, after) for before, after in bounds if after > before + 1)


def first_level(plan: Plan, capacity: float) -> float:
    """What is in the tank before the first step. A first stop that states its volume finds the tank empty."""
    if plan.options.start_level is not None:
        return plan.options.start_level
    return 0.0 if plan.steps and plan.steps[0].volume is not None else capacity


def is_filled_first(plan: Plan) -> bool:
    """Whether the first load comes from a stop that the plan begins with."""
    has_tank = plan.machine.capacity is not None
    return has_tank and plan.steps[0].kind == Kind.STOP and plan.options.start_level is None


def taken_on(plan: Plan) -> Floats:
    """What each step draws from its depot. A first stop with no volume gives the whole first load, unless
    there is a start level. All 0 with no tank."""
    if plan.machine.capacity is None:
        return np.zeros(len(plan.steps))
    before = np.r_[plan.options.start_level or 0.0, plan.levels[1:-1]]
    stated = np.array([step.volume if step.kind == Kind.STOP else 0.0 for step in plan.steps], float)
    return np.where(np.isnan(stated), plan.machine.capacity - before, stated)


def stocks_after(plan: Plan, steps: int) -> dict[str, float]:
    """What the depots with a stock have left once this many steps are done."""
    left = {depot.name: depot.stock for depot in plan.job.depots if depot.stock is not None}
    for step, volume in zip(plan.steps[:steps], taken_on(plan).tolist() if left else (), strict=False):
        if step.depot in left:
            left[step.depot] = max(left[step.depot] - volume, 0.0)
    return left


def motion_of(plan: Plan) -> Motion:
    """Worked out afresh, for the audit, which trusts nothing that a plan remembers."""
    start = plan.options.start
    yaw = start.yaw if isinstance(start, Pose) else None
    return Motion(rig_of(plan.machine), plan.steps, math.radians(plan.options.start_hitch), yaw)


def _checked_switches(given: Switches) -> Switches:
    try:
        switches = tuple((float(at), tuple(map(float, shares))) for at, shares in given)
    except (TypeError, ValueError) as error:
        raise InputError("a step's sections are not pairs of metres and a list of shares") from error
    stations = [at for at, _ in switches]
    if switches and not (stations[0] == 0 and all(a < b < math.inf for a, b in pairwise(stations))):
        raise InputError("a step's sections must begin at 0 m, and switch further along each time")
    if not all(0 <= share <= MAX_SHARE for _, shares in switches for share in shares):
        raise InputError(f"a section's share of the rate must lie between 0 and {MAX_SHARE:g}")
    return switches


def _frozen(array: Floats) -> Floats:
    """A copy that cannot be made writeable again, since its memory belongs to a `bytes`."""
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def _made_afresh(record: Step | Plan) -> tuple[type, tuple[object, ...]]:
    """Copies and pickles go through the constructor. Numpy would else hand back writeable arrays."""
    return type(record), tuple(getattr(record, field.name) for field in fields(record))
