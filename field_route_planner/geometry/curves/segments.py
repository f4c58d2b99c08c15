"""Arrays of segments. A row is a straight or an arc: x, y and yaw at its start, length, curvature.

A negative length is driven backwards. Curvature is positive where the turning centre is on the left.
"""

import numpy as np

from ...values import Floats

YAW, LENGTH, CURVATURE = 2, 3, 4
NEGLIGIBLE_METRES = 1e-6


def advance(poses: Floats, lengths: Floats, curvatures: Floats) -> Floats:
    """The poses reached by driving each length at each curvature."""
    # An arc's chord points halfway between its two headings. By sin(x) / x, a straight is no special case.
    half = 0.5 * lengths * curvatures
    safe = np.where(half == 0, 1e-20, half)
    chord, middle = lengths * (np.sin(safe) / safe), poses[..., YAW] + half
    result = np.empty((*middle.shape, 3))
    result[..., 0] = poses[..., 0] + chord * np.cos(middle)
    result[..., 1] = poses[..., 1] + chord * np.sin(middle)
    result[..., YAW] = middle + half
    return result


def end_poses(segments: Floats) -> Floats:
    return advance(segments, segments[..., LENGTH], segments[..., CURVATURE])


def chain(starts: Floats, lengths: Floats, curvatures: Floats) -> Floats:
    """(n, k, 5) segments from n start poses and (n, k) lengths and curvatures."""
    segments = np.empty((*lengths.shape, 5))
    segments[..., LENGTH], segments[..., CURVATURE] = lengths, curvatures
    segments[:, 0, :3] = starts
    for k in range(1, lengths.shape[1]):
        segments[:, k, :3] = end_poses(segments[:, k - 1])
    return segments


def opposite(segments: Floats) -> Floats:
    """The same line from its other end, with the machine turned round."""
    turned = segments * (1, 1, 1, 1, -1)
    turned[:, :3] = end_poses(segments)
    turned[:, YAW] += np.pi
    return turned[::-1]


def backwards(segments: Floats) -> Floats:
    """The same line from its other end, with the machine backing."""
    backed = segments * (1, 1, 1, -1, 1)
    backed[:, :3] = end_poses(segments)
    return backed[::-1]


def merged(segments: Floats) -> Floats:
    """Without empty segments, and with one segment for each run of the same curvature and gear."""
    segments = segments[np.abs(segments[:, LENGTH]) > NEGLIGIBLE_METRES]
    if len(segments) < 2:
        return segments
    lengths, curvatures = segments[:, LENGTH], segments[:, CURVATURE]
    changes = (curvatures[1:] != curvatures[:-1]) | (lengths[1:] * lengths[:-1] < 0)
    firsts = np.flatnonzero(np.concatenate([[True], changes]))
    result = segments[firsts]
    result[:, LENGTH] = np.add.reduceat(lengths, firsts)
    return result


def flipped(poses: Floats) -> Floats:
    return poses + np.array([0, 0, np.pi])


def ahead(yaw: Floats | float) -> Floats:
    """Unit vectors along each yaw."""
    return np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)


def left(yaw: Floats | float) -> Floats:
    """Unit vectors to the left of each yaw."""
    return np.stack([-np.sin(yaw), np.cos(yaw)], axis=-1)


def wrapped(angles: Floats) -> Floats:
    """Into [-pi, pi)."""
    return (angles + np.pi) % (2 * np.pi) - np.pi
