"""What every layout goes through once its tracks are laid: swerves, and the aisles between rows of plants."""

from dataclasses import replace

import numpy as np

from .aisles import is_straight
from .layout import Layout
from .obstacles import obstacles_of
from .site import Site
from .swerves import Swerver

SWERVE_RADII = 2.0  # of travel that each swerve counts as


def past_obstacles(site: Site, layout: Layout) -> Layout:
    """For a layout of any tracks that were laid on `obstacles_of(site).cleared`. The ground that the swerves
    lose is added to its penalty, and the aisles between rows of plants to its tracks.

    A rig's tracks stay as they are, since its swerves are fitted to the rig when the tracks are linked.
    """
    obstacles = obstacles_of(site)
    if len(obstacles.small):
        layout = _swerving(site, layout, obstacles.small)
    if aisles := obstacles.aisles:
        straight = layout.straight and all(map(is_straight, aisles))
        penalty = layout.penalty - site.costs.lost_ground_factor * obstacles.gained / site.size.spacing
        layout = replace(layout, tracks=[*layout.tracks, *aisles], penalty=penalty, straight=straight)
    return layout


def _swerving(site: Site, layout: Layout, small: np.ndarray) -> Layout:
    swerver = Swerver(site, small)
    found = [swerver.past(track) for track in layout.tracks]
    lost = sum(each.lost for each in found)
    # A swerve is trouble for the driver too, so a direction that needs fewer wins a close race.
    trouble = SWERVE_RADII * site.size.radius * sum(each.passed for each in found)
    layout = replace(
        layout, penalty=layout.penalty + trouble + site.costs.lost_ground_factor * lost / site.size.spacing
    )
    tracks = [curve for each in found for curve in each.curves]
    if site.machine.has_body or tracks == layout.tracks:
        return layout
    return replace(layout, tracks=tracks, straight=False)
