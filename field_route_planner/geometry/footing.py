"""Whether a standing machine is on its ground, and its way in through a gate that has no road.

A stance is (x, y, yaw, hitch angle).
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Point, Polygon
from shapely.geometry.base import BaseGeometry

from ..job import Gate, Job
from ..machine import Machine
from ..options import Options
from ..rig.shape import HITCH, rig_of
from ..values import Floats, Mask, Pose
from .ground import field_shape, points_at, polygons
from .ways import (
    ENTRANCE_ROOM_METRES,
    GATE_TOLERANCE,
    drivable_ground,
    gates_without_a_road,
    usual_road_width,
)

STRIDE_METRES = 0.25
ROUNDING_METRES = 0.05  # by which a stored plan's start may be further out than the planner allows
COMPASS = "east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east"


class Entrance(NamedTuple):
    """The straight run from a start in a gate that has no road, until the whole machine is in the field.

    Nothing is known of the ground beyond such a gate. So the machine gets only the strip that its driver has
    lined it up with, and only once.
    """

    metres: float
    ground: BaseGeometry


class Footing:
    def __init__(self, job: Job, machine: Machine, margin: float, overhang: float) -> None:
        self._job, self._machine, self._margin = job, machine, margin
        self._parts = rig_of(machine).grounded(overhang)
        self._ground = drivable_ground(job, machine, margin)
        self._edge = self._ground.boundary
        self._gates = gates_without_a_road(job, machine, margin)
        shapely.prepare([self._ground, self._edge])

    def holds(self, stances: Floats, spare: float = 0.0) -> Mask:
        """For each stance, whether the vehicle is wholly on its ground, with this much room round it."""
        shapes, reach = self._shapes(stances)
        inside = shapely.covers(self._ground, shapes) & ~shapely.dwithin(self._edge, shapes, reach + spare)
        return np.asarray(inside.all(axis=0))

    def entrance(self, stance: Floats, leniency: float = 0.0) -> Entrance | None:
        """None unless the machine is in such a gate or just before it, and straight ahead leads it in."""
        machine, margin, length = self._machine, self._margin, rig_of(self._machine).length
        furthest = 2 * (GATE_TOLERANCE + margin) + length + machine.body_width
        gates = [gate for gate in self._gates if math.dist((gate.x, gate.y), stance[:2]) < furthest]
        if not gates or self.holds(stance[None], 2 * ROUNDING_METRES)[0]:
            return None
        metres = np.arange(0, furthest, STRIDE_METRES)
        stances = straight_on(machine, stance, metres)
        if not (inside := self.holds(stances, ENTRANCE_ROOM_METRES)).any():
            return None
        shapes, reach = self._shapes(stances[: inside.argmax() + 1])
        moves = shapely.convex_hull(shapely.union(shapes[:, :-1], shapes[:, 1:]))
        swept, standing = shapely.union_all(moves), shapely.union_all(shapes[:, 0])
        swept = swept.buffer(reach) if reach else swept
        enclosed, blocked = self._enclosed_and_blocked
        if shapely.dwithin(blocked, swept, max(margin - leniency, 0.0)):
            return None
        half = usual_road_width(machine) / 2 + leniency
        for gate in gates:
            mouth = _mouth(gate, enclosed)
            if (
                standing.distance(mouth) <= GATE_TOLERANCE + reach + leniency
                and _lies_within(swept.intersection(enclosed.boundary), mouth, half)
                and _lies_within(swept.intersection(self._edge), mouth, half + 1.5 * margin)
                and (swept.intersects(self._edge) or standing.distance(mouth) <= half + margin)
            ):
                strip = swept.buffer(ENTRANCE_ROOM_METRES).difference(blocked.buffer(margin))
                return Entrance(float(metres[inside.argmax()]), strip)
        return None

    def remedy(self, stance: Floats) -> str | None:
        """What brings the machine onto its ground. None if it is there, or has an entrance."""
        if self.holds(stance[None])[0] or self.entrance(stance):
            return None
        machine = self._machine
        room = rig_of(machine).length + machine.body_width
        metres = np.arange(0.0, 2 * room + 2 * machine.turn_radius + GATE_TOLERANCE)
        inside = self.holds(straight_on(machine, stance, metres), ENTRANCE_ROOM_METRES)
        first = int(inside.argmax())
        # From far outside, straight ahead may lead through the hedge.
        is_at_the_edge = shapely.dwithin(self._ground, self._shapes(stance[None])[0], self._margin + 1).any()
        if (
            is_at_the_edge
            and first <= 2 * room
            and inside[first:][: math.ceil(2 * machine.turn_radius)].all()
        ):
            return f"drive it {first} m straight ahead"
        here = Point(stance[:2])
        for gate in self._gates:
            if here.distance(Point(gate.x, gate.y)) < room + 2 * GATE_TOLERANCE and not is_at_the_edge:
                return f"line it up with gate {gate.name!r}, {way_to(stance, (gate.x, gate.y))}"
        x, y = shapely.get_coordinates(shapely.shortest_line(self._ground, here))[0]
        if self._ground.intersects(here):
            return "drive it further from the edge, until all of it is in the field or on a road"
        return f"drive all of it into the field or onto a road of the job, {way_to(stance, (x, y))}"

    @cached_property
    def _enclosed_and_blocked(self) -> tuple[BaseGeometry, BaseGeometry]:
        """All within the outer boundary, and the obstacles on either side of it."""
        whole = field_shape(self._job)
        enclosed = shapely.union_all([Polygon(part.exterior) for part in polygons(whole)])
        return enclosed, shapely.union_all(
            [enclosed.difference(whole), *shapely.make_valid(self._job.kept_off)]
        )

    def _shapes(self, stances: Floats) -> tuple[np.ndarray, float]:
        """A row of shapes for each part, and how far the machine reaches beyond them."""
        if not self._machine.has_body:
            return points_at(stances[:, :2])[None], self._machine.body_width / 2
        corners = np.stack([rig_of(self._machine).corners(part, stances) for part in self._parts])
        return np.asarray(shapely.convex_hull(shapely.linestrings(corners))), 0.0


def footing_of(job: Job, machine: Machine, options: Options) -> Footing:
    return _footing(job, machine, options.margin, options.overhang)


_footing = lru_cache(maxsize=2)(Footing)


def start_stance(options: Options) -> Floats:
    assert isinstance(options.start, Pose)
    return np.array([*options.start, math.radians(options.start_hitch)])


def entrance_of(job: Job, machine: Machine, options: Options) -> Entrance | None:
    """That of a plan with these options."""
    if not (job.gates and isinstance(options.start, Pose)):
        return None
    return footing_of(job, machine, options).entrance(start_stance(options), ROUNDING_METRES)


def straight_on(machine: Machine, stance: Floats, metres: Floats) -> Floats:
    """The stances at these distances ahead. A driver who backs a trailer is taken to keep its angle."""
    stances = np.tile(stance[:4], (len(metres), 1))
    stances[:, :2] += metres[:, None] * (math.cos(stance[2]), math.sin(stance[2]))
    if length := machine.trailer_length:
        stances[:, HITCH] = 2 * np.arctan(math.tan(stance[HITCH] / 2) * np.exp(-metres.clip(0) / length))
    return stances


def way_to(stance: Floats, point: tuple[float, float]) -> str:
    """Such as "12 m to the north-east"."""
    east, north = point[0] - stance[0], point[1] - stance[1]
    side = COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8]
    metres = max(round(math.hypot(east, north)), 1)
    # Round figures, so that the advice to a machine on its way does not change with every metre.
    return f"{round(metres, 2 - len(str(metres)) - (metres >= 30)):,} m to the {side}"


def _mouth(gate: Gate, enclosed: BaseGeometry) -> Point:
    return Point(shapely.shortest_line(enclosed.boundary, Point(gate.x, gate.y)).coords[0])


def _lies_within(shape: BaseGeometry, centre: Point, radius: float) -> bool:
    return bool((np.hypot(*(shapely.get_coordinates(shape) - centre.coords[0]).T) <= radius).all())
