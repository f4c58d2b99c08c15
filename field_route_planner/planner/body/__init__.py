"""The stages of planning, for a machine with a body."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

from ...plan import Plan
from ..assembly import assemble_plan
from ..graph.baseline import measure_baseline
from ..layout.layout import Layout
from ..layout.site import Site
from ..layout.uncovered import Account, account_for
from ..metering import Metering
from ..short_stock import given_up_ground
from ..stored_lanes import store_tracks
from .applied import applied_ground
from .base import lay_headlands
from .graph import RigGraph
from .lanes import RigStretch
from .steps import driven, measure, route_steps, ways_driven
from .work import RigWork, place_work


class RigDivision:
    """The linked headland of a rig, on which layouts are tried."""

    def __init__(self, site: Site) -> None:
        self.site, self._base = site, lay_headlands(site)
        self._headlands, self.mainland = self._base.divide_field()
        self.untreated = self._base.untreated
        self._fixtures = self._base.place(self._headlands)
        # A layout's split copy follows it, and has the same tracks.
        self._with_tracks = lru_cache(maxsize=1)(self._base.with_tracks)

    def link(self, layout: Layout) -> RigWork:
        network, tracks = self._with_tracks(tuple(layout.tracks), layout.cells)
        return place_work(network.copy(), self._fixtures, tracks, split=layout.split)

    def plan(self, layout: Layout, metering: Metering[RigGraph, RigStretch], order: list[int]) -> Plan:
        """The plan is yet to be audited."""
        builder = metering.builder
        site, graph, visits = self.site, builder.work_graph.graph, builder.visits(order)
        worked = [driven(graph, visit) for visit in visits if visit.piece]
        steps = metering.switched(route_steps(graph, visits), ways_driven(graph, visits))

        def account() -> Account:
            applied = applied_ground(worked, self._headlands, self._fixtures.pieces)
            return account_for(site, applied, self.mainland, layout.tracks, steps, given_up_ground(builder))

        with ThreadPoolExecutor(1) as pool:  # shapely lets the other thread run while it joins the swaths
            left_out = pool.submit(account)
            baseline = measure_baseline(builder, order, measure)
        return assemble_plan(
            site,
            layout,
            steps,
            left_out.result(),
            baseline,
            road_warnings=self._base.warnings,
            work_warnings=builder.work_graph.warnings,
            lanes=store_tracks(site, layout),
        )
