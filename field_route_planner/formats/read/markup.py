"""Tells the XML formats apart."""

from ...errors import InputError
from . import gml, isoxml, kml
from .features import Feature
from .files import File
from .xml_tree import parse


def read(file: File) -> list[Feature]:
    if file.text.lstrip()[:14].lower().startswith(("<!doctype html", "<html")):
        raise InputError("it is a web page, not a boundary file: download the file itself")
    root = parse(file)
    if root.tag in ("iso11783_taskdata", "xfc"):
        return isoxml.read(root, file)
    if root.tag in ("kml", "document", "folder", "placemark") and root.find(".//exterior") is None:
        return kml.read(root)
    if found := gml.read(root):
        return found
    raise InputError(
        f"it is XML (<{root.tag[:40]}>) with no boundary in it: give KML, GML or ISOXML task data"
    )
