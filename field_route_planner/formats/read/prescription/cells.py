"""Turns a grid of rates into one shape for each rate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ....errors import InputError
from ....values import Floats, Ints, Mask
from .rate_map import TOO_FINE, Rates, Site, in_classes, require_few_corners

MAX_CELLS = 10_000_000  # in the box round one field
_LOOKED_AT_M = 50.0  # round the field, to tell a map of it from that of its neighbour
_LONGEST_EDGE_M = 200.0  # a parallel bends by about a millimetre over this length


@dataclass(frozen=True)
class Grid:
    """Cells along parallels and meridians. Row 0 is the southern one, and column 0 the western."""

    corner: Floats
    """Longitude and latitude in the south-west."""
    size: Floats
    """Of a cell, in degrees."""
    stored: np.ndarray
    values_of: Callable[[np.ndarray], Floats]
    """The rates of some stored cells, with NaN for a cell that has none."""

    def lies_on(self, site: Site) -> bool:
        """By the cells that get something, since a grid fills its whole box with zeros."""
        window = _Window(self, site, _LOOKED_AT_M)
        dosed = window.values > 0
        inside = window.centres_in(site.field, dosed)
        if dosed.any() and window.cell_area > site.field.area / 100:  # few centres may lie in the field
            rows, columns = np.nonzero(dosed)
            cells = shapely.transform(shapely.box(columns, rows, columns + 1, rows + 1), window.to_metres)
            shared = shapely.area(shapely.intersection(cells, site.field)).sum()
        else:
            shared = inside.sum() * window.cell_area
        return site.is_met(shared, dosed.sum() * window.cell_area)

    def rates(self, site: Site, notes: list[str]) -> Rates:
        window = _Window(self, site, _LOOKED_AT_M)
        near = window.centres_in(site.surroundings.buffer(window.diagonal / 2), np.isfinite(window.values))
        if (lowest := window.values[near].min(initial=0)) < 0:
            raise InputError(f"a cell of the grid has the rate {lowest:g}: export it with rates of 0 or more")
        levels, numbers = np.unique(in_classes(window.values[near], notes), return_inverse=True)
        labels = np.full(near.shape, -1)
        labels[near] = numbers
        faces, owners = _faces(labels, max(1, int(_LONGEST_EDGE_M / window.diagonal)))
        order = np.argsort(owners, kind="stable")
        shapes = shapely.multipolygons(
            shapely.transform(faces, window.to_metres)[order], indices=owners[order]
        )
        return dict(zip(levels.tolist(), np.asarray(shapes), strict=True))


class _Window:
    """The cells of a grid in a box round a field. Its own coordinates count cells from its corner."""

    def __init__(self, grid: Grid, site: Site, metres: float) -> None:
        self._datum, self._size = site.place, grid.size
        self._corner = grid.corner
        box = self._to_cells(shapely.get_coordinates(site.field.envelope.buffer(metres, join_style="mitre")))
        counts = grid.stored.shape[::-1]
        low, high = (np.clip(edge, 0, counts).astype(int) for edge in (box.min(axis=0), box.max(axis=0) + 1))
        if (count := int(np.prod(high - low))) > MAX_CELLS:
            raise InputError(
                f"the grid has {count:,} cells at this field, over the limit of {MAX_CELLS:,}: {TOO_FINE}"
            )
        self.values = grid.values_of(grid.stored[low[1] : high[1], low[0] : high[0]])
        self._corner = grid.corner + low * grid.size
        here = np.array([self._datum.longitude, self._datum.latitude])
        sides = np.abs(self._datum.to_local(here + grid.size))
        self.cell_area, self.diagonal = float(sides.prod()), float(np.hypot(*sides))

    def to_metres(self, cells: Floats) -> Floats:
        return self._datum.to_local(self._corner + cells * self._size)

    def _to_cells(self, metres: Floats) -> Floats:
        degrees = self._datum.to_lonlat(metres) - self._corner
        degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
        return degrees / self._size

    def centres_in(self, ground: shapely.Geometry, among: Mask) -> Mask:
        rows, columns = np.nonzero(among)
        outline = shapely.transform(ground, self._to_cells)
        shapely.prepare(outline)
        inside = np.zeros_like(among)
        inside[rows, columns] = shapely.contains_xy(outline, columns + 0.5, rows + 0.5)
        return inside


def _faces(labels: Ints, longest: int) -> tuple[np.ndarray, Ints]:
    """The patches of equal cells, and the label of each. Those labelled -1 are left out.

    Neighbours share each corner of the edge between them, so no projection can open a gap there.
    """
    padded = np.pad(labels, 1, constant_values=-1)
    # Whether an edge leaves each point of the lattice in that direction.
    across, upright = padded[1:] != padded[:-1], padded[:, 1:] != padded[:, :-1]
    west, east, south, north = across[:, :-1], across[:, 1:], upright[:-1], upright[1:]
    corners = (west | east) & (south | north)
    require_few_corners(int(corners.sum()))
    corners[:, ::longest] |= east[:, ::longest]
    corners[::longest] |= north[::longest]

    def edges(points: Mask, onward: Mask) -> Floats:
        found = np.argwhere(points)
        starts = np.flatnonzero(onward[points])
        return np.stack([found[starts], found[starts + 1]], axis=1).astype(float)

    lines = np.concatenate([edges(corners, east)[..., ::-1], edges(corners.T, north.T)])
    faces = shapely.get_parts(shapely.polygonize(np.asarray(shapely.linestrings(lines))))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    owners = labels[rows, columns]
    return faces[owners >= 0], owners[owners >= 0]
