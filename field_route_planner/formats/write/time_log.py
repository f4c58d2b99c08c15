"""A record as the values of an ISOXML time log, and as its two files."""

import struct
from xml.etree.ElementTree import Element

import numpy as np

from ...datum import Datum
from ...errors import InputError
from ...record import Record
from ...rig.shape import rig_of
from ...values import Floats
from . import logged_device as device
from .logged_device import BOOM_ID, DEVICE_ID, Channel, Quantity
from .xml_tree import add, to_bytes

MOST_VALUE = 2**31 - 1
MOST_CHANNELS = 255
FIRST_DAY, DAY_MILLISECONDS = 3652, 86_400_000  # the log counts days from 1980, and we from 1970
_SECTIONS_IN_A_STATE = 16
_PLAIN_SHARE, _LEAST_METRES = 0.002, 0.01  # a smaller difference, or a shorter move, is the position's noise
_EFFECTIVE, _NOT_STATED = 4, 15  # the kind of time, and the kind of fix


class TimeLog:
    """`values` has a column for each channel, and a row for each of the record's moves."""

    def __init__(self, record: Record, quantity: Quantity | None) -> None:
        machine, is_on = record.plan.machine, record.is_on
        self._record = record
        self._middles = rig_of(machine).implement_poses(record.stances)[:, :2]
        self._metres = np.hypot(*np.diff(self._middles, axis=0).T)
        is_working, areas = np.asarray(is_on.any(axis=1)), record.areas.sum(axis=1)
        columns: dict[Channel, Floats] = {
            Channel(DEVICE_ID, device.WORK_STATE, "Work state"): is_working.astype(float),
            Channel(BOOM_ID, device.WIDTH, "Working width"): 1000 * self._widths(areas),
        }
        for number, first in enumerate(range(0, machine.sections, _SECTIONS_IN_A_STATE)):
            channel = Channel(BOOM_ID, device.FIRST_CONDENSED_STATE + number, f"Sections from {first + 1}")
            columns[channel] = _condensed(is_on[:, first : first + _SECTIONS_IN_A_STATE])
        self.has_section_rates = len(columns) + 1 + machine.sections <= MOST_CHANNELS
        if quantity:
            rates = record.rates * quantity.rate_steps
            if rates.max() > MOST_VALUE:
                raise InputError(
                    f"a rate of {record.rates.max():g} per hectare is more than ISOXML can hold in "
                    f"{machine.unit or 'm3'}: give the right unit"
                )
            weights = (record.areas + 1e-12) * is_on
            mean = (rates * weights).sum(axis=1) / np.where(is_working, weights.sum(axis=1), 1.0)
            columns[Channel(BOOM_ID, quantity.rate, "Actual rate")] = mean
            for section in range(machine.sections if self.has_section_rates else 0):
                columns[Channel(device.section_id(section), quantity.rate, "Actual rate")] = rates[:, section]
        self.channels = list(columns)
        self.values = np.column_stack(list(columns.values())).round().astype(np.int64)
        self.totals = self._totals(is_working, float(areas.sum()), quantity)

    def _widths(self, areas: Floats) -> Floats:
        """That of the sections that are on. In a bend they go further or less far than the logged middle, so
        there it is the effective width: way times width, which farm programs add up, is then the area."""
        width = self._record.plan.machine.width
        nominal = self._record.is_on.mean(axis=1) * width
        effective = np.minimum(areas / np.maximum(self._metres, 1e-9), 2 * width)
        is_plain = (np.abs(effective - nominal) <= _PLAIN_SHARE * nominal) | (self._metres < _LEAST_METRES)
        return np.where(is_plain, nominal, effective)

    def _totals(self, is_working: np.ndarray, area: float, quantity: Quantity | None) -> dict[Channel, int]:
        """One that is too large for the format is left out."""
        millimetres, seconds = 1000 * self._metres, np.diff(self._record.times)
        totals = [
            (device.AREA, "Total area", area),
            (device.WORKED_DISTANCE, "Effective distance", millimetres[is_working].sum()),
            (device.IDLE_DISTANCE, "Ineffective distance", millimetres[~is_working].sum()),
            (device.WORKED_TIME, "Effective time", seconds[is_working].sum()),
            (device.IDLE_TIME, "Ineffective time", seconds[~is_working].sum()),
        ]
        if quantity:
            steps = self._record.volumes.sum() * quantity.total_steps
            totals.append((quantity.total, "Total applied", steps))
            if quantity.fine_total:
                totals.append((quantity.fine_total, "Total applied, fine", 1000 * steps))
        return {
            Channel(DEVICE_ID, ddi, name): round(value) for ddi, name, value in totals if value < MOST_VALUE
        }

    def header(self) -> bytes:
        """An empty attribute stands for a value that each entry of the binary file has."""
        root = Element("TIM", A="", D=str(_EFFECTIVE))
        add(root, "PTN", A="", B="", D="")
        for channel in self.channels:
            add(root, "DLV", A=channel.code, B="", C=channel.element)
        return to_bytes(root)

    def entries(self, datum: Datum) -> bytes:
        """Some programs take an entry's values for the way to it, and others for the way from it. So where
        a section switches there are two entries at one place, with the values before and after."""
        record, content = self._record, bytearray()
        places = (datum.to_lonlat(self._middles) * 1e7).round().astype(int).tolist()
        times = (record.times * 1000).round().astype(np.int64).tolist()
        rows = self.values.tolist()
        steps = np.abs(np.diff(record.rates, axis=0)) > 0.01 * record.rates[1:]
        switches = [False, *map(any, (steps | np.diff(record.is_on, axis=0)).tolist()), False]
        # The boom's values are in each entry. A section's rate is there when it changes, as is the custom.
        always = sum(channel.element in (DEVICE_ID, BOOM_ID) for channel in self.channels)
        last, time = [None] * len(self.channels), 0
        for number, (east, north) in enumerate(places):
            for row in [rows[number - 1]] * switches[number] + [rows[min(number, len(rows) - 1)]]:
                time = max(times[number], time + 1)
                day, milliseconds = divmod(time, DAY_MILLISECONDS)
                news = [(n, value) for n, value in enumerate(row) if n < always or value != last[n]]
                content += struct.pack(
                    "<IHiiBB", milliseconds, day - FIRST_DAY, north, east, _NOT_STATED, len(news)
                )
                content += b"".join(struct.pack("<Bi", *pair) for pair in news)
                last = row
        return bytes(content)


def _condensed(is_on: np.ndarray) -> Floats:
    """Two bits for each section, the first lowest: 0 is off, 1 on, and 3 not there. It is a signed number."""
    states = np.full((len(is_on), _SECTIONS_IN_A_STATE), 3, np.uint32)
    states[:, : is_on.shape[1]] = is_on
    shifts = 2 * np.arange(_SECTIONS_IN_A_STATE, dtype=np.uint32)
    return np.bitwise_or.reduce(states << shifts, axis=1).view(np.int32).astype(float)
