"""A plan with sections or zones, for a receiver that can only switch the whole implement on or off."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from ...errors import InputError
from ...geometry.ground import field_shape, idle_ground, spared_ground
from ...plan import Kind, Plan, Step, first_level
from ...remainder import steps_between
from ...report import wording
from ...values import Floats, Mask

_STRIDE_M = 0.25  # the boom goes off up to this much sooner than it must
_SHORTEST_ON_M = 0.5  # between two stretches with the boom off
_SAME_PLACE_M = 0.02  # a mission and a recorded path cannot tell nearer switches apart
_GRAZE_M = 0.01
_MOST_LOADS = 12  # that a note lists
_REMEDY = "plan again with --sections 1"


@dataclass(frozen=True)
class WholeBoom:
    plan: Plan
    """The same route, with each step of work wholly on or wholly off. Ask `is_on`."""
    notes: list[str] = field(default_factory=list)
    """How that differs from the plan."""
    shortfall: str | None = None
    """Where the tank then runs dry."""


def is_on(step: Step) -> bool:
    """For a step of `WholeBoom.plan`."""
    return step.working and not step.sections


@lru_cache(maxsize=1)  # several writers ask for the same plan
def whole_boom(plan: Plan) -> WholeBoom:
    """On where a section is on, unless one that is off lies over ground that must get nothing."""
    if not plan.is_switched:
        return WholeBoom(plan)
    stations, shares, swept, on = _moves(plan)
    switches = stations[1:-1][on[1:] != on[:-1]]
    off = ((0.0, (0.0,) * plan.machine.sections),)
    steps = [
        replace(step, sections=() if not step.working or on[stations[1:-1].searchsorted(middle)] else off)
        for _, middle, step in cut_at(plan, switches)
    ]
    # A section that the plan has off would apply what its neighbours do.
    others = shares.sum(axis=1) / np.maximum((shares > 0).sum(axis=1), 1)
    metres = (swept * np.where(shares > 0, shares, others[:, None])).mean(axis=1) * on
    dosed = np.r_[0.0, metres.cumsum()] * plan.machine.use_per_metre

    areas = swept * plan.machine.width / plan.machine.sections
    lost, twice = areas[(shares > 0) & ~on[:, None]].sum(), areas[(shares == 0) & on[:, None]].sum()
    if twice:  # the planned part loads would not last, so the tank is filled up wherever there is enough
        limited = {depot.name for depot in plan.job.depots if depot.stock is not None}
        steps = [step if step.depot in limited else replace(step, volume=None) for step in steps]
    notes = []
    if twice >= 1:
        more = f", and takes {_volume(dosed[-1], plan)} in place of {_volume(plan.used.sum(), plan)}"
        notes.append(
            f"one switch cannot shut single sections: the whole boom doses {wording.area(twice)} that the "
            f"plan's sections skip{more * bool(plan.used.any())}; unless the implement has section control "
            f"of its own, {_REMEDY}"
        )
    if lost >= 1:
        notes.append(
            f"the whole boom is off wherever a section must be, which leaves {wording.area(lost)} beside "
            f"ground that gets nothing untreated; to work that with one switch, {_REMEDY}"
        )
    if ((shares != 0) & (shares != 1)).any():
        notes.append(
            "one switch cannot set the zones' rates: the implement's own controller must follow the "
            "prescription, which the ISOXML export holds; without one, plan again without zones"
        )
    whole = replace(plan, steps=tuple(steps))
    return WholeBoom(whole, notes, _shortfall(whole, stations, dosed))


def require_enough(boom: WholeBoom, path: Path) -> None:
    if boom.shortfall:
        raise InputError(f"cannot write {path}: it has one switch for all sections, and {boom.shortfall}")


def about_loads(plan: Plan) -> list[str]:
    """For a format that cannot say how much to take on."""
    if all(step.volume is None for step in plan.steps):
        return []
    loads = [
        f"{'a full tank' if step.volume is None else _volume(step.volume, plan)} before trip {trip}"
        for trip, numbers in enumerate(plan.trips, 1)
        if numbers.start and (step := plan.steps[numbers.start - 1])
    ]
    listed = ", ".join(loads) if len(loads) <= _MOST_LOADS else "what the .html report or the .csv gives"
    return [f"this format does not say how much to take on: it is {listed}"]


def cut_at(plan: Plan, stations: Floats) -> Iterator[tuple[int, float, Step]]:
    """The steps, with those of work cut at these sorted stations. Each piece comes after the number of its
    step and the station of its middle."""
    for number, (start, end) in enumerate(pairwise(plan.distances.tolist())):
        cuts = [start]
        for station in stations[slice(*stations.searchsorted([start, end]))].tolist():
            if plan.steps[number].working and cuts[-1] + _SAME_PLACE_M <= station <= end - _SAME_PLACE_M:
                cuts.append(station)
        if len(cuts) == 1:
            yield number, (start + end) / 2, plan.steps[number]
            continue
        for low, high in pairwise([*cuts, end]):
            pieces = steps_between(plan, low, high)
            yield number, (low + high) / 2, max(pieces, key=lambda piece: piece.length)


def _moves(plan: Plan) -> tuple[Floats, Floats, Floats, Mask]:
    """Stations along the route. For each move between two: the sections' shares, the metres that each
    sweeps, and whether the whole boom may be on."""
    dosing, rig = plan.dosing, plan.dosing.rig
    partly = dosing.shares.any(axis=1) & ~dosing.shares.all(axis=1)
    strides = [
        np.arange(low, high, _STRIDE_M)
        for low, high in zip(dosing.stations[:-1][partly], dosing.stations[1:][partly], strict=True)
    ]
    stations = np.unique(np.concatenate([dosing.stations, *strides]))
    stances, shares = plan.motion.at(stations), dosing.shares_at((stations[1:] + stations[:-1]) / 2)
    on: Mask = shares.max(axis=1) > 0

    move, section = np.nonzero((shares == 0) & on[:, None])
    edges = rig.across(stances, rig.section_edges)
    corners = np.stack([edges[move + i, section + j] for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))], axis=1)
    if len(move):
        swept = shapely.convex_hull(shapely.linestrings(corners))
        on[move[~shapely.contains(_open_ground(plan), swept)]] = False

    is_work = np.array([step.working for step in plan.steps])
    working = is_work[plan.distances[1:-1].searchsorted((stations[1:] + stations[:-1]) / 2, "right")]
    lifted = np.r_[False, working & ~on, False]
    for first, end in np.flatnonzero(np.diff(np.r_[False, on, False])).reshape(-1, 2).tolist():
        if lifted[first] and lifted[end + 1] and stations[end] - stations[first] < _SHORTEST_ON_M:
            on[first:end] = False
    return stations, shares, rig.section_metres(stances), on


def _open_ground(plan: Plan) -> shapely.Geometry:
    """Where a section that is off only to avoid overlap may be on after all."""
    job = plan.job
    closed = spared_ground(job).buffer(plan.options.margin - _GRAZE_M, quad_segs=16)
    ground = field_shape(job).buffer(5 * _GRAZE_M) - closed - idle_ground(job).buffer(-_GRAZE_M)
    shapely.prepare(ground)
    return ground


def _shortfall(plan: Plan, stations: Floats, dosed: Floats) -> str | None:
    """`dosed` is the volume applied on reaching each station."""
    capacity = plan.machine.capacity
    if capacity is None:
        return None
    level, used = first_level(plan, capacity), np.diff(np.interp(plan.distances, stations, dosed))
    for number, step in enumerate(plan.steps):
        if step.kind == Kind.STOP:
            level = capacity if step.volume is None else min(level + step.volume, capacity)
        level -= used[number]
        if level < -1e-3 * capacity:
            trip = next(trip for trip, numbers in enumerate(plan.trips, 1) if number in numbers)
            return f"with the whole boom on, the tank runs dry in trip {trip}; {_REMEDY}"
    return None


def _volume(amount: float, plan: Plan) -> str:
    return f"{wording.volume(amount, plan.machine.capacity)} {plan.machine.unit or ''}".strip()
