"""What is kept of a record's attributes. All else, such as a farmer's name and number, is dropped here."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from .text import one_line

# Attributes that name a field, best first. Then come those that only identify it.
_NAME_KEYS = (
    *("name", "fieldname", "field", "label", "title", "nom", "naam", "navn", "namn", "nimi", "nombre"),
    *("schlagname", "schlag", "bezeichnung", "parcelname", "fieldid", "parcelid", "id"),
)
# A shapefile cuts the names of attributes to ten letters.
_AMOUNT_KEYS = ("width", "radius", "refillseconds", "refillsec", "alarmrad", "buffer", "rate", "stock")
_TYPE_KEY = re.compile(
    r"(?!geom|shape|ogr|mime|data).*(type|typ|tyyppi|kind|class|category|kategorie|categorie|catégorie)"
    r"|(objekt|nutzungs)?art|klasse|soort|nature|genre|tipo|tipologia|categor[ií]a|slag|rodzaj|druh|тип|вид"
    r"|rolle?|rôle|feature|object|objekt|tag|layer|folder|group"
    r"|landuse|natural|barrier|power|waterway|manmade"  # OpenStreetMap's
)
_COMMENT_KEY = re.compile(
    r"desc(r|ription|riptio)?|comments?|commentaire|cmt|notes?|remarks?|sym|symbol|info"
    r"|beschreib(ung)?|bemerkung|kommentar|omschrijving|opmerking|libell[eé]|beskrivelse"
)
_FLAG_KEY = re.compile(r"(is)?(obstacle|obstakel|hindernis|exclusion|excluded?|nogo|keepout|avoid|building)")
_NO = ("0", "0.0", "f", "false", "n", "no", "nein", "non", "nee", "nej", "none", "nan")
_PLAIN_OBSTACLE = frozenset(("obstacle", "obstacles", "hindernis", "obstakel"))


class _Use(Enum):
    NAME = auto()
    ROLE = auto()
    AMOUNT = auto()
    TYPE = auto()
    COMMENT = auto()
    FLAG = auto()
    OTHER = auto()


class Attributes(NamedTuple):
    name: str
    role: str | None
    amounts: dict[str, object]
    types: tuple[str, ...]
    comments: tuple[str, ...]


def plain_key(key: object) -> str:
    return _plain_key(str(key))


@lru_cache(maxsize=1024)
def _plain_key(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def says_type(key: str) -> bool:
    """Whether an attribute, as `plain_key` spells it, says what kind of thing a record is."""
    return _use(key)[1] is _Use.TYPE


@lru_cache(maxsize=1024)
def _use(key: object) -> tuple[str, _Use]:
    plain = plain_key(key)
    tests = (
        (plain in _NAME_KEYS, _Use.NAME),
        (plain == "role", _Use.ROLE),
        (plain in _AMOUNT_KEYS, _Use.AMOUNT),
        (_FLAG_KEY.fullmatch(plain), _Use.FLAG),
        (_TYPE_KEY.fullmatch(plain[:100]), _Use.TYPE),
        (_COMMENT_KEY.fullmatch(plain), _Use.COMMENT),
    )
    return plain, next((use for passed, use in tests if passed), _Use.OTHER)


def sift(properties: Mapping[str, object]) -> Attributes:
    names: dict[str, object] = {}
    amounts: dict[str, object] = {}
    types: list[str] = []
    comments: list[str] = []
    role = None
    for key, value in properties.items():
        if value is None or (isinstance(value, str) and not value.strip()):
            continue
        plain, use = _use(key)
        if use is _Use.OTHER:
            if isinstance(value, str) and value.lower() in _PLAIN_OBSTACLE:
                types.append(value)
        elif use is _Use.NAME:
            names[plain] = value
        elif use is _Use.ROLE:
            role = one_line(str(value)).lower() or None
        elif use is _Use.AMOUNT:
            amounts[plain] = value
        elif use is _Use.FLAG:
            if str(value).strip().lower() not in _NO:
                types.append("obstacle")
        elif isinstance(value, str):
            (types if use is _Use.TYPE else comments).append(one_line(value))
    known = [
        one_line(str(names[key]))
        for key in (sorted(names, key=_NAME_KEYS.index) if len(names) > 1 else names)
        if isinstance(names[key], (str, int, float))
    ]
    # Beside the name of its field, a record may have a label of its own.
    if len(known) > 1:
        comments += (text for text in known[1:] if not text.isdecimal())
    return Attributes(known[0] if known else "", role, amounts, tuple(types), tuple(comments))
