"""Tables that keep a position's hemisphere apart from its number: in a column, or in the heading."""

import re
from collections.abc import Sequence

from ...errors import InputError
from .text import excerpt

NORTH_SOUTH, EAST_WEST = "NS", "EW"
_WORDS = {
    "N": "n north nord norte noord",
    "S": "s south süd sued sud sur sul syd zuid z",
    "E": "e east est este leste ost oost øst öst",
    "W": "w west ouest oeste ovest vest väst",
    "O": "o",  # east in German and Dutch, but west in French, Spanish and Italian
}
_LETTER_OF = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_HEADING = re.compile(r".*(hem|ref$|dir$|direction$|quadrant).*|(lat|lon|long)?(ns|ew|we|ow|eo|no?rs|eorw)")
# Not the S of "Lat N/S", which heads the letters and not the latitude.
_IN_A_HEADING = re.compile(r"(?<!\b[neo])[\W_](s|w|south|west)\W*$", re.IGNORECASE)


def letters(cell: str) -> str | None:
    """The hemispheres that a cell names, such as "S" or "SW". None if it says anything else."""
    words = re.findall(r"\w+", cell.lower())
    if len(words) == 1 and re.fullmatch("[ns][ewo]", words[0]):
        words = list(words[0])
    return "".join(_LETTER_OF[w] for w in words) if all(w in _LETTER_OF for w in words) else None


def of_heading(heading: str) -> str:
    """The "S" of "Latitude (S)", or ""."""
    match = _IN_A_HEADING.search(heading)
    return match[1][0].upper() if match else ""


def without_letter(heading: str) -> str:
    return _IN_A_HEADING.sub("", heading)


def find_columns(headings: Sequence[str], body: Sequence[Sequence[str]], x: int, y: int) -> dict[str, int]:
    """The column for `NORTH_SOUTH` and that for `EAST_WEST`, where there is one."""
    named: dict[str, int] = {}
    unnamed: dict[str, int] = {}
    for column in sorted(set(range(len(headings))) - {x, y}, key=lambda at: min(abs(at - x), abs(at - y))):
        said = [letters(cell) for cell in {row[column] for row in body if column < len(row)}]
        is_named = bool(_HEADING.fullmatch(headings[column]))
        seen = set("".join(filter(None, said)))
        if None in said and not (is_named and seen):
            continue
        for axis, marks in ((NORTH_SOUTH, "NS"), (EAST_WEST, "EWO")):
            if seen & set(marks) and is_named:
                named.setdefault(axis, column)
            # Under another heading, "NE" or a mix of all four may be the direction of the wind.
            elif seen and (
                seen <= set(marks) or (len(said) == 1 and axis == NORTH_SOUTH and seen & set(marks))
            ):
                unnamed.setdefault(axis, column)
    found = unnamed | named
    if len(found) != 1:
        return found
    ((axis, column),) = found.items()
    if not any(set(letters(row[column]) or "") & set("SWO") for row in body if column < len(row)):
        return named
    heading, other = excerpt(headings[column]), x if axis == NORTH_SOUTH else y
    if not named and min(abs(column - x), abs(column - y)) == 1:  # such an S may as well stand for sand
        raise InputError(
            f"the column {heading} may or may not give the hemisphere: "
            "head it N/S or E/W if it does, and else remove it"
        )
    is_unsigned = not any(re.search("[-\u2212NSEW]", row[other]) for row in body if other < len(row))
    if named and is_unsigned and "hem" not in headings[column]:
        raise InputError(
            f"the column {heading} gives one hemisphere but none gives the other: add both N/S and E/W"
        )
    return named


def signed(degrees: float, cell: str, axis: str, heading: str = "") -> float:
    """With the sign that the hemisphere in `cell` gives it."""
    said = letters(cell)
    if said and "O" in said and axis == EAST_WEST:
        if not re.search("ow|wo|eo|oe", heading[-2:]):
            raise InputError("O is east in some languages and west in others: write E or W")
        said = said.replace("O", "E" if "w" in heading[-2:] else "W")
    letter = next((letter for letter in said or "" if letter in axis), None)
    if letter is None:
        if said == "" and degrees < 0:
            return degrees
        raise InputError(
            f"its hemisphere is {excerpt(cell) if cell else 'missing'}: write {' or '.join(axis)}"
        )
    if degrees < 0 and letter == axis[0]:
        raise InputError(f"{degrees} has a minus sign but the hemisphere {letter}: correct one of them")
    return abs(degrees) if letter == axis[0] else -abs(degrees)
