"""What a name, a type or the title of a layer says about a shape."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Flag, auto
from functools import cache, cached_property, lru_cache, reduce
from operator import or_

from . import vocabulary

_PLURAL_ENDINGS = ("", "s", "es", "e", "en", "n", "er", "r", "ar", "x")
_SHORTEST_STEM = 3  # "eg" is an oak, but "eger" is not two of them
_LONGEST_PHRASE = 3
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "ł": "l"})
_WORD = re.compile(r"[^\W\d_]+")
_INNER_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")


class Sense(Flag):
    """The lists of the vocabulary."""

    NONE = 0
    KEEP_OUT = auto()
    SPOTS = auto()
    STRIPS = auto()
    PATCHES = auto()
    WATER = auto()
    LANDSCAPE = auto()
    NO_WORK = auto()
    DEPOT = auto()
    GATE = auto()
    FIELD = auto()
    BLOCK = auto()
    GUIDANCE = auto()
    WAYS = auto()
    OVERLAYS = auto()
    FILLERS = auto()
    PREPOSITIONS = auto()
    UNKNOWN = auto()


THING = Sense.SPOTS | Sense.STRIPS | Sense.PATCHES | Sense.LANDSCAPE
OBSTACLE = THING | Sense.KEEP_OUT


@dataclass(frozen=True, eq=False)
class Reading:
    """The senses of each word of a text."""

    words: tuple[Sense, ...]

    @cached_property
    def _all(self) -> int:
        return reduce(or_, self.words, Sense.NONE).value

    def mentions(self, wanted: Sense) -> bool:
        return bool(self._all and self._all & wanted.value)

    def is_only(self, wanted: Sense) -> bool:
        """Whether it says nothing else: "Ponds 2024" is only ponds, and "Pond Close" is not."""
        return self.mentions(wanted) and all(word & (wanted | Sense.FILLERS) for word in self.words)


def read(text: str) -> Reading:
    # The many names of a large file mostly differ only in their numbers.
    return _read(text.strip("0123456789 .-_"))


@lru_cache(maxsize=4096)
def _read(text: str) -> Reading:
    words = _WORD.findall(_plain(_INNER_CAPITAL.sub(" ", text[:200])))
    senses: list[Sense] = []
    while words:
        sizes = range(min(_LONGEST_PHRASE, len(words)), 1, -1)
        size = next((size for size in sizes if _listed("".join(words[:size]))), 1)
        word, words = "".join(words[:size]), words[size:]
        sense = _sense(word)
        if sense & Sense.PREPOSITIONS and senses:
            break
        if sense or len(word) >= _SHORTEST_STEM:  # shorter ones are codes
            senses.append(sense or Sense.UNKNOWN)
    return Reading(tuple(senses))


def names_obstacles(title: str, things: bool = True) -> bool:
    """Whether a file or a sheet of this name holds obstacles: "farm_trees" does, and "Oak Farm" does not."""
    words = [word for word in read(title).words if not word & Sense.FILLERS or word & OBSTACLE]
    if any(word & Sense.KEEP_OUT for word in words):
        return not any(word & Sense.FIELD for word in words[1:]) or bool(words[-1] & Sense.KEEP_OUT)
    return things and any(word & THING for word in words[-1:]) and not any(w & Sense.FIELD for w in words)


def _plain(text: str) -> str:
    """Without accents, and with Baeume, Bäume and BAUME alike."""
    text = text.casefold()
    if not text.isascii():
        text = re.sub(r"\brów\b", "rowy", text)  # a Polish ditch, which without its accent would be a row
        letters = unicodedata.normalize("NFKD", text.translate(_LETTERS))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text.replace("ae", "a").replace("oe", "o").replace("ue", "u")


def _stems(word: str) -> list[str]:
    endings = (ending for ending in _PLURAL_ENDINGS if word.endswith(ending))
    return [word.removesuffix(e) for e in endings if not e or len(word) - len(e) >= _SHORTEST_STEM]


@lru_cache(maxsize=4096)
def _listed(word: str) -> Sense:
    whole, _ = _lists()
    return next((whole[stem] for stem in _stems(word) if stem in whole), Sense.NONE)


@lru_cache(maxsize=4096)
def _sense(word: str) -> Sense:
    """A word that is listed as it stands is not taken apart."""
    if sense := _listed(word):
        return sense
    stems = _stems(word)
    for part, open_before, open_after, listed_as in _lists()[1]:
        if part in word and (
            (open_before and open_after)
            or (open_after and word.startswith(part))
            or (open_before and any(stem.endswith(part) for stem in stems))
        ):
            sense |= listed_as
    return sense


@cache
def _lists() -> tuple[dict[str, Sense], list[tuple[str, bool, bool, Sense]]]:
    """The whole words, and the parts of words with whether more may stand before and after them."""
    whole: dict[str, Sense] = {}
    parts = []
    for sense in Sense:
        for entry in _plain(getattr(vocabulary, str(sense.name), "")).split():
            word = entry.strip("*").replace("_", "")
            whole[word] = whole.get(word, Sense.NONE) | sense
            if "*" in entry:
                parts.append((word, entry.startswith("*"), entry.endswith("*"), sense))
    return whole, parts
