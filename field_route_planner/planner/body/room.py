"""Where each part of the rig may be, in the form that the compiled loops take."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...geometry._geometry import Box, Guard, Kinematics, Outline, Walls
from ...geometry.curves.curve import SAMPLE_STEP_METRES, SAMPLE_TURN_RADIANS
from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.ground import airspace
from ...options import LapDirection
from ...rig.shape import Part, rig_of
from ...values import Floats, Mask
from ..layout.dimensions import rig_radius
from ..layout.roads import road_ground
from ..layout.site import Site

CURVATURE = 4  # a state is a stance, and after that the curvature
STEERING_SHARE = 0.9  # of the steering's speed; the rest is left for corrections
LEAST_RAMP_CHORDS = 3  # the heading at a sudden bend could not be told from the plan's points
WHEEL_CLEARANCE_METRES = 0.25  # for steering errors, where the implement is that much wider than the wheels


class Room:
    """`body` holds for the folded rig, `boom` for the idle implement, and `working` for all of the rig while
    it works. `boom` is None for a machine whose implement is out only while it works."""

    def __init__(self, site: Site) -> None:
        self.site, machine = site, site.machine
        self.rig = rig = rig_of(machine)
        self.radius = rig_radius(machine)
        self.chord = min(SAMPLE_STEP_METRES, SAMPLE_TURN_RADIANS * self.radius)
        self.sharpness = min(
            STEERING_SHARE * machine.sharpness, 1 / (self.radius * LEAST_RAMP_CHORDS * self.chord)
        )
        self.kinematics = Kinematics(
            machine.hitch, machine.trailer_length or 0.0, 1 / self.radius, self.sharpness, self.chord
        )
        self.ramp = 1 / (self.radius * self.sharpness)
        """Metres from straight ahead to full lock."""
        self.boundary_side = _boundary_side(site)
        """Where the boundary is while a pass is worked: 1 to the left, -1 to the right."""
        self.field = ring_walls(site.field)
        ground = road_ground(site)
        self.ground = self.field if ground is None else ring_walls(ground)

        air, nose = self.field, []
        if overhang := site.options.overhang:
            # The last amounts are for arcs drawn as polygons.
            space = airspace(site.job, 1.002 * site.options.margin + 0.004, 0.998 * overhang)
            air = ring_walls(space)
            nose = [self._guard(rig.tractor, ring_walls(space.union(ground or site.field)))]
        body = (*(self._guard(part, self.ground) for part in rig.grounded(overhang)), *nose)
        boom = () if machine.fold_seconds is None else (self._guard(rig.implement, air),)
        self.body = Outline(self.kinematics, body)
        self.boom = Outline(self.kinematics, boom) if boom else None
        self.travelling = Outline(self.kinematics, (*boom, *body))
        self.working = Outline(self.kinematics, (self._guard(rig.implement, self.field), *body))

    @property
    def sight(self) -> float:
        """How far ahead a driver must look to take a corner well."""
        return self.rig.length + 3 * self.radius + 2 * self.ramp

    def in_line(self, poses: Floats) -> Floats:
        """The states of a straight rig whose reference point has these poses."""
        return np.hstack([poses, np.zeros((len(poses), 2))])

    def may_halt(self, states: Floats, outline: Outline) -> Mask:
        """Whether the route may end or change gear in each state. The heading there is taken from a chord on
        one side only, so the rig must also fit when it is turned by half a chord's bend."""
        fits = outline.fits(states)
        for side in (0.5, -0.5):
            turned = states.copy()
            turned[:, 2:4] += side * self.chord * states[:, CURVATURE:]
            fits &= outline.fits(turned)
        return fits

    def clearance(self, part: Part) -> float:
        """Room for the error of a plan's chords, which weighs more at the end of a long arm."""
        least = 0.015 + 0.002 * float(np.hypot(*part.corners.T).max())
        if part is self.rig.implement:
            return least
        # A machine no narrower than its implement must still be able to work up to the boundary.
        narrower = (self.rig.implement.width - part.width) / 2
        return max(least, min(WHEEL_CLEARANCE_METRES, 0.1 * self.radius, narrower))

    def _guard(self, part: Part, walls: Walls) -> Guard:
        return Guard(box_of(part), walls, self.clearance(part))


def _boundary_side(site: Site) -> int:
    """An implement that is set off to one side is worked with that side to the boundary."""
    left, wanted = site.machine.implement_left, site.options.lap_direction
    if not left:
        return 1 if wanted == LapDirection.CLOCKWISE else -1
    natural = LapDirection.CLOCKWISE if left > 0 else LapDirection.ANTICLOCKWISE
    if wanted not in (LapDirection.ANY, natural):
        raise InputError(
            f"the implement is set off to the {'left' if left > 0 else 'right'}, and that side must face the "
            f"boundary: set lap_direction to {natural}, or leave it out"
        )
    return 1 if left > 0 else -1


def box_of(part: Part) -> Box:
    half = part.width / 2
    return Box(part.on_last_axle, part.ahead, -part.behind, part.left + half, part.left - half)


def ring_walls(shape: BaseGeometry) -> Walls:
    """A repeated point would hide which way the ring turns there."""
    return walls_along(rings_of(shapely.remove_repeated_points(shape, 1e-9)))
