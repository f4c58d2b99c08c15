"""Positions as people type them: decimal degrees, or degrees, minutes and seconds."""

import re

from ...errors import InputError
from .text import excerpt, is_number, number

EXAMPLE = "such as 56.60128,10.22716 or 56°36'04.6\"N 10°13'37.8\"E"

_MARKS = str.maketrans(
    dict.fromkeys("\u00ba\u02da\u25e6\u2218", "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`\u02b9", "'")
    | dict.fromkeys("\u2033\u201d\u201c\u02ba", '"')
    | dict.fromkeys("\u2212\u2013", "-")
)
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:(?: ?[°:D] ?| )(?P<minutes>{_PART})(?:(?: ?[':] ?| )(?P<seconds>{_PART}) ?\"?| ?')?| ?°)?"
    r" ?(?P<after>[NSEW])?",
    re.ASCII,
)


def _plain(text: str) -> str:
    return " ".join(text.translate(_MARKS).replace("''", '"').upper().split())


def angle(text: str) -> tuple[float, str] | None:
    """Signed degrees and the letter of the hemisphere, if it has one. None for other text."""
    match = _ANGLE.fullmatch(_plain(text))
    if not match or sum(bool(match[key]) for key in ("before", "sign", "after")) > 1:
        return None
    parts = [match[key] for key in ("degrees", "minutes", "seconds") if match[key]]
    values = [number(part) for part in parts]
    if not all(part.isdigit() for part in parts[:-1]) or any(value >= 60 for value in values[1:]):
        return None
    letter = match["before"] or match["after"] or ""
    size = sum(value / 60**place for place, value in enumerate(values))
    return -size if match["sign"] == "-" or letter in ("S", "W") else size, letter


def latitude_longitude(text: str) -> tuple[float, float]:
    """Latitude comes first, unless the letters of the hemispheres say otherwise."""
    plain = _plain(text).strip("()[] ")[:200]
    # The surest separators are tried first, so that the comma of "56,6 10,2" is not taken for one.
    for separator in (r";", r", ", r"(?<=[NSEW]),?", r" (?=[NSEW])", r"(?<=[°\"']),", r" ", r","):
        splits = [(plain[: cut.start()], plain[cut.end() :]) for cut in re.finditer(separator, plain)]
        readings = {pair for first, second in splits if (pair := _pair(first.strip(" ,"), second))}
        if len(readings) == 1:
            return readings.pop()
        if readings:
            raise InputError(f"{excerpt(text)} can be read in several ways: use decimal points, {EXAMPLE}")
    raise InputError(f"{excerpt(text)} is not a position: give latitude and longitude, {EXAMPLE}")


def _pair(first_text: str, second_text: str) -> tuple[float, float] | None:
    first, second = angle(first_text), angle(second_text)
    if first is None or second is None:
        return None
    if not first[1] and not second[1]:
        # With no letters, both must be written alike: this tells 56,6,10,2 from 56 and "6,10,2".
        alike = len(re.findall(r"[ °:']", first_text)) == len(re.findall(r"[ °:']", second_text.strip()))
        return (first[0], second[0]) if alike else None
    if first[1] in ("N", "S") and second[1] in ("E", "W"):
        return first[0], second[0]
    if first[1] in ("E", "W") and second[1] in ("N", "S"):
        return second[0], first[0]
    return None


def east_north(text: str) -> tuple[float, float]:
    """Two plain numbers."""
    plain = text.strip("()[] ")
    parts = re.split(r";|,\s+|\s+" if re.search(r"[;\s]", plain) else ",", plain)
    parts = [part for part in parts if part]
    if len(parts) != 2 or not all(map(is_number, parts)):
        raise InputError(f"{excerpt(text)} is not a position: the field is in local metres, so give X,Y")
    return number(parts[0]), number(parts[1])
