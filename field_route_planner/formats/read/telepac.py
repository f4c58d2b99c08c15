"""The XML of a French subsidy application, from the portal Telepac.

Only the numbers of blocks and parcels are kept. The rest of the file is the farmer's own business.
"""

from functools import partial
from xml.etree.ElementTree import Element

from . import gml
from .features import Feature, Role, features
from .files import File
from .names import some_of
from .xml_tree import child_text

_MAINLAND = "EPSG:2154"
# The file states no coordinate system. Overseas, a commune's code begins with that of its department.
_OVERSEAS = {
    "971": "EPSG:5490",
    "972": "EPSG:5490",
    "973": "EPSG:2972",
    "974": "EPSG:2975",
    "976": "EPSG:4471",
}
_OVERSEAS |= {"977": "EPSG:5490", "978": "EPSG:5490"}


def read(root: Element, file: File) -> list[Feature]:
    found: list[Feature] = []
    used: set[Element] = set()

    def add(element: Element, role: Role, name: str, system: str, width: str = "") -> None:
        geometries = gml.geometries(element)
        stated = gml.system_name(geometries)
        properties = {"role": role, "name": name, "width": width}
        found.extend(
            features(partial(gml.shapes, geometries, stated), properties, crs=gml.system(stated) or system)
        )
        used.add(element)

    for farm in root.iter("producteur"):
        system = _MAINLAND
        for block in farm.iter("ilot"):
            system = _OVERSEAS.get(child_text(block, "commune")[:3], _MAINLAND)
            name = f"îlot {block.get('numero-ilot', '')}"
            parcels = [parcel for parcel in block.iter("parcelle") if gml.geometries(parcel)]
            for parcel in parcels:
                number = next(
                    (e.get("numero-parcelle") for e in parcel.iter() if e.get("numero-parcelle")), ""
                )
                add(parcel, Role.FIELD, f"{name} parcelle {number}", system)
            if not parcels:
                add(block, Role.FIELD, name, system)
            used.add(block)
        # "Surfaces non agricoles": ponds, hedges, trees, ditches and buildings.
        for element in (e for e in farm.iter() if e.tag in ("sna-declaree", "sna") and gml.geometries(e)):
            width = child_text(element, "largeur") or child_text(
                element, "largeur-calculee", "largeurcalculee"
            )
            add(element, Role.OBSTACLE, f"SNA {child_text(element, 'typesna')}", system, width)
    if others := [e.tag for e in root.iter() if e not in used and gml.geometries(e)]:
        file.notes += [f"areas that only concern the subsidy were not used: {some_of(others)}"] * bool(found)
    return found
