"""What the route search needs of a graph and of a piece of work, for a point and for a rig alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from ...job import Depot
from ...values import Floats, Ints
from ..layout.lanes import LaneKind
from ..layout.site import Site

DEMAND_MARGIN = 1.0005  # the audit measures the work on the plan's chords, and gets a hair more or less


class WorkedLane(Protocol):
    @property
    def kind(self) -> LaneKind: ...
    @property
    def level(self) -> int: ...
    @property
    def is_outer_pass(self) -> bool: ...
    @property
    def middle(self) -> Floats: ...


class Piece(Protocol):
    @property
    def lane(self) -> WorkedLane: ...
    @property
    def length(self) -> float:
        """The area that it treats, over the working width."""

    @property
    def start(self) -> float:
        """Its station on the lane."""

    @property
    def first_point(self) -> Floats: ...
    @property
    def points(self) -> Floats: ...
    @property
    def stances(self) -> Floats:
        """Rows that begin with x, y, yaw and the hitch angle."""

    @property
    def stances_back(self) -> Floats | None:
        """The same for the other way, if the machine then takes a line of its own."""


class RouteGraph(Protocol):
    """Its weights follow the work: see `CostGraph`."""

    @property
    def site(self) -> Site: ...
    def members(self, label: int) -> Ints:
        """Nodes of one component, within which each can reach every other."""

    def lane_lengths(self) -> Floats:
        """Metres of workable lane in each component, by label."""

    def points(self, nodes: Ints) -> Floats: ...
    def costs(self, sources: Ints, targets: Ints) -> Floats: ...
    def costs_into(self, targets: Ints, sources: Ints) -> Floats:
        """A row for each target, from one search each."""

    def treat(self, pieces: Iterable[Any]) -> None: ...
    def reset_for_search(self) -> None: ...


G = TypeVar("G", bound=RouteGraph)
P = TypeVar("P", bound=Piece)


@dataclass(frozen=True)
class Phase(Generic[P]):
    """Pieces that may be worked in any order among themselves, with the nodes where each arc begins and ends.

    Arc 2i works piece i one way and arc 2i + 1 the other. If only one way can be driven, both arcs are that.
    """

    pieces: list[P]
    entries: Ints
    exits: Ints


@dataclass(frozen=True)
class WorkGraph(Generic[G, P]):
    graph: G
    phases: list[Phase[P]]
    depots: dict[int, Depot]
    """By node. A machine leaves with the heading that it came with, so each heading is a node."""
    starts: dict[int, Depot | None]
    """The nodes where the route may start, with the depot if that is a stop. Empty for anywhere."""
    ends: dict[int, Depot | None]
    dropped: float
    """Metres of the work asked for that cannot be reached."""
    warnings: tuple[str, ...]
