"""The colours that the picture, the page and the KML share."""

INK = "#1f2933"
MUTED = "#66727f"
RULE = "#dfe3e6"
PAPER = "#ffffff"
SURROUNDINGS = "#f3f2ec"
ROAD = "#d5d2c8"
OBSTACLE = "#7d858c"
NO_WORK = "#b9d3a0"
WATER = "#2f7fd1"
BUFFER_STRIP = "#c8f2f0"
ROW = "#f2d16b"
SWEPT = "#8a94a0"
UNWORKED = "#e02424"

NO_RATE = "#e4e6e8"
RATE_COLOURS = (
    "#fff7cf",
    "#fce9a4",
    "#f8d584",
    "#f0bb70",
    "#e09f66",
    "#c4835f",
)  # from the least to the most

# None of these is red, because red marks unworked ground.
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
