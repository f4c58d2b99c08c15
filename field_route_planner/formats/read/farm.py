"""The fields of one file: listing them, picking one, and making a job of it."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path

from shapely import MultiPolygon, Polygon

from ...errors import InputError
from ...geometry.ground import field_shape
from ...job import MAX_EXTENT_M, Job
from . import crs as systems
from .assemble import assemble
from .chart import Chart
from .features import MAX_FEATURES, TOO_MANY, Feature, Role
from .files import naming, public_name
from .local_frame import LocalFrame
from .meaning.nesting import Nesting
from .meaning.parts import Outline, outline_of
from .meaning.roles import assign
from .memory import within_memory
from .names import called, label, some_of, unique_names
from .sources import read_features
from .surroundings import Surroundings
from .text import excerpt, one_line


@dataclass(frozen=True, slots=True)
class ListedField:
    """One field of a file, which may be broken, or one part of a field."""

    number: int
    name: str
    feature: Feature
    part: int | None = None
    """From 1, largest first."""


class Farm:
    """The content of one file, archive or folder, read once and still in its own coordinates.

    `entries` holds all that can be picked as a field, `sources` the files that were read, and `notes` the
    warnings for the user. A field is projected and checked only when `job` asks for it, so one broken field
    does not hide the others.
    """

    def __init__(self, path: str | os.PathLike[str], crs: str | None = None) -> None:
        self.path = Path(path)
        self.crs = given_system(crs)
        self.notes: list[str] = []
        with naming(self.path):
            within_memory(self._read)

    def _read(self) -> None:
        found, self.sources = read_features(self.path, self.notes)
        if len(found) > MAX_FEATURES:
            raise InputError(TOO_MANY)
        found = assign(found, self.notes, self.crs)
        fields = [feature for feature in found if feature.role == Role.FIELD]
        if not fields:
            raise InputError(_why_no_field(found))
        names = [feature.name for feature in fields]
        if names == [""]:
            names = [public_name(self.path.absolute().stem)]
        named = zip(unique_names(names, "field"), fields, strict=True)
        self.entries = [ListedField(number, name, feature) for number, (name, feature) in enumerate(named, 1)]
        self._outlines: dict[Feature, Outline] = {}
        self._broken = sum(field.shape is None for field in fields)
        self._guessed = [called(f) for f in found if f.role == Role.OBSTACLE and f.remark]
        chart = Chart(found, self.crs)
        self._nesting = Nesting(chart, {entry.feature: entry.number for entry in self.entries})
        self._surroundings = Surroundings(chart, found, self.notes)

    @cached_property
    def listed(self) -> list[ListedField]:
        """The entries that are fields in their own right, so that no ground counts twice."""
        return [entry for entry in self.entries if not self._nesting.unlisted(entry.feature)]

    def notes_on_unlisted(self) -> list[str]:
        by_reason = defaultdict(list)
        for entry in self.entries:
            if reason := self._nesting.unlisted(entry.feature):
                by_reason[reason].append(entry.name)
        notes = [
            f"{some_of(names)}: not counted as a field, as {reason}; --field still takes its name"
            for reason, names in by_reason.items()
        ]
        if self._guessed:
            notes.append(f"taken as obstacles, though they have no role: {some_of(self._guessed)}")
        return notes

    def pick(self, wanted: str | int | None) -> ListedField:
        """By name, or else by number. "#3" is a number even where a field is named "3", and "#3/2" a part."""
        if wanted is None:
            sound = (
                e for e in self.entries if not e.feature.problem and not self._nesting.unlisted(e.feature)
            )
            if len(examples := list(islice(sound, 5))) <= 1:
                return (examples or self.entries)[0]
            raise InputError(f"{self.path} holds {len(self.entries)} fields: {self._how_to_pick(examples)}")
        text = one_line(f"#{wanted}" if isinstance(wanted, int) else wanted)
        if entry := self._find(text, by_number=isinstance(wanted, int)):
            return entry
        if (match := re.fullmatch(r"(.+)/(\d{1,6})", text)) and (entry := self._find(match[1])):
            if not 1 <= int(match[2]) <= len(parts := self.parts(entry)):
                raise InputError(f"field {excerpt(entry.name)} has {len(parts)} part(s): give one of those")
            return parts[int(match[2]) - 1]
        close = get_close_matches(text, [entry.name for entry in self.entries[:5000]])
        likely = [entry for entry in self.entries if entry.name in close] or self.entries
        raise InputError(f"{self.path} has no field {excerpt(text)}: {self._how_to_pick(likely)}")

    def _find(self, text: str, by_number: bool = False) -> ListedField | None:
        digits, folded = text.removeprefix("#"), text.casefold()
        for matches in (
            (entry for entry in self.entries if entry.name == text and not by_number),
            (entry for entry in self.entries if str(entry.number) == digits),
            (entry for entry in self.entries if entry.name.casefold() == folded),
        ):
            if len(found := list(matches)) == 1:
                return found[0]
        return None

    def _how_to_pick(self, examples: list[ListedField]) -> str:
        names = ", ".join(excerpt(entry.name) for entry in examples[:5])
        return (
            f"give --field with a number from 1 to {len(self.entries)} or a name, such as {names}; "
            "`field-route fields` lists them all"
        )

    def parts(self, entry: ListedField) -> list[ListedField]:
        """The pieces of a field's ground that do not touch."""
        count = len(self._outline(entry.feature).parts)
        return [replace(entry, name=f"{entry.name}/{part}", part=part) for part in range(1, count + 1)]

    def is_scattered(self, entry: ListedField) -> bool:
        """Whether its parts lie so far apart that each needs a plan, as no road of the file can join them."""
        if entry.part or not entry.feature.is_area or not self._outline(entry.feature).lie_apart:
            return False
        roads = any(other.role == Role.ROAD for other in self._surroundings.of(entry.feature))
        return not roads or self._outline(entry.feature).is_too_wide

    def hectares(self, entry: ListedField) -> float:
        """The area less holes and obstacles. Raises InputError for a broken field."""
        if self.is_scattered(entry):
            return sum(map(self.hectares, self.parts(entry)))
        obstacles = self._surroundings.obstacles_on(entry.feature) + self._nesting.obstacles(entry.feature)
        return (
            field_shape(assemble(entry.name, self.frame(entry, []), obstacles, [], shared=True)).area / 10_000
        )

    def job(self, entry: ListedField, pattern: str | None = None, water_buffer: float | None = None) -> Job:
        """`pattern` names a guidance line of the field, or is `NO_PATTERN`. By default the file decides.
        `water_buffer` is for water that states none."""
        field = entry.feature
        notes = self.notes + self._nesting.notes(field)
        if broken := self._broken - (field.shape is None):
            notes.append(f"{broken} other field(s) of the file cannot be read: `field-route fields` says why")
        with naming(f"{self.path}, field {excerpt(entry.name)}" if len(self.entries) > 1 else self.path):
            if self.is_scattered(entry):
                first, last = (f"'#{entry.number}/{part}'" for part in (1, len(self.parts(entry))))
                advice = f"plan each by itself, from --field {first} to {last}"
                if self._outline(field).is_too_wide:
                    raise InputError(f"its parts lie over {MAX_EXTENT_M / 1000:.0f} km apart: {advice}")
                notes.append(f"the parts of the field lie far apart: {advice}")
            frame = self.frame(entry, notes)
            # A lone field has all that its file holds, however far away.
            shared = self._has_neighbours or entry.part is not None
            around = self._surroundings.of(field, everything=not shared) + self._nesting.obstacles(field)
            depots = self._surroundings.has_depots(field)
            return assemble(
                entry.name,
                frame,
                around,
                notes,
                shared=shared,
                pattern=pattern,
                has_depots=depots,
                water_buffer=water_buffer,
            )

    def frame(self, entry: ListedField, notes: list[str]) -> LocalFrame:
        """The field, or its part, in metres from its centre."""
        field, outline = entry.feature, self._outline(entry.feature)
        notes += [*outline.notes, *filter(None, [field.remark])]
        shape = outline.parts[entry.part - 1] if entry.part else outline.shape
        return LocalFrame(replace(field, shape=shape), self.crs, notes)

    def patterns(self, entry: ListedField) -> list[str]:
        """The names that `job` takes as its `pattern`."""
        around = self._surroundings.of(entry.feature, everything=not self._has_neighbours)
        return unique_names((f.name for f in around if f.role == Role.GUIDANCE and f.shape), "line")

    @cached_property
    def _has_neighbours(self) -> bool:
        listed = (entry for entry in self.entries if not self._nesting.unlisted(entry.feature))
        return len(list(islice(listed, 2))) > 1

    def _outline(self, field: Feature) -> Outline:
        if not isinstance(field.shape, Polygon | MultiPolygon):
            raise InputError(str(field.problem))
        if field not in self._outlines:
            self._outlines[field] = outline_of(field.shape, systems.LOCAL in (self.crs, field.crs))
        return self._outlines[field]


def given_system(crs: str | None) -> str | None:
    if not crs:
        return None
    if crs.strip().lower() == systems.LOCAL:
        return systems.LOCAL
    systems.parse(crs)
    return crs


def _why_no_field(found: list[Feature]) -> str:
    if problems := [f"{label(feature)}: {feature.problem}" for feature in found if feature.problem]:
        return f"it holds no field that can be read; {problems[0]}"
    return "it holds no field boundary: give a file with the field's outline as a polygon"
