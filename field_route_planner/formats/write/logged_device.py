"""The implement as an ISOXML device description, with the values that the time log has of it.

Numbers are those of the ISOBUS data dictionary (DDI). The device's reference point is the last axle, with x
ahead and y to the right, in millimetres.
"""

import zlib
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ... import __version__
from ...machine import Machine, ProductUnit
from ...rig.shape import rig_of
from .xml_tree import add

WORK_STATE, FIRST_CONDENSED_STATE, WIDTH, MOST_WIDTH, OFFSET_X, OFFSET_Y = 141, 161, 67, 70, 134, 135
AREA, WORKED_DISTANCE, IDLE_DISTANCE, WORKED_TIME, IDLE_TIME, CONNECTOR_TYPE = 116, 117, 118, 119, 120, 157
DEVICE_ID, BOOM_ID = "DET-1", "DET-2"
# A self-configuring device in the agricultural group, of no stated class or maker.
CLIENT_NAME = "A000800000000001"

_DEVICE, _FUNCTION, _SECTION, _CONNECTOR, _NAVIGATION = 1, 2, 4, 6, 7  # kinds of element
_DRAWBAR = 1
_IN_DEFAULT_SET, _BY_TIME, _ON_CHANGE, _TOTAL = 1, 1, 8, 16


class Quantity(NamedTuple):
    """How one unit of the product is logged."""

    rate: int
    rate_steps: float
    """The dictionary's steps in one unit per hectare."""
    total: int
    total_steps: float
    fine_total: int | None
    """The same total in steps that are a thousand times finer."""


QUANTITIES = {
    ProductUnit.CUBIC_METRES: Quantity(2, 1e7, 80, 1000, 351),
    ProductUnit.LITRES: Quantity(2, 1e4, 80, 1, 351),
    ProductUnit.TONNES: Quantity(7, 1e5, 81, 1000, 352),
    ProductUnit.KILOGRAMS: Quantity(7, 100, 81, 1, 352),
    ProductUnit.SEEDS: Quantity(12, 0.1, 82, 1, None),
}


class Channel(NamedTuple):
    """One value of one element."""

    element: str
    ddi: int
    name: str

    @property
    def code(self) -> str:
        return f"{self.ddi:04X}"


def section_id(number: int) -> str:
    """Counted from 0 at the left."""
    return f"DET-{number + 5}"


def add_device(root: Element, machine: Machine, logged: list[Channel], totals: list[Channel]) -> None:
    """Its receiver is put at the middle of the boom, since that is the point whose way the log gives."""
    label = f"{zlib.crc32(repr((machine, logged, totals)).encode()):010d}"[-7:].encode().hex().upper()
    # The localisation label says English, a decimal point, and metric units.
    device = add(
        root, "DVC", A="DVC-1", B="Implement", C=__version__, D=CLIENT_NAME, F=label, G="FF000000406E65"
    )
    numbers, objects = count(1000), Element("objects")

    def element(name: str, kind: int, title: str, parent: int, lengths: dict[int, float]) -> Element:
        number = int(name.removeprefix("DET-"))
        found = add(device, "DET", A=name, B=number, C=kind, D=title, E=number - 1, F=parent)
        for channel in dict.fromkeys(channel for channel in (*logged, *totals) if channel.element == name):
            triggers = _BY_TIME | (_TOTAL if channel in totals else _ON_CHANGE)
            add(found, "DOR", A=(key := next(numbers)))
            add(objects, "DPD", A=key, B=channel.code, C=_IN_DEFAULT_SET, D=triggers, E=channel.name)
        for ddi, metres in lengths.items():
            state(found, ddi, round(1000 * metres))
        return found

    def state(owner: Element, ddi: int, value: int) -> None:
        add(owner, "DOR", A=(key := next(numbers)))
        add(objects, "DPT", A=key, B=f"{ddi:04X}", C=value)

    middle = {OFFSET_X: -machine.implement_behind, OFFSET_Y: -machine.implement_left}
    element(DEVICE_ID, _DEVICE, "Implement", 0, {})
    element(BOOM_ID, _FUNCTION, "Boom", 1, middle | {MOST_WIDTH: machine.width})
    element("DET-3", _NAVIGATION, "Logged position", 1, middle)
    if machine.trailer_length:
        hitch = element("DET-4", _CONNECTOR, "Hitch", 1, {OFFSET_X: machine.trailer_length, OFFSET_Y: 0})
        state(hitch, CONNECTOR_TYPE, _DRAWBAR)
    for number, left in enumerate(rig_of(machine).section_middles.tolist()):
        widths = dict.fromkeys((WIDTH, MOST_WIDTH), machine.width / machine.sections)
        place = middle | {OFFSET_Y: middle[OFFSET_Y] - left}
        element(section_id(number), _SECTION, f"Section {number + 1}", 2, place | widths)
    device.extend(sorted(objects, key=lambda item: item.tag))
