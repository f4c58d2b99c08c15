"""What every layout goes through once its tracks are laid: they are taken past the obstacles with no ring."""

from dataclasses import replace

from .layout import Layout
from .obstacles import obstacles_of
from .site import Site
from .swerves import Swerver


def past_obstacles(site: Site, layout: Layout) -> Layout:
    """For a layout of any tracks that were laid on `obstacles_of(site).cleared`. The ground that the swerves
    lose is added to its penalty.

    A rig's tracks stay as they are, since its swerves are fitted to the rig when the tracks are linked.
    """
    small = obstacles_of(site).small
    if not len(small):
        return layout
    swerver = Swerver(site, small)
    found = [swerver.past(track) for track in layout.tracks]
    lost = sum(each.lost for each in found)
    layout = replace(
        layout, penalty=layout.penalty + site.costs.lost_ground_factor * lost / site.size.spacing
    )
    tracks = [curve for each in found for curve in each.curves]
    if site.machine.has_body or tracks == layout.tracks:
        return layout
    return replace(layout, tracks=tracks, straight=False)
