"""Poses down the middle of gaps that the vehicle fits through, though its implement may not."""

import numpy as np
import shapely

from ...geometry.curves.walls import distance_to, rings_of, walls_along
from ...values import Floats
from .lanes import Lane
from .site import Site

FACING_COSINE = -0.75  # between two walls' normals: -1 is face to face, and above this they form a corner


def passage_poses(site: Site, lanes: list[Lane]) -> Floats:
    """Links between these poses take the folded machine through gaps that no headland pass leads through."""
    size = site.size
    widest = size.work_clearance + 0.6 * size.radius  # half the width of a gap that lanes pass anyway
    rim = shapely.segmentize(site.inset(size.travel_clearance + size.slack), size.step)
    points = np.vstack([np.empty((0, 2)), *((ring[:-1] + ring[1:]) / 2 for ring in rings_of(rim))])
    touch = site.walls.nearest(points)[1]
    normal = (points - touch) / np.hypot(*(points - touch).T)[:, None]

    # To find the middle of a gap, a circle that rests on the wall at `touch` is shrunk until no wall cuts
    # it. It then just touches the wall across the gap, and its centre lies halfway between the two.
    radius, across = np.full(len(points), widest), np.zeros_like(points)
    for _ in range(6):
        centre = touch + radius[:, None] * normal
        other = site.walls.nearest(centre)[1]
        shrinks = np.hypot(*(other - centre).T) < radius - 1e-3
        chord = (other - touch)[shrinks]
        radius[shrinks] = (chord**2).sum(axis=1) / (2 * (chord * normal[shrinks]).sum(axis=1))
        across[shrinks] = chord
    length = np.maximum(np.hypot(*across.T), 1e-9)
    facing = 1 - length**2 / (2 * radius**2)
    poses = np.column_stack([touch + radius[:, None] * normal, np.arctan2(across[:, 0], -across[:, 1])])

    closed = walls_along(lane.curve.points() for lane in lanes if lane.curve.closed and lane.level == 0)
    keep = (facing < FACING_COSINE) & (
        distance_to(closed, poses[:, :2]) > size.work_clearance + 0.3 * size.radius
    )
    keep |= (facing < FACING_COSINE) & (radius < size.work_clearance + size.slack)
    poses = poses[keep][np.argsort(radius[keep], kind="stable")]  # so that the narrowest spot is kept
    _, distinct = np.unique(np.floor(poses[:, :2] / size.step), axis=0, return_index=True)
    return poses[np.sort(distinct)]
