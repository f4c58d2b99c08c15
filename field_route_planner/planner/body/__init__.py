"""The stages of planning, for a machine with a body."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...geometry.ground import merged
from ...plan import Plan
from ..choice import link_cheapest
from ..effort import Effort
from ..graph.baseline import measure_baseline
from ..layout.direction import Layout, lay_tracks
from ..layout.site import Site
from ..layout.uncovered import shortfall, uncovered
from .base import lay_headlands
from .network import RigNetwork
from .steps import driven, measure, route_steps
from .tracks import Way
from .work import RigWork, place_work


def plan_for_rig(site: Site, effort: Effort) -> Plan:
    """The plan is yet to be audited."""
    base = lay_headlands(site)
    effort.reached(0.05)
    headlands, mainland = base.divide_field()
    fixtures = base.place(headlands)

    wired: dict[int, tuple[RigNetwork, list[list[Way]]]] = {}

    def link(layout: Layout) -> RigWork:
        if id(layout.tracks) not in wired:  # a layout's split copy follows it, and has the same tracks
            wired.clear()
            wired[id(layout.tracks)] = base.with_tracks(layout.tracks)
        network, tracks = wired[id(layout.tracks)]
        return place_work(network.copy(), fixtures, tracks, split=layout.split)

    layout, builder = link_cheapest(site, lay_tracks(site, mainland), link, bool(headlands), effort)
    order = effort.order_work(builder)
    graph, visits = builder.work_graph.graph, builder.visits(order)
    swaths = [swath for visit in visits if visit.piece for swath in driven(graph, visit).swaths]
    with ThreadPoolExecutor(1) as pool:  # shapely lets the other thread run while it joins the swaths
        unworked = pool.submit(lambda: uncovered(site, merged(np.array(swaths, object)), mainland))
        steps, baseline = route_steps(graph, visits), measure_baseline(builder, order, measure)
    left_out = unworked.result()
    notes = (site.warnings, base.warnings, layout.warnings, builder.work_graph.warnings)
    return Plan(
        site.job,
        site.machine,
        site.options,
        steps,
        left_out,
        baseline=baseline,
        tracks=layout.straight_ends(),
        warnings=sum(notes, site.job.warnings) + shortfall(site, left_out),
    )
