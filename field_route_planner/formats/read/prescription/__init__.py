"""Prescription maps: which of a file's maps is meant, its unit, and its part on one field."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import shapely
from shapely import MultiPolygon

from ....errors import InputError
from ....geometry.ground import wanted_ground
from ....job import Job, Zone
from ....machine import Machine, ProductUnit
from ..attributes import plain_key
from ..farm import given_system
from ..files import naming
from ..memory import within_memory
from ..names import HOLDS_A_PRESCRIPTION, MISSES_THE_FIELD
from ..text import excerpt, one_line
from . import from_columns, from_isoxml
from .rate_map import RateMap, Site
from .units import Measure, RateUnit, parse_unit, unit_of_machine

# How many times the map's mean may differ from the machine's rate. Units differ by a thousand times.
ODD_RATIO, MAX_RATIO = 3.0, 100.0
_UNNOTICED_SHARE = 0.001  # of a field, which a map may leave out without a warning
_MOST_LISTED = 20


class Prescription:
    """A file of maps, read once for any number of fields. `sources` are the files that were read."""

    def __init__(
        self, path: str | os.PathLike[str], layer: str | None, unit: str | None, crs: str | None
    ) -> None:
        self._title = f"the prescription {path}"
        self._notes: list[str] = []
        self._unit = parse_unit(unit) if unit else None
        if unit and not self._unit:
            raise InputError(
                f"--prescription-unit is {excerpt(unit)}: give one such as l/ha, m3/ha, kg/ha, t/ha, "
                "seeds/ha, gal/ac, lb/ac, '0.8 l/ha', % or machine"
            )
        with naming(self._title):
            maps, self.sources = within_memory(lambda: self._read(Path(path), given_system(crs)))
            self._all = maps
            self._maps = _named(maps, layer) if layer else _likeliest(maps)

    def _read(self, path: Path, crs: str | None) -> tuple[Sequence[RateMap], list[Path]]:
        maps, sources = from_isoxml.read_maps(path)
        return (maps, sources) if maps else from_columns.read_maps(path, crs, self._notes)

    def laid_on(self, job: Job, machine: Machine) -> Job:
        """The job with the map's zones in place of its own."""
        notes = [note for note in job.warnings if note != HOLDS_A_PRESCRIPTION]
        notes += (f"the prescription: {note}" for note in self._notes if note != HOLDS_A_PRESCRIPTION)
        with naming(self._title):
            zones = within_memory(lambda: self._zones(job, machine, notes))
        if job.zones:
            notes.append(f"the prescription replaces the {len(job.zones)} zone(s) of the field's file")
        return replace(job, zones=tuple(zones), warnings=tuple(dict.fromkeys(notes)))

    def _zones(self, job: Job, machine: Machine, notes: list[str]) -> list[Zone]:
        site = Site(job)
        chosen = self._choose(site)
        found = chosen.rates(site, notes)
        rates = {rate: found[rate] for rate in sorted(found) if site.field.intersects(found[rate])}
        ground = wanted_ground(replace(job, depots=(), zones=()))
        areas = {rate: _area_on(shape, ground) for rate, shape in rates.items()}
        if not (dosed := sum(area for rate, area in areas.items() if rate)):
            raise InputError("it gives this field nothing: check that it is the right map")
        mean = sum(rate * area for rate, area in areas.items()) / dosed
        unit = self._unit_of(chosen, machine, mean, notes)
        factor = _factor(unit, machine, mean)
        _compare(mean, unit, factor, machine, notes)
        if (rest := ground.area - sum(areas.values())) > _UNNOTICED_SHARE * ground.area:
            notes.append(
                f"the prescription leaves out {rest / 10_000:,.2f} ha ({rest / ground.area:.1%}) of the "
                f"field, which gets the machine's rate of {machine.rate:g}"
            )
        return [
            Zone(
                cast(MultiPolygon, shape),
                float(f"{rate * factor:.9g}"),
                f"{rate:,.6g} {unit.name} ({chosen.names[0]})",
            )
            for rate, shape in rates.items()
        ]

    def _choose(self, site: Site) -> RateMap:
        here = [one for one in self._maps if one.lies_on(site)]
        if len(here) > 1:
            raise InputError(
                f"it has {len(here)} maps of this field: give --prescription-layer with one of "
                f"{_choices(here, self._all)}"
            )
        if not here:
            raise InputError(
                f"{MISSES_THE_FIELD}: check that it is this field's map, and its coordinate system"
            )
        return here[0]

    def _unit_of(self, chosen: RateMap, machine: Machine, mean: float, notes: list[str]) -> RateUnit:
        units, name = chosen.units, excerpt(chosen.names[0])
        if self._unit:
            if units and not any(map(self._unit.is_like, units)):
                notes.append(f"the prescription says {units[0].name}, and was read as {self._unit.name}")
            return self._unit
        if len(units) == 1:
            return units[0]
        measure = unit_of_machine(machine.unit).measure if machine.unit else None
        if len(fitting := [unit for unit in units if unit.measure == measure]) == 1:
            others = " or ".join(unit.name for unit in units if unit.measure != measure)
            notes.append(
                f"{name} was read as {fitting[0].name}, since the machine counts by {measure}: if it is in "
                f"{others}, give --prescription-unit"
            )
            return fitting[0]
        if units:
            choices = " or ".join(unit.name for unit in units)
            raise InputError(f"{name} may be in {choices}: give --prescription-unit with the right one")
        raise InputError(
            f"it does not say what {name} (about {mean:,.4g}) is in: give --prescription-unit, such as l/ha, "
            "m3/ha, kg/ha or gal/ac, or machine if it is in the unit of the machine's rate"
        )


def _area_on(shape: shapely.Geometry, ground: MultiPolygon) -> float:
    parts = shapely.get_parts(shape)
    shapely.prepare(ground)
    inside = shapely.covers(ground, parts)
    return float(shapely.area([*parts[inside], *shapely.intersection(parts[~inside], ground)]).sum())


def _likeliest(maps: Sequence[RateMap]) -> list[RateMap]:
    ranks = [one.rank for one in maps]
    if not max(ranks):
        choices = _choices(maps, maps)
        raise InputError(
            f"none of its columns is called a rate: give --prescription-layer with one of {choices}"
        )
    return [one for one in maps if one.rank == max(ranks)]


def _named(maps: Sequence[RateMap], layer: str) -> list[RateMap]:
    for plain in (one_line, plain_key):
        if found := [one for one in maps if plain(layer) in map(plain, one.names)]:
            return found if len(found) == 1 or not any(one.rank for one in found) else _likeliest(found)
    raise InputError(
        f"it has no map {excerpt(layer)}: give --prescription-layer with one of {_choices(maps, maps)}"
    )


def _choices(maps: Sequence[RateMap], among: Sequence[RateMap]) -> str:
    """Each by the plainest name that picks no other."""

    def choice(one: RateMap) -> str:
        rivals = [other for other in among if other is not one and other.rank >= one.rank]
        name = next((n for n in one.names if not any(n in other.names for other in rivals)), one.names[-1])
        about = [one.names[0]] * (one.names[0] not in name) + [unit.name for unit in one.units[:1]]
        return repr(name) + (f" ({', '.join(about)})" if about else "")

    more = f" and {len(maps) - _MOST_LISTED} more" * (len(maps) > _MOST_LISTED)
    return ", ".join(map(choice, maps[:_MOST_LISTED])) + more


def _factor(unit: RateUnit, machine: Machine, mean: float) -> float:
    """From the map's unit to the machine's."""
    size = f"its rates are about {mean:,.4g} {unit.name}"
    is_relative = unit.measure in (Measure.SHARE, Measure.MACHINE)
    fitting = [one for one in ProductUnit if unit_of_machine(one).measure == unit.measure]
    if machine.unit is None and not is_relative:
        raise InputError(
            f"{size}, and the machine does not say what its rate and capacity are in: give --unit with "
            f"{' or '.join(fitting)}" + ", and --rate for ground that the map leaves out" * (not machine.rate)
        )
    if machine.unit and not is_relative and machine.unit not in fitting:
        raise InputError(
            f"{size}, but the machine counts in {machine.unit}: check the map and --unit, or say what 1 in "
            f"the map comes to, as in --prescription-unit '0.8 {machine.unit}/ha'"
        )
    factor = unit.size / (1 if is_relative or not machine.unit else unit_of_machine(machine.unit).size)
    if machine.rate is None:
        example = "" if unit.measure == Measure.SHARE else f", such as the map's mean of {mean * factor:.4g}"
        raise InputError(f"the machine has no rate for ground that the map leaves out: give --rate{example}")
    return factor * machine.rate if unit.measure == Measure.SHARE else factor


def _compare(mean: float, unit: RateUnit, factor: float, machine: Machine, notes: list[str]) -> None:
    """A wrong unit or a wrong map shows as rates that are nothing like the machine's."""
    assert machine.rate is not None
    ratio = max(mean * factor / machine.rate, machine.rate / (mean * factor))
    own = f"{machine.rate:,g} {f'{machine.unit}/ha' if machine.unit else 'per ha'}"
    sizes = f"about {mean:,.4g} {unit.name}, and the machine's is {own}, which differs {ratio:,.0f} times"
    if ratio > MAX_RATIO:
        raise InputError(
            f"its rates are {sizes}: check the map, --unit and --prescription-unit, or give --rate "
            f"{mean * factor:.4g} if the map is right"
        )
    if ratio > ODD_RATIO:
        notes.append(f"the prescription's rates are {sizes}: check that it is the map for this product")
