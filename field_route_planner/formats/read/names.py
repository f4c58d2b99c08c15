"""How features are named, and how messages refer to them."""

from collections import Counter
from collections.abc import Iterable

from .features import Feature, Role
from .text import excerpt

MOST_NAMED = 8  # in one message
HOLDS_A_PRESCRIPTION = (
    "the task data holds a prescription, which is used only if you give it as --prescription"
)
MISSES_THE_FIELD = "it misses the field, or gives it nothing"


def unique_names(names: Iterable[str], kind: str) -> list[str]:
    """A missing name becomes the kind and a number; a repeated one gets a number in brackets."""
    wanted = [name or f"{kind} {number}" for number, name in enumerate(names, 1)]
    taken, counts, result = set(wanted), dict.fromkeys(wanted, 0), []
    for name in wanted:
        counts[name] += 1
        unique = name
        while counts[name] > 1 and (unique := f"{name} ({counts[name]})") in taken:
            counts[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


def label(feature: Feature) -> str:
    kind = feature.role if feature.role in list(Role) else "feature"
    return f"{kind} {excerpt(feature.name)}" if feature.name else f"an unnamed {kind}"


def some_of(names: Iterable[str]) -> str:
    """A list such as "'Oak', 3 x 'pole', 2 unnamed and 40 more"."""
    counts = Counter(names)
    shown = dict(list(counts.items())[:MOST_NAMED])
    items = (
        f"{count} unnamed" if not name else excerpt(name) if count == 1 else f"{count} x {excerpt(name)}"
        for name, count in shown.items()
    )
    rest = counts.total() - sum(shown.values())
    return ", ".join(items) + (f" and {rest:,} more" if rest else "")


def called(feature: Feature) -> str:
    """Its name, or else whatever the file says of it."""
    return feature.name or next(iter((*feature.types, *feature.layers)), "")
