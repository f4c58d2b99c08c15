"""Splits a part of the mainland into cells, each with its own family of tracks.

Every cut runs along a track of the larger cell. The arm beyond it is worked first, so its tracks turn on
ground that is yet to be treated, as they would on a headland.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from ...geometry.ground import polygons
from .families import Edge, Family, corners_of, curved_families, straight_families, turn_cost, turns_at
from .site import Site

MAX_DEPTH = 2  # an arm may have arms of its own, but those have none
FAMILIES_TRIED = 4, 1  # straight and curved ones, for the cell that the arms are cut from
CUT_METRES = 0.002


@dataclass(frozen=True)
class Cell:
    shape: Polygon
    """With its arms."""
    family: Family
    arms: tuple["Cell", ...]
    cost: float
    """The estimate for all of it, in metres beyond the work itself."""

    @property
    def is_plain(self) -> bool:
        return not self.arms and self.family.yaw is not None


def ways_to_divide(shape: Polygon, site: Site, curved: bool, depth: int = MAX_DEPTH) -> list[Cell]:
    """The best by their estimate first. Each family is there whole, and again without its arms if it has any
    that are better off with a direction of their own."""
    shape = polygons(shape.simplify(site.size.width / 40))[0]
    edge = Edge.of(shape, site)
    cells = []
    kinds = straight_families(shape, site), curved_families(shape, site) if curved else []
    for families, count in zip(kinds, FAMILIES_TRIED, strict=True):
        whole = sorted((Cell(shape, f, (), f.cost(edge, site)) for f in families), key=lambda cell: cell.cost)
        cells += whole[:count]
    if depth:
        corners = corners_of(shape, site)
        inward = corners[turns_at(corners) < -0.15]
        cells += [cut for cell in cells if (cut := _with_arms(cell, inward, site)).arms]
    return sorted(cells, key=lambda cell: cell.cost)


def refined(cell: Cell, site: Site, curved: bool, depth: int = MAX_DEPTH) -> Cell:
    """With curves and further cuts tried in its arms too, which takes too long to do for every candidate."""
    if not cell.arms:
        return cell
    arms = tuple(
        refined(ways_to_divide(arm.shape, site, curved, depth - 1)[0], site, curved, depth - 1)
        for arm in cell.arms
    )
    saved = sum(old.cost - new.cost for old, new in zip(cell.arms, arms, strict=True))
    return Cell(cell.shape, cell.family, arms, cell.cost - saved)


def _with_arms(cell: Cell, inward: np.ndarray, site: Site) -> Cell:
    """An arm begins at an inward corner, so only the edges of the strip there are tried as cuts."""
    spacing, family, turn = site.size.spacing, cell.family, turn_cost(site)
    strips = np.floor(family.depths(inward) / spacing)
    cuts = shapely.buffer(family.lines(np.union1d(strips, strips + 1) * spacing), CUT_METRES, quad_segs=1)
    found = []
    for parts in map(polygons, shapely.difference(cell.shape, cuts)):
        for part in parts if len(parts) > 1 else ():
            if 0.8 * cell.shape.area > part.area > 4 * spacing**2:
                edge = Edge.of(part, site)
                # An arm has at least two tracks of its own, so one that costs little now cannot gain.
                if (before := family.cost(edge, site) - site.costs.cell_turns * turn) < 2 * turn:
                    continue
                if (cost := _across(part, site).cost(edge, site)) < before:
                    found.append((before - cost, Cell(part, family, (), cost)))
    arms: list[Cell] = []
    saved = 0.0
    for gain, arm in sorted(found, key=lambda each: -each[0]):
        if not shapely.dwithin(arm.shape, [other.shape for other in arms], 2 * spacing).any():
            arms.append(arm)
            saved += gain
    return Cell(cell.shape, family, tuple(arms), cell.cost - saved)


def _across(shape: Polygon, site: Site) -> Family:
    """A quick guess at the best straight family: along the edge that gives the fewest tracks."""
    ring = shapely.get_coordinates(shape.exterior.simplify(site.size.width / 4))
    chords = np.diff(ring, axis=0)
    units = chords / np.maximum(np.hypot(*chords.T), 1e-9)[:, None]
    side = np.abs(units @ (chords[:, ::-1] * (1, -1)).T).sum(axis=1).argmin()
    return Family(ring[side] + shape.length * units[side] * [[-1], [1]])
