"""One declaration gives a record's checks, its flags and its tables."""

import dataclasses
from enum import StrEnum
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from field_route_planner.cli.setting_flags import flags_of
from field_route_planner.errors import InputError
from field_route_planner.settings.declaration import given, record, same_as, setting, settings_of
from field_route_planner.settings.tables import flag_table, parameter_table, with_fresh_tables
from field_route_planner.settings.units import METRES, SECONDS

DOCS = Path(__file__).parents[2] / "docs"


class Nozzle(StrEnum):
    FLAT = "flat"
    CONE = "cone"


@record
class Pump:
    hose: float = setting("Length of the hose.", METRES, (1, 50))
    delay: float = setting("Time to full flow.", SECONDS, (0, 10), default=0.5)
    stages: int | None = setting("Stages in use.", between=(1, 4), default=None, unset="all")
    nozzle: Nozzle = setting("Shape of the jet.", default=Nozzle.FLAT)
    primed: bool = setting("Whether it starts full.", default=False, read_only=True)

    def __post_init__(self) -> None:
        if self.primed and self.delay > 1:
            raise InputError("a primed pump starts within a second")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hose": 51}, "hose is 51, but must be from 1 to 50: give metres"),
        ({"hose": None}, "hose is None, which is not a finite number"),
        ({"delay": float("nan")}, "not a finite number: give seconds"),
        ({"delay": True}, "not a finite number"),
        ({"stages": 2.5}, "not a whole number"),
        ({"nozzle": "fan"}, "give one of flat, cone"),
        ({"primed": 1}, "give true or false"),
        ({"primed": True, "delay": 2}, "starts within a second"),
    ],
)
def test_a_record_refuses_bad_values(values, message):
    """Range, kind, choices and the record's own rule are all enforced by the constructor."""
    with pytest.raises(InputError, match=message):
        Pump(**{"hose": 5, **values})


def test_a_record_is_a_frozen_dataclass_that_keeps_its_numbers():
    """A whole number stays one, since stored ids are digests of the values. A choice becomes its member."""
    pump = Pump(hose=5, nozzle="cone")
    assert repr(dataclasses.astuple(pump)) == repr((5, 0.5, None, Nozzle.CONE, False))
    with pytest.raises(dataclasses.FrozenInstanceError):
        pump.hose = 6


def test_a_setting_can_be_shared_with_changes():
    """A second record takes over unit, range and help, and states only what differs."""

    @record
    class Valve:
        delay: float | None = same_as(Pump, "delay", default=None, unset="the pump's")

    assert Valve().delay is None
    assert settings_of(Valve)["delay"].help == "Time to full flow."
    with pytest.raises(InputError, match="from 0 to 10"):
        Valve(delay=11)


def test_a_field_without_a_declaration_is_refused():
    """Otherwise it would lack a flag and a parameter, unnoticed."""
    with pytest.raises(TypeError, match="declare it with setting"):

        @record
        class Valve:
            delay: float = 1.0


def test_flags_derive_from_the_declaration():
    """Each setting gets a flag with its help and default, and only given flags reach the record."""

    @click.command()
    @flags_of(Pump)
    def command(**flags):
        click.echo(given(Pump, flags))

    result = CliRunner().invoke(command, ["--hose", "2,5", "--nozzle", "CONE", "--no-primed"])
    assert result.output == "{'hose': 2.5, 'nozzle': 'cone', 'primed': False}\n"
    shown = " ".join(CliRunner().invoke(command, ["--help"]).output.split())
    assert "--delay S Time to full flow. [default: 0.5]" in shown


def test_tables_derive_from_the_declaration():
    """A row has the default, the range with its unit, and for a parameter whether it can change."""
    assert "| `--delay S` | 0.5 s | 0 to 10 s | Time to full flow |\n" in flag_table(Pump)
    assert "| `primed` | false | | Whether it starts full | no |\n" in parameter_table(Pump)


@pytest.mark.parametrize("page", sorted(DOCS.glob("*.md")), ids=lambda page: page.name)
def test_the_tables_in_the_manual_are_fresh(page):
    """The manual shows the settings as they are declared now."""
    text = page.read_text(encoding="utf-8")
    assert with_fresh_tables(text) == text, "run scripts/env scripts/update-docs"
