"""Figures and names as text, for the picture, the page, the summary and the exports."""

import unicodedata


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


def time_saved(seconds: float, baseline_seconds: float) -> str:
    """Such as "13 min (7 %) less time"."""
    share = f" ({100 * abs(seconds) / baseline_seconds:.0f} %)" if baseline_seconds > 0 else ""
    return f"{duration(abs(seconds))}{share} {'less' if seconds >= 0 else 'more'} time"


def volume(amount: float, tank: float | None) -> str:
    """With as many decimals as give the tank three figures, so that a column lines up. It has no unit."""
    size = tank or amount
    return f"{max(amount, 0):,.{sum(size < limit for limit in (100, 10, 1, 0.1))}f}"


def figure(amount: float) -> str:
    """Three figures or more, and never an exponent."""
    return volume(amount, None)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
