"""What the layout stage hands on: the tracks."""

from dataclasses import dataclass

from ...geometry.curves.curve import Curve
from .site import Cells


@dataclass(frozen=True)
class Layout:
    """One way to cover the mainland with tracks."""

    tracks: list[Curve]
    """In the order in which a driver would take them."""
    penalty: float = 0.0
    """The cost of the ground that it leaves out, less an amount that is the same for all layouts."""
    straight: bool = True
    """Whether every track is a straight line."""
    warnings: tuple[str, ...] = ()
    split: bool = False
    """Whether long tracks may be left halfway even though they fit the tank."""
    cells: Cells = ()
    shaped: bool = False
    """Whether it has cells or curves that were not asked for by a line."""

    def straight_ends(self) -> tuple[tuple[float, float, float, float], ...]:
        ends = [track.points().ravel().tolist() for track in self.tracks if self.straight]
        return tuple((x0, y0, x1, y1) for x0, y0, x1, y1 in ends)
