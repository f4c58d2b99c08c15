"""Tells the XML formats apart."""

from importlib import import_module

from ...errors import InputError
from . import gml, isoxml, kml
from .features import Feature
from .files import File
from .xml_tree import parse

# The modules for other formats, by the tag of the root.
_READERS = {
    "gpx": "gpx",
    "producteurs": "telepac",
    "producteur": "telepac",
    "flaechenantrag": "german_portals",
    "ergebnis": "german_portals",
    "nn": "german_portals",
    "fsv": "german_portals",
}
_FOR_GDAL = ("osm", "rss", "feed", "jcsdatafile", "mapml-")


def read(file: File) -> list[Feature]:
    if next(file.pieces()).lstrip()[:14].lower().startswith(("<!doctype html", "<html")):
        raise InputError("it is a web page, not a boundary file: download the file itself")
    root = parse(file.pieces)
    if root.tag in ("iso11783_taskdata", "xfc"):
        return isoxml.read(root, file)
    if root.tag in ("kml", "document", "folder", "placemark") and root.find(".//exterior") is None:
        return kml.read(root, file.notes)
    found: list[Feature] = []
    if root.tag in _READERS:
        found = import_module(f".{_READERS[root.tag]}", __package__).read(root, file)
    found = found or gml.read(root, file.notes)
    if not found and root.tag in _FOR_GDAL:
        found = import_module(".gdal", __package__).read(file)
    if not found:
        raise InputError(
            f"it is XML (<{root.tag[:40]}>) with no boundary in it: give KML, GPX, GML, ISOXML task data "
            "or a subsidy application"
        )
    return found
