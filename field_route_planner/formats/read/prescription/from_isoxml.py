"""The maps of ISO 11783-10 tasks: grids of types 1 and 2, and treatment zones that are polygons."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....errors import InputError
from ....values import Floats
from ..detect import ZIP
from ..files import DiskFolder, File, Folder, ZipFolder, naming, read_bytes
from ..isoxml import ground_of, has_map, with_external
from ..sources import FOLDER_DEPTH
from ..text import decode, excerpt, is_number, number, one_line
from ..xml_tree import children, parse
from .areas import Areas, left_out, merged_by_rate
from .cells import Grid
from .rate_map import KEPT_ROUND_THE_FIELD_M, RateMap, Rates, Site
from .units import RateUnit, known_unit, parse_unit

# The setpoints per area of ISO 11783-11, by their DDI: a unit, and how much of it one stored step is.
_SETPOINTS = {1: ("l/ha", 1e-4), 6: ("kg/ha", 0.01), 11: ("seeds/ha", 10.0), 588: ("l/ha", 1.0)}
_TASK_DATA = "taskdata.xml"


def read_maps(path: Path) -> tuple[list[RateMap], list[Path]]:
    """The maps of all task data in a file, zip or folder, and the files that were read."""
    folder: Folder
    if os.path.isdir(path):
        folder = disk = DiskFolder(path, FOLDER_DEPTH)
        files = _task_data_in(folder)
    else:
        real, data = Path(os.path.realpath(path)), read_bytes(path)
        folder = disk = DiskFolder(real.parent, 0)
        head = decode(data[:4096])[0].lower()
        if data.startswith(ZIP):
            files = _task_data_in(ZipFolder(data))
        elif "iso11783_taskdata" in head:
            files = [File(folder, real.name, data)]
        else:  # a grid or an external file means nothing without the task data beside it
            files = _task_data_in(folder) if "<xfc" in head or real.suffix.lower() == ".bin" else []
    maps = [found for file in files for found in _TaskData(file, is_alone=len(files) == 1).maps()]
    return maps, [path, *disk.used]


def _task_data_in(folder: Folder) -> list[File]:
    names = [name for name in folder.names if name.rpartition("/")[2].lower() == _TASK_DATA]
    return [File(folder, name, folder.read(name)) for name in names]


class _Channel(NamedTuple):
    """What tells the variables of one treatment zone apart."""

    ddi: str
    product: str
    device_element: str

    @classmethod
    def of(cls, variable: Element) -> "_Channel":
        return cls(variable.get("a", "").upper().zfill(4), variable.get("c", ""), variable.get("d", ""))


class _Scale(NamedTuple):
    """From stored numbers to rates."""

    unit: RateUnit | None
    step: float = 1.0
    offset: float = 0.0
    remark: str = ""

    def rates(self, stored: np.ndarray) -> Floats:
        return np.asarray((stored + self.offset) * self.step).round(9)


class _TaskData:
    def __init__(self, file: File, is_alone: bool) -> None:
        self.file, self._root = file, parse(file.pieces)
        self._prefix = "" if is_alone else f"{one_line(str(file.path.parent))}/"
        self._found: dict[str, dict[str, Element]] = {}

    def find(self, tag: str, reference: str | None) -> Element | None:
        if reference and tag not in self._found:
            self._found[tag] = {e.get("a", ""): e for e in with_external(self._root, self.file, tag)}
        return self._found[tag].get(reference) if reference else None

    def maps(self) -> Iterator[RateMap]:
        for task in filter(has_map, with_external(self._root, self.file, "tsk")):
            with naming(f"task {excerpt(task.get('a', ''))}"):
                variables = _variables(task)
            found = [(at, variable, self._scale(variable)) for at, variable in enumerate(variables)]
            # A task may also set a depth or a pressure, which is no rate.
            for at, variable, scale in [entry for entry in found if entry[2].unit] or found:
                product = self.find("pdt", variable.get("c"))
                words = (None if product is None else product.get("b"), task.get("b"), task.get("a"))
                own = f"{self._prefix}{task.get('a', '')}/{at + 1}"
                names = tuple(one_line(word) for word in (*words, own) if word)
                units = [scale.unit] if scale.unit else []
                yield _TaskMap(names, units, self, task, _Channel.of(variable), at, len(variables), scale)

    def _scale(self, variable: Element) -> _Scale:
        """The DDI fixes the unit. The value presentation only says how a terminal shows it."""
        shown = _Scale(None)
        presentation = self.find("vpn", variable.get("e"))
        if presentation is not None and all(is_number(presentation.get(key, "")) for key in "bc"):
            step, offset = (number(presentation.get(key)) for key in "cb")
            shown = _Scale(parse_unit(presentation.get("e", "")), step, offset) if step > 0 else shown
        code = _Channel.of(variable).ddi
        if not (setpoint := next((s for ddi, s in _SETPOINTS.items() if f"{ddi:04X}" == code), None)):
            return shown
        unit, step = known_unit(setpoint[0]), setpoint[1]
        remark = ""
        if shown.unit and not shown.unit._replace(size=shown.unit.size * shown.step / step).is_like(unit):
            remark = (
                f"the prescription shows a stored 1 as {shown.step:g} {shown.unit.name}, but its DDI {code} "
                f"makes that {step:g} {unit.name}, which was used as a terminal would: check the rates"
            )
        return _Scale(unit, step, remark=remark)


def _variables(task: Element) -> list[Element]:
    """One for each map of the task. A grid of type 2 stores them in this order in every cell."""
    zones, grid = list(children(task, "tzn")), task.find("grd")
    if grid is not None and grid.get("i") == "2":
        named = [zone for zone in zones if zone.get("a") == grid.get("j")]
        if len(named or zones) != 1 or (named or zones)[0].find("pdv") is None:
            raise InputError(
                "its grid names no treatment zone that says what the cells hold: export it again"
            )
        return list(children((named or zones)[0], "pdv"))
    special = {task.get(key) for key in "hij"}
    ordinary = [zone for zone in zones if zone.get("a") not in special] or zones
    return list({_Channel.of(v): v for zone in ordinary for v in children(zone, "pdv")}.values())


@dataclass(eq=False)
class _TaskMap(RateMap):
    """The task's default zone holds in its field wherever the map says nothing. Its zones for a lost position
    and for ground out of the field hold only in cells that name them: we never work in either case."""

    data: _TaskData
    task: Element
    channel: _Channel
    place: int
    """Among the `count` values in each cell of a grid of type 2."""
    count: int
    scale: _Scale

    def lies_on(self, site: Site) -> bool:
        if self._partfield and not self._partfield.lie_on(site):
            return False
        return self._grid.lies_on(site) if self._grid else self._polygons[0].lie_on(site)

    def rates(self, site: Site, notes: list[str]) -> Rates:
        notes += filter(None, [self.scale.remark])
        if self._grid:
            rates = self._grid.rates(site, notes)
        else:
            numbers, shapes = self._polygons[0].near(site)
            rates = merged_by_rate(shapes, self._polygons[1][numbers], site, notes)
        if (default := self._default) is not None:
            ground: BaseGeometry = site.field
            if self._partfield:  # two surveys of one boundary differ a little
                own = shapely.union_all(self._partfield.near(site)[1])
                ground = ground.intersection(own.buffer(KEPT_ROUND_THE_FIELD_M, quad_segs=2))
            if (rest := left_out(ground, rates)).area:
                rates[default] = rest.union(rates[default]) if default in rates else rest
        return rates

    @cached_property
    def _by_code(self) -> dict[str, float]:
        """The rate of each treatment zone that has one."""
        return {
            zone.get("a", ""): rate
            for zone in children(self.task, "tzn")
            if (rate := self._rate_of(zone)) is not None
        }

    def _rate_of(self, zone: Element) -> float | None:
        by_channel = {_Channel.of(variable): variable for variable in children(zone, "pdv")}
        # A default zone often names no product.
        variable = by_channel.get(self.channel, by_channel.get(_Channel(self.channel.ddi, "", "")))
        if variable is None:
            return None
        what = f"the rate of treatment zone {excerpt(zone.get('a', ''))}"
        if (rate := float(self.scale.rates(np.array(number(variable.get("b"), what))))) < 0:
            raise InputError(f"{what} is {rate:g}: export it with rates of 0 or more")
        return rate

    @property
    def _default(self) -> float | None:
        grid, code = self.task.find("grd"), self.task.get("h")
        # The zone that describes the cells of a grid of type 2 has only a placeholder for its value.
        is_template = grid is not None and grid.get("i") == "2" and grid.get("j", code) == code
        rate = self._by_code.get(code) if code else None
        return None if is_template and not rate else rate

    @cached_property
    def _partfield(self) -> Areas | None:
        partfield = self.data.find("pfd", self.task.get("e"))
        shapes = [] if partfield is None else ground_of(partfield)
        return Areas(np.array(shapes, object)) if shapes else None

    @cached_property
    def _polygons(self) -> tuple[Areas, Floats]:
        pairs = [
            (shape, rate)
            for zone in children(self.task, "tzn")
            if (rate := self._rate_of(zone)) is not None
            for shape in ground_of(zone)
        ]
        return Areas(np.array([shape for shape, _ in pairs], object)), np.array([rate for _, rate in pairs])

    @cached_property
    def _grid(self) -> Grid | None:
        if (grid := self.task.find("grd")) is None:
            return None
        south, west, height, width, columns, rows = (
            number(grid.get(key), f"attribute {key.upper()} of the grid") for key in "abcdef"
        )
        is_sound = min(height, width) > 1e-9 and max(height, width) <= 1 and min(columns, rows) >= 1
        if not is_sound or grid.get("i") not in ("1", "2") or abs(south) > 90 or max(columns, rows) > 2**32:
            raise InputError("the grid's place, size or type is not one of the standard: export it again")
        name = f"{grid.get('g', '')}.bin"
        if (file := self.data.file.beside(name)) is None:
            raise InputError(f"{excerpt(name)} is missing: copy the whole TASKDATA folder")
        is_coded = grid.get("i") == "1"
        shape = (int(rows), int(columns), 1 if is_coded else self.count)
        if len(file.data) != (size := shape[0] * shape[1] * (1 if is_coded else 4 * self.count)):
            raise InputError(
                f"{excerpt(name)} has {len(file.data):,} bytes where its grid needs {size:,}: copy or export "
                "it again"
            )
        stored = np.frombuffer(file.data, "u1" if is_coded else "<i4").reshape(shape)
        corner, cell = np.array([west, south]), np.array([width, height])
        if not is_coded:
            return Grid(corner, cell, stored[..., self.place], self.scale.rates)
        table = np.array([self._by_code.get(str(code), np.nan) for code in range(256)])
        return Grid(corner, cell, stored[..., 0], table.take)
