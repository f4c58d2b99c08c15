"""Makes a command's flags from the declarations of settings."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

import click

from ..formats.read.text import could_be_thousands, is_number, number
from ..settings.declaration import Setting, settings_of
from ..settings.spelling import flag_name, placeholder

Callback = TypeVar("Callback", bound=Callable[..., Any])


def flags_of(record: type, only: Collection[str] | None = None) -> Callable[[Callback], Callback]:
    """A decorator that adds a flag for each setting of `record`, or for those named in `only`.

    The command receives None for a flag that is not given, so that a file can still set it.
    """
    settings = settings_of(record)
    return together(*(_flag(name, settings[name]) for name in (settings if only is None else only)))


def together(*flags: Callable[[Any], Any]) -> Callable[[Callback], Callback]:
    """One decorator for several flags, which keep their order in the help."""

    def decorate(command: Callback) -> Callback:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _flag(name: str, declared: Setting) -> Callable[[Callback], Callback]:
    text = declared.help.replace("`", "")
    if declared.default_text and not declared.required:
        text += f"  [default: {declared.default_text.replace('`', '')}]"
    if declared.kind is bool:
        return click.option(f"{flag_name(name)}/{flag_name(f'no_{name}')}", default=None, help=text)
    if declared.choices:
        choice = click.Choice([str(choice) for choice in declared.choices], case_sensitive=False)
        return click.option(flag_name(name), type=choice, help=text)
    kind = _Number() if declared.kind is float else declared.kind
    return click.option(flag_name(name), type=kind, metavar=placeholder(declared), help=text)


class _Number(click.ParamType):
    """A finite number, with a decimal point or a decimal comma."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value)
        if not is_number(text):
            self.fail(f"{text!r} is not a finite number: give one without a unit, such as 2.5", param, ctx)
        if could_be_thousands(text):
            self.fail(f"the comma of {text} is ambiguous: leave it out, or write a decimal point", param, ctx)
        return number(text)
