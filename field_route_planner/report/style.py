"""Colours and wording that the picture, the page and the KML share."""

import unicodedata

INK = "#1f2933"
MUTED = "#66727f"
RULE = "#dfe3e6"
PAPER = "#ffffff"
SURROUNDINGS = "#f3f2ec"
ROAD = "#d5d2c8"
OBSTACLE = "#7d858c"
UNWORKED = "#e02424"

# No red, which is kept for unworked ground.
_TRIP_COLOURS = (
    "#2374b5", "#e08a12", "#2f9461", "#8e5bb5", "#12a0ad", "#a8693a",
    "#d45fa0", "#829a1d", "#4553b8", "#bfa000", "#56788a", "#96406b",
    "#5bb3e8", "#ee7752", "#1d6b5c", "#b48fe0", "#6bbf59", "#7a6a2f",
    "#f096b8", "#27436e",
)  # fmt: skip


def trip_colour(number: int) -> str:
    """For trips numbered from 1."""
    return _TRIP_COLOURS[(number - 1) % len(_TRIP_COLOURS)]


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with a share of `other` mixed in."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + share * (b - a)) for a, b in pairs).hex()


def plain(text: str, limit: int = 200) -> str:
    """A user's text on one line of at most `limit` characters, without any that XML or UTF-8 forbid."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c for c in text)
    line = " ".join("".join(kept).split())
    return line if len(line) <= limit else line[: limit - 3] + "..."


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.2f} km"


def area(square_metres: float) -> str:
    if square_metres < 999.5:
        return f"{square_metres:.{int(square_metres < 9.95)}f} m²"
    return f"{square_metres / 10_000:,.2f} ha"


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def volume(amount: float, tank: float | None) -> str:
    """To three figures of the tank, so that a column lines up. The unit is the user's own."""
    size = tank or amount
    return f"{max(amount, 0):,.{sum(size < limit for limit in (100, 10, 1, 0.1))}f}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
