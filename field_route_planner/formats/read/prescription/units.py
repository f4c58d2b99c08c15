"""The units of a rate, as files and people spell them."""

import re
import unicodedata
from enum import StrEnum
from typing import NamedTuple

from ....machine import ProductUnit
from ..attributes import plain_key
from ..text import could_be_thousands, number, one_line

_GALLON_L, _POUND_KG, _ACRE_HA = 3.785411784, 0.45359237, 0.40468564224  # those of the United States
_SHAPEFILE_NAME_LETTERS = 10


class Measure(StrEnum):
    VOLUME = "volume"
    MASS = "mass"
    COUNT = "count"
    SHARE = "share"
    """Of the machine's rate."""
    MACHINE = "machine"
    """Whatever the machine's rate is in."""


class RateUnit(NamedTuple):
    name: str
    measure: Measure
    size: float
    """In litres, kilograms or seeds per hectare."""

    def is_like(self, other: "RateUnit") -> bool:
        return self.measure == other.measure and abs(self.size / other.size - 1) < 0.01


AS_THE_MACHINE = RateUnit("per ha", Measure.MACHINE, 1.0)
_PERCENT = RateUnit("%", Measure.SHARE, 0.01)
# The first spelling of each is the one that is shown.
_AMOUNTS = {
    "l lt ltr liter liters litre litres": (Measure.VOLUME, 1.0),
    "ml": (Measure.VOLUME, 1e-3),
    "mm3": (Measure.VOLUME, 1e-6),
    "m3 cbm": (Measure.VOLUME, 1e3),
    "gal gals gallon gallons": (Measure.VOLUME, _GALLON_L),
    "qt": (Measure.VOLUME, _GALLON_L / 4),
    "pt": (Measure.VOLUME, _GALLON_L / 8),
    "floz": (Measure.VOLUME, _GALLON_L / 128),
    "kg": (Measure.MASS, 1.0),
    "g": (Measure.MASS, 1e-3),
    "mg": (Measure.MASS, 1e-6),
    "dt": (Measure.MASS, 100.0),
    "t tonne tonnes": (Measure.MASS, 1e3),
    "ton tons": (Measure.MASS, 2000 * _POUND_KG),
    "lb lbs pounds": (Measure.MASS, _POUND_KG),
    "seeds seed sds körner koerner graines plants pcs": (Measure.COUNT, 1.0),
    "ksds kseeds": (Measure.COUNT, 1e3),
}
_AREAS = {"ha hectare hektar": 1.0, "ac acre": _ACRE_HA, "m2 qm": 1e-4}
_AMOUNT_OF = {word: (words.split()[0], *what) for words, what in _AMOUNTS.items() for word in words.split()}
_AREA_OF = {word: (words.split()[0], size) for words, size in _AREAS.items() for word in words.split()}
_UNIT = re.compile(rf"({'|'.join(_AMOUNT_OF)})(?:per|pro|par|je)?({'|'.join(_AREA_OF)})1?")
# What a name that stops short, as Tgt_Rate_l does, may have gone on to say.
_USUAL = (
    *("l/ha", "m3/ha", "kg/ha", "t/ha", "g/ha", "seeds/ha"),
    *("gal/ac", "lb/ac", "lbs/ac", "ton/ac", "seeds/ac", "sds/ac", "ksds/ac"),
)
RATE_WORDS = (
    "rate|dose|dosis|dosering|dosage|dawka|menge|aufwand|giva|gift|prescription|prescr|presc|rx|vra|target|"
    "tgt|setpoint|soll|amount|quantity|population|norma|норма|доза"
)
_LEADING_WORDS = re.compile(rf"({RATE_WORDS}|application|appl|app|product|prod|seeding|fert|in)+")


def parse_unit(text: str) -> RateUnit | None:
    """Such as "kg/ha", "L ha-1" or "1000 seeds/ac". None for anything else."""
    text = unicodedata.normalize("NFKC", one_line(text))
    if text.lower() in ("%", "percent", "pct"):
        return _PERCENT
    if text.lower() == Measure.MACHINE:
        return AS_THE_MACHINE
    if scaled := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(\D.*)", text):
        unit, times = parse_unit(scaled[2]), number(scaled[1])
        if unit is None or not times or could_be_thousands(scaled[1]):
            return None
        return unit._replace(name=f"x {times:g} {unit.name}", size=times * unit.size)
    plain = plain_key(text)
    if not (match := _UNIT.fullmatch("galac" if plain == "gpa" else plain)):
        return None
    (amount, measure, size), (area, hectares) = _AMOUNT_OF[match[1]], _AREA_OF[match[2]]
    if area == "ha" and amount in ("ton", "mg"):  # beside hectares, both stand for the metric tonne
        amount, size = "t", 1e3
    return RateUnit(f"{amount}/{area}", measure, size / hectares)


def known_unit(text: str) -> RateUnit:
    unit = parse_unit(text)
    assert unit is not None
    return unit


def unit_of_machine(unit: ProductUnit) -> RateUnit:
    return known_unit(f"{unit}/ha")


def units_in_name(column: str) -> list[RateUnit]:
    """What the name of a column says of its unit. There may be several where the name stops short."""
    name = unicodedata.normalize("NFKC", column)
    words = re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    plain = plain_key(name)
    rest = plain[lead.end() :] if (lead := _LEADING_WORDS.match(plain)) else ""
    # A table's headings have lost their spaces, and "total ha" must not end in l/ha.
    run_together = re.findall(r"(?:kg|m3)ha$|(?:gal|lbs?)ac$", plain)
    for ending in (*(" ".join(words[start:]) for start in range(len(words))), rest, *run_together):
        if ending[:1].isdigit() and not ending.startswith("1000 "):  # the 2 of "rate 2 kg/ha" only counts it
            continue
        if (unit := parse_unit(ending)) and unit != AS_THE_MACHINE:
            return [unit]
    is_cut = len(column) == _SHAPEFILE_NAME_LETTERS
    fitting = (
        known_unit(usual)
        for usual in _USUAL
        if rest and (plain_key(usual).startswith(rest) if is_cut else usual.startswith(f"{rest}/"))
    )
    return list(dict.fromkeys(fitting))
