"""The figures of a plan, measured from its steps."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from .geometry.doses import DoseMap
from .geometry.ground import field_shape, merged, points_at, wanted_ground
from .geometry.soil import tonne_kilometres
from .geometry.treated import treated_ground
from .job import Depot
from .plan import Kind, PatternCost, Plan, taken_on
from .speeds import refill_seconds, step_times
from .values import Floats, distinct

RATE_BARS, RATE_POINTS_ACROSS = 2000, 48


@dataclass(frozen=True)
class Trip:
    """One drive between stops."""

    steps: range
    start_depot: str | None
    end_depot: str | None
    working_distance: float
    idle_distance: float
    volume: float
    seconds: float
    """Driving only."""


@dataclass(frozen=True)
class DepotUse:
    name: str
    trips: int
    """Trips that start here."""
    volume: float
    """What those trips apply."""
    drawn: float = 0.0
    """What the stops here take on. Product may be carried past a stop, so it differs from `volume`."""
    left: float | None = None
    """Of its stock, at the end. None if it has no limit."""


@dataclass(frozen=True)
class Summary:
    """Areas in square metres, distances in metres."""

    field_area: float
    """Less obstacles and ground that is to get nothing."""
    covered_area: float
    twice_area: float
    """Ground treated more than once, counted for each extra pass."""
    working_distance: float
    idle_distance: float
    distance_on_treated: float
    """Idle driving over ground that is already treated."""
    volume: float
    seconds: float
    """As the follower drives it with its default settings, with the refills between trips."""
    trips: tuple[Trip, ...]
    depots: tuple[DepotUse, ...]
    saving: float | None
    """Share of the baseline's idle distance that the plan saves."""
    seconds_saved: float | None = None
    """Against the baseline. Negative if the plan takes longer."""
    folds: int = 0
    """How often the machine halts on the way to fold or unfold. `seconds` includes that time."""
    tonne_km: float | None = None
    """Mass times distance in the field: of the load alone without an `empty_mass`, and None with no tank
    either."""
    patterns: tuple[PatternCost, ...] = ()
    """What the free route and each pattern take, in a plan that was asked to keep to a pattern."""
    switched_off_area: float = 0.0
    """Ground that the working implement passes over with that section off."""
    on_rate: float | None = None
    """In a job with zones, the share of the treated ground that gets its prescribed rate, and only once."""

    @property
    def coverage(self) -> float:
        return self.covered_area / self.field_area


@lru_cache(maxsize=1)  # the command, the picture and the report each ask
def summarise(plan: Plan) -> Summary:
    machine = plan.machine
    field = wanted_ground(plan.job)
    swaths, worked_in = treated_ground(plan)
    applied = merged(swaths)
    times = step_times(plan)
    trips = tuple(_trip(plan, steps, times) for steps in plan.trips)
    working = sum(trip.working_distance for trip in trips)
    worked = float(plan.worked.sum())
    idle = sum(trip.idle_distance for trip in trips)
    refilling = sum(refill_seconds(plan, trip.end_depot) for trip in trips[:-1])
    seconds = float(times[-1]) + refilling
    twice = max(0.0, worked * machine.width - applied.area)
    baseline_idle = plan.baseline.idle_distance if plan.baseline else 0.0
    return Summary(
        field_area=field.area,
        covered_area=applied.intersection(field).area,
        twice_area=twice,
        working_distance=working,
        idle_distance=idle,
        distance_on_treated=_distance_on_treated(plan, swaths, worked_in),
        volume=float(plan.used.sum()),
        seconds=seconds,
        trips=trips,
        depots=tuple(_depot_use(plan, depot, trips) for depot in plan.job.depots),
        saving=1 - idle / baseline_idle if baseline_idle > 0 else None,
        seconds_saved=plan.baseline.seconds - seconds if plan.baseline else None,
        folds=len(plan.motion.folds) if machine.fold_seconds is not None else 0,
        tonne_km=tonne_kilometres(plan, field_shape(plan.job)),
        patterns=plan.baseline.patterns if plan.baseline else (),
        switched_off_area=(plan.motion.worked[-1] - worked) * machine.width if plan.is_switched else 0.0,
        on_rate=_on_rate(plan, twice / max(applied.area, 1e-9)),
    )


def _on_rate(plan: Plan, twice_share: float) -> float | None:
    """Measured at points that are spread evenly over the treated ground. None for a replan, whose machine may
    have a measured rate in place of the one that its shares refer to."""
    machine = plan.machine
    if not (plan.job.zones and plan.baseline and machine.rate and plan.worked.any()):
        return None
    dosing = plan.dosing
    stations = np.interp(
        (np.arange(RATE_BARS) + 0.5) / RATE_BARS * dosing.worked[-1], dosing.worked, dosing.stations
    )
    each = max(2, RATE_POINTS_ACROSS // machine.sections)
    lefts = (0.5 - (np.arange(each * machine.sections) + 0.5) / (each * machine.sections)) * machine.width
    wanted = DoseMap.of(plan.job, machine.rate).along(dosing.rig.across(plan.motion.at(stations), lefts))
    applied = dosing.shares_at(stations).repeat(each, axis=1)
    is_on = applied > 0
    right = (np.isclose(applied, wanted) & is_on).sum(axis=1) / is_on.sum(axis=1).clip(1)
    return float(right.mean() * max(1 - twice_share, 0.0))


def _trip(plan: Plan, numbers: range, times: Floats) -> Trip:
    steps = plan.steps[numbers.start : numbers.stop]
    working = sum(step.length for step in steps if step.kind == Kind.WORK)
    return Trip(
        steps=numbers,
        start_depot=plan.steps[numbers.start - 1].depot if numbers.start else None,
        end_depot=plan.steps[numbers.stop].depot if numbers.stop < len(plan.steps) else None,
        working_distance=working,
        idle_distance=sum(step.length for step in steps if step.kind == Kind.TRAVEL),
        volume=sum(plan.used[numbers.start : numbers.stop].tolist()),
        seconds=float(times[numbers.stop] - times[numbers.start]),
    )


def _depot_use(plan: Plan, depot: Depot, trips: tuple[Trip, ...]) -> DepotUse:
    name = depot.name
    volumes = [trip.volume for trip in trips if trip.start_depot == name and trip.working_distance > 0]
    last = plan.trips[-1].start if plan.trips else 0  # the stop at the end serves no trip
    drawn = float(taken_on(plan)[:last][[step.depot == name for step in plan.steps[:last]]].sum())
    left = None if depot.stock is None else max(depot.stock - drawn, 0.0)
    return DepotUse(name, len(volumes), sum(volumes), drawn, left)


def _distance_on_treated(plan: Plan, swaths: np.ndarray, worked_in: np.ndarray) -> float:
    """Sampled at most a third of a working width apart along the vehicle's centre line."""
    samples, weights, numbers = [], [], []
    for number, step in enumerate(plan.steps):
        if step.kind == Kind.TRAVEL:
            count = int(3 * step.length / plan.machine.width) + 1
            along = np.r_[0, np.hypot(*np.diff(step.points, axis=0).T).cumsum()]
            at = (np.arange(count) + 0.5) * step.length / count
            samples.append(np.column_stack([np.interp(at, along, axis) for axis in step.points.T]))
            weights.append(np.full(count, step.length / count))
            numbers.append(np.full(count, number))
    if not samples or not len(swaths):
        return 0.0
    tree = shapely.STRtree(points_at(np.vstack(samples)))
    swath, sample = tree.query(swaths, predicate="contains")
    treated = distinct(sample[worked_in[swath] < np.concatenate(numbers)[sample]])
    return float(np.concatenate(weights)[treated].sum())
