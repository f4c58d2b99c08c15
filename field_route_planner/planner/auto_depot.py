"""Where on a field's edge a nurse tank saves the most driving."""

from dataclasses import replace

import numpy as np
import shapely

from ..geometry.ground import points_at
from ..job import MAX_DEPOTS, Depot, Job
from ..machine import Machine
from ..options import Options
from .effort import Effort
from .graph.base_network import BaseNetwork, lay_headlands
from .graph.instance_builder import InstanceBuilder
from .graph.work import G, P, WorkGraph
from .graph.work_graph import place_work
from .layout.dimensions import LayoutDimensions
from .layout.direction import lay_tracks
from .layout.lanes import LaneKind
from .layout.site import survey

MAX_CANDIDATES = 32  # places for a depot, spread round the field
MAX_ROUTED = 4  # of them get a search for a route, which is too slow to run on all
MAX_LAYOUTS_TRIED = 3
_SAME_FOR_A_POINT = (
    "vehicle_width",
    "capacity",
    "rate",
    "reverse",
    "work_speed",
    "turn_speed",
    "travel_speed",
    "refill_seconds",
)


def best_depot(job: Job, machine: Machine, options: Options | None = None) -> Depot:
    """The place on the edge that gives the shortest route, together with any depots that the job has."""
    options = replace(options or Options(), start_level=None)
    # A start or end may name the depot that is yet to be found. It is left open while searching.
    names = {place.name for place in (*job.depots, *job.gates)}
    options = replace(
        options,
        start=None if isinstance(options.start, str) and options.start not in names else options.start,
        end=None if isinstance(options.end, str) and options.end not in names else options.end,
    )
    if machine.has_body:
        return _best_for_rig(job, machine, options, names)
    return _best(job, machine, options, names, np.inf)


def _best(job: Job, machine: Machine, options: Options, names: set[str], reach: float) -> Depot:
    # The survey would refuse a tank with no depot, and the headlands do not depend on the tank.
    base = lay_headlands(survey(job, replace(machine, capacity=None), options))
    site, effort = base.network.site, Effort(options)
    headlands, mainland = base.divide_field()
    candidates = _candidates(base, names, reach)
    results = []
    for layout in lay_tracks(replace(site, machine=machine), mainland, candidates)[:MAX_LAYOUTS_TRIED]:
        network, tracks = base.with_tracks(layout.tracks)
        network.site = replace(
            site, machine=machine, job=replace(site.job, depots=(*site.job.depots, *candidates))
        )
        work_graph = place_work(network, base.roads, tracks + headlands)
        if not work_graph.phases:
            raise site.too_small()
        builder = InstanceBuilder(work_graph)
        working = sum(piece.length for piece in builder.pieces)
        for candidate in _most_central(work_graph, candidates):
            results.append(
                (
                    effort.estimate(builder, set(candidates) - {candidate}) + working + layout.penalty,
                    candidate,
                )
            )
    if not results:
        raise site.too_small()
    best = min(results, key=lambda result: result[0])[1]
    return replace(
        best, name=next(n for n in ("auto", *(candidate.name for candidate in candidates)) if n not in names)
    )


def _best_for_rig(job: Job, machine: Machine, options: Options, names: set[str]) -> Depot:
    """A rig's trips differ little from those of a point of its size, which is far quicker to plan for. A
    place serves only if the first pass comes within the rig's reach of it."""
    size = LayoutDimensions.of(machine, options)
    point = Machine(
        width=machine.width,
        turn_radius=size.radius,
        steering_reserve=0.0,
        **{key: getattr(machine, key) for key in _SAME_FOR_A_POINT},
    )
    return _best(
        job,
        point,
        replace(options, start_hitch=0.0),
        names,
        max(0.8 * size.depot_reach, 1.1 * size.work_clearance),
    )


def _candidates(base: BaseNetwork, taken: set[str], reach: float) -> list[Depot]:
    """Points of the outer boundary that the first headland pass comes close to."""
    site = base.network.site
    lanes = [lane for lane in base.network.lanes if lane.kind == LaneKind.HEADLAND and lane.level == 0]
    count = min(MAX_CANDIDATES, MAX_DEPOTS - len(site.job.depots))
    apart = sum(lane.curve.length for lane in lanes) / max(count, 1)
    points = points_at(np.vstack([lane.curve.poses(lane.curve.spaced(apart))[:, :2] for lane in lanes]))
    ways = shapely.shortest_line(
        shapely.MultiLineString([part.exterior for part in site.whole.geoms]), points
    )
    near = shapely.get_coordinates(
        ways[shapely.length(ways) < min(reach, site.size.depot_reach - site.size.radius)]
    )[::2]
    chosen = near[np.unique(np.linspace(0, len(near) - 1, min(count, len(near))).astype(int))]
    names = (name for n in range(2, 3 * MAX_DEPOTS) if (name := f"auto {n}") not in taken)
    return [Depot(next(names), x, y) for x, y in chosen.tolist()]


def _most_central(work_graph: WorkGraph[G, P], candidates: list[Depot]) -> list[Depot]:
    """The candidates that bring the work closest to a depot. Each piece counts by the volume it takes."""
    nodes = list(work_graph.depots)
    entries = np.concatenate([phase.entries for phase in work_graph.phases])
    lengths = np.array([piece.length for phase in work_graph.phases for piece in phase.pieces])
    costs = work_graph.graph.costs(np.array(nodes, np.int64), entries).reshape(len(nodes), -1, 2).min(axis=2)
    depots, use = list(work_graph.depots.values()), work_graph.graph.site.machine.use_per_metre
    limited = [depot.stock is not None for depot in depots]
    by_stock = costs[limited].min(axis=0, initial=np.inf)
    stock_metres = sum(depot.stock or 0.0 for depot in dict.fromkeys(depots)) / (use or 1.0)
    scores = {}
    for candidate in candidates:
        if candidate in depots:
            rows = [d == candidate or (d not in candidates and d.stock is None) for d in depots]
            nearest = costs[rows].min(axis=0)
            # The stocks serve the work that gains most by them, for as long as they last.
            ranked = np.argsort(by_stock - nearest, kind="stable")
            served = ranked[lengths[ranked].cumsum() <= stock_metres]
            nearest[served] = np.minimum(nearest, by_stock)[served]
            scores[candidate] = nearest @ lengths
    return sorted(scores, key=lambda candidate: scores[candidate])[:MAX_ROUTED]
