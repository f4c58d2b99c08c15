"""The flags that describe a field, a machine and the planning, which several commands share."""

import click

from ..formats.read.machine_file import NAMED_MACHINES
from ..machine import Machine
from ..options import Options
from ..settings.declaration import settings_of
from ..settings.planner_node import PlannerNodeSettings
from .setting_flags import flags_of, together

crs_flag = click.option(
    "--crs",
    metavar="CRS",
    help="Coordinate system of a file that states none: EPSG:25832, or local for metres.",
)

_STOCK = settings_of(PlannerNodeSettings)["stock"]

dose_flags = together(
    click.option("--stock", multiple=True, metavar=_STOCK.placeholder, help=_STOCK.help.replace("`", "")),
    flags_of(
        PlannerNodeSettings, ["water_buffer", "prescription", "prescription_layer", "prescription_unit"]
    ),
)

field_flags = together(
    click.option("--field", metavar="NAME", help="Name or number of the field, in a file with several."),
    crs_flag,
    click.option(
        "--depot",
        multiple=True,
        metavar="LAT,LON",
        help="A place to refill; may repeat, and replaces the file's depots. Also NAME=LAT,LON, the NAME "
        "of one in the file, or auto for the best spot on the field's edge.",
    ),
    flags_of(PlannerNodeSettings, ["depot_radius"]),
    click.option("--gate", multiple=True, metavar="LAT,LON", help="A way into the field; may repeat."),
    click.option(
        "--ab-line",
        metavar="LINE",
        help="Lay the tracks on this line: LAT,LON,LAT,LON, a file, the name of one of the field's own "
        "guidance lines, or none.",
    ),
    dose_flags,
)

machine_flags = together(
    click.option(
        "--machine",
        metavar="FILE",
        help="Settings for the flags below, which override it: a YAML file, an ISOXML device description, or "
        f"one of {', '.join(NAMED_MACHINES)}.",
    ),
    flags_of(Machine),
)

option_flags = flags_of(Options)
