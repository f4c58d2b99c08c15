"""A machine's lengths from an ISOXML device description (ISO 11783-10).

Each element of a device gives its place in millimetres from the device's reference point, with x ahead and
y to the right. That point is the middle of a tractor's rear axle, and of a trailed implement's axle.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from ...errors import InputError
from .files import File
from .isoxml import with_external
from .text import excerpt, number
from .xml_tree import children, parse

DEVICE, BOOM, SECTION, CONNECTOR = "1", "2", "4", "6"  # kinds of element
OFFSET_X, OFFSET_Y, CONNECTOR_TYPE = 134, 135, 157  # numbers in the data dictionary
WIDTHS = (70, 68, 67)  # the most, the default and the present working width
RIGID_CONNECTORS = (3, 9)  # a three-point linkage that carries the implement, and a self-propelled chassis
LEAST_DRAWBAR_METRES = 2.0  # where the connector's type is not stated, a longer implement is taken as trailed
TRACTOR_CLASS, AGRICULTURE = 1, 2  # in a device's ISOBUS name


@dataclass(frozen=True)
class Part:
    kind: str
    values: dict[int, float]

    def metres(self, *numbers: int) -> float | None:
        return next((self.values[n] / 1000 for n in numbers if n in self.values), None)

    @property
    def width(self) -> float | None:
        return next((self.values[n] / 1000 for n in WIDTHS if self.values.get(n, 0) > 0), None)


def read_device(file: File) -> tuple[dict[str, Any], tuple[str, list[str]]]:
    """The settings that the description gives; and its name, with the settings that it leaves open."""
    root = parse(file.pieces)
    found = [root] if root.tag == "dvc" else list(with_external(root, file, "dvc"))
    if not found:
        raise InputError("it holds no device description (DVC): export the task data with its devices")
    logged = {(v.get("c"), v.get("a", "").upper()): v.get("b") for v in root.iter("dlv")}
    devices = [(device, list(_parts(device, logged))) for device in found]
    tractors = [parts for device, parts in devices if _is_tractor(device)]
    name, parts = _implement(devices)
    settings = _boom(parts)
    behind = settings.pop("behind")
    hitches = [
        x
        for parts in tractors[:1]
        for part in parts
        if part.kind == CONNECTOR and (x := part.metres(OFFSET_X)) is not None
    ]
    hitch = -min(hitches) if hitches and min(hitches) <= 0 else None
    connector = next((part for part in parts if part.kind == CONNECTOR), Part(CONNECTOR, {}))
    drawbar, kind = connector.metres(OFFSET_X), connector.values.get(CONNECTOR_TYPE, 0)

    wanted = ["width", "turn_radius", "vehicle_width", "front", "rear", "implement_behind"]
    if (
        drawbar
        and drawbar > 0
        and (kind not in RIGID_CONNECTORS if kind > 0 else drawbar >= LEAST_DRAWBAR_METRES)
    ):
        settings |= {"trailer_length": drawbar, "hitch": hitch, "implement_behind": behind}
        settings["trailer_rear"] = None if behind is None else max(behind, 0.0)
        wanted += ["hitch", "trailer_width", "max_hitch_angle"]
    elif behind is not None and drawbar is None:
        settings["implement_behind"] = behind  # with no connector, it is the machine's own boom
    elif behind is not None and drawbar is not None and hitch is not None:
        settings["implement_behind"] = round(hitch + drawbar + behind, 3)
    settings = {key: value for key, value in settings.items() if value is not None}
    return settings, (name, [key for key in (*wanted, "fold_seconds") if key not in settings])


def _parts(device: Element, logged: dict[tuple[str | None, str], str | None]) -> Iterator[Part]:
    """A property states its value. Process data has one only where a task has logged it."""
    objects = {child.get("a"): child for child in children(device, "dpt", "dpd")}
    for element in children(device, "det"):
        values = {}
        for reference in children(element, "dor"):
            if (item := objects.get(reference.get("a"))) is None:
                continue
            code = item.get("b", "").upper()
            text = item.get("c") if item.tag == "dpt" else logged.get((element.get("a"), code))
            if (
                text is not None
                and re.fullmatch("[0-9A-F]{1,4}", code)
                and int(code, 16) in (*WIDTHS, OFFSET_X, OFFSET_Y, CONNECTOR_TYPE)
            ):
                values[int(code, 16)] = number(text, f"the value for DDI {int(code, 16)}")
        yield Part(element.get("c", ""), values)


def _is_tractor(device: Element) -> bool:
    name = device.get("d", "")
    if not re.fullmatch("[0-9A-Fa-f]{16}", name):
        return False
    bits = int(name, 16)
    return (bits >> 60 & 7, bits >> 49 & 127) == (AGRICULTURE, TRACTOR_CLASS)


def _implement(devices: list[tuple[Element, list[Part]]]) -> tuple[str, list[Part]]:
    """The one device that has sections or a width. A terminal often lists itself as a device too."""
    working = [
        (device.get("b") or device.get("a", "device"), parts)
        for device, parts in devices
        if not _is_tractor(device) and any(part.kind == SECTION or part.width for part in parts)
    ]
    if not working:
        raise InputError(
            "none of its devices has sections or a working width: give the implement's description"
        )
    if any(parts != working[0][1] for _, parts in working):
        names = ", ".join(excerpt(name) for name, _ in working[:5])
        raise InputError(
            f"it describes several implements ({names}): export the one that is to be planned for"
        )
    return working[0]


def _boom(parts: list[Part]) -> dict[str, Any]:
    """With `behind`, the metres from the device's reference point back to the boom."""
    sections = [part for part in parts if part.kind == SECTION]
    wholes = [part for kind in (BOOM, DEVICE) for part in parts if part.kind == kind]
    widths, sides = [part.width or 0.0 for part in sections], [part.metres(OFFSET_Y) for part in sections]
    width = max((part.width for part in wholes if part.width), default=None)
    right = next((y for part in wholes if (y := part.metres(OFFSET_Y)) is not None), 0.0)
    if sections and all(widths):
        edges = [
            y + side * w / 2 for y, w in zip(sides, widths, strict=True) if y is not None for side in (-1, 1)
        ]
        if len(set(sides) - {None}) == len(sections):
            width, right = max(edges) - min(edges), (max(edges) + min(edges)) / 2
        else:
            width = width or sum(widths)
    # Where the sections do not say how far back they are, their boom or the device does.
    backs = [
        [-x for part in group if (x := part.metres(OFFSET_X)) is not None] for group in (sections, wholes)
    ]
    behind = next((max(found) for found in backs if any(found)), 0.0 if any(backs) else None)
    return {
        "width": width and round(width, 3),
        "implement_left": round(-right, 3) or None,
        "sections": len(sections) or None,
        "behind": behind,
    }
