"""Picks among layouts of tracks by the real cost of their routes, with tank and depots."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..errors import FieldTooSmallError, PlanningError
from ..machine import Machine
from ..options import Objective
from .beside_zones import link_beside_zones
from .effort import Effort
from .graph.instance_builder import InstanceBuilder
from .graph.pieces import LONG_TRACK_TANKS, tank_length
from .graph.work import G, P, WorkGraph
from .layout.layout import Layout
from .layout.site import Site

MAX_SPLIT_TRACKS = 150  # in all split layouts together, since those take longest to route
AWKWARD_SHARE = 0.3  # of the work must lie in tracks of half a tank to a tank before splitting is tried


def link_cheapest(
    site: Site,
    layouts: list[Layout],
    link: Callable[[Layout], WorkGraph[G, P]],
    headland_work: bool,
    effort: Effort,
) -> tuple[Layout, InstanceBuilder[G, P]]:
    """Has `link` join each layout's tracks to the headland, and returns the layout whose route costs least.

    The cost is the idle driving of a short search, the work itself (so overlap counts as driving), and the
    ground that is left unworked.
    """
    machine = site.machine
    per_metre = machine.travel_speed / machine.work_speed if effort.options.objective == Objective.TIME else 1
    candidates = list(_variants(layouts, machine))
    best: tuple[float, Layout, InstanceBuilder[G, P]] | None = None
    refusal: PlanningError = site.too_small() if headland_work else _all_headland()
    for number, layout in enumerate(candidates):
        progress = effort.between(*(0.1 + 0.4 * n / len(candidates) for n in (number, number + 1)))
        try:
            layout, work_graph = link_beside_zones(site, layout, link)
            builder = InstanceBuilder(work_graph, progress)
        except PlanningError as error:  # a depot or pose in mid-field may suit another direction
            refusal = error
            continue
        if not builder.pieces:
            continue
        if len(candidates) == 1:
            return layout, builder
        cost = effort.estimate(builder) * (site.costs.split_factor if layout.split else 1)
        cost += per_metre * sum(piece.length for piece in builder.pieces)
        cost += layout.penalty + site.costs.lost_ground_factor * work_graph.dropped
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
