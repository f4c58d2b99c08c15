"""Prescriptions for the drawn farm, and what a job makes of them."""

import numpy as np
import pytest
from boundary_samples import iso_line, partfield, save, taskdata
from drawn_farm import FIELD, HOME, corners

from field_route_planner import Job, Machine

JOB = Job(FIELD, datum=HOME)
SPREADER = Machine(width=10, turn_radius=5, rate=100, unit="kg")


def hectares(job):
    """On the field, by rate."""
    areas = {zone.rate: zone.shape.intersection(job.field).area / 1e4 for zone in job.zones}
    return pytest.approx({rate: area for rate, area in areas.items() if area > 1e-4}, rel=1e-3)


def zone(code, *values, shape=None, ddis=("0006",)):
    """A treatment zone, with each value for a product of its own."""
    polygon = f'<PLN A="2">{iso_line(1, corners(shape))}</PLN>' if shape else ""
    variables = "".join(
        f'<PDV A="{ddi}" B="{value}" C="PDT{number}"/>'
        for number, (ddi, value) in enumerate(zip(ddis, values, strict=True), 1)
    )
    return f'<TZN A="{code}">{polygon}{variables}</TZN>'


def task_data(folder, inside, attributes="", field=FIELD):
    products = '<PDT A="PDT1" B="urea"/><PDT A="PDT2" B="water"/>'
    task = f'<TSK A="TSK1" E="PFD1" G="1" {attributes}>{inside}</TSK>'
    return save(folder / "TASKDATA.XML", taskdata(partfield(ring=corners(field)) + products + task))


def grid(folder, cells, kind, bounds=FIELD.bounds):
    """The element, for rows of `cells` from the south. Its file goes into the folder."""
    (west, south), (east, north) = HOME.to_lonlat([bounds[:2], bounds[2:]]).tolist()
    rows, columns = np.shape(cells)[:2]
    save(folder / "GRD00001.BIN", np.array(cells, "u1" if kind == 1 else "<i4").tobytes())
    return (
        f'<GRD A="{south}" B="{west}" C="{(north - south) / rows}" D="{(east - west) / columns}" '
        f'E="{columns}" F="{rows}" G="GRD00001" I="{kind}" J="1"/>'
    )
