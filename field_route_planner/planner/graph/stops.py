"""Where the machine stands at each depot."""

import numpy as np
import shapely

from ...errors import PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.walls import distance_to, walls_along
from ...geometry.ground import points_at
from ...job import Depot
from ...values import Floats
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.site import Site


def corner_loops(site: Site, lanes: list[Lane]) -> list[Lane]:
    """A circle for each depot in a sharp corner, as near to it as fits. The headland passes round such a
    corner off, and so stay too far from the depot."""
    size = site.size
    places = points_at(np.reshape([(depot.x, depot.y) for depot in site.job.depots], (-1, 2)))
    closed = walls_along(lane.curve.points() for lane in lanes if lane.curve.closed)
    far = distance_to(closed, shapely.get_coordinates(places)) > size.depot_reach
    places = places[far & (shapely.distance(site.edge, places) < size.depot_reach)]
    if not len(places):
        return []
    room = site.inset(size.radius + size.travel_clearance + 2 * size.slack)
    places = places[shapely.distance(room, places) < size.depot_reach + size.radius]
    centres = shapely.get_coordinates(shapely.shortest_line(room, places))[::2]
    return [Lane(Curve.circle(x, y, size.radius), LaneKind.LOOP) for x, y in centres.tolist()]


def place_stops(site: Site, reachable: list[Stretch]) -> tuple[dict[Depot, Stretch], tuple[str, ...]]:
    """A stretch of no length for each depot that can be served, and a warning for each other one."""
    depots, reach = site.job.depots, site.size.depot_reach
    places = np.reshape([(depot.x, depot.y) for depot in depots], (-1, 2))
    stops: dict[Depot, Stretch] = {}
    gaps = np.full(len(depots), np.inf)
    # A track serves only where no other lane does, since trips would run over the crop.
    for on_tracks in (False, True):
        lanes = [stretch for stretch in reachable if (stretch.lane.kind == LaneKind.TRACK) == on_tracks]
        if not lanes or len(stops) == len(depots):
            continue
        stations, distances = np.stack([_project(stretch, places) for stretch in lanes], axis=1)
        _measure_from_edges(depots, lanes, stations, distances)
        gaps = np.minimum(gaps, distances.min(axis=0))
        # An open pass ends in narrow ground, so any other lane within reach is preferred to it.
        awkward = np.array([s.lane.kind == LaneKind.HEADLAND and not s.lane.curve.closed for s in lanes])
        scores = np.where(distances <= reach, distances + awkward[:, None] * reach, np.inf)
        for number, (depot, best) in enumerate(zip(depots, scores.argmin(axis=0).tolist(), strict=True)):
            if depot not in stops and np.isfinite(scores[best, number]):
                station = float(stations[best, number])
                stops[depot] = Stretch(lanes[best].lane, station, station)
    problems = [
        f"the machine gets no nearer than {gap:,.0f} m to depot {depot.name!r}, and must come within "
        f"{reach:.0f} m: move the depot to a roomier part of the edge, or link it by a gate and a road"
        for depot, gap in zip(depots, gaps, strict=True)
        if depot not in stops
    ]
    if depots and not stops:
        raise PlanningError(problems[0])
    return stops, tuple(f"{problem}; the plan does without it" for problem in problems)


def _measure_from_edges(
    depots: tuple[Depot, ...], lanes: list[Stretch], stations: Floats, distances: Floats
) -> None:
    """Replaces the distances to the middle of each depot that has a size by those to its edge."""
    for number, depot in enumerate(depots):
        if depot.footprint is not None:
            spots = [
                lane.lane.curve.poses([at])[0, :2]
                for lane, at in zip(lanes, stations[:, number], strict=True)
            ]
            distances[:, number] = shapely.distance(depot.footprint, points_at(np.array(spots)))


def _project(stretch: Stretch, points: Floats) -> tuple[Floats, Floats]:
    stations, distances = Curve(stretch.lane.curve.cut(stretch.start, stretch.end)).project(points)
    return stations + stretch.start, distances
