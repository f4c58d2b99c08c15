"""The maps in polygons with a column of rates, in any format that is read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from ....errors import InputError
from .. import crs
from ..attributes import plain_key
from ..features import Feature, Role, with_all_columns
from ..meaning.roles import enclosed
from ..names import some_of
from ..sources import read_features
from ..text import amount, excerpt, one_line
from .areas import Areas, merged_by_rate
from .rate_map import RateMap, Rates, Site
from .units import AS_THE_MACHINE, RATE_WORDS, RateUnit, parse_unit, units_in_name

_UNIT_COLUMN = re.compile(rf"({RATE_WORDS})*(units?|uom|einheit|unité|unite|eenheid|enhed|enhet|unidad)")
_PRODUCT_COLUMN = re.compile(r"(product|produkt|produit|producto)(name|nam|na)?")
_NO_RATE = re.compile(
    r"(f|o|g|obj|object|field|zone|feature)?id|no|nr|zone|class|name|description|year|.*date|x|y"
    r"|lat(itude)?|lon(gitude)?|easting|northing"
    r"|shape.*|.*(area|acres|hectares|fläche|flaeche|perimeter|yield|yld|ertrag|elevation|total).*|ha|trip"
)
_VALUE = re.compile(r"\s*([+\u2212-]?[\d.,' ]*\d(?:[eE][+-]?\d+)?)\s*(\D.*)?")
_SAMPLE_ROWS = 200


def read_maps(path: Path, given_crs: str | None, notes: list[str]) -> tuple[list["ColumnMap"], list[Path]]:
    """A map for each column of numbers in each layer, and the files that were read."""
    with with_all_columns():
        found, sources = read_features(path, notes)
    for feature in found:
        feature.shape = enclosed(feature.shape) or feature.shape
    areas = [f for f in found if f.columns and (f.is_area or f.shape is None)]
    areas = [f for f in areas if f.role == Role.ZONE] or areas
    products = [_text_in(feature, _PRODUCT_COLUMN) for feature in areas]
    maps: list[ColumnMap] = []
    for product in dict.fromkeys(filter(None, products)) or {"": None}:
        # Ground that gets nothing often names no product.
        rows = [row for row, own in zip(areas, products, strict=True) if own in (product, "")]
        maps += _maps(product, rows, given_crs)
    if not maps:
        if problem := next((f.problem for f in found if f.problem), None):
            raise InputError(problem)
        columns = some_of(sorted({key for f in areas[:_SAMPLE_ROWS] for key in f.columns or ()}))
        raise InputError(
            f"it holds no ISOXML map, and no polygons with a column of numbers (columns: {columns or 'none'})"
            ": export the prescription as polygons with their rates"
        )
    return maps, sources


def _maps(product: str, rows: list[Feature], given_crs: str | None) -> Iterator["ColumnMap"]:
    shared: dict[tuple[int, ...], Areas] = {}
    for column in dict.fromkeys(key for row in rows for key in row.columns or ()):
        filled, key = [row for row in rows if _cell(row, column) is not None], plain_key(column)
        sample = [_split(_cell(row, column)) for row in filled[:_SAMPLE_ROWS]]
        if all(value is None for value, _ in sample) or _UNIT_COLUMN.fullmatch(key):
            continue
        has_units, is_other = any(unit for _, unit in sample), _NO_RATE.fullmatch(key)
        if has_units and is_other:  # names such as "120 kg/ha", among those of other things
            filled, rank = [row for row in filled if _split(_cell(row, column))[1]], 2
        elif is_other:
            rank = 0
        else:
            rank = 2 if has_units or re.search(RATE_WORDS, key) or units_in_name(column) else 1
        for layers, kept in _by_layer(filled, column).items():
            words = [one_line(word) for word in (column, product, *layers[:1]) if word]
            own = "/".join(one_line(word) for word in (*reversed(layers), product, column) if word)
            yield ColumnMap((*words, own), _units(column, kept), column, kept, given_crs, shared, rank=rank)


def _by_layer(rows: list[Feature], column: str) -> dict[tuple[str, ...], list[Feature]]:
    """Layers that lie side by side make one map, as where each class of rates has a folder of its own."""
    layers = defaultdict(list)
    for row in rows:
        layers[row.layers].append(row)
    if len(layers) == 1 or len({(own[0].crs, _unit_of_row(own[0], column)) for own in layers.values()}) > 1:
        return layers
    shapes = np.array([row.shape for row in rows], object)
    pairs = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, predicate="contains")
    return layers if any(rows[a].layers != rows[b].layers for a, b in pairs.T.tolist()) else {(): rows}


def _cell(row: Feature, column: str) -> object:
    value = (row.columns or {}).get(column)
    is_blank = value != value or (isinstance(value, str) and value.strip().lower() in ("", "null"))
    return None if is_blank else value


def _text_in(row: Feature, column: re.Pattern[str]) -> str:
    """The words in such a column. Some programs keep the rate itself in the one called product."""
    cells = (_cell(row, key) for key in row.columns or () if column.fullmatch(plain_key(key)))
    return next((one_line(c) for c in cells if isinstance(c, str) and _split(c)[0] is None), "")


def _split(cell: object) -> tuple[object, RateUnit | None]:
    """The number in a cell such as "120 kg/ha", and its unit. The number is None for any other text."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else None, None
    match = _VALUE.fullmatch(cell[:100].strip())
    unit = parse_unit(match[2]) if match and match[2] else None
    return (match[1], unit) if match and (unit or not match[2]) else (None, None)


def _unit_of_row(row: Feature, column: str) -> RateUnit | None:
    return _split(_cell(row, column))[1] or _unit_in(_text_in(row, _UNIT_COLUMN))


def _unit_in(text: str) -> RateUnit | None:
    """A column of units often leaves out the area."""
    return (parse_unit(text) or next(iter(units_in_name(f"rate {text}/")), None)) if text else None


def _units(column: str, rows: Sequence[Feature]) -> list[RateUnit]:
    named = units_in_name(column)
    if stated := next(filter(None, (_unit_of_row(row, column) for row in rows[:_SAMPLE_ROWS])), None):
        return [stated] if not named or any(map(stated.is_like, named)) else [stated, *named]
    return named or [AS_THE_MACHINE] * (rows[0].role == Role.ZONE and plain_key(column) == "rate")


@dataclass(eq=False)
class ColumnMap(RateMap):
    column: str
    rows: list[Feature]
    given_crs: str | None
    shared: dict[tuple[int, ...], Areas] = field(repr=False)
    """The polygons once they are placed, which the columns of a layer mostly have in common."""

    def lies_on(self, site: Site) -> bool:
        return self._areas(site).lie_on(site)

    def rates(self, site: Site, notes: list[str]) -> Rates:
        if broken := next((row for row in self.rows if row.problem), None):
            raise InputError(f"its polygon {self.rows.index(broken) + 1}: {broken.problem}")
        numbers, shapes = self._areas(site).near(site)
        return merged_by_rate(shapes, np.array([self._rate(n) for n in numbers.tolist()]), site, notes)

    def _rate(self, number: int) -> float:
        row = self.rows[number]
        cell = _cell(row, self.column)
        value, what = _split(cell)[0], f"{excerpt(self.column)} of polygon {number + 1}"
        rate, unit = amount(cell if value is None else value, what), _unit_of_row(row, self.column)
        if unit is None or not self.units or unit == self.units[0]:
            return rate
        if unit.measure != self.units[0].measure:
            raise InputError(f"{what} is in {unit.name}, and others in {self.units[0].name}: use one unit")
        return rate * unit.size / self.units[0].size

    def _areas(self, site: Site) -> Areas:
        key = (site.datum is None, *map(id, self.rows))
        if key not in self.shared:
            self.shared[key] = self._placed(site)
        return self.shared[key]

    def _placed(self, site: Site) -> Areas:
        shapes = np.array([row.shape for row in self.rows], object)
        stated = next((row.crs for row in self.rows if row.crs), None)
        points = shapely.get_coordinates(shapes)
        if not len(points):
            raise InputError(str(self.rows[0].problem))
        # In metres, a map with such small numbers would be no larger than a table.
        are_degrees = bool((np.abs(points) <= (360, 90)).all() and np.ptp(points, axis=0).min() < 2)
        if (
            stated in (None, crs.LOCAL)
            and not are_degrees
            and (self.given_crs == crs.LOCAL or not site.datum)
        ):
            return Areas(shapes, are_local=True)
        if stated == crs.LOCAL:
            raise InputError("it is in local metres but the field is not: save both in one system")
        # The given system is above all for the field's file, so it counts only where the map's cannot.
        system = crs.WGS84 if are_degrees or self.given_crs in (None, crs.LOCAL) else self.given_crs
        try:
            system = stated if stated and crs.parse(stated) else system
        except InputError:
            if system == crs.WGS84:
                raise
        return Areas(shapely.transform(shapes, partial(crs.to_lonlat, crs=system)))
