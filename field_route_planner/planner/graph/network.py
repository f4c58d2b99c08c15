"""Lanes, the spots on them, and the links between spots.

A spot is a pose with two nodes: 2k faces along its lane and 2k + 1 against it. A link is a curve that is
known to respect the turning radius and to keep clear of the boundary, so every path is drivable.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry._geometry import TurnRules, Walls, connect, link_locally
from ...geometry.curves.segments import CURVATURE, LENGTH, advance, chain
from ...geometry.curves.walls import distance_to
from ...geometry.ground import idle_ground
from ...values import Floats, Ints
from ..layout.lanes import Lane
from ..layout.site import Site
from .spots import NO_LANE, SpotNetwork


@dataclass(frozen=True)
class Links:
    """Turns of three segments each, from a tail node to a head node."""

    tails: Ints
    heads: Ints
    lengths: Floats
    """(n, 3), negative when backing."""
    curvatures: Floats
    costs: Floats
    """The length, plus what backing and changes of gear add."""
    over_crop: Floats
    """Metres that lie beyond the headland."""


class Network(SpotNetwork[Lane, Links]):
    """The network of a machine that is a point."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.poses = np.empty((0, 3))

    @property
    def cusp_cost(self) -> float:
        """Metres that stopping to change gear counts as."""
        return self.site.costs.cusp(self.site.size.radius)

    def node_poses(self, nodes: Ints) -> Floats:
        poses = self.poses[nodes // 2]
        poses[:, 2] += np.pi * (nodes % 2)
        return poses

    def link(
        self,
        sources: Ints,
        targets: Ints,
        *,
        walls: Walls | None = None,
        clearance: float | None = None,
        reach: float | None = None,
    ) -> Links:
        """Link source nodes to the target nodes near them. Each link is also added the other way round."""
        site, size = self.site, self.site.size
        reach = reach or size.reach
        source, target, lengths, sides, costs = link_locally(
            walls or site.walls,
            self._rules(clearance or size.travel_clearance),
            self.node_poses(sources),
            self._groups(sources),
            self.node_poses(targets),
            self._groups(targets),
            reach,
            # The dearest link worth having: the whole reach, most of a circle, and backing up twice.
            reach + 1.6 * np.pi * size.radius + 4 * self.cusp_cost * site.machine.reverse,
        )
        return self._add(sources[source], targets[target], lengths, sides / size.radius, costs)

    def link_pairs(
        self, tails: Ints, heads: Ints, limit: float | Floats, walls: Walls | None = None
    ) -> Links:
        """Links each tail to its own head, where a turn that costs less than `limit` does it."""
        size, nodes, pairs = self.site.size, np.concatenate([tails, heads]), np.arange(len(tails))
        source, target, lengths, sides, costs = connect(
            walls or self.site.walls,
            self._rules(size.travel_clearance),
            self.node_poses(nodes),
            pairs,
            pairs + len(tails),
            np.full(len(tails), limit),
        )
        return self._add(nodes[source], nodes[target], lengths, sides / size.radius, costs)

    def link_along(self, nodes: Ints, segments: Floats) -> None:
        """Links each node to the next by one straight or arc, which the caller has found clear."""
        lengths, curvatures = (np.pad(segments[:, [n]], ((0, 0), (0, 2))) for n in (LENGTH, CURVATURE))
        self._add(nodes[:-1], nodes[1:], lengths, curvatures, np.abs(lengths[:, 0]))

    def join(self, tails: Ints, heads: Ints) -> None:
        """For nodes with one pose, where one lane runs into another."""
        none = np.zeros((2 * len(tails), 3))
        self._add(np.r_[tails, heads], np.r_[heads, tails], none, none, none[:, 0])

    def _rules(self, clearance: float) -> TurnRules:
        site = self.site
        return TurnRules(
            site.size.radius, clearance, site.machine.reverse, site.costs.reverse_factor, self.cusp_cost
        )

    def _add(self, tails: Ints, heads: Ints, lengths: Floats, curvatures: Floats, costs: Floats) -> Links:
        over_crop = self._over_crop(chain(self.node_poses(tails), lengths, curvatures))
        found = Links(tails, heads, lengths, curvatures, costs, over_crop)
        mirrored = Links(heads ^ 1, tails ^ 1, lengths[:, ::-1], -curvatures[:, ::-1], costs, over_crop)
        self.links += [found, mirrored]
        return found

    def _standing(self, lane: Lane, stations: Floats) -> Floats:
        return lane.curve.poses(stations)

    def _keep(self, spots: Ints, rows: Floats) -> None:
        self.poses = np.vstack([self.poses, rows])

    def _groups(self, nodes: Ints) -> Ints:
        """A lane in one direction; a node on no lane is a group of its own."""
        lanes = self.lane_numbers[nodes // 2]
        return np.where(lanes == NO_LANE, 2 * len(self.lanes) + nodes, 2 * lanes + nodes % 2)

    def _over_crop(self, segments: Floats) -> Floats:
        """Metres of each link that lie beyond the headland, judged by the middle of each segment."""
        middles = advance(segments, segments[..., LENGTH] / 2, segments[..., CURVATURE])[..., :2]
        size = self.site.size
        depth = (
            distance_to(self.site.turning_walls, middles.reshape(-1, 2)).reshape(-1, 3) - size.headland_depth
        )
        if self.site.has_idle_ground:
            depth[shapely.contains_xy(idle_ground(self.site.job), middles[..., 0], middles[..., 1])] = 0
        return (np.abs(segments[..., LENGTH]) * (depth / (size.width / 2)).clip(0, 1)).sum(axis=1)


def both_ways(spots: Ints) -> Ints:
    """The two nodes of each spot."""
    return (2 * spots[:, None] + (0, 1)).ravel()
