"""The XML of the German states' subsidy applications.

Only the numbers and names of parcels are kept. The rest of the file is the farmer's own business.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from . import gml, wkt
from .features import Feature, Role, features
from .files import File
from .xml_tree import child_text, parse

_BAVARIA = "EPSG:25832"
# Some states write the number of the UTM zone before the easting, which then tells the system.
_BY_MILLIONS_EAST = {32: "EPSG:4647", 33: "EPSG:5650"}
# The parts of a parcel that are farmed. All others, such as landscape features, are kept clear.
_FARMED = ("hauptnutzungsflaeche", "nebennutzungsflaeche", "streifen")


def read(root: Element, file: File) -> list[Feature]:
    if root.tag == "flaechenantrag":
        return list(_application(root))
    if root.tag == "ergebnis":
        return list(_bavarian(root, file.notes))
    if not any(map(gml.geometries, root.iter())):
        raise InputError("this part of the application holds no outlines: give its GML file or its shapefile")
    return []


def _application(root: Element) -> Iterator[Feature]:
    """As Brandenburg, Mecklenburg and others have it: parcels with parts, whose GML is escaped text."""
    outlines = [element for element in root.iter() if _has_geometry(element)]
    parcel_of = {part: parcel for parcel in root.iter("gesamtparzelle") for part in parcel.iter()}
    divided = {parcel_of.get(element) for element in outlines if element.tag in _FARMED}
    for element in outlines:
        if element in divided:
            continue  # its parts hold the same ground
        number = child_text(element, "teilflaechennummer", "gp_nummer")
        is_field = element.tag in (*_FARMED, "gesamtparzelle")
        name = number if is_field else f"{element.tag} {number}"
        yield from _embedded(element, {"role": Role.FIELD if is_field else Role.OBSTACLE, "name": name})


def _bavarian(root: Element, notes: list[str]) -> Iterator[Feature]:
    """As iBALIS gives it, with WKT."""
    bare = 0
    for element in root.iter():
        is_field = element.tag == "feldstueck"
        if _has_geometry(element):
            name = child_text(element, "name") or child_text(element, "nummer")
            # What is drawn within a parcel may be one of its crops as well as a hedge.
            properties = {"role": Role.FIELD, "name": name} if is_field else {"type": element.tag}
            for feature in _embedded(element, properties):
                feature.crs = feature.crs or _BAVARIA
                yield feature
        elif is_field:
            bare += 1
    if bare:
        notes.append(f"{bare} field(s) of the file have no outline and were left out: export it with geodata")


def _has_geometry(element: Element) -> bool:
    return bool(child_text(element, "geometrie") or gml.geometries(element))


def _embedded(element: Element, properties: Mapping[str, object]) -> list[Feature]:
    text = child_text(element, "geometrie")
    if text and not text.startswith("<"):
        return wkt.parse(text, properties) or features(list, properties)
    try:
        geometries = [parse(lambda: iter([text]))] if text else gml.geometries(element)
    except InputError as error:
        return features(partial(_fail, error), properties)
    stated = gml.system_name(geometries)
    found = features(partial(gml.shapes, geometries, stated), properties, crs=gml.system(stated))
    for feature in found:
        if feature.shape is not None:
            millions = int(shapely.get_coordinates(feature.shape)[0, 0] // 1e6)
            feature.crs = _BY_MILLIONS_EAST.get(millions, feature.crs)
    return found


def _fail(error: InputError) -> list[BaseGeometry]:
    raise error
