"""The stages of planning, for a machine with a body."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

from ...plan import Plan
from ..assembly import assemble_plan
from ..choice import link_cheapest
from ..effort import Effort
from ..graph.baseline import measure_baseline
from ..layout.direction import lay_tracks
from ..layout.layout import Layout
from ..layout.site import Site
from ..layout.uncovered import account_for
from ..stored_lanes import store_tracks
from .applied import applied_ground
from .base import lay_headlands
from .steps import driven, measure, route_steps
from .work import RigWork, place_work


def plan_for_rig(site: Site, effort: Effort) -> Plan:
    """The plan is yet to be audited."""
    base = lay_headlands(site)
    effort.reached(0.05)
    headlands, mainland = base.divide_field()
    fixtures = base.place(headlands)
    # A layout's split copy follows it, and has the same tracks.
    with_tracks = lru_cache(maxsize=1)(base.with_tracks)

    def link(layout: Layout) -> RigWork:
        network, tracks = with_tracks(tuple(layout.tracks))
        return place_work(network.copy(), fixtures, tracks, split=layout.split)

    layout, builder = link_cheapest(site, lay_tracks(site, mainland), link, bool(headlands), effort)
    order = effort.order_work(builder)
    graph, visits = builder.work_graph.graph, builder.visits(order)
    worked = [driven(graph, visit) for visit in visits if visit.piece]
    with ThreadPoolExecutor(1) as pool:  # shapely lets the other thread run while it joins the swaths
        left_out = pool.submit(
            lambda: account_for(
                site, applied_ground(worked, headlands, fixtures.pieces), mainland, layout.tracks
            )
        )
        steps, baseline = route_steps(graph, visits), measure_baseline(builder, order, measure)
    return assemble_plan(
        site,
        layout,
        steps,
        left_out.result(),
        baseline,
        road_warnings=base.warnings,
        work_warnings=builder.work_graph.warnings,
        lanes=store_tracks(site, layout),
    )
