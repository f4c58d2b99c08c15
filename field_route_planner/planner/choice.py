"""Picks among layouts of tracks by the real cost of their routes, with tank and depots."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Protocol

import numpy as np
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ..errors import FieldTooSmallError, PlanningError
from ..machine import Machine
from ..options import Objective
from ..plan import Plan
from .beside_zones import link_beside_zones
from .effort import Effort
from .graph.instance_builder import InstanceBuilder
from .graph.pieces import LONG_TRACK_TANKS, tank_length
from .graph.work import G, P, WorkGraph
from .layout.layout import Layout
from .layout.site import Site
from .metering import Metering, roughly_metered

MAX_SPLIT_TRACKS = 150  # in all split layouts together, since those take longest to route
AWKWARD_SHARE = 0.3  # of the work must lie in tracks of half a tank to a tank before splitting is tried


class Division(Protocol[G, P]):
    """The field, divided into headland and mainland by one number of passes."""

    site: Site
    mainland: list[Polygon]
    untreated: BaseGeometry | None
    """What the headland work leaves; None if there is no such work."""

    def link(self, layout: Layout) -> WorkGraph[G, P]:
        """Joins the layout's tracks to the headland."""

    def plan(self, layout: Layout, metering: Metering[G, P], order: list[int]) -> Plan: ...


@dataclass(frozen=True)
class Choice(Generic[G, P]):
    """A linked layout."""

    division: Division[G, P]
    layout: Layout
    builder: InstanceBuilder[G, P]
    effort: Effort

    @cached_property
    def idle(self) -> float:
        """The idle driving of a short search, with what is charged for a layout that is harder to drive."""
        site, layout = self.division.site, self.layout
        harder = layout.shaped + (site.size.headlands > site.size.turning_passes)
        factor = site.costs.split_factor**layout.split * site.costs.shaped_factor**harder
        return factor * self.effort.estimate(self.builder)

    @property
    def cost(self) -> float:
        """The idle driving, the work itself (so overlap counts as driving), and the unworked ground."""
        machine, options = self.division.site.machine, self.division.site.options
        per_metre = machine.travel_speed / machine.work_speed if options.objective == Objective.TIME else 1
        return self.idle + per_metre * sum(piece.length for piece in self.builder.pieces) + self.lost

    def cost_beside(self, plain: "Choice[G, P]") -> float:
        """The cost, with an extra charge for ground that this choice loses and the `plain` one does not."""
        site, costs = self.division.site, self.division.site.costs
        share = 0.0 if site.machine.has_body else costs.free_loss_share
        free = costs.lost_ground_factor * share * site.field.area / site.size.spacing
        return self.cost + (costs.extra_loss_factor - 1) * max(0.0, self.lost - plain.lost - free)

    @property
    def lost(self) -> float:
        """The cost of the unworked ground. The layout's penalty is a credit for what its tracks cover."""
        site, untreated = self.division.site, self.division.untreated
        metres = self.builder.work_graph.dropped + (
            0 if untreated is None else untreated.area / site.size.spacing
        )
        return site.costs.lost_ground_factor * metres + self.layout.penalty


def link_cheapest(
    division: Division[G, P], layouts: list[Layout], effort: Effort, progress: tuple[float, float]
) -> Choice[G, P]:
    """The layout whose route costs least. A single one is not routed until its cost is asked for.
    `progress` holds the shares of all planning that are done before and after."""
    site = division.site
    candidates = list(_variants(layouts, site.machine))
    shares = np.linspace(*progress, len(candidates) + 1).tolist()
    choices: list[Choice[G, P]] = []
    refusal: PlanningError = _all_headland() if division.untreated is None else site.too_small()
    for number, layout in enumerate(candidates):
        try:
            layout, work_graph = link_beside_zones(site, layout, division.link)
            builder = roughly_metered(
                InstanceBuilder(work_graph, effort.between(*shares[number : number + 2]))
            )
        except PlanningError as error:  # a depot or pose in mid-field may suit another direction
            refusal = error
            continue
        if builder.pieces:
            choices.append(Choice(division, layout, builder, effort))
    if not choices:
        raise refusal
    if len(choices) == 1:
        return choices[0]
    plain = min(choices, key=lambda choice: (choice.layout.shaped, choice.cost))
    return min(
        [plain, *(c for c in choices if c.layout.shaped)], key=lambda choice: choice.cost_beside(plain)
    )


def _all_headland() -> FieldTooSmallError:
    return FieldTooSmallError(
        "the field is too small for this machine to work a track and turn: let it work the headland too, "
        "ask for fewer headland passes, or use a smaller machine"
    )


def _variants(layouts: list[Layout], machine: Machine) -> Iterator[Layout]:
    """Each layout, and a split copy where a tank does one track but not two: there it can pay to run the
    tank dry halfway along the second track."""
    tank, budget = tank_length(machine), MAX_SPLIT_TRACKS
    for layout in layouts:
        yield layout
        awkward = sum(
            track.length for track in layout.tracks if LONG_TRACK_TANKS * tank < track.length <= tank
        )
        if awkward > AWKWARD_SHARE * sum(t.length for t in layout.tracks) and len(layout.tracks) <= budget:
            budget -= len(layout.tracks)
            yield replace(layout, split=True)
