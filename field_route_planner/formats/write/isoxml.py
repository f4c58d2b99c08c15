"""ISO 11783-10 version 4 task data: the field, and a guidance line for each stretch of work."""

import io
import zipfile
from xml.etree.ElementTree import Element

import shapely

from ... import __version__
from ...datum import Datum
from ...geometry.ground import field_shape, polygons, repaired, spared_ground
from ...geometry.treated import implement_line
from ...job import Job
from ...plan import Kind, Plan
from ...report.wording import plain
from ...values import Floats
from .export import Export, Output
from .isoxml_shapes import BOUNDARY, BUFFER_ZONE, OBSTACLE, WATER, add_hole, add_point, add_polygon
from .one_switch import about_loads
from .prescription import add_prescription
from .xml_tree import add, to_bytes

_MAX_NAME_CHARACTERS = 32
_SPECK_M2 = 1e-3
# The standard's code lists, by the element that they belong to.
_GUIDANCE = 5  # LSG
_ACCESS, _STORAGE, _A, _B, _GUIDANCE_POINT = 3, 4, 6, 7, 9  # PNT
_AB, _CURVE, _NONE, _DESKTOP = 1, 3, 4, 16  # GPN
_PLANNED = 1  # TSK


def render(export: Export) -> Output:
    plan, path = export.plan, export.path
    root = _task_data(plan, export.datum)
    about_rates = add_prescription(root[-1], plan, export.datum)
    content = to_bytes(root)
    left_out = ["turns and travel"]
    left_out += ["refill stops"] * any(step.kind == Kind.STOP for step in plan.steps)
    left_out += ["reversing"] * any(step.reverse for step in plan.steps)
    left_out += ["folding"] * any(step.folded for step in plan.steps)
    left_out += ["roads"] * bool(plan.job.roads)
    notes = [
        f"ISOXML guidance holds only the worked lines, numbered in driving order; it leaves out "
        f"{', '.join(left_out)} and speeds, so give the driver the .html report too"
    ]
    if plan.machine.has_body:
        notes.append("the lines are those of the implement's middle: have the terminal guide the implement")
    if plan.machine.sections > 1 and plan.is_switched:
        notes.append(
            "guidance lines switch nothing, and the plan counts on sections that shut over treated and "
            "no_work ground: use the terminal's section control, or plan again with --sections 1"
        )
    notes += [*about_rates, *about_loads(plan), *_about_agopengps(root, plan.job)]
    if path.suffix.lower() == ".zip":
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            entry = zipfile.ZipInfo("TASKDATA/TASKDATA.XML")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        content = file.getvalue()
    elif path.name != "TASKDATA.XML":
        notes.append("a terminal finds it only as TASKDATA/TASKDATA.XML")
    return Output({path: content}, notes)


def _about_agopengps(root: Element, job: Job) -> list[str]:
    parts = field_shape(job).geoms
    faults = ["sees no obstacles before version 6.8.4"] * any(part.interiors for part in parts)
    faults += ["keeps only the largest part of the field"] * (len(parts) > 1)
    faults += ["extends each curve by 100 m"] * (root.find(f".//GPN[@C='{_CURVE}']") is not None)
    if not faults:
        return []
    return [f"AgOpenGPS's import {' and '.join(faults)}: give that program the .aog folder"]


def task_data_root(**origin: str) -> Element:
    """`origin` are the attributes that say where the data comes from."""
    return Element(
        "ISO11783_TaskData",
        {},
        VersionMajor="4",
        VersionMinor="3",
        ManagementSoftwareManufacturer="field_route_planner",
        ManagementSoftwareVersion=__version__,
        **origin,
    )


def _task_data(plan: Plan, datum: Datum) -> Element:
    root = task_data_root(DataTransferOrigin="1")
    partfield = add_field(root, plan.job, datum)

    work = [
        (trip, plan.steps[number], implement_line(plan, number))
        for trip, numbers in enumerate(plan.trips, 1)
        for number in numbers
        if plan.steps[number].kind == Kind.WORK
    ]
    for number, (trip, step, line) in enumerate(work, 1):
        label = f"{number:0{len(str(len(work)))}} {'headland' if step.headland else 'track'}"
        label += f", trip {trip}" if len(plan.trips) > 1 else ""
        # AgOpenGPS reads only the first pattern of a group.
        _pattern(add(partfield, "GGP", A=f"GGP{number}", B=label), number, label, line, plan, datum)
    add(root, "TSK", A="TSK1", B=partfield.get("C"), E="PFD1", G=_PLANNED)
    return root


def add_field(root: Element, job: Job, datum: Datum) -> Element:
    """The partfield: its boundary, obstacles, spared ground and places."""
    field, name = field_shape(job), plain(job.name, _MAX_NAME_CHARACTERS) or "field"
    partfield = add(root, "PFD", A="PFD1", C=name, D=round(field.area))
    for part in field.geoms:
        add_polygon(partfield, BOUNDARY, part, datum, C=round(part.area))
    _obstacles(partfield, job, datum)
    for zone in spared_ground(job).geoms:
        add_polygon(partfield, BUFFER_ZONE, zone, datum, B="no_work")
    for kind, places in ((_STORAGE, job.depots), (_ACCESS, job.gates)):
        for place in places:
            add_point(
                partfield,
                kind,
                datum.to_lonlat((place.x, place.y)),
                B=plain(place.name, _MAX_NAME_CHARACTERS),
            )
    return partfield


def _obstacles(partfield: Element, job: Job, datum: Datum) -> None:
    """Some readers, AgOpenGPS among them, see a hole only as an obstacle of its own."""
    field = field_shape(job)
    outlines = [
        shapely.Polygon(part.exterior) for water in job.water for part in polygons(repaired(water.footprint))
    ]
    # A ring round a moat would make water of the field inside it.
    waters = [outline for outline in outlines if outline.intersection(field).area < _SPECK_M2]
    for water in waters:
        add_hole(partfield, WATER, water.exterior, datum, B="water")
    wet = shapely.union_all(waters)
    for hole in (hole for part in field.geoms for hole in part.interiors):
        if not waters or shapely.Polygon(hole).difference(wet).area >= _SPECK_M2:
            add_hole(partfield, OBSTACLE, hole, datum)


def _pattern(group: Element, number: int, label: str, line: Floats, plan: Plan, datum: Datum) -> None:
    """A guidance line, marked as neither repeated nor extended, as either could leave the field."""
    points = datum.to_lonlat(shapely.get_coordinates(shapely.LineString(line).simplify(0.001)))
    kind = _AB if len(points) == 2 else _CURVE
    pattern = add(group, "GPN", A=f"GPN{number}", B=label, C=kind, E=_NONE, F=_NONE, I=_DESKTOP)
    string = add(pattern, "LSG", A=_GUIDANCE, C=round(1000 * (plan.machine.width - plan.options.overlap)))
    for role, point in zip([_A, *[_GUIDANCE_POINT] * (len(points) - 2), _B], points, strict=True):
        add_point(string, role, point)
