"""How much room each part of a moving rig has, for the guard on the way and for judging a drive."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..job import Job
from ..machine import Machine
from ..rig.shape import Part, rig_of
from ..values import Floats
from .ground import airspace, field_shape, points_at
from .ways import drivable_ground


class BodyRoom:
    """Measures to the real edges. A plan's margin counts as room. `ground` replaces the drivable ground."""

    def __init__(
        self, job: Job, machine: Machine, overhang: float, ground: BaseGeometry | None = None
    ) -> None:
        self.rig = rig = rig_of(machine)
        ground = drivable_ground(job, machine) if ground is None else ground
        air = airspace(job, 0.0, overhang) if overhang else field_shape(job)
        self._grounds = dict.fromkeys(rig.grounded(overhang), _Edges(ground))
        if overhang:
            self._grounds[rig.tractor] = _Edges(air.union(ground))
        self._grounds[rig.implement] = _Edges(air)

    def parts(self, out: bool) -> list[Part]:
        return [part for part in self._grounds if out or part is not self.rig.implement]

    def room(self, part: Part, stances: Floats, enough: float) -> Floats:
        """For each stance, the metres from the part to the edge, up to `enough`; negative if it is over."""
        edges, corners = self._grounds[part], self.rig.corners(part, stances)
        shapes = np.asarray(shapely.convex_hull(shapely.linestrings(corners)))
        rooms = np.full(len(stances), enough)
        near = np.flatnonzero(shapely.dwithin(edges.boundary, shapes, enough))
        rooms[near] = edges.distance(shapes[near])
        for number in np.flatnonzero(~shapely.covers(edges.ground, shapes)).tolist():
            # How deep the part is in what lies beyond, or that is in the part.
            over = shapes[number].difference(edges.ground)
            points = points_at(shapely.get_coordinates(over.segmentize(0.25)))
            depths = [edges.distance(points), shapely.distance(_rim(shapes[number]), points)]
            rooms[number] = -max(float(np.concatenate(depths).max(initial=0.0)), 1e-6)
        return rooms


class _Edges:
    def __init__(self, ground: BaseGeometry) -> None:
        self.ground, self.boundary = ground, ground.boundary
        shapely.prepare([self.ground, self.boundary])
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_parts(self.boundary)]
        segments = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
        self._tree = shapely.STRtree(np.asarray(shapely.linestrings(segments)))

    def distance(self, shapes: np.ndarray) -> Floats:
        return np.asarray(self._tree.query_nearest(shapes, return_distance=True, all_matches=False)[1])


def _rim(shape: BaseGeometry) -> BaseGeometry:
    return shape.boundary if shape.area > 0 else shape
