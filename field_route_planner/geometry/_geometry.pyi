"""The compiled geometry loops. Poses are rows of (x, y, yaw)."""

from numpy.typing import ArrayLike

from ..values import Floats, Ints

# Sources, targets, (n, 3) lengths (negative when backing), (n, 3) sides (1 left, 0, -1 right), costs.
_Found = tuple[Ints, Ints, Floats, Floats, Floats]

class Walls:
    """Lines that a machine must keep away from, indexed for queries by distance."""

    def __init__(self, segments: ArrayLike) -> None:
        """From rows of (x, y, x, y)."""
    def nearest(self, points: ArrayLike) -> tuple[Ints, Floats]:
        """For each point, the nearest segment and the nearest point on it."""
    def first_near(self, points: ArrayLike, distance: float) -> Ints:
        """For each point, the first segment within `distance`, or -1."""

class TurnRules:
    """What a turn must keep to, and what backing costs. Lengths and costs are in metres."""

    def __init__(
        self,
        radius: float,
        clearance: float,
        reverse: bool = False,
        reverse_factor: float = 1.0,
        cusp_cost: float = 0.0,
    ) -> None: ...

class Graph:
    """A directed graph whose edges are fixed and whose weights may change."""

    def __init__(self, nodes: int, tails: ArrayLike, heads: ArrayLike, weights: ArrayLike) -> None: ...
    def set_weights(self, edges: ArrayLike, weights: ArrayLike) -> None: ...
    def costs(self, sources: ArrayLike, targets: ArrayLike, threads: int) -> Floats: ...
    def path(self, source: int, target: int) -> Ints | None:
        """The edges of a shortest path."""
    def components(self) -> Ints:
        """Each node's strongly connected component."""

def pairs_within(poses: ArrayLike, reach: float) -> tuple[Ints, Ints]:
    """Every ordered pair of different poses that lie at most `reach` apart."""

def connect(
    walls: Walls,
    rules: TurnRules,
    poses: ArrayLike,
    sources: ArrayLike,
    targets: ArrayLike,
    limits: ArrayLike,
) -> _Found:
    """The cheapest clear turn for each pair of poses that has one below its limit."""

def link_locally(
    walls: Walls,
    rules: TurnRules,
    sources: ArrayLike,
    source_groups: ArrayLike,
    targets: ArrayLike,
    target_groups: ArrayLike,
    reach: float,
    limit: float,
) -> _Found:
    """From each source, the cheapest clear turn to each group of targets in each of four directions."""
