"""Picks among layouts of tracks by the real cost of their routes, with tank and depots."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import FieldTooSmallError, PlanningError
from ..machine import Machine
from ..options import Objective
from .effort import Effort
from .graph.base_network import BaseNetwork
from .graph.instance_builder import InstanceBuilder
from .graph.pieces import LONG_TRACK, tank_length
from .graph.work_graph import place_work
from .layout.direction import Layout
from .layout.lanes import Stretch

SPLIT_BUDGET = 150  # tracks in all split layouts together, which take longest to route


def link_cheapest(
    layouts: list[Layout], base: BaseNetwork, headlands: list[Stretch], effort: Effort
) -> tuple[Layout, InstanceBuilder]:
    """Overlap counts as driving, and lost ground as much more."""
    site = base.network.site
    machine = site.machine
    per_metre = machine.travel_speed / machine.work_speed if effort.options.objective == Objective.TIME else 1
    candidates = list(_variants(layouts, machine))
    best: tuple[float, Layout, InstanceBuilder] | None = None
    refusal: PlanningError = site.too_small() if headlands else _all_headland()
    for number, layout in enumerate(candidates):
        progress = effort.between(*(0.1 + 0.4 * n / len(candidates) for n in (number, number + 1)))
        network, tracks = base.with_tracks(layout.tracks)
        try:
            builder = InstanceBuilder(
                place_work(network, base.roads, tracks + headlands, split=layout.split), progress
            )
        except PlanningError as error:  # a depot or pose in mid-field may suit another direction
            refusal = error
            continue
        if not builder.pieces:
            continue
        cost = (
            effort.estimate(builder) * (site.costs.split_factor if layout.split else 1)
            if len(candidates) > 1
            else 0
        )
        cost += per_metre * sum(piece.length for piece in builder.pieces)
        cost += layout.penalty + site.costs.lost_ground_factor * builder.work_graph.dropped
        if best is None or cost < best[0]:
            best = cost, layout, builder
    if best is None:
        raise refusal
    return best[1:]


def _all_headland() -> FieldTooSmallError:
    return FieldTooSmallError(
        "the field is too small for this machine to work a track and turn: let it work the headland too, "
        "ask for fewer headland passes, or use a smaller machine"
    )


def _variants(layouts: list[Layout], machine: Machine) -> Iterator[Layout]:
    """Where a tank does one track but not two, it can pay to run it dry halfway along the second."""
    tank, budget = tank_length(machine), SPLIT_BUDGET
    for layout in layouts:
        yield layout
        awkward = sum(track.length for track in layout.tracks if LONG_TRACK * tank < track.length <= tank)
        if awkward > 0.3 * sum(t.length for t in layout.tracks) and len(layout.tracks) <= budget:
            budget -= len(layout.tracks)
            yield replace(layout, split=True)
