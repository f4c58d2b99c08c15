"""ISO 11783-10 version 4 task data: the field, and a guidance line for each stretch of work."""

import io
import zipfile
from xml.etree.ElementTree import Element

import shapely

from ... import __version__
from ...datum import Datum
from ...geometry.ground import field_shape, spared_ground
from ...geometry.treated import implement_line
from ...plan import Kind, Plan
from ...report.wording import plain
from ...values import Floats
from .export import Export, Output
from .xml_tree import add, to_bytes

_MAX_NAME_CHARACTERS = 32
# The standard's code lists, by the element that they belong to.
_BOUNDARY, _OBSTACLE, _BUFFER_ZONE = 1, 6, 11  # PLN
_OUTER, _INNER, _GUIDANCE = 1, 2, 5  # LSG
_OTHER, _ACCESS, _STORAGE, _A, _B, _GUIDANCE_POINT = 2, 3, 4, 6, 7, 9  # PNT
_AB, _CURVE, _NONE, _DESKTOP = 1, 3, 4, 16  # GPN
_PLANNED = 1  # TSK


def render(export: Export) -> Output:
    plan, path = export.plan, export.path
    content = to_bytes(_task_data(plan, export.datum))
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


def _task_data(plan: Plan, datum: Datum) -> Element:
    job, field = plan.job, field_shape(plan.job)
    name = plain(job.name, _MAX_NAME_CHARACTERS) or "field"
    root = Element(
        "ISO11783_TaskData",
        VersionMajor="4",
        VersionMinor="3",
        ManagementSoftwareManufacturer="field_route_planner",
        ManagementSoftwareVersion=__version__,
        DataTransferOrigin="1",
    )
    partfield = add(root, "PFD", A="PFD1", C=name, D=round(field.area))
    for part in field.geoms:
        polygon = add(partfield, "PLN", A=_BOUNDARY, C=round(part.area))
        for number, ring in enumerate(shapely.get_rings(part)):
            _ring(add(polygon, "LSG", A=_INNER if number else _OUTER), ring, datum)
    # Some readers, AgOpenGPS among them, see a hole only as an obstacle of its own.
    for hole in (hole for part in field.geoms for hole in part.interiors):
        _ring(add(add(partfield, "PLN", A=_OBSTACLE), "LSG", A=_OUTER), hole, datum)
    for zone in spared_ground(job).geoms:
        polygon = add(partfield, "PLN", A=_BUFFER_ZONE, B="no_work")
        for number, ring in enumerate(shapely.get_rings(zone)):
            _ring(add(polygon, "LSG", A=_INNER if number else _OUTER), ring, datum)
    for kind, places in ((_STORAGE, job.depots), (_ACCESS, job.gates)):
        for place in places:
            _point(
                partfield,
                kind,
                datum.to_lonlat((place.x, place.y)),
                B=plain(place.name, _MAX_NAME_CHARACTERS),
            )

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
    add(root, "TSK", A="TSK1", B=name, E="PFD1", G=_PLANNED)
    return root


def _pattern(group: Element, number: int, label: str, line: Floats, plan: Plan, datum: Datum) -> None:
    """A guidance line, marked as neither repeated nor extended, as either could leave the field."""
    points = datum.to_lonlat(shapely.get_coordinates(shapely.LineString(line).simplify(0.001)))
    kind = _AB if len(points) == 2 else _CURVE
    pattern = add(group, "GPN", A=f"GPN{number}", B=label, C=kind, E=_NONE, F=_NONE, I=_DESKTOP)
    string = add(pattern, "LSG", A=_GUIDANCE, C=round(1000 * (plan.machine.width - plan.options.overlap)))
    for role, point in zip([_A, *[_GUIDANCE_POINT] * (len(points) - 2), _B], points, strict=True):
        _point(string, role, point)


def _ring(line: Element, ring: shapely.LinearRing, datum: Datum) -> None:
    for point in datum.to_lonlat(shapely.get_coordinates(ring)):
        _point(line, _OTHER, point)


def _point(parent: Element, kind: int, lonlat: Floats, **more: str) -> None:
    add(parent, "PNT", None, A=kind, **more, C=f"{lonlat[1]:.9f}", D=f"{lonlat[0]:.9f}")
