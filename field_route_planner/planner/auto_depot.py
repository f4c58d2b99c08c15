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
from .graph.work_graph import WorkGraph, place_work
from .layout.direction import lay_tracks
from .layout.lanes import LaneKind
from .layout.site import survey

SPOTS = 32  # round the field
ROUTED = 4  # of them, the most central


def best_depot(job: Job, machine: Machine, options: Options | None = None) -> Depot:
    """The spot with the shortest route, beside any depots that the job already has."""
    options = replace(options or Options(), start_level=None)
    names = {place.name for place in (*job.depots, *job.gates)}
    options = replace(
        options,
        start=None if isinstance(options.start, str) and options.start not in names else options.start,
        end=None if isinstance(options.end, str) and options.end not in names else options.end,
    )
    base = lay_headlands(survey(job, replace(machine, capacity=None), options))
    site, effort = base.network.site, Effort(options)
    headlands, mainland = base.divide_field()
    spots = _spots(base, names)
    results = []
    for layout in lay_tracks(replace(site, machine=machine), mainland, spots)[:3]:
        network, tracks = base.with_tracks(layout.tracks)
        network.site = replace(
            site, machine=machine, job=replace(site.job, depots=(*site.job.depots, *spots))
        )
        work_graph = place_work(network, base.roads, tracks + headlands)
        if not work_graph.phases:
            raise site.too_small()
        builder = InstanceBuilder(work_graph)
        working = sum(piece.length for piece in builder.pieces)
        for spot in _most_central(work_graph, spots):
            results.append((effort.estimate(builder, set(spots) - {spot}) + working + layout.penalty, spot))
    if not results:
        raise site.too_small()
    best = min(results, key=lambda result: result[0])[1]
    return replace(best, name=next(n for n in ("auto", *(spot.name for spot in spots)) if n not in names))


def _spots(base: BaseNetwork, taken: set[str]) -> list[Depot]:
    """Points of the outer boundary that the first headland pass comes close to."""
    site = base.network.site
    lanes = [lane for lane in base.network.lanes if lane.kind == LaneKind.HEADLAND and lane.level == 0]
    count = min(SPOTS, MAX_DEPOTS - len(site.job.depots))
    apart = sum(lane.curve.length for lane in lanes) / max(count, 1)
    points = points_at(np.vstack([lane.curve.poses(lane.curve.spaced(apart))[:, :2] for lane in lanes]))
    ways = shapely.shortest_line(
        shapely.MultiLineString([part.exterior for part in site.whole.geoms]), points
    )
    near = shapely.get_coordinates(ways[shapely.length(ways) < site.size.depot_reach - site.size.radius])[::2]
    chosen = near[np.unique(np.linspace(0, len(near) - 1, min(count, len(near))).astype(int))]
    names = (name for n in range(2, 3 * MAX_DEPOTS) if (name := f"auto {n}") not in taken)
    return [Depot(next(names), x, y) for x, y in chosen.tolist()]


def _most_central(work_graph: WorkGraph, spots: list[Depot]) -> list[Depot]:
    """Ranked by the way from the nearest depot to each piece of work, weighted by its material."""
    nodes = list(work_graph.depots)
    entries = np.concatenate([phase.entries for phase in work_graph.phases])
    lengths = np.array([piece.length for phase in work_graph.phases for piece in phase.pieces])
    costs = work_graph.graph.costs(np.array(nodes, np.int64), entries).reshape(len(nodes), -1, 2).min(axis=2)
    scores = {}
    for spot in spots:
        if spot in work_graph.depots.values():
            rows = [depot == spot or depot not in spots for depot in work_graph.depots.values()]
            scores[spot] = costs[rows].min(axis=0) @ lengths
    return sorted(scores, key=lambda spot: scores[spot])[:ROUTED]
