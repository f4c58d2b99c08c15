"""Adds to a layout the tracks that its route would miss beside `no_work` zones."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..geometry.curves.segments import CURVATURE
from ..geometry.ground import merged
from ..rig.shape import rig_of
from .graph.work import G, P, WorkGraph
from .layout.lanes import Stretch, swept
from .layout.layout import Layout
from .layout.no_work import ground_beside, tracks_beside
from .layout.site import Site

ENOUGH_SECTIONS = 3  # these leave a strip of a third of the width at most, for which no driver comes back


def link_beside_zones(
    site: Site, layout: Layout, link: Callable[[Layout], WorkGraph[G, P]]
) -> tuple[Layout, WorkGraph[G, P]]:
    """The linked layout. A section is off where any of it is over a zone, so a zone that lies along a
    pass costs ground beside it. That gets tracks of its own, and what is still lost is charged."""
    work_graph = link(layout)
    if not site.job.spared or site.machine.sections >= ENOUGH_SECTIONS:
        return layout, work_graph
    beside = ground_beside(site)
    lost = _untreated(site, beside, work_graph)
    # Lines that the user gave say where the wheels go.
    is_given = site.job.rows or (site.job.guidance and site.options.bearing is None)
    if not is_given and (tracks := tracks_beside(site, lost)):
        straight = layout.straight and not any(track.segments[:, CURVATURE].any() for track in tracks)
        layout = replace(layout, tracks=[*layout.tracks, *tracks], straight=straight)
        work_graph = link(layout)
        lost = _untreated(site, beside, work_graph)
    charge = site.costs.lost_ground_factor * lost.area / site.size.spacing
    return replace(layout, penalty=layout.penalty + charge), work_graph


def _untreated(site: Site, ground: BaseGeometry, work_graph: WorkGraph[G, P]) -> BaseGeometry:
    pieces = [piece for phase in work_graph.phases for piece in phase.pieces]
    if site.machine.sections > 1:
        from .sections.control import allowed_ground

        rig = rig_of(site.machine)
        reach = rig.implement_reach + rig.length  # with room for a bent hitch
        is_near = shapely.dwithin(ground, [shapely.LineString(piece.points) for piece in pieces], reach)
        return ground.difference(allowed_ground(site, list(compress(pieces, is_near))))
    if site.machine.has_body:
        from .body.lanes import RigStretch

        swaths = [swath for piece in pieces if isinstance(piece, RigStretch) for swath in piece.swaths]
        return ground.difference(merged(np.array(swaths, object)))
    lines = [piece.points for piece in pieces if isinstance(piece, Stretch)]
    return ground.difference(swept(lines, site.size.width)) if lines else ground
