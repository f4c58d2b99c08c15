"""The stages of planning, for a machine that is a point with two widths."""

from functools import partial

from ..plan import Plan
from .assembly import assemble_plan
from .choice import link_cheapest
from .effort import Effort
from .graph.base_network import BaseNetwork, lay_headlands
from .graph.baseline import measure_baseline
from .graph.cost_graph import CostGraph
from .graph.steps import measure, route_steps
from .graph.work import WorkGraph
from .graph.work_graph import place_work
from .layout.direction import lay_tracks
from .layout.lanes import Stretch, swept
from .layout.layout import Layout
from .layout.site import Site
from .layout.uncovered import account_for
from .stored_lanes import store_lanes


def plan_for_point(site: Site, effort: Effort) -> Plan:
    """The plan is yet to be audited."""
    base = lay_headlands(site)
    effort.reached(0.05)
    headlands, mainland = base.divide_field()
    link = partial(link_layout, base, headlands)
    layout, builder = link_cheapest(site, lay_tracks(site, mainland), link, bool(headlands), effort)
    order = effort.order_work(builder)
    steps = route_steps(builder.work_graph.graph, builder.visits(order))

    applied = swept([step.points for step in steps if step.working], site.size.width)
    return assemble_plan(
        site,
        layout,
        steps,
        account_for(site, applied, mainland, layout.tracks),
        measure_baseline(builder, order, measure),
        road_warnings=base.roads.warnings,
        work_warnings=builder.work_graph.warnings,
        lanes=store_lanes(base, layout),
    )


def link_layout(base: BaseNetwork, headlands: list[Stretch], layout: Layout) -> WorkGraph[CostGraph, Stretch]:
    network, tracks = base.with_tracks(layout.tracks)
    return place_work(network, base.roads, tracks + headlands, split=layout.split)
