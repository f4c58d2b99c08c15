"""How zones, the rates applied and water look on the map."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import field_shape, merged, polygons, repaired
from ..plan import Plan
from ..rig.swath import section_swaths
from . import style
from .marks import Area, Mark
from .rates import RateScale

InPixels = Callable[[BaseGeometry], BaseGeometry]


def zones(plan: Plan, scale: RateScale, in_pixels: InPixels) -> list[Mark]:
    """Paler than the ground that is treated, which lies on top."""
    field, marks = field_shape(plan.job), list[Mark]()
    shapely.prepare(field)
    layers = [(field, plan.machine.rate or 0.0), *((zone.shape, zone.rate) for zone in plan.job.zones)]
    for shape, rate in layers:
        parts = shapely.get_parts(repaired(shape))
        inside = shapely.covers(field, parts)
        cut = [piece for part in shapely.intersection(parts[~inside], field) for piece in polygons(part)]
        colour = style.blend(scale.colour(rate), style.PAPER, 0.6) if rate else style.NO_RATE
        marks.append(Area(in_pixels(MultiPolygon([*parts[inside], *cut])), colour))
    return marks


def applied(plan: Plan, steps: range, scale: RateScale, in_pixels: InPixels) -> list[Mark]:
    """The ground under the sections during these steps, in the colour of the rate that they apply."""
    dosing = plan.dosing
    first, end = dosing.steps.searchsorted([steps.start, steps.stop])
    shares = dosing.shares[first:end]
    # Numbered colours in place of the shares make far fewer polygons.
    numbers = (scale.edges.searchsorted(shares * (plan.machine.rate or 0.0)) + 1.0) * (shares > 0)
    if not numbers.any():
        return []
    patches = section_swaths(dosing.rig, dosing.stances[first : end + 1], numbers)
    return [
        Area(in_pixels(merged(patches.shapes[patches.shares == number])), scale.entries[int(number) - 1][0])
        for number in np.unique(patches.shares)
    ]


def water(plan: Plan, in_pixels: InPixels, view: BaseGeometry) -> list[Mark]:
    """A ditch is drawn wide enough to be seen."""
    strips = [in_pixels(one.strip) for one in plan.job.water if one.buffer]
    beds = [in_pixels(repaired(one.footprint)).buffer(0.8, 2) for one in plan.job.water]
    return [
        Area(shapely.make_valid(shape).intersection(view), colour)
        for shapes, colour in ((strips, style.BUFFER_STRIP), (beds, style.WATER))
        for shape in shapes
    ]
