"""The lengths that the layout and the graph are built with, all derived from the machine."""

import math
from dataclasses import dataclass

from ...errors import InputError
from ...geometry.ways import depot_reach
from ...machine import Machine
from ...options import MAX_HEADLANDS, Options
from ...rig.shape import rig_of

LEAST_RIG_RADIUS_SHARE, LEAST_RIG_RADIUS_METRES = 0.1, 0.5
ALONG = "along"
COMPASS = "south", "east", "north", "west"  # anticlockwise


def rig_radius(machine: Machine) -> float:
    """The tightest curve of a machine with a body. One that turns on the spot still gets curves of some size,
    since its path is fitted in steps that are a share of the radius."""
    size = max(rig_of(machine).length, machine.width)
    return max(machine.planning_radius, LEAST_RIG_RADIUS_SHARE * size, LEAST_RIG_RADIUS_METRES)


@dataclass(frozen=True)
class LayoutDimensions:
    """In metres, but for the number of headland passes."""

    radius: float
    width: float
    spacing: float
    """Between neighbouring passes."""
    work_clearance: float
    """From the boundary to the centre line, with the implement on."""
    travel_clearance: float
    """The same with the implement off. It includes room for steering errors, but is never more than the
    work clearance, since the machine must be able to travel on the first pass."""
    slack: float
    """Guides lie this much further in than they must, for the error of drawing arcs as polygons."""
    headlands: int
    depot_reach: float
    """The furthest that a machine stands from the depot that fills it."""
    turning_passes: int
    """As many headland passes as a turn needs."""
    sides: tuple[tuple[str, int], ...]
    """The sides that have a number of passes of their own. `headlands` is the most that any side has."""

    @classmethod
    def of(cls, machine: Machine, options: Options) -> "LayoutDimensions":
        radius, width, spacing = machine.planning_radius, machine.width, machine.width - options.overlap
        if spacing < 0.1 * width:
            raise InputError(
                f"an overlap of {options.overlap:g} m leaves too little of the {width:g} m working width: "
                f"give at most {0.9 * width:g} m"
            )
        reach = depot_reach(machine, options.margin)
        if machine.has_body:
            return cls._of_rig(machine, options, reach)
        sag = min(0.003 * radius, 0.02)  # how far the chords in the plan lie from their arc
        work = max(width, machine.body_width) / 2 + sag
        travel = min(work, machine.body_width / 2 + sag + min(0.5, 0.05 + 0.1 * radius))
        depth = 1.8 * radius + travel  # a turn into the next track swings out by up to 1.8 radii
        return cls._with_headlands(radius, width, work, travel, depth, reach, options)

    @classmethod
    def _of_rig(cls, machine: Machine, options: Options, reach: float) -> "LayoutDimensions":
        """Those of a point that takes as much room in a turn as the rig. The lanes laid for that point are
        the guides to which the rig's own are fitted."""
        rig, width, tightest = rig_of(machine), machine.width, rig_radius(machine)
        body = max(part.width for part in rig.bodies) / 2
        work = max(width / 2, body - abs(machine.implement_left)) + 0.06
        outer = rig.circles(tightest, out=True)[1]
        radius = max(tightest, outer - work - abs(machine.implement_left))
        travel = min(work, body + min(0.5, 0.05 + 0.1 * radius))
        # The tractor may begin its turn only when the implement has reached the track's end.
        ramp = 1 / (tightest * machine.sharpness)
        depth = max(rig.to_implement + ramp + outer, 1.8 * radius + travel)
        return cls._with_headlands(radius, width, work, travel, depth, reach, options)

    @classmethod
    def _with_headlands(
        cls,
        radius: float,
        width: float,
        work: float,
        travel: float,
        depth: float,
        reach: float,
        options: Options,
    ) -> "LayoutDimensions":
        """`depth` is the room that a turn needs."""
        spacing, sides = width - options.overlap, _sides(options.side_headlands)
        needed = min(max(math.ceil((depth - options.overlap) / spacing), 0), MAX_HEADLANDS)
        usual = needed if options.headlands is None else options.headlands
        headlands = max([usual, *(count for _, count in sides)])
        slack = 0.005 + 0.006 * max(work, radius / 2)
        return cls(radius, width, spacing, work, travel, slack, headlands, reach, needed, sides)

    @property
    def lane_count(self) -> int:
        """Even with no headland, the machine needs one lane round the field to travel on."""
        return max(self.headlands, 1)

    @property
    def headland_depth(self) -> float:
        """From the boundary to the inner edge of the last pass's swath."""
        return self.work_clearance + (self.lane_count - 1) * self.spacing + self.width / 2

    @property
    def reach(self) -> float:
        """Links join poses at most this far apart, which keeps them off the crop."""
        return 2.5 * self.radius + 1.5 * self.width

    @property
    def step(self) -> float:
        """Between the spots at which a link may join a lane."""
        return max(self.radius / 3, self.width / 8)


def _sides(text: str | None) -> tuple[tuple[str, int], ...]:
    found: dict[str, int] = {}
    for entry in text.lower().split(",") if text else ():
        side, _, count = (word.strip() for word in entry.partition("="))
        is_count = count.isascii() and count.isdigit() and len(count) < 9 and int(count) <= MAX_HEADLANDS
        if side not in (ALONG, *COMPASS) or side in found or not is_count:
            raise InputError(
                f"side_headlands has {entry!r:.40}: give each of {ALONG}, {', '.join(COMPASS)} at most once, "
                f"with 0 to {MAX_HEADLANDS} passes, as in 'along=0,north=3'"
            )
        found[side] = int(count)
    return tuple(found.items())
