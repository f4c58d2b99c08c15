"""KML for Google Earth and phones: the field, and a folder for each trip."""

from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...datum import Datum
from ...geometry.ground import field_shape, spared_ground
from ...geometry.treated import implement_line
from ...plan import Kind, Plan
from ...report import style, wording
from .export import Export, Output
from .xml_tree import add, to_bytes


def render(export: Export) -> Output:
    plan, job, datum = export.plan, export.plan.job, export.datum
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", wording.plain(job.name))
    _styles(document, len(plan.trips))

    folder = _folder(document, "Field")
    for part in field_shape(job).geoms:
        _placemark(folder, job.name, "field", part, datum)
    for zone in spared_ground(job).geoms:
        _placemark(folder, "no_work", "no_work", zone, datum)
    for number, row in enumerate(job.rows, 1):
        _placemark(folder, f"row {number}", "row", row, datum)
    for road in job.roads:
        _placemark(folder, "road", "road", road.line, datum)
    for kind, places in (("depot", job.depots), ("gate", job.gates)):
        for place in places:
            _placemark(folder, place.name, kind, shapely.Point(place.x, place.y), datum)
    for number in range(1, len(plan.trips) + 1):
        _trip(_folder(document, f"Trip {number}"), plan, number, datum)
    if plan.uncovered:
        folder = _folder(document, "Unworked")
        for patch in plan.uncovered:
            _placemark(folder, patch.reason, "unworked", patch.shape, datum)
    return Output({export.path: to_bytes(root)})


def _trip(folder: Element, plan: Plan, number: int, datum: Datum) -> None:
    """With the stop that ends it, and for the first trip also the one that starts it."""
    steps = plan.trips[number - 1]
    first = steps.start if number > 1 else 0
    for index, step in enumerate(plan.steps[first : steps.stop + 1], first):
        if step.kind == Kind.STOP:
            _placemark(
                folder, f"stop at {step.depot or 'depot'}", "stop", shapely.Point(step.points[0]), datum
            )
        else:
            name, look = ("reverse", "reverse") if step.reverse else (step.kind, f"{step.kind}{number}")
            line = shapely.LineString(implement_line(plan, index) if step.working else step.points)
            _placemark(folder, "travel, folded" if step.folded else name, look, line, datum)


def _styles(document: Element, trips: int) -> None:
    def colour(html: str, opacity: str = "ff") -> str:
        return opacity + html[5:7] + html[3:5] + html[1:3]

    lines = {
        "field": (style.PAPER, 2),
        "road": (style.ROAD, 5),
        "no_work": (style.NO_WORK, 1),
        "row": (style.ROW, 1),
        "unworked": (style.UNWORKED, 1),
        "reverse": (style.INK, 3),
    }
    for number in range(1, trips + 1):
        lines[f"work{number}"] = (style.trip_colour(number), 4)
        lines[f"travel{number}"] = (style.trip_colour(number), 1)
    for name, (html, width) in lines.items():
        look = add(document, "Style", id=name)
        line = add(look, "LineStyle")
        add(line, "color", colour(html))
        add(line, "width", str(width))
        add(add(look, "PolyStyle"), "color", colour(html, "99" if name in ("unworked", "no_work") else "22"))
    # Stops pile up at the depots, so only the depots are labelled.
    for name, icon, label in (("depot", 1.1, 1), ("gate", 0.8, 0.8), ("stop", 0.5, 0)):
        look = add(document, "Style", id=name)
        add(add(look, "IconStyle"), "scale", str(icon))
        add(add(look, "LabelStyle"), "scale", str(label))


def _folder(document: Element, name: str) -> Element:
    folder = add(document, "Folder")
    add(folder, "name", name)
    return folder


def _placemark(folder: Element, name: str, look: str, shape: BaseGeometry, datum: Datum) -> None:
    """A user's text goes only in names, because viewers render a description as HTML."""

    def coordinates(parent: Element, part: BaseGeometry) -> None:
        pairs = datum.to_lonlat(shapely.get_coordinates(part))
        add(parent, "coordinates", " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in pairs))

    placemark = add(folder, "Placemark")
    add(placemark, "name", wording.plain(name))
    add(placemark, "styleUrl", f"#{look}")
    geometry = add(placemark, shape.geom_type)
    if isinstance(shape, shapely.Polygon):
        for number, ring in enumerate(shapely.get_rings(orient(shape))):
            coordinates(
                add(add(geometry, "innerBoundaryIs" if number else "outerBoundaryIs"), "LinearRing"), ring
            )
        return
    if isinstance(shape, shapely.LineString):
        add(geometry, "tessellate", "1")  # without it, long tracks are drawn through hills
    coordinates(geometry, shape)
