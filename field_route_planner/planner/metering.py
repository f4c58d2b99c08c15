"""What each piece of work takes from the tank, where sections or zones make that other than the full rate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic

import numpy as np

from ..geometry.doses import DoseMap
from ..plan import Plan, Step
from ..remainder import spans_left
from ..rig.shape import rig_of
from ..rig.swath import section_swaths
from .graph.instance_builder import InstanceBuilder
from .graph.work import G, P
from .layout.section_spans import Sweep
from .layout.site import Site
from .short_stock import within_stock

ROUGH_POINTS = 12  # along a piece, at each of three places across the implement


class Metering(Generic[G, P]):
    """The chosen work with its exact demands, less any that the stocks cannot supply."""

    def __init__(self, builder: InstanceBuilder[G, P]) -> None:
        site = builder.work_graph.graph.site
        self.builder, self._control = builder, None
        if builder.pieces and (site.machine.sections > 1 or site.doses is not None):
            # Only now, which keeps a plain plan's start-up short.
            from .sections.control import PlannedSections

            self._control = PlannedSections(site, builder.pieces)
            self.builder = builder.with_demands(self._control.demands)
        self.builder = within_stock(self.builder)

    def switched(
        self, steps: Sequence[Step], driven: Sequence[tuple[P, bool]], before: Sequence[Step] = ()
    ) -> tuple[Step, ...]:
        """As `PlannedSections.switched`."""
        return (*before, *steps) if self._control is None else self._control.switched(steps, driven, before)


def roughly_metered(builder: InstanceBuilder[G, P]) -> InstanceBuilder[G, P]:
    """With each piece's demand at the mean rate under it. That is quick, and enough to compare layouts."""
    site = builder.work_graph.graph.site
    if site.doses is None or site.machine.capacity is None or not builder.pieces:
        return builder
    along = (np.arange(ROUGH_POINTS) + 0.5) / ROUGH_POINTS
    sweeps = [Sweep.through(piece.stances) for piece in builder.pieces]
    stances = np.vstack([sweep.at(along * sweep.length) for sweep in sweeps])
    bars = rig_of(site.machine).across(stances, np.array([1, 0, -1]) * site.machine.width / 3)
    shares = site.doses.along(bars).reshape(len(sweeps), -1).mean(axis=1)
    return builder.with_demands(np.minimum(builder.demands * shares, site.machine.capacity).tolist())


def with_doses_left(site: Site, plan: Plan, at: float, missed: Sequence[tuple[float, float]]) -> Site:
    """The site for a replan: its ground gets what the old plan would still have applied, and no more.

    What is treated by now thus stays off, whichever plan treated it. The shares stay too, since a measured
    rate says how much each share really takes and not what is prescribed.
    """
    deferred = plan.detours.doses if plan.detours else ()
    if plan.machine.sections == 1 and not (plan.is_switched or deferred):
        return replace(site, doses=None)
    dosing, parts = plan.dosing, []
    for start, end in spans_left(plan, at, missed):
        inner = dosing.stations[(dosing.stations > start) & (dosing.stations < end)]
        stations = np.r_[start, inner, end] if end > start else inner
        shares = dosing.shares_at((stations[1:] + stations[:-1]) / 2)
        parts.append(section_swaths(dosing.rig, plan.motion.at(stations), shares))
    shapes, shares, _ = map(np.concatenate, zip(*parts, strict=True))
    shapes = np.concatenate([shapes, np.array([zone.shape for zone in deferred], object)])
    shares = np.r_[shares, [zone.rate for zone in deferred]]
    return replace(site, doses=DoseMap(shapes, shares, 0.0))
