"""Keeps the product off `no_work` ground and buffer strips. The audit has only vouched for the plan."""

import math

import numpy as np
import shapely

from ...geometry.ground import repaired
from ...plan import Plan
from ...rig.shape import placed, rig_of
from ...values import Pose

# A plan with no margin runs a section right along the edge, so sound steering must be allowed this error.
# Of a larger margin, up to as much again is kept clear, since the position has an error too.
ALLOWANCE_METRES = 0.1
HYSTERESIS_METRES = 0.04  # that a shut section must come clear, so that its valve does not chatter
NO_SECTIONS: frozenset[int] = frozenset()


class SparedWatch:
    """Says which sections would touch such ground on their way between two poses of the implement."""

    def __init__(self, plan: Plan) -> None:
        self._half = plan.machine.width / 2
        edges = rig_of(plan.machine).section_edges
        self._edges = np.column_stack([np.zeros(len(edges)), edges])
        ground = shapely.union_all([repaired(part) for part in plan.job.spared])
        reach = min(plan.options.margin - ALLOWANCE_METRES, ALLOWANCE_METRES)
        self._ground, self._wider = ground.buffer(reach), ground.buffer(reach + HYSTERESIS_METRES)
        shapely.prepare([self._ground, self._wider])
        self._centre, self._clear = (0.0, 0.0), -math.inf

    def is_near(self, boom: Pose, metres: float) -> bool:
        """Whether the ground may be this near to a section. It is measured again only once it may be."""
        if self._wider.is_empty:
            return False
        reach = self._half + metres
        if math.dist(boom[:2], self._centre) + reach >= self._clear:
            self._centre = boom[:2]
            # Unlike `distance`, this uses the index of a prepared shape.
            inside = shapely.intersects_xy(self._wider, boom.x, boom.y)
            self._clear = (
                0.0 if inside else shapely.shortest_line(self._wider, shapely.Point(boom[:2])).length
            )
            return reach >= self._clear
        return False

    def touching(self, first: Pose, last: Pose, shut: frozenset[int]) -> frozenset[int]:
        """`shut` is the answer of the last time."""
        bars = placed(self._edges, np.array([first, last]))
        corners = np.stack([bars[0, :-1], bars[0, 1:], bars[1, 1:], bars[1, :-1]], axis=1)
        swept = np.asarray(shapely.convex_hull(shapely.linestrings(corners)))
        near = np.flatnonzero(shapely.intersects(self._wider, swept)).tolist()
        return frozenset(n for n in near if n in shut or self._ground.intersects(swept[n]))
