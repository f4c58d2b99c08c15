"""Every weight by which the planner prefers one layout or route to another."""

import math
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Costs:
    """The unit of cost is one metre of travel forwards on an untreated headland lane or on a road.

    A factor says how many such metres one metre of something else counts as. None may be below 1, or the
    search would go out of its way to drive there. The weights steer the planner and nothing else: the
    distances and times in a plan's summary are real ones.
    """

    track_factor: float = 1.1
    """Travel along a track, while the order is still open and it is unknown whether the track is treated
    by then. Higher sends more trips round by the headland."""
    treated_factor: float = 1.5
    """Travel on a lane that is already treated. Higher accepts longer detours to keep tyres off it.
    Turns are never charged for treated ground, so a very high value only swaps lanes for chains of turns."""
    crop_factor: float = 3.0
    """The part of a turn that lies beyond the headland, where there is no track to drive on. Higher keeps
    turns on the headland, at the price of longer ones."""
    tramline_factor: float = 6.0
    """Travel off the tracks and headland lanes, where the wheels are to keep to tramlines. Higher accepts
    longer detours to spare the crop."""
    row_factor: float = 40.0
    """Travel across given rows or between them. Higher accepts longer detours before the headland's share
    of them is crossed."""
    reverse_factor: float = 2.0
    """Backing. Higher replaces three-point turns with loops."""
    road_hop_factor: float = 3.0
    """A hop across the gap between two drawn roads. Higher follows each road further before changing."""
    lost_ground_factor: float = 8.0
    """A metre of track that is left unworked. Higher adds short tracks for ever smaller scraps of ground,
    and prefers the direction that covers most over the one that drives least."""
    split_factor: float = 1.05
    """Travel in a layout that leaves tracks half done although they would fit the tank. Higher asks for
    a larger saving before a driver is given that trouble."""
    shaped_factor: float = 1.04
    """Travel in a layout with cells, curved tracks or more headland passes than a turn needs, once for the
    tracks and once for the passes. Higher asks for a larger saving before the picture gets harder to read."""
    extra_loss_factor: float = 3.0
    """Ground that is lost in a deeper headland, in cells or on curves, and not in the plain layout, on top of
    `lost_ground_factor`. Higher keeps more plans plain, and their coverage up."""
    free_loss_share: float = 0.005
    """The share of the field that a point may lose before that extra is charged. A rig gets none, as it
    leaves more in its corners anyway. Higher trades more ground for shorter routes."""
    steering_metres: float = 3.0
    """Each radian that a curved track bends, when directions are shortlisted. Higher tries smoother
    curves."""
    cell_turns: float = 1.5
    """A cell of its own, in turns, when cuts are shortlisted. Higher tries fewer and larger cells."""
    stop_metres: float = 2.0
    """Each stop. Above zero, a machine that passes a depot stops there only if it needs to."""
    cusp_metres: float = 1.0
    """Each change of gear. Higher makes the machine back up less often."""
    cusp_radii: float = 0.5
    """Added to `cusp_metres` in turning radii, since a larger machine takes longer to stop and start."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value, least = getattr(self, field.name), 1 if field.name.endswith("_factor") else 0
            if not least <= value < math.inf:
                raise ValueError(f"{field.name} is {value!r}: give a finite number of at least {least}")
        if self.track_factor > self.treated_factor:
            raise ValueError(
                "track_factor is above treated_factor: a track that may be treated cannot cost more than "
                "one that is"
            )

    def cusp(self, radius: float) -> float:
        """The cost of one change of gear, for a machine with this turning radius."""
        return self.cusp_radii * radius + self.cusp_metres
