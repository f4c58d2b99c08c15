"""The as-applied map: the rate as a colour, and the ground that was missed or treated twice."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import merged, polygons
from ..record import Record
from . import style, wording
from .map import Viewport, map_layers
from .marks import Area, Layer, Mark
from .rates import rate_unit
from .record_facts import untreated

RAMP = style.RATE_COLOURS[1:]  # the palest would look like untreated ground
SHADES = 25
TWICE, SPILT = "#27436e", "#c01fd1"
LEAST_SPREAD_SHARE = 0.3  # of the highest rate, which the ramp spans, so that a steady rate has one colour
HAIRLINE_METRES = 0.1  # a narrower miss or overlap is the steering's error, and would only clutter the map
MOST_KEYS = 6


class RecordMap:
    def __init__(self, record: Record) -> None:
        self._record, ground = record, record.ground
        self._due = sorted({zone.rate for zone in record.totals.zones if zone.rate} or {ground.rate})
        rates = np.r_[ground.rates, self._due]
        low, high = float(rates.min()), float(rates.max())
        pad = max(0.0, LEAST_SPREAD_SHARE * high - (high - low)) / 2
        self._low, self._high = low - pad, high + pad

    def layers(self, viewport: Viewport) -> list[Layer]:
        """From the bottom up."""
        plan, ground = self._record.plan, self._record.ground
        shades = self._shades(ground.rates)
        marks: list[Mark] = [
            Area(viewport.shape(merged(ground.shapes[shades == shade])), _colour(shade))
            for shade in np.unique(shades).tolist()
        ]
        marks.append(Area(viewport.shape(_without_hairlines(ground.twice)), TWICE))
        marks.append(Area(viewport.shape(_without_hairlines(ground.missed)), style.UNWORKED, hatched=True))
        if ground.on_spared:
            marks.append(Area(viewport.shape(ground.spilt), SPILT))
        planned = {layer.name: layer for layer in map_layers(plan, viewport)}
        return [planned["ground"], Layer("applied", marks=marks), planned["edge"], planned["places"]]

    def key(self) -> list[tuple[str, str, bool]]:
        """The label and the colour of each entry, and whether it is hatched."""
        record, rates = self._record, self._due
        machine, applied = record.plan.machine, record.ground.rates
        is_as_due = all(0.95 * rates[0] <= rate <= 1.05 * rates[-1] for rate in applied.tolist())
        if len(rates) > MOST_KEYS or not is_as_due:
            rates = np.linspace(self._low, self._high, len(RAMP)).tolist()
        unit = f" {rate_unit(record.plan)}"
        entries = [
            (wording.figure(rate) + unit if machine.rate else "Treated", _colour(shade), False)
            for rate, shade in zip(rates, self._shades(np.array(rates)).tolist(), strict=True)
        ]
        entries.append(("Twice", TWICE, False))
        entries.append((untreated(record).capitalize(), style.UNWORKED, True))
        job = record.plan.job
        entries += [("No work", style.NO_WORK, False)] * bool(job.no_work)
        entries += [("Buffer strip", style.BUFFER_STRIP, False)] * any(water.buffer for water in job.water)
        entries += [("Water", style.WATER, False)] * bool(job.water)
        return entries + [("Treated no_work", SPILT, False)] * bool(record.ground.on_spared)

    def _shades(self, rates: np.ndarray) -> np.ndarray:
        return ((rates - self._low) / (self._high - self._low) * (SHADES - 1)).round().astype(int)


def _colour(shade: int) -> str:
    place = shade / (SHADES - 1) * (len(RAMP) - 1)
    below = min(int(place), len(RAMP) - 2)
    return style.blend(RAMP[below], RAMP[below + 1], place - below)


def _without_hairlines(shape: BaseGeometry) -> BaseGeometry:
    """Part by part, since one buffer of thousands of slivers takes minutes."""
    parts = np.array(polygons(shape), object)
    parts = parts[shapely.area(parts) > HAIRLINE_METRES**2]
    cores = shapely.buffer(parts, -HAIRLINE_METRES / 2, join_style="mitre")
    wide = shapely.buffer(cores[~shapely.is_empty(cores)], HAIRLINE_METRES / 2, join_style="mitre")
    return shapely.MultiPolygon(list(shapely.get_parts(wide)))
