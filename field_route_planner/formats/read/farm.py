"""The fields of one file: listing them, picking one, and making a job of it."""

import os
from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from ...errors import InputError
from ...geometry.ground import field_shape
from ...job import Job
from . import crs as systems
from .assemble import assemble
from .detect import read_features
from .features import MAX_FEATURES, Feature, Role
from .files import naming
from .local_frame import LocalFrame
from .roles import assign, label, unique_names
from .text import excerpt, one_line


@dataclass(frozen=True)
class ListedField:
    """One field of a file, which may be broken."""

    number: int
    name: str
    feature: Feature


class Farm:
    """The content of one file, archive or folder, read once and still in its own coordinates.

    `entries` lists its fields, `sources` the files that were read, and `notes` the warnings for the user. A
    field is projected and checked only when `job` asks for it, so one broken field does not hide the others.
    """

    def __init__(self, path: str | os.PathLike[str], crs: str | None = None) -> None:
        self.path = Path(path)
        self.crs = _given_system(crs)
        self.notes: list[str] = []
        with naming(self.path):
            found, self.sources = read_features(self.path, self.notes)
            if len(found) > MAX_FEATURES:
                raise InputError(f"it holds over {MAX_FEATURES:,} features: export only the ones you need")
            found = assign(found, self.notes)
            fields = [feature for feature in found if feature.role == Role.FIELD]
            if not fields:
                raise InputError(_why_no_field(found))
        self._groups: dict[object, list[Feature]] = defaultdict(list)
        for feature in found:
            if feature.role != Role.FIELD:
                self._groups[feature.group].append(feature)
        names = [feature.name for feature in fields]
        if names == [""]:
            names = [one_line(self.path.absolute().stem)]
        named = zip(unique_names(names, "field"), fields, strict=True)
        self.entries = [ListedField(number, name, feature) for number, (name, feature) in enumerate(named, 1)]

    def pick(self, wanted: str | int | None) -> ListedField:
        """By name, or else by number. "#3" is a number even where a field is named "3"."""
        if wanted is None:
            sound = [entry for entry in self.entries if not entry.feature.problem]
            if len(sound) <= 1:
                return (sound or self.entries)[0]
            raise InputError(f"{self.path} holds {len(self.entries)} fields: {self._how_to_pick(sound)}")
        text = one_line(f"#{wanted}" if isinstance(wanted, int) else wanted)
        for matches in (
            [] if isinstance(wanted, int) else [entry for entry in self.entries if entry.name == text],
            [entry for entry in self.entries if str(entry.number) == text.removeprefix("#")],
            [entry for entry in self.entries if entry.name.casefold() == text.casefold()],
        ):
            if len(matches) == 1:
                return matches[0]
        close = get_close_matches(text, [entry.name for entry in self.entries[:5000]])
        likely = [entry for entry in self.entries if entry.name in close] or self.entries
        raise InputError(f"{self.path} has no field {excerpt(text)}: {self._how_to_pick(likely)}")

    def _how_to_pick(self, examples: list[ListedField]) -> str:
        names = ", ".join(excerpt(entry.name) for entry in examples[:5])
        return (
            f"give --field with a number from 1 to {len(self.entries)} or a name, such as {names}; "
            "`field-route fields` lists them all"
        )

    def hectares(self, entry: ListedField) -> float:
        """The area less holes and obstacles. Raises InputError for a broken field."""
        field = entry.feature
        frame = LocalFrame(field, self.crs, [])
        obstacles = [
            other
            for other in self._around(entry)
            if other.role == Role.OBSTACLE
            and other.shape
            and (other.crs != field.crs or _overlap(other, field))
        ]
        return field_shape(assemble(entry.name, frame, obstacles, [], shared=True)).area / 10_000

    def job(self, entry: ListedField, pattern: str | None = None) -> Job:
        """`pattern` names a guidance line of the field, or is `NO_PATTERN`. By default the file decides."""
        notes = self.notes + self._notes_on_other_fields(entry)
        shared = len(self.entries) > 1
        with naming(f"{self.path}, field {excerpt(entry.name)}" if shared else self.path):
            frame = LocalFrame(entry.feature, self.crs, notes)
            return assemble(entry.name, frame, self._around(entry), notes, shared=shared, pattern=pattern)

    def patterns(self, entry: ListedField) -> list[str]:
        """The names that `job` takes as its `pattern`."""
        lines = [f for f in self._around(entry) if f.role == Role.GUIDANCE and f.shape]
        return unique_names((line.name for line in lines), "line")

    def _around(self, entry: ListedField) -> list[Feature]:
        group = entry.feature.group
        return self._groups[None] + ([] if group is None else self._groups[group])

    def _notes_on_other_fields(self, entry: ListedField) -> list[str]:
        notes = []
        others = [other for other in self.entries if other is not entry]
        if broken := sum(other.feature.shape is None for other in others):
            notes.append(f"{broken} other field(s) of the file cannot be read: `field-route fields` says why")
        if (shape := entry.feature.shape) is not None:
            for number in np.sort(self._tree.query(shape)):
                other = self.entries[number]
                corners = shapely.get_coordinates(other.feature.shape)
                if other is not entry and shapely.contains_xy(shape, corners).all():
                    notes.append(
                        f"the polygon {excerpt(other.name)} lies inside this field and is worked with it: "
                        "to keep out of it, give it the role obstacle, or start its name with 'obstacle:'"
                    )
        return notes

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(np.array([entry.feature.shape for entry in self.entries]))


def _overlap(first: Feature, second: Feature) -> bool:
    """Whether their bounding boxes overlap."""
    one, two = shapely.bounds([first.shape, second.shape])
    return bool((one[:2] <= two[2:]).all() and (two[:2] <= one[2:]).all())


def _given_system(crs: str | None) -> str | None:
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
