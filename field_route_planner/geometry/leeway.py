"""How far a route may begin or end from a point that is no exact pose."""

from ..machine import Machine
from ..rig.shape import rig_of

OUTSIDE_METRES = 10.0  # a start or end may be given this far outside the field, as a gate may


def leeway(machine: Machine, margin: float) -> float:
    """Enough to get the whole machine inside and to turn it round."""
    return OUTSIDE_METRES + margin + machine.body_width + rig_of(machine).length + 2 * machine.planning_radius
