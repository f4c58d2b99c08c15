"""The rate that each part of the field is to get, as ISOXML's treatment zones."""

from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely import MultiPolygon

from ...datum import Datum
from ...geometry.ground import idle_ground, polygons, wanted_ground, zone_parts
from ...job import Job
from ...plan import Plan
from ...report import wording
from .isoxml_shapes import TREATMENT_ZONE, add_polygon
from .logged_device import QUANTITIES
from .xml_tree import add

_MOST_STEPS = 2**31 - 1
_NOTHING, _ELSEWHERE = 0, 1  # the codes of two zones
_MOST_RATES = 253  # the codes end at 254
_SLIVER_M2 = 1e-3


def ground_by_rate(job: Job) -> dict[float, MultiPolygon]:
    """For each rate above 0, the ground that the zones give it. No two overlap."""
    if not job.zones:
        return {}
    parts, rates = zone_parts(job)
    first, later = shapely.STRtree(parts).query(parts, "intersects")
    pairs = (later > first) & (rates[first] != rates[later])
    first, later = first[pairs], later[pairs]
    overlap = ~shapely.touches(parts[first], parts[later])
    left = parts.copy()
    for number in np.unique(first[overlap]).tolist():
        left[number] = parts[number] - shapely.union_all(parts[later[overlap & (first == number)]])
    wanted = wanted_ground(job)
    shapely.prepare(wanted)
    found = {}
    for rate in np.unique(rates[rates > 0]).tolist():
        ground = shapely.union_all(left[rates == rate])
        inside = polygons(ground if wanted.contains(ground) else ground.intersection(wanted))
        if inside := [part for part in inside if part.area > _SLIVER_M2]:
            found[rate] = MultiPolygon(inside)
    return found


def add_prescription(task: Element, plan: Plan, datum: Datum) -> list[str]:
    """Adds the treatment zones to a task, if there are any to add. Gives notes for the user."""
    job, unit, rate = plan.job, plan.machine.unit, plan.commanded_rate
    if rate is None or not (job.zones or (job.spared and unit)):
        return []
    if unit is None:
        return ["the zones' rates are left out, since ISOXML needs their unit: plan again with --unit"]
    # In the standard's dictionary, each wanted rate comes just before the one that is logged.
    quantity, steps = f"{QUANTITIES[unit].rate - 1:04X}", QUANTITIES[unit].rate_steps
    ground, notes = ground_by_rate(job), []
    if max([rate, *ground]) * steps > _MOST_STEPS:
        most = wording.figure(_MOST_STEPS / steps)
        return [f"the rates are left out, since ISOXML holds none above {most} {unit}/ha: check --unit"]
    if len(ground) > _MOST_RATES:
        ground, error = _in_classes(ground)
        notes.append(
            f"ISOXML holds {_MOST_RATES} rates, so the zones' are rounded by up to "
            f"{wording.figure(error)} {unit}/ha"
        )
    # Where the terminal has no position it cannot know what lies under the boom, so it applies nothing.
    task.attrib |= {"H": str(_ELSEWHERE), "I": str(_NOTHING), "J": str(_NOTHING)}
    for code, (amount, shape) in enumerate(
        [(0.0, idle_ground(job)), (rate, MultiPolygon()), *ground.items()]
    ):
        zone = add(task, "TZN", A=code, B=f"{amount:g} {unit}/ha")
        for part in shape.geoms:
            add_polygon(zone, TREATMENT_ZONE, part, datum)
        add(zone, "PDV", A=quantity, B=round(amount * steps))
    return notes


def _in_classes(ground: dict[float, MultiPolygon]) -> tuple[dict[float, MultiPolygon], float]:
    """With the rates rounded to evenly spaced ones, and the most by which any has changed."""
    classes, width = np.linspace(min(ground), max(ground), _MOST_RATES, retstep=True)
    parts: dict[float, list[shapely.Polygon]] = {}
    for rate, shape in ground.items():
        parts.setdefault(float(classes[round((rate - classes[0]) / width)]), []).extend(shape.geoms)
    merged = {rate: MultiPolygon(polygons(shapely.union_all(found))) for rate, found in parts.items()}
    return merged, float(width) / 2
