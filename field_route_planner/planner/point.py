"""The stages of planning, for a machine that is a point with two widths."""

from ..plan import Plan
from .assembly import assemble_plan
from .graph.base_network import lay_headlands
from .graph.baseline import measure_baseline
from .graph.cost_graph import CostGraph
from .graph.steps import measure, route_steps, ways_driven
from .graph.work import WorkGraph
from .graph.work_graph import place_work
from .layout.lanes import Stretch, swept
from .layout.layout import Layout
from .layout.site import Site
from .layout.uncovered import account_for
from .metering import Metering
from .short_stock import given_up_ground
from .stored_lanes import store_lanes


class PointDivision:
    """The linked headland of a point, on which layouts are tried."""

    def __init__(self, site: Site) -> None:
        self.site, self.base = site, lay_headlands(site)
        self.headlands, self.mainland = self.base.divide_field()
        self.untreated = self.base.untreated

    def link(self, layout: Layout) -> WorkGraph[CostGraph, Stretch]:
        network, tracks = self.base.with_tracks(layout.tracks, layout.cells)
        return place_work(network, self.base.roads, tracks + self.headlands, split=layout.split)

    def plan(self, layout: Layout, metering: Metering[CostGraph, Stretch], order: list[int]) -> Plan:
        """The plan is yet to be audited."""
        site, builder = self.site, metering.builder
        visits = builder.visits(order)
        steps = metering.switched(route_steps(builder.work_graph.graph, visits), ways_driven(visits))
        applied = swept([step.points for step in steps if step.working], site.size.width)
        return assemble_plan(
            site,
            layout,
            steps,
            account_for(site, applied, self.mainland, layout.tracks, steps, given_up_ground(builder)),
            measure_baseline(builder, order, measure),
            road_warnings=self.base.roads.warnings,
            work_warnings=builder.work_graph.warnings,
            lanes=store_lanes(self.base, layout),
        )
