"""How a setting is declared, and how a record of settings checks itself.

    @record
    class Pump:
        delay: float = setting("Time to full flow.", SECONDS, (0, 10), default=0.5)

The annotation gives the kind of value: bool, int, float, str, a StrEnum for a choice, or
`tuple[float, ...]`. With `| None` the setting may be unset, and without a default it is required.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass
from enum import StrEnum
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, TypeVar, dataclass_transform, get_args, get_origin

from ..errors import InputError
from ..values import require_between
from .units import Unit

Record = TypeVar("Record")

_DECLARED = "setting"  # the key in a field's metadata


@dataclass(frozen=True)
class Setting:
    """All that is known about one setting. `setting` describes the members."""

    kind: type
    """bool, int, float, str, or list for a list of numbers."""
    default: Any
    help: str
    low: float | None = None
    high: float | None = None
    choices: Sequence[str] = ()
    read_only: bool = False
    unit: Unit | None = None
    unset: str = ""
    remedy: str = ""
    placeholder: str = ""
    required: bool = False
    optional: bool = False
    """Whether None is a value."""

    def checked(self, name: str, value: Any, remedy: str = "") -> Any:
        """`value`, with a choice as its member of `choices`. Raises InputError for a bad one."""
        remedy = remedy or self.remedy or self._usual_remedy()
        if value is None and self.optional:
            return None
        if self.choices:
            if not isinstance(value, str) or value not in self.choices:
                raise InputError(f"{name} is {value!r}: give one of {', '.join(self.choices)}")
            return self.choices[self.choices.index(value)]
        if self.kind in (int, float):
            self._check_number(name, value, remedy)
        elif self.kind is list:
            if isinstance(value, str) or not isinstance(value, Sequence):
                raise InputError(f"{name} is {value!r}, which is not a list of numbers: {remedy}")
            for number in value:
                self._check_number(name, number, remedy)
        elif not isinstance(value, self.kind):
            raise InputError(f"{name} is {value!r}: {remedy}")
        return value

    @property
    def default_text(self) -> str:
        """The default as a reader should see it, without its unit. Empty if there is nothing to say."""
        if self.required:
            return "required"
        if self.unset or self.default is None:
            return self.unset
        if self.kind is bool:
            return str(self.default).lower()
        return f"{self.default:g}" if self.kind is float else str(self.default)

    def _check_number(self, name: str, value: Any, remedy: str) -> None:
        low = -math.inf if self.low is None else self.low
        require_between(name, value, low, math.inf if self.high is None else self.high, remedy)
        if self.kind is int and not isinstance(value, Integral):
            raise InputError(f"{name} is {value!r}, which is not a whole number: {remedy}")

    def _usual_remedy(self) -> str:
        words = {
            bool: "true or false",
            int: "a whole number",
            float: "a number",
            str: "text",
            list: "numbers",
        }
        return f"give {self.unit.words if self.unit else words[self.kind]}"


def setting(
    help: str,
    unit: Unit | None = None,
    between: tuple[float, float] | None = None,
    *,
    default: Any = MISSING,
    choices: Sequence[str] = (),
    unset: str = "",
    remedy: str = "",
    placeholder: str = "",
    read_only: bool = False,
) -> Any:
    """Declares a field of a `record`.

    Args:
        help: Whole sentences, which leave out the unit, the range and the default.
        unit: Of a number.
        between: The lowest and highest value of a number.
        default: Without one, the setting is required.
        choices: The values of a `str`, where a StrEnum would be too much.
        unset: Words that are shown in place of the default, such as what None means.
        remedy: Ends the message about a bad value, where "give metres" or the like is too little.
        placeholder: Stands for the value after the flag, where the unit's does not fit.
        read_only: The setting cannot change while a node runs.
    """
    low, high = between or (None, None)
    # `record` fills in the kind and the default, which it finds on the field.
    declared = Setting(object, None, help, low, high, choices, read_only, unit, unset, remedy, placeholder)
    return dataclasses.field(default=default, metadata={_DECLARED: declared})


def same_as(other: type, name: str, **changes: Any) -> Any:
    """Declares a field like the setting `name` of the record `other`, which must have a default.

    `changes` replace members of its `Setting`, such as `default` or `help`.
    """
    declared = dataclasses.replace(settings_of(other)[name], **changes)
    return dataclasses.field(default=declared.default, metadata={_DECLARED: declared})


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(setting,))
def record(cls: type[Record]) -> type[Record]:
    """Makes a frozen, keyword-only dataclass that refuses bad values.

    The class's own `__post_init__` runs after those checks. It holds the rules that span several settings,
    and checks any setting that is annotated with several kinds, such as `Pose | str`.
    """
    own_rules = getattr(cls, "__post_init__", None)

    def __post_init__(self: Any) -> None:
        for name, declared in of_one_kind.items():
            object.__setattr__(self, name, declared.checked(name, getattr(self, name)))
        if own_rules:
            own_rules(self)

    made: Any = cls
    made.__post_init__ = __post_init__
    fields = dataclasses.fields(dataclass(frozen=True, kw_only=True)(made))
    made.__settings__ = {field.name: _completed(field) for field in fields}
    of_one_kind = {f.name: made.__settings__[f.name] for f in fields if len(_kinds(f.type)) == 1}
    return cls


def is_record(thing: object) -> bool:
    return isinstance(thing, type) and hasattr(thing, "__settings__")


def settings_of(*records: type) -> dict[str, Setting]:
    """The settings of these records by name, in the order of their declaration."""
    return {name: found for cls in records for name, found in cls.__settings__.items()}  # type: ignore[attr-defined]


def given(cls: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that are settings of the record and not None, ready for its constructor."""
    return {name: values[name] for name in settings_of(cls) if values.get(name) is not None}


def missing_from(cls: type, values: Mapping[str, Any]) -> list[str]:
    """The record's required settings that `values` lacks."""
    return [name for name, found in settings_of(cls).items() if found.required and values.get(name) is None]


def _kinds(annotation: Any) -> list[Any]:
    members = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return [member for member in members if member is not NoneType]


def _completed(field: dataclasses.Field[Any]) -> Setting:
    if _DECLARED not in field.metadata:
        raise TypeError(f"{field.name} is a field of a record: declare it with setting()")
    declared: Setting = field.metadata[_DECLARED]
    kinds = _kinds(field.type)
    kind: Any = kinds[0] if len(kinds) == 1 else str  # of several kinds, a user can type only the text
    choices = declared.choices
    if get_origin(kind) is tuple:
        kind = list
    elif isinstance(kind, type) and issubclass(kind, StrEnum):
        kind, choices = str, tuple(kind.__members__.values())
    if kind not in (bool, int, float, str, list):
        raise TypeError(f"{field.name} is annotated {field.type!r}, which no flag or parameter can hold")
    return dataclasses.replace(
        declared,
        kind=kind,
        choices=choices,
        default=None if field.default is MISSING else field.default,
        required=field.default is MISSING,
        optional=NoneType in get_args(field.type),
    )
