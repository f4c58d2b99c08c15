"""The compiled geometry loops. Poses are rows of (x, y, yaw)."""

from numpy.typing import ArrayLike

from ..values import Floats, Ints, Mask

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

# For a machine with a body. A state is a row of (x, y, yaw, hitch angle, curvature) of the reference point.

class Kinematics:
    """How a rig moves. `chord` is the longest step between the states of a drawn path."""

    def __init__(
        self, hitch: float, trailer_length: float, curvature: float, sharpness: float, chord: float
    ) -> None: ...

class Box:
    """A part, by its edges ahead of and to the left of its axle."""

    def __init__(self, on_last_axle: bool, front: float, back: float, left: float, right: float) -> None: ...

class Guard:
    """A part that must keep clear of walls. Those must be rings with the allowed ground on their left."""

    def __init__(self, box: Box, walls: Walls, clearance: float) -> None: ...

class Outline:
    """Some parts of a rig, each with its walls."""

    def __init__(self, kinematics: Kinematics, guards: tuple[Guard, ...]) -> None: ...
    def fits(self, states: ArrayLike) -> Mask: ...
    def clear_moves(self, states: ArrayLike) -> Mask:
        """For each move to the next state, which must be a chord away or straight ahead."""
    def ramp_from(self, lane: ArrayLike, side: int, gear: int, swinging_length: float) -> Floats:
        """A way that eases off the lane at its first state, to the left for `side` 1. Empty for none."""

class Aim:
    """What a pass is fitted to: the bar's middle to the guide, or its tip on `side` to an edge."""

    def __init__(
        self, bar: Box, edge: Walls | None, side: int, gap: float, spare: float, guide_weight: float
    ) -> None: ...

class LinkSearch:
    """Whether links leave the ports or arrive there, how far they go, and where the crop begins."""

    def __init__(
        self,
        leaving: bool,
        reach: float,
        limit: float,
        ground: Walls,
        tries: int,
        boundary: Walls,
        headland: float,
    ) -> None: ...

def fit_pass(
    outline: Outline,
    guide: ArrayLike,
    aim: Aim,
    sight: float,
    end: float,
    lap: float,
    guarded_until: float,
    start: ArrayLike,
) -> list[tuple[Floats, bool]]:
    """Paths along the guide up to the station `end`, each with whether it closes on itself after `lap`.
    Walls count up to the station `guarded_until`. `start` holds the first state, or none for a start in
    line."""

def link_rig(
    body: Outline,
    boom: Outline | None,
    rules: TurnRules,
    search: LinkSearch,
    ports: ArrayLike,
    port_groups: ArrayLike,
    others: ArrayLike,
    other_groups: ArrayLike,
    threads: int,
) -> tuple[Ints, Floats, Floats]:
    """For each link: (port, other, whether the boom may be out), its recipe, and (length, cost, over
    crop)."""

def draw_link(kinematics: Kinematics, ends: ArrayLike, recipe: ArrayLike) -> list[Floats]:
    """The states along each spell in one gear. The first is forwards, and they alternate."""
