"""A simulated machine that does not stand at the start of its plan, and the person who gets it going."""

import math

import numpy as np
import shapely

from ..errors import InputError
from ..execution.drive import Drive
from ..formats.places import pose_or_name
from ..geometry.footing import footing_of, straight_on
from ..geometry.ground import field_shape
from ..plan import Plan, is_filled_first
from ..values import Pose, require_between
from .vehicle import Vehicle

HAND_SPEED = 1.0  # m/s
MOST_HAND_METRES = 40.0
AT_THE_DEPOT_METRES = 2.0


def pose_from_text(text: str, plan: Plan) -> Pose:
    """A position with a heading, or a gate's name for the middle of that gate, facing into the field."""
    place = pose_or_name(text, plan.job)
    if isinstance(place, Pose):
        return place
    for gate in plan.job.gates:
        if gate.name == place:
            field = field_shape(plan.job)
            mouth = shapely.Point(
                shapely.shortest_line(field.boundary, shapely.Point(gate.x, gate.y)).coords[0]
            )
            inside = field.intersection(mouth.buffer(plan.machine.body_width)).centroid
            return Pose(mouth.x, mouth.y, math.atan2(inside.y - mouth.y, inside.x - mouth.x))
    raise InputError(
        "the machine must face some way: give the name of a gate, or a position and then the heading in "
        "degrees clockwise from north"
    )


def level_on_arrival(plan: Plan, pose: Pose, level: float | None) -> float:
    """By default, a machine that the plan would have filled at its start arrives empty."""
    if level is not None:
        if plan.machine.capacity is None:
            raise InputError("the machine has no tank: leave out the level that it starts with")
        require_between("the level at the start", level, 0, plan.machine.capacity, "give what is in the tank")
        return level
    is_elsewhere = math.dist(pose[:2], plan.steps[0].points[0]) > AT_THE_DEPOT_METRES
    return 0.0 if is_filled_first(plan) and is_elsewhere else float(plan.levels[0])


class Operator:
    """Does what the tracker's messages ask: drives ahead until the heading is known, and calls `replan`."""

    def __init__(self) -> None:
        self.hand_metres = 0.0
        self.problem: str | None = None
        """Why the operator has given up."""
        self._has_asked = False

    def act(self, now: float, seconds: float, drive: Drive, vehicle: Vehicle) -> float | None:
        """The speed at which the machine is driven by hand, or None while it is left to the follower."""
        tracker = drive.tracker
        if self._has_asked or self.problem or tracker.ledger.treated_metres or not tracker.has_strayed(now):
            return None
        if tracker.pose is None and self.hand_metres < MOST_HAND_METRES and _has_room(drive, vehicle):
            self.hand_metres += abs(vehicle.speed) * seconds
            return HAND_SPEED
        if vehicle.speed:
            self.hand_metres += abs(vehicle.speed) * seconds
            return 0.0
        self.problem = tracker.why_no_replan(now)
        if self.problem is None:
            self._has_asked = True
            drive.trigger.ask("replan was called")
        return None


def _has_room(drive: Drive, vehicle: Vehicle) -> bool:
    """A person does not drive a machine off its ground."""
    plan, stance = drive.tracker.index.plan, np.array([*vehicle.pose, vehicle.hitch])
    footing = footing_of(plan.job, plan.machine, plan.options)
    here, ahead = footing.holds(straight_on(plan.machine, stance, np.array([0.0, 0.5])))
    return bool(ahead or not here)
