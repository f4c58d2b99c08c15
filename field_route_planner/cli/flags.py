"""The flags that describe a field, a machine and the planning, which several commands share."""

from collections.abc import Callable
from dataclasses import MISSING, fields
from typing import Any, TypeVar

import click

from ..formats.read.text import could_be_thousands, is_number, number
from ..machine import Machine
from ..options import HeadlandOrder, Objective, Options

Command = TypeVar("Command", bound=Callable[..., Any])

_DEFAULTS = {field.name: field.default for field in (*fields(Machine), *fields(Options))}


class _Number(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value)
        if not is_number(text):
            self.fail(f"{text!r} is not a finite number: give one without a unit, such as 2.5", param, ctx)
        if could_be_thousands(text):
            self.fail(f"the comma of {text} is ambiguous: leave it out, or write a decimal point", param, ctx)
        return number(text)


def _setting(name: str, metavar: str | None, text: str, kind: Any = None) -> Callable[[Command], Command]:
    """A field of Machine or Options. Its flag is None unless given, so that a machine file can set it."""
    default = _DEFAULTS[name]
    if default not in (None, MISSING):
        text += f"  [default: {f'{default:g}' if isinstance(default, float) else default}]"
    return click.option(f"--{name.replace('_', '-')}", type=kind or _Number(), metavar=metavar, help=text)


def _together(*flags: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _choice(names: Any) -> click.Choice:
    return click.Choice([str(name) for name in names], case_sensitive=False)


crs_flag = click.option(
    "--crs",
    metavar="CRS",
    help="Coordinate system of a file that states none: EPSG:25832, or local for metres.",
)

field_flags = _together(
    click.option("--field", metavar="NAME", help="Name or number of the field, in a file with several."),
    crs_flag,
    click.option(
        "--depot",
        multiple=True,
        metavar="LAT,LON",
        help="A place to refill; may repeat, and replaces the file's depots. Also NAME=LAT,LON, the NAME "
        "of one in the file, or auto for the best spot on the field's edge.",
    ),
    click.option("--gate", multiple=True, metavar="LAT,LON", help="A way into the field; may repeat."),
    click.option(
        "--ab-line",
        metavar="LINE",
        help="Lay the tracks on this line: LAT,LON,LAT,LON, a file, the name of one of the field's own "
        "guidance lines, or none.",
    ),
    _setting("start", "PLACE", "Name of a depot or gate, or LAT,LON,HEADING in degrees from north.", str),
    _setting("end", "PLACE", "As --start.", str),
)

machine_flags = _together(
    click.option("--machine", metavar="FILE.yaml", help="Settings for the flags below; flags override it."),
    _setting("width", "M", "Working width."),
    _setting("turn_radius", "M", "Tightest turning radius."),
    _setting("vehicle_width", "M", "Width with the implement off.  [default: --width, at most 3]"),
    _setting("capacity", "V", "What the tank holds, in m3 or any unit that --rate shares."),
    _setting("rate", "V_PER_HA", "Volume applied per hectare."),
    click.option(
        "--reverse/--no-reverse", default=None, help="Whether the machine may back up.  [default: no]"
    ),
    _setting("steering_reserve", "SHARE", "Plan curves this much wider than --turn-radius."),
    _setting("work_speed", "M/S", "Speed with the implement on."),
    _setting("turn_speed", "M/S", "Speed in curves and when backing."),
    _setting("travel_speed", "M/S", "Speed on straights with the implement off."),
    _setting("refill_seconds", "S", "Time spent at a depot."),
)

option_flags = _together(
    _setting("headlands", "N", "Headland passes.  [default: as many as a turn needs]", int),
    _setting("headland_order", None, "When the headland is worked.", _choice(HeadlandOrder)),
    _setting("bearing", "DEG", "Direction of the tracks, clockwise from north.  [default: the cheapest]"),
    _setting("overlap", "M", "Overlap between neighbouring passes."),
    _setting("margin", "M", "Distance kept from the boundary and from obstacles."),
    _setting("start_level", "V", "Volume in the tank at the start.  [default: full]"),
    _setting("objective", None, "What the route keeps small.", _choice(Objective)),
    _setting("seed", "N", "Seed of the route search.", int),
    _setting("time_limit", "S", "Time for the route search.  [default: a fixed effort]"),
)
