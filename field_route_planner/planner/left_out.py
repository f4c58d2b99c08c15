"""Work that a replan was asked for and cannot do, so that the new plan can say so."""

from collections import defaultdict
from typing import NamedTuple

import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import polygons
from ..plan import DeferredWork, Step, Uncovered
from .layout.lanes import Lane, Stretch, swept
from .layout.site import Site

OUT_OF_REACH = "out of reach when the job was replanned"
LEAST_METRES = 0.02  # less is the difference between a plan's chords and the arcs that they stand for


class Rest(NamedTuple):
    """The route for what is left, and what that leaves out."""

    steps: tuple[Step, ...]
    lost: list[LineString]
    """The implement's lines for any work that the steps cannot reach."""
    given_up: BaseGeometry
    """The ground that there is no stock for."""
    deferred: tuple[DeferredWork, ...]
    warnings: tuple[str, ...]


def not_in_pieces(work: list[Stretch], pieces: list[Stretch]) -> list[LineString]:
    """The parts of the work that none of the pieces covers."""
    on_lane: dict[Lane, list[tuple[float, float]]] = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.start):
        on_lane[piece.lane].append((piece.start, piece.end))
    lines = []
    for stretch in work:
        reached = stretch.start
        for start, end in (*on_lane[stretch.lane], (stretch.end, stretch.end)):
            if (until := min(start, stretch.end)) - reached > LEAST_METRES:
                lines.append(LineString(Stretch(stretch.lane, reached, until).points))
            reached = max(reached, end)
    return lines


def not_on_lanes(step: Step, stretches: list[Stretch], site: Site) -> list[LineString]:
    """The parts of a step's work for which no lane was found, and none could be fitted."""
    if sum(stretch.length for stretch in stretches) > step.length - LEAST_METRES:
        return []
    near = (
        swept([stretch.points for stretch in stretches], site.size.width / 2) if stretches else LineString()
    )
    parts = shapely.get_parts(shapely.line_merge(LineString(step.points).difference(near)))
    return [part for part in parts if part.length > LEAST_METRES]


def reported(lines: list[LineString], site: Site) -> tuple[tuple[Uncovered, ...], tuple[str, ...]]:
    """The ground under the lines, and a warning that names the longest."""
    if not lines:
        return (), ()
    points = [shapely.get_coordinates(line) for line in lines]
    place = site.describe(points[int(shapely.length(lines).argmax())][0])
    warning = (
        f"{shapely.length(lines).sum():.2f} m of the work left cannot be reached, near {place}: "
        "it is listed as unworked ground; treat it by other means"
    )
    return tuple(Uncovered(part, OUT_OF_REACH) for part in polygons(swept(points, site.size.width))), (
        warning,
    )
