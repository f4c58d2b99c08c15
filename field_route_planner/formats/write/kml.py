"""KML for Google Earth and phones: the field, and a folder for each trip."""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...datum import Datum
from ...geometry.ground import field_shape, idle_ground, polygons, repaired, spared_ground
from ...geometry.treated import implement_line, middle_line
from ...plan import Kind, Plan
from ...report import style, wording
from .export import Export, Output
from .prescription import ground_by_rate
from .xml_tree import add, to_bytes


def render(export: Export) -> Output:
    plan, job, datum = export.plan, export.plan.job, export.datum
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", wording.plain(job.name))
    _styles(document, plan)

    folder = _folder(document, "Field")
    for part in field_shape(job).geoms:
        _placemark(folder, job.name, "field", part, datum)
    for zone in spared_ground(job).geoms:
        _placemark(folder, "no_work", "no_work", zone, datum)
    for water in job.water:
        for shape in polygons(repaired(water.shape)) if water.shape.area else [water.shape]:
            _placemark(folder, "water", "water", shape, datum)
    for number, row in enumerate(job.rows, 1):
        _placemark(folder, f"row {number}", "row", row, datum)
    for road in job.roads:
        _placemark(folder, "road", "road", road.line, datum)
    for kind, places in (("depot", job.depots), ("gate", job.gates)):
        for place in places:
            _placemark(folder, place.name, kind, shapely.Point(place.x, place.y), datum)
    if job.zones:
        _zones(document, plan, datum)
    for number in range(1, len(plan.trips) + 1):
        _trip(_folder(document, f"Trip {number}"), plan, number, datum)
    if plan.uncovered:
        folder = _folder(document, "Unworked")
        for patch in plan.uncovered:
            _placemark(folder, patch.reason, "unworked", patch.shape, datum)
    return Output({export.path: to_bytes(root)})


def _zones(document: Element, plan: Plan, datum: Datum) -> None:
    """The ground that each rate applies to, in darker shades for higher ones."""
    rates = {0.0: idle_ground(plan.job) - spared_ground(plan.job)} | ground_by_rate(plan.job)
    folder, unit = _folder(document, "Zones"), f" {plan.machine.unit}/ha" if plan.machine.unit else " per ha"
    for rate, ground in rates.items():
        shade = math.ceil(rate / (max(rates) or 1) * len(style.RATE_COLOURS))
        for part in polygons(ground):
            _placemark(folder, f"{rate:g}{unit}", f"zone{shade}", part, datum)


def _trip(folder: Element, plan: Plan, number: int, datum: Datum) -> None:
    """With the stop that ends it, and for the first trip also the one that starts it."""
    steps = plan.trips[number - 1]
    first = steps.start if number > 1 else 0
    for index, step in enumerate(plan.steps[first : steps.stop + 1], first):
        if step.kind == Kind.STOP:
            name = f"stop at {step.depot or 'depot'}"
            if step.volume is not None:
                name += f", take on {wording.volume(step.volume, plan.machine.capacity)}"
            _placemark(folder, name, "stop", shapely.Point(step.points[0]), datum)
        elif not all(any(shares) for _, shares in step.sections):
            _interrupted_work(folder, plan, index, number, datum)
        else:
            name, look = ("reverse", "reverse") if step.reverse else (step.kind, f"{step.kind}{number}")
            line = shapely.LineString(implement_line(plan, index) if step.working else step.points)
            _placemark(folder, "travel, folded" if step.folded else name, look, line, datum)


def _interrupted_work(folder: Element, plan: Plan, index: int, trip: int, datum: Datum) -> None:
    """A step of work, cut where all of its sections shut and where the first opens again."""
    stations = plan.dosing.stations
    first, last = stations.searchsorted(plan.distances[index : index + 2]).tolist()
    on = plan.dosing.shares[first:last].max(axis=1) > 0
    for low, high in pairwise([0, *(np.flatnonzero(on[1:] != on[:-1]) + 1).tolist(), len(on)]):
        line = shapely.LineString(middle_line(plan, plan.dosing.stances[first + low : first + high + 1]))
        name, look = ("work", f"work{trip}") if on[low] else ("sections off", f"travel{trip}")
        _placemark(folder, name, look, line, datum)


def _styles(document: Element, plan: Plan) -> None:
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
    if plan.job.water:
        lines["water"] = (style.WATER, 3)
    for shade, html in enumerate((style.NO_RATE, *style.RATE_COLOURS) if plan.job.zones else ()):
        lines[f"zone{shade}"] = (html, 0)
    for number in range(1, len(plan.trips) + 1):
        lines[f"work{number}"] = (style.trip_colour(number), 4)
        lines[f"travel{number}"] = (style.trip_colour(number), 1)
    for name, (html, width) in lines.items():
        look = add(document, "Style", id=name)
        line = add(look, "LineStyle")
        add(line, "color", colour(html))
        add(line, "width", str(width))
        is_filled = name.startswith(("unworked", "no_work", "water", "zone"))
        add(add(look, "PolyStyle"), "color", colour(html, "99" if is_filled else "22"))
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
